"""Sotomayor's test at each equilibrium: where a real root passes through zero, and what happens there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Step
from derive.analysis.centre_manifold import CentreManifold, centre_manifold, solve_singular, zero_conditions
from derive.analysis.critical import Critical, Excluded, critical_sheet, critical_values
from derive.analysis.stability import Linearisation
from derive.analysis.taylor import Taylor, Vector, components, dot, history
from derive.analysis.workings import NotSmooth, Scalar, Workings

Kind = Literal["fold", "transcritical", "pitchfork", "degenerate"]


@dataclass(frozen=True)
class Unfolding:
    """The test for one parameter. `kind` holds wherever the scalars in `provided` are not zero.

    Where the equilibrium is known to persist, the root is speed/scale times the parameter's excess over its critical
    value. `speed` is `mixed` with the motion of the equilibrium added. Elsewhere `speed` is None.
    """

    critical: Critical
    steps: tuple[Step, ...]  # of the scalars and the drift; they follow the manifold's
    first: Scalar  # W.F_mu
    mixed: Scalar  # W.DF_mu V
    drift: Vector | None  # the derivative of an equilibrium that persists
    speed: Scalar | None
    kind: Kind
    provided: tuple[Scalar, ...]  # those whose sign is not proved
    side: Literal["above", "below"] | None  # where the two equilibria of a fold lie, or else the root is positive


@dataclass(frozen=True)
class ZeroRoot:
    """One critical condition at an equilibrium, with its centre manifold and the test for each parameter.

    A root that is zero for all parameters has the condition 0, and no test.
    """

    manifold: CentreManifold
    unfoldings: tuple[Unfolding, ...]

    @property
    def needs_cubic(self) -> bool:
        """Whether a conclusion may rest on the cubic terms: the quadratic one can vanish, and this is no fold."""
        return not self.manifold.quadratic.sign and {test.kind for test in self.unfoldings} != {"fold"}

    @property
    def direction(self) -> Literal["forward", "backward"] | None:
        """Forward if the new branch with u > 0 lies where the root is positive, and so is stable on the manifold."""
        sign = self.manifold.a3.sign if self.manifold.a2.sign == 0 else self.manifold.a2.sign
        return None if not sign else "forward" if sign < 0 else "backward"


@dataclass(frozen=True)
class ZeroRoots:
    """Every way in which an equilibrium can have a zero root. With no `roots` and none `undecided`, it has none."""

    linearisation: Linearisation
    roots: tuple[ZeroRoot, ...]
    excluded: tuple[Excluded, ...]
    undecided: tuple[tuple[sp.Expr, str], ...]  # a critical condition, and plain text that can follow "because"


def zero_roots(table: Taylor, linearisation: Linearisation, parameters: Sequence[sp.Symbol] | None = None) -> ZeroRoots:
    """Test `parameters`: by default those that the file names or scans, and else the simplest for each condition."""
    if linearisation.equilibrium.is_continuum:
        return ZeroRoots(linearisation, (), (), ((sp.S.Zero, "a root is zero all along a continuum of equilibria"),))
    general = Workings(table, linearisation)
    roots, excluded, undecided = [], [], []
    for block in linearisation.blocks:
        conditions, regular = zero_conditions(general, block)
        excluded += regular
        for condition in conditions:
            criticals = critical_values(general, condition, parameters)
            sheet = critical_sheet(general, condition, criticals)
            try:
                manifold = centre_manifold(sheet, block, condition)
                if manifold is None:
                    undecided.append((condition, "the zero root is not simple"))
                    continue
                roots.append(ZeroRoot(manifold, tuple(_unfold(sheet.continued(), manifold, c) for c in criticals)))
            except NotSmooth:
                undecided.append((condition, "the right-hand side need not have three derivatives there"))
            except ZeroDivisionError:
                undecided.append((condition, "the equilibrium or its null vectors are not defined there"))
    return ZeroRoots(linearisation, tuple(roots), tuple(excluded), tuple(undecided))


def _unfold(sheet: Workings, manifold: CentreManifold, critical: Critical) -> Unfolding:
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
    kind: Kind = "fold"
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
    side: Literal["above", "below"] | None = None
    if all(leading) and not may_be_arm:
        side = "below" if leading.count(-1) % 2 else "above"
    provided = tuple(scalar for scalar in needed if scalar.sign is None)
    return Unfolding(critical, tuple(sheet.steps), first, mixed, drift, speed, kind, provided, side)


def _drift(sheet: Workings, manifold: CentreManifold, parameter: sp.Symbol, forcing: Sequence[sp.Expr]) -> Vector:
    """The derivative of the equilibrium in `parameter`, along the branch that persists."""
    model, family = sheet.model, sheet.equilibrium
    if not family.unknowns:
        return sheet.vector(components(model, "zeta"), [differentiate(family.at(x), parameter) for x in model.states])
    pivot = manifold.spare, model.states.index(manifold.pivot)
    return solve_singular(sheet, "zeta", sheet.linearisation.named, pivot, tuple(-f for f in forcing))
