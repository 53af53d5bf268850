"""How the equilibria at the baseline are shown on the terminal and saved in the results file."""

from typing import Any

import sympy as sp

from derive.emit.results_file import numbers
from derive.emit.summary import listed, short_state
from derive.numerics.record import SteadyState, SteadyStates


def baseline_line(found: SteadyStates) -> str:
    """The line on the terminal."""
    feasible = [point for point in found.points if point.feasible]
    stable = [short_state(point.state) for point in feasible if point.stable]
    remarks = [f"stable: {listed(stable)}"] if stable else []
    if outside := sum(not point.admissible for point in found.points):
        remarks.append(f"{outside} outside the assumptions")
    if beyond := len(found.points) - len(feasible) - outside:
        remarks.append(f"{beyond} beyond a pole")
    if feasible and not stable:
        remarks.append("no other is linearly stable" if remarks else "none is linearly stable")
    if found.continua:
        remarks.append("and a continuum of equilibria")
    count = f"{len(found.points)}{'' if found.certified else ' found'}{' isolated' if found.continua else ''}"
    return "; ".join([f"equilibria at the baseline: {count}", *remarks])


def equilibrium_entry(point: SteadyState) -> dict[str, Any]:
    """An item of the list "equilibria"."""
    return {
        "state": numbers(point.state),
        "stable": point.stable,
        "admissible": point.admissible,
        "decided": point.decided,
        "type": point.type,
    } | pole_entry(point.pole)


def pole_entry(pole: sp.Expr | None) -> dict[str, str]:
    """The mark of a point that lies beyond `pole`."""
    return {} if pole is None else {"beyond_pole": str(pole)}
