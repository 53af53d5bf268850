"""The boundaries of the domain at an equilibrium with a zero root, and its stability for solutions in the domain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.algebra.polynomials import is_zero
from derive.dynamics.faces import on_face
from derive.dynamics.taylor import Vector, dot
from derive.prover.conditions import margin, signed, zero
from derive.prover.signs import Assumptions
from derive.topics.local.derivation import LocalDerivation


@dataclass(frozen=True)
class Boundary:
    """A closed inequality on the states that may be an equality at the equilibrium."""

    condition: Boolean
    gap: sp.Expr  # by how much it holds there; 0 if the equilibrium is proved to lie on the boundary
    slope: sp.Expr  # the derivative of the gap along the null vector
    sign: int | None  # of the slope, where that is proved
    is_invariant: bool  # proved: no solution leaves the domain through it


def boundaries(sheet: LocalDerivation, v: Vector) -> tuple[Boundary, ...]:
    """Those of the domain, of `assume` and of the sheet's region that the null vector `v` may cross."""
    model = sheet.model
    stated = dict.fromkeys((*model.bounds(*model.states), *model.assume, *sheet.region))
    closed = [c for c in stated if isinstance(c, sp.Le | sp.Ge) and c.has(*model.states)]
    gaps = {c: gap for c in closed if (gap := _gap(sheet, c)) is not None}
    invariant = _invariant(sheet, list(gaps), [c for c in stated if c not in gaps])
    found = []
    for condition, gap in gaps.items():
        slope = dot([sheet.local(differentiate(margin(condition), x)) for x in model.states], v)
        if not sheet.vanishes(slope):
            found.append(Boundary(condition, gap, slope, sheet.sign(slope), condition in invariant))
    return tuple(found)


def stability_conditions(
    terms: Sequence[tuple[int, sp.Expr, int | None]], near: Sequence[Boundary]
) -> tuple[Boolean, Boolean]:
    """Where u' = sum of a*u**k attracts the solutions in the domain, and where it repels some of them.

    `terms` has k, a and the proved sign of a, by rising k. A side of the manifold can be disregarded only if it lies
    beyond an invariant boundary, and it shows instability only if it lies within all boundaries.
    """
    attracts, repels = [], []
    for side in (1, -1):
        beyond = [sp.And(_on(b), _has(b.slope, b.sign, -side)) for b in near if b.is_invariant]
        within = [sp.Or(signed(b.gap), _has(b.slope, b.sign, side, strict=False)) for b in near]
        attracts.append(sp.Or(*beyond, *_leading(terms, side, -1)))
        repels.append(sp.And(*within, sp.Or(*_leading(terms, side, 1))))
    return sp.And(*attracts), sp.Or(*repels)


def _leading(terms: Sequence[tuple[int, sp.Expr, int | None]], side: int, outward: int) -> Iterator[Boolean]:
    """For each term, that it is the first and makes |u| grow (`outward` is 1) or shrink (-1) on this side."""
    flat: list[Boolean] = []
    for power, coefficient, sign in terms:
        yield sp.And(*flat, _has(coefficient, sign, outward * side ** (power + 1)))
        flat.append(zero(coefficient) if sign is None else sp.S(sign == 0))


def _has(expr: sp.Expr, known: int | None, wanted: int, strict: bool = True) -> Boolean:
    return signed(expr if known is None else sp.Integer(known), wanted, strict)


def _on(boundary: Boundary) -> Boolean:
    return sp.true if boundary.gap == 0 else zero(boundary.gap)


def _gap(sheet: LocalDerivation, condition: Boolean) -> sp.Expr | None:
    """The margin of `condition` at the equilibrium, or None if that is proved positive."""
    form = margin(condition)
    if form in sheet.equilibrium.support and form not in sheet.vanishing and sheet.model.domain[form].start >= 0:
        return None
    gap = sheet.local(form)
    return sp.S.Zero if sheet.vanishes(gap) else None if sheet.sign(gap) == 1 else gap


def _invariant(sheet: LocalDerivation, near: list[Boolean], others: list[Boolean]) -> list[Boolean]:
    """The largest set of the boundaries `near` on each of which the flow points inward while the rest of it hold."""
    model = sheet.model

    def points_inward(condition: Boolean) -> bool:
        gap = margin(condition)
        rate = dot([differentiate(gap, x) for x in model.states], model.rhs)
        if gap in model.states and (there := on_face(model, rate, [gap])) is not None and is_zero(there):
            return True
        present = [*others, *near]
        pasts = [{d.state: d.symbol for d in model.delayed if d.delay == delay} for delay in model.delays]
        earlier = [c.xreplace(past) for past in pasts for c in present if c.free_symbols & {*model.states} <= {*past}]
        context = Assumptions([*model.bounds(*model.parameters), *present, *earlier, zero(gap)])
        return context.holds(signed(rate, 1, strict=False))

    kept = list(filter(points_inward, near))
    return kept if kept == near else _invariant(sheet, kept, others)
