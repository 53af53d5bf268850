"""What a claims file says about all parameter values, and how it is read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.language.table import Table
from derive.model.spelling import suggestion

TYPES = ("stable", "linearly stable", "unstable", "saddle", "source", "node", "focus", "stable node", "stable focus")
SWITCHES = ("stable below the critical delay", "unstable above the critical delay")
DIRECTIONS = ("forward", "backward")
HOPF = ("hopf", "supercritical hopf", "subcritical hopf")
ON_CIRCLE = ("flip", "neimark-sacker")  # of maps
BIFURCATIONS = ("transcritical", *DIRECTIONS, "pitchfork", "saddle-node", *HOPF, *ON_CIRCLE)
TAKENS = "bogdanov-takens"
CYCLES = ("cycles above", "cycles below", "stable cycles", "unstable cycles", "growing period", "falling period")
LOCAL = (*TYPES, *SWITCHES, *BIFURCATIONS, TAKENS, *CYCLES, "globally stable")
OF_MODEL = ("smooth", "positive", "nonnegative", "bounded", "persistent", "without cycles", "blow-up")

MARKS = ("then", "is", "count", "roots", "invariant", "eventually", "possible")

_POINTWISE = ("then", "smooth", *TYPES, *SWITCHES, *BIFURCATIONS, TAKENS)
_NOT_POSSIBLE = ("invariant", "eventually", *CYCLES)
_DYNAMIC = ("invariant", "eventually", "positive", "nonnegative", "bounded", "persistent", "globally stable")
OPTIONS = {  # each with the conclusions that it goes with
    **dict.fromkeys(("iff", "only_if"), (*_POINTWISE, "count", "roots")),
    **dict.fromkeys(("parameter", "generic"), (*BIFURCATIONS, TAKENS)),
    **dict.fromkeys(("lyapunov", "unique", "everywhere", "ultimately"), ("globally stable",)),
    "staying": _DYNAMIC,
    "of": ("roots",),
}

_NEGATION = re.compile(r"(not an? |not |no )?(.*)")
_SPAN = re.compile(r"(at least |at most )?(\d{1,3})")


@dataclass(frozen=True)
class Statement:
    """One conclusion, in the paper's notation. Its hypotheses are in the setting."""

    word: str  # a value of `is`, or else the key that states the conclusion
    conditions: tuple[Boolean, ...] = ()  # of then, invariant and eventually
    least: int = 0  # of count and roots
    most: int | None = None
    coefficients: tuple[sp.Expr, ...] = ()  # of roots, highest power first; none for the equilibrium's polynomial
    parameter: sp.Symbol | None = None  # of a bifurcation
    sufficient: tuple[Boolean, ...] = ()  # said to imply the conclusion
    necessary: tuple[Boolean, ...] = ()  # said to follow from it
    negated: bool = False  # the conclusion is said to fail
    possible: bool = False  # for some values, and not for all
    generic: bool = False  # for all values but a set of lower dimension
    lyapunov: sp.Expr | None = None
    staying: bool = False  # only for solutions that stay in the region
    unique: bool = False  # supposes that the region has one such equilibrium
    everywhere: tuple[Boolean, ...] = ()  # supposed at every state of the region
    ultimately: tuple[Boolean, ...] = ()  # supposed of every solution, from some time on


