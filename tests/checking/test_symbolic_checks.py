"""Each check passes on a true result and fails on a corrupted one."""

from dataclasses import replace

import mpmath as mp
import pytest
import sympy as sp

from derive.algebra.steps import Let, Solve, run
from derive.checking.reference_linearisation import determinant
from derive.checking.small_cycles import small_cycles
from derive.dynamics.derivatives import derivatives
from derive.topics.conservation.check import check_conservation
from derive.topics.conservation.totals import conservation
from derive.topics.derivatives.check import check_derivatives
from derive.topics.equilibria.check import check_coverage, check_equilibrium
from derive.topics.equilibria.families import equilibria
from derive.topics.equilibria.record import Polynomial
from derive.topics.stability.check import check_linearisation
from derive.topics.stability.linearisation import linearise

K1, Y, c = sp.symbols("K1 Y c")  # K1 is 1 at the baseline, where a wrong power of it would not show


def failed(checks):
    assert checks
    return [check.name for check in checks if check.passed is False]


def scaled(steps, index, factor=K1):
    return tuple(Let(step.symbol, step.value * factor) if k == index else step for k, step in enumerate(steps))


@pytest.fixture(scope="module")
def model(paper):
    return paper("prey_cannibalism")


@pytest.fixture(scope="module")
def families(model):
    return equilibria(model)


def test_derivatives(model):
    true = derivatives(model)
    assert failed(check_derivatives(model, true)) == []
    assert failed(check_derivatives(model, replace(true, second=scaled(true.second, 1)))) == ["second derivatives"]
    assert failed(check_derivatives(model, replace(true, third=scaled(true.third, 0)))) == ["third derivatives"]
    partials = {**true.partials, (0, (1,)): true.partials[0, (1,)] * K1}
    assert failed(check_derivatives(model, replace(true, partials=partials))) == ["Jacobian"]


def test_polynomial_coordinates_and_radicals(model, families):
    _, axial, interior = families
    assert failed([check for family in families for check in check_equilibrium(model, family)]) == []
    polynomial = replace(interior.polynomial, coefficients=scaled(interior.polynomial.coefficients, 3))
    coordinates = {state: value * K1 for state, value in interior.coordinates.items()}
    assert failed(check_equilibrium(model, replace(interior, polynomial=polynomial)))
    assert failed(check_equilibrium(model, replace(interior, coordinates=coordinates)))
    radicals = (axial.radicals[0] * K1, axial.radicals[1])
    assert failed(check_equilibrium(model, replace(axial, radicals=radicals))) == ["radicals of P2"]


@pytest.mark.parametrize("factor", [Y, 1 - c * Y, Y + 3])
def test_a_spurious_factor(model, families, factor):
    values = sp.Poly(families[2].constraints[0] * factor, Y).all_coeffs()
    polynomial = Polynomial(Y, tuple(map(Let, sp.numbered_symbols("B"), values)))
    assert failed(check_equilibrium(model, replace(families[2], polynomial=polynomial)))


def test_a_family_without_closed_form(model_of):
    model = model_of('[equations]\nx = "K1*(2 - x) - y"\ny = "y*(1 - exp(-x) - c*y)"\n[parameters]\nK1 = 1\nc = 0.7')
    family = equilibria(model)[-1]
    assert failed(check_equilibrium(model, family)) == []
    assert failed(check_equilibrium(model, replace(family, constraints=(family.constraints[0] + (K1 - 1) / 50,))))


def test_a_missing_family(model_of):
    model = model_of('[equations]\nx = "x*(x - A)*(K - x)"\n[parameters]\nA = 1\nK = 3')
    families, states = equilibria(model), [(0,), (1,), (3,)]
    assert failed(check_coverage(model, families, states)) == []
    assert failed(check_coverage(model, families[:-1], states))


def test_linearisation(model, families):
    true = linearise(model, derivatives(model), families[2])
    (block,) = true.blocks
    assert failed(check_linearisation(model, true)) == []
    assert failed(check_linearisation(model, replace(true, jacobian=true.jacobian * K1))) == ["Jacobian at P3"]
    wrong = replace(block, coefficients=scaled(block.coefficients, 1))
    assert failed(check_linearisation(model, replace(true, blocks=(wrong,)))) == ["characteristic polynomial at P3"]
    wrong = replace(block, hurwitz=block.hurwitz[:1])
    assert failed(check_linearisation(model, replace(true, blocks=(wrong,)))) == ["Routh-Hurwitz conditions at P3"]


def test_an_eigenvalue(model, families):
    true = linearise(model, derivatives(model), families[0])
    wrong = replace(true.blocks[0], eigenvalue=true.blocks[0].eigenvalue * K1)
    assert failed(check_linearisation(model, replace(true, blocks=(wrong, true.blocks[1]))))


def test_conservation(model_of):
    model = model_of('[equations]\nS = "K1*I - c*S*I"\nI = "c*S*I - K1*I"\n[parameters]\nK1 = 1\nc = 2')
    true = conservation(model)
    assert failed(check_conservation(model, true)) == []
    totals = (Let(true.totals[0].symbol, model.states[0] + K1 * model.states[1]),)
    assert "conserved totals" in failed(check_conservation(model, replace(true, totals=totals)))
    reduced = replace(true.reduced, rhs=(true.reduced.rhs[0] * K1,))
    assert failed(check_conservation(model, replace(true, reduced=reduced))) == ["reduced equations"]


def test_a_root_next_to_a_pole_raises_no_false_alarm(model_of):
    """The continued fraction is a Moebius map, whose second fixed point is within 1e-35 of its pole."""
    model = model_of(f'equations = {{ x = "{"1/(1 + " * 90}a*x{")" * 90} - x" }}\nparameters = {{ a = 0.5 }}')
    (family,) = equilibria(model)
    checks = check_linearisation(model, linearise(model, derivatives(model), family))
    assert [check.passed for check in checks] == [True, True]


def test_a_column_without_a_pivot_is_singular():
    rows = [[0, 1, 2], [0, 3, 4], [0, 5, 7]]
    assert determinant(mp.matrix(rows)) == 0
    with pytest.raises(ZeroDivisionError):
        run([Solve(sp.symbols("a b c"), sp.ImmutableMatrix(rows), (sp.S.One,) * 3)], {})


def test_a_hopf_point_beside_an_idle_state_is_degenerate(model_of):
    """Nothing depends on z, so the Jacobian has a column of zeros and a root at zero."""
    model = model_of("""
    equations = { z = "x", x = "m*x - y - x^3", y = "x + m*y" }
    parameters = { m = 0 }
    domain = { x = "real", y = "real", m = "real" }
    """)
    z, x, y = model.states
    assert small_cycles(model, {z: 1, x: 0, y: 0, model.parameters[0]: 0}, model.parameters[0], 1) is None
