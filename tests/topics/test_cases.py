"""Each model in tests/cases against the values that a separate program computed for it. A list there is complete."""

import json
import math
from pathlib import Path

import pytest

from derive.catalogue import results_for
from derive.model.loading import load_model
from derive.topics.baseline.entries import equilibrium_entry
from derive.topics.baseline.topic import BASELINE
from derive.topics.scans.entries import bifurcation_entry
from derive.topics.scans.topic import scan_of

CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.toml"))


def agrees(expected, found):
    if isinstance(expected, dict):
        return all(key in found and agrees(value, found[key]) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(agrees, expected, found))
    if isinstance(expected, bool | str):
        return expected == found
    return found is not None and math.isclose(expected, found, rel_tol=1e-9, abs_tol=1e-12)


def assert_same(expected, found):
    for entry in expected:
        match = next((other for other in found if agrees({"admissible": True} | entry, other)), None)
        assert match, f"{entry} is not among {found}"
        found.remove(match)
    assert [entry for entry in found if entry["admissible"]] == []


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_point_is_found_and_no_other(path):
    expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    derivation = results_for(load_model(path))
    assert expected.keys() & {"equilibria", "bifurcations"}
    if "equilibria" in expected:
        assert_same(expected["equilibria"], list(map(equilibrium_entry, derivation[BASELINE].points)))
    if "bifurcations" in expected:
        points = [point for parameter in derivation.model.scans for point in scan_of(derivation, parameter).points]
        assert_same(expected["bifurcations"], list(map(bifurcation_entry, points)))
