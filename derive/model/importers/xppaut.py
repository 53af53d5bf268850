"""A model from an XPPAUT file. Names have no case there, and are spelt as where they are declared."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from derive.model import limits
from derive.model.importers import trees
from derive.model.importers.constants import value_of
from derive.model.importers.draft import CLOCK, Draft
from derive.model.scope import ALIASES, FUNCTIONS, NONSMOOTH
from derive.model.syntax import SIDE_BY_SIDE, parse
from derive.model.tree import ExpressionError, Node

_NAME = r"[A-Za-z]\w*"
_COMMAND = re.compile(r"([A-Za-z]+)(?:\s+(?![\s='(/])(.*))?")
_RATE = re.compile(rf"({_NAME})'|d({_NAME})/dt", re.IGNORECASE)
_HEAD = re.compile(rf"!?({_NAME})(?:\((.*)\))?")
_RANGE = re.compile(r"\[\s*(\d{1,4})\s*\.\.\s*(\d{1,4})\s*\]")
_NOISE = "Noise is not supported. Take the random term out to study the deterministic model."
_REFUSED = {  # XPPAUT knows a command by its first letters
    "w": _NOISE,
    "m": "A Markov variable is noise, which is not supported. Replace it by its mean.",
    "g": "An event (global) is not supported. Take it out, and study the model between events.",
    "t": "A table is not supported. Write the function as a formula.",
    "v": "An integral equation is not supported. Write it as differential equations.",
    "so": "An algebraic equation is not supported. Solve it, and write the result as a fixed quantity.",
    "sp": "A special array operation is not supported. Write out its sums.",
    "e": "Compiled code (export) is not supported. Write its formulas in the file.",
}


def read(text: str, source: str) -> Draft:
    """The model in the text of an .ode file."""
    return _Reader(Draft(source)).read(text)


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.spelling: dict[str, str] = {}  # by the name in lower case
        self.rates: dict[str, str] = {}
        self.fixed: dict[str, tuple[tuple[str, ...], str]] = {}
        self.starts: dict[str, Fraction] = {}
        self.kinds: set[bool] = set()  # whether each equation is a map's
        self.line = 0

    def read(self, text: str) -> Draft:
        draft = self.draft
        try:
            for self.line, statement in _statements(text, draft):
                if re.fullmatch(r"d(one)?(\s+[^=\s].*)?|don", statement, re.IGNORECASE):
                    break
                self.statement(statement)
            if not self.rates:
                raise draft.error(None, "The file has no differential equation. Write one as x'=r*x or dx/dt=r*x.")
            draft.equations = {name: self.formula(name, text, ()) for name, text in self.rates.items()}
            pending = list(draft.equations.values())
            for tree in pending:  # what no equation needs is not read, so it may hold anything
                for name in filter(self.fixed.__contains__, trees.names_in(tree)):
                    arguments, body = self.fixed.pop(name)
                    draft.terms[name] = arguments, self.formula(name, body, arguments)
                    pending.append(draft.terms[name][1])
        except ExpressionError as error:
            raise draft.error(self.line, str(error)) from None
        if len(self.kinds) > 1 and not draft.is_map:
            raise draft.error(None, "The file mixes x(t+1)= with x'=. Write all equations in one way.")
        draft.is_map |= True in self.kinds
        for state in self.rates if self.starts else ():
            draft.values[state] = self.starts.get(state.lower(), Fraction(0))
        return draft

    def statement(self, text: str) -> None:
        if text[0] == "@":
            self.draft.is_map |= bool(re.search(r"\bmeth\w*\s*=\s*d(?!o)", text, re.IGNORECASE))
        elif command := _COMMAND.fullmatch(text):
            self.command(command[1].lower(), command[2] or "")
        else:
            left, equals, right = text.partition("=")
            self.definition("".join(left.split()), right if equals else "")

    def command(self, word: str, rest: str) -> None:
        if refused := _REFUSED.get(word[:2]) or _REFUSED.get(word[0]):
            raise ExpressionError(refused)
        if word[0] in "pn":
            self.draft.values |= {self.declare(name): value for name, value in _assignments(rest)}
        elif word[0] == "i":
            self.starts |= {name.lower(): value for name, value in _assignments(rest)}
        elif word[0] not in "abo" and word[:2] != "se":  # aux, bdry, only, options and set change no equation
            raise ExpressionError(f"The command {word[:40]} is not known. Use par, number, init, aux or an equation.")

    def definition(self, left: str, right: str) -> None:
        rate, head = _RATE.fullmatch(left), _HEAD.fullmatch(left)
        inside = head[2].lower() if head and head[2] is not None else None
        if left == "0":
            raise ExpressionError(_REFUSED["so"])
        if not right.strip() or not (rate or head):
            raise ExpressionError("This line is not understood. An equation is written x'=r*x or dx/dt=r*x.")
        if rate:
            self.rates[self.declare(rate[1] or rate[2])] = right
            self.kinds.add(False)
        elif head and inside == "t+1":
            self.rates[self.declare(head[1])] = right
            self.kinds.add(True)
        elif head and inside == "0":
            if (value := _number(right)) is not None:
                self.starts.setdefault(head[1].lower(), value)
            else:
                self.draft.notes.append(
                    f"The history of {head[1]} on line {self.line} is no constant, and is left out."
                )
        elif head:
            arguments = () if inside is None else tuple(inside.split(","))
            if not all(re.fullmatch(_NAME, argument) for argument in arguments):
                raise ExpressionError("The arguments of a function must be names.")
            if arguments == ("t",) and re.search(r"int\s*[{\[]", right, re.IGNORECASE):
                raise ExpressionError(_REFUSED["v"])
            self.fixed[self.declare(head[1])] = tuple(f"{argument}'" for argument in arguments), right

    def declare(self, name: str) -> str:
        if name.lower() in self.spelling:
            raise ExpressionError(f"{name} is declared twice, and XPPAUT does not tell capitals from small letters.")
        self.spelling[name.lower()], self.draft.lines[name] = name, self.line
        return name

    def formula(self, name: str, text: str, arguments: tuple[str, ...]) -> Node:
        self.line = self.draft.lines[name]
        if re.search(r"\bif\s*\(|[<>&|]|==", text, re.IGNORECASE):
            raise ExpressionError(f"A condition is not smooth, so it is not supported. Write {NONSMOOTH['heav']}.")
        if re.search(r"\bint\s*[{\[]|\bsum\s*\(.*\)\s*of", text, re.IGNORECASE):
            raise ExpressionError("An integral or a sum over an index is not supported. Write out its terms.")
        if re.search(r"[^\w\s.+*/^(),-]", text, re.ASCII):
            raise ExpressionError("A formula may hold only names, numbers, + - * / ^ and round brackets.")
        return self.translated(parse(text), arguments)

    def translated(self, node: Node, arguments: tuple[str, ...]) -> Node:
        word, parts = node.text.lower(), tuple(self.translated(child, arguments) for child in node.children)
        if node.text == SIDE_BY_SIDE or node.kind in ("and", "or", "not"):
            raise ExpressionError("An operator is missing. Write * for a product.")
        if node.kind == "power" and parts[1].kind == "power":
            raise ExpressionError("a^b^c is ambiguous. Add brackets.")
        if node.kind == "call":
            return self.call(word, parts)
        if node.kind != "name":
            return replace(node, children=parts)
        if f"{word}'" in arguments:
            return trees.name(f"{word}'")
        if word in self.spelling:
            return trees.name(self.spelling[word])
        if word not in ("t", "pi"):
            raise ExpressionError(f"{node.text} is not declared. Give it a value with par {node.text}=1.")
        return CLOCK if word == "t" else trees.PI

    def call(self, word: str, parts: tuple[Node, ...]) -> Node:
        if word in self.spelling:
            name = self.spelling[word]
            if not (self.fixed.get(name) or self.draft.terms.get(name) or ((),))[0]:
                raise ExpressionError(f"{name} is not a function. For a product write {name}*(...).")
            return trees.call(name, *parts)
        if word == "delay" and len(parts) == 2 and parts[0].kind == "name" and parts[0].text not in self.draft.values:
            return trees.call(parts[0].text, trees.total([CLOCK, trees.negative(parts[1])]))
        if word == "log10":
            return trees.quotient(trees.call("log", *parts), trees.call("log", trees.number(10)))
        if word in ("ran", "normal"):
            raise ExpressionError(_NOISE)
        if word in FUNCTIONS or word in ALIASES or word in NONSMOOTH:
            return trees.call(ALIASES.get(word, word), *parts)
        raise ExpressionError(f"The function {word} is not supported here. The functions are {', '.join(FUNCTIONS)}.")


def _statements(text: str, draft: Draft) -> Iterator[tuple[int, str]]:
    """Each statement with its line: continued lines joined, comments dropped, and arrays written out."""
    carried, block = "", range(0)
    for number, line in enumerate(text.splitlines(), 1):
        if re.match(r"\s*#include\b", line):
            raise draft.error(number, "No other file is read. Paste its text here.")
        line = carried + line.partition("#")[0].strip()
        carried = line[:-1] if line.endswith("\\") else ""
        if len(line) > limits.EXPRESSION_LENGTH:
            raise draft.error(number, f"The line is past the limit of {limits.EXPRESSION_LENGTH} characters.")
        span = _RANGE.search(line)
        indices = range(int(span[1]), int(span[2]) + 1) if span else block
        if line.startswith("%"):
            block = indices if span else range(0)
        elif line and not carried and line[0] != '"':
            for index in indices[: limits.PARAMETERS + 1] or [None]:
                yield number, line if index is None else _element(_RANGE.sub("[j]", line), index)


def _element(line: str, index: int) -> str:
    def value(match: re.Match[str]) -> str:
        found = index + int(match[2] or 0)
        return f"{match[1]}{found}" if match[1] else f"({found})"

    return re.sub(r"(\w?)\[j([-+]\d{1,4})?\]", value, line.replace(" ]", "]"), flags=re.IGNORECASE)


def _assignments(text: str) -> Iterator[tuple[str, Fraction]]:
    for item in re.sub(r"\s*=\s*", "=", " ".join(text.split())).replace(",", " ").split():
        name, equals, digits = item.partition("=")
        value = _number(digits) if equals else Fraction(0)
        if value is None or not re.fullmatch(_NAME, name, re.ASCII):
            raise ExpressionError(f"'{item[:40]}' is not a name with a number. XPPAUT reads no arithmetic here.")
        yield name, value


def _number(text: str) -> Fraction | None:
    is_number = re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text, re.ASCII)
    return value_of(parse(text)) if is_number else None
