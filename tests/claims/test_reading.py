import pickle
import re
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.claims.judging import audit_of, judge
from derive.claims.reading import claims_in
from derive.errors import InputError
from derive.model.document import document_from_text
from derive.results import Stage
from tests.support import derived_to

MODEL = """
[equations]
x = "x*(r - x - y)"
y = "y*(x - d)"
[parameters]
r = 2
d = 1
[equilibria]
E1 = ["x"]
"""
CLAIM = "[claim.a]\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CLAIM + 'formula = "J(1, 1) = rr"', 2, "Unknown name rr"),
        (CLAIM + 'formula = "J(1, 3) = r"', 2, "from 1 to 2"),
        (CLAIM + 'formula = "J(1) = r"', 2, "Write J(index, index)"),
        (CLAIM + 'formula = "diff(x, 2*x) = r"', 2, "must be a state, a parameter"),
        (CLAIM + 'formula = "x < r"', 2, "is an equation"),
        (CLAIM + 'formula = "r"', 2, "derived = printed"),
        (CLAIM + 'formula = "hassard(g30) = r"', 2, "hassard takes one of"),
        (CLAIM + 'formula = "x(t - d) = r"', 2, "no delayed state"),
        (CLAIM + "formula = []", 1, "states nothing"),
        (CLAIM + 'about = "nothing"', 1, "states nothing"),
        (CLAIM + 'formula = "x = r"\nverdict = "confirmed"', 3, "Unknown key verdict"),
        (CLAIM + 'formula = "x = r"\nat = "E7"', 3, "Unknown equilibrium E7"),
        (CLAIM + 'formula = "x = r"\nat = ["r"]', 3, "not a state"),
        (CLAIM + 'formula = "x = r"\nat = "E1"\naround = "E1"', 4, "either at or around"),
        (CLAIM + 'formula = "x_star = r"', 1, "x_star belongs to an equilibrium"),
        (CLAIM + 'formula = "x = r"\ngiven = "r + d"', 3, "must be a comparison"),
        (CLAIM + 'formula = "x = r"\nset = "table2"', 3, "no table2 under [sets]"),
        (CLAIM + 'formula = "x = r"\nset = { r = -1 }', 3, "outside its domain"),
        (CLAIM + 'formula = "x = r"\nstep = "yes"', 3, "true or false"),
        (CLAIM + 'formula = "x = r"\n[[claim.a.part]]\nformula = "y = 0"', 2, "Move it into a part"),
        (CLAIM + '[[claim.a.part]]\nformula = "y = 0"\n[[claim.a.part]]\nformula = "y = q"', 5, "Unknown name q"),
        ('[claim.eq5.A3]\nformula = "x = r"', 2, '[claim."eq5.A3"]'),
        ('[define]\na = "b + 1"\nb = "a"', 2, "a -> b -> a"),
        ('[define]\n"f(u)" = "f(u + 1)"\na = "f(1)"', 2, "defined through itself"),
        ('[define]\nunused = "r +"', 2, "missing"),
        ('[define]\nr = "1"', 2, "already has a meaning"),
        ('[define]\n"f(u)" = "u"\na = "f(1, 2)"', 3, "Write f(u)"),
        ('[define]\nv = "1"\n[symbols]\nv = "real"', 4, "both a free symbol"),
        ('[claims.a]\nformula = "x = r"', 2, "Did you mean claim?"),
        (CLAIM + "formula = \"__import__('os') = r\"", 2, "cannot stand here"),
    ],
)
def test_a_fault_is_reported_at_its_line(claims_of, text, line, words):
    with pytest.raises(InputError) as error:
        claims_of(MODEL, text)
    assert str(error.value).startswith(f"claims0.toml:{line}: ")
    assert words in str(error.value)


def test_functions_that_double_at_each_level_are_stopped(claims_of):
    levels = "".join(f'"f{k + 1}(u)" = "f{k}(u) - f{k}(u + 1)"\n' for k in range(30))
    with pytest.raises(InputError, match="more than"):
        claims_of(MODEL, f'[define]\n"f0(u)" = "u"\n{levels}a = "f30(1)"')


def test_files_share_definitions_but_not_ids(claims_of):
    first, second = '[define]\nh = "r - d"', CLAIM + 'at = "interior"\nformula = "y = h"'
    (claim,) = claims_of(MODEL, first, second)
    assert claim.parts[0].setting.definitions == {sp.Symbol("h"): sp.Symbol("r") - sp.Symbol("d")}
    assert pickle.loads(pickle.dumps(claim)) == claim
    for twice in (first, second):
        with pytest.raises(InputError, match="already"):
            claims_of(MODEL, first, second, twice)


def test_a_part_adds_to_its_claim(claims_of):
    text = '[sets]\nlow = { r = 1, d = 3 }\n[claim.a]\nat = "E1"\ngiven = "r > 0"\nset = "low"\nformula = "x = r"\n'
    (claim,) = claims_of(MODEL, text + 'part = [{}, { at = "origin", given = "d > 0", set = { d = 0.5 } }]')
    plain, changed = (part.setting for part in claim.parts)
    r, d, x = sp.symbols("r d x")
    assert (plain.support, plain.given, plain.values) == ((x,), (r > 0,), {r: 1, d: 3})
    assert (changed.support, changed.given, changed.values) == ((), (r > 0, d > 0), {r: 1, d: sp.S.Half})


PIECES = "x y r x_star 0 1 2 + - * / ^ = < , ( ) ) J( det jacobian rhs vector( entry( dot( diff( right( i derived( and"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from(PIECES.split()), min_size=1, max_size=8))
def test_any_text_is_refused_or_gets_a_verdict(verdict_on, pieces):
    text = " ".join(pieces)
    text += ")" * (text.count("(") - text.count(")"))
    try:
        verdict = verdict_on(MODEL, f'at = "E1"\nformula = "{text} = r"')
    except InputError as error:
        assert str(error).startswith("claims0.toml:")
    else:
        assert verdict.findings


def test_the_example_in_the_docs_gets_the_verdicts_in_its_comments(model_of):
    page = (Path(__file__).parents[2] / "docs" / "claims.md").read_text()
    equations, claims = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[:2]
    model = model_of(equations.replace('claims = ["claims.toml"]', ""))
    audit = audit_of(derived_to(Stage.SYMBOLS, model))
    found = {claim.id: judge(claim, audit).outcome for claim in claims_in(model, [document_from_text(claims, "a")])}
    assert found == dict(re.findall(r'\[claim\."(\w+)"\] +# (\w+)', claims))
