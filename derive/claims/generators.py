"""Exact algebra with generators that depend on each other: roots, i, exponentials, sines and cosines."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy as sp

from derive.algebra.polynomials import Poly, Ring, multiply, pseudo_remainder
from derive.algebra.subexpressions import parts, replaced

GeneratorRelation = tuple[int, Poly]  # the number of a generator, and a polynomial in it that vanishes


def canonical(expr: sp.Expr) -> sp.Expr:
    """An equal expression in which each exponent and each angle is a single term, and each angle is not a multiple."""
    changes = {}
    for part in (part for part in parts(expr) if isinstance(part, sp.exp | sp.sin | sp.cos | sp.Pow)):
        if isinstance(part, sp.exp):
            changes[part] = _exponential(canonical(part.args[0]))
        elif not part.is_Pow:
            forward, backward = (_exponential(sign * sp.I * canonical(part.args[0])) for sign in (1, -1))
            changes[part] = (forward + backward) / 2 if isinstance(part, sp.cos) else sp.I * (backward - forward) / 2
        elif not part.exp.is_Rational:
            changes[part] = sp.Mul(*[canonical(part.base) ** term for term in sp.Add.make_args(part.exp.expand())])
    return replaced(expr, changes)


def _exponential(exponent: sp.Expr) -> sp.Expr:
    factors = []
    for term in sp.Add.make_args(exponent.expand()):
        multiple, angle = (term / sp.I).as_coeff_Mul(rational=True)
        if angle.has(sp.I):
            factors.append(sp.exp(term))
            continue
        if isinstance(angle, sp.Mod) and angle.args[1] == 2 * sp.pi and multiple.is_Integer:
            angle = angle.args[0]
        angle /= multiple.q
        factors.append((sp.cos(angle) + sp.sign(multiple) * sp.I * sp.sin(angle)) ** abs(multiple.p))
    return sp.Mul(*factors)


class Field:
    """The ring of some canonical expressions, with the relations among its generators."""

    def __init__(self, exprs: Iterable[sp.Expr], first: Sequence[sp.Expr] = ()) -> None:
        """The generators start with `first`."""
        exprs = [*exprs, *first]
        self.ring = Ring(exprs, first)
        while missing := {g: e for g in self.ring.generators if (e := _partner(g)) is not None and e not in exprs}:
            exprs += missing.values()
            self.ring = Ring(exprs, first)

    @cached_property
    def relations(self) -> list[GeneratorRelation]:
        """One for each root and each sine, the outer generators first."""
        found = []
        for generator in sorted(self.ring.generators, key=lambda g: -len(g.atoms(sp.Pow, sp.Function))):
            if (partner := _partner(generator)) is not None:
                (top, bottom), x = self.ring.ratio(partner), self.ring.numerator(generator)
                power = 2 if isinstance(generator, sp.sin) else generator.as_base_exp()[1].q
                found.append((self.ring.index[generator], multiply(bottom, x**power) - top))
        return found

    def reduced(self, poly: Poly, pivots: Iterable[GeneratorRelation] = ()) -> Poly:
        """A nonzero multiple of `poly` modulo the relations and `pivots`. If it is 0, `poly` vanishes with them."""
        pivots = list(pivots)
        for variable, divisor in [*self.relations, *pivots, *(self.relations if pivots else ())]:
            poly = pseudo_remainder(poly, divisor, variable)
        return poly

    def embedded(self, poly: Poly) -> Poly:
        """A polynomial of the ring whose generators are this one's `first`."""
        count = poly.context().nvars()
        return poly.compose(*self.ring.context.gens()[:count], ctx=self.ring.context)


def _partner(generator: sp.Expr) -> sp.Expr | None:
    """The simpler expression that a power of `generator` equals."""
    if isinstance(generator, sp.sin):
        return 1 - sp.cos(generator.args[0]) ** 2
    base, exponent = generator.as_base_exp()
    return base if exponent.is_Rational and not exponent.is_Integer else None
