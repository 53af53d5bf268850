"""How diffusion-driven instability is shown on the terminal and saved in the results file."""

from collections.abc import Iterator
from typing import Any

from derive.emit.results_file import number, numbers
from derive.emit.summary import listed, short, short_state
from derive.topics.local.entries import local_entry
from derive.topics.turing.record import DiffusiveOnset, Dispersion, TuringAnalysis

_WORDS = {"stationary": "Turing", "wave": "wave", "short-wave": "short-wave"}


def turing_lines(found: TuringAnalysis) -> Iterator[str]:
    """The lines on the terminal."""
    for case in found.baseline:
        what = f"{_WORDS[case.instability]} instability" if case.instability else "no instability"
        yield f"with diffusion: {what} of {short_state(case.state)}" + (
            f", fastest at k = {short(case.k)}" if case.k else ""
        )
    for parameter in found.scanned:
        points = [
            f"{_WORDS[p.kind]} at {short(p.value)}" for p in found.onsets if p.parameter == parameter and p.admissible
        ]
        yield f"with diffusion, scan of {parameter}: {listed(points) or 'no onset of instability found'}"


def turing_entries(found: TuringAnalysis) -> dict[str, Any]:
    """Turing points are bifurcations, and the other onsets have a key of their own."""
    statements = [s for each in found.conditions for block in each.blocks for s in block.statements]
    return {
        "bifurcations": [_onset(onset) | {"kind": "turing"} for onset in found.onsets if onset.kind == "stationary"],
        "wave_instabilities": [_onset(onset) for onset in found.onsets if onset.kind != "stationary"],
        "dispersion": list(map(_dispersion, found.baseline)),
        "theorems": [local_entry("turing", statement) for statement in statements],
    }


def _onset(onset: DiffusiveOnset) -> dict[str, Any]:
    return {
        "parameter": onset.parameter.name,
        "kind": onset.kind,
        "value": number(onset.value),
        "state": numbers(onset.state),
        "admissible": onset.admissible,
        "k": number(onset.k),
        "side": onset.side,
    } | ({"omega": number(onset.omega)} if onset.omega else {})


def _dispersion(case: Dispersion) -> dict[str, Any]:
    mode = {"k": number(case.k), "growth": number(case.root), "omega": number(case.root.imag)} if case.root else {}
    return {"state": numbers(case.state), "instability": case.instability} | mode
