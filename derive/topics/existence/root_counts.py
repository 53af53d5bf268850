"""How many roots of an equilibrium's polynomial are admissible: by its signs at the ends, and by Descartes' rule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise, product
from math import comb

import sympy as sp

from derive.algebra.steps import Let, inline
from derive.model.naming import free_stems, numbered
from derive.prover.conclusions import Count
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises, attempt
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.intervals import Interval, admissible_interval, changes, sign_at
from derive.topics.existence.record import RootCount


def count_theorems(premises: Premises, family: Equilibrium) -> Iterator[ProofOutcome]:
    """When there is an odd number of admissible equilibria, when an even number, and when exactly two or one."""
    interval = cache(partial(admissible_interval, premises, family))
    odd = attempt("existence", family.name, lambda: _by_ends(interval(), 1))
    if isinstance(odd, Theorem) and odd.iff:
        yield odd
        return
    even = attempt("existence", family.name, lambda: _by_ends(interval(), 0))
    if isinstance(odd, Theorem) or not isinstance(even, Theorem):
        yield odd
    if isinstance(even, Theorem):
        yield even
        if isinstance(two := attempt("existence", family.name, lambda: _two(interval())), Theorem):
            yield two
    is_open = isinstance(odd, Theorem) and odd.conclusion != Count(family.support, 1, 1, True)
    if is_open and isinstance(unique := attempt("existence", family.name, lambda: _unique(interval())), Theorem):
        yield unique


def counted(premises: Premises, family: Equilibrium, count: Count, separators: Sequence[sp.Expr]) -> Theorem:
    """That the number of admissible equilibria is within `count`, under fixed hypotheses."""
    interval = admissible_interval(premises, family)
    premises, u = interval.premises, interval.polynomial.variable
    inner = [p for p in separators if premises.proves(less(interval.low, p)) and _is_below(premises, p, interval.high)]
    inner = inner if all(premises.proves(less(a, b)) for a, b in pairwise(inner)) else inner[:1]
    explicit = inline(interval.polynomial.named, interval.steps)
    at_ends = [premises.sign(interval.value(end)) or 0 for end in (interval.low, interval.high)]
    if any(interval.may_include(end) for end, sign in zip((interval.low, interval.high), at_ends) if not sign):
        raise NoProof("an equilibrium may lie on the edge of the region")
    if not any(at_ends) and not any(map(premises.sign, interval.polynomial.explicit)):
        raise NoProof("all coefficients of its polynomial may vanish together")
    least = changes([at_ends[0], *[premises.sign(explicit.xreplace({u: p})) or 0 for p in inner], at_ends[1]])
    most = _most(interval.signs(premises), at_ends)
    root = sp.Dummy("root")
    within = premises.assuming(
        less(interval.low, root), *([] if interval.high is sp.oo else [less(root, interval.high)])
    )
    if most > count.most and count.most == 0 and within.sign(explicit.xreplace({u: root})):
        most = 0
    if most > count.most:
        slope = explicit.diff(u).xreplace({u: root})
        on_root = within.assuming(sp.Eq(explicit.xreplace({u: root}), 0, evaluate=False))
        is_monotone = any(within.proves(signed(slope, side, False)) for side in (1, -1)) and any(at_ends)
        if is_monotone or on_root.sign(slope):  # neighbouring roots cannot be crossed in the same direction
            most = _most([1, -1], at_ends)
    if least < count.least or most > count.most:
        raise NoProof(f"the signs that were proved only put the number between {least} and {most}")
    return interval.conclude(premises, count, RootCount(u, interval.low, interval.high, (at_ends[0], at_ends[1])))


def _is_below(premises: Premises, point: sp.Expr, end: sp.Expr) -> bool:
    return end is sp.oo or premises.proves(less(point, end))


def _by_ends(interval: Interval, least: int) -> Theorem:
    """Opposite signs at the ends for an odd number of roots, if `least` is 1; equal signs for an even number."""
    premises, polynomial, turn = interval.premises, interval.polynomial, (-1) ** least
    values = [interval.value(end) for end in (interval.low, interval.high)]
    known = [premises.quick.sign(inline(value, interval.steps)) or 0 for value in values]
    if known[0] * known[1] == -turn or not (least or any(known)):
        raise NoProof("the signs of its polynomial at the ends of the admissible interval do not decide")
    first = known[0] or turn * known[1] or sign_at(premises, inline(values[0], interval.steps)) or 1
    if not least and _most(interval.signs(premises), (1, 1)) > 2:
        raise NoProof("its polynomial may have many admissible roots")
    if any(value.has(*[step.symbol for step in polynomial.coefficients]) for value in values):
        premises = premises.defining(*interval.steps)
    for value, side, is_known in zip(values, (first, turn * first), known):
        premises = premises if is_known else premises.needing(signed(value, side), "the polynomial has the right signs")
    signs = interval.signs(premises)
    proved = tuple(signed(step.symbol, sign) for step, sign in zip(polynomial.coefficients, signs) if sign)
    argument = RootCount(polynomial.variable, interval.low, interval.high, (first, turn * first), proved)
    count = Count(interval.family.support, least, _most(signs, argument.ends), by_twos=True)
    return interval.conclude(premises, count, argument, iff=count.most == 1 and _is_necessary(interval, premises))


def _two(interval: Interval) -> Theorem:
    """Both roots of a quadratic are positive if they are real and its coefficients alternate."""
    premises, polynomial = interval.premises, interval.polynomial
    if polynomial.degree != 2 or (interval.low, interval.high) != (0, sp.oo):
        raise NoProof("its admissible roots are not the positive ones of a quadratic")
    a, b, c = (step.symbol for step in polynomial.coefficients)
    side = sign_at(premises, polynomial.explicit[0]) or 1
    premises = premises.defining(*interval.steps)
    pattern = [signed(a, side), signed(b, -side), signed(c, side), less(4 * a * c, b**2)]
    premises = premises.assuming(*[condition for condition in pattern if not premises.proves(condition)])
    argument = RootCount(polynomial.variable, interval.low, interval.high, (side, side))
    return interval.conclude(premises, Count(interval.family.support, 2, 2), argument)


def _is_necessary(interval: Interval, premises: Premises) -> bool:
    """Whether, without the only hypothesis, no two coefficients have opposite signs."""
    if len(premises.hypotheses) != 1:
        return False
    others = replace(premises, hypotheses=(premises.hypotheses[0].negated,))
    explicit = interval.polynomial.explicit
    return any(
        others.proves(signed(explicit[0], side)) and all(others.proves(signed(c, side, False)) for c in explicit)
        for side in (1, -1)
    )


def _unique(interval: Interval) -> Theorem:
    """Map the interval onto the positive half-line, and ask for the one change of sign that the example has."""
    premises, polynomial, model = interval.premises, interval.polynomial, interval.premises.model
    names, degree = [step.symbol for step in polynomial.coefficients][::-1], polynomial.degree
    low, high = interval.low, interval.high
    transformed: tuple[Let, ...] = ()
    if (low, high) != (0, sp.oo):
        stem = next(free_stems(model, "DFUVW", [name.name for name in names]))
        values = [
            sp.Add(*[a * _weight(degree, j, k, low, high) for j, a in enumerate(names)]) for k in range(degree + 1)
        ]
        transformed = tuple(map(Let, numbered(model, stem, 0), values))
    steps = (*interval.steps, *transformed)
    symbols = [step.symbol for step in transformed] or names
    signs = [sign_at(premises, inline(symbol, steps)) for symbol in symbols]
    if changes(signs) != 1 or 0 in (signs[0], signs[-1]):
        raise NoProof("the coefficients change sign more than once at the baseline")
    premises = premises.defining(*steps)
    pattern = [signed(s, sign or 1, k in (0, degree)) for k, (s, sign) in enumerate(zip(symbols, signs))]
    premises = premises.assuming(*[c for c in pattern if transformed or not premises.proves(c)])
    argument = RootCount(
        polynomial.variable, low, high, (signs[0], signs[-1]), (), tuple(s.symbol for s in transformed)
    )
    return interval.conclude(premises, Count(interval.family.support, 1, 1), argument)


def _weight(degree: int, j: int, k: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The coefficient of t**k in (low + t)**j, or in (low + high*t)**j*(1 + t)**(degree - j)."""
    if high is sp.oo:
        return comb(j, k) * low ** (j - k) if k <= j else sp.S.Zero
    return sp.Add(*[comb(j, i) * comb(degree - j, k - i) * high**i * low ** (j - i) for i in range(min(j, k) + 1)])


def _most(signs: Sequence[int | None], ends: Sequence[int]) -> int:
    """Descartes' bound over all values of the unknown `signs`, lowered to the parity that `ends` fix."""
    most = max(map(changes, product(*[(1, -1) if sign is None else (sign,) for sign in signs])))
    return most - (most + (ends[0] != ends[1])) % 2 if all(ends) and most else most
