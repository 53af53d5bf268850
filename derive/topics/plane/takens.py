"""The Bogdanov-Takens conditions and coefficients of a planar model, as named steps.

Along the null vector q, the normal form x' = y, y' = a x^2 + b x y has the determinant -2 a x and the trace b x. So its
coefficients are derivatives of those two, and need neither a Jordan basis nor a left eigenvector.
"""

import sympy as sp

from derive.algebra.steps import Let
from derive.dynamics.taylor import Taylor, components, dot, lets
from derive.topics.plane.record import TakensSteps


def takens_steps(taylor: Taylor, column: int | None = None) -> TakensSteps:
    """With the given column of the Jacobian as q; by default the second, unless the first equation lacks that state."""
    model, jacobian = taylor.model, taylor.matrices[0]
    (j11, j12), (j21, j22) = jacobian.tolist()
    conditions = Let(model.fresh("T"), j11 + j22), Let(model.fresh("D"), j11 * j22 - j12 * j21)
    units = sp.eye(2).tolist()
    slopes = [[taylor.form(unit, other) for other in units] for unit in units]  # of the Jacobian, by columns
    traces = lets(components(model, "T"), [first[0] + second[1] for first, second in slopes])
    determinants = lets(components(model, "D"), [u[0] * j22 + j11 * v[1] - v[0] * j21 - j12 * u[1] for u, v in slopes])
    q1, q2 = vector = lets(components(model, "q"), list(jacobian[:, int(j12 != 0) if column is None else column]))
    length = sp.sqrt(q1.symbol**2 + q2.symbol**2)
    along = [dot([step.symbol for step in group], [q.symbol for q in vector]) for group in (determinants, traces)]
    a, b = Let(model.fresh("a"), -along[0] / (2 * length)), Let(model.fresh("b"), along[1] / length)
    return TakensSteps(conditions, (*traces, *determinants), (q1, q2), (a, b))
