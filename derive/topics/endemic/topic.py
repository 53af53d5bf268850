"""The topic `endemic`: its steps, its checks and its place in the output."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import sympy as sp

from derive.checking.check import Task
from derive.dynamics.kinds import Flow
from derive.emit.plain_text import if_set, plain
from derive.emit.results_file import number
from derive.emit.summary import short
from derive.errors import Unavailable
from derive.results import Results, Topic
from derive.topics.endemic.bifurcation import threshold_bifurcation
from derive.topics.endemic.check import check_endemic, check_final_size
from derive.topics.endemic.final_size import final_size
from derive.topics.endemic.invasion import invasion_numbers
from derive.topics.endemic.record import BeyondThreshold, Endemic, EndemicStates, InvasionNumber, ThresholdBifurcation
from derive.topics.endemic.setting import OneStrain
from derive.topics.endemic.states import endemic_states
from derive.topics.next_generation.topic import NEXT_GENERATION, epidemic_of

MOST_STATES = 15


class _Endemic(Topic[BeyondThreshold]):
    name = "endemic"
    supports = (Flow,)
    nothing = BeyondThreshold()

    def derive(self, results: Results) -> BeyondThreshold:
        epidemic, model = results[NEXT_GENERATION], results.model
        if isinstance(epidemic, str):
            return self.nothing
        if not epidemic.disease_free.is_isolated or epidemic.disease_free.given:
            return BeyondThreshold(final_size=results.attempt("final size", final_size, model, epidemic))
        if len(model.states) > MOST_STATES:
            results.skipped["endemic states in terms of R0"] = f"the model has more than {MOST_STATES} states"
            return self.nothing
        found = []
        for setting in (OneStrain(model, epidemic, strain) for strain in epidemic.strains):
            name = _text(epidemic.symbol(setting.strain))
            states = results.attempt(f"endemic states in terms of {name}", endemic_states, setting)
            bifurcation = results.attempt(f"direction at {name} = 1", _bifurcation, setting)
            invasions = results.attempt(f"invasion numbers beside {name}", partial(_invasions, setting, states)) or ()
            found.append(Endemic(setting.strain, setting.present, setting.absent, states, bifurcation, invasions))
        return BeyondThreshold(tuple(found))

    def checks(self, found: BeyondThreshold, results: Results) -> Iterator[Task]:
        if epidemic := epidemic_of(results):
            for each in found.strains:
                name = _text(epidemic.symbol(each.strain))
                yield Task(f"the endemic states of {name}", partial(check_endemic, results.model, epidemic, each))
        if found.final_size and found.final_size.remaining is not None:
            yield Task("the final size", partial(check_final_size, results.model, found.final_size))

    def summary(self, found: BeyondThreshold, results: Results) -> Iterator[str]:
        if (outbreak := found.final_size) and outbreak.remaining is not None:
            left = f"{outbreak.susceptible} tends to {short(outbreak.remaining)}"
            yield f"final size: {left}, an attack rate of {short(outbreak.attack_rate)}"

    def entries(self, found: BeyondThreshold, results: Results) -> Mapping[str, Any]:
        outbreak = found.final_size
        return if_set(
            endemic=list(map(_entry, found.strains)),
            final_size=outbreak
            and {"remaining": number(outbreak.remaining), "attack_rate": number(outbreak.attack_rate)},
        )


def _invasions(setting: OneStrain, states: EndemicStates | None) -> tuple[InvasionNumber, ...]:
    return tuple(invasion_numbers(setting, states))


def _bifurcation(setting: OneStrain) -> ThresholdBifurcation | None:
    try:
        return threshold_bifurcation(setting)
    except Unavailable:  # a is zero, or the uninfected classes have a zero eigenvalue of their own
        return None


def _text(expr: sp.Basic) -> str:
    return plain((expr.xreplace({s: sp.Symbol(s.name.removesuffix("_cal")) for s in expr.free_symbols}),))


def _entry(found: Endemic) -> dict[str, Any]:
    entry: dict[str, Any] = {"infected": list(map(str, found.strain.infected))}
    if states := found.states:
        entry |= {"variable": _text(states.meaning or states.polynomial.variable), "cases": states.cases}
        entry |= {"coefficients": list(map(_text, states.polynomial.explicit))}
        entry |= if_set(
            folds=[{"parameter": p.name, "value": number(at), "R0": number(r)} for p, at, r in states.folds]
        )
    if found.bifurcation:
        entry |= {"backward_if": _text(found.bifurcation.backward).replace("True", "true").replace("False", "false")}
    invasions = [
        {"name": _text(each.symbol), "formula": _text(each.formula), "value": number(each.value)}
        for each in found.invasions
    ]
    return entry | if_set(invasion_numbers=invasions)


ENDEMIC = _Endemic()
