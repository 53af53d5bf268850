"""What each built-in quantity of the claims language is, in the model's own symbols."""

from collections.abc import Callable
from dataclasses import replace
from math import isqrt
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra import minors
from derive.algebra.calculus import differentiate, series_coefficient
from derive.algebra.steps import Let
from derive.claims import complex_parts, crossing, linear
from derive.claims.claim_context import ClaimContext
from derive.claims.language.vocabulary import CALCULUS
from derive.dynamics.taylor import dot
from derive.errors import Unavailable
from derive.topics.endemic.topic import ENDEMIC
from derive.topics.equilibria.record import Polynomial
from derive.topics.next_generation.topic import NEXT_GENERATION, epidemic_of

Vector = sp.ImmutableMatrix

_PARTS = {
    "conj": complex_parts.conjugate,
    "re": complex_parts.real_part,
    "im": complex_parts.imaginary_part,
    "abs": complex_parts.modulus,
}


def work_out(context: ClaimContext, call: AppliedUndef) -> Any:
    """The value of one quantity, whose arguments `vocabulary` has checked: an expression or a matrix."""
    name, model = call.name, context.model
    if name == "hassard":
        return crossing.hassard(context, call.args[0].name, *[_number(context.written(lag)) for lag in call.args[1:]])
    values = [context.written(argument) for argument in call.args]
    if name in _PARTS:
        return _each(values[0], lambda x: _PARTS[name](x, crossing.complex_names(context)))
    moves_model = name in CALCULUS and (len(values) < 2 or values[1] not in context.setting.symbols)
    if moves_model and values[0].free_symbols & crossing.step_names(context):
        raise Unavailable(f"Hassard's steps are numbers at one point, so {name} does not apply to them.")
    match name, values:
        case "vector", _:
            return Vector([_number(x) for x in values])
        case "matrix", _ if isqrt(len(values)) ** 2 == len(values):
            return Vector(isqrt(len(values)), isqrt(len(values)), [_number(x) for x in values])
        case "entry", [array, *place]:
            i, j = (*map(int, place), 1)[:2]
            if not array.is_Matrix or len(place) != 1 + (array.cols > 1) or i > array.rows or j > array.cols:
                raise Unavailable("entry takes a vector and one of its positions, or a matrix, a row and a column.")
            return array[i - 1, j - 1]
        case "inner", [u, v]:
            return dot(_vector(context, u), _vector(context, v))
        case "apply", [matrix, v]:
            return Vector([dot(row, _vector(context, v)) for row in _square(matrix, len(model.states)).tolist()])
        case "determinant", [matrix]:
            return minors.determinant(_square(matrix))
        case "min" | "max" | "acos", _:
            return {"min": sp.Min, "max": sp.Max, "acos": sp.acos}[name](*map(_number, values), evaluate=False)
        case "star", [value]:
            return _each(value, context.star)
        case "subs", [value, variable, replacement]:
            return _each(value, lambda x: x.xreplace({variable: _number(replacement)}))
        case "taylor", [value, variable, power]:
            return _each(value, lambda x: series_coefficient(x, variable, int(power)))
        case "diff", [value, *variables]:
            for variable in variables:
                value = _each(value, lambda x, v=variable: differentiate(x, v))  # type: ignore[misc]
            return value
        case "total", [value, parameter]:
            return _each(value, lambda x: linear.total(context, x, parameter))
        case "rhs", []:
            return Vector(model.rhs)
        case "dot", [value]:
            return _each(value, lambda x: _along_solutions(context, x))
        case "coefficient", [power]:
            return dict(enumerate(reversed(polynomial(context).explicit))).get(int(power), sp.S.Zero)
        case "polynomial", [x]:
            return sp.Add(*[c * _number(x) ** k for k, c in enumerate(reversed(polynomial(context).explicit))])
        case "degree", []:
            return sp.Integer(polynomial(context).degree)
        case "R0", []:
            return _reproduction_number(context)
        case "frequency", []:
            return context.frequency
        case "phase", []:
            return crossing.phase(context)
        case "speed", [parameter]:
            return crossing.speed(context, parameter)
    return _local(context, name, values)


