"""The equilibrium equations on one face as a polynomial system, split into triangular sets."""

from collections.abc import Mapping, Sequence
from math import prod

import mpmath as mp
import sympy as sp

from derive.algebra.elimination import Triangular, decompose
from derive.algebra.polynomial_form import PolynomialForm, with_values
from derive.algebra.solutions import Solution, sample_solutions
from derive.dynamics.faces import Face
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Model, Values
from derive.numerics.record import Number

BEZOUT_LIMIT = 1000  # the product of the degrees of the equations
DEGREE_LIMIT = 300  # of a polynomial whose roots are to be isolated


class ExactFace:
    """The solutions on `face` at `values`, with the parameter in `scanned`, if any, as one more unknown.

    `extra` expressions join the ring, which also has the spare generator `root`. Raises TooLarge.
    """

    root = sp.Symbol("#root")

    def __init__(
        self,
        model: Model,
        face: Face,
        values: Values,
        scanned: Mapping[sp.Symbol, sp.Interval] | None = None,
        extra: Sequence[sp.Expr] = (),
    ) -> None:
        self.model = model
        domain = {x: model.domain[x] for x in model.states if x not in face.absent} | dict(scanned or {})
        equations, divisors = ([with_values(e, values) for e in group] for group in (face.equations, face.denominators))
        self.form = form = PolynomialForm([*equations, *divisors, *extra], [*domain, self.root])
        if form.opaque:
            raise TooLarge("the equations are not algebraic")
        self.box = form.box(domain)
        self.sets: list[Triangular] = []
        try:
            ratios = [form.ratio(equation) for equation in equations]
            nonzero = [bottom for _, bottom in ratios] + [form.ratio(e)[0] for e in (*face.present, *divisors)]
            polys = [top for top, _ in ratios] + form.relations
        except UNDEFINED:  # the right-hand side is nowhere defined at these values
            return
        if prod(max(1, poly.total_degree()) for poly in polys) > BEZOUT_LIMIT:
            raise TooLarge("the degrees of the equations are too high for elimination")
        last = next((form.ring.index[parameter] for parameter in scanned or ()), None)
        self.sets = [part for part in decompose(polys, list(self.box), nonzero, last) if not self._excluded(part)]
        if any(pivot.total_degree() > DEGREE_LIMIT for part in self.sets for _, pivot in part.pivots):
            raise TooLarge("elimination leaves a polynomial of too high a degree")

    def state(self, solution: Solution) -> tuple[Number, ...]:
        """The value of every state."""
        index = self.form.ring.index
        return tuple(solution[index[x]] if x in index else mp.mpf(0) for x in self.model.states)

    def witness(self, part: Triangular) -> Solution | None:
        """A point in the domain of a set that has free unknowns, if sampling finds one."""
        return next(sample_solutions(part, self.box), None)

    def _excluded(self, part: Triangular) -> bool:
        """Whether a pivot's terms all have one sign in the box, and one of them cannot be zero."""
        generators = self.form.ring.context.gens()
        signed = {k for k, (low, _) in self.box.items() if low is not None and low >= 0}
        strict = {k for k in signed if self.box[k][0] > 0 or generators[k] in part.nonzero}
        for _, pivot in part.pivots:
            monomials = pivot.monoms()
            if (
                len({c > 0 for c in pivot.coeffs()}) == 1
                and all(k in signed or power % 2 == 0 for powers in monomials for k, power in enumerate(powers))
                and any(all(k in strict for k, power in enumerate(powers) if power) for powers in monomials)
            ):
                return True
        return False
