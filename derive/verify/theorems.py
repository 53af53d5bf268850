"""The attack on the engine's own theorems: each is tried at parameter sets that meet its hypotheses."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.signs import Point
from derive.analysis.theorems import conclusions as c
from derive.analysis.theorems.conditions import is_met
from derive.analysis.theorems.draws import Draws, draws_of
from derive.analysis.theorems.examples import meets
from derive.analysis.theorems.premises import written_out
from derive.analysis.theorems.theorem import Finding, Theorem
from derive.model.model import Model
from derive.verify.arguments import argument_fault
from derive.verify.attack import Bench, Specimen, Trial, trial
from derive.verify.check import Check

SETS = 4  # parameter sets beside the example, for a conclusion that needs no simulation
SIMULATED_SETS = 1

_TITLES = {
    "existence": "existence of",
    "stability": "stability conditions for",
    "positivity": "positivity",
    "invariance": "invariant region",
    "boundedness": "bounds on the solutions",
    "invasion": "invasion of",
    "persistence": "uniform persistence",
    "dulac": "absence of cycles",
    "global": "Lyapunov or planar argument for",
}
_METHODS = {
    c.Exists: "the typed equations at the point",
    c.Count: "the list of all equilibria",
    c.Stable: "eigenvalues of the typed equations",
    c.Unstable: "eigenvalues of the typed equations",
    c.Threshold: "eigenvalues of the typed equations",
    c.Invariant: "simulation from the walls",
    c.Persistent: "eigenvalues at all boundary equilibria",
}


def check_theorems(model: Model, findings: Sequence[Finding], effort: int = 1) -> list[Check]:
    """One check for each theorem that could be tried. `effort` multiplies the number of parameter sets."""
    bench, draws = Bench(model), draws_of(model)
    checks = []
    for theorem in (finding for finding in findings if isinstance(finding, Theorem)):
        trials = [found for found in _trials(bench, draws, theorem, effort) if found.holds is not None]
        if trials:
            name = f"{_TITLES[theorem.topic]} {theorem.subject}".strip()
            how = _METHODS.get(type(theorem.conclusion), "simulation and the list of all equilibria")
            method = f"{how}, at {len(trials)} parameter set{'s' * (len(trials) > 1)}"
            faults = [found.detail for found in trials if not found.holds]
            checks.append(Check(name, method, not faults, faults[0] if faults else ""))
    return checks


def _trials(bench: Bench, draws: Draws, theorem: Theorem, effort: int) -> Iterator[Trial]:
    model, conclusion = bench.model, theorem.conclusion
    hypotheses = [written_out(condition, theorem.definitions) for condition in theorem.hypotheses]
    count = effort * (SETS if type(conclusion) in (c.Exists, c.Stable, c.Unstable, c.Threshold) else SIMULATED_SETS)
    conditions = [*theorem.setting, *hypotheses]
    if theorem.example is not None and not all(map(partial(is_met, at=Evaluator(theorem.example)), conditions)):
        yield Trial(False, "its example does not meet its hypotheses")
    spare = 4 if theorem.provisos else 1 if count > 1 else 2
    drawn = (point for point in draws.spread(conditions, count * spare) if point != theorem.example)
    inside = (p for p in drawn if all(meets(model, proviso, theorem.region, p) for proviso in theorem.provisos))
    for point in [*filter(None, [theorem.example]), *islice(inside, count)]:
        yield _first_fault(Specimen(bench, point, theorem.region), theorem)
    for point in _outside(draws, theorem, hypotheses, count):
        converse = trial(Specimen(bench, point, theorem.region), conclusion)
        if converse.holds is not None and not (converse.holds and isinstance(conclusion, c.Invariant)):
            yield Trial(not converse.holds, "it also holds where the hypotheses fail")


def _first_fault(specimen: Specimen, theorem: Theorem) -> Trial:
    """The conclusion, the formulas of the argument, and the invariance that the statement takes for granted."""
    found = trial(specimen, theorem.conclusion)
    if found.holds is not False and (fault := argument_fault(specimen, theorem)):
        return Trial(False, fault)
    if found.holds is None and isinstance(theorem.conclusion, c.NoCycle):
        return Trial(True)  # the divergence was tested
    if found.holds and found.left and not theorem.staying and not isinstance(theorem.conclusion, c.NoCycle):
        return trial(specimen, c.Invariant(specimen.edges))
    return found


def _outside(draws: Draws, theorem: Theorem, hypotheses: Sequence[sp.Basic], count: int) -> Iterator[Point]:
    """For an equivalence, points at which the hypotheses fail."""
    if theorem.iff and hypotheses:
        yield from draws.spread([*theorem.setting, sp.Not(sp.And(*hypotheses, evaluate=False), evaluate=False)], count)
