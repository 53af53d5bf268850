"""The attack on the engine's own theorems: each is tried at parameter sets that meet its hypotheses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.algebra.signs import Point
from derive.analysis.theorems import conclusions as c
from derive.analysis.theorems.conditions import is_met
from derive.analysis.theorems.examples import meets
from derive.analysis.theorems.premises import written_out
from derive.analysis.theorems.theorem import Finding, Theorem
from derive.model.model import Model
from derive.verify.arguments import argument_fault
from derive.verify.attack import Bench, Specimen, Trial, samples, trial
from derive.verify.attack.sampler import EFFORT
from derive.verify.check import Check

SETS = 4  # parameter sets beside the example, for a conclusion that needs no simulation
SIMULATED_SETS = 1  # and one more if a parameter's domain has a closed end

_AT_A_POINT = (c.Exists, c.Stable, c.Unstable, c.Threshold)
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
    c.Invariant: "the direction of the equations on the boundary",
    c.Persistent: "eigenvalues at all boundary equilibria",
}


def check_theorems(model: Model, findings: Sequence[Finding]) -> list[Check]:
    """One check for each theorem."""
    bench = Bench(model)
    return [_check(bench, finding) for finding in findings if isinstance(finding, Theorem)]


def _check(bench: Bench, theorem: Theorem) -> Check:
    name = f"{_TITLES[theorem.topic]} {theorem.subject}".strip()
    how = _METHODS.get(type(theorem.conclusion), "simulation and the list of all equilibria")
    is_number = isinstance(theorem.conclusion, c.Threshold) and theorem.conclusion.level == 1
    result = f"{'reproduction' if is_number else theorem.topic}.{theorem.subject}".rstrip(".")
    trials = list(_trials(bench, theorem))
    made = [found for found in trials if found.holds is not None]
    if not made:
        why = trials[0].detail if trials else "no parameter set that meets its hypotheses was found"
        return Check(name, how, None, why, result)
    faults = [found.detail for found in made if not found.holds]
    method = f"{how}, at {len(made)} parameter set{'s' * (len(made) > 1)}"
    return Check(name, method, not faults, faults[0] if faults else "", result)


def _trials(bench: Bench, theorem: Theorem) -> Iterator[Trial]:
    model, conclusion = bench.model, theorem.conclusion
    hypotheses = [written_out(condition, theorem.definitions) for condition in theorem.hypotheses]
    conditions, count = [*theorem.setting, *hypotheses], _sets(model, conclusion)
    examples = [] if theorem.example is None else [dict(theorem.example)]
    if not all(is_met(condition, Evaluator(point)) for point in examples for condition in conditions):
        yield Trial(False, "its example does not meet its hypotheses")
    drawn = _points(model, conclusion, conditions, count * (4 if theorem.provisos else 1), examples)
    inside = (p for p in drawn if all(meets(model, proviso, theorem.region, p) for proviso in theorem.provisos))
    for point in [*examples, *islice(inside, count * EFFORT.get())]:
        yield _located(_first_fault(Specimen(bench, point, theorem.region), theorem), point)
    if not (theorem.iff and hypotheses):
        return
    for point in _points(model, conclusion, _converse(theorem, hypotheses), count, examples):
        found = trial(Specimen(bench, point, theorem.region), conclusion)
        if found.holds is not None and not (found.holds and isinstance(conclusion, c.Invariant)):
            yield _located(Trial(not found.holds, "it also holds where the hypotheses fail"), point)


def _sets(model: Model, conclusion: c.Conclusion) -> int:
    if isinstance(conclusion, _AT_A_POINT):
        return SETS
    return SIMULATED_SETS + any(isinstance(end, sp.Le | sp.Ge) for end in model.bounds(*model.parameters))


def _points(
    model: Model, conclusion: c.Conclusion, conditions: Sequence[Boolean], count: int, near: Sequence[Point]
) -> Iterator[Point]:
    """The list of all equilibria needs rational parameters: on a critical set, rounding them adds or removes one."""
    for point in samples(model, conditions, count, near=near):
        if isinstance(conclusion, _AT_A_POINT) or all(point[p].is_Rational for p in model.parameters):
            yield point


def _converse(theorem: Theorem, hypotheses: Sequence[Boolean]) -> list[Boolean]:
    """That the setting holds and one of the hypotheses fails."""
    return [*theorem.setting, sp.Or(*[sp.Not(condition) for condition in hypotheses])]


def _located(found: Trial, point: Point) -> Trial:
    """A failure, with the values at which it shows."""
    if found.holds is not False:
        return found
    values = ", ".join(f"{s} = {value if value.is_Rational else value.evalf(12)}" for s, value in point.items())
    return replace(found, detail=f"{found.detail}, at {values}" if values else found.detail)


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
