"""Whether an equilibrium is a nondegenerate Bogdanov-Takens point: a double zero root, with a and b not zero."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.algebra.steps import inline
from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.spectrum import coefficients_of
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import zero
from derive.topics.plane.takens import takens_steps

_METHOD = "the Bogdanov-Takens conditions"


def criterion(hypotheses: Hypotheses) -> Criterion:
    """Necessary and sufficient for a planar model. With more states, only the double root is tested."""
    at = Linearised(hypotheses.context)
    if at.model.delays or len(at.model.states) < 2:
        raise Unavailable("A Bogdanov-Takens point is judged only for two or more states without delay.")
    *_, linear, constant = minors.charpoly(at.named)
    tests: dict[Boolean, Text] = {
        zero(constant): ("At the point below, no eigenvalue is zero.",),
        zero(linear): ("At the point below, zero is not a double eigenvalue.",),
    }
    if len(at.model.states) > 2:
        return Criterion(_METHOD, None, tests, at.names, coefficients_of(at))
    unproved = [test for test in tests if not hypotheses.vanishes(test.lhs.xreplace(at.names))]
    # The columns of a nilpotent matrix are multiples of its null vector, and one of them is not zero.
    signed = [k for k in (1, 0) if hypotheses.light.sign(at.jacobian[1 - k, k]) in (1, -1)]
    for name, multiples in zip("ab", zip(*[_numerators(at, column) for column in signed[:1] or (0, 1)])):
        nonzero = sp.Or(*[sp.Ne(multiple, 0, evaluate=multiple.is_Rational) for multiple in multiples])
        tests[nonzero] = tests.get(
            nonzero, (f"At the point below, the coefficient {name} of the normal form is zero.",)
        )
        unproved.append(nonzero)
    return Criterion(_METHOD, tuple(unproved), tests, at.names, coefficients_of(at))


def _numerators(at: Linearised, column: int) -> list[sp.Expr]:
    """Multiples of a and b at the equilibrium, with this column of the Jacobian as the null vector."""
    taylor = at.context.audit.taylor
    takens = takens_steps(taylor, column)
    steps = (*taylor.steps, *takens.steps)
    return [at.evaluated(inline(sp.fraction(step.value)[0], steps)) for step in takens.coefficients]
