"""The promises to users: what was saved or written for format 1, at commit 5a55e73, still works.

released/ holds a model with most keys of that format, its claims, and the results that that commit wrote for them.
"""

import importlib.util
import json
from pathlib import Path

import pytest

import derive
from derive.cli import main

RELEASED = Path(__file__).parent / "released"
PROSE = {"method", "reason", "findings", "notes"}  # whose wording may change


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    flags = ["--set", "K=4", "--no-figures", "--budget", "30", "--memory", "2000"]
    assert main(["run", str(RELEASED / "refuge.toml"), "--out", str(folder), *flags]) == 0
    return folder


def holds(new, old):
    """Whether `new` has everything in `old`."""
    if isinstance(old, dict):
        return all(key in PROSE or (key in new and holds(new[key], value)) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)


def test_a_released_model_and_its_claims_give_the_released_results(out):
    new, old = (json.loads((folder / "refuge.json").read_text(encoding="utf-8")) for folder in (out, RELEASED))
    assert all(check["passed"] is True for check in new["checks"])
    assert [key for key in old if key != "checks" and not holds(new[key], old[key])] == []


def test_a_program_for_the_released_module_still_runs(out):
    spec = importlib.util.spec_from_file_location("refuge", out / "refuge.py")
    m = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(m)
    names = "STATES Equilibrium Hopf Parameters Trajectory d2 d3 equilibria hopf jacobian polynomial rhs simulate"
    assert set(names.split()) <= set(m.__all__)
    (point,) = [p for p in json.loads((RELEASED / "refuge.json").read_text())["bifurcations"] if p["kind"] == "hopf"]
    p = m.Parameters(K=point["value"])
    assert m.hopf(point["state"], p).l1 == pytest.approx(point["l1"])
    assert m.equilibria(p)[-1].eigenvalues[0] == pytest.approx(1j * point["omega"])
    assert m.simulate(point["state"], 10, p, rtol=1e-9).y[:, -1] == pytest.approx(point["state"])


def test_a_program_for_the_released_api_still_runs():
    study, old = derive.load(RELEASED / "refuge.toml", K=4), json.loads((RELEASED / "refuge.json").read_text())
    assert study.names() == ["E0", "E1", "E_star"]
    assert study.jacobian().shape == study.jacobian("E1").shape == (len(study.equations()),) * 2
    assert holds(study.steady_states(), old["equilibria"]) and holds(study.bifurcations("K"), old["bifurcations"])
