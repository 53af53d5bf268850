import pytest
import sympy as sp

from derive.algebra.steps import inline
from derive.dynamics.derivatives import derivatives
from derive.dynamics.taylor import taylor
from derive.topics.delay.stability import delay_stability
from derive.topics.equilibria.families import equilibria
from derive.topics.hopf.conditions import hopf_conditions
from derive.topics.local.record import StableAtCriticalPoint
from derive.topics.stability.linearisation import linearise
from derive.topics.zero_eigenvalue.zero_roots import zero_roots

LORENZ = """
equations = { x = "sigma*(y - x)", y = "x*(rho - z) - y", z = "x*y - beta*z" }
parameters = { sigma = 10, rho = 28, beta = 3 }
domain = { x = "real", y = "real", z = "real" }
scan = { rho = [1, 30] }
"""
TREATED = """
equations = { S = "L - b*S*I - m*S + g*I/(1 + k*I)", I = "b*S*I - m*I - g*I/(1 + k*I) - d*I" }
parameters = { L = 1, b = 0.1, m = 0.1, g = 1, k = 2, d = 0.1 }
"""
ENRICHED = """
equations = { x = "r*x*(1 - x/K) - x*y/(h + x)", y = "e*x*y/(h + x) - d*y" }
parameters = { r = 1, K = 3, h = 1, e = 0.5, d = 0.2 }
scan = { K = [0.1, 5] }
"""


def analysed(analysis, model, support, *parameters):
    """The analysis at the first equilibrium whose nonzero states are the words of `support`."""
    partials = derivatives(model)
    family = next(e for e in equilibria(model) if [x.name for x in e.support] == support.split())
    chosen = [sp.symbols(list(parameters))] if parameters else []
    return analysis(taylor(model, partials), linearise(model, partials, family), *chosen)


def written(model, found, expr, *steps):
    """`expr` in the parameters and the unknowns of the equilibrium."""
    linear = found.linearisation
    return linear.equilibrium.at(inline(expr, (*taylor(model, derivatives(model)).steps, *linear.entries, *steps)))


def equal(model, expr, text, **critical):
    names = {s.name: s for s in (*model.states, *model.parameters)}
    solved = {names[name]: sp.parse_expr(value, names) for name, value in critical.items()}
    return sp.cancel((expr - sp.parse_expr(text, names)).xreplace(solved)) == 0


@pytest.mark.parametrize(
    ("name", "support", "parameter", "value", "speed"),
    [
        ("prey_cannibalism", "", "d1", "r + a3", "-1"),
        ("prey_cannibalism", "X", "a2", "d2*(X + K1)/X", "X/(K1 + X)"),
        ("predator_cannibalism", "", "a3", "d2", "1"),
        ("predator_cannibalism", "X", "d2", "a3 + a2*(r - d1)/(r - d1 + b*K1)", "-1"),
        ("stage_structure", "X", "d3", "mu*a2*(r - d1)/((r - d1 + b*K1)*(mu - a3 + d2))", "-1"),
    ],
)
def test_the_papers_transcritical_points_are_proved_forward(paper, name, support, parameter, value, speed):
    model = paper(name)
    (root,) = [root for root in analysed(zero_roots, model, support, parameter).roots if root.unfoldings]
    (test,) = root.unfoldings
    assert (test.kind, test.provided, test.critical.implicit, root.direction) == ("transcritical", (), False, "forward")
    assert equal(model, test.critical.value, value)
    assert equal(model, test.speed.step.value, speed)


def test_an_interior_fold_is_implicit_and_conditional(paper):
    model = paper("stage_structure")
    (root,) = analysed(zero_roots, model, "X Y Z", "b").roots
    (test,) = root.unfoldings
    assert (test.kind, test.critical.implicit, test.speed) == ("fold", True, None)
    assert test.first.step.value == -root.manifold.w[0] * model.states[0] ** 2
    assert root.manifold.quadratic in test.provided


def test_the_centre_manifold_on_the_boundary(paper):
    model = paper("alternative_food")
    found = analysed(zero_roots, model, "P", "delta1")
    manifold = found.roots[0].manifold
    slope, bend = (written(model, found, vector[1], *manifold.steps) for vector in (manifold.v, manifold.h2))
    h1 = "(omega*K2/r2)"
    assert any(s.conclusion == StableAtCriticalPoint(within=True) for s in found.roots[0].statements)
    assert equal(model, slope, h1)
    assert equal(model, bend, f"{h1}*(r1*(1/K1 - delta2) + delta1*{h1} - r2*delta2)/r2", delta1="r1/K2")


def test_the_lorenz_pitchfork_comes_from_the_centre_manifold_alone(model_of):
    model = model_of(LORENZ)
    (root,) = analysed(zero_roots, model, "").roots
    assert (root.unfoldings[0].kind, root.unfoldings[0].side, root.direction) == ("pitchfork", "above", "forward")
    assert root.manifold.bare.step.value == 0
    assert equal(model, root.manifold.cubic.step.value, "-6/beta")


def test_saturated_treatment_can_turn_the_branch_backward(model_of):
    model = model_of(TREATED)
    found = analysed(zero_roots, model, "S", "b")
    (root,) = found.roots
    assert root.direction is None
    a2 = written(model, found, root.manifold.a2.symbol, *root.manifold.steps)
    assert equal(model, a2, "g*k - b*(m + d)/m", b="m*(m + g + d)/L")


