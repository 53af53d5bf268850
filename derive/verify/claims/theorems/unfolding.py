"""Sotomayor's scalars at a zero root, written out under a claim's own hypotheses."""

from functools import cached_property

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.analysis.derivatives import multilinear
from derive.analysis.taylor import dot
from derive.verify.claims import linear
from derive.verify.claims.context import Unavailable
from derive.verify.claims.theorems.linearised import Linearised


class Unfolding:
    """Null vectors `v` and `w` with 1 in the places `pivot` and `spare`, wherever `minor` is not zero.

    They solve all equations but one, which follows where the determinant is zero.
    """

    def __init__(self, at: Linearised) -> None:
        self.at, self.scene, self.model = at, at.scene, at.model
        self.spare, self.pivot = self._place()
        count, matrix = range(len(self.model.states)), at.jacobian
        self._rows, self._columns = [k for k in count if k != self.spare], [k for k in count if k != self.pivot]
        self._minor = matrix.extract(self._rows, self._columns)
        self.minor = linear.determinant(self._minor)
        self.v = self._solved([-entry for entry in matrix[:, self.pivot]], sp.S.One)
        self.w = linear.solve(self._minor.T, [-matrix[self.spare, k] for k in self._columns])
        self.w.insert(self.spare, sp.S.One)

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
        return dot(self.w, self._forcing(parameter))

    def branch(self, parameter: sp.Symbol) -> tuple[sp.Expr, list[sp.Expr]]:
        """What is not zero where the equilibrium persists as the parameter varies, and then its derivative."""
        present = [k for k, x in enumerate(self.model.states) if self.scene.point[x] != 0]
        forcing = self._forcing(parameter)
        if all(forcing[k] == 0 for k in present):
            return sp.S.One, [sp.S.Zero] * len(forcing)
        face = self.at.jacobian.extract(present, present)
        drift = dict(zip(present, linear.solve(face, [-forcing[k] for k in present])))
        return linear.determinant(face), [drift.get(k, sp.S.Zero) for k in range(len(forcing))]

    def speed(self, parameter: sp.Symbol) -> sp.Expr:
        """W.DF_p V, with the motion of the equilibrium added."""
        mixed = self.scene.jacobian.applyfunc(lambda entry: self.at.at_rest(differentiate(entry, parameter)))
        carried = self._form(self.v, self.branch(parameter)[1])
        return dot(self.w, [dot(row, self.v) + more for row, more in zip(mixed.tolist(), carried)])

    def _place(self) -> tuple[int, int]:
        """An absent state if one will do, and otherwise the last: the usual scaling of printed null vectors."""
        states, matrix = self.model.states, self.at.jacobian
        order = sorted(range(len(states)), key=lambda k: (self.scene.point[states[k]] != 0, -k))
        for row, column in [*zip(order, order), *((i, j) for i in order for j in order if i != j)]:
            if not self.scene.locus.vanishes(linear.determinant(matrix.minor_submatrix(row, column))):
                return row, column
        raise Unavailable("The Jacobian has more than one null vector here.")

    def _solved(self, rhs: list[sp.Expr], known: sp.Expr) -> list[sp.Expr]:
        found = linear.solve(self._minor, [rhs[k] for k in self._rows])
        return [*found[: self.pivot], known, *found[self.pivot :]]

    def _forcing(self, parameter: sp.Symbol) -> list[sp.Expr]:
        return [self.at.at_rest(differentiate(rate, parameter)) for rate in self.model.steady_rhs]

    def _form(self, *vectors: list[sp.Expr]) -> list[sp.Expr]:
        model, partials = self.model, linear.derivatives(self.scene).partials
        histories = [[*v, *(v[model.states.index(item.state)] for item in model.delayed)] for v in vectors]
        here = {key: self.at.at_rest(model.steady(f)) for key, f in partials.items() if len(key[1]) == len(vectors)}
        return [sp.S(entry) for entry in multilinear(here, len(model.states), *histories)]
