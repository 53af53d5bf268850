import itertools

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.algebra.elimination import decompose
from derive.algebra.polynomials import Ring
from derive.algebra.substitution import isolate, substitute

x, y, z, a, b = sp.symbols("x y z a b")


def triangular(equations, unknowns, nonzero=()):
    ring = Ring([*equations, *nonzero], first=unknowns)
    polys, excluded = ([ring.numerator(e) for e in group] for group in (equations, nonzero))
    return ring, decompose(polys, range(len(unknowns)), excluded)


def pivots(equations, unknowns, nonzero=()):
    ring, sets = triangular(equations, unknowns, nonzero)
    return [[ring.expression(poly) for _, poly in found.pivots] for found in sets]


small = st.integers(-2, 2)
conic = st.builds(lambda c: sum(k * m for k, m in zip(c, [x * x, x * y, y * y, x, y, 1])), st.tuples(*[small] * 6))


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(conic, conic, conic, st.tuples(small, small))
def test_each_solution_on_a_grid_lies_in_exactly_one_set(f, g, h, through):
    f, g = (sp.S(e) - sp.S(e).xreplace(dict(zip((x, y), through))) for e in (f, g))
    ring, sets = triangular([f, g], [x, y], [sp.S(h)])
    for point in itertools.product(range(-2, 3), repeat=2):
        solves = ring.numerator(f)(*point) == ring.numerator(g)(*point) == 0 != ring.numerator(sp.S(h))(*point)
        holders = [
            s for s in sets if all(p(*point) == 0 for _, p in s.pivots) and all(p(*point) != 0 for p in s.nonzero)
        ]
        assert len(holders) == int(solves)


def test_a_common_zero_on_a_pole_is_dropped():
    assert pivots([x * y - 1, x + y - 2], [x, y], [x - 1]) == []


def test_a_vanishing_leading_coefficient_gets_its_own_case():
    found = pivots([(y - 1) * x - (y - 1) ** 2 - (z - 2), z - 2, x - 5 * y], [x, y, z])
    solutions = {tuple(sp.linsolve(equations, x, y, z))[0] for equations in found}
    assert solutions == {(5, 1, 2), (sp.Rational(-5, 4), sp.Rational(-1, 4), 2)}


def test_a_line_of_solutions_leaves_an_unknown_free():
    _, (found,) = triangular([x - a * y, 2 * x - 2 * a * y], [x, y])
    assert len(found.free) == 1


@pytest.mark.parametrize("function", [sp.exp(-a * x), sp.sqrt(x), x**a, sp.tanh(x), sp.log(x)])
def test_isolating_undoes_a_function(function):
    found = isolate(3 * function - b, x)
    values = {a: sp.Rational(7, 4), b: sp.Rational(6, 5)}
    assert float(function.subs(x, found.step.value).subs(values)) == pytest.approx(0.4)


def test_substitution_leaves_one_unknown_in_a_chain():
    found = substitute([sp.exp(x) + x - y, y * z - 1, z - sp.sin(x) - x], [x, y, z], None)
    assert found.unknowns == (x,)
    assert len(found.constraints) == 1
