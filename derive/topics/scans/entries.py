"""How scans are shown on the terminal and saved in the results file."""

from typing import Any

import mpmath as mp

from derive.emit.plain_text import if_set
from derive.emit.results_file import number, numbers
from derive.emit.summary import listed, short, short_state
from derive.results import Results
from derive.topics.baseline.entries import pole_entry
from derive.topics.conservation.record import Conservation
from derive.topics.next_generation.direction import direction_at, number_at
from derive.topics.next_generation.topic import epidemic_of
from derive.topics.scans.record import Bifurcation, Scan


def scan_line(scan: Scan, conservation: Conservation | None, results: Results | None = None) -> str:
    """The line on the terminal."""
    points = list(dict.fromkeys(_point(point, results) for point in scan.points if point.feasible))
    none = "no admissible bifurcation" + ("" if scan.certified else " found")
    parts = [listed(points) or none] if scan.is_made else []
    if beyond := sum(point.admissible and not point.feasible for point in scan.points):
        parts.append(f"{beyond} {'more ' * bool(points)}beyond a pole")
    if scan.misses_branch:
        parts.append("a branch was not scanned in full")
    if scan.misses_continuum:
        reduced = conservation and conservation.reduced
        pointer = ", see the reduced model" if reduced and scan.parameter in reduced.scans else ""
        parts.append(f"the continuum of equilibria was not scanned{pointer}")
    return f"scan of {scan.parameter}: {'; '.join(parts)}"


def _point(point: Bifurcation, results: Results | None) -> str:
    text, hopf = f"{point.kind.replace('hopf', 'Hopf')} at {short(point.value)}", point.hopf
    if direction := _direction(point, results):
        return f"{text} ({direction})"
    if not (hopf and point.needs_place):
        return text
    which = "already unstable " * hopf.already_unstable + "boundary " * point.on_boundary
    return (
        f"{text} (on the {which}state {short_state(point.state)}{'; its cycles leave the domain' * hopf.leaves_domain})"
    )


def bifurcation_entry(point: Bifurcation, results: Results | None = None) -> dict[str, Any]:
    """An item of the list "bifurcations". In an epidemic model it also has R0, and the direction where R0 = 1."""
    entry = {
        "parameter": point.parameter.name,
        "kind": point.kind,
        "value": number(point.value),
        "state": numbers(point.state),
        "admissible": point.admissible,
    }
    if hopf := point.hopf:
        entry |= {"omega": number(hopf.omega), "l1": number(hopf.l1)}
        entry |= {"cycles_side": hopf.side, "cycles_stable": hopf.cycles_stable}
        entry |= if_set(
            on_boundary=point.on_boundary,
            already_unstable=hopf.already_unstable,
            cycles_leave_domain=hopf.leaves_domain,
        )
        if hopf.hassard:
            entry["hassard"] = {name: _hassard(name, value) for name, value in hopf.hassard.items()}
    epidemic = results and epidemic_of(results)
    if epidemic and (reproduction := number_at(epidemic, {point.parameter: point.value})) is not None:
        entry |= {"R0": number(reproduction)} | if_set(direction=_direction(point, results))
    return entry | if_set(degenerate=point.degenerate) | pole_entry(point.pole)


def _direction(point: Bifurcation, results: Results | None) -> str | None:
    if not (results and (epidemic := epidemic_of(results))) or point.kind != "transcritical" or point.degenerate:
        return None
    return direction_at(results.model, epidemic, {point.parameter: point.value}, point.state)


def _hassard(name: str, value: Any) -> Any:
    return number(value) if name in ("mu2", "beta2", "T2") else numbers((mp.re(value), mp.im(value)))


def scan_entry(scan: Scan) -> dict[str, Any]:
    """An item of the list "scans"."""
    entry = {"parameter": scan.parameter.name, "range": list(map(float, scan.range))}
    missed = ["continuum"] * scan.misses_continuum + ["branch"] * scan.misses_branch
    return entry | {"complete": scan.certified, "method": scan.method} | if_set(not_scanned=missed, notes=scan.notes)
