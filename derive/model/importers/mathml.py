"""libSBML's formulas as syntax trees, with the file's function definitions written out."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from derive.model import limits
from derive.model.importers import trees
from derive.model.importers.draft import CLOCK
from derive.model.scope import FUNCTIONS, NONSMOOTH
from derive.model.tree import ExpressionError, Node

_RENAMED = {"ln": "log", "arctan": "atan"}


def exact(value: float) -> Fraction:
    """The decimal that was written for a float."""
    if not math.isfinite(value):
        raise ExpressionError("A number is infinite or not set. Give it a value.")
    return Fraction(repr(value))


class MathReader:
    """`symbol` gives the tree of an id, and `delayed` that of a tree at an earlier time."""

    def __init__(
        self, sbml: Any, model: Any, symbol: Callable[[str], Node], delayed: Callable[[Node, Node], Node]
    ) -> None:
        self._sbml, self._model, self._symbol, self._delayed = sbml, model, symbol, delayed
        self._open: list[str] = []
        self._size = 0

    def read(self, formula: Any, local: Mapping[str, Node]) -> Node:
        """The tree of `formula`, in which `local` names hide the model's."""
        sbml = self._sbml
        if formula is None:
            raise ExpressionError("A formula is missing. Give every rule and kinetic law its math.")
        kind, word = formula.getType(), formula.getName() or ""
        self._grow(1)
        if formula.isNumber():
            if formula.isRational():
                return trees.quotient(trees.number(formula.getNumerator()), trees.number(formula.getDenominator()))
            if kind == sbml.AST_REAL_E and abs(formula.getExponent()) <= limits.DECIMAL_EXPONENT:
                return trees.number(exact(formula.getMantissa()) * Fraction(10) ** formula.getExponent())
            return trees.number(formula.getInteger() if formula.isInteger() else exact(formula.getReal()))
        if kind == sbml.AST_NAME:
            self._grow(sum(1 for _ in local[word].walk()) if word in local else 0)
            return local[word] if word in local else self._symbol(word)
        constants = {
            sbml.AST_NAME_TIME: CLOCK,
            sbml.AST_CONSTANT_PI: trees.PI,
            sbml.AST_CONSTANT_E: trees.call("exp", trees.number(1)),
            sbml.AST_NAME_AVOGADRO: trees.number(602214179 * 10**15),
        }
        if kind in constants:
            return constants[kind]
        parts = [self.read(formula.getChild(k), local) for k in range(formula.getNumChildren())]
        if kind == sbml.AST_FUNCTION:
            return self._written_out(word, parts)
        if kind == sbml.AST_FUNCTION_PIECEWISE or formula.isRelational() or formula.isLogical():
            cause = (
                "time explicitly, in a piecewise formula"
                if any(CLOCK in p.walk() for p in parts)
                else "a piecewise formula"
            )
            raise ExpressionError(
                f"The model uses {cause}, which is not supported. Keep one piece, or write a smooth step."
            )
        return self._operation(kind, word, parts)

    def _operation(self, kind: int, word: str, parts: list[Node]) -> Node:
        sbml, word = self._sbml, _RENAMED.get(word, word)
        if kind == sbml.AST_PLUS:
            return trees.total(parts)
        if kind == sbml.AST_TIMES:
            return trees.product(parts)
        match parts:
            case [a] if kind == sbml.AST_MINUS:
                return trees.negative(a)
            case [a, b] if kind == sbml.AST_MINUS:
                return trees.total([a, trees.negative(b)])
            case [a, b] if kind == sbml.AST_DIVIDE:
                return trees.quotient(a, b)
            case [a, b] if kind in (sbml.AST_POWER, sbml.AST_FUNCTION_POWER):
                return trees.call("exp", b) if a == trees.call("exp", trees.number(1)) else Node("power", "", (a, b))
            case [*order, a] if kind == sbml.AST_FUNCTION_ROOT:
                is_square = order in ([], [trees.number(2)])
                return (
                    trees.call("sqrt", a)
                    if is_square
                    else Node("power", "", (a, trees.quotient(trees.number(1), order[0])))
                )
            case [*base, a] if kind == sbml.AST_FUNCTION_LOG:
                return trees.quotient(trees.call("log", a), trees.call("log", *base or [trees.number(10)]))
            case [a, lag] if kind == sbml.AST_FUNCTION_DELAY:
                return self._delayed(a, trees.total([CLOCK, trees.negative(lag)]))
        if word in FUNCTIONS or word in NONSMOOTH:
            return trees.call(word, *parts)
        raise ExpressionError(f"The function {word} is not supported. The functions are {', '.join(FUNCTIONS)}.")

    def _written_out(self, name: str, arguments: list[Node]) -> Node:
        definition = self._model.getFunctionDefinition(name)
        if definition is None or definition.getNumArguments() != len(arguments):
            raise ExpressionError(f"The function {name} is unspecified for {len(arguments)} arguments. Define it.")
        if name in self._open:
            raise ExpressionError(f"The function {name} is recursive: it is defined by itself.")
        self._open.append(name)
        names = [definition.getArgument(k).getName() for k in range(len(arguments))]
        tree = self.read(definition.getBody(), dict(zip(names, arguments)))
        self._open.pop()
        return tree

    def _grow(self, count: int) -> None:
        self._size += count
        if self._size > 5 * limits.EXPRESSION_SIZE:
            raise ExpressionError(
                f"The model is past the limit of {limits.EXPRESSION_SIZE} names, numbers and operations."
            )
