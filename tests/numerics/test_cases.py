"""Each model in tests/cases against the values that a separate program computed for it. A list there is complete."""

import json
import math
from pathlib import Path

import pytest

from derive.budget import Steps
from derive.derivation import Derivation
from derive.emit.results_file import bifurcation_entry, equilibrium_entry
from derive.model.loading import load_model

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
    derivation = Derivation(load_model(path), Steps())
    assert expected.keys() & {"equilibria", "bifurcations"}
    if "equilibria" in expected:
        assert_same(expected["equilibria"], list(map(equilibrium_entry, derivation.baseline.points)))
    if "bifurcations" in expected:
        points = [point for parameter in derivation.model.scans for point in derivation.scan(parameter).points]
        assert_same(expected["bifurcations"], list(map(bifurcation_entry, points)))
