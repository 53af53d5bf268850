import sympy as sp

from derive.dynamics.derivatives import derivatives
from derive.topics.equilibria.families import equilibria
from derive.topics.stability.linearisation import linearise


def linearisations(model):
    partials = derivatives(model)
    return [linearise(model, partials, family) for family in equilibria(model)]


def same(found, text, model):
    names = {s.name: s for s in (*model.states, *model.parameters, *sp.symbols("v1 v2"))}
    return sp.cancel(found - sp.parse_expr(text, names)) == 0


def test_eigenvalues_on_the_boundary_are_the_papers(paper):
    model = paper("alternative_food")
    prey_free = next(linear for linear in linearisations(model) if linear.equilibrium.name == "E1")
    first, second = (block.eigenvalue for block in prey_free.blocks)
    assert same(first, "r1 - delta1*K2", model)
    assert same(second, "-r2", model)


def test_the_diagonal_is_reduced_by_the_equilibrium_equations(paper):
    model = paper("alternative_food")
    assert same(linearisations(model)[-1].jacobian[1, 1], "-r2*P/K2", model)


def test_blocks_follow_the_zero_pattern(paper):
    sizes = [[len(block.states) for block in linear.blocks] for linear in linearisations(paper("stage_structure"))]
    assert sizes == [[1, 1, 1], [1, 2], [1, 2], [3]]


def test_second_derivative_of_a_holling_term(paper):
    model = paper("alternative_food")
    printed = "-2*omega*delta2*P*v1**2/(1 + delta2*N)**3 + 2*omega*v1*v2/(1 + delta2*N)**2 - 2*r2*v2**2/K2"
    assert same(derivatives(model).second[1].value, printed, model)


def test_no_linearisation_where_a_square_root_has_no_slope(model_of):
    model = model_of('[equations]\nx = "x*(1 - x) - sqrt(x)*y"\ny = "c*sqrt(x)*y - d*y"\n[parameters]\nc = 2\nd = 1')
    assert [linear is None for linear in linearisations(model)] == [True, False, False]


def test_a_symbolic_exponent_states_its_condition(model_of):
    model = model_of('[equations]\nx = "a*x^n/(1 + x^n) - x"\n[parameters]\na = 3\nn = 2')
    origin = linearisations(model)[0]
    assert origin.jacobian == sp.Matrix([[-1]])
    assert origin.conditions == (sp.Symbol("n") - 1 > 0,)
