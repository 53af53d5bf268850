"""From a model to its infected classes, disease-free state, F, V and R0."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.matrices import diagonal_blocks
from derive.algebra.minors import leading_minors
from derive.dynamics.faces import on_face
from derive.errors import UNDEFINED, TooLarge, Unavailable
from derive.model.model import Model, Values
from derive.topics.next_generation.classes import infected_classes, is_about_disease
from derive.topics.next_generation.disease_free import disease_free, initial_sizes
from derive.topics.next_generation.flows import flows_of
from derive.topics.next_generation.forms import tidy
from derive.topics.next_generation.matrices import Slope, matrices, slopes, spectral_radius, strain_of
from derive.topics.next_generation.record import DiseaseFree, ReproductionNumber, States, Strain
from derive.topics.next_generation.signs import KnownSigns, typical_sign, typical_values


def reproduction_number(model: Model) -> ReproductionNumber | None:
    """R0 with all that it rests on, or None for a model that has none."""
    found = number_or_reason(model)
    return None if isinstance(found, str) else found


@lru_cache(maxsize=8)
def number_or_reason(model: Model) -> ReproductionNumber | str:
    """R0, or why a model with infected classes has none. For any other model the reason is empty."""
    try:
        infected = infected_classes(model)
        return _derived(model, infected) if infected else ""
    except (Unavailable, TooLarge) as error:
        return str(error) * is_about_disease(model)
    except UNDEFINED:
        return "the next-generation matrix is not defined at the baseline" * is_about_disease(model)


def known_signs(model: Model, found: ReproductionNumber) -> KnownSigns:
    """The signs that `found` takes for granted."""
    signs = KnownSigns(model.domain, {**typical_values(model), **found.values})
    return signs.assuming(condition.gts - condition.lts for condition in found.hypotheses)


def at_point(found: Sequence[Slope], point: Mapping[sp.Symbol, sp.Expr], signs: KnownSigns) -> list[Slope]:
    """The slopes that are not zero at `point`, with their values there."""

    def value(slope: Slope) -> sp.Expr:
        shape = (slope.value / slope.term.rate).xreplace(point)
        return slope.term.rate * shortened(shape, signs.values)

    return [slope for slope in (replace(each, value=value(each)) for each in found) if slope.value != 0]


def strain_groups(found: Sequence[Slope], group: States) -> list[States]:
    """The irreducible parts of `group` that have new infections of their own."""
    new, moves = matrices(found, group)
    blocks = [block for block in sorted(diagonal_blocks(new - moves)) if any(e != 0 for e in new.extract(block, block))]
    return [tuple(group[k] for k in block) for block in blocks]


def _derived(model: Model, infected: States) -> ReproductionNumber:
    general = slopes(model, infected, infected)
    susceptible = tuple(
        x for x in model.states if x not in infected and any(s.is_new and x in s.term.factors for s in general)
    )
    state = disease_free(model, infected, susceptible)
    values = {**model.values, **initial_sizes(model, state)}
    signs = KnownSigns(model.domain, {**typical_values(model), **values})
    found = at_point(general, state.point, signs)
    if not (groups := strain_groups(found, infected)):
        raise Unavailable("no term of the linearised equations is a new infection")
    new, moves = matrices(found, infected)
    rates = [term.rate for term in flows_of(model).gains]
    signs = signs.assuming(factor for rate in rates for factor in sp.Mul.make_args(rate) if factor.is_Add)
    needed = [*state.point.values(), *[slope.value for slope in found if slope.is_new], *m_matrix_conditions(moves)]
    if any(typical_sign(expr, signs.values) < 0 for expr in needed) or 0 in m_matrix_conditions(moves):
        raise Unavailable("the infected classes would not die out without new infections, or a rate is negative")
    signs = signs.assuming(needed)
    strains = []
    for strain in (strain_of(found, group, signs, model) for group in groups):
        used = (strain.matrix if strain.formula is None else strain.formula).free_symbols
        strains.append(replace(strain, value=spectral_radius(strain, values)) if used <= values.keys() else strain)
    result = ReproductionNumber(
        infected,
        susceptible,
        state,
        new.applyfunc(lambda entry: tidy(entry, signs.values)),
        moves,
        tuple(strains),
        values,
        signs.hypotheses,
        signs.narrowed,
        _attracts(model, infected, state, signs),
        _is_cooperative(model, infected, groups, state, signs),
    )
    return result if result.value is None else replace(result, sensitivity=_sensitivity(model, result.dominant, values))


def _sensitivity(model: Model, strain: Strain, values: Values) -> dict[sp.Symbol, Any]:
    """(p/R) dR/dp for each parameter: by central differences at 50 digits, in the matrix if there is no formula."""
    used, step = strain.matrix.free_symbols, sp.Rational(1, 10**16)
    with mp.workdps(DIGITS):
        if strain.formula is None:
            roots, left, right = mp.eig(Evaluator(values).matrix(strain.matrix), left=True)
            k = max(range(len(roots)), key=lambda k: mp.re(roots[k]))

        def number(p: sp.Symbol, scale: sp.Rational) -> Any:
            at = Evaluator({**values, p: values[p] * scale})
            if strain.formula is not None:
                return at(strain.formula)
            return (left[k, :] * at.matrix(strain.matrix) * right[:, k])[0] / (left[k, :] * right[:, k])[0]

        def index(p: sp.Symbol) -> Any:
            change = number(p, 1 + step) - number(p, 1 - step) if p in used and p in values else 0
            return mp.chop(mp.re(change) * step.q / 2 / strain.value, 1e-25)

        return {p: index(p) for p in model.parameters} if strain.value else {}


def m_matrix_conditions(matrix: sp.MatrixBase) -> Iterator[sp.Expr]:
    """What is positive if `matrix` is a nonsingular M-matrix."""
    count = range(matrix.rows)
    yield from (-matrix[i, j] for i in count for j in count if i != j and matrix[i, j] != 0)
    for block in diagonal_blocks(matrix):
        yield from map(shortened, leading_minors(matrix.extract(block, block)))


def _attracts(model: Model, infected: States, state: DiseaseFree, signs: KnownSigns) -> bool:
    """Whether each block of the uninfected classes' Jacobian is minus an M-matrix, and has no delay."""
    rest = [x for x in model.states if x not in infected]
    gone = [*infected, *[item.symbol for item in model.delayed if item.state in infected]]
    rates: list[sp.Expr] = [on_face(model, f, gone) for x, f in zip(model.states, model.rhs) if x in rest]
    lagged = [item.symbol for item in model.delayed]
    if not state.is_isolated or any(f is None or f.has(*lagged) for f in rates):
        return False
    matrix = sp.Matrix(len(rest), len(rest), lambda i, j: shortened(-rates[i].diff(rest[j]).xreplace(state.point)))
    blocks = [matrix.extract(block, block) for block in diagonal_blocks(matrix)]
    return all(signs.sign(expr) == 1 for block in blocks for expr in m_matrix_conditions(block))


def _is_cooperative(
    model: Model, infected: States, groups: Sequence[States], state: DiseaseFree, signs: KnownSigns
) -> bool:
    """Whether the delays leave the threshold where it is: no infected class is held back by its own kind."""
    if not model.delays:
        return True
    point = {**state.point, **{item.symbol: state.point[item.state] for item in model.delayed}}
    origin = {x: x for x in infected} | {item.symbol: item.state for item in model.delayed if item.state in infected}
    for x in infected:
        rate, kind = model.rhs[model.states.index(x)], next((group for group in groups if x in group), None)
        for y in (y for y in origin if y != x and rate.has(y) and (origin[y] in kind if kind else origin[y] == x)):
            if (slope := shortened(rate.diff(y).xreplace(point))) != 0 and signs.sign(slope) != 1:
                return False
    return True
