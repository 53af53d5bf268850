"""Numerical members of a symbolic family of equilibria, at which checks compare formulas with the typed equations."""

import random
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import mpmath as mp

from derive.algebra.evaluation import DIGITS, Evaluator, Point, pivoting
from derive.checking.reference_equilibria import distinct, limits_on_face
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.topics.equilibria.record import Equilibrium

_NEGLIGIBLE = mp.mpf(10) ** -20
_STARTS = 6
_MOST_CALLS = 60  # for each start and unknown; a stalled line search would make thousands


def members(model: Model, family: Equilibrium, values: Values) -> list[Point]:
    """Points that the family's formulas give at `values`, as parameters and states to 50 digits.

    They may be negative or complex, since an identity must hold there too. There is none where the parameters are
    not generic for the family, and a family without a polynomial yields what Newton's method finds.
    """
    found = []
    with mp.workdps(DIGITS + 10):
        for unknowns in _unknowns(model, family, values):
            try:
                at = _located(family, {**values, **unknowns})
                if _is_regular(model, family, at):
                    found.append({**values, **{state: at(state) for state in model.states}})
            except UNDEFINED:
                continue
    return found


def meets_conditions(family: Equilibrium, at: Evaluator) -> bool:
    """Whether the family's formulas apply. One that squares a square root does so only for one sign."""
    margins = [at(condition.gts - condition.lts) for condition in family.conditions]
    return all(margin.imag == 0 < margin.real for margin in margins)


def _located(family: Equilibrium, known: Point) -> Evaluator:
    at = Evaluator(known, mp.mp.dps)
    for state, value in family.coordinates.items():
        at.assign(state, value)
    return at


def _is_regular(model: Model, family: Equilibrium, at: Evaluator) -> bool:
    divisors = [*family.nonzero, *family.support, *map(model.steady, model.denominators)]
    return all(_NEGLIGIBLE < abs(at(d)) < mp.inf for d in divisors) and meets_conditions(family, at)


def _unknowns(model: Model, family: Equilibrium, values: Values) -> Iterator[Point]:
    if not family.unknowns:
        yield {}
    elif family.polynomial is None:
        yield from _by_newton(model, family, values)
    else:
        try:
            coefficients = list(map(Evaluator(values, mp.mp.dps), family.polynomial.explicit))
            roots = mp.polyroots(coefficients, maxsteps=200, extraprec=2 * mp.mp.prec)
        except (*UNDEFINED, mp.libmp.NoConvergence):
            return
        yield from ({family.polynomial.variable: root} for root in roots if mp.im(root) >= 0)


def _starts(model: Model, family: Equilibrium, values: Values) -> Iterator[Point]:
    """With several unknowns, the equilibria that floats find on the family's face; and then seeded guesses."""
    is_system = len(family.constraints) == len(family.unknowns) > 1
    if is_system:
        limits = limits_on_face(model, values, family.support)
        limits = limits[(abs(limits) > 1e-9).sum(axis=1) == len(family.support)]
        for limit in islice(distinct(limits), _STARTS // 2):
            yield {x: mp.mpf(limit[model.states.index(x)]) for x in family.unknowns}
    rng = random.Random(0)
    for _ in range(1 if is_system else _STARTS):
        yield {x: mp.mpf(10 ** rng.uniform(-1, 1)) for x in family.unknowns}


def _by_newton(model: Model, family: Equilibrium, values: Values) -> Iterator[Point]:
    """The first real solution found from a few seeded starts. A continuum's spare unknowns keep their start."""
    solved = family.unknowns[: len(family.constraints)]
    for start in _starts(model, family, values):
        calls = count()

        def residuals(*xs: Any, start: Point = start, calls: Iterator[int] = calls) -> list[Any]:
            reach = 1e6 * max(1, *map(abs, start.values()))
            if max(map(abs, xs)) > reach or next(calls) > _MOST_CALLS * (1 + len(solved)):
                raise ValueError("diverged")
            at = _located(family, {**values, **start, **dict(zip(solved, xs))})
            return [at(constraint) for constraint in family.constraints]

        try:
            with pivoting():
                starts = [start[x] for x in solved]
                root = mp.findroot(residuals, starts, solver="mdnewton", maxsteps=25) if solved else []
        except (*UNDEFINED, ValueError):
            continue
        if all(mp.im(x) == 0 for x in root):
            yield start | dict(zip(solved, root))
            return