def polynomial(context: ClaimContext) -> Polynomial:
    """The polynomial of the context's equilibrium."""
    if context.model.notation.polynomial.variable in context.model.notation.terms:
        return _in_named_term(context)
    found = [family.polynomial for family in context.families if family.polynomial]
    if len(found) != 1:
        raise Unavailable("This equilibrium was not reduced to one polynomial of degree two or more.")
    return found[0]


def _in_named_term(context: ClaimContext) -> Polynomial:
    """The polynomial of the endemic states, in the term that the model file names."""
    results = context.audit.results
    for each in results[ENDEMIC].strains:
        is_here = context.setting.support == each.present
        if is_here and each.states and (epidemic := epidemic_of(results)):
            found = each.states.polynomial
            number = Let(epidemic.symbol(each.strain), each.strain.formula or sp.nan)
            return replace(found, abbreviations=(*found.abbreviations, number))
    raise Unavailable("This equilibrium was not reduced to one polynomial in the term that [polynomial] names.")


def _reproduction_number(context: ClaimContext) -> sp.Expr:
    found = context.audit.results[NEXT_GENERATION]
    if isinstance(found, str):
        reason = found or "no infected classes were found; name them with the key infected"
        raise Unavailable(f"The model has no R0, because {reason}.")
    if found.formula is None:
        raise Unavailable("R0 is the spectral radius of a matrix here, and has no closed form.")
    if not (formula := found.in_parameters(found.formula)).free_symbols <= set(context.model.parameters):
        raise Unavailable("R0 depends on the size of a closed population. Give every state under [initial].")
    return formula


def _local(context: ClaimContext, name: str, values: list[Any]) -> Any:
    """The quantities that are made of derivatives."""
    matrix = context.jacobian
    match name, values:
        case "jacobian", []:
            return matrix
        case "J", [i, j]:
            return matrix[int(i) - 1, int(j) - 1]
        case "trace", []:
            return sp.Add(*matrix.diagonal())
        case "det", []:
            return minors.determinant(matrix)
        case "charpoly", [k]:
            return minors.charpoly(matrix)[int(k) - 1]
        case "characteristic", [root]:
            return context.characteristic(_number(root))
        case "charmatrix", [root]:
            return context.charmatrix(_number(root))
        case "D2F" | "D3F", [vector]:
            return linear.directional(context, _vector(context, vector), int(name[1]))
        case "right" | "left", [unit]:
            return linear.null_vector(context, int(unit), left=name == "left")
        case "manifold", [state, along, power]:
            return linear.manifold(context, state, along, int(power))
        case "sotomayor", [left, right, parameter]:
            w, v = _vector(context, left), _vector(context, right)
            forcing = [differentiate(f, parameter) for f in context.model.steady_rhs]
            mixed = [dot([differentiate(f, x) for x in context.model.states], v) for f in forcing]
            return Vector([dot(w, forcing), dot(w, mixed), dot(w, linear.directional(context, v, 2))])
        case "matrix", _:
            raise Unavailable("matrix takes the entries of a square matrix, row by row.")
    raise Unavailable("eigenvalues can only stand alone, on the left of a formula.")


def _along_solutions(context: ClaimContext, expr: sp.Expr) -> sp.Expr:
    model = context.model
    if expr.has(*(item.symbol for item in model.delayed)):
        raise Unavailable("dot is for functions of the present states.")
    return dot([differentiate(expr, x) for x in model.states], model.rhs)


def _each(value: Any, change: Callable[[sp.Expr], sp.Expr]) -> Any:
    return value.applyfunc(change) if value.is_Matrix else change(value)


def _number(value: Any) -> sp.Expr:
    if value.is_Matrix:
        raise Unavailable("A vector or a matrix stands where a number is needed.")
    return value


def _vector(context: ClaimContext, value: Any) -> list[sp.Expr]:
    if not value.is_Matrix or value.shape != (len(context.model.states), 1):
        raise Unavailable("A vector with one entry for each state is needed: vector(a, b, ...).")
    return list(value)


def _square(value: Any, size: int | None = None) -> sp.ImmutableMatrix:
    if not value.is_Matrix or not value.is_square or size not in (None, value.rows):
        raise Unavailable("A square matrix of the right size is needed: matrix(a, b, c, d).")
    return value
