"""The section [diffusion]: a constant coefficient for each state that moves."""

import sympy as sp

from derive.model.entries import Entry
from derive.model.equations import Equations
from derive.model.model import Model, Values
from derive.model.sampling import generic_points


def read_diffusion(table: Entry, equations: Equations) -> tuple[sp.Expr, ...]:
    """A coefficient for each state, or none at all if the section is empty. Call it once the equations are read."""
    entries = table.by_symbol(equations.states, "state")
    if entries and equations.index:
        raise table.error("Diffusion needs differential equations, and this model is a map. Remove [diffusion].")
    if entries and equations.delayed:
        raise table.error("Diffusion is supported only without delays. Remove [diffusion], or the delay.")
    found = {state: entry.expression(equations.scope) for state, entry in entries.items()}
    for state, coefficient in found.items():
        if not coefficient.free_symbols <= equations.parameters.keys():
            fix = "Write a number or an expression in the parameters: cross-diffusion is not supported."
            raise entries[state].error(f"The diffusion coefficient of {state} depends on a state. {fix}")
    return tuple(found.get(state, sp.S.Zero) for state in equations.states) if found else ()


def check_diffusion(model: Model, table: Entry) -> None:
    """Raise InputError if a coefficient is negative or undefined at the baseline, or is so at the end of a range."""
    ranges = (*model.scans.items(), *model.plane.items())
    settings: list[Values] = [{}, *({p: end} for p, ends in ranges for end in ends)]
    for state, entry in table.by_symbol(model.states, "state").items():
        coefficient, points = model.diffusion[model.states.index(state)], list(generic_points(model, 4))
        for setting in settings:
            values = [sp.N(coefficient.xreplace({**point, **model.values, **setting})) for point in points]
            if all(value.is_negative or not (setting or value.is_real) for value in values):
                place = "".join(f" at {p} = {float(value):g}" for p, value in setting.items())
                raise entry.error(f"The diffusion coefficient of {state} must be a number that is not negative{place}.")
