"""A model as an importer has understood it, and the model file that says the same."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from derive.errors import InputError
from derive.model import limits
from derive.model.document import Document, Keys, document_from_text, error_at
from derive.model.importers.trees import PI, names_in, number_text, text_of
from derive.model.scope import ALIASES, FUNCTIONS, NONSMOOTH, TIME
from derive.model.spelling import usual_name
from derive.model.tree import Node

_FIXED = {*FUNCTIONS, *ALIASES, "and", "or", "not", TIME}
CLOCK = Node("name", "#time")  # time, whatever the source calls it


@dataclass
class Draft:
    """Names are the source's own. One that is no state or term is a parameter, and what no equation needs is left out.

    In a tree, a state at an earlier time is a call whose argument holds CLOCK.
    """

    source: str
    equations: dict[str, Node] = field(default_factory=dict)
    terms: dict[str, tuple[tuple[str, ...], Node]] = field(default_factory=dict)  # the arguments, and the value
    values: dict[str, Fraction] = field(default_factory=dict)  # of parameters, and of states at the start
    lines: dict[str, int] = field(default_factory=dict)  # where each name is defined
    meanings: dict[str, str] = field(default_factory=dict)
    latex: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what the user should know of the reading
    title: str = ""
    is_map: bool = False

    def error(self, line: int | None, message: str) -> InputError:
        """A refusal at a line of the source."""
        return error_at(self.source, line, message)

    def text(self) -> str:
        """The model file, in strict TOML."""
        notes = [
            *self.notes,
            *self._renamings(),
            "States are at least 0 and parameters positive, unless [domain] says otherwise.",
        ]
        lines = [f"# {note}" for note in map(_one_line, notes)]
        lines += [f"title = {_quoted(self.title[:300])}"] * bool(self.title)
        for section, rows in self._sections.items():
            lines += ["", f"[{section}]", *[f"{_key(key)} = {value}" for key, (value, _) in rows.items()]] * bool(rows)
        return "\n".join(lines) + "\n"

    def document(self) -> Document:
        """The model file, whose faults are reported at the lines of the source."""
        lines: dict[Keys, int] = {
            (section, key): self.lines[name]
            for section, rows in self._sections.items()
            for key, (_, name) in rows.items()
            if name in self.lines
        }
        return replace(document_from_text(self.text(), self.source), lines=lines)

    def reading(self) -> list[str]:
        """What was understood, for the terminal: the equations, the terms, what lacks a value, and the notes."""
        sections, mark = self._sections, "" if self.is_map else "'"
        lines = [f"{key}{mark} = {json.loads(value)}" for key, (value, _) in sections["equations"].items()]
        lines += [f"where {key} = {json.loads(value)}" for key, (value, _) in sections["terms"].items()]
        unvalued = [key for key, (value, _) in sections["parameters"].items() if value == '"?"']
        lines += [f"without a value: {', '.join(unvalued)}"] * bool(unvalued)
        return [f"{self.source} is read as", *[f"  {line}" for line in (*lines, *self.notes, *self._renamings())]]

    def _renamings(self) -> list[str]:
        """A note for each name that a model file cannot hold as it is."""
        changed = [
            (old, new)
            for old, new in self._names.items()
            if new not in (old, usual_name(old)) and not set(old) & {"#", "'"}
        ]
        return [f"{old} is called {new} here." for old, new in changed]

    @cached_property
    def used(self) -> list[str]:
        """The states, and all the names that their equations need."""
        found = dict.fromkeys(self.equations)
        pending: list[tuple[tuple[str, ...], Node]] = [((), tree) for tree in self.equations.values()]
        for arguments, tree in pending:
            called = {node.text for node in tree.walk() if node.kind == "call"} - self.terms.keys()
            for name in names_in(tree):
                is_function = name in called and (name in FUNCTIONS or name in NONSMOOTH)
                if not (name in found or name in arguments or name[0] == "#" or is_function):
                    found[name] = None
                    pending += [self.terms[name]] if name in self.terms else []
        return list(found)

    @cached_property
    def _names(self) -> dict[str, str]:
        """Each name as the file has it: valid, and different from the others even without underscores."""
        arguments = [argument for name in self.used for argument in self.terms.get(name, ((), None))[0]]
        wanted, names = dict.fromkeys([*self.used, *arguments]), {CLOCK.text: TIME}
        taken = {*_FIXED, *["n"] * self.is_map}
        for old in wanted:
            usual = usual_name(old)
            stem = re.sub("^(?![A-Za-z])_*", "x_", old if usual in wanted else usual)[: limits.NAME_LENGTH]
            new, count = stem, 1
            if old.endswith("'"):  # an argument, which hides the name outside it
                plain = old[:-1]
                is_free = plain.replace("_", "") not in taken or (names.get(plain) == plain and plain not in self.terms)
                new = stem = plain if is_free else f"{plain}_arg"
                if is_free and plain not in _FIXED:
                    names[old] = plain
                    continue
            while new.replace("_", "") in taken:
                count += 1
                new = f"{stem[: limits.NAME_LENGTH - 5]}_{count}"
            taken.add(new.replace("_", ""))
            names[old] = new
        return names | {PI.text: "(4*atan(1))" if "pi" in taken else "pi"}

    @cached_property
    def _sections(self) -> Mapping[str, Mapping[str, tuple[str, str]]]:
        """For each key, its value in TOML and the source's name."""
        names, states = self._names, list(self.equations)
        free = [name for name in self.used if name not in self.equations and name not in self.terms]
        order = {name: place for place, name in enumerate(self.values)}
        parameters = sorted(free, key=lambda name: order.get(name, len(order)))
        values = {name: self.values[name] for name in (*parameters, *states) if name in self.values}

        def head(name: str) -> str:
            arguments = ", ".join(names[argument] for argument in self.terms[name][0])
            return names[name] + f"({arguments})" * bool(arguments)

        def formula(name: str, tree: Node) -> tuple[str, str]:
            return _quoted(text_of(tree, names)), name

        return {
            "equations": {names[x] + "(n+1)" * self.is_map: formula(x, self.equations[x]) for x in states},
            "terms": {head(name): formula(name, self.terms[name][1]) for name in self.used if name in self.terms},
            "parameters": {names[p]: (_number(values.get(p)), p) for p in parameters},
            "domain": {
                names[name]: ('"real"' if value < 0 else '"nonnegative"', name)
                for name, value in values.items()
                if value < 0 or (value == 0 and name not in self.equations)
            },
            "initial": {names[x]: (_number(values[x]), x) for x in states if x in values},
            "meanings": {names[x]: (_quoted(self.meanings[x][:300]), x) for x in self.used if self.meanings.get(x)},
            "latex": {names[x]: (f"'{self.latex[x]}'", x) for x in self.used if self.latex.get(x)},
        }


def _number(value: Fraction | None) -> str:
    text = "?" if value is None else number_text(value)
    return _quoted(text) if re.search(r"[?/]|^-?\d{19,}$", text) else text


def _key(key: str) -> str:
    return key if re.fullmatch(r"\w+", key) else _quoted(key)


def _quoted(text: str) -> str:
    return json.dumps(_one_line(text), ensure_ascii=False)


def _one_line(text: str) -> str:
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())
