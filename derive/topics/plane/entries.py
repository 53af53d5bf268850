"""How a plane is shown on the terminal and saved in the results file."""

from typing import Any

from derive.emit.plain_text import if_set
from derive.emit.results_file import number, numbers
from derive.emit.summary import listed, short_state
from derive.topics.baseline.entries import pole_entry
from derive.topics.plane.record import Codim2Point, Plane

NAMES = {
    "hopf": "Hopf",
    "turing": "Turing",
    "bogdanov-takens": "Bogdanov-Takens",
    "bautin": "Bautin",
    "zero-hopf": "zero-Hopf",
    "double-hopf": "double Hopf",
    "degenerate-transcritical": "degenerate transcritical",
}


def kind_name(kind: str) -> str:
    """A kind of curve or point, as it is written in a sentence."""
    return NAMES.get(kind, kind)


def plane_line(plane: Plane) -> str:
    """The line on the terminal."""
    points = [
        f"{kind_name(point.kind)} at {short_state(tuple(point.values.values()))}"
        for point in plane.points
        if point.feasible and point.interior
    ]
    curves = f"curves: {', '.join(map(kind_name, plane.kinds))}" if plane.kinds else "no curve found"
    if points:
        found = listed(points) + ("; none other found" if plane.searched else "; no other in the interior")
    else:
        found = "no interior point of codimension 2" + " found" * bool(plane.searched)
    others = sum(point.feasible and not point.interior for point in plane.points)
    remarks = [f"{others} found where a state is zero"] * bool(others)
    remarks += ["a continuum was left out"] * plane.misses_continuum + ["a curve is incomplete"] * plane.misses_curve
    return "; ".join([f"plane of {' and '.join(p.name for p in plane.ranges)}: {curves}", found, *remarks])


def codim2_entry(point: Codim2Point) -> dict[str, Any]:
    """An item of the lists "codim2" and "codim2_boundary"."""
    entry: dict[str, Any] = {
        "kind": point.kind,
        "values": {p.name: number(value) for p, value in point.values.items()},
        "state": numbers(point.state),
        "admissible": point.admissible,
    }
    if point.omegas:
        entry |= {"omegas": numbers(point.omegas)} if point.omegas[1:] else {"omega": number(point.omegas[0])}
    entry |= {name: number(value) for name, value in point.coefficients.items()}
    entry["other_roots_stable"] = point.others_stable
    return entry | if_set(degenerate=point.degenerate) | pole_entry(point.pole)


def plane_entries(plane: Plane) -> dict[str, Any]:
    """Its keys in the results file."""
    entry = {
        "ranges": {p.name: list(map(float, ends)) for p, ends in plane.ranges.items()},
        "curves": plane.kinds,
        "complete": not plane.searched,
        "complete_for": list(plane.proved),
    }
    return {
        "plane": entry | if_set(not_scanned=["continuum"] * plane.misses_continuum + ["curve"] * plane.misses_curve),
        "codim2": [codim2_entry(point) for point in plane.points if point.interior],
        "codim2_boundary": [codim2_entry(point) for point in plane.points if not point.interior],
    }
