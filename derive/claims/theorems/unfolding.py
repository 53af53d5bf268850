"""The analysis's centre manifold and Sotomayor's scalars at a zero root, under a claim's own hypotheses."""

from collections.abc import Sequence
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.algebra.calculus import differentiate
from derive.algebra.matrices import diagonal_blocks
from derive.algebra.steps import Let, inline
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.statement import conjuncts
from derive.dynamics.taylor import Vector, dot, history
from derive.errors import Unavailable
from derive.prover.conditions import signed, zero
from derive.topics.conservation.topic import CONSERVATION
from derive.topics.equilibria.record import Equilibrium
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.record import Scalar
from derive.topics.stability.record import Block, Linearisation
from derive.topics.zero_eigenvalue.boundary import boundaries, stability_conditions
from derive.topics.zero_eigenvalue.centre_manifold import centre_manifold


class ClaimedZeroRoot:
    """The zero root of the one singular block, wherever `minor` is not zero.

    `minor` and `first` are in `names`, and the rest is written out.
    """

    def __init__(self, at: Linearised, hypotheses: Hypotheses) -> None:
        self.at, self.context, self.model, self.names = at, at.context, at.model, dict(at.names)
        self._sheet = sheet = _UnderHypotheses(at, hypotheses)
        determinants = {block: block.coefficients[-1].value for block in sheet.linearisation.blocks}
        block = next((block for block, value in determinants.items() if sheet.vanishes(value)), None)
        manifold = None if block is None else centre_manifold(sheet, block, sp.S.Zero)
        if manifold is None:
            raise Unavailable("The zero root is not simple here.")
        self._manifold, self._hypotheses = manifold, hypotheses
        self.minor = sp.Mul(manifold.minor, *(value for other, value in determinants.items() if other != block))

    @cached_property
    def scale(self) -> sp.Expr:
        """W.V, which is not zero if the zero root is simple."""
        return self._sheet.written(self._manifold.scale.symbol)

    @cached_property
    def quadratic(self) -> sp.Expr:
        """W.D2F(V, V)"""
        return self._sheet.written(self._manifold.quadratic.symbol)

    @cached_property
    def cubic(self) -> sp.Expr:
        """W.D3F(V, V, V) with the term that the centre manifold adds, where `quadratic` is zero."""
        return self._sheet.written(self._manifold.cubic.symbol, flat=self._manifold.a2.symbol)

    def over_scale(self, scalar: sp.Expr) -> sp.Expr:
        """What has the sign of `scalar`/`scale`."""
        return scalar / (self._sheet.sign(self.scale) or self.scale)

    def stability(self) -> tuple[Boolean, Boolean]:
        """Where the flow on the centre manifold attracts the solutions in the domain, and where it repels some."""
        terms = [(2, self.over_scale(self.quadratic), None)]
        if not self._hypotheses.prover.holds(sp.Ne(self.quadratic, 0, evaluate=False)):
            terms.append((3, self.over_scale(self.cubic), None))
        return stability_conditions(terms, boundaries(self._sheet, tuple(map(self._sheet.written, self._manifold.v))))

    def on_line(self) -> Boolean:
        """That the line along the null vector enters the domain and consists of equilibria, if the rates are cubic.

        A model that conserves a total has such lines, and its stability is meant at one value of the total.
        """
        sheet, model = self._sheet, self.model
        if self.context.audit.results[CONSERVATION]:
            return sp.false
        rates = [rate.as_poly(*model.states) for rate in model.steady_rhs]
        if any(rate is None or rate.total_degree() > 3 for rate in rates):
            return sp.false
        v = tuple(map(sheet.written, self._manifold.v))
        bends = [sheet.spelt(entry) for order in (2, 3) for entry in sheet.table.form(*[history(model, v)] * order)]
        _, enters = stability_conditions([(1, sp.S.One, 1)], boundaries(sheet, v))
        return sp.And(enters, *[zero(entry) for entry in bends if not sheet.vanishes(entry)])

    def inward(self) -> tuple[list[Boolean], sp.Expr]:
        """That the null vector or its negative points into the domain, and what has the sign of a2 along that one."""
        sheet, model = self._sheet, self.model
        absent = [v for x, v in zip(model.states, self._manifold.v) if x in sheet.absent and model.domain[x].start == 0]
        entries = [entry for entry in map(sheet.written, absent) if not sheet.vanishes(entry)]
        if not entries:
            raise Unavailable("A direction belongs to a branch on which states that are absent become positive.")
        side = sp.S.One if 1 in entries else sp.Add(*entries)
        coefficient = side * self.over_scale(self.quadratic)
        return [signed(side * entry, 1, False) for entry in entries if entry != 1], coefficient

    def first(self, parameter: sp.Symbol) -> sp.Expr:
        """W.F_p"""
        forcing = {sp.Symbol(f"_J_{k}"): entry for k, entry in enumerate(self._forcing(parameter))}
        self.names |= {name: entry for name, entry in forcing.items() if entry != 0}
        return dot(self._manifold.w, [name if name in self.names else sp.S.Zero for name in forcing])

    def branch(self, parameter: sp.Symbol) -> tuple[sp.Expr, list[sp.Expr]]:
        """What is not zero where the equilibrium persists as the parameter varies, and then its derivative."""
        present = [k for k, x in enumerate(self.model.states) if self.context.point[x] != 0]
        forcing = self._forcing(parameter)
        if any(entry != 0 for k, entry in enumerate(forcing) if k not in present):
            raise Unavailable("The equilibrium does not keep its zero states as the parameter varies.")
        if all(forcing[k] == 0 for k in present):
            return sp.S.One, [sp.S.Zero] * len(forcing)
        face = self.at.jacobian.extract(present, present)
        drift = dict(zip(present, minors.solve(face, [-forcing[k] for k in present])))
        return minors.determinant(face), [drift.get(k, sp.S.Zero) for k in range(len(forcing))]

    def speed(self, parameter: sp.Symbol) -> sp.Expr:
        """W.DF_p V, with the motion of the equilibrium added."""
        sheet, v, w = self._sheet, self._manifold.v, self._manifold.w
        mixed = self.context.jacobian.applyfunc(lambda entry: self.at.evaluated(differentiate(entry, parameter)))
        carried = sheet.table.form(history(self.model, v), history(self.model, self.branch(parameter)[1]))
        return sheet.spelt(dot(w, [dot(row, v) + more for row, more in zip(mixed.tolist(), carried)]))

    def _forcing(self, parameter: sp.Symbol) -> list[sp.Expr]:
        return [self.at.evaluated(differentiate(rate, parameter)) for rate in self.model.steady_rhs]


