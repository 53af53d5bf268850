"""Steps and formulas as the statements of a function, broken into lines."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from textwrap import indent
from typing import Any

import sympy as sp

from derive.algebra.steps import Kernel, Let, Solve, Step
from derive.emit.python.printer import code, identifiers, number

WIDTH = 110  # of a line, before a function's own indentation

Nested = Any  # an expression, or a list of Nested


@dataclass(frozen=True)
class CodeScope:
    """What the symbols are called in a function, and which names it must leave alone."""

    names: Mapping[sp.Symbol, str]
    reserved: frozenset[str]

    def adding(self, symbols: Iterable[sp.Symbol]) -> "CodeScope":
        """The scope with a local variable for each symbol that has no name yet."""
        new = identifiers([s for s in symbols if s not in self.names], self.reserved | set(self.names.values()))
        return CodeScope({**self.names, **new}, self.reserved)

    def targets(self, symbols: Iterable[sp.Symbol | None]) -> str:
        """The left side of an assignment that unpacks a vector. None stands for an entry that is not used."""
        return _tuple([self.names[symbol] if symbol is not None else "_" for symbol in symbols])

    @staticmethod
    def labels(symbols: Iterable[sp.Symbol]) -> str:
        """A tuple of the symbols' own names."""
        return _tuple([json.dumps(symbol.name) for symbol in symbols])

    def body(self, steps: Sequence[Step], result: Nested, ending: str = "return {}", share: bool = False) -> str:
        """The `steps` that `result` needs, and then `ending` with the result in it. `share` names what is repeated."""
        if share:
            shared, result = _shared(result, (sp.Dummy(f"s{k}") for k in count(1)))
            steps = [*steps, *shared]
        steps = _needed(steps, result)
        scope = self.adding(symbol for step in steps for symbol in _defined(step))
        before, after = ending.split("{}")
        return "\n".join([*map(scope._statement, steps), scope._written(result, before, after)])

    def _statement(self, step: Step) -> str:
        if isinstance(step, Let):
            return self._written(step.value, f"{self.names[step.symbol]} = ", "")
        matrix = self._written(step.matrix.tolist(), "matrix = ", "")
        if isinstance(step, Kernel):
            return f"{matrix}\n{self.targets(step.symbols)} = kernel(matrix)"
        vector = self._written(list(step.rhs), "vector = ", "")
        return f"{matrix}\n{vector}\n{self.targets(step.symbols)} = np.linalg.solve(matrix, vector)"

    def _written(self, item: Nested, before: str = "", after: str = "", width: int = WIDTH) -> str:
        if isinstance(item, list):
            entries = [self._written(entry, width=width - 5) for entry in item]
            return _bracketed(entries, before + "[", "]" + after, width)
        text = number(item) if item.is_Rational else code(item, self.names)
        text = text[1:-1] if item.is_Relational or isinstance(item, sp.And | sp.Or) else text
        if len(before + text + after) <= width:
            return before + text + after
        lines = "\n".join(_lines(text, width - 4))
        return f"{before}(\n{indent(lines, '    ')}\n){after}" if before else lines


def _tuple(entries: Sequence[str]) -> str:
    return _bracketed(entries, "(", ")" if len(entries) > 1 else ",)", packed=True)


def _bracketed(entries: Sequence[str], opening: str, closing: str, width: int = WIDTH, packed: bool = False) -> str:
    inside = ", ".join(entries)
    if len(opening + inside + closing) <= width - 35 * packed and "\n" not in inside:
        return opening + inside + closing
    lines = _lines(inside + ",", width - 4) if packed else [entry + "," for entry in entries]
    return "\n".join([opening, *(indent(line, "    ") for line in lines), closing.lstrip(",")])


def _lines(text: str, width: int) -> Iterator[str]:
    """Break before the loosest operator that is not at the start of a line."""
    depth, start, breaks = 0, 0, []
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == " " and (text[place + 1] in "+-*/&|<>" or text[place - 1] == ","):
            breaks.append((depth, text[place + 1] in "*/", -place))
        if place - start >= width and breaks:
            *_, end = min([b for b in breaks if -b[2] > start + width // 4] or breaks[-1:])
            yield text[start:-end]
            start, breaks = 1 - end, [b for b in breaks if b[2] < end]
    yield text[start:]


def _leaves(item: Nested) -> list[sp.Basic]:
    return [leaf for entry in item for leaf in _leaves(entry)] if isinstance(item, list) else [item]


def _defined(step: Step) -> tuple[sp.Symbol, ...]:
    return (step.symbol,) if isinstance(step, Let) else step.symbols


def _needed(steps: Sequence[Step], result: Nested) -> list[Step]:
    wanted = {symbol for leaf in _leaves(result) for symbol in leaf.free_symbols}
    kept = []
    for step in reversed(steps):
        if wanted.intersection(_defined(step)):
            kept.append(step)
            parts = (
                [step.value]
                if isinstance(step, Let)
                else [*step.matrix, *(step.rhs if isinstance(step, Solve) else ())]
            )
            wanted.update(*(part.free_symbols for part in parts))
    return kept[::-1]


def _shared(result: Nested, names: Iterator[sp.Symbol]) -> tuple[list[Let], Nested]:
    """Name each sum, power and function value that occurs twice. Products stay whole, so that terms stay readable."""
    counts: Counter[sp.Basic] = Counter()
    pending = _leaves(result)
    while pending:
        part = pending.pop()
        counts[part] += 1
        if counts[part] == 1 or part.is_Mul:
            pending.extend(part.args)
    steps: list[Let] = []

    @cache
    def rewritten(part: sp.Expr) -> sp.Expr:
        arguments = tuple(map(rewritten, part.args))
        short = part if arguments == part.args else part.func(*arguments, evaluate=False)
        if counts[part] < 2 or part.is_Atom or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return short
        steps.append(Let(next(names), short))
        return steps[-1].symbol

    def rebuilt(item: Nested) -> Nested:
        return list(map(rebuilt, item)) if isinstance(item, list) else rewritten(item)

    return steps, rebuilt(result)
