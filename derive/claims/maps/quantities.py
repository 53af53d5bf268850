"""The built-in quantities of a map. A context holds the derivatives of its increment, and claims mean the map's own."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import minors
from derive.claims.claim_context import ClaimContext
from derive.claims.quantities import work_out
from derive.dynamics.kinds import Map
from derive.errors import Unavailable

# These mean the same for a map as for a flow. Any other has no meaning until it is given one below.
_SHARED = (
    *("vector", "matrix", "entry", "inner", "apply", "determinant", "conj", "re", "im", "abs", "min", "max", "acos"),
    *("star", "subs", "taylor", "diff", "total", "coefficient", "polynomial", "degree", "eigenvalues"),
    *("characteristic", "charmatrix", "D2F", "D3F", "right", "left", "sotomayor"),
)


def work_out_for_map(context: ClaimContext, call: AppliedUndef) -> Any:
    """The value of one quantity."""
    if call.name in _SHARED:
        return work_out(context, call)
    dynamics = Map(context.model)
    matrix = dynamics.jacobian(context.jacobian)
    match call.name, call.args:
        case "rhs", ():
            return sp.ImmutableMatrix(dynamics.functions)
        case "jacobian", ():
            return matrix
        case "J", (i, j):
            return matrix[int(i) - 1, int(j) - 1]
        case "trace", ():
            return matrix.trace()
        case "det", ():
            return minors.determinant(matrix)
        case "charpoly", (k,):
            return minors.charpoly(matrix)[int(k) - 1]
    raise Unavailable(f"{call.name} is not defined for a map.")
