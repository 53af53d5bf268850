"""Anything that a template may show, as one formula: conditions, vectors, intervals, steps and rows of these."""

from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derive.algebra.steps import Kernel, Let, Solve
from derive.emit.latex.lines import CLAUSE, RELATION, TERM
from derive.emit.latex.numbers import decimal, is_decimal
from derive.emit.latex.printer import Printer, bracket, listed

LONGEST = 2_500  # symbols and operations, about two pages; a longer expression is not printed
OMITTED = r"\text{(too long to print; see the Python module)}"

RELATIONS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "=": "=", "==": "=", "!=": r"\ne", "~": r"\approx"}


def row(item: Any) -> list[Any]:
    """The parts that stand side by side in `item`."""
    match item:
        case list():
            return [part for piece in item for part in row(piece)]
        case Let():
            return [item.symbol, "=", item.value]
        case Solve():
            return [*_applied(item), "=", *row(sp.ImmutableMatrix(item.rhs))]
        case Kernel():
            return [*_applied(item), "=", 0]
        case sp.MatrixBase(shape=(1, 1)) | tuple((_,)):
            return [item[0]]
    return [item]


def spelt(printer: Printer, item: Any, flat: bool = False) -> list[Any]:
    """The `row`, in which the definition of a name is written out, where it would otherwise be shown by that name."""
    match parts := row(item):
        case [sp.Symbol() as name, "=", sp.Expr() as value, *rest] if printer.is_name_of(name, value):
            return [name, "=", printer.expression(printer.abridged(value, within=True), flat), *rest]
    return parts


def _applied(step: Solve | Kernel) -> list[Any]:
    if len(step.symbols) == 1:
        return [step.matrix[0] * step.symbols[0]]
    return [step.matrix, sp.ImmutableMatrix(step.symbols)]


def formula(printer: Printer, item: Any, flat: bool = False, by: sp.Symbol | None = None) -> str:
    """`item` with break marks. A list is a row of parts, a tuple a vector, and a string is LaTeX already.

    Sums are written by falling powers of `by`. A matrix is written as the list of its rows.
    """
    if isinstance(item, list | Let | Solve | Kernel):
        return " ".join(formula(printer, part, flat, by) for part in spelt(printer, item, flat))
    if isinstance(item, str):
        if item in ("+", "-"):
            return TERM + item
        return RELATION + RELATIONS[item] if item in RELATIONS else item + CLAUSE * item.endswith((",", "quad"))
    if isinstance(item, sp.MatrixBase):
        if item.cols == 1:
            return formula(printer, tuple(item), flat) + r"^{\mathsf{T}}"
        return formula(printer, tuple(map(tuple, item.tolist())), flat)
    if isinstance(item, tuple | sp.Tuple):
        return bracket(listed(formula(printer, entry, flat) for entry in item), "()")
    if not isinstance(item, sp.Basic):
        return decimal(item, 6, printer.unit)
    if _is_too_long(item):
        return OMITTED
    if isinstance(item, sp.Interval):
        shape = "[("[bool(item.left_open)] + "])"[bool(item.right_open)]
        return bracket(listed(exact(printer, end) for end in (item.start, item.end)), shape)
    if not isinstance(item, sp.Expr):
        return _condition(printer, item, flat)
    item = printer.abridged(item)
    return printer.sum(printer.order.terms(item, by), flat) if by and item.is_Add else printer.expression(item, flat)


def exact(printer: Printer, value: sp.Expr) -> str:
    """A number as a decimal if that is short and exact, and otherwise as a formula."""
    return decimal(value, 6, printer.unit) if is_decimal(value) else printer.expression(value, True)


def _is_too_long(expr: sp.Basic) -> bool:
    pending = [expr]
    for _ in range(LONGEST):
        if not pending:
            return False
        pending += pending.pop().args
    return True


def operand(printer: Printer, item: Any, flat: bool = False) -> str:
    """`item` as one of several conditions: in brackets, if it has connectives of its own."""
    tex = formula(printer, item, flat)
    return bracket(tex) if isinstance(item, sp.And | sp.Or) else tex


def _condition(printer: Printer, condition: sp.Basic, flat: bool) -> str:
    if isinstance(condition, Relational):
        return formula(printer, [condition.lhs, condition.rel_op, condition.rhs], flat)
    if not condition.args:
        return r"\text{true}" if condition else r"\text{false}"
    if isinstance(condition, sp.Not):
        return r"\text{not }" + bracket(_condition(printer, condition.args[0], flat))
    parts = sorted(condition.args, key=printer.order.key)
    items = _chains(parts) if isinstance(condition, sp.And) else parts
    shown = [operand(printer, item, flat) for item in items]
    word = rf"\text{{{condition.func.__name__.lower()}}}"
    return (rf" \ {word}\ \allowbreak {CLAUSE}" if flat else rf" \quad{word}\quad {CLAUSE}").join(shown)


def _chains(conditions: list[Any]) -> list[Any]:
    """The conditions, with a < b and b < c joined as a < b < c."""
    found: list[Any] = []
    chains: list[tuple[int, list[Any]]] = []
    for condition in conditions:
        if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            found.append(condition)
            continue
        low, sign, high = condition.lts, condition.rel_op.replace(">", "<"), condition.gts
        for place, chain in chains:
            if chain[-1] == low and not low.is_number:
                chain += [sign, high]
            elif chain[0] == high and not high.is_number:
                chain[:0] = [low, sign]
            else:
                continue
            found[place] = chain
            break
        else:
            chains.append((len(found), [low, sign, high]))
            found.append(condition)
    return found
