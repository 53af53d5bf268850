"""How many roots of an equilibrium's polynomial are admissible: by its signs at the ends, and by Descartes' rule.

The admissible interval depends on the parameters. The engine takes the arrangement that the baseline has, and
states it among the hypotheses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from math import comb

import sympy as sp

from derive.algebra.compact import Compactor, compact, shortened, size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, coefficients, irreducible_factors
from derive.algebra.steps import Let, inline
from derive.analysis.equilibrium import Equilibrium, Polynomial
from derive.analysis.naming import free_stems, numbered
from derive.analysis.theorems.anchors import admissibility
from derive.analysis.theorems.arguments import RootCount
from derive.analysis.theorems.conclusions import Count
from derive.analysis.theorems.conditions import LONG_CONDITION, less, margin, signed
from derive.analysis.theorems.premises import Premises, attempt
from derive.analysis.theorems.regularity import regular
from derive.analysis.theorems.theorem import Finding, NoProof, Theorem

MOST_DEGREE = 8


@dataclass(frozen=True)
class _Interval:
    """Under `premises`, the admissible equilibria are the roots of `polynomial` between `low` and `high`."""

    premises: Premises
    family: Equilibrium
    polynomial: Polynomial
    low: sp.Expr
    high: sp.Expr

    @property
    def steps(self) -> tuple[Let, ...]:
        return (*self.polynomial.abbreviations, *self.polynomial.coefficients)

    def value(self, point: sp.Expr) -> sp.Expr:
        """What has the sign of the polynomial at `point`."""
        names = self.polynomial.coefficients
        if point is sp.oo or point == 0:
            step = names[-1 if point == 0 else 0]
            return step.symbol if size(step.value) > LONG_CONDITION // 4 else inline(step.symbol, self.steps)
        named = self.polynomial.named.xreplace({self.polynomial.variable: point})
        full = inline(named, self.steps)
        ring = Ring([full])
        is_short = sum(len(f) for f in irreducible_factors(ring.numerator(full))) <= LONG_CONDITION // 2
        return Compactor(ring).fraction(ring.ratio(full)) if is_short else named

    def signs(self, premises: Premises) -> list[int | None]:
        """Of the coefficients, highest power first; 0 for one that is identically zero."""
        return [premises.quick.sign(c) if c != 0 else 0 for c in self.polynomial.explicit]

    def conclude(self, premises: Premises, count: Count, argument: RootCount, iff: bool = False) -> Theorem:
        return premises.conclude("existence", self.family.name, count, argument, region=premises.region.walls, iff=iff)


def count_theorems(premises: Premises, family: Equilibrium) -> Iterator[Finding]:
    """When there is an odd number of admissible equilibria, and then when there is exactly one."""
    found: list[_Interval] = []

    def odd() -> Theorem:
        found.append(_interval(premises, family))
        return _odd_count(found[0])

    yield (first := attempt("existence", family.name, odd))
    if isinstance(first, Theorem) and isinstance(first.conclusion, Count) and first.conclusion.most > 1:
        if isinstance(unique := attempt("existence", family.name, lambda: _unique(found[0])), Theorem):
            yield unique


def counted(premises: Premises, family: Equilibrium, count: Count, separators: Sequence[sp.Expr]) -> Theorem:
    """That the number of admissible equilibria is within `count`, under fixed hypotheses."""
    interval = _interval(premises, family)
    premises, u = interval.premises, interval.polynomial.variable
    inner = [p for p in separators if premises.proves(less(interval.low, p)) and _is_below(premises, p, interval.high)]
    inner = inner if all(premises.proves(less(a, b)) for a, b in pairwise(inner)) else inner[:1]
    explicit = inline(interval.polynomial.named, interval.steps)
    at_ends = [premises.sign(interval.value(end)) or 0 for end in (interval.low, interval.high)]
    least = _changes([at_ends[0], *[premises.sign(explicit.xreplace({u: p})) or 0 for p in inner], at_ends[1]])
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


def _odd_count(interval: _Interval) -> Theorem:
    premises, polynomial = interval.premises, interval.polynomial
    values = [interval.value(end) for end in (interval.low, interval.high)]
    known = [premises.quick.sign(inline(value, interval.steps)) for value in values]
    first = known[0] or (-known[1] if known[1] else _sign_at(premises, inline(values[0], interval.steps)))
    if known[0] and known[0] == known[1]:
        raise NoProof("its polynomial has the same sign at both ends of the admissible interval")
    if any(value.has(*[step.symbol for step in polynomial.coefficients]) for value in values):
        premises = premises.defining(*interval.steps)
    for value, side, is_known in zip(values, (first, -first), known):
        premises = premises if is_known else premises.needing(signed(value, side), "the polynomial changes sign")
    signs = interval.signs(premises)
    proved = tuple(signed(step.symbol, sign) for step, sign in zip(polynomial.coefficients, signs) if sign)
    argument = RootCount(polynomial.variable, interval.low, interval.high, (first, -first), proved)
    count = Count(interval.family.support, 1, _most(signs, argument.ends))
    return interval.conclude(premises, count, argument, iff=count.most == 1 and _is_necessary(interval, premises))


def _is_necessary(interval: _Interval, premises: Premises) -> bool:
    """Whether, without the only hypothesis, no two coefficients have opposite signs."""
    if len(premises.hypotheses) != 1:
        return False
    others = replace(premises, hypotheses=(premises.hypotheses[0].negated,))
    explicit = interval.polynomial.explicit
    return any(
        others.proves(signed(explicit[0], side)) and all(others.proves(signed(c, side, False)) for c in explicit)
        for side in (1, -1)
    )


def _unique(interval: _Interval) -> Theorem:
    """Map the interval onto the positive half-line, and ask for the one change of sign that the example has."""
    premises, polynomial, model = interval.premises, interval.polynomial, interval.premises.model
    names, degree = [step.symbol for step in polynomial.coefficients][::-1], polynomial.degree
    ends = [end for end in (interval.low, interval.high) if size(end) > 3]
    short = tuple(
        Let(model.fresh(f"{polynomial.variable.name.replace('_', '')}_{side}"), end)
        for side, end in zip(("min", "max"), (interval.low, interval.high))
        if end in ends
    )
    low, high = (
        next((step.symbol for step in short if step.value == end), end) for end in (interval.low, interval.high)
    )
    transformed: tuple[Let, ...] = ()
    if (low, high) != (0, sp.oo):
        stem = next(free_stems(model, "DFUVW", [name.name for name in names]))
        values = [
            sp.Add(*[a * _weight(degree, j, k, low, high) for j, a in enumerate(names)]) for k in range(degree + 1)
        ]
        transformed = tuple(map(Let, numbered(model, stem, 0), values))
    steps = (*interval.steps, *short, *transformed)
    symbols = [step.symbol for step in transformed] or names
    signs = [_sign_at(premises, inline(symbol, steps)) for symbol in symbols]
    if _changes(signs) != 1 or 0 in (signs[0], signs[-1]):
        raise NoProof("the coefficients change sign more than once at the baseline")
    premises = premises.defining(*steps)
    pattern = [signed(s, sign or 1, k in (0, degree)) for k, (s, sign) in enumerate(zip(symbols, signs))]
    premises = premises.assuming(*[c for c in pattern if transformed or not premises.proves(c)])
    argument = RootCount(
        polynomial.variable, interval.low, interval.high, (signs[0], signs[-1]), (), (*short, *transformed)
    )
    return interval.conclude(premises, Count(interval.family.support, 1, 1), argument)


def _weight(degree: int, j: int, k: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The coefficient of t**k in (low + t)**j, or in (low + high*t)**j*(1 + t)**(degree - j)."""
    if high is sp.oo:
        return comb(j, k) * low ** (j - k) if k <= j else sp.S.Zero
    return sp.Add(*[comb(j, i) * comb(degree - j, k - i) * high**i * low ** (j - i) for i in range(min(j, k) + 1)])


