"""Random statements: no proof of one that a point refutes, and no witness that is not one.

Points are evaluated here with SymPy's own substitution, which shares nothing with the prover.
"""

import random

import pytest
import sympy as sp

from derive.prover.signs import decide, recheck

SYMBOLS = sp.symbols("a b c d")
VALUES = [sp.Rational(n, d) for n in (-3, -1, 0, 1, 2, 5) for d in (1, 2)]
COMPARISONS = [sp.Gt, sp.Gt, sp.Lt, sp.Lt, sp.Ge, sp.Le, sp.Eq, sp.Ne]
FUNCTIONS = [sp.sqrt, sp.sqrt, sp.exp, sp.log, sp.tanh, lambda u: sp.Max(u, 1), lambda u: u ** SYMBOLS[0]]


def random_sum(rng):
    monomials = (sp.Mul(*rng.choices(SYMBOLS, k=rng.choice((0, 1, 1, 1, 2, 2, 3)))) for _ in range(rng.randint(2, 3)))
    return sp.Add(*[rng.choice((-2, -1, -1, 1, 1, 1, 3)) * monomial for monomial in monomials])


def random_statement(seed, functions):
    """A conclusion built from the hypotheses' own pieces, so that it is often true and often nearly so."""
    rng = random.Random(seed)
    pieces = [random_sum(rng) for _ in range(3)]
    if functions:
        pieces[0] += rng.choice((-1, 1)) * rng.choice(FUNCTIONS)(
            rng.choice(SYMBOLS[1:]) + rng.choice((0, 0, 1, SYMBOLS[0]))
        )
    pieces = [piece for piece in pieces if piece.free_symbols] or [SYMBOLS[0]]

    def piece():
        first, second = rng.choice(pieces), rng.choice([*pieces, *SYMBOLS])
        return rng.choice([first, first, first, first * second, first / second, first**2, -first * rng.choice(SYMBOLS)])

    def comparison(expr):
        return rng.choice(COMPARISONS)(expr, 0, evaluate=False)

    hypotheses = [
        rng.choice((s > 0, s > 0, s > 0, s >= 0, s <= 0, sp.true, (s > 0) & (s < 1), (s >= 0) & (s <= 1)))
        for s in SYMBOLS
    ]
    hypotheses += [comparison(piece()) for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.2:
        hypotheses.append(comparison(piece()) | comparison(piece()))
    conclusion = comparison(piece() + rng.choice([0, 1, piece(), piece(), rng.choice(SYMBOLS)]))
    if rng.random() < 0.2:
        conclusion = rng.choice((sp.And, sp.Or))(conclusion, comparison(piece()))
    return conclusion, hypotheses


def truth(condition, point):
    """True, False, or None where a part is undefined, complex or too close to call."""
    values = {}
    for relation in condition.atoms(sp.Rel):
        try:
            inner = [part.xreplace(point) for part in relation.atoms(sp.Pow, sp.log)]
            value = (relation.lhs - relation.rhs).xreplace(point)
        except (TypeError, ValueError):
            return None
        if not all(x.is_Rational or x.evalf().is_real for x in (*inner, value)):
            return None
        if not value.is_Rational and abs(value := value.evalf(60)) < 1e-40:
            value = sp.S.Zero
        values[relation] = relation.func(sp.sign(value), 0)
    return bool(condition.xreplace(values))


def examine(seed, functions, effort):
    conclusion, hypotheses = random_statement(seed, functions)
    decision = decide(conclusion, hypotheses, effort=effort)
    assert recheck(decision, conclusion, hypotheses), seed
    if decision.refuted:
        assert all(truth(h, decision.witness) for h in hypotheses), seed
        assert truth(conclusion, decision.witness) is False, seed
    if decision.proved:
        rng = random.Random(seed)
        allowed = [[x for x in VALUES if truth(h, {s: x})] for s, h in zip(SYMBOLS, hypotheses)]
        for _ in range(25):
            point = dict(zip(SYMBOLS, map(rng.choice, allowed)))
            if all(truth(h, point) for h in hypotheses[len(SYMBOLS) :]):
                assert not decision.empty and truth(conclusion, point) is not False, seed
    return decision.status


@pytest.mark.parametrize(("functions", "effort"), [(False, "quick"), (False, "thorough"), (True, "thorough")])
def test_no_answer_is_wrong_and_most_statements_get_one(functions, effort):
    statuses = [examine(seed, functions, effort) for seed in range(60)]
    assert statuses.count("proved") >= 10
    assert statuses.count("refuted") >= 10
    assert statuses.count("undecided") <= 10
