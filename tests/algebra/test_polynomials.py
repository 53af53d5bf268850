import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.algebra.calculus import differentiate
from derive.algebra.compact import abbreviate, compact, shortened, size
from derive.algebra.evaluation import Evaluator, compile_floats
from derive.algebra.matrices import characteristic_coefficients, hurwitz_conditions
from derive.algebra.polynomials import Ring, factorise, is_zero
from derive.algebra.steps import Kernel, Let, Solve, inline, inlined_size, run
from derive.errors import TooLarge

x, y, a, b, n = sp.symbols("x y a b n")
POINT = {x: sp.Rational(17, 13), y: sp.Rational(29, 31), a: sp.Rational(41, 7), b: sp.Rational(5, 11), n: sp.S(5) / 2}
quick = settings(derandomize=True, deadline=None, max_examples=60, database=None)

rational = st.recursive(
    st.sampled_from([x, y, a, b, sp.S(1), sp.S(-2), sp.Rational(3, 7)]),
    lambda inner: st.one_of(
        st.builds(lambda u, v: u + v, inner, inner),
        st.builds(lambda u, v: u - v, inner, inner),
        st.builds(lambda u, v: u * v, inner, inner),
        st.builds(lambda u, v: u / (1 + v**2), inner, inner),
    ),
    max_leaves=9,
)


@quick
@given(rational)
def test_short_forms_keep_the_value(expr):
    assert compact(expr, {a: sp.S(3), b: sp.S(1)}).xreplace(POINT) == expr.xreplace(POINT)
    assert shortened(expr).xreplace(POINT) == expr.xreplace(POINT)
    assert size(shortened(expr)) <= size(expr)


@quick
@given(rational, rational)
def test_factors_are_those_of_flint(first, second):
    poly = Ring([x, y, a, b]).numerator(first * second**2)
    (number, factors), (content, expected) = factorise(poly), poly.factor()
    assert number == content
    assert sorted(map(str, factors)) == sorted(map(str, expected))


@quick
@given(rational)
def test_derivative_agrees_with_sympy(expr):
    assert differentiate(expr, x).xreplace(POINT) == expr.diff(x).xreplace(POINT)


@quick
@given(rational)
def test_both_evaluations_agree_with_exact_arithmetic(expr):
    exact = float(expr.xreplace(POINT))
    assert float(Evaluator(POINT)(expr)) == pytest.approx(exact)
    assert compile_floats(list(POINT), [expr])(*map(float, POINT.values()))[0] == pytest.approx(exact)


@pytest.mark.parametrize(
    "expr",
    [
        x**n / (a**n + x**n),
        x * (1 - (x / a) ** n),
        y * sp.sqrt(x) / (1 + sp.sqrt(x)),
        x * sp.exp(-a * x),
        (1 + x) ** 60,
    ],
)
def test_derivative_of_other_functions(expr):
    assert float(differentiate(expr, x).xreplace(POINT)) == pytest.approx(float(expr.diff(x).xreplace(POINT)))


@pytest.mark.parametrize("expr", [x**n / (a**n + x**n), (x / a) ** n, (x / a) ** n / (1 + (x / a) ** n)])
def test_slope_of_a_hill_term_is_defined_at_zero(expr):
    assert differentiate(expr, x).xreplace({**POINT, x: sp.S.Zero}) == 0


@pytest.mark.parametrize("expr", [x / (1 + x**n), x / (1 + (x / a) ** n), x**n / (a**n + x**n)])
def test_three_derivatives_of_a_steep_term_are_defined_at_zero(expr):
    third = differentiate(differentiate(differentiate(expr, x), x), x)
    assert third.xreplace({**POINT, x: sp.S.Zero, n: sp.S(10)}) == 0
    assert float(third.xreplace(POINT)) == pytest.approx(float(expr.diff(x, 3).xreplace(POINT)))


def test_factors_may_have_long_coefficients():
    parts = [x**2 + 10**k * y**2 + 1 for k in (30, 31)]
    ring = Ring([x, y])
    assert {ring.expression(f) for f, _ in factorise(ring.numerator(sp.prod(parts)))[1]} == set(parts)


def test_differences_are_turned_the_typical_way():
    assert compact(a * x - b * x, {a: sp.S(1), b: sp.S(2)}) == -x * (b - a)
    assert compact(a * x * y - a) == -a * (1 - x * y)


def test_powers_of_one_exponential_share_a_generator():
    assert is_zero((1 + sp.exp(-a)) ** 2 - 1 - 2 * sp.exp(-a) - sp.exp(-2 * a))
    assert not is_zero(sp.exp(a) - sp.exp(b))


def test_a_huge_expansion_is_refused():
    expr = (1 + x + y + a + b + n) ** 100
    with pytest.raises(TooLarge):
        Ring([expr]).ratio(expr)


def test_abbreviations_unfold_to_the_original():
    exprs = [x**k * (a + b + y + n) for k in range(4)]
    steps, short = abbreviate(exprs, sp.numbered_symbols("s"))
    assert [step.value for step in steps] == [a + b + y + n]
    assert [inline(e, steps) for e in short] == exprs


def test_characteristic_coefficients_agree_with_sympy():
    matrix = sp.Matrix(4, 4, lambda i, j: 0 if (i + 2 * j) % 5 == 1 else sp.Symbol(f"m{i}{j}"))
    assert characteristic_coefficients(matrix) == [c.expand() for c in matrix.charpoly().all_coeffs()[1:]]


def test_hurwitz_conditions_are_the_textbook_ones():
    p1, p2, p3, p4 = sp.symbols("p1:5")
    assert hurwitz_conditions([p1, p2]) == (p1, p2)
    assert hurwitz_conditions([p1, p2, p3]) == (p1, p3, p1 * p2 - p3)
    assert hurwitz_conditions([p1, p2, p3, p4]) == (p1, p2, p4, p1 * p2 * p3 - p3**2 - p1**2 * p4)


def test_steps_solve_and_find_null_vectors():
    steps = [
        Kernel((x, y), sp.ImmutableMatrix([[1, sp.I], [2, 2 * sp.I]])),
        Solve((a, b), sp.ImmutableMatrix([[2, 0], [1, 1]]), (x, y)),
        Let(n, a + b),
    ]
    at = run(steps, {})
    assert [complex(at(s)) for s in (x, y, a, n)] == pytest.approx([1, 1j, 0.5, 1j])


def test_the_size_of_a_written_out_chain_is_known_without_writing_it():
    names = sp.symbols("s0:61")
    steps = [Let(b, sp.sin(a) + sp.cos(a)) for a, b in zip(names, names[1:])]
    assert inlined_size(names[-1], steps) == 2**60
