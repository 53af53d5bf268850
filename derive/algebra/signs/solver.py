"""The last resort: z3's nlsat, on small statements only."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.algebra.polynomials import Poly, Ring
from derive.algebra.signs.decision import Point
from derive.algebra.signs.factors import split
from derive.algebra.signs.formulas import NONZERO, RELATIONS, ZERO, Atom, Formula, atoms, join
from derive.algebra.signs.functions import laws
from derive.algebra.signs.prover import Premises
from derive.errors import TooLarge

TERM_LIMIT = 300
RESOURCE_LIMIT = 300_000  # z3's own count of its work
BACKSTOP = 2000  # milliseconds


@dataclass(frozen=True)
class Answer:
    """That there is no point, or a proposed one, or a remark on why there is neither."""

    impossible: bool = False
    model: Point | None = None
    remark: str = ""


def solve(formula: Formula) -> Answer:
    """Ask whether `formula` has a point. Transcendental generators are known only by their laws."""
    ring = Premises(formula, ()).ring
    formula = join(True, [formula, laws(ring.generators)])
    try:
        if sum(len(poly) for atom in atoms(formula) for poly in ring.ratio(atom.expr)) > TERM_LIMIT:
            raise TooLarge
    except TooLarge:
        return Answer(remark="not z3, for which the statement is too large")
    import z3

    context = z3.Context()
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set(rlimit=RESOURCE_LIMIT, timeout=BACKSTOP)
    declarations = "".join(f"(declare-const x{v} Real)" for v in range(len(ring.generators)))
    solver.from_string(f"{declarations}(assert {_text(formula, ring)})")
    result = solver.check()
    if result == z3.unsat:
        return Answer(impossible=True)
    if result != z3.sat:
        return Answer(remark="z3, which reached its limit")
    values = (
        solver.model().eval(z3.Real(f"x{v}", context), model_completion=True) for v in range(len(ring.generators))
    )
    model = {g: _number(value) for g, value in zip(ring.generators, values) if g.is_Symbol}
    return Answer(model=model, remark="z3, whose point could not be confirmed")


def _number(value: Any) -> sp.Expr:
    if hasattr(value, "as_fraction"):
        return sp.Rational(value.numerator_as_long(), value.denominator_as_long())
    polynomial = sp.Poly([part.as_long() for part in reversed(value.poly())], sp.Symbol("x"))
    near = _number(value.approx(40))
    return min(polynomial.real_roots(), key=lambda root: abs(root.evalf(40) - near))


def _text(formula: Formula, ring: Ring) -> str:
    if not isinstance(formula, Atom):
        inner = " ".join(_text(part, ring) for part in formula.parts)
        return f"(and true {inner})" if formula.every else f"(or false {inner})"
    top, bottom = ring.ratio(formula.expr)
    product = _product(top) if formula.signs in (ZERO, NONZERO) else f"(* {_product(top)} {_product(bottom)})"
    operator = {"==": "=", "!=": "distinct"}.get(RELATIONS[formula.signs], RELATIONS[formula.signs])
    return f"({operator} {product} 0)"


def _product(poly: Poly) -> str:
    constant, factors = split(poly)
    return f"(* 1 {_integer(constant)} {' '.join(_sum(factor) for factor, power in factors for _ in range(power))})"


def _sum(poly: Poly) -> str:
    terms = (f"(* 1 {_integer(c)}{''.join(f' x{v}' * int(k) for v, k in enumerate(ks))})" for ks, c in poly.terms())
    return f"(+ 0 {' '.join(terms)})"


def _integer(number: int) -> str:
    return str(number) if number >= 0 else f"(- {-number})"
