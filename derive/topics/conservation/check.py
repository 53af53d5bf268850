"""Checks that a total is conserved, and that the reduced model is the full one on a level set."""

import mpmath as mp

from derive.algebra.evaluation import DIGITS
from derive.algebra.steps import run
from derive.checking.check import Check, close, compare
from derive.checking.reference_rhs import typed_rhs
from derive.model.model import Model
from derive.model.sampling import generic_points
from derive.topics.conservation.record import Conservation

POINTS = 3


def check_conservation(model: Model, found: Conservation) -> list[Check]:
    """An Euler step of the typed equations must leave each total as it is, and keep what is given."""
    constant, restricted = [], []
    with mp.workdps(DIGITS):
        for generic in generic_points(model, POINTS):
            point = {**generic, **{step.symbol: step.value.xreplace(generic) for step in found.given}}
            rates = dict(zip(model.states, typed_rhs(model, point)))
            at = run(found.totals, point)
            later = run(found.totals, {**point, **{state: at(state) + rate for state, rate in rates.items()}})
            kept = [close(at(step.symbol), later(step.symbol)) for step in found.totals]
            constant.append(all(kept) and all(close(later(step.symbol), later(step.value)) for step in found.given))
            agree = all(close(at(step.symbol), at(step.value)) for step in found.eliminated)
            if found.reduced:
                reduced_rates = zip(found.reduced.states, map(at, found.reduced.rhs))
                agree &= all(close(rate, rates[state]) for state, rate in reduced_rates)
            restricted.append(agree)
    method = "50-digit evaluation of the equations as typed"
    return compare("conserved totals", method, constant) + compare("reduced equations", method, restricted)