class _UnderHypotheses(LocalDerivation):
    """A sheet on which zeros and signs follow from a claim's hypotheses. It is never printed, so nothing is named."""

    def __init__(self, at: Linearised, hypotheses: Hypotheses) -> None:
        context, states = at.context, at.model.states
        support = tuple(x for x in states if context.point[x] != 0)
        family = Equilibrium("", support, (), {x: sp.S.Zero for x in states if x not in support}, support)
        blocks = tuple(
            Block(tuple(states[k] for k in rows), tuple(Let(sp.Dummy(), c) for c in coefficients), (), None)
            for rows, coefficients in zip(at.rows, at.polynomials)
        )
        entries = tuple(Let(*item) for item in at.names.items())
        super().__init__(context.audit.taylor, Linearisation(family, at.jacobian, (), at.named, entries, blocks))
        self._at, self._hypotheses = at, hypotheses
        self._scalars: list[Let] = []
        stated = [part for condition in context.setting.given for part in conjuncts(condition)]
        self.region = tuple(
            c.func(*(context.written(side).xreplace(context.setting.values) for side in c.args), evaluate=False)
            for c in stated
            if isinstance(c, sp.Le | sp.Ge) and c.has(*states) and not c.atoms(AppliedUndef)
        )

    def written(self, expr: sp.Expr, flat: sp.Symbol | None = None) -> sp.Expr:
        """`expr` in the claim's own symbols, with the scalar named `flat` taken as zero."""
        steps = [Let(flat, sp.S.Zero) if step.symbol == flat else step for step in self._scalars]
        return self.spelt(inline(expr, steps))

    def local(self, expr: sp.Expr) -> sp.Expr:
        return self._at.evaluated(expr)

    def vanishes(self, expr: sp.Expr) -> bool:
        return self._hypotheses.vanishes(self.spelt(expr))

    def sign(self, expr: sp.Expr) -> int | None:
        return int(sp.sign(expr)) if expr.is_Rational else self._hypotheses.light.sign(self.spelt(expr))

    def define(self, symbol: sp.Symbol, expr: sp.Expr) -> sp.Expr:
        return expr

    def scalar(self, symbol: sp.Symbol, expr: sp.Expr, signed: bool = True) -> Scalar:
        self._scalars.append(Let(symbol, expr))
        return Scalar(self._scalars[-1], 0 if expr == 0 else None)

    def solve(self, symbols: Sequence[sp.Symbol], matrix: sp.MatrixBase, rhs: Sequence[sp.Expr]) -> Vector:
        found = [sp.S.Zero] * len(rhs)
        for block in diagonal_blocks(matrix):
            sides = [rhs[i] - dot(matrix[i, :], found) for i in block]
            for k, value in zip(block, minors.solve(matrix.extract(block, block), sides)):
                found[k] = value
        return tuple(found)

    def pivots(self, indices: Sequence[int]) -> list[int]:
        """Among absent states, first one without which the block falls apart, so that the null vectors are short."""

        def pieces(k: int) -> int:
            rest = [other for other in indices if other != k]
            return len(diagonal_blocks(self._at.named.extract(rest, rest)))

        is_invading = len(indices) > 2 and all(self.model.states[k] in self.absent for k in indices)
        return sorted(indices, key=pieces, reverse=True) if is_invading else super().pivots(indices)
