"""Checks of the delay analysis: determinants, characteristic roots and small cycles of the typed equations."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import inline, run
from derive.checking.check import Check, close, compare
from derive.checking.reference_linearisation import determinant
from derive.checking.reference_rhs import typed_matrices
from derive.checking.small_cycles import small_cycles
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.portable.spectrum import characteristic_roots
from derive.topics.delay.check_hassard import hassard_agrees, hassard_values
from derive.topics.delay.record import DelayBlock, DelayStability, HassardChain, Switches
from derive.topics.equilibria.record import Equilibrium
from derive.topics.hopf.check import METHOD, chain_agrees
from derive.topics.hopf.record import HopfChain
from derive.topics.local.check import check_statements
from derive.topics.local.check_points import DIGITS, Point, is_admissible, land

_STRETCHES = (0.1, 1.7, 9)  # of the delays, in units of the block's own time scale
_RANGE_LIMIT = 8


def check_delay_stability(chain: HopfChain, hassard: HassardChain | None, found: DelayStability) -> list[Check]:
    """Compare at generic members of the equilibrium, and at generic points where a root is imaginary."""
    model, family = chain.taylor.model, found.linearisation.equilibrium
    equations: list[bool] = []
    verdicts: list[bool | None] = []
    with mp.workdps(DIGITS):
        for point in land(model, family, count=3):
            parts = typed_matrices(model, point)
            sheets = [run(b.entries + b.equation.steps + b.comparison, point, DIGITS) for b in found.blocks]
            equations.append(_determinant_agrees(model, found.blocks, sheets, parts))
            if is_admissible(model, family, point):
                outcomes = [_verdict_holds(model, *pair, parts) for pair in zip(found.blocks, sheets)]
                verdicts.append(None if set(outcomes) == {None} else False not in outcomes)
        crossings = [o for block in found.blocks for o in _crossing_outcomes(chain, hassard, family, block)]
    checks = compare(f"characteristic equation at {family.name}", "numerical determinants", equations)
    if found.stability:
        method = "characteristic roots at several delays"
        checks += compare(f"stability at every delay at {family.name}", method, verdicts)
    if crossings or any(block.crossing for block in found.blocks):
        checks += compare(f"critical delays and normal form at {family.name}", METHOD, crossings, "critical point")
    return checks + check_delay_statements(found)


def check_switches(
    model: Model, values: Values, found: Sequence[Switches], hassard: HassardChain | None
) -> list[Check]:
    """Count the unstable roots between the first critical delays, and compute the cycles at the first of them."""
    counts: list[bool | None] = []
    forms: list[bool | None] = []
    with mp.workdps(DIGITS):
        for item in found:
            point = {**values, **dict(zip(model.states, item.point.state))}
            if item.unstable is not None:
                counts += _count_outcomes(model, point, item)
            if hassard and item.hassard:
                tau, omega = item.hassard[item.delay], item.hassard[hassard.omega]
                named = {name: item.hassard[symbol] for name, symbol in hassard.outputs.items()}
                try:
                    cycles = small_cycles(model, point | {item.delay: tau}, item.delay, omega)
                    forms.append(None if cycles is None else hassard_agrees(named, tau, omega, cycles))
                except ValueError:
                    forms.append(False)
    checks = []
    if any(item.unstable is not None for item in found):
        checks += compare(
            "stability switches at the baseline", "characteristic roots between the critical delays", counts
        )
    if forms:
        checks += compare("Hassard's coefficients at the baseline", METHOD, forms, "critical point", "hassard")
    return checks


def _determinant_agrees(
    model: Model, blocks: Sequence[DelayBlock], sheets: Sequence[Evaluator], parts: list[mp.matrix]
) -> bool:
    root = mp.mpc(0.3, 0.8)
    lags = [0, *map(sheets[0], model.delays)]
    matrix = sum((-mp.exp(-root * lag) * part for lag, part in zip(lags, parts)), root * mp.eye(parts[0].rows))
    for block, at in zip(blocks, sheets):
        at.assign(block.equation.root, root)
    return close(
        mp.fprod(at(block.equation.equation) for block, at in zip(blocks, sheets)) / determinant(matrix), 1, 15
    )


def _verdict_holds(model: Model, block: DelayBlock, at: Evaluator, parts: list[mp.matrix]) -> bool | None:
    """Whether the roots are where the conditions put them, without delay and at several delays."""
    indices = [model.states.index(x) for x in block.states]
    matrices = _floats(parts)[:, indices][:, :, indices]
    unit = 1 / max(abs(np.linalg.eigvals(abs(matrices).sum(axis=0))).max(), 1e-9)
    lags = np.array([float(at(delay)) for delay in model.delays])
    spectra = [characteristic_roots(matrices, lags / lags.max() * unit * k, 1) for k in _STRETCHES]
    rightmost = [roots.real.max(initial=-np.inf) for roots in spectra]  # roots far to the left may be unresolved
    undelayed = np.linalg.eigvals(matrices.sum(axis=0)).real.max()
    if min(abs(undelayed), *map(abs, rightmost)) * unit < 1e-9:
        return None
    if all(at(e) > 0 for e in block.undelayed) != (undelayed < 0):
        return False
    is_stable = all(_holds(at, condition) for condition in block.stable)
    if block.is_unstable or (not is_stable and block.argument in ("undelayed", "cooperative")):
        return min(rightmost) > 0 and not is_stable
    return not is_stable or (max(rightmost) < 0 and not block.is_empty)


def _crossing_outcomes(
    chain: HopfChain, hassard: HassardChain | None, family: Equilibrium, block: DelayBlock
) -> list[bool | None]:
    model, omega, equation = chain.taylor.model, chain.omega, block.equation
    if len(equation.terms) == 1:
        return []
    steps = block.entries + equation.steps
    real, imaginary = sp.S.Zero, sp.S.Zero
    for lag, part in equation.terms:
        for term in sp.Add.make_args(part):
            factor, power = term.as_coeff_exponent(equation.root)
            real += factor * omega**power * sp.cos(power * sp.pi / 2 - omega * lag)
            imaginary += factor * omega**power * sp.sin(power * sp.pi / 2 - omega * lag)
    movers = [p for p in model.parameters if any(delay.has_free(p) for delay in model.delays)] or model.parameters
    outcomes: list[bool | None] = []
    for point in land(model, family, [inline(real, steps), inline(imaginary, steps)]):
        frequency = point.pop(omega)
        try:
            agree = _crosses(block, point, frequency, is_admissible(model, family, point))
            if movers and (cycles := small_cycles(model, point, movers[0], frequency)):
                agree &= chain_agrees(chain, point, movers[0], frequency, cycles)
                if hassard:
                    values = hassard_values(hassard, point, frequency)
                    agree &= hassard_agrees(values, point[hassard.delay], frequency, cycles)
        except UNDEFINED:
            continue
        except ValueError:
            agree = False
        outcomes.append(agree)
    return outcomes


def _crosses(block: DelayBlock, point: Point, omega: Any, is_signed: bool) -> bool:
    """Whether the frequency equation, the phase and the direction describe a root at i*omega."""
    equation, crossings = block.equation, block.equation.crossings
    at = run(block.entries + equation.steps + block.comparison, {**point, equation.root: 1j * omega}, DIGITS)
    if is_signed and all(_holds(at, condition) for condition in block.stable):
        return False
    if crossings is None:
        return True
    at.assign(crossings.omega, omega)
    terms = [at(term) for term in sp.Add.make_args(crossings.equation)]
    agree = abs(mp.fsum(terms)) < 1e-30 * mp.fsum(terms, absolute=True)
    if abs(at(crossings.divisor)) < 1e-60:
        return bool(agree)
    for step in crossings.angle:
        at.assign(step.symbol, step.value)
    agree &= close(mp.expj(at(crossings.phase.symbol)), mp.expj(omega * at(crossings.lag)), 20)
    agree &= not block.frequencies or any(close(at(square), omega**2, 20) for square in block.frequencies)
    slope = at(equation.equation.diff(equation.root))
    pull = at(sp.Add(*[equation.root * lag * part * sp.exp(-equation.root * lag) for lag, part in equation.terms]))
    return bool(agree and mp.re(pull / slope) * at(crossings.direction) > 0)


def _count_outcomes(model: Model, point: Point, found: Switches) -> list[bool | None]:
    matrices = _floats(typed_matrices(model, point))
    events = sorted((s.first + k * s.period, s.direction) for s in found.sequences for k in range(_RANGE_LIMIT))
    unit = 1 / max(abs(np.linalg.eigvals(abs(matrices).sum(axis=0))).max(), 1e-9)
    outcomes: list[bool | None] = []
    start, unstable = 0, found.unstable or 0
    for end, direction in islice(events or [(10 * unit, 0)], _RANGE_LIMIT):
        # Testing close to both ends pins each critical delay, and not only the count between them.
        for tau in (start + (end - start) / 50, end - (end - start) / 50):
            lags = [float(tau * float(delay / found.delay)) for delay in model.delays]
            if max(lags) > 60 * unit:
                return outcomes
            real = characteristic_roots(matrices, lags, 1).real
            is_stable = any(low < tau < high for low, high in found.stable)
            agrees = np.count_nonzero(real > 0) == unstable and is_stable == (unstable == 0)
            outcomes.append(None if abs(real).min(initial=1) * unit < 1e-9 else agrees)
        start, unstable = end, unstable + 2 * direction
    return outcomes


def _holds(at: Evaluator, condition: Boolean) -> bool:
    if isinstance(condition, sp.Or):
        return any(_holds(at, part) for part in condition.args)
    return bool(condition if condition.is_Atom else at(condition.gts - condition.lts) > 0)


def _floats(parts: list[mp.matrix]) -> Any:
    return np.array([[[float(mp.re(x)) for x in row] for row in part.tolist()] for part in parts])


def check_delay_statements(found: DelayStability) -> list[Check]:
    """Attack the statement on stability at every delay, and those on the critical delays."""
    name = found.linearisation.equilibrium.name
    stability = [found.stability] if found.stability else []
    checks = check_statements(f"conditions for stability with delay at {name}", stability, f"delay.{name}")
    for number, crossing in enumerate(filter(None, (block.crossing for block in found.blocks)), 1):
        title = f"direction of crossing at {name}, factor of {', '.join(map(str, crossing.states))}"
        checks += check_statements(title, [crossing], f"critical.{name}.{number}")
    return checks
