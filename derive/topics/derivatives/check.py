"""Checks of the derivatives against mpmath's differentiation of the typed equations."""

import random
from collections import Counter
from typing import Any

import mpmath as mp

from derive.algebra.evaluation import DIGITS, Evaluator
from derive.checking.check import Check, close, compare
from derive.checking.reference_rhs import typed_rhs
from derive.dynamics.derivatives import Derivatives
from derive.errors import UNDEFINED
from derive.model.model import Model, Values
from derive.model.sampling import generic_points

POINTS = 3
METHOD = "50-digit numerical differentiation of the equations as typed"


def check_derivatives(model: Model, derivatives: Derivatives) -> list[Check]:
    """Compare all partial derivatives, and the printed directional ones, along generic directions."""
    points = list(generic_points(model, POINTS))
    points.append({**points[0], **model.values})
    rng = random.Random(0)
    outcomes = [_outcomes(model, derivatives, point, rng) for point in points]
    names = ("Jacobian", "second derivatives", "third derivatives")
    columns = zip(*[row for row in outcomes if row])
    return [check for name, column in zip(names, columns) for check in compare(name, METHOD, column)]


def _outcomes(model: Model, derivatives: Derivatives, point: Values, rng: random.Random) -> list[bool]:
    with mp.workdps(DIGITS):
        direction = [mp.mpf(rng.uniform(0.5, 1.5)) for _ in model.arguments]
        at = Evaluator({**point, **dict(zip(derivatives.direction, direction))})

        def along(step: Any) -> mp.matrix:
            moved = {x: at(x) + step * v for x, v in zip(model.arguments, direction)}
            return mp.matrix(typed_rhs(model, {**point, **moved}))

        outcomes = []
        try:
            for order, printed in enumerate(((), derivatives.second, derivatives.third), 1):
                totals = [mp.mpf(0)] * len(model.states)
                for (row, index), value in derivatives.partials.items():
                    if len(index) == order:
                        weight = mp.fprod(direction[k] ** n / mp.factorial(n) for k, n in Counter(index).items())
                        totals[row] += mp.factorial(order) * weight * at(value)
                expected = list(mp.diff(along, 0, order))
                found = totals + [at(step.value) for step in printed]
                outcomes.append(all(close(a, b, 20) for a, b in zip(found, 2 * expected)))
        except UNDEFINED:
            return []
        return outcomes
