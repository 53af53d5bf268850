"""Every bifurcation of equilibria along one parameter, and the table of stable states between them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import mpmath as mp
import numpy as np
import sympy as sp
from flint import ctx

from derive.dynamics.faces import Face
from derive.errors import TooLarge
from derive.model.model import Model, Values
from derive.numerics.equilibria import EXACT, find_equilibria
from derive.numerics.newton import WORKING_DIGITS, same, sort_key
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.record import Number, SteadyStates
from derive.numerics.system import System, SystemPoint
from derive.portable.search import Floats
from derive.topics.scans.bifurcation_detection import BranchSearch
from derive.topics.scans.classification import hopf_bifurcations, steady_bifurcations
from derive.topics.scans.elimination import Candidates, critical_points
from derive.topics.scans.record import Bifurcation, Regime, Scan, joined
from derive.topics.scans.unit_circle import MAP_NOTES, circle_bifurcations

SWEEP = "continuation of every branch found, watching the characteristic roots"
_ROUNDS = 4  # of looking for branches that the table shows but the sweep has not followed
_NOTES = {
    "centre": "keeps a pair of roots on the imaginary axis over a range of values, so it has no Hopf point there",
    "non-hyperbolic": "keeps a root at zero over a range of values, where linearisation does not decide its stability",
    "not smooth": "lies where the right-hand side has no derivative, so its stability is not decided",
    "unresolved": "has too many characteristic roots to count",
}

Sampler = Callable[[sp.Rational], SteadyStates]


def scan(
    system: System, parameter: sp.Symbol, range: tuple[sp.Rational, sp.Rational], values: Values | None = None
) -> Scan:
    """The folds, branch points and Hopf points with `parameter` in the closed `range`. `values` override the baseline.

    Raises InputError if another parameter is left without a value. An end may be infinite where the domain's is, but
    only elimination can cover such a range: TooLarge is raised if it does not apply.
    """
    family = OneParameterSystem(system, parameter, range, values)
    bounded = all(end.is_finite for end in family.range)
    with mp.workdps(WORKING_DIGITS), ctx.workdps(WORKING_DIGITS):
        try:
            found = critical_points(family)
        except TooLarge:
            if not bounded:
                raise
            return _swept(family)
        return (
            _tabulate(family, found, _classify(family, found), EXACT, _sampler(family))
            if bounded
            else _unbounded(family, found)
        )


def _table_seeds(result: Scan) -> list[Floats]:
    """The equilibria in the table, each followed by its value of the parameter."""
    samples = [regime.sample for regime in result.regimes]
    return [np.array([*p.state, sample.values[result.parameter]], float) for sample in samples for p in sample.points]


def _unbounded(family: OneParameterSystem, found: Candidates) -> Scan:
    """Nothing changes beyond the last critical value, so the table is made up to there and its outer rows extended."""
    values = [*found.cuts, *(point(family.parameter) for point in found.singular + found.oscillating)]
    bound = 2 + 2 * int(max(map(abs, [0, *values, *(end for end in family.range if end.is_finite)])))
    low, high = family.range
    inner = OneParameterSystem(family.system, family.parameter, (max(low, -bound), min(high, bound)), family.values)
    result = _tabulate(inner, found, _classify(inner, found), EXACT, _sampler(inner))
    regimes = list(result.regimes)
    regimes[0] = regimes[0] if low.is_finite else replace(regimes[0], start=-mp.inf)
    regimes[-1] = regimes[-1] if high.is_finite else replace(regimes[-1], end=mp.inf)
    return replace(result, range=family.range, regimes=tuple(regimes))


def _swept(family: OneParameterSystem) -> Scan:
    sweep, sample = BranchSearch(family), _sampler(family, set())
    sweep.explore(sweep.seeds())
    for _ in range(_ROUNDS):
        result = _tabulate(family, sweep.found, _classify(family, sweep.found), SWEEP, sample)
        crossings = sorted({float(point.value) for point in result.points if not (point.hopf or point.degenerate)})
        if not sweep.explore(_table_seeds(result) + [seed for v in crossings for seed in sweep.seeds_beside(v)]):
            break
    return result


def _classify(family: OneParameterSystem, found: Candidates) -> list[Bifurcation]:
    points = [b for point in _distinct(family, found.singular) for b in steady_bifurcations(family, point)]
    points += [b for point in _distinct(family, found.oscillating) for b in _oscillations(family, point)]
    return sorted(points, key=lambda b: sort_key([b.value, *b.state]))


def _oscillations(family: OneParameterSystem, point: SystemPoint) -> list[Bifurcation]:
    return (circle_bifurcations if family.system.model.index else hopf_bifurcations)(family, point)


def _distinct(family: OneParameterSystem, points: Iterable[SystemPoint]) -> list[SystemPoint]:
    kept: list[SystemPoint] = []
    for point in points:
        value = point(family.parameter)
        repeated = any(same([value, *point.state], [other(family.parameter), *other.state]) for other in kept)
        if not repeated and family.covers(value) and point.in_domain:
            kept.append(point)
    return kept


def _sampler(family: OneParameterSystem, hard: set[Face] | None = None) -> Sampler:
    """The equilibria at a value of the parameter, found once. `hard` is as in `find_equilibria`."""
    return cache(lambda value: find_equilibria(family.system, {**family.values, family.parameter: value}, hard))


def _tabulate(
    family: OneParameterSystem, found: Candidates, points: list[Bifurcation], method: str, sample: Sampler
) -> Scan:
    cuts = [mp.mpf(end.p) / end.q for end in family.range]
    for value in [point.value for point in points]:
        cuts += [] if any(same([value], [cut]) for cut in cuts) else [value]
    for value in found.cuts:
        gap = (1e-22 if method == EXACT else 1e-6) * max(abs(value), 1e-3 * (cuts[1] - cuts[0]))
        cuts += [value] if family.covers(value) and all(abs(value - cut) > gap for cut in cuts) else []
    cells = [Regime(a, b, sample(rational_between(a, b))) for a, b in pairwise(sorted(cuts))]
    centres = {point.support for cell in cells for point in cell.sample.points if point.type == "centre"}
    points = [p for p in points if not (p.hopf and not p.hopf.speed and p.support in centres)]
    regimes = _merge(family.system.model, cells, [point.value for point in points])
    notes = tuple(dict.fromkeys([*found.notes, *(note for cell in cells for note in _notes(family, cell.sample))]))
    missed = found.misses_branch or any(point.type == "unresolved" for cell in cells for point in cell.sample.points)
    certified = found.certified and not any(cell.sample.continua for cell in cells)
    return Scan(family.parameter, family.range, family.values, tuple(points), regimes, certified, method, notes, missed)


def rational_between(low: Number, high: Number) -> sp.Rational:
    """A short decimal near the middle of an interval. It is never 0, where terms drop out of a model."""
    places = 1 - int(mp.floor(mp.log10(high - low)))
    return (int(mp.nint((low + high) / 2 * mp.mpf(10) ** places)) or 1) / sp.Integer(10) ** places


def _merge(model: Model, cells: Sequence[Regime], values: Sequence[Number]) -> tuple[Regime, ...]:
    """Join the neighbours that no bifurcation divides and that hold the same kinds of equilibria."""
    groups = [[cells[0]]]
    for before, cell in pairwise(cells):
        changed = before.sample.signature(model) != cell.sample.signature(model)
        if changed or any(same([cell.start], [value]) for value in values):
            groups.append([])
        groups[-1].append(cell)
    return tuple(map(joined, groups))


def _notes(family: OneParameterSystem, sample: SteadyStates) -> list[str]:
    notes = ["There is a continuum of equilibria, and its bifurcations are not listed."] if sample.continua else []
    words = _NOTES | MAP_NOTES if family.system.model.index else _NOTES
    for point in sample.points:
        if point.type in words:
            names = ", ".join(state.name for state in point.support)
            note = f"{f'An equilibrium with {names} present' if names else 'The origin'} {words[point.type]}"
            forms = _oscillations(family, family.system.at(sample.values, point.state))
            flat = any(form.hopf and form.hopf.l1 == 0 for form in forms)
            notes.append(note + (": it is degenerate, with l1 = 0." if flat else "."))
    return notes
