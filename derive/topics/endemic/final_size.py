"""The final-size relation of an outbreak in a population that is not renewed (Arino and others, 2007)."""

import mpmath as mp
import sympy as sp

from derive.algebra.compact import compact
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.polynomials import is_zero
from derive.model.model import Model
from derive.topics.endemic.record import FinalSize
from derive.topics.next_generation.flows import flows_of
from derive.topics.next_generation.forms import tidy
from derive.topics.next_generation.matrices import solve_by_blocks
from derive.topics.next_generation.record import ReproductionNumber


def final_size(model: Model, found: ReproductionNumber) -> FinalSize | None:
    """For one class of susceptibles, who are only ever lost to a force of infection that is linear in the infected."""
    if model.delays or len(found.susceptible) != 1 or len(found.strains) != 1:
        return None
    (host,), infected, state = found.susceptible, found.infected, found.disease_free
    rates = {x: f.xreplace(state.given) for x, f in zip(model.states, model.rhs)}
    if any(term.is_gain and term.rate.xreplace(state.given) != 0 for term in flows_of(model).rows[host]):
        return None
    constant = {
        total: total.xreplace(state.point)
        for total in state.totals
        if total.is_Add and is_zero(sp.Add(*[total.diff(x) * f for x, f in rates.items()]))
    }
    rates = {x: f.xreplace(constant) for x, f in rates.items()}
    force = -rates[host] / host
    weights = [compact(force.diff(x)) for x in infected]
    if any(weight.has(*model.states) for weight in weights) or not is_zero(force - sp.Matrix(weights).dot(infected)):
        return None
    moves = found.transitions.xreplace(state.given)
    shares = [compact((rates[x] + out) / rates[host]) for x, out in zip(infected, moves * sp.Matrix(infected))]
    if any(share.has(*model.states) for share in shares):
        return None
    seed = sp.Matrix(solve_by_blocks(moves.T, weights, found.values)).dot(infected)
    relation = FinalSize(host, found.symbol(found.dominant) / state.point[host], tidy(seed, found.values))
    values = {**found.values, **model.initial, found.symbol(found.dominant): found.value}
    if found.value is None or not (relation.rate + seed + host).free_symbols <= values.keys() or not values[host]:
        return relation
    with mp.workdps(DIGITS):
        at = Evaluator(values)
        scaled = at(relation.rate * host)
        share = -mp.re(mp.lambertw(-scaled * mp.exp(-scaled - at(seed)))) / scaled if scaled and at(seed) else mp.mpf(1)
        return FinalSize(host, relation.rate, relation.seed, share * at(host), 1 - share)
