import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.model.expressions import build
from derive.model.scope import Scope
from derive.model.syntax import parse
from derive.model.transcription import transcribe
from derive.model.tree import ExpressionError

NAMES = {name: sp.Symbol(name) for name in ["a", "b", "c", "x", "y", "a1", "e1", "alpha", "mu", "tau_c", "K", "E", "I"]}
a, b, c, x, y, a1, e1, alpha, mu, tau_c, K, E, I = NAMES.values()
SCOPE = Scope(NAMES, states=frozenset("xy"))
SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def read(text, scope=SCOPE):
    return build(parse(text), scope)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c/a/b", a - b - c / (a * b)),
        ("-x^2", -(x**2)),
        ("a^b^c", a ** (b**c)),
        ("x**-2*y", y / x**2),
        ("a*-b", -a * b),
        ("0.1 + 1e-3 + .5", sp.Rational(601, 1000)),
        ("2x", 2 * x),
        ("a x (1 - x/K)", a * x * (1 - x / K)),
        ("a1(1 - c*y)^2", a1 * (1 - c * y) ** 2),
        ("(a1(1 - c))^2", a1**2 * (1 - c) ** 2),
        ("a - (b + c) y", a - (b + c) * y),
        ("x(1 - x(t))", x * (1 - x)),
        ("a x(t - 1)^2", a * sp.Symbol("x(t - 1)") ** 2),
        ("y(t - a - b)", sp.Symbol("y(t - (a + b))")),
        ("x^2 y", x**2 * y),
        ("a/(b c)", a / (b * c)),
        ("a[1 - {x}]", a * (1 - x)),
        ("a_1 + a_{1} + a₁", 3 * a1),
        ("αx² − a₁y", alpha * x**2 - a1 * y),
        ("𝑎·𝑥 × 𝛼 ÷ µ", a * x * alpha / mu),
        ("x⁻¹ + τ_c", 1 / x + tau_c),
        ("ln(x)\u00a0+ E*I", sp.log(x) + E * I),
        ("0 < a ≤ 1 and not b > 2", sp.And(sp.Lt(0, a), a <= 1, b <= 2)),
    ],
)
def test_reading(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("x + ab", 4, "write a*b"),
        ("α + alpah", 4, "Did you mean alpha?"),
        ("k*x", 0, "Did you mean K?"),
        ("a/b c", 4, "a/(b*c)"),
        ("1/2x", 3, "a/(b*c)"),
        ("a/b(1 + x)", 4, "a/(b*c)"),
        ("x^a(1 + x)", 4, "a^(b*c)"),
        ("2e1*x", 0, "2*e1"),
        ("0,5*x", 1, "decimal point"),
        ("x(1 - 0,5*x)", 0, "not a comma"),
        ("x 2", 2, "operator is missing"),
        ("x(0)", 0, "not a function"),
        ("a₋₁", 1, "cannot stand here"),
        ("a \N{SOFT HYPHEN} b", 2, "SOFT HYPHEN"),
        ("x_{t-1}", 0, "Unknown name"),
        ("a*(x + y", 2, "never closed"),
        ("a*x)", 3, "closes no bracket"),
        ("a +", 2, "missing after"),
        ("sin x", 0, "in brackets"),
        ("e^x", 0, "exp(x)"),
        ("sin(t)*x", 4, "time explicitly"),
        ("a(t)*x", 2, "time explicitly"),
        ("x(2t)", 0, "constant delay"),
        ("x(t - y)", 0, "depends on a state"),
        ("x/(a - a)", 1, "Division by zero"),
        ("log(0)", 0, "positive"),
        ("sqrt(-2)", 0, "not real"),
        ("(a < b) + 1", 1, "not a comparison"),
        ("9^9^9^9", 2, "limit"),
        ("(x^100)^100", 1, "limit"),
        ("((9^100)^100)^100", 2, "limit"),
        ("exp(1e100*log(9))", 0, "limit"),
        ("exp(exp(exp(9)))", 4, "limit"),
        ("12^0.923456789", 0, "too many digits"),
        ("1e999999999", 0, "limit"),
        ("(" * 101 + "x" + ")" * 101, 100, "limit"),
        ("__import__('os')", 0, "cannot stand here"),
        ("x.real", 1, "operator is missing"),
    ],
)
def test_refusal(text, position, words):
    with pytest.raises(ExpressionError) as caught:
        read(text)
    assert words in str(caught.value)
    assert caught.value.position == position


def test_a_scope_adds_functions_and_matrices():
    matrix = sp.ImmutableMatrix([[a, b], [c, x]])
    functions = {"J": lambda args: matrix[int(args[0].text) - 1, int(args[1].text) - 1]}
    scope = Scope({**NAMES, "J": matrix, "v": sp.ImmutableMatrix([1, y])}, functions)
    assert read("2 J(1, 2)^2", scope) == 2 * b**2
    assert read("J*v - v", scope) == sp.ImmutableMatrix([a + b * y - 1, c + x * y - y])
    with pytest.raises(ExpressionError, match="shapes"):
        read("v*J", scope)


EXPRESSIONS = st.recursive(
    st.sampled_from([a, x, y, a1, E, I, tau_c, sp.E]) | st.fractions(1, 9, max_denominator=7).map(sp.Rational),
    lambda inner: st.one_of(
        st.builds(lambda p, q: p + q, inner, inner),
        st.builds(lambda p, q: p * b - q, inner, inner),
        st.builds(lambda p, q: p / (q + K), inner, inner),
        st.builds(lambda p, n: (p + c) ** n, inner, st.sampled_from([2, -1, -2, sp.S.Half, mu])),
        st.builds(lambda f, p: f(p + alpha), st.sampled_from([sp.exp, sp.log, sp.tanh, sp.sin, sp.cos]), inner),
    ),
    max_leaves=8,
)


@SEEDED
@given(EXPRESSIONS)
def test_printing_then_parsing_gives_the_same_expression(expr):
    point = {symbol: sp.Float(sp.Rational(3 + i, 11), 40) for i, symbol in enumerate(NAMES.values())}
    found = read(transcribe(expr))
    # SymPy multiplies a number into a sum or not, depending on the order in which it meets them.
    assert found == expr or abs((found.xreplace(point) / expr.xreplace(point)).evalf(30) - 1) < 1e-25


PIECES = [*"abxyt019.,+-*/^()[]{}<= _²₁α−", "exp(", "log(", "sqrt(", "x(t-", " and ", "not ", "1e9"]


@settings(SEEDED, max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=10))
def test_any_text_gives_an_expression_or_a_located_error(text):
    try:
        assert not read(text).has(sp.zoo, sp.nan, sp.I)
    except ExpressionError as error:
        assert 0 <= error.position <= len(text)
