"""The derivative of a Lyapunov function as papers write it: a quadratic form in the deviations, and a remainder."""

from collections import defaultdict

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.calculus import differentiate, terms
from derive.algebra.compact import compact
from derive.analysis.theorems.deviations import divided_difference
from derive.analysis.theorems.theorem import NoProof
from derive.verify.claims.scene import Scene


def quadratic_form(scene: Scene, left: sp.Expr) -> sp.Expr | None:
    """`left` in that form, if it is dot(V) around an equilibrium at which V is stationary in each nonzero state.

    Each rate vanishes at the equilibrium, so it is a sum of divided differences times deviations. Another order of
    the states gives other coefficients, which is why a printed one is not compared with these.
    """
    left = scene.setting.definitions.get(left, left)
    if not scene.setting.moving or scene.model.delays or not isinstance(left, AppliedUndef) or left.name != "dot":
        return None
    function, present = scene.resolve(left.args[0]), {x: at for x, at in scene.point.items() if at != 0}
    face = {x: at for x, at in scene.point.items() if at == 0}
    coefficients: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    remainder = []
    for x, rate in zip(scene.model.states, map(scene.here, scene.model.rhs)):
        slope = differentiate(function, x)
        if x not in present:
            remainder += [slope * term for term in terms(rate)]
            continue
        weight = compact(slope / (x - present[x]))
        scale = x if 1 / x in sp.Mul.make_args(weight) else sp.S.One
        for term in terms(rate):
            part = (term / scale).xreplace(face)
            remainder.append(weight * scale * (x - present[x]) * compact(term / scale - part))
            for y in sorted(present, key=lambda y: y == x):
                try:
                    slope_y = divided_difference(part, y, present[y])
                except NoProof:
                    return None
                coefficients[(x - present[x]) * (y - present[y])].append(weight * scale * slope_y)
                part = part.xreplace({y: present[y]})
    return sp.Add(*[sp.Add(*parts) * product for product, parts in coefficients.items()], *remainder)
