"""A display becomes statements: its rows are joined where one continues, and split where one holds several."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from derive.model.latex.formula import ARITHMETIC, BRACKETS, RELATIONS
from derive.model.latex.layout import GAPS, bare, commands
from derive.model.latex.symbols import TEXT
from derive.model.latex.tokens import Group, Item, Token, contents, grouped, spelt
from derive.model.tree import ExpressionError

_ARGUMENTS = {"array": 1, "alignat": 1, "alignedat": 1, "IEEEeqnarray": 1, "empheq": 1, "numcases": 1, "subnumcases": 1}
_ARGUMENTS |= {"tabular": 1, "longtable": 1, "tblr": 1, "tabularx": 2, "tabulary": 2, "xtabular": 1, "supertabular": 1}
_BREAKS = {"\\\\", r"\tabularnewline", r"\newline"}
_STOPS = {",", ";", r"\colon", ":"}
_SOFT = {"&", *GAPS}
_COMPARISONS = (RELATIONS.keys() - {"="}) | commands("in approx sim to rightarrow forall Rightarrow implies")
_CONDITIONAL = re.compile(r"\b(if|when|otherwise|else|unless)\b")


@dataclass
class Equality:
    """Members with = between them. `fault` is why they cannot be trusted, which matters only if they are needed."""

    members: list[list[Item]] = field(default_factory=lambda: [[]])
    fault: ExpressionError | None = None

    @property
    def offset(self) -> int:
        """Where it starts in the source."""
        return next(item.offset for member in self.members for item in member)


def rows_of(tokens: Sequence[Token]) -> list[list[Item]]:
    """The rows of a display or table, without layout and without the environments that arrange them."""
    rows: list[list[Item]] = [[]]
    pending = bare(grouped(tokens))[::-1]
    while pending:
        item = pending.pop()
        if isinstance(item, Group) and any(part.text == r"\begin" or part.text in _BREAKS for part in item.items):
            pending += item.items[::-1]
        elif item.text in (r"\begin", r"\end") and pending:
            name = spelt(contents(pending.pop())).strip().rstrip("*")
            if item.text == r"\end":
                continue
            _skip_option(pending)
            del pending[len(pending) - _ARGUMENTS.get(name, 0) :]
            if rows[-1] and rows[-1][-1].text == r"\{":
                rows[-1].pop()
            is_piecewise = name.endswith(("cases", "matrix", "array")) and any(x.text == "=" for x in rows[-1])
            if is_piecewise:
                rows[-1].append(item)  # which the reader of formulas refuses
            elif name != "split" and not any(x.text == "=" for x in rows[-1]):
                rows[-1] = []  # the system's name, if anything
        elif item.text in _BREAKS or item.text in commands("intertext shortintertext"):
            del pending[len(pending) - (item.text not in _BREAKS) :]
            _skip_option(pending)
            rows.append([])
        elif contents(item) or (pending and pending[-1].text in ("^", "_")):
            rows[-1].append(item)
    return [row for row in rows if any(item.text not in _SOFT for item in row)]


def equalities_in(rows: Sequence[list[Item]]) -> list[Equality]:
    """The statements with an = in `rows`, and any part before the first, which may continue an earlier display."""
    found = [Equality()]
    is_open = True  # whether the last one may still go on
    for row in rows:
        for place, (clause, is_stopped) in enumerate(_clauses(row, _depth(found[-1].members[-1]) if is_open else 0)):
            last = found[-1]
            members = _split(clause, _depth(last.members[-1]) if is_open and not place else 0)
            if _is_words(clause):
                if is_open or place:
                    _note_condition(last, clause)
                is_open = is_open and not place and not is_stopped
                continue
            if not members[0] or (len(members) == 1 and clause[0].text in ARITHMETIC and not _compares(clause)):
                is_open = True
            elif len(members) > 1 and starts_equation(members[0]) and not (is_open and _is_unfinished(last)):
                found.append(Equality(members))
                is_open = not is_stopped
                continue
            elif len(members) == 1 and (_compares(clause) or re.fullmatch(r"\(\w[\d.]*\w?\)|\\\}", _source(clause))):
                is_open = False
                continue
            if is_open:
                _continue(last, members)
            elif place:
                message = (
                    "What follows the comma or the words is ambiguous. Write 0.5 for 0,5, and no words in a formula."
                )
                last.fault = last.fault or ExpressionError(message, clause[0].offset)
            is_open = is_open and not is_stopped
    return [equality for equality in found if any(equality.members)]


def starts_equation(left: Sequence[Item]) -> bool:
    """Whether `left` can be a left side, and is not the rest of an earlier right side. -dx/dt can."""
    return bool(left) and (left[0].text not in ARITHMETIC or bool(re.search(r"\\dot|d\}?t\}", _source(left))))


def _clauses(row: list[Item], depth: int) -> Iterator[tuple[list[Item], bool]]:
    """The parts of a row between punctuation, words and wide gaps, and whether punctuation ends each."""
    clause: list[Item] = []
    pending = row[::-1]
    while pending:
        item = pending.pop()
        ahead = next((other for other in pending[:-6:-1] if other.text not in _SOFT), None)
        is_point = item.text == "." and not (ahead and ahead.text.isdigit() and not ahead.spaced)
        if depth <= 0 and item.text in TEXT and pending and _is_prose(pending[-1], clause, pending[-2:-1]):
            yield from [(clause, False)] * bool(clause)
            yield [item, pending.pop()], False
            clause = []
        elif depth <= 0 and (item.text in _STOPS or is_point):
            yield from [(clause, True)] * bool(clause)
            clause = []
        elif item.text in _SOFT:
            joins = {"=", *ARITHMETIC, *_COMPARISONS}
            if depth <= 0 and clause and ahead and clause[-1].text not in joins and ahead.text not in joins:
                yield clause, False
                clause = []
        elif depth > 0 or item.text != r"\}":
            depth += (item.text in BRACKETS) - (item.text in BRACKETS.values())
            clause.append(item)
    yield from [(clause, False)] * bool(clause)


def _is_prose(argument: Item, before: Sequence[Item], after: Sequence[Item]) -> bool:
    r"""Whether a \text holds words, and not the name of a symbol."""
    text = spelt(contents(argument)).strip()
    if before and before[-1].text in ("_", "^", "=", *ARITHMETIC):
        return False
    is_linking = text.lower() in ("and", "where", "with", "for", "here", "if", "when", "otherwise", "else", "in", "on")
    is_apart = spelt(contents(argument)).startswith(" ") or (
        not before and all(x.text in _SOFT | _STOPS for x in after)
    )
    return is_linking or is_apart or not re.fullmatch(r"[A-Za-z][A-Za-z0-9-]*", text)


def _is_words(clause: Sequence[Item]) -> bool:
    return len(clause) == 2 and clause[0].text in TEXT and _is_prose(clause[1], (), ())


def _note_condition(equality: Equality, words: Sequence[Item]) -> None:
    if _CONDITIONAL.search(spelt(words)) and len(equality.members) > 1:
        message = "A piecewise equation is not supported. Keep one piece, or write a smooth step."
        equality.fault = ExpressionError(message, words[0].offset)


def _continue(equality: Equality, members: list[list[Item]]) -> None:
    before, after = equality.members[-1], members[0]
    if before and after and before[-1].text in ARITHMETIC and before[-1].text == after[0].text:
        if after[0].text == "-":
            equality.fault = ExpressionError(
                "A minus ends one row and starts the next, which is ambiguous.", after[0].offset
            )
        after = after[1:]
    elif before and after and not (_is_unfinished(equality) or after[0].text in ARITHMETIC):
        message = "It is ambiguous whether this continues the equation. Start it with an operator, or take it out."
        equality.fault = ExpressionError(message, after[0].offset)
    before += after
    equality.members += members[1:]


def _is_unfinished(equality: Equality) -> bool:
    last = equality.members[-1]
    return _depth(last) > 0 or (last[-1].text in ARITHMETIC if last else len(equality.members) > 1)


def _split(clause: Sequence[Item], depth: int) -> list[list[Item]]:
    members: list[list[Item]] = [[]]
    for item in clause:
        depth += (item.text in BRACKETS) - (item.text in BRACKETS.values())
        if item.text == "=" and depth <= 0:
            members.append([])
        else:
            members[-1].append(item)
    return members


def _depth(items: Sequence[Item]) -> int:
    return sum((item.text in BRACKETS) - (item.text in BRACKETS.values()) for item in items)


def _compares(clause: Sequence[Item]) -> bool:
    return any(item.text in _COMPARISONS for item in clause)


def _source(items: Sequence[Item]) -> str:
    return spelt(items).replace(" ", "")


def _skip_option(pending: list[Item]) -> None:
    r"""Take an optional argument, such as [2mm] after \\, unless it holds mathematics."""
    ahead = [item.text for item in pending[:-30:-1]]
    if ahead[:1] == ["["] and "]" in ahead:
        length = ahead.index("]") + 1
        if re.fullmatch(r"\[([-\d.]*(mm|cm|pt|ex|em|in|\\\w+)|[tbclr]|(left|box)=.*)\]", "".join(ahead[:length])):
            del pending[-length:]
