"""The Jacobian at a context's equilibrium, with a name for each entry."""

from functools import cached_property

import sympy as sp

from derive.algebra import minors
from derive.algebra.calculus import differentiate
from derive.algebra.matrices import diagonal_blocks
from derive.claims.claim_context import ClaimContext
from derive.claims.theorems.hypotheses import Hypotheses, at_rest
from derive.dynamics.faces import on_face, per_capita, powers_of_zero
from derive.errors import Unavailable
from derive.prover.conditions import signed
from derive.topics.routh_hurwitz.metzler import is_metzler
from derive.topics.stability.criteria import hurwitz


class Linearised:
    """`named` is the Jacobian with the lags set to zero, in the keys of `names`. `parts` split it by delay."""

    def __init__(self, context: ClaimContext) -> None:
        self.context, self.model = context, context.model
        self.names: dict[sp.Symbol, sp.Expr] = {}
        setting = context.setting
        key = ("linearised", setting.support, setting.moving, setting.assume, *setting.values.items())
        reduced = context.audit.once(key, lambda: [self._reduced(matrix, k) for k, matrix in enumerate(context.lagged)])
        self.parts = [self._named(matrix, k) for k, matrix in enumerate(reduced)]
        self.named = sp.ImmutableMatrix(sum(self.parts[1:], self.parts[0]))

    @cached_property
    def rows(self) -> list[list[int]]:
        """The numbers of the states in each diagonal block."""
        return sorted(diagonal_blocks(self.named))

    @cached_property
    def blocks(self) -> list[list[sp.ImmutableMatrix]]:
        """The parts of each diagonal block."""
        return [[part.extract(rows, rows) for part in self.parts] for rows in self.rows]

    @cached_property
    def polynomials(self) -> list[list[sp.Expr]]:
        """P1..Pk of each block, with the lags set to zero."""
        return [minors.charpoly(sum(parts[1:], parts[0])) for parts in self.blocks]

    @cached_property
    def metzler(self) -> list[bool]:
        """Whether each block has three or more states and no negative coupling, if some states change sign."""
        known = Hypotheses(self.context).light

        def has_sign(entry: sp.Expr, side: int) -> bool:
            return known.holds(signed(entry.xreplace(self.names), side, strict=False))

        return [len(rows) > 2 and is_metzler(self.named.extract(rows, rows), has_sign) for rows in self.rows]

    @cached_property
    def tests(self) -> list[list[sp.Expr]]:
        """For each block, what is all positive exactly if it is stable without lags. A negative one shows growth."""
        return [
            minors.leading_minors(-self.named.extract(rows, rows)) if is_monotone else hurwitz(p)
            for rows, p, is_monotone in zip(self.rows, self.polynomials, self.metzler)
        ]

    def beside_zero(self, block: int) -> list[sp.Expr]:
        """The tests for the roots of a singular block other than its zero."""
        return self.tests[block][:-1] if self.metzler[block] else hurwitz(self.polynomials[block][:-1])

    @property
    def is_delayed(self) -> bool:
        """Whether a delay enters the characteristic equation."""
        return any(entry != 0 for parts in self.blocks for part in parts[1:] for entry in part)

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """`named`, written out."""
        return self.named.xreplace(self.names)

    def evaluated(self, expr: sp.Expr) -> sp.Expr:
        """A written-out expression at the equilibrium. Raises Unavailable where it may not be defined."""
        found = self.context.here(self.context.star(sp.S(expr)))
        if powers_of_zero(found):
            raise Unavailable("The right-hand side need not have the derivatives that this needs at the equilibrium.")
        return found

    def _reduced(self, matrix: sp.ImmutableMatrix, lag: int) -> sp.Matrix:
        """The per-capita rate of a state that is present vanishes, so it is left out of the diagonal."""
        found = sp.Matrix(matrix)
        for k, (state, rate) in enumerate(zip(self.model.states, self.model.rhs)):
            is_plain = not lag and rate == self.model.steady(rate) and self.context.point[state] != 0
            if is_plain and on_face(self.model, rate, [state]) == 0:
                found[k, k] = state * differentiate(per_capita(rate, state), state)
        found = found.applyfunc(self.evaluated)
        if self.model.delays:  # a delay in that rate hides it from the test above
            is_zero = at_rest(self.context).vanishes
            found = found.applyfunc(lambda entry: sp.S.Zero if is_zero(entry) else entry)
        return found

    def _named(self, matrix: sp.Matrix, lag: int) -> sp.ImmutableMatrix:
        size = matrix.rows
        names = [sp.Symbol(f"_J{lag}_{k}") if entry != 0 else sp.S.Zero for k, entry in enumerate(matrix)]
        self.names |= {name: entry for name, entry in zip(names, matrix) if name != 0}
        return sp.ImmutableMatrix(size, size, names)
