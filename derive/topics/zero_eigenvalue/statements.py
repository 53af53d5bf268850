"""What follows at a simple zero root from its centre manifold and Sotomayor's scalars."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.polynomials import is_zero
from derive.algebra.steps import inline
from derive.prover.conditions import margin, signed
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.examples import with_examples
from derive.topics.local.record import (
    Bifurcates,
    Branches,
    Direction,
    LocalStatement,
    SimpleZero,
    StableAtCriticalPoint,
    UnstableAtCriticalPoint,
    nonzero,
    preceded,
)
from derive.topics.zero_eigenvalue.boundary import Boundary, boundaries, stability_conditions
from derive.topics.zero_eigenvalue.record import CentreManifold, Unfolding


def zero_root_statements(
    sheet: LocalDerivation, manifold: CentreManifold, tests: Sequence[Unfolding]
) -> tuple[LocalStatement, ...]:
    """The statements that have an example, on a sheet for the critical set. None if the root itself has none."""
    linear, near = sheet.linearisation, boundaries(sheet, manifold.v)
    where = CriticalSet(sheet.model, sheet.equilibrium, (inline(manifold.condition, linear.entries),), sheet.vanishing)
    others = [block.coefficients[-1].value for block in linear.blocks if block.states != manifold.states]
    regular = nonzero(manifold.minor, manifold.scale.symbol, *others)
    root = LocalStatement(
        where, manifold.states, preceded(sheet.table, linear, manifold.steps), SimpleZero(), regular=regular
    )
    candidates = [root]
    for test in tests:
        if test.kind != "degenerate":
            steps = preceded(sheet.table, linear, manifold.steps + test.steps)
            hypotheses = nonzero(*(scalar.symbol for scalar in test.provided))
            conclusion = Bifurcates(test.kind, test.critical.parameter, test.side)
            candidates.append(replace(root, steps=steps, conclusion=conclusion, hypotheses=hypotheses))
    for bifurcation in candidates[1:]:
        candidates += _branches(bifurcation, manifold, near)
    candidates += _at_critical_point(root, manifold, near)
    return with_examples(sheet, candidates, tests[0].critical.parameter if tests else None)


def _branches(
    bifurcation: LocalStatement, manifold: CentreManifold, near: Sequence[Boundary]
) -> Iterator[LocalStatement]:
    """The side of the new branch: of a pitchfork, or of one that leaves a boundary on which the equilibrium stays."""
    said, family = bifurcation.conclusion, bifurcation.where.family
    assert isinstance(said, Bifurcates)
    kept = [(b, b.sign) for b in near if b.sign and is_zero(family.at(margin(b.condition)))]
    inside = sp.Gt(kept[0][0].condition.gts, kept[0][0].condition.lts, evaluate=False) if kept else None
    if inside is not None and inside.lhs.is_number:
        inside = inside.reversed
    if said.kind == "pitchfork":
        leading, side, entering = manifold.a3, 1, []
    elif said.kind == "transcritical" and kept and len({sign for _, sign in kept}) == 1:
        leading, side = manifold.a2, kept[0][1]
        entering = [signed(b.slope, side) for b in near if b.gap == 0 and b.sign is None]
    else:
        return
    direction: Direction | None = None if not leading.sign else "forward" if side * leading.sign < 0 else "backward"
    conclusion = Branches(said.kind, said.parameter, side * leading.symbol, direction, inside)
    yield replace(bifurcation, conclusion=conclusion, hypotheses=(*bifurcation.hypotheses, *entering))


def _at_critical_point(
    root: LocalStatement, manifold: CentreManifold, near: Sequence[Boundary]
) -> Iterator[LocalStatement]:
    """Stability and instability by the first term of the reduced equation that is not identically zero."""
    power, leading = (3, manifold.a3) if manifold.a2.sign == 0 else (2, manifold.a2)
    attracts, repels = stability_conditions([(power, leading.symbol, leading.sign)], near)
    if repels == sp.Or(signed(leading.symbol), signed(leading.symbol, -1)):
        (repels,) = nonzero(leading.symbol)
    if repels is not sp.false:
        yield replace(root, conclusion=UnstableAtCriticalPoint(), hypotheses=_conjuncts(repels))
    if attracts is not sp.false and (near or power == 3):
        yield replace(root, conclusion=StableAtCriticalPoint(bool(near)), hypotheses=_conjuncts(attracts))


def _conjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    return tuple(sorted(set(sp.And.make_args(condition)) - {sp.true}, key=sp.default_sort_key))
