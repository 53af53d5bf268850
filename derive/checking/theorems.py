"""The attack on the engine's own theorems: each is tried at parameter sets that meet its hypotheses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Evaluator
from derive.checking.check import Check
from derive.checking.falsification import CompiledModel, ModelInstance, Trial, samples, trial
from derive.checking.falsification.sampler import EFFORT
from derive.model.model import Model
from derive.prover import conclusions as c
from derive.prover.conditions import AnyOf, is_met
from derive.prover.examples import meets
from derive.prover.premises import written_out
from derive.prover.signs import Point
from derive.prover.theorem import ProofOutcome, Theorem

SETS = 4  # parameter sets beside the example, for a conclusion that needs no simulation
SIMULATED_SETS = 1  # and one more if a parameter's domain has a closed end

ArgumentCheck = Callable[[ModelInstance, Theorem], str]  # what is wrong in the formulas of a proof, or nothing

_AT_A_POINT = (c.Exists, c.Stable, c.Unstable, c.Threshold)
_METHODS = {
    c.Exists: "the typed equations at the point",
    c.Count: "the list of all equilibria",
    c.Stable: "eigenvalues of the typed equations",
    c.Unstable: "eigenvalues of the typed equations",
    c.Threshold: "eigenvalues of the typed equations",
    c.Invariant: "the direction of the equations on the boundary",
    c.Persistent: "eigenvalues at all boundary equilibria",
}


def check_theorems(
    compiled: CompiledModel, findings: Sequence[ProofOutcome], titles: Mapping[str, str], argument_fault: ArgumentCheck
) -> list[Check]:
    """One check for each theorem, named by the entry of `titles` for its topic."""
    theorems = [finding for finding in findings if isinstance(finding, Theorem)]
    return [_check(compiled, theorem, titles[theorem.topic], argument_fault) for theorem in theorems]


def _check(compiled: CompiledModel, theorem: Theorem, title: str, argument_fault: ArgumentCheck) -> Check:
    name = f"{title} {theorem.subject}".strip()
    how = _METHODS.get(type(theorem.conclusion), "simulation and the list of all equilibria")
    is_number = isinstance(theorem.conclusion, c.Threshold) and theorem.conclusion.level == 1
    result = f"{'reproduction' if is_number else theorem.topic}.{theorem.subject}".rstrip(".")
    trials = list(_trials(compiled, theorem, argument_fault))
    made = [found for found in trials if found.holds is not None]
    if not made:
        why = trials[0].detail if trials else "no parameter set that meets its hypotheses was found"
        return Check(name, how, None, why, result)
    faults = [found.detail for found in made if not found.holds]
    method = f"{how}, at {len(made)} parameter set{'s' * (len(made) > 1)}"
    return Check(name, method, not faults, faults[0] if faults else "", result)


def _trials(compiled: CompiledModel, theorem: Theorem, argument_fault: ArgumentCheck) -> Iterator[Trial]:
    model, conclusion = compiled.model, theorem.conclusion
    hypotheses = [written_out(condition, theorem.definitions) for condition in theorem.hypotheses]
    conditions, count = [*theorem.setting, *hypotheses], _sets(model, conclusion)
    examples = [] if theorem.example is None else [dict(theorem.example)]
    if not all(is_met(condition, Evaluator(point)) for point in examples for condition in conditions):
        yield Trial(False, "its example does not meet its hypotheses")
    drawn = _points(model, conclusion, conditions, count * (4 if theorem.provisos else 1), examples)
    inside = (p for p in drawn if all(meets(model, proviso, theorem.region, p) for proviso in theorem.provisos))
    for point in [*examples, *islice(inside, count * EFFORT.get())]:
        yield _located(_first_fault(ModelInstance(compiled, point, theorem.region), theorem, argument_fault), point)
    if not (theorem.iff and hypotheses):
        return
    for point in _points(model, conclusion, _converse(theorem, hypotheses), count, examples):
        found = trial(ModelInstance(compiled, point, theorem.region), conclusion)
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
    return [*theorem.setting, AnyOf(*[sp.Not(condition) for condition in hypotheses])]


def _located(found: Trial, point: Point) -> Trial:
    """A failure, with the values at which it shows."""
    if found.holds is not False:
        return found
    values = ", ".join(f"{s} = {value if value.is_Rational else value.evalf(12)}" for s, value in point.items())
    return replace(found, detail=f"{found.detail}, at {values}" if values else found.detail)


def _first_fault(instance: ModelInstance, theorem: Theorem, argument_fault: ArgumentCheck) -> Trial:
    """The conclusion, the formulas of the argument, and the invariance that the statement takes for granted."""
    found = trial(instance, theorem.conclusion)
    if found.holds is not False and (fault := argument_fault(instance, theorem)):
        return Trial(False, fault)
    if found.holds is None and isinstance(theorem.conclusion, c.NoCycle):
        return Trial(True)  # the divergence was tested
    if found.holds and found.left and not theorem.staying and not isinstance(theorem.conclusion, c.NoCycle):
        return trial(instance, c.Invariant(_relied_on(instance, theorem)))
    return found


def _relied_on(instance: ModelInstance, theorem: Theorem) -> tuple[Boolean, ...]:
    """The edges of the region. Convergence needs none of a state that acts on no other."""
    model = instance.model
    unseen = [x for x in model.states if sum(f.has(x) for f in model.steady_rhs) == 1 < len(model.states)]
    spared = model.bounds(*unseen) if isinstance(theorem.conclusion, c.Attracts) and not theorem.region else ()
    return tuple(edge for edge in instance.edges if edge not in spared)
