"""Conditions on the entries of one block under which a delay does, or does not, change its stability."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.algebra.steps import inline
from derive.model.model import Model, Values
from derive.prover.conditions import less, signed
from derive.topics.delay.characteristic_equation import characteristic
from derive.topics.stability.criteria import hurwitz


class DelayCriteria:
    """One diagonal block that holds a delay. Its coefficients are held fixed while the lag grows from zero.

    `h` is H1, H2, ... of the monic polynomial in omega**2 whose positive roots are exactly the crossings, or empty if
    there is no such polynomial. Where `single` holds it has one positive root, at which it rises. Every crossing is
    then simple and to the right, and in a block of one or two states the first is where `turn` reaches `phase`.
    """

    def __init__(self, model: Model, parts: list[sp.ImmutableMatrix], values: Values) -> None:
        self.delays = [delay.xreplace(values) for delay in model.delays]
        self.parts, equation = parts, characteristic(model, parts)
        self.undelayed = hurwitz(minors.charpoly(sum(parts[1:], parts[0])))
        found = equation.crossings
        self.h = [] if not found or found.reduced else [inline(sp.S(c), equation.steps) for c in found.polynomial[1:]]
        self.is_timed = 0 < len(self.h) <= 2
        if found and self.is_timed:
            h = self.h
            omega = sp.sqrt(-h[0] if len(h) == 1 else (sp.sqrt(h[0] ** 2 - 4 * h[1]) - h[0]) / 2)
            self.cosine, sine = (
                inline(step.value, equation.steps).xreplace({found.omega: omega}) for step in (found.cosine, found.sine)
            )
            self.lag = found.lag.xreplace(values)
            self.turn = omega * self.lag
            # One state that is stable without delay has a phase below pi, and then the first form is the simpler.
            half = sp.pi / 2 - sp.atan(self.cosine / sine)
            self.phase = half if len(h) == 1 else sp.pi - 2 * sp.atan(sine / (1 - self.cosine))

    @property
    def single(self) -> Boolean:
        """That the frequency polynomial has one change of sign."""
        if not self.h:
            return sp.false
        *middle, last = self.h
        patterns = ([signed(c, 1 if j < k else -1, False) for j, c in enumerate(middle)] for k in range(len(self.h)))
        return sp.And(signed(last, -1), sp.Or(*[sp.And(*signs) for signs in patterns]) if middle[1:] else sp.true)

    @property
    def uncrossed(self) -> Boolean:
        """That the frequency polynomial has no positive root."""
        if not self.h:
            return sp.false
        complex_roots = signed(4 * self.h[1] - self.h[0] ** 2) if len(self.h) == 2 else sp.false
        return sp.Or(sp.And(*[signed(c, 1, False) for c in self.h]), complex_roots)

    @property
    def cooperative(self) -> Boolean:
        """That no coupling is negative, so that the rightmost root is real."""
        first, *delayed = self.parts
        coupling = [e for k, e in enumerate(first) if k % (first.rows + 1)] + [e for part in delayed for e in part]
        return sp.And(*[signed(entry, 1, False) for entry in coupling])

    @property
    def dominant(self) -> Boolean:
        """That in each row the undelayed diagonal entry outweighs all others, so that no root is on the right."""
        first, *delayed = self.parts
        rows = ([*first[k, :k], *first[k, k + 1 :], *(e for m in delayed for e in m[k, :])] for k in range(first.rows))
        return sp.And(*[signed(first[k, k] + sp.Add(*map(sp.Abs, row)), -1) for k, row in enumerate(rows)])

    def beyond(self, side: int) -> Boolean:
        """That the block is stable without delay, and its lag is above (1) or below (-1) the first critical one."""
        if not self.is_timed:
            return sp.false
        return sp.And(*map(signed, self.undelayed), self.single, less(*(self.phase, self.turn)[::side]))

    @property
    def stays_unstable(self) -> Boolean:
        """That a root is on the right without delay, and that none ever crosses to the left."""
        return sp.And(sp.Or(*[signed(test, -1) for test in self.undelayed]), sp.Or(self.single, self.uncrossed))
