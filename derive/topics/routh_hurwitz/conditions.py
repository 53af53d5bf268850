"""Conditions for linear stability, without the parts that always hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.algebra.minors import leading_minors
from derive.algebra.polynomials import Ring
from derive.algebra.steps import Let, inline, inlined_size
from derive.prover.conclusions import Stable, Unstable
from derive.prover.conditions import either, signed
from derive.prover.premises import Premises, attempt
from derive.prover.theorem import NoProof, ProofOutcome, Theorem
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.equilibrium_assumptions import at_family, stars
from derive.topics.routh_hurwitz.metzler import is_metzler
from derive.topics.routh_hurwitz.record import Hurwitz
from derive.topics.stability.record import Block, Linearisation

WRITTEN_OUT = 90  # symbols; a longer condition keeps its name
MOST_ENTRIES = 16  # of a Jacobian whose signs are looked for
HOPELESS = 5_000  # symbols in a condition once all its names are written out
MOST_UNSIGNED = 4  # entries whose signs are tried in all ways


def stability_theorems(
    premises: Premises, linear: Linearisation, siblings: Sequence[Equilibrium]
) -> Iterator[ProofOutcome]:
    """When every eigenvalue has a negative real part; then signs of the Jacobian's entries that are enough for it."""
    family = linear.equilibrium
    find = partial(attempt, "stability", family.name)
    exact = find(lambda: _exact(_anchored(premises, linear, siblings), linear))
    yield exact
    is_small = len(linear.entries) <= MOST_ENTRIES
    if is_small and isinstance(exact, Theorem) and exact.definitions and isinstance(exact.argument, Hurwitz):
        argument = exact.argument
        pattern = find(lambda: _by_signs(_anchored(premises, linear, siblings), linear, argument))
        if isinstance(pattern, Theorem):
            yield pattern


def _anchored(premises: Premises, linear: Linearisation, siblings: Sequence[Equilibrium]) -> Premises:
    family = linear.equilibrium
    starred = stars(premises.model, family.support)
    steps = [*linear.entries, *[step for block in linear.blocks for step in block.coefficients]]
    premises = at_family(premises, family, siblings).defining(
        *[Let(s.symbol, s.value.xreplace(starred)) for s in steps]
    )
    return premises.knowing(*linear.conditions) if linear.conditions else premises


def _exact(premises: Premises, linear: Linearisation) -> Theorem:
    family, starred = linear.equilibrium, stars(premises.model, linear.equilibrium.support)
    point = tuple(starred.values())
    tests = [_minors(premises, linear, block) or block.hurwitz for block in linear.blocks]
    required = [
        signed(expr) if block.eigenvalue is None else signed(block.eigenvalue.xreplace(starred), -1)
        for block, exprs in zip(linear.blocks, tests)
        for expr in exprs
    ]
    if sp.false in required and any(block.eigenvalue == 0 for block in linear.blocks):
        raise NoProof("an eigenvalue is zero, so that the linearisation does not decide")
    positives = [expr for exprs in tests for expr in exprs]
    entries = (
        linear.entries if len(linear.entries) <= MOST_ENTRIES and any(len(b.states) > 1 for b in linear.blocks) else ()
    )
    signs = {step.symbol: sign for step in entries if (sign := premises.sign(step.symbol))}
    argument = Hurwitz(tuple(required), signs=tuple(signed(name, sign) for name, sign in signs.items()))
    argument = replace(argument, metzler=tests != [block.hurwitz for block in linear.blocks])
    always: list[Boolean] = []
    left: list[Boolean] = []
    for condition, expr in zip(required, positives):
        sign = _sign(premises, expr, signs)
        if sign == -1:
            return premises.conclude("stability", family.name, Unstable(point), argument, definitions=())
        (always if sign else left).append(condition)
    forms = [_short_form(premises, family, condition) for condition in left]
    if None in forms:
        forms = [
            form if form is None or form == c or size(form) <= WRITTEN_OUT // 6 else None
            for c, form in zip(left, forms)
        ]
    named = [condition for condition, form in zip(left, forms) if form is None]
    cases = premises.cases([form for form in forms if form is not None])
    if not cases:
        raise NoProof("the Routh-Hurwitz conditions never hold together", settled=True)
    hypotheses = (*either(cases), *named)
    argument = replace(argument, always=tuple(c for c in always if c is not sp.true))
    definitions = premises.definitions if named else ()
    premises = premises.assuming(*hypotheses)
    return premises.conclude("stability", family.name, Stable(point), argument, iff=True, definitions=definitions)


