"""The main job: the committed output is what the engine writes, and it agrees with the labels and the papers."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest

from derive.cli import main
from derive.emit.pdf import compile_report, has_tex

ROOT = Path(__file__).parent.parent
GENERATED = ROOT / "generated"
PAPERS = sorted(path.stem for path in (ROOT / "derive" / "papers").glob("*.toml"))


def results(name):
    return json.loads((GENERATED / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", PAPERS)
def test_the_committed_output_is_current(name, tmp_path):
    """If this fails after a change that was meant, run `make derive` and read the diff."""
    assert main(["papers", name, "--out", str(tmp_path), "--budget", "600"]) == 0
    for suffix in (".json", ".py", ".tex"):
        written, committed = (
            (folder / name).with_suffix(suffix).read_text("utf-8") for folder in (tmp_path, GENERATED)
        )
        assert written.splitlines() == committed.splitlines(), suffix
    if has_tex():
        compiled = compile_report(tmp_path / f"{name}.tex")
        assert (compiled.overfull, compiled.bad_references) == ([], [])


@pytest.mark.parametrize("name", PAPERS)
def test_nothing_is_skipped_and_every_check_passes(name):
    found = results(name)
    assert found["skipped"] == []
    assert found["checks"]
    assert all(check["passed"] for check in found["checks"])


def test_the_verdicts_agree_with_the_labels():
    lines = (ROOT / "tests" / "claims" / "expected.tsv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader([line for line in lines if not line.startswith("#")], delimiter="\t"))
    verdicts = {(name, claim["id"]): claim["verdict"] for name in PAPERS for claim in results(name)["claims"]}
    assert len(rows) == 397
    assert set(verdicts) == {(row["paper"], row["id"]) for row in rows}
    totals, decided = Counter(), Counter()
    for row in rows:
        verdict, is_formula = verdicts[row["paper"], row["id"]], row["kind"] in ("formula", "numeric")
        assert {verdict, row["expected"]} != {"confirmed", "refuted"}, row
        totals[is_formula] += 1
        decided[is_formula] += verdict != "undecided"
    assert decided[True] >= 0.97 * totals[True]
    assert decided[False] >= 0.8 * totals[False]


def test_the_delay_hopf_point_has_the_reference_values():
    (point,) = [point for point in results("gestation_delay")["bifurcations"] if point["parameter"] == "tau"]
    assert point["value"] == pytest.approx(6.346449086, abs=1e-9)
    assert point["hassard"]["c1"] == pytest.approx([-0.039943, -0.158751], abs=1e-6)
    assert [point["hassard"][name] for name in ("mu2", "T2")] == pytest.approx([15.09161, 0.343182], rel=2e-6)
