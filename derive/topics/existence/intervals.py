"""The interval in which the roots of an equilibrium's polynomial are admissible.

Its ends depend on the parameters. The engine takes the arrangement that the baseline has, and states it among the
hypotheses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import sympy as sp

from derive.algebra.compact import Compactor, compact, shortened, size
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Poly, Ring, coefficients, irreducible_factors
from derive.algebra.steps import Let, inline
from derive.errors import UNDEFINED
from derive.prover.conclusions import Count
from derive.prover.conditions import LONG_CONDITION, is_strict, less, margin, signed
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.theorem import NoProof, Theorem
from derive.topics.equilibria.record import Equilibrium, Polynomial
from derive.topics.existence.equilibrium_assumptions import admissibility, nondegenerate
from derive.topics.existence.record import RootCount

MOST_DEGREE = 8


@dataclass(frozen=True)
class Interval:
    """Under `premises`, the admissible equilibria are the roots of `polynomial` between `low` and `high`."""

    premises: Premises
    family: Equilibrium
    polynomial: Polynomial
    low: sp.Expr
    high: sp.Expr

    @property
    def steps(self) -> tuple[Let, ...]:
        """The names in the polynomial."""
        return (*self.polynomial.abbreviations, *self.polynomial.coefficients)

    def value(self, point: sp.Expr) -> sp.Expr:
        """What has the sign of the polynomial at `point`."""
        names = self.polynomial.coefficients
        if point is sp.oo or point == 0:
            step = names[-1 if point == 0 else 0]
            return step.symbol if size(step.value) > LONG_CONDITION // 4 else inline(step.symbol, self.steps)
        named = self.polynomial.named.xreplace({self.polynomial.variable: point})
        full = inline(named, self.steps)
        ring = Ring([full])
        is_short = sum(len(f) for f in irreducible_factors(ring.numerator(full))) <= LONG_CONDITION // 2
        return Compactor(ring).fraction(ring.ratio(full)) if is_short else named

    def may_include(self, end: sp.Expr) -> bool:
        """Whether a root at this end might be admissible: on a closed end of a domain, or on a closed boundary."""
        conditions = admissibility(self.premises.model, self.family.support, self.premises.region.boundaries)
        return end not in (0, sp.oo) and not all(map(is_strict, conditions))

    def signs(self, premises: Premises) -> list[int | None]:
        """Of the coefficients, highest power first; 0 for one that is identically zero."""
        return [premises.quick.sign(c) if c != 0 else 0 for c in self.polynomial.explicit]

    def conclude(self, premises: Premises, count: Count, argument: RootCount, iff: bool = False) -> Theorem:
        """The theorem on the family."""
        return premises.conclude(
            "existence", self.family.name, count, argument, region=premises.region.boundaries, iff=iff
        )


def changes(signs: Sequence[int]) -> int:
    """The number of changes of sign, with zeros left out."""
    return sum(a != b for a, b in pairwise(sign for sign in signs if sign))


def sign_at(premises: Premises, expr: sp.Expr) -> int:
    """The sign at the example, which is the baseline if that meets the hypotheses."""
    if premises.example is None:
        raise NoProof("no parameter values were found that meet the hypotheses")
    try:
        value = Evaluator(premises.example)(expr)
    except UNDEFINED:
        return 0
    return 0 if abs(value) < 1e-40 else 1 if value > 0 else -1


def admissible_interval(premises: Premises, family: Equilibrium) -> Interval:
    """Cut the range of the variable wherever a factor of a condition changes sign, and keep the admissible part."""
    polynomial = family.polynomial
    if polynomial is None or polynomial.degree > MOST_DEGREE:
        raise NoProof("it has no polynomial of low degree")
    u, premises = polynomial.variable, regular(nondegenerate(premises, family).keeping(family.support))
    low, high = premises.region.ends(u)
    if premises.model.domain[u].start < 0:
        raise NoProof("its polynomial is in a state that may be negative")
    if high is not sp.oo:
        premises = premises.needing(less(low, high), "the region is not empty")
    margins = [family.at(margin(c)) for c in admissibility(premises.model, family.support, premises.region.boundaries)]
    ring = Ring([*margins, *map(family.at, family.nonzero)], first=[u])
    polys = [poly for e in (*margins, *map(family.at, family.nonzero)) for poly in ring.ratio(e) if poly != 0]
    cuts = []
    for factor in {str(f): f for poly in polys for f in irreducible_factors(poly)}.values():
        premises, cut = _cut(premises, Compactor(ring, premises.model.values), factor, low, high)
        cuts += cut
    for a, b in product(cuts, repeat=2):
        if a != b and sign_at(premises, b - a) >= 0:
            premises = premises.needing(less(a, b), "the ends of the admissible interval are in order")
    ends = [low, *sorted(cuts, key=lambda cut: sum(sign_at(premises, cut - other) for other in cuts)), high]
    inside = [
        (a, b)
        for a, b in pairwise(ends)
        if all(sign_at(premises, e.xreplace({u: a + 1 if b is sp.oo else (a + b) / 2})) > 0 for e in margins)
    ]
    if len(inside) != 1:
        raise NoProof("the admissible values of its polynomial's variable do not form one interval at the baseline")
    return Interval(premises, family, polynomial, *inside[0])


def _cut(
    premises: Premises, writer: Compactor, factor: Poly, low: sp.Expr, high: sp.Expr
) -> tuple[Premises, list[sp.Expr]]:
    """Premises that fix the signs of `factor` between `low` and `high`, and the point at which it changes sign."""
    ring = writer.ring
    u, written = ring.generators[0], writer.fraction((factor, ring.one))
    between = [less(low, u), *([] if high is sp.oo else [less(u, high)])]  # the other boundaries are yet to be shown
    if premises.assumptions.assuming(*between).sign(written):
        return premises, []
    parts = [writer.fraction((part, ring.one)) if part != 0 else sp.S.Zero for part in coefficients(factor, 0)]
    if len(parts) > 2:
        raise NoProof("the ends of its admissible interval are roots of a further polynomial", written)
    signs = []
    for end in (low, high):
        value = parts[-1] if end is sp.oo else compact(written.xreplace({u: end}))
        if value != 0:
            signs.append(sign_at(premises, value) or 1)
            premises = premises.needing(signed(value, signs[-1]), "the admissible interval keeps its form")
    return premises, [shortened(-parts[0] / parts[1], premises.model.values)] if changes(signs) else []