def test_a_parameter_that_acts_only_by_moving_the_equilibrium(model_of):
    model = model_of(ENRICHED)
    (test,) = analysed(zero_roots, model, "x").roots[0].unfoldings
    assert (test.kind, test.mixed.sign, test.speed.sign, test.side) == ("transcritical", 0, 1, "above")
    assert equal(model, test.critical.value, "d*h/(e - d)")


def test_a_factor_that_cannot_vanish_gives_no_critical_value(model_of):
    model = model_of('equations = { x = "r*x*(x/A - 1)*(1 - x/K)" }\nparameters = { r = 1, A = 1, K = 3 }')
    assert analysed(zero_roots, model, "x", "r").roots[0].unfoldings == ()
    assert analysed(zero_roots, model, "x").roots[0].unfoldings[0].kind == "transcritical"


def test_a_pole_of_the_equilibrium_is_no_bifurcation(model_of):
    text = 'equations = { x = "x*(1 - x - a*y)", y = "y*(2 - y - b*x)" }\nparameters = { a = 0.1, b = 0.2 }'
    found = analysed(zero_roots, model_of(text), "x y")
    assert found.roots == found.undecided == ()


def test_a_root_that_is_always_zero_still_has_its_manifold(model_of):
    model = model_of('equations = { x = "-a*x^2" }\nparameters = { a = 1 }')
    (root,) = analysed(zero_roots, model, "").roots
    assert (root.manifold.condition, root.manifold.a2.sign, root.unfoldings) == (0, -1, ())


def test_a_fold_where_a_real_state_passes_through_zero(model_of):
    model = model_of('equations = { x = "m - x^2" }\nparameters = { m = 1 }\ndomain = { x = "real", m = "real" }')
    (test,) = analysed(zero_roots, model, "x").roots[0].unfoldings
    assert (test.kind, test.critical.value, test.side, test.provided) == ("fold", 0, "above", ())


def test_missing_derivatives_are_reported(model_of):
    model = model_of('equations = { x = "r*x - x - x^(3/2)" }\nparameters = { r = 2 }')
    found = analysed(zero_roots, model, "")
    assert found.roots == ()
    assert "three derivatives" in found.undecided[0][1]


def test_the_hopf_points_of_lorenz_and_of_enrichment(model_of):
    model = model_of(LORENZ)
    (crossing,) = analysed(hopf_conditions, model, "x y z").conditions[0].crossings
    assert equal(model, crossing.critical.value, "sigma*(sigma + beta + 3)/(sigma - beta - 1)")
    model = model_of(ENRICHED)
    (crossing,) = analysed(hopf_conditions, model, "x y").conditions[0].crossings
    assert equal(model, crossing.critical.value, "h*(e + d)/(e - d)")
    assert (crossing.critical.implicit, crossing.speed.sign) == (False, 1)


def test_a_centre_is_no_hopf_point(model_of):
    model = model_of('equations = { x = "a*x - x*y", y = "x*y - d*y" }\nparameters = { a = 1, d = 2 }')
    (condition,) = analysed(hopf_conditions, model, "x y").conditions
    assert (condition.written, condition.crossings) == (0, ())


def test_the_delay_papers_stability_theorems(paper):
    model = paper("gestation_delay")
    assert analysed(delay_stability, model, "").is_unstable
    _, predator = analysed(delay_stability, model, "u").blocks
    assert (predator.argument, predator.is_exact) == ("cooperative", True)
    assert equal(model, predator.stable[0].lhs, "c - b1 - a2*K/(beta1 + K)")
    (block,) = analysed(delay_stability, model, "u v").blocks
    n, m, q, s = (step.symbol for step in block.equation.coefficients)
    assert [x.name for x in (n, m, q, s)] == ["N", "M", "Q", "S"]
    assert [step.value for step in block.equation.crossings.coefficients] == [n**2 - q**2 - 2 * m, m**2 - s**2]


@pytest.mark.parametrize(
    ("rate", "argument", "is_stable", "lag"),
    [
        ("1 - (a + b)*x - b*x(t - s)", "frequency", True, "s"),
        ("1 - a*x - b*x(t - s)", "frequency", False, "s"),
        ("1 - a*x(t - s) - b*x(t - 2*s)", "frequency", False, "s"),
        ("1 - x - a*x(t - s) - b*x(t - u)", "dominance", False, None),
        ("1 - (1 + a + b)*x + a*x(t - s) + b*x(t - u)", "cooperative", True, None),
    ],
)
def test_each_argument_for_stability_at_every_delay(model_of, rate, argument, is_stable, lag):
    model = model_of(f'equations = {{ x = "{rate} + 0*u" }}\nparameters = {{ a = 1, b = 2, s = 1, u = 2 }}')
    found = analysed(delay_stability, model, "x")
    crossings = found.blocks[0].equation.crossings
    assert (found.blocks[0].argument, found.is_stable, crossings and str(crossings.lag)) == (argument, is_stable, lag)


@pytest.mark.parametrize(("rate", "is_lost"), [("r*x*(1 - x(t - s))", True), ("x*(1 - r*x - x(t - s))", False)])
def test_a_long_delay_always_upsets_hutchinsons_equation(model_of, rate, is_lost):
    model = model_of(f'equations = {{ x = "{rate}" }}\nparameters = {{ r = 0.5, s = 1 }}')
    assert analysed(delay_stability, model, "x").is_lost == is_lost
