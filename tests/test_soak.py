"""A few seconds of the soak, and that its attack notices a wrong verdict."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.checking.falsification import CompiledModel
from derive.model.loading import model_from_text
from soak.__main__ import main
from soak.attack import verdict_fault
from soak.claims import random_claims
from soak.models import model_text

HARVEST = '[equations]\nx = "x*(r - q - x)"\n[parameters]\nr = 2\nq = 1'
x, r, q = sp.symbols("x r q")


def test_a_random_model_has_no_fault(capsys):
    assert main(["--models", "1", "--seed", "30", "--jobs", "1"]) == 0
    assert "claims: " in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [90, 92, 115, 158, 282],
    ids=["a closed end", "a bound that cancels", "a small entry at a zero root", "a canard", "a root on a pole"],
)
def test_a_true_theorem_raises_no_false_alarm(seed):
    assert main(["--models", "1", "--seed", str(seed), "--jobs", "1"]) == 0


def test_every_random_model_is_valid_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "claims.toml").touch()
    models = [model_from_text(model_text(f"soak{seed}", "claims.toml")) for seed in range(40)]
    assert any(m.delays for m in models) and any(m.assume for m in models)
    assert any(0 in m.values.values() for m in models)


@pytest.mark.parametrize(
    "given, entry, is_wrong",
    [
        (q < r, {"verdict": "confirmed"}, False),
        (q <= r, {"verdict": "confirmed"}, True),
        (q <= r, {"verdict": "refuted", "findings": [{"witness": {"point": {"r": "1", "q": "1"}}}]}, False),
        (q <= r, {"verdict": "refuted", "findings": [{"witness": {"point": {"r": "2", "q": "1"}}}]}, True),
        (q <= r, {"verdict": "refuted", "findings": [{"witness": {"point": {"r": "1", "q": "2"}}}]}, True),
    ],
)
def test_a_wrong_verdict_on_existence_is_a_fault(given, entry, is_wrong):
    model = model_from_text(HARVEST)
    claim = next(claim for claim in random_claims(model, {"E1": (x,)}, [], 60) if claim.keys.get("count") == 1)
    assert bool(verdict_fault(CompiledModel(model), replace(claim, given=(given,)), entry)) == is_wrong
