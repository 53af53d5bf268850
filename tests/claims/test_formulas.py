"""The formulas of the bundled papers. `DERIVE_ALL_MUTANTS=1 pytest -k mutation -s` tries every mutant."""

import os
import random
from collections import Counter
from functools import cache, partial
from itertools import islice

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.claim_context import ClaimContext
from derive.claims.formulas.identity import Identity, entries, first_point, judge_entry
from derive.claims.judging import judge
from derive.claims.language.claim import Derived
from derive.claims.values import evaluator

PAPERS = ("prey_cannibalism", "predator_cannibalism", "alternative_food", "gestation_delay", "stage_structure")
ARITHMETIC = ("conj", "re", "im", "abs", "acos", "entry", "apply", "determinant", "matrix", "vector")
EVERY_MUTANT = bool(os.environ.get("DERIVE_ALL_MUTANTS"))


@pytest.fixture(scope="module")
def verdict(formulas):
    return cache(lambda name, id: judge(next(c for c in formulas(name)[0] if c.id == id), formulas(name)[1]))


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
def test_known_slips_are_diagnosed(verdict, name, id, words):
    assert words in "".join(map(str, verdict(name, id).deciding[0].diagnosis))


def test_the_printed_hassard_chain_stands_beside_the_derived_one(verdict):
    table = verdict("gestation_delay", "eq33.C1").comparison
    rows = {str(name): (complex(printed), complex(derived)) for name, printed, derived in table.rows}
    assert float(table.point[sp.Symbol("tau")]) == pytest.approx(6.346449)
    assert rows["beta2_hat"][1] == pytest.approx(-0.07989, abs=1e-5)
    assert rows["beta2_hat"][0] == pytest.approx(2 * rows["C1"][0].real, rel=1e-5)
    assert abs(rows["C1"][0] - rows["C1"][1]) > 0.1


def mutants(expr, context, rng, put=lambda x: x):
    """Ways to change one sign, exponent or symbol of `expr`, also inside its abbreviations. Each is built on demand."""
    definitions = context.setting.definitions
    if expr in definitions and not isinstance(expr, Derived):
        yield from mutants(definitions[expr], context, rng, put)
    elif expr.is_Symbol and not context.written(expr).is_Matrix:
        yield "symbol", partial(put, rng.choice([p for p in context.model.parameters if p != expr]))
        yield "exponent", lambda: put(expr**2)
    elif expr.is_Pow:
        yield "exponent", lambda: put(expr.base ** (expr.exp + sp.sign(expr.exp)))
    opaque = isinstance(expr, AppliedUndef) and expr.name not in ARITHMETIC
    for k, part in enumerate(() if opaque else expr.args):

        def inside(changed, k=k):
            return put(expr.func(*expr.args[:k], changed, *expr.args[k + 1 :]))

        yield from [("sign", lambda inside=inside, part=part: inside(-part))] * expr.is_Add
        yield from mutants(part, context, rng, inside)


def changes_nothing(context, original, mutant):
    """Whether the mutant is the same formula here, as when its term is multiplied by a state that is zero."""
    gap = context.resolve(original - mutant)
    return all(abs(evaluator(context, point, 60)(gap)) < 1e-40 for point in islice(context.locus.sampler, 12, 18))


def true_formulas(claims, audit):
    """Each entry whose sides agree at the first points. These include all that are confirmed, without their proofs."""
    for claim in claims:
        for part in (part for part in claim.parts if part.kind == "formula"):
            context = ClaimContext(audit, part.setting)
            for entry in entries(part.statement, context):
                if (
                    first_point(context, context.resolve(entry.left), context.resolve(entry.right), True, count=2)
                    is None
                ):
                    yield claim.id, context, entry


@pytest.mark.parametrize("name", PAPERS)
def test_a_mutation_of_each_kind_is_refuted_in_every_confirmed_formula(formulas, expected, name):
    rng, tally, covered = random.Random(0), Counter(), set()
    for id, context, entry in true_formulas(*formulas(name)):
        changes = [("sign", entry.right.__neg__), *mutants(entry.right, context, rng)]
        done = set()
        for kind, make in rng.sample(changes, len(changes)):
            if (EVERY_MUTANT or kind not in done) and (right := make()) != entry.right:
                outcome = judge_entry(Identity(entry.left, right), context, diagnose=False).outcome
                assert outcome == "refuted" or changes_nothing(context, entry.right, right), (id, outcome, right)
                tally[kind, outcome] += 1
                done |= {kind} if outcome == "refuted" else set()
        assert len(done) == 3 or not entry.right.free_symbols or changes_nothing(context, entry.right, 0), (id, done)
        covered.add(id)
    print(name, len(covered), sorted(tally.items()))
    identities = [claim.id for claim in formulas(name)[0] if any(part.kind == "formula" for part in claim.parts)]
    assert covered >= {id for id in identities if expected[name, id]["expected"] == "confirmed"}
