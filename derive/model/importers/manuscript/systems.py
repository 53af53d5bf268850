"""Which equations of a manuscript belong to one system."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from derive.model.importers.manuscript.statements import Line
from derive.model.latex.formula import formula
from derive.model.latex.tokens import spelt
from derive.model.tree import ExpressionError

NEAR = 600  # characters of prose between two displays of one system, if neither needs the other


@dataclass
class WrittenSystem:
    """The equations of one model, in one display or in several."""

    lines: list[Line] = field(default_factory=list)
    needs: set[str] = field(default_factory=set)  # the names on the right

    @property
    def states(self) -> list[str]:
        """In the order of the source."""
        return [line.name for line in self.lines if line.name]

    @property
    def labels(self) -> list[str]:
        """Those of all its displays."""
        return list(dict.fromkeys(label for line in self.lines for label in line.passage.labels))


def with_primed_names(lines: Sequence[Line]) -> list[Line]:
    """`lines`, where b' = ... is a definition and no rate if the rate of another state uses b'."""
    rates = [line for line in lines if line.kind == "rate"]
    if not any(line.is_primed for line in rates):
        return list(lines)
    used = {name for line in rates for name in _needs(line) if name != f"{line.name}_prime"}
    states = {name for line in rates for name in _needs(line)}
    return [
        replace(line, kind="definition", name=f"{line.name}_prime")
        if line.is_primed
        and f"{line.name}_prime" in used
        and not (line.name in states and line.name in _needs(line) and line.time)
        else line
        for line in lines
    ]


def find_systems(lines: Sequence[Line], prose: Sequence[int]) -> list[WrittenSystem]:
    """The systems in displays, or failing that in the text. `prose` counts the characters up to each passage."""
    defined = {line.name for line in lines if line.kind == "definition" and not _is_constant(line)}
    equations = [line for line in lines if line.kind in ("rate", "step", "unsupported")]
    displays: dict[int, list[Line]] = {}
    for line in [line for line in equations if line.passage.is_display] or equations:
        displays.setdefault(line.place, []).append(line)
    systems: list[WrittenSystem] = []
    for display in displays.values():
        if all(_is_zero(line) or line.cause.startswith("This derivative") for line in display) and systems:
            continue
        if not (systems and _belongs(display, systems[-1], defined, prose)):
            systems.append(WrittenSystem())
        for line in display:
            if line.name and len(systems[-1].lines) < 100 and line.name in systems[-1].states:
                systems.append(WrittenSystem())
            systems[-1].lines.append(line)
            systems[-1].needs |= _needs(line)
    return [system for system in systems if not all(map(_is_zero, system.lines))]


def _belongs(display: Sequence[Line], system: WrittenSystem, defined: set[str], prose: Sequence[int]) -> bool:
    last, names = system.lines[-1], {line.name for line in display}
    states = set(system.states[-100:])
    if "" in names or not last.name or names & states or display[0].kind != last.kind:
        return False
    if display[0].passage.section != last.passage.section or names <= defined:
        return False
    if names & system.needs:
        return True
    is_alone = len(system.lines) == 1 or system.lines[-2].place != last.place
    gap = prose[display[0].place] - prose[last.place]
    is_fed = any(_needs(line) & states for line in display)
    is_derived = any(
        len(line.equality.members) > 2 or re.search(r"\\dot|dt", spelt(line.equality.members[1])) for line in display
    )
    return is_fed and not is_derived and (gap < NEAR if is_alone or len(display) > 1 else gap < 30)


def _needs(line: Line) -> set[str]:
    """The names on the right, as far as it can be read."""
    for member in line.equality.members[1:]:
        with suppress(ExpressionError):
            return set(formula(member, left=True).symbols)
    return {item.text for member in line.equality.members[1:] for item in member}


def _is_zero(line: Line) -> bool:
    return spelt(line.equality.members[-1]).strip() == "0" and not line.equality.fault


def _is_constant(line: Line) -> bool:
    return not any(item.text == "+" for item in line.equality.members[-1])
