"""Exact proof that an expression vanishes in a scene."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.polynomials import Poly, coefficients
from derive.algebra.signs import decide
from derive.algebra.steps import Kernel, Solve, Step
from derive.verify.claims import crossing, linear
from derive.verify.claims.complex_parts import conjugate, imaginary_part, modulus, real_part
from derive.verify.claims.context import Unavailable
from derive.verify.claims.crossing import names
from derive.verify.claims.formulas.phase import arccosine_claim, sine_is_not_negative
from derive.verify.claims.generators import Field, canonical
from derive.verify.claims.scene import Scene


def prove_zero(scene: Scene, expr: sp.Expr) -> str | None:
    """How `expr` was shown to be 0 wherever it is defined in the scene, or None."""
    for form in _unfoldings(scene, expr):
        form = canonical(form)
        field = Field([form])
        if field.reduced(field.ring.numerator(form)).is_zero():
            return "The difference of the two sides is identically zero."
    if scene.locus.vanishes(form):
        return "The difference of the two sides reduces to zero by the equations that hold here."
    return None


def prove_by_signs(scene: Scene, left: sp.Expr, right: sp.Expr) -> str | None:
    """A proof that needs the inequalities too: to choose a square root or an angle, or to rule out a component."""
    if scene.setting.hassard:
        return None
    if claim := arccosine_claim(left, right):
        if prove_zero(scene, sp.cos(claim[0]) - claim[1]) and sine_is_not_negative(scene):
            return "The cosines agree, and the sine is proved not to be negative."
        return None
    for component, field, rest in scene.locus.remainders(left - right):
        ring = scene.locus.field.ring
        pivots = [sp.Eq(ring.expression(poly), 0, evaluate=False) for _, poly in component]
        if not _is_other_root(scene, field, rest) and not holds(scene, sp.false, *pivots):
            return None
    return "The equations that hold here leave a choice of root, and the inequalities are proved to select this one."


def holds(scene: Scene, conclusion: sp.Basic, *further: sp.Basic) -> bool:
    """Whether the scene's hypotheses, with the `further` ones, are proved to imply `conclusion`."""
    return decide(conclusion, (*scene.hypotheses, *further)).status == "proved"


def _is_other_root(scene: Scene, field: Field, rest: Poly) -> bool:
    """Whether `rest` is a + b*sqrt(u), with a**2 = b**2*u and with a and b of opposite signs."""
    for variable, _ in field.relations:
        root = field.ring.generators[variable]
        if root.is_Pow and root.exp == sp.S.Half and len(parts := coefficients(rest, variable)) == 2:
            a, b = map(field.ring.expression, parts)
            if scene.locus.vanishes(a**2 - b**2 * root.base) and holds(scene, sp.Le(a * b, 0, evaluate=False)):
                return True
    return False


def _unfoldings(scene: Scene, expr: sp.Expr) -> Iterator[sp.Expr]:
    """`expr`, with more and more of Hassard's steps written out, from the last. Most steps need only the first."""
    yield expr
    for step in reversed(crossing.chain(scene).steps if scene.setting.hassard else ()):
        if expr.has(*names(step)):
            yield (expr := unfolded(scene, expr, step))


def unfolded(scene: Scene, expr: sp.Expr, step: Step) -> sp.Expr:
    """`expr` with the names that `step` defines, and their conjugates, replaced by their values."""
    unreal = crossing.complex_names(scene)
    values = [_plain(scene.here(value), unreal) for value in _solution(scene, step)]
    mirrored = {conjugate(name, unreal): conjugate(value, unreal) for name, value in zip(names(step), values)}
    return expr.xreplace(mirrored | dict(zip(names(step), values)))


def _solution(scene: Scene, step: Step) -> list[sp.Expr]:
    if isinstance(step, Solve):
        return linear.solve(step.matrix, step.rhs)
    if not isinstance(step, Kernel):
        return [step.value]

    def vanishes(minor: sp.Expr) -> bool:
        return prove_zero(scene, _plain(minor, crossing.complex_names(scene))) is not None

    for unit in range(len(step.symbols)):
        if found := linear.kernel(step.matrix, unit, vanishes):
            return found
    raise Unavailable("The imaginary root is not simple.")


def _plain(expr: sp.Expr, unreal: frozenset[sp.Symbol]) -> sp.Expr:
    """`expr` with real parts, imaginary parts and moduli written through conjugates."""
    rules = {sp.re: real_part, sp.im: imaginary_part, sp.Abs: modulus, sp.conjugate: conjugate}
    return expr.xreplace({part: rules[part.func](_plain(part.args[0], unreal), unreal) for part in expr.atoms(*rules)})
