"""The topic `next_generation`: its step, its checks and its place in the output."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import sympy as sp

from derive.algebra.compact import size
from derive.algebra.evaluation import Evaluator
from derive.checking.check import Check, Task
from derive.dynamics.kinds import Flow
from derive.emit.plain_text import if_set, plain
from derive.emit.python.statements import CodeScope
from derive.emit.results_file import number
from derive.emit.summary import short
from derive.model.model import Model
from derive.model.transcription import interval_text
from derive.results import Results, Stage, Topic
from derive.topics.next_generation.check import RESULT, check_module_number, check_number
from derive.topics.next_generation.derivation import number_or_reason
from derive.topics.next_generation.record import R0, ReproductionNumber, Strain
from derive.topics.next_generation.restating import apart, in_named_terms, in_reproduction_numbers

STEP = "reproduction number"
SHORT = 40  # symbols; a longer formula is left to the report

Finding = ReproductionNumber | str  # or why there is none, which is empty for a model without an infection


class _NextGeneration(Topic[Finding]):
    name = "next_generation"
    supports = (Flow,)
    stage = Stage.NUMBERS
    nothing = ""

    def derive(self, results: Results) -> Finding:
        return results.attempt(STEP, number_or_reason, results.model) or ""

    def checks(self, found: Finding, results: Results) -> Iterator[Task]:
        if isinstance(found, ReproductionNumber):
            yield Task(f"the {STEP}", partial(check_number, results.model, found), RESULT)

    def module_checks(self, found: Finding, results: Results, module: ModuleType) -> Iterable[Check]:
        if isinstance(found, str) or not _is_in_parameters(found, results.model):
            return ()
        return check_module_number(module, results.model, found)

    def summary(self, found: Finding, results: Results) -> Iterator[str]:
        if isinstance(found, str):
            yield from [f"R0: none, because {found}"] * bool(found)
            return
        formula = found.formula and in_named_terms(results.model, found.formula)
        sides = [plain((formula,))] if formula is not None and size(formula) <= SHORT else []
        sides += [short(found.value)] if found.value is not None else []
        line = f"R0 = {' = '.join(sides)}" if sides else "R0: see the report"
        sizes = [total for total in found.disease_free.sizes if formula is not None and formula.has(total)]
        stated = [plain((condition,)) for condition in found.hypotheses]
        stated += [f"{total} = {short(Evaluator(found.values)(total))}" for total in sizes if total in found.values]
        conditions = " and ".join(stated)
        yield line + f", for {conditions}" * bool(conditions) + f" (infected: {', '.join(map(str, found.infected))})"

    def entries(self, found: Finding, results: Results) -> Mapping[str, Any]:
        return {} if isinstance(found, str) else {"R0": number_entry(found)}

    def context(self, found: Finding, results: Results) -> Mapping[str, Any]:
        return {"R0": R0, "epidemic": epidemic_of(results)}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        return {
            "in_terms": partial(in_named_terms, model),
            "in_R0": partial(in_reproduction_numbers, model),
            "interval_text": interval_text,
            "size": size,
            "apart": apart,
            "route_symbol": lambda name, *classes: sp.Symbol(
                "_".join([name.name.removesuffix("_cal"), *[x.name.replace("_", "") for x in classes if x], "cal"])
            ),
        }

    def code(self, found: Finding, results: Results, scope: CodeScope) -> Mapping[str, Any]:
        if isinstance(found, str) or not _is_in_parameters(found, results.model):
            return {"R0": None}
        if found.formula is None:
            pair = [found.in_parameters(matrix).tolist() for matrix in (found.new_infections, found.transitions)]
            return {"R0": {"record": found, "matrices": scope.body((), pair, "pair = stack({}, p._shape)", share=True)}}
        numbers = [found.in_parameters(strain.formula) for strain in found.strains]
        return {
            "R0": {"record": found, "formulas": scope.body((), numbers, "strains = stack({}, p._shape)", share=True)}
        }


def epidemic_of(results: Results) -> ReproductionNumber | None:
    """R0 with all that it rests on, if it has been derived."""
    found = results.get(NEXT_GENERATION)
    return None if isinstance(found, str) else found


def number_entry(found: ReproductionNumber) -> dict[str, Any]:
    """The value of the key "R0" in the results file."""

    def text(expr: sp.Basic | None) -> str | None:
        return None if expr is None else plain((found.in_parameters(expr),))

    def of_strain(strain: Strain) -> dict[str, Any]:
        routes = [
            {"source": route.source.name, "formula": text(route.number)}
            | if_set(susceptible=route.susceptible and route.susceptible.name)
            for route in strain.routes
        ]
        entry = {"infected": list(map(str, strain.infected)), "formula": text(strain.formula)}
        return entry | {"value": number(strain.value)} | if_set(routes=routes)

    given = [f"{p} = {value}" for p, value in found.disease_free.given.items()]
    return of_strain(found.dominant) | {
        "infected": list(map(str, found.infected)),
        "formula": text(found.formula if found.value is None else found.dominant.formula),
        "value": number(found.value),
        "sensitivity": {p.name: number(index) for p, index in found.sensitivity.items()},
        "disease_free": list(map(text, found.disease_free.point.values())),
        **if_set(hypotheses=[*map(text, found.hypotheses), *given]),
        **if_set(strains=list(map(of_strain, found.strains)) if len(found.strains) > 1 else []),
    }


def _is_in_parameters(found: ReproductionNumber, model: Model) -> bool:
    """Not so if R0 holds the size of a closed population that the file does not give."""
    parts = [found.new_infections, found.transitions] if found.formula is None else [found.formula]
    return all(found.in_parameters(part).free_symbols <= set(model.parameters) for part in parts)


NEXT_GENERATION = _NextGeneration()