def _changes(signs: Sequence[int]) -> int:
    return sum(a != b for a, b in pairwise(sign for sign in signs if sign))


def _most(signs: Sequence[int | None], ends: Sequence[int]) -> int:
    """Descartes' bound over all values of the unknown `signs`, lowered to the parity that `ends` fix."""
    most = max(map(_changes, product(*[(1, -1) if sign is None else (sign,) for sign in signs])))
    return most - (most + (ends[0] != ends[1])) % 2 if all(ends) and most else most


def _sign_at(premises: Premises, expr: sp.Expr) -> int:
    """The sign at the example, which is the baseline if that meets the hypotheses."""
    if premises.example is None:
        raise NoProof("no parameter values were found that meet the hypotheses")
    try:
        value = Evaluator(premises.example)(expr)
    except ZeroDivisionError:
        return 0
    return 0 if abs(value) < 1e-40 else 1 if value > 0 else -1


def _interval(premises: Premises, family: Equilibrium) -> _Interval:
    """Cut the range of the variable wherever a factor of a condition changes sign, and keep the admissible part."""
    polynomial = family.polynomial
    if polynomial is None or polynomial.degree > MOST_DEGREE:
        raise NoProof("it has no polynomial of low degree")
    u, premises = polynomial.variable, regular(premises.keeping(family.support))
    low, high = premises.region.ends(u)
    if premises.model.domain[u].start < 0:
        raise NoProof("its polynomial is in a state that may be negative")
    margins = [family.at(margin(c)) for c in admissibility(premises, family.support, premises.region.walls)]
    ring = Ring([*margins, *map(family.at, family.nonzero)], first=[u])
    polys = [poly for e in (*margins, *map(family.at, family.nonzero)) for poly in ring.ratio(e) if poly != 0]
    cuts = []
    for factor in {str(f): f for poly in polys for f in irreducible_factors(poly)}.values():
        premises, cut = _cut(premises, Compactor(ring, premises.model.values), factor, low, high)
        cuts += cut
    for a, b in product(cuts, repeat=2):
        if a != b and _sign_at(premises, b - a) >= 0:
            premises = premises.needing(less(a, b), "the ends of the admissible interval are in order")
    ends = [low, *sorted(cuts, key=lambda cut: sum(_sign_at(premises, cut - other) for other in cuts)), high]
    inside = [
        (a, b)
        for a, b in pairwise(ends)
        if all(_sign_at(premises, e.xreplace({u: a + 1 if b is sp.oo else (a + b) / 2})) > 0 for e in margins)
    ]
    if len(inside) != 1:
        raise NoProof("the admissible values of its polynomial's variable do not form one interval at the baseline")
    return _Interval(premises, family, polynomial, *inside[0])


def _cut(
    premises: Premises, writer: Compactor, factor: object, low: sp.Expr, high: sp.Expr
) -> tuple[Premises, list[sp.Expr]]:
    """Premises that fix the signs of `factor` between `low` and `high`, and the point at which it changes sign."""
    ring = writer.ring
    u, written = ring.generators[0], writer.fraction((factor, ring.one))
    if premises.quick.sign(written):
        return premises, []
    parts = [writer.fraction((part, ring.one)) if part != 0 else sp.S.Zero for part in coefficients(factor, 0)]
    if len(parts) > 2:
        raise NoProof("the ends of its admissible interval are roots of a further polynomial", written)
    signs = []
    for end in (low, high):
        value = parts[-1] if end is sp.oo else compact(written.xreplace({u: end}))
        if value != 0:
            signs.append(_sign_at(premises, value) or 1)
            premises = premises.needing(signed(value, signs[-1]), "the admissible interval keeps its form")
    return premises, [shortened(-parts[0] / parts[1], premises.model.values)] if _changes(signs) else []