def read(table: Table) -> Iterator[Statement]:
    """One statement for each conclusion in the table."""
    found = list(_conclusions(table))
    possible = table.flag("possible")
    if possible and not found:
        found = [Statement("then")]
    for key, words in OPTIONS.items():
        if table.has(key) and not any(statement.word in words for statement in found):
            raise table.error(key, f"{key} goes with one of these conclusions: {', '.join(words)}.")
    for key in filter(table.has, ("iff", "only_if")):
        if len(found) > 1 or possible or (table.has("iff") and table.has("only_if")):
            raise table.error(key, f"{key} needs a part of its own, with one conclusion.")
    for statement in found:
        if possible and statement.word in _NOT_POSSIBLE:
            raise table.error("possible", f"possible does not go with {statement.word}.")
        if statement.negated and table.flag("generic"):
            raise table.error("generic", "generic does not go with a negated conclusion.")
    for statement in found:
        yield replace(
            statement,
            parameter=table.parameter("parameter") if table.has("parameter") else None,
            sufficient=table.conditions("iff"),
            necessary=table.conditions("iff") + table.conditions("only_if"),
            possible=possible,
            generic=table.flag("generic"),
            lyapunov=table.expression("lyapunov") if table.has("lyapunov") else None,
            staying=table.flag("staying"),
            unique=table.flag("unique"),
            everywhere=_inequalities(table, "everywhere"),
            ultimately=_inequalities(table, "ultimately"),
        )


def _conclusions(table: Table) -> Iterator[Statement]:
    if table.conditions("then"):
        yield Statement("then", table.conditions("then"))
    for entry in table["is"].items():
        _, negation, word, _ = _NEGATION.split(" ".join(entry.text().lower().split()), maxsplit=1)
        if word not in (*LOCAL, *OF_MODEL):
            known = suggestion(word, (*LOCAL, *OF_MODEL)) or f" The choices are {', '.join((*LOCAL, *OF_MODEL))}."
            raise entry.error(f"Unknown conclusion {word[:80]}.{known}")
        if negation and word in (*CYCLES, *SWITCHES):
            raise entry.error(f"{word} cannot be negated. State what holds instead.")
        _check_place(table, "is", word in LOCAL, word == "globally stable")
        if word in BIFURCATIONS and not table.has("parameter"):
            raise entry.error('Name the parameter that varies, as in parameter = "r".')
        if word in BIFURCATIONS and table.parameter("parameter") in table.setting.values:
            raise table.error("parameter", "This parameter varies. State its critical value in given, and not in set.")
        yield Statement(word, negated=bool(negation))
    if table.has("count"):
        _check_place(table, "count", True)
        yield Statement("count", (), *_span(table, "count"))
    if table.has("roots"):
        if not table.has("of"):
            _check_place(table, "roots", True)
        elif len(table.expressions("of")) < 2:
            raise table.error("of", 'List the coefficients, highest power first, as in of = ["1", "p", "q"].')
        yield Statement("roots", (), *_span(table, "roots"), table.expressions("of"))
    for key in ("invariant", "eventually"):
        if conditions := _inequalities(table, key):
            _check_place(table, key, False)
            yield Statement(key, conditions)


def _check_place(table: Table, key: str, is_local: bool, may_move: bool = False) -> None:
    setting = table.setting
    if is_local and (setting.support is None or (setting.moving and not may_move)):
        raise table.error(key, 'This is said of an equilibrium. Say which, as in at = "interior".')
    if not is_local and setting.support is not None:
        raise table.error(key, "This is said of all solutions, so leave out at and around.")


def _span(table: Table, key: str) -> tuple[int, int | None]:
    match = _SPAN.fullmatch(str(table.raw(key)).strip())
    if match is None:
        raise table.error(key, f'{key} is a whole number, or a text such as "at least 1" or "at most 2".')
    number = int(match[2])
    return 0 if match[1] == "at most " else number, None if match[1] == "at least " else number


def _inequalities(table: Table, key: str) -> tuple[Boolean, ...]:
    found = tuple(part for condition in table.conditions(key) for part in conjuncts(condition))
    if not all(isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge) for part in found):
        raise table.error(key, f'{key} takes inequalities that all hold, such as "x <= K".')
    return found


def conjuncts(condition: Boolean) -> list[Boolean]:
    """The parts of a conjunction, in an order that is the same on every run."""
    return (
        sorted(sp.And.make_args(condition), key=sp.default_sort_key) if isinstance(condition, sp.And) else [condition]
    )
