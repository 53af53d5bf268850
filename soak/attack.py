"""One model through the pipeline, first alone and then with claims, whose verdicts are attacked in turn."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.budget import NestedSteps, Steps
from derive.catalogue import results_for
from derive.checking.falsification import CompiledModel, ModelInstance, effort, samples
from derive.model.loading import load_model
from derive.model.model import Model
from derive.pipeline import derive_model
from derive.prover.signs import Point, holds_at
from derive.results import Stage
from derive.run.job import Options, Outcome
from derive.schedule import derive_stages
from derive.topics.equilibria.topic import EQUILIBRIA
from soak.claims import Claim, random_claims

EFFORT = 5  # times the points of a run
CLAIMS = 8
SETS = 12  # parameter sets for a confirmed claim; a quarter of them if it takes simulation
SHORT = 8  # characters; a longer decimal in a witness may have been rounded


def soak_file(path: Path, options: Options, steps: Steps) -> Outcome:
    """A worker's task. It fills the model's claims file, and its outcome lists every fault as a failed check."""
    steps = NestedSteps(steps, "in the soak")  # which hands no work to a process that has another effort
    model = load_model(path)
    with effort(EFFORT):
        derive_model(model, replace(options, claims=False), steps)
    results = results_for(model, steps)
    derive_stages(results, Stage.THEOREMS)
    supports = {family.name: family.support for family in results[EQUILIBRIA]}
    drawn = random_claims(model, supports, results.theorems, CLAIMS)
    claims = {f"c{k}": claim for k, claim in enumerate(drawn, 1)}
    model.claim_files[0].write_text("\n".join(claim.text(name) for name, claim in claims.items()), encoding="utf-8")
    outcome, compiled = derive_model(model, options, steps), CompiledModel(model)
    written = max(options.out.rglob(f"{model.name}.json"), key=lambda file: file.stat().st_mtime)
    faults = list(outcome.failed)
    for entry in json.loads(written.read_text(encoding="utf-8"))["claims"]:
        name = f"claim {entry['id']}"
        if fault := steps.attempt(f"attack on {name}", partial(verdict_fault, compiled, claims[entry["id"]], entry)):
            faults.append(f"{name}: {fault}")
    return replace(outcome, failed=tuple(faults))


def verdict_fault(compiled: CompiledModel, claim: Claim, entry: dict[str, Any]) -> str:
    """What is wrong with the verdict in this `entry` of a results file, or nothing."""
    model = compiled.model
    region = [condition for condition in model.assume if condition.has(*model.states)]
    given = [*claim.given, *(condition for condition in model.assume if condition not in region)]
    if entry["verdict"] == "confirmed":
        for point in samples(model, given, SETS if claim.two_sided else SETS // 4):
            is_exact = all(value.is_Rational for value in point.values())
            if is_exact and (found := claim.test(ModelInstance(compiled, point, region))).holds is False:
                return f"confirmed, but {found.detail} at {point}"
    for finding in entry["findings"] if entry["verdict"] == "refuted" else ():
        if (witness := _parameters(model, finding)) is None:
            continue
        if broken := _broken([*model.bounds(*model.parameters), *given], witness):
            return f"refuted at {witness}, where {broken[0]} fails"
        if claim.two_sided and claim.test(ModelInstance(compiled, witness, region)).holds:
            return f"refuted at {witness}, where it holds"
    return ""


def _parameters(model: Model, finding: dict[str, Any]) -> Point | None:
    """The parameters of the finding's witness, if it gives them all exactly."""
    point = finding.get("witness", {}).get("point", {})
    texts = {p: point.get(p.name, "") for p in model.parameters}
    if all(text.replace("/", "").isdigit() or _is_short_decimal(text) for text in texts.values()):
        return {p: sp.Rational(text) for p, text in texts.items()}
    return None


def _is_short_decimal(text: str) -> bool:
    return len(text) < SHORT and text.replace(".", "").isdigit()


def _broken(conditions: list[Boolean], point: Point) -> list[Boolean]:
    return [condition for condition in conditions if holds_at(condition, point) is False]
