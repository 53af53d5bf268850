"""Exact proof that an expression vanishes in a context."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra import minors
from derive.algebra.compact import compact
from derive.algebra.polynomials import Poly, coefficients
from derive.algebra.steps import Kernel, Solve, Step
from derive.algebra.subexpressions import abridged, replaced
from derive.claims import crossing
from derive.claims.claim_context import ClaimContext
from derive.claims.complex_parts import conjugate, imaginary_part, modulus, real_part
from derive.claims.crossing import names
from derive.claims.formulas.phase import arccosine_claim, sine_is_not_negative
from derive.claims.generators import Field, canonical
from derive.claims.locus import Component, Locus
from derive.errors import Unavailable
from derive.prover.signs import decide

_ZERO = "The difference of the two sides is identically zero."


def prove_zero(context: ClaimContext, expr: sp.Expr) -> str | None:
    """How `expr` was shown to be 0 wherever it is defined in the context, or None."""
    for form in _unfoldings(context, expr):
        if _is_identity(form if context.setting.hassard else abridged(form)):
            return _ZERO
    if context.locus.vanishes(form):
        return (
            "The difference of the two sides is zero by the equations that hold here." if context.equations else _ZERO
        )
    return None


def _is_identity(expr: sp.Expr) -> bool:
    field = Field([expr := canonical(expr)])
    if not field.relations and not field.ring.pinned().numerator(expr).is_zero():
        return False
    return bool(field.reduced(field.ring.numerator(expr)).is_zero())


def prove_by_signs(context: ClaimContext, left: sp.Expr, right: sp.Expr) -> str | None:
    """A proof that needs the inequalities too: to choose a root or an angle, or to rule out a component."""
    if claim := arccosine_claim(left, right):
        if prove_zero(context, sp.cos(claim[0]) - claim[1]) and sine_is_not_negative(context):
            return "The cosines agree, and the sine is proved not to be negative."
        return None
    *_, gap = _unfoldings(context, left - right)
    for component, field, rest in context.locus.remainders(gap):
        pivots = [sp.Eq(context.locus.field.ring.expression(poly), 0, evaluate=False) for _, poly in component]
        inverted = _vanishes_for_positives(context, gap, component)
        if not inverted and not _is_other_root(context, field, rest) and not holds(context, sp.false, *pivots):
            return None
    return "The difference of the two sides reduces to zero by the equations and the signs that hold here."


def _vanishes_for_positives(context: ClaimContext, gap: sp.Expr, component: Component) -> bool:
    """Whether `gap` is 0 once the pivots are put inside logarithms and powers too, and these are taken apart."""
    if gap.is_rational_function():
        return False
    ring = context.locus.field.ring
    for variable, poly in component:
        if len(parts := coefficients(poly, variable)) == 2 and ring.generators[variable].is_Symbol:
            gap = gap.xreplace({ring.generators[variable]: -ring.expression(parts[0]) / ring.expression(parts[1])})
    inner = {part.args[0] for part in gap.atoms(sp.log, sp.Pow) if not (part.is_Pow and part.exp.is_Integer)}
    signs = {x: "positive" if span.start >= 0 and 0 not in span else "real" for x, span in context.domain.items()}
    signed = {x: sp.Symbol(x.name, **{sign: True}) for x, sign in signs.items()}
    gap = sp.expand_log(gap.xreplace({part: compact(part) for part in inner}).xreplace(signed))
    return Locus((), (), {}).vanishes(sp.expand_power_base(gap))


def holds(context: ClaimContext, conclusion: sp.Basic, *further: sp.Basic) -> bool:
    """Whether the context's hypotheses, with the `further` ones, are proved to imply `conclusion`."""
    return decide(conclusion, (*context.hypotheses, *further)).proved


def _is_other_root(context: ClaimContext, field: Field, rest: Poly) -> bool:
    """Whether `rest` is a + b*sqrt(u), with a**2 = b**2*u and with a and b of opposite signs."""
    for variable, _ in field.relations:
        root = field.ring.generators[variable]
        if root.is_Pow and root.exp == sp.S.Half and len(parts := coefficients(rest, variable)) == 2:
            a, b = map(field.ring.expression, parts)
            if context.locus.vanishes(a**2 - b**2 * root.base) and holds(context, sp.Le(a * b, 0, evaluate=False)):
                return True
    return False


def _unfoldings(context: ClaimContext, expr: sp.Expr) -> Iterator[sp.Expr]:
    """`expr`, with more and more of Hassard's steps written out, from the last. Most steps need only the first."""
    yield expr
    for step in reversed(crossing.chain(context).steps if context.setting.hassard else ()):
        if expr.has(*names(step)):
            yield (expr := unfolded(context, expr, step))


def unfolded(context: ClaimContext, expr: sp.Expr, step: Step) -> sp.Expr:
    """`expr` with the names that `step` defines, and their conjugates, replaced by their values."""
    key = ("unfolded", step, context.equations, *context.point.values(), *context.setting.values.items())
    return replaced(expr, context.audit.once(key, lambda: _replacements(context, step)))


def _replacements(context: ClaimContext, step: Step) -> dict[sp.Expr, sp.Expr]:
    unreal = crossing.complex_names(context)
    values = dict(zip(names(step), (_plain(context.here(value), unreal) for value in _solution(context, step))))
    return {conjugate(name, unreal): conjugate(value, unreal) for name, value in values.items()} | values


def _solution(context: ClaimContext, step: Step) -> list[sp.Expr]:
    if isinstance(step, Solve):
        return minors.solve(step.matrix, step.rhs)
    if not isinstance(step, Kernel):
        return [step.value]

    def vanishes(minor: sp.Expr) -> bool:
        return prove_zero(context, _plain(minor, crossing.complex_names(context))) is not None

    for unit in range(len(step.symbols)):
        if found := minors.kernel(step.matrix, unit, vanishes):
            return found
    raise Unavailable("The imaginary root is not simple.")


def _plain(expr: sp.Expr, unreal: frozenset[sp.Symbol]) -> sp.Expr:
    """`expr` with real parts, imaginary parts and moduli written through conjugates."""
    rules = {sp.re: real_part, sp.im: imaginary_part, sp.Abs: modulus, sp.conjugate: conjugate}
    return expr.xreplace({part: rules[part.func](_plain(part.args[0], unreal), unreal) for part in expr.atoms(*rules)})
