"""Sotomayor's test for one parameter at a simple zero root."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.dynamics.taylor import Vector, components, dot, history
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.record import CriticalValue, Side
from derive.topics.zero_eigenvalue.centre_manifold import solve_singular
from derive.topics.zero_eigenvalue.record import CentreManifold, Unfolding, UnfoldingKind


def unfold(sheet: LocalDerivation, manifold: CentreManifold, critical: CriticalValue) -> Unfolding:
    """The scalars in one parameter, and the kind of bifurcation that they give."""
    model, table, parameter = sheet.model, sheet.table, critical.parameter
    w, v = manifold.w, history(model, manifold.v)
    terms = [
        w[row] * v[index[0]] * sheet.local(differentiate(step.value, parameter))
        for (row, index), step in zip(table.names, table.of_order(1))
        if w[row] != 0 and v[index[0]] != 0
    ]
    persists = not sheet.equilibrium.unknowns or set(manifold.states) <= set(sheet.absent)
    forcing = [sheet.local(differentiate(f, parameter)) for f in model.steady_rhs]
    first = sheet.scalar(model.fresh("Gamma1"), sp.S.Zero if persists else dot(w, forcing))
    # With both of these zero, the terms that are left make a pitchfork whichever branch the equilibrium is on.
    may_be_arm = not persists and first.sign == 0 and manifold.quadratic.sign == 0
    persists |= may_be_arm
    mixed = sheet.scalar(model.fresh("Gamma2"), sp.Add(*terms), signed=persists)

    drift, speed = None, None
    kind: UnfoldingKind = "fold"
    needed = [first, manifold.quadratic]
    leading = [first.sign, manifold.quadratic.sign, -1]
    if persists:
        drift = _drift(sheet, manifold, parameter, forcing)
        carried = dot(w, table.form(v, history(model, drift)))
        speed = mixed
        if sheet.explicit(carried) != 0:
            speed = sheet.scalar(model.fresh("Gamma2_tilde"), mixed.symbol + carried)
        kind = "pitchfork" if manifold.quadratic.sign == 0 else "transcritical"
        needed = [speed, manifold.cubic if kind == "pitchfork" else manifold.quadratic]
        leading = [speed.sign, manifold.scale.sign]
    if any(scalar.sign == 0 for scalar in needed):
        kind = "degenerate"
    side: Side | None = None
    if all(leading) and not may_be_arm:
        side = "below" if leading.count(-1) % 2 else "above"
    provided = tuple(scalar for scalar in needed if scalar.sign is None)
    return Unfolding(critical, tuple(sheet.steps), first, mixed, drift, speed, kind, provided, side)


def _drift(
    sheet: LocalDerivation, manifold: CentreManifold, parameter: sp.Symbol, forcing: Sequence[sp.Expr]
) -> Vector:
    """The derivative of the equilibrium in `parameter`, along the branch that persists."""
    model, family = sheet.model, sheet.equilibrium
    if not family.unknowns:
        return sheet.vector(components(model, "zeta"), [differentiate(family.at(x), parameter) for x in model.states])
    pivot = manifold.spare, model.states.index(manifold.pivot)
    return solve_singular(sheet, "zeta", sheet.linearisation.named, pivot, tuple(-f for f in forcing))