def _minors(premises: Premises, linear: Linearisation, block: Block) -> tuple[sp.Expr, ...]:
    """For a Metzler block of three or more states, the leading minors of its negative that the last does not imply."""
    rows = [premises.model.states.index(x) for x in block.states]
    matrix = linear.named.extract(rows, rows)
    if len(rows) < 3 or not is_metzler(matrix, lambda entry, side: premises.quick.proves(signed(entry, side, False))):
        return ()
    last = block.coefficients[-1].symbol
    if inlined_size(last, premises.definitions) > HOPELESS:
        return ()
    regular = premises.quick.assuming(signed(last))
    return (*[minor for minor in leading_minors(-matrix[:-1, :-1]) if not regular.proves(signed(minor))], last)


def _sign(premises: Premises, expr: sp.Expr, signs: dict[sp.Symbol, int]) -> int | None:
    """From the signs of the entries, or else of the whole if that is short."""
    if signs and (sign := _pattern_sign(_in_entries(premises, expr), signs)):
        return sign
    if inlined_size(expr, premises.definitions) > HOPELESS:
        return None
    return premises.sign(expr) if size(inline(expr, premises.definitions)) <= 2 * WRITTEN_OUT else None


def _in_entries(premises: Premises, expr: sp.Expr) -> sp.Expr:
    """`expr` with the characteristic coefficients written in the Jacobian's entries."""
    names = {step.symbol for step in premises.definitions}
    return inline(expr, [step for step in premises.definitions if step.value.free_symbols & names])


def _pattern_sign(expr: sp.Expr, signs: dict[sp.Symbol, int]) -> int | None:
    """The sign of a polynomial if, with `signs` for its variables, all of its terms have it."""
    if not expr.free_symbols <= signs.keys() or expr == 0:
        return None
    ring = Ring([expr])
    odd = [k for k, name in enumerate(ring.generators) if signs[name] < 0]
    found = {
        (1 if c > 0 else -1) * (-1) ** int(sum(powers[k] for k in odd)) for powers, c in ring.numerator(expr).terms()
    }
    return found.pop() if len(found) == 1 else None


def _short_form(premises: Premises, family: Equilibrium, condition: Boolean) -> Boolean | None:
    """The condition without names, in the parameters alone if there is a closed form; None if that is long."""
    if inlined_size(condition, premises.definitions) > HOPELESS:
        return None
    full = premises.written_out(condition)
    if size(full) > WRITTEN_OUT or (len(family.support) > 1 and full != condition and size(full) > WRITTEN_OUT // 3):
        return None
    return full


def _by_signs(premises: Premises, linear: Linearisation, argument: Hurwitz) -> Theorem:
    if argument.metzler:
        raise NoProof("the signs of a Metzler block do not decide its stability")
    known = {condition.lhs: 1 if condition.rel_op == ">" else -1 for condition in argument.signs}
    goals = [_in_entries(premises, expr) for block in linear.blocks for expr in block.hurwitz]
    goals = [goal for goal, condition in zip(goals, argument.required) if condition not in argument.always]
    unsigned = sorted(sp.Tuple(*goals).free_symbols - known.keys(), key=sp.default_sort_key)
    for choice in product((-1, 1), repeat=len(unsigned)) if len(unsigned) <= MOST_UNSIGNED else ():
        if all(_pattern_sign(goal, known | dict(zip(unsigned, choice))) == 1 for goal in goals):
            point = tuple(stars(premises.model, linear.equilibrium.support).values())
            premises = premises.assuming(*map(signed, unsigned, choice))
            return premises.conclude("stability", linear.equilibrium.name, Stable(point), argument)
    raise NoProof("no signs of the Jacobian's entries make it stable")
