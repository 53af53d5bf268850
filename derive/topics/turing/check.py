"""Diffusion-driven instability against the eigenvalues of J - k**2*D, with J from the equations as typed."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, Point
from derive.algebra.steps import run
from derive.checking.check import Check, close, compare
from derive.checking.reference_linearisation import LINEAR_DIGITS, TypedLinearisation, determinant
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.baseline.check import is_equilibrium, outcome, shown
from derive.topics.local.critical_set import DIGITS, CriticalSet, holds
from derive.topics.local.record import LocalStatement
from derive.topics.turing.record import (
    BlockDispersion,
    CriticalRatio,
    DiffusiveOnset,
    Dispersion,
    TuringConditions,
    TuringUnstable,
)

METHOD = "the eigenvalues of the equations as typed, over the wavenumbers"
POINTS = 12


class _Modes:
    """The modes of the given states at `point`. Use it at LINEAR_DIGITS digits."""

    def __init__(self, model: Model, point: Mapping[sp.Symbol, Any], states: Sequence[sp.Symbol] = ()) -> None:
        rows = [model.states.index(x) for x in states or model.states]
        whole, at = TypedLinearisation(model, point).matrices[0], Evaluator(point, LINEAR_DIGITS)
        self.jacobian = mp.matrix([[whole[i, j] for j in rows] for i in rows])
        self.diffusion = [at(model.diffusion[k]) for k in rows]
        self.rate = float(mp.mnorm(self.jacobian, 1))

    def determinant(self, square: Any, root: Any = 0) -> Any:
        return determinant(mp.diag([root + square * d for d in self.diffusion]) - self.jacobian)

    def leading(self, square: Any) -> Any:
        roots = mp.eig(self.jacobian - square * mp.diag(self.diffusion), left=True, right=True)[0]
        return max(roots, key=lambda z: (float(mp.re(z)), mp.im(z)))

    def greatest_growth(self) -> float:
        """Over 3000 wavenumbers, in units of the Jacobian."""
        diffusion = np.array(self.diffusion, float)
        moving = diffusion[diffusion > 0] if diffusion.any() else np.ones(1)
        squares = self.rate * np.geomspace(1e-8 / moving.max(), 1e5 / moving.min(), 3000)
        matrices = np.array(self.jacobian.tolist(), float) - np.multiply.outer(squares, np.diag(diffusion))
        return float(np.linalg.eigvals(matrices).real.max()) / self.rate

    def peak_faults(self, k: Any, root: Any) -> Iterator[str]:
        """That `root` belongs to `k`, and that no other mode grows faster."""
        here, *near = (self.leading(k**2 * (1 + step)) for step in (0, mp.mpf(1e-9), mp.mpf(-1e-9)))
        if abs(mp.re(here) - mp.re(root)) + abs(abs(mp.im(here)) - mp.im(root)) > 1e-20 * self.rate:
            yield f"the leading root at that wavenumber is {mp.nstr(here, 6)}"
        elif any(mp.re(z - here) > 0 for z in near) or self.greatest_growth() > mp.re(root) / self.rate + 1e-9:
            yield "another wavenumber grows faster"

    def turns_negative(self) -> bool:
        """Whether det(k**2*D - J) is negative at some k: between its roots, as a polynomial fitted to its values."""
        nodes = range(sum(d != 0 for d in self.diffusion) + 1)
        powers = mp.matrix([[q**n for n in reversed(nodes)] for q in nodes])
        terms = np.array(mp.chop(mp.lu_solve(powers, [self.determinant(q) for q in nodes]), 1e-70).tolist(), float)
        cuts = sorted(z.real for z in np.roots(terms[:, 0]) if z.real > 0)
        tried = [(a + b) / 2 for a, b in zip([0, *cuts], [*cuts, 3 * max(cuts, default=1)])]
        return any(self.determinant(q) < 0 for q in tried)


def check_dispersions(model: Model, cases: Sequence[Dispersion]) -> list[Check]:
    """Each equilibrium has its fastest mode, or has none that grows."""
    faults: list[str] = []
    with mp.workdps(LINEAR_DIGITS):
        for case in cases:
            modes = _Modes(model, {**case.values, **dict(zip(model.states, case.state))})
            growth = modes.greatest_growth()
            if case.k:
                faults += modes.peak_faults(case.k, case.root)
            elif growth < -1e-9 if case.instability else growth > 1e-9:
                faults.append(f"at {shown(case.state)} the greatest growth rate is {growth * modes.rate:.6g}")
    return [outcome("Dispersion relation at the baseline", METHOD, faults)]


def check_onset(model: Model, onset: DiffusiveOnset) -> list[Check]:
    """It is an equilibrium, stable without diffusion, whose greatest growth rate is zero."""
    values = {**model.values, onset.parameter: onset.value}
    with mp.workdps(LINEAR_DIGITS):
        modes = _Modes(model, {**values, **dict(zip(model.states, onset.state))})
        faults = [] if is_equilibrium(model, values, onset.state) else ["it is no equilibrium"]
        faults += [] if mp.re(modes.leading(0)) < 0 else ["it is not stable without diffusion"]
        if onset.k:
            faults += modes.peak_faults(onset.k, mp.mpc(0, onset.omega))
        elif abs(modes.greatest_growth()) > 1e-2:
            faults.append("the greatest growth rate is not near zero")
    name = f"Onset of {onset.kind} instability at {onset.parameter} = {mp.nstr(onset.value, 9)}, {shown(onset.state)}"
    return [outcome(name, METHOD, faults)]


def check_conditions(model: Model, found: TuringConditions) -> list[Check]:
    """The dispersion relation and each statement, at its example and at generic points."""
    linear, where = found.linearisation, CriticalSet(model, found.linearisation.equilibrium)
    if found.example is None:
        return []
    generic = list(islice(where.points(where.generic_starts(100), admissible=True), POINTS))
    steps = [*linear.entries, *(step for block in linear.blocks for step in block.coefficients)]
    outcomes = []
    with mp.workdps(LINEAR_DIGITS):
        for item in found.blocks:
            outcomes += [_holds(s, point) for s in item.statements for point in filter(None, (s.example, *generic))]
            at = run([*steps, *item.determinant, *item.coefficients], {**found.example, model.fresh("k"): 0.7}, DIGITS)
            outcomes += [_relation_agrees(model, item, found.example, at)] if item.coefficients else []
    return compare(f"Turing's conditions at {linear.equilibrium.name}", METHOD, outcomes, "trial")


def _relation_agrees(model: Model, item: BlockDispersion, point: Point, at: Evaluator) -> bool:
    root, modes = mp.mpc(0.3, 0.8), _Modes(model, point, item.block.states)
    ours = mp.polyval([1, *(at(step.symbol) for step in item.coefficients)], root)
    return close(ours, modes.determinant(at(model.fresh("k")) ** 2, root), 15)


def _holds(statement: LocalStatement, point: Point) -> bool | None:
    said: object = statement.conclusion
    if (at := statement.values(point)) is None:
        return None
    try:
        modes = _Modes(statement.where.model, point, statement.states)
    except UNDEFINED:
        return None
    applies = all(holds(condition, at) for condition in statement.hypotheses)
    if isinstance(said, TuringUnstable):
        if applies and said.square is not None and all(modes.diffusion):
            return _is_least(modes, at(said.square)) and bool(modes.determinant(at(said.square)) < 0)
        return modes.turns_negative() == applies
    if not isinstance(said, CriticalRatio):
        return modes.greatest_growth() < 1e-9
    if not applies:
        return None
    inhibitor = statement.states.index(said.inhibitor)
    modes.diffusion[inhibitor] = at(said.ratio) * modes.diffusion[1 - inhibitor]
    return _is_least(modes, at(said.square)) and close(modes.determinant(at(said.square)) / modes.determinant(0), 0)


def _is_least(modes: _Modes, square: Any) -> bool:
    near = (modes.determinant(square * (1 + mp.mpf(step))) for step in (1e-9, -1e-9))
    return square > 0 and all(value > modes.determinant(square) for value in near)
