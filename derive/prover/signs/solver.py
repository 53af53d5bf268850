"""The last resort: z3's nlsat, on small statements only.

z3's own count of its work ends nearly every call, the same way on every machine. The count misses long arithmetic
with algebraic numbers, so a watching thread also interrupts a call after two seconds of processor time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from derive.algebra.evaluation import Point
from derive.algebra.polynomials import Poly, Ring
from derive.errors import TooLarge
from derive.prover.signs.factors import split
from derive.prover.signs.formulas import NONZERO, POSITIVE, RELATIONS, ZERO, Atom, Formula, atoms, join
from derive.prover.signs.prover import KnownFacts

TERM_LIMIT = 700
RESOURCE_LIMIT = 400_000
BRIEF = 0.2  # of the limit, for a first try
VARIABLE_LIMIT = 10  # with more, there is only that try: beyond it the count no longer keeps up with the time
BACKSTOP = 2.0  # seconds


@dataclass(frozen=True)
class SolverAnswer:
    """That there is no point, or a proposed one, with a remark for when neither comes to anything."""

    impossible: bool = False
    model: Point | None = None
    remark: str = ""
    may_go_on: bool = False  # only the count of its work stopped it


def solve(formula: Formula, share: float = 1) -> SolverAnswer:
    """Ask whether `formula` has a point. Transcendental generators are known only by their laws.

    The call gets `share` of the limit on its work.
    """
    premises = KnownFacts(formula)
    ring, formula = premises.ring, join(True, [formula, premises.laws])
    try:
        polys = [poly for atom in atoms(formula) for poly in ring.ratio(atom.expr)]
        if sum(map(len, polys)) > TERM_LIMIT:
            raise TooLarge
    except TooLarge:
        return SolverAnswer(remark="not z3, for which the statement is too large")
    units = _units(polys, [v for v, signs in enumerate(premises.facts.variables) if signs == POSITIVE])
    if len(ring.generators) - len(units) > VARIABLE_LIMIT:
        share = min(share, BRIEF)
    declarations = [
        f"(define-const x{v} Real 1.0)" if v in units else f"(declare-const x{v} Real)"
        for v in range(len(ring.generators))
    ]
    result, values = _run(f"{''.join(declarations)}(assert {_text(formula, ring)})", share)
    if result != "sat":
        may_go_on = result == "unknown" and len(ring.generators) - len(units) <= VARIABLE_LIMIT
        return SolverAnswer(impossible=result == "unsat", remark="z3, which reached its limit", may_go_on=may_go_on)
    model = {g: values.get(f"x{v}", sp.S.One) for v, g in enumerate(ring.generators) if g.is_Symbol}
    return SolverAnswer(model=model, remark="z3, whose point could not be confirmed")


def _run(script: str, share: float) -> tuple[str, dict[str, sp.Expr]]:
    import z3

    context = z3.Context()
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set(rlimit=int(share * RESOURCE_LIMIT), ctrl_c=False)
    solver.from_string(script)
    with _watched(context) as stopped:
        result = str(solver.check())
    if stopped.is_set() or result != "sat":
        return "stopped" if stopped.is_set() else result, {}
    model = solver.model()
    values = {name.name(): model[name] for name in model.decls()}
    return result, {x: _number(v) for x, v in values.items() if z3.is_rational_value(v) or z3.is_algebraic_value(v)}


@contextmanager
def _watched(context: Any) -> Iterator[threading.Event]:
    """Interrupt z3 at the backstop, which is in processor time so that a busy machine gives the same answers."""
    done, stopped, end = threading.Event(), threading.Event(), time.process_time() + BACKSTOP

    def watch() -> None:
        while not done.wait(0.05):
            if time.process_time() > end:
                stopped.set()
                context.interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield stopped
    finally:
        done.set()
        watcher.join()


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
    terms = (
        f"(* 1 {_integer(int(c))}{''.join(f' x{v}' * int(k) for v, k in enumerate(ks))})" for ks, c in poly.terms()
    )
    return f"(+ 0 {' '.join(terms)})"


def _integer(number: int) -> str:
    return str(number) if number >= 0 else f"(- {-number})"
