"""The linearisation at each equilibrium: Jacobian, blocks, eigenvalues and the Routh-Hurwitz conditions."""

from collections.abc import Iterator

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import shortened, shortest, size
from derive.algebra.matrices import characteristic_coefficients, hurwitz_conditions
from derive.algebra.steps import Let
from derive.dynamics.derivatives import Derivatives, jacobians
from derive.dynamics.faces import on_face, per_capita, powers_of_zero
from derive.errors import TooLarge
from derive.model.model import Model
from derive.model.naming import free_stems, numbered
from derive.topics.equilibria.record import Equilibrium
from derive.topics.stability.record import Block, Linearisation

SHORT_VALUE = 4  # a state's value of up to this size always replaces the state
MOST_UNKNOWNS = 2  # of an equilibrium with more than FEW_STATES; conditions in more of them decide nothing
FEW_STATES = 4
TRIAL_SIZE = 90  # a longer entry is not tried over a common denominator


def linearise(model: Model, derivatives: Derivatives, equilibrium: Equilibrium) -> Linearisation | None:
    """The linearisation, or None where the right-hand side has no derivative at the equilibrium."""
    if len(equilibrium.support) > FEW_STATES and len(equilibrium.constraints) > MOST_UNKNOWNS:
        raise TooLarge(f"the equilibrium is known only by {len(equilibrium.constraints)} equations")
    absent = [x for x in model.states if x not in equilibrium.support]
    general = jacobians(model, derivatives.partials, model.steady)
    restricted = [[on_face(model, entry, absent) for entry in part] for part in general]
    if any(entry is None for part in restricted for entry in part):
        return None
    count = len(model.states)
    parts = [sp.Matrix(count, count, part) for part in restricted]
    zeros = powers_of_zero(sp.Tuple(*map(sp.ImmutableMatrix, parts)))
    conditions = tuple(zero.exp > 0 for zero in zeros)
    if any(condition.xreplace(model.values) is sp.false for condition in conditions):
        return None
    parts = [part.xreplace(dict.fromkeys(zeros, sp.S.Zero)) for part in parts]

    def reduced(matrix: sp.Matrix, delayed: sp.Matrix) -> sp.ImmutableMatrix:
        """`matrix` at the equilibrium, given that adding `delayed` to it makes the whole Jacobian."""
        entries = matrix.applyfunc(lambda entry: _at(model, equilibrium, entry))
        for k, state in enumerate(model.states):
            rate = _per_capita_slope(model, state, absent)
            if rate is not None:
                entries[k, k] = shortest(_at(model, equilibrium, rate - delayed[k, k]), entries[k, k])
        return sp.ImmutableMatrix(entries)

    jacobian = reduced(sum(parts[1:], parts[0]), sp.zeros(count))
    lagged = [jacobian]
    if model.delays:
        lagged = [reduced(parts[0], sum(parts[2:], parts[1]))]
        lagged += [sp.ImmutableMatrix(part.applyfunc(lambda e: _at(model, equilibrium, e))) for part in parts[1:]]

    stem = next(free_stems(model, "JAQ"))
    names = {
        (i, j): model.fresh(stem.format(f"{i + 1}{j + 1}" if count < 10 else f"{i + 1}_{j + 1}"))
        for i in range(count)
        for j in range(count)
        if jacobian[i, j] != 0
    }
    named = sp.ImmutableMatrix(count, count, lambda i, j: names.get((i, j), 0))
    entries = tuple(Let(name, jacobian[place]) for place, name in names.items())
    stems = free_stems(model, "PTRSZYX")
    components = sorted(map(sorted, strongly_connected_components((range(count), list(names)))))
    blocks = tuple(_block(model, jacobian, named, component, stems) for component in components)
    return Linearisation(equilibrium, jacobian, tuple(lagged), named, entries, blocks, conditions)


def _per_capita_slope(model: Model, state: sp.Symbol, absent: list[sp.Symbol]) -> sp.Expr | None:
    """x*d(f/x)/dx, which equals df/dx wherever f = 0 and x is not."""
    if state in absent or model.domain[state].start < 0:
        return None
    rate = per_capita(on_face(model, model.steady_rhs[model.states.index(state)], absent), state)
    return sp.Add(*[state * term for term in sp.Add.make_args(differentiate(rate, state))])


def _at(model: Model, equilibrium: Equilibrium, entry: sp.Expr) -> sp.Expr:
    """The shortest form of `entry` with the short coordinates put in, and the long ones too if that is no worse."""
    short = {
        state: value
        for state, value in equilibrium.coordinates.items()
        if size(value) <= SHORT_VALUE and not value.has_free(*model.states)
    }
    forms = []
    for form in dict.fromkeys([equilibrium.at(entry), entry.xreplace(short)]):
        if size(form) <= TRIAL_SIZE:
            by_term = sp.Add(*[shortened(term, model.values) for term in terms(form)])
            forms.append(shortest(by_term, shortened(by_term, model.values)) if by_term.is_Add else by_term)
    return shortest(*forms, entry.xreplace(short))


def _block(
    model: Model, jacobian: sp.ImmutableMatrix, named: sp.ImmutableMatrix, indices: list[int], stems: Iterator[str]
) -> Block:
    states = tuple(model.states[k] for k in indices)
    values = characteristic_coefficients(named.extract(indices, indices))
    if len(indices) == 1:
        name = model.fresh(f"ell{indices[0] + 1}")
        return Block(states, (Let(name, values[0]),), (name,), jacobian[indices[0], indices[0]])
    coefficients = tuple(map(Let, numbered(model, next(stems)), values))
    return Block(states, coefficients, hurwitz_conditions([c.symbol for c in coefficients]), None)
