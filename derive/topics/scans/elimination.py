"""The critical points of an algebraic system of ordinary differential equations, by elimination.

On each face the equilibria form curves over the parameter. Along a curve, a block of the Jacobian has a zero
eigenvalue only where its determinant vanishes, and an imaginary pair only where its last but one Hurwitz determinant
does. Resultants turn each condition into a polynomial in the parameter, whose real roots are then isolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

import mpmath as mp
import sympy as sp

from derive.algebra.curves import (
    characteristic_polynomials,
    eliminants,
    opposite_roots,
    restrict,
    vanishes_on,
    zeros_on,
)
from derive.algebra.elimination import Triangular
from derive.algebra.polynomial_form import with_values
from derive.algebra.polynomials import Poly
from derive.algebra.solutions import Solution, real_solutions, real_zeros
from derive.dynamics.faces import Face
from derive.errors import UNDEFINED, TooLarge
from derive.numerics.exact import ExactFace
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.record import Number
from derive.numerics.system import SystemPoint

_SIZE_LIMIT = 20_000  # the degree of the determinant, times the terms in the Jacobian


@dataclass
class Candidates:
    """Where something may happen along a scan. The lists may hold repeats, and points that turn out ordinary."""

    singular: list[SystemPoint] = field(default_factory=list)  # perhaps with a root at zero
    oscillating: list[SystemPoint] = field(default_factory=list)  # perhaps with a pair on the imaginary axis
    cuts: list[Number] = field(default_factory=list)  # where a branch may end, or stop being admissible
    notes: list[str] = field(default_factory=list)
    certified: bool = False
    misses_branch: bool = False


def critical_points(family: OneParameterSystem) -> Candidates:
    """Everything critical in the range. Raises TooLarge where elimination does not apply or does not finish."""
    if family.system.model.delays:
        raise TooLarge("the characteristic equation of a delay model is not algebraic")
    found = Candidates(certified=True)
    for face in reversed(family.faces):  # the largest is the likeliest to fail
        _FaceScan(family, face, found).run()
    return found


class _FaceScan:
    def __init__(self, family: OneParameterSystem, face: Face, found: Candidates) -> None:
        system = family.system
        known = {**family.values, **dict.fromkeys(face.absent, sp.S.Zero)}
        self.family, self.found = family, found
        self.jacobian = [
            [with_values(with_values(entry, family.values), known) for entry in row] for row in system.jacobians[0]
        ]
        boundaries = [boundary for boundary, _ in system.domain_ends]
        self.edges = [e for edge in (*system.margins, *boundaries) if not (e := with_values(edge, known)).is_number]
        extra = [*self.edges, *(entry for row in self.jacobian for entry in row)]
        self.exact = ExactFace(system.model, face, family.values, {family.parameter: sp.Interval(*family.range)}, extra)
        self.position = self.exact.form.ring.index[family.parameter]

    def run(self) -> None:
        for part in self.exact.sets:
            if part.free == (self.position,):
                self._curve(part)
            elif not part.free:
                points = self._points(real_solutions(part, self.exact.box))
                self.found.singular += points
                self.found.oscillating += points
                self.found.cuts += [point(self.family.parameter) for point in points]
            elif self.position in part.free or self._values(dict(part.pivots)[self.position]):
                self._continuum(part)

    def _curve(self, curve: Triangular) -> None:
        form = self.exact.form
        edges = [*curve.nonzero, *map(form.ring.numerator, form.radicals)]
        try:
            edges += [form.ratio(edge)[0] for edge in self.edges]
            matrix = [[restrict(curve, form.ratio(entry)) for entry in row] for row in self.jacobian]
        except UNDEFINED:  # the right-hand side has no derivative on this branch
            edges += [pivot.derivative(variable) for variable, pivot in curve.pivots]
        else:
            degree = sum(max(poly.total_degree() for entry in row for poly in entry) for row in matrix)
            if degree * sum(len(poly) for row in matrix for entry in row for poly in entry) > _SIZE_LIMIT:
                raise TooLarge("the Jacobian along a branch is too large for elimination")
            for terms in characteristic_polynomials(matrix, form.ring.index[self.exact.root]):
                self._block(curve, terms)
        for k, edge in enumerate(edges):
            if edge not in edges[:k] and not vanishes_on(curve, edge):
                self.found.cuts += [value for poly in eliminants(curve, edge) for value in self._values(poly)]

    def _block(self, curve: Triangular, terms: list[Poly]) -> None:
        while vanishes_on(curve, terms[-1]):  # a root that is zero all along the branch
            terms = terms[:-1]
            if not terms:
                raise TooLarge("the Jacobian has a pole on a whole part of a branch")
        self.found.singular += self._points(zeros_on(curve, terms[-1], self.exact.box))
        if self.family.system.model.index:  # the unit circle becomes the imaginary axis, and -1 goes to infinity
            terms = self.family.system.dynamics.on_half_plane(terms)
            terms = list(dropwhile(lambda term: vanishes_on(curve, term), terms))
            self.found.oscillating += self._points(zeros_on(curve, terms[0], self.exact.box))
        if len(terms) > 2:
            condition = opposite_roots(terms)
            if not vanishes_on(curve, condition):
                self.found.oscillating += self._points(zeros_on(curve, condition, self.exact.box))
            elif len(terms) > 4:
                raise TooLarge("two eigenvalues sum to zero all along a branch, which could hide a second pair")

    def _continuum(self, part: Triangular) -> None:
        witness = self.exact.witness(part)
        if witness is None or self.position in part.free:
            self.found.certified = False
        if self.position not in part.free:
            self.found.cuts += self._values(dict(part.pivots)[self.position])
            if witness is not None:
                value = mp.nstr(witness[self.position], 12)
                self.found.notes.append(f"At {self.family.parameter} = {value} there is a continuum of equilibria.")

    def _values(self, poly: Poly) -> list[Number]:
        return real_zeros(poly, self.position, self.exact.box[self.position])

    def _points(self, solutions: Sequence[Solution]) -> list[SystemPoint]:
        return [self.family.at(solution[self.position], self.exact.state(solution)) for solution in solutions]
