"""One system of a manuscript becomes a draft, with the definitions and the values that belong to it."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate

from derive.model import limits
from derive.model.importers import trees
from derive.model.importers.draft import Draft
from derive.model.importers.manuscript.meaning import Interpreter
from derive.model.importers.manuscript.passages import Manuscript, read_passages
from derive.model.importers.manuscript.quantities import number_in, table_entries
from derive.model.importers.manuscript.statements import Line, read_lines
from derive.model.importers.manuscript.systems import WrittenSystem, find_systems, with_primed_names
from derive.model.latex.formula import formula
from derive.model.latex.macros import expanded
from derive.model.latex.tokens import Item, spelt, tokenise
from derive.model.syntax import parse, parse_at
from derive.model.tree import ExpressionError, Node

LISTED = 12  # other systems
NEAR = 1500  # characters of prose between a system and a definition of a constant

_DEFINING = re.compile(r"\b(where|with|here|let|denot\w*|defin\w*|given by|writ\w*|set(ting)?|in which)\b")
_SUPPOSING = re.compile(r"\b(if|when|whenever|unless|case|limit|without|suppose|at|critical|then|hence|thus|so)\b")


def read(text: str, source: str, wanted: str | None = None) -> Draft:
    """The first system in `text`, or the one with the label or number `wanted`."""
    draft, breaks = Draft(source), [match.start() for match in re.finditer("\n", text)]
    try:
        manuscript = read_passages(expanded(tokenise(text)))
        _Reader(manuscript, draft, breaks).read(wanted)
    except ExpressionError as error:
        line = bisect_right(breaks, error.position - 1)
        excerpt = text[breaks[line - 1] + 1 if line else 0 :][:160].partition("\n")[0].strip()
        raise draft.error(line + 1, f"{error}\n    {excerpt}") from None
    return draft


class _Reader:
    def __init__(self, manuscript: Manuscript, draft: Draft, breaks: Sequence[int]) -> None:
        self.manuscript, self.draft, self.breaks = manuscript, draft, breaks
        self.prose = list(accumulate(len(passage.words) for passage in manuscript.formulas))
        self.lines = with_primed_names(read_lines(manuscript.formulas))
        self.stated: dict[str, list[Line]] = defaultdict(list)
        for line in self.lines:
            self.stated[line.name] += [line] * (line.kind in ("definition", "start"))
        self.defined: dict[str, Sequence[str] | None] = {}
        self.system, self.time = WrittenSystem(), "t"

    def read(self, wanted: str | None) -> None:
        draft, self.system = self.draft, self.choose(wanted)
        lines, draft.title = self.system.lines, self.manuscript.title
        if unsupported := next((line for line in lines if line.cause), None):
            raise ExpressionError(unsupported.cause, unsupported.equality.offset)
        times = {line.time for line in lines if line.time}
        if len(times) > 1 or len({line.kind for line in lines}) > 1 or len(lines) > limits.STATES:
            message = f"A system has at most {limits.STATES} states, which all move in the same time."
            raise ExpressionError(message, lines[-1].equality.offset)
        self.refuse_indices()
        self.time, draft.is_map = min(times, default="t"), lines[0].kind == "step"
        self.interpreter = Interpreter(self.system.states, draft.is_map, self.define)
        for line in lines:
            factor = self.interpreter.read(parse(f"{line.factor}1"))
            draft.equations[line.name] = trees.divided(self.right_side(line), factor)
            self.note_place(line)
        self.take_values()

    def choose(self, wanted: str | None) -> WrittenSystem:
        systems, draft = find_systems(self.lines, self.prose), self.draft
        if not systems:
            others = r" No other file is read, so name the one that \input brings in." * self.manuscript.includes
            raise draft.error(
                None, rf"No system was found. Write one as \frac{{dx}}{{dt}} = ..., in math mode.{others}"
            )
        labelled = [k for k, each in enumerate(systems, 1) if wanted in each.labels]
        numbers = labelled or [k for k in range(1, len(systems) + 1) if wanted in (None, str(k))]
        listing = [f"{k}: {self.described(each)}" for k, each in enumerate(systems[:LISTED], 1)]
        if not numbers:
            raise draft.error(
                None, "\n    ".join([f"No system has the label or number {wanted}. There are:", *listing])
            )
        if len(systems) > 1:
            draft.notes.append(
                f"This is system {numbers[0]} of {len(systems)}. For another: derive import --system NUMBER"
            )
            draft.notes += listing
        return systems[numbers[0] - 1]

    def described(self, system: WrittenSystem) -> str:
        states, line = ", ".join(system.states[:8]), self.line_of(system.lines[0].equality.offset)
        return f"{states or 'not supported'} on line {line}" + f" ({', '.join(system.labels[:3])})" * bool(
            system.labels
        )

    def refuse_indices(self) -> None:
        for line in self.system.lines:
            index = line.name.rpartition("_")[2]
            if index in ("i", "j", "k") and any(self.distance(each) < NEAR for each in self.stated[index]):
                message = f"The index {index} stands for several equations. Write out each of them."
                raise ExpressionError(message, line.equality.offset)

    def right_side(self, line: Line, arguments: Sequence[str] = ()) -> Node:
        """The first member that is a formula: in x' = f(x) = ax and in x' = ax =: F, that is ax."""
        if line.equality.fault:
            raise line.equality.fault
        members = line.equality.members[1:]
        names = re.compile(r"\w+(\([\w,]*\))?")
        for member in members[:-1]:
            with suppress(ExpressionError):
                text = formula(member, self.time, left=True).text
                if names.fullmatch(text) or re.search(r"/\(d\*t\)|_dot", text):
                    continue
            return self.interpreter.read(self.tree(member, line), arguments)
        return self.interpreter.read(self.tree(members[-1], line), arguments)

    def tree(self, member: Sequence[Item], line: Line) -> Node:
        if not 0 < len(member) <= limits.EXPRESSION_LENGTH:
            raise ExpressionError("The right-hand side is empty, or past the limit of length.", line.equality.offset)
        found = formula(member, self.time)
        self.draft.latex |= {name: symbol.latex for name, symbol in found.symbols.items()}
        return parse_at(found.text, found.offsets)

    def define(self, name: str, is_called: bool) -> Sequence[str] | None:
        """Make `name` a term if the manuscript defines it, and give its arguments."""
        if name not in self.defined or (is_called and self.defined[name] is None):
            options = [line for line in self.stated[name] if line.kind == "definition"]
            options = [
                line
                for line in options
                if (is_called and line.arguments) or number_in(line.equality.members[-1]) is None
            ]
            line = min((line for line in options if self.defines(line, is_called)), key=self.distance, default=None)
            arguments = tuple(x for x in line.arguments if x != self.time) if line else ()
            self.defined[name] = arguments if line else None
            if line:
                self.draft.terms[name] = tuple(f"{x}'" for x in arguments), self.right_side(line, arguments)
                self.note_place(line)
            elif options:
                place = self.line_of(min(options, key=self.distance).equality.offset)
                self.draft.notes.append(
                    f"{name} is a parameter: the equation on line {place} was not taken to define it."
                )
        return self.defined[name]

    def defines(self, line: Line, is_called: bool) -> bool:
        """Whether `line` says what its name means, and is no special case, threshold or result of the analysis."""
        if not all(re.fullmatch(r"[A-Za-z]\w*", argument) for argument in line.arguments):
            return False
        if line.place in {each.place for each in self.system.lines}:
            return True
        if is_called and line.arguments:
            return True
        try:
            right = formula(line.equality.members[-1], self.time, left=True)
        except ExpressionError:
            return self.distance(line) < NEAR // 3 and bool(_DEFINING.search(self.sentence(line)))
        states, sentence = set(self.system.states), self.sentence(line)
        if line.name in right.symbols or any(name.endswith("_star") for name in right.symbols):
            return False
        if len(right.symbols) > 1 and set(right.text.replace("(t)", "").split("+")) <= states:
            return True
        is_near = self.distance(line) < NEAR and line.passage.section == self.system.lines[0].passage.section
        moves = bool(right.symbols.keys() & states or line.arguments)
        return (
            is_near
            and (moves or bool(_DEFINING.search(sentence)))
            and not _SUPPOSING.search(sentence[-60:] if moves else sentence)
        )

    def take_values(self) -> None:
        draft = self.draft
        names = [name for name in draft.used if name not in draft.terms]
        for table in self.manuscript.tables:
            for entry in table_entries(table, draft.used):
                draft.meanings.setdefault(entry.name, entry.meaning)
                is_state = entry.name in draft.equations and "(0)" not in spelt(table.tokens)
                if entry.name in names and entry.name not in draft.values and not is_state:
                    draft.values |= {} if entry.value is None else {entry.name: entry.value}
                    draft.lines.setdefault(entry.name, self.line_of(entry.offset))
                    draft.notes += [f"{entry.name}, line {self.line_of(entry.offset)}: {entry.doubt}."] * bool(
                        entry.doubt
                    )
        for name in (name for name in names if name not in draft.values):
            values = self.values_in_text(name)
            if len(values) == 1:
                draft.values[name] = values[0]
            elif values:
                draft.notes.append(f"{name} has no value here, since the text gives it several.")

    def values_in_text(self, name: str) -> list[Fraction]:
        """The different numbers that `name`, or a state at time 0, is said to be, apart from special cases."""
        kind = "start" if name in self.draft.equations else "definition"
        found = []
        for line in self.stated[name]:
            value = number_in(line.equality.members[-1]) if line.kind == kind and not line.equality.fault else None
            if value is not None and (kind == "start" or not (line.arguments or self.is_special(line, value))):
                found.append(value)
        return list(dict.fromkeys(found))

    def is_special(self, line: Line, value: Fraction) -> bool:
        """Whether an equality such as m = 0 picks out a case, and gives no baseline."""
        near = self.manuscript.formulas[max(line.place - 1, 0) : line.place + 2]
        is_listed = (
            sum(
                token.text == "="
                for passage in near
                if len(passage.words) < 12 or passage is line.passage or passage is near[0]
                for token in passage.tokens
            )
            > 1
        )
        return bool(_SUPPOSING.search(self.sentence(line)[-80:])) or (value in (0, 1) and not is_listed)

    def sentence(self, line: Line) -> str:
        """The words of the sentence that leads up to `line`."""
        words = ""
        for passage in self.manuscript.formulas[max(line.place - 30, 0) : line.place + 1][::-1]:
            *earlier, last = re.split(r"(?<!fig)(?<!eq)(?<!i\.e)\.(?:\s|$)", passage.words[-600:])
            words = f"{last} {words}"
            if earlier or (passage.is_display and passage is not line.passage and re.search("[a-z]{4}", words)):
                break
        return words

    def distance(self, line: Line) -> int:
        first, last = self.system.lines[0].place, self.system.lines[-1].place
        before, after = self.prose[first] - self.prose[line.place], self.prose[line.place] - self.prose[last]
        return max(2 * before, after, 0)

    def note_place(self, line: Line) -> None:
        self.draft.lines[line.name] = self.line_of(line.equality.offset)
        marks = ("_dot", "_prime") if line.kind == "rate" else ()
        self.draft.latex |= {symbol.name: symbol.latex for symbol in line.symbols if not symbol.name.endswith(marks)}

    def line_of(self, offset: int) -> int:
        return bisect_right(self.breaks, offset - 1) + 1
