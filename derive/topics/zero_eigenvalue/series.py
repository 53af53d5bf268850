"""The centre manifold of an ODE as a power series, to an order past the three that centre_manifold.py names."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.calculus import series_coefficient
from derive.algebra.compact import compact
from derive.algebra.minors import solve
from derive.model.model import Model


def manifold_term(
    model: Model, point: Sequence[sp.Expr], jacobian: sp.MatrixBase, null: Sequence[sp.Expr], unit: int, power: int
) -> list[sp.Expr]:
    """The vector h of u**power in x = point + null*u + h2*u**2 + ..., where u is the change in state number `unit`.

    With u' = a2*u**2 + ..., the terms in u**k of F(x) = x'(u)*u' are linear in the unknown hk and ak.
    """
    size, u = len(model.states), sp.Dummy()
    bordered = sp.ImmutableMatrix(size, size, lambda i, j: -null[i] if j == unit else jacobian[i, j])
    terms, rates = [list(point), list(null)], [sp.S.Zero, sp.S.Zero]
    for k in range(2, power + 1):
        curve = {x: sp.Add(*[h[row] * u**j for j, h in enumerate(terms)]) for row, x in enumerate(model.states)}
        known = [series_coefficient(f.xreplace(curve), u, k) for f in model.rhs]
        carried = [sp.Add(*[j * terms[j][row] * rates[k + 1 - j] for j in range(2, k)]) for row in range(size)]
        found = [compact(entry) for entry in solve(bordered, [a - b for a, b in zip(carried, known)])]
        rates.append(found[unit])
        terms.append([*found[:unit], sp.S.Zero, *found[unit + 1 :]])
    return terms[power]
