"""The formulas of the bundled papers. `DERIVE_ALL_MUTANTS=1 pytest -k mutation -s` tries every mutant, not a sample."""

import os
import random
from collections import Counter
from functools import cache
from itertools import islice

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.verify.claims.claim import Derived
from derive.verify.claims.context import Unavailable
from derive.verify.claims.formulas.identity import Identity, entries, judge_entry
from derive.verify.claims.formulas.values import evaluator
from derive.verify.claims.judging import judge
from derive.verify.claims.reading import read_claims
from derive.verify.claims.scene import Scene

PAPERS = ("prey_cannibalism", "predator_cannibalism", "alternative_food", "gestation_delay", "stage_structure")
SAMPLE = None if os.environ.get("DERIVE_ALL_MUTANTS") else 40


@pytest.fixture(scope="module")
def verdicts(formulas):
    return cache(lambda name: {claim.id: judge(claim, formulas(name)[1]) for claim in formulas(name)[0]})


@pytest.mark.parametrize("name", PAPERS)
def test_the_files_hold_every_listed_claim(paper, expected, name):
    assert sorted(claim.id for claim in read_claims(paper(name))) == sorted(id for of, id in expected if of == name)


@pytest.mark.parametrize("name", PAPERS)
def test_every_formula_is_decided_as_labelled(verdicts, expected, name):
    labels = {id: row["expected"] for (of, id), row in expected.items() if of == name and row["kind"] == "formula"}
    assert verdicts(name).keys() == labels.keys()
    for id, verdict in verdicts(name).items():
        assert verdict.outcome in ({labels[id]} & {"confirmed", "refuted"} or {"confirmed", "refuted"}), id
        assert not verdict.empty, id
        assert verdict.outcome == "refuted" or verdict.evidence == "proof", id
        if verdict.outcome == "refuted" and verdict.kinds == ("formula",):
            assert all(finding.witness and finding.correct for finding in verdict.deciding), id


@pytest.mark.parametrize(
    ("name", "id", "words"),
    [
        ("prey_cannibalism", "eq5.A3", "should read K1*a1*d2*(a2 - d2)**2*(2*c - f)"),
        ("predator_cannibalism", "eq5.Delta4", "coefficient of Y**4"),
        ("alternative_food", "eq3.9.LK1", "K1 should read K1*delta2"),
        ("gestation_delay", "eq7.A3", "should read K*a1*beta2*(a2 + b1 - c)"),
        ("gestation_delay", "eq32.psi", "The sign is reversed"),
        ("gestation_delay", "eq33.C1", "Abs(g02)**2/3 has the opposite sign"),
    ],
)
def test_known_slips_are_diagnosed(verdicts, name, id, words):
    assert words in "".join(map(str, verdicts(name)[id].deciding[0].diagnosis))


def test_the_printed_hassard_chain_stands_beside_the_derived_one(verdicts):
    table = verdicts("gestation_delay")["eq33.C1"].comparison
    rows = {str(name): (complex(printed), complex(derived)) for name, printed, derived in table.rows}
    assert float(table.point[sp.Symbol("tau")]) == pytest.approx(6.346449)
    assert rows["beta2_hat"][1] == pytest.approx(-0.07989, abs=1e-5)
    assert rows["beta2_hat"][0] == pytest.approx(2 * rows["C1"][0].real, rel=1e-5)
    assert abs(rows["C1"][0] - rows["C1"][1]) > 0.1


def mutants(expr, scene, rng):
    """`expr` with one term's sign, one exponent or one symbol changed, also inside the abbreviations that it uses."""
    definitions = scene.setting.definitions
    if expr in definitions and not isinstance(expr, Derived):
        yield from mutants(definitions[expr], scene, rng)
    elif expr.is_Symbol:
        yield "symbol", rng.choice([p for p in scene.model.parameters if p != expr])
    elif expr.is_Pow:
        yield "exponent", expr.base ** (expr.exp + sp.sign(expr.exp))
    opaque = isinstance(expr, AppliedUndef) and expr.name not in ("conj", "re", "im", "abs", "acos")
    for k, part in enumerate(() if opaque else expr.args):
        for kind, changed in [("sign", -part)] * expr.is_Add + list(mutants(part, scene, rng)):
            yield kind, expr.func(*expr.args[:k], changed, *expr.args[k + 1 :])


def changes_nothing(scene, original, mutant):
    """Whether the mutant is the same formula here, as when its term is multiplied by a state that is zero."""
    gap = scene.resolve(original - mutant)
    return all(abs(evaluator(scene, point, 60)(gap)) < 1e-40 for point in islice(scene.locus.sampler, 12, 18))


@pytest.mark.parametrize("name", PAPERS)
def test_every_mutation_of_a_confirmed_formula_is_refuted(formulas, verdicts, name):
    (claims, context), rng, cases = formulas(name), random.Random(0), []
    for claim in (claim for claim in claims if verdicts(name)[claim.id].outcome == "confirmed"):
        for part in (part for part in claim.parts if part.kind == "formula"):
            scene = Scene(context, part.setting)
            for entry in entries(part.statement, scene):
                changes = [("sign", -entry.right), *mutants(entry.right, scene, rng)]
                cases += [(claim.id, scene, entry, kind, right) for kind, right in changes if right != entry.right]
    tally, survivors = Counter(), []
    for id, scene, entry, kind, right in rng.sample(cases, SAMPLE or len(cases)):
        try:
            outcome = judge_entry(Identity(entry.left, right), scene, diagnose=False).outcome
        except Unavailable:
            outcome = "undecided"
        if outcome == "confirmed" and changes_nothing(scene, entry.right, right):
            outcome = "unchanged"
        tally[kind, outcome] += 1
        survivors += [(id, outcome, right)] * (outcome not in ("refuted", "unchanged"))
    print(name, sorted(tally.items()))
    assert not survivors
    assert sum(count for (_, outcome), count in tally.items() if outcome == "refuted") > 0.75 * tally.total()
