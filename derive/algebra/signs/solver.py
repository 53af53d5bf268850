"""The last resort: z3's nlsat, on small statements only."""

from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from derive.algebra.polynomials import Poly, Ring
from derive.algebra.signs.decision import Point
from derive.algebra.signs.factors import split
from derive.algebra.signs.formulas import NONZERO, POSITIVE, RELATIONS, ZERO, Atom, Formula, atoms, join
from derive.algebra.signs.functions import laws
from derive.algebra.signs.prover import Premises
from derive.errors import TooLarge

TERM_LIMIT = 300
RESOURCE_LIMIT = 300_000  # z3's own count of its work
BACKSTOP = 2000  # milliseconds
TOO_LARGE = "not z3, for which the statement is too large"


@dataclass(frozen=True)
class Answer:
    """That there is no point, or a proposed one, or a remark on why there is neither."""

    impossible: bool = False
    model: Point | None = None
    remark: str = ""


def solve(formula: Formula) -> Answer:
    """Ask whether `formula` has a point. Transcendental generators are known only by their laws."""
    premises = Premises(formula, ())
    ring, formula = premises.ring, join(True, [formula, laws(premises.ring.generators)])
    try:
        polys = [poly for atom in atoms(formula) for poly in ring.ratio(atom.expr)]
    except TooLarge:
        return Answer(remark=TOO_LARGE)
    if sum(map(len, polys)) > TERM_LIMIT:
        return Answer(remark=TOO_LARGE)
    units = _units(polys, [v for v, signs in enumerate(premises.facts.variables) if signs == POSITIVE])
    names = [f"x{v}" for v in range(len(ring.generators))]
    declarations = (
        f"(define-const {x} Real 1.0)" if v in units else f"(declare-const {x} Real)" for v, x in enumerate(names)
    )
    import z3

    context = z3.Context()
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set(rlimit=RESOURCE_LIMIT, timeout=BACKSTOP)
    solver.from_string(f"{''.join(declarations)}(assert {_text(formula, ring)})")
    import time

    t = time.process_time()
    result = solver.check()
    import os

    if os.environ.get("ZD"):
        print(
            "   z3",
            result,
            len(names) - len(units),
            sum(map(len, polys)),
            max(p.total_degree() for p in polys),
            round(time.process_time() - t, 3),
            solver.statistics().get_key_value("rlimit count"),
        )
    if result == z3.unsat:
        return Answer(impossible=True)
    if result != z3.sat:
        return Answer(remark="z3, which reached its limit")
    values = [solver.model().eval(z3.Real(x, context), model_completion=True) for x in names]
    model = {g: sp.S.One if v in units else _number(values[v]) for v, g in enumerate(ring.generators) if g.is_Symbol}
    return Answer(model=model, remark="z3, whose point could not be confirmed")


def _units(polys: list[Poly], positive: list[int]) -> set[int]:
    """Positive variables that can all be scaled to 1, by scalings under which every polynomial is homogeneous."""
    rows = {tuple(a - b for a, b in zip(powers, poly.monomial(0))) for poly in polys for powers in poly.monoms()}
    if not rows or not positive:
        return set()
    kernel, nullity = flint.fmpz_mat(sorted(rows)).nullspace()
    order = sorted(positive, key=lambda v: -sum(abs(row[v]) for row in rows))
    if not nullity:
        return set()
    echelon, _, rank = flint.fmpz_mat([[kernel[v, k] for v in order] for k in range(nullity)]).rref()
    return {next(v for j, v in enumerate(order) if echelon[i, j]) for i in range(rank)}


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
