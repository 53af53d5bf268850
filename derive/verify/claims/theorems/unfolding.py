"""Sotomayor's scalars at a zero root, written out under a claim's own hypotheses."""

from functools import cached_property
from typing import Any

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.analysis.derivatives import multilinear
from derive.analysis.taylor import dot
from derive.verify.claims import linear
from derive.verify.claims.context import Unavailable
from derive.verify.claims.theorems.hypotheses import Hypotheses
from derive.verify.claims.theorems.linearised import Linearised


class Unfolding:
    """Null vectors `v` and `w` with 1 in the places `pivot` and `spare`, wherever `minor` is not zero.

    They solve all equations but one, which follows where the determinant is zero. `minor` and `first` are in
    `names`, and the rest is written out.
    """

    def __init__(self, at: Linearised, hypotheses: Hypotheses) -> None:
        self.at, self.scene, self.model, self.names = at, at.scene, at.model, dict(at.names)
        self._partials: dict[int, dict[Any, sp.Expr]] = {}
        self.spare, self.pivot = self._place(hypotheses)
        count, matrix = range(len(self.model.states)), at.named
        self._rows, self._columns = [k for k in count if k != self.spare], [k for k in count if k != self.pivot]
        self._minor = matrix.extract(self._rows, self._columns)
        self.minor = linear.determinant(self._minor)
        self.v = self._solved([-entry for entry in matrix[:, self.pivot]], sp.S.One)
        self._left = linear.solve(self._minor.T, [-matrix[self.spare, k] for k in self._columns])
        self._left.insert(self.spare, sp.S.One)
        self.w = [entry.xreplace(at.names) for entry in self._left]

    @cached_property
    def scale(self) -> sp.Expr:
        """W.V, which is not zero if the zero root is simple."""
        return dot(self.w, self.v)

    @cached_property
    def quadratic(self) -> sp.Expr:
        """W.D2F(V, V)"""
        return dot(self.w, self._form(self.v, self.v))

    @cached_property
    def cubic(self) -> sp.Expr:
        """W.D3F(V, V, V) with the term that the centre manifold adds, where `quadratic` is zero."""
        bend = self._solved([-entry for entry in self._form(self.v, self.v)], sp.S.Zero)
        return dot(self.w, self._form(self.v, self.v, self.v)) + 3 * dot(self.w, self._form(self.v, bend))

    def first(self, parameter: sp.Symbol) -> sp.Expr:
        """W.F_p"""
        forcing = {sp.Symbol(f"_J_{k}"): entry for k, entry in enumerate(self._forcing(parameter))}
        self.names |= {name: entry for name, entry in forcing.items() if entry != 0}
        return dot(self._left, [name if name in self.names else sp.S.Zero for name in forcing])

    def branch(self, parameter: sp.Symbol) -> tuple[sp.Expr, list[sp.Expr]]:
        """What is not zero where the equilibrium persists as the parameter varies, and then its derivative."""
        present = [k for k, x in enumerate(self.model.states) if self.scene.point[x] != 0]
        forcing = self._forcing(parameter)
        if any(entry != 0 for k, entry in enumerate(forcing) if k not in present):
            raise Unavailable("The equilibrium does not keep its zero states as the parameter varies.")
        if all(forcing[k] == 0 for k in present):
            return sp.S.One, [sp.S.Zero] * len(forcing)
        face = self.at.jacobian.extract(present, present)
        drift = dict(zip(present, linear.solve(face, [-forcing[k] for k in present])))
        return linear.determinant(face), [drift.get(k, sp.S.Zero) for k in range(len(forcing))]

    def speed(self, parameter: sp.Symbol) -> sp.Expr:
        """W.DF_p V, with the motion of the equilibrium added."""
        mixed = self.scene.jacobian.applyfunc(lambda entry: self.at.evaluated(differentiate(entry, parameter)))
        carried = self._form(self.v, self.branch(parameter)[1])
        return dot(self.w, [dot(row, self.v) + more for row, more in zip(mixed.tolist(), carried)])

    def _place(self, hypotheses: Hypotheses) -> tuple[int, int]:
        """An absent state if one will do, and otherwise the last: the usual scaling of printed null vectors."""
        states, matrix = self.model.states, self.at.jacobian
        order = sorted(range(len(states)), key=lambda k: (self.scene.point[states[k]] != 0, -k))
        for row, column in [*zip(order, order), *((i, j) for i in order for j in order if i != j)]:
            if not hypotheses.vanishes(linear.determinant(matrix.minor_submatrix(row, column))):
                return row, column
        raise Unavailable("The Jacobian has more than one null vector here.")

    def _solved(self, rhs: list[sp.Expr], known: sp.Expr) -> list[sp.Expr]:
        found = [x.xreplace(self.at.names) for x in linear.solve(self._minor, [rhs[k] for k in self._rows])]
        return [*found[: self.pivot], known, *found[self.pivot :]]

    def _forcing(self, parameter: sp.Symbol) -> list[sp.Expr]:
        return [self.at.evaluated(differentiate(rate, parameter)) for rate in self.model.steady_rhs]

    def _form(self, *vectors: list[sp.Expr]) -> list[sp.Expr]:
        model, partials = self.model, linear.derivatives(self.scene).partials
        histories = [[*v, *(v[model.states.index(item.state)] for item in model.delayed)] for v in vectors]
        if (order := len(vectors)) not in self._partials:
            steady = ((key, model.steady(f)) for key, f in partials.items() if len(key[1]) == order)
            self._partials[order] = {key: self.at.evaluated(f) for key, f in steady}
        return [sp.S(entry) for entry in multilinear(self._partials[order], len(model.states), *histories)]
