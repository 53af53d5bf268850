"""Every equilibrium at given parameter values: by elimination where that is possible, and else by a search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.solutions import real_solutions
from derive.dynamics.faces import Face
from derive.errors import UNDEFINED, InputError, TooLarge
from derive.model.model import Values
from derive.numerics.exact import ExactFace
from derive.numerics.newton import NEGLIGIBLE, WORKING_DIGITS, polish, same, sort_key
from derive.numerics.record import Continuum, Number, SteadyStates
from derive.numerics.reduced_system import reduced_systems
from derive.numerics.relaxation import settled_states
from derive.numerics.stability import steady_state
from derive.numerics.system import System, SystemPoint

EXACT = "exact elimination and certified root isolation"
SEARCH = "elimination of the linear unknowns, a search on a logarithmic scale and Newton's method"
INTEGRATION = "integration from many starts, which can miss the unstable equilibria"
SEARCH_LIMIT = 100  # zeros of one chart
_SEARCHED_FACES = 48  # the most, of four dimensions or more, that are searched one by one
_INTEGRATIONS = 24  # in their place


@dataclass
class _Found:
    states: list[tuple[Number, ...]] = field(default_factory=list)
    continua: list[Continuum] = field(default_factory=list)
    certified: bool = True
    thorough: bool = True  # False after a search in several unknowns


def find_equilibria(system: System, values: Values | None = None, hard: set[Face] | None = None) -> SteadyStates:
    """The equilibria in the domain at which the right-hand side is defined. `values` override the baseline.

    The faces in `hard` are searched at once, and those on which elimination is given up are added to it.
    Raises InputError if a parameter is left without a value, and TooLarge if the equilibria are too many to list.
    """
    values = complete_values(system, values)
    with mp.workdps(WORKING_DIGITS):
        parts, method = _parts(system, values, set() if hard is None else hard)
        continua = [c for part in parts for c in part.continua if system.at(values, c.witness).in_domain]
        states = [state for part in parts for state in part.states]
        if not continua and not all(part.thorough for part in parts):
            states += _integrated(system, values, 2, states)
        points: list[SystemPoint] = []
        for state in sorted(states, key=sort_key):
            point = system.at(values, state)
            if not any(same(state, p.state) for p in points) and point.in_domain and not _lies_on(point, continua):
                points.append(point)
        certified = all(part.certified for part in parts)
        return SteadyStates(
            values, tuple(map(steady_state, points)), _maximal(system, values, continua), certified, method
        )


def complete_values(system: System, values: Values | None) -> dict[sp.Symbol, sp.Rational]:
    """The baseline with `values` laid over it, in the order of Model.parameters."""
    known = {**system.model.values, **(values or {})}
    if missing := [p.name for p in system.model.parameters if p not in known]:
        raise InputError(f"numbers need a value for every parameter; give one for {', '.join(missing)}")
    return {p: sp.Rational(known[p]) for p in system.model.parameters}


def _parts(system: System, values: Values, hard: set[Face]) -> tuple[list[_Found], str]:
    """What each face holds, and the weakest of the methods that this took."""
    parts, left = [], []
    try:
        faces = system.faces(values)
    except TooLarge:
        return [_Found(_integrated(system, values, _INTEGRATIONS, []), certified=False)], INTEGRATION
    for face in faces:
        if not any(set(face.absent) <= set(lower.absent) for lower in hard):  # no easier than a face that it borders
            try:
                parts.append(_eliminate(ExactFace(system.model, face, values)))
                continue
            except TooLarge:
                hard.add(face)
        left.append(face)
    if sum(len(face.present) >= 4 for face in left) > _SEARCHED_FACES:
        known = [state for part in parts for state in part.states]
        return [*parts, _Found(_integrated(system, values, _INTEGRATIONS, known), certified=False)], INTEGRATION
    return parts + [_search(system, face, values) for face in left], SEARCH if left else EXACT


def _eliminate(exact: ExactFace) -> _Found:
    found = _Found()
    for part in exact.sets:
        if not part.free:
            found.states += map(exact.state, real_solutions(part, exact.box))
        elif (witness := exact.witness(part)) is not None:
            equations = [exact.form.expression(pivot) for _, pivot in part.pivots]
            equations += [x for x in exact.model.states if x not in exact.form.ring.index]
            found.continua.append(
                Continuum(len(part.free), tuple(e for e in equations if e != 0), exact.state(witness))
            )
        else:  # a complex curve can still have real points
            found.certified = False
    return found


def _search(system: System, face: Face, values: Values) -> _Found:
    found = _Found(certified=False)
    for chart in reduced_systems(system.model, face, values):
        starts = chart.search()
        found.thorough &= len(chart.unknowns) < 2
        states = list(_polished(system, face, values, starts[: 3 if chart.dimension else SEARCH_LIMIT].tolist()))
        dimension = chart.dimension or _hidden_dimension([system.at(values, state) for state in states])
        if dimension and states:
            tied = [x - c for x, c in zip(system.model.states, chart.coordinates) if x != c]
            # Which point of a continuum Newton's method reaches depends on every digit of its start.
            witness = next(_polished(system, face, values, [[float(mp.nstr(x, 3)) for x in states[0]]]), states[0])
            found.continua.append(Continuum(dimension, (*chart.equations, *tied), witness))
        elif len(starts) > SEARCH_LIMIT:
            raise TooLarge(f"there are more than {SEARCH_LIMIT} equilibria; bound the states in [domain]")
        else:
            found.states += states
    return found


def _integrated(system: System, values: Values, count: int, known: Sequence[tuple]) -> list[tuple]:
    """The regular equilibria, other than the `known` ones, at which solutions from `count` starts come to rest."""
    found: list[tuple] = []
    for start in settled_states(system, values, count):
        if not any(np.allclose(start, np.array(state, dtype=float), rtol=1e-6, atol=0) for state in (*known, *found)):
            absent = tuple(x for x, value in zip(system.model.states, start) if not value)
            face = Face(absent, (), tuple(system.dynamics.steady_equations), ())
            found += _polished(system, face, values, [start.tolist()])
    return [state for state in found if steady_state(system.at(values, state)).type != "non-hyperbolic"]


def _hidden_dimension(points: Sequence[SystemPoint]) -> int:
    """The dimension of a continuum that shows only in that many distinct zeros all have a root at zero; or else 0."""
    if len({mp.nstr(point.state, 3) for point in points}) < 8:
        return 0
    return min(steady_state(point).eigenvalues.count(point.system.dynamics.neutral) for point in points[:8])


def _polished(system: System, face: Face, values: Values, starts: Sequence[Sequence[float]]) -> Iterator[tuple]:
    moving = [k for k, x in enumerate(system.model.states) if x not in face.absent]
    numbers = {p: mp.mpf(value.p) / value.q for p, value in values.items()}

    def state(x: Sequence[Number]) -> tuple[Number, ...]:
        placed = dict(zip(moving, x))
        return tuple(placed.get(k, mp.mpf(0)) for k in range(len(system.model.states)))

    for start in starts:
        zero = polish(lambda x: list(map(system.at(numbers, state(x)), face.equations)), [start[k] for k in moving])
        if zero is not None:
            yield state(zero)


def _lies_on(point: SystemPoint, continua: Sequence[Continuum]) -> bool:
    try:
        return any(all(abs(point(e)) < NEGLIGIBLE for e in continuum.equations) for continuum in continua)
    except UNDEFINED:
        return False


def _maximal(system: System, values: Values, continua: Sequence[Continuum]) -> tuple[Continuum, ...]:
    """The continua that are not part of a larger one, as its edges on the lower faces are."""
    return tuple(
        c
        for c in continua
        if not _lies_on(system.at(values, c.witness), [d for d in continua if d.dimension > c.dimension])
    )
