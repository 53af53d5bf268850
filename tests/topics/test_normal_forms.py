import mpmath as mp
import pytest
import sympy as sp

from derive.algebra.steps import run
from derive.dynamics.derivatives import derivatives
from derive.topics.delay.hassard import hassard_chain
from derive.topics.hopf.normal_form import crossing_speed, hopf_chain

PLANAR = """
equations = { x = "m*x - w*y + (a*x - b*y)*(x^2 + y^2)", y = "w*x + m*y + (b*x + a*y)*(x^2 + y^2)" }
parameters = { m = 0, w = 3, a = -0.25, b = 2 }
domain = { x = "real", y = "real", m = "real", a = "real" }
"""
LORENZ = """
equations = { x = "sigma*(y - x)", y = "x*(rho - z) - y", z = "x*y - beta*z" }
parameters = { sigma = 10, rho = "470/19", beta = "8/3" }
domain = { x = "real", y = "real", z = "real" }
"""
NICHOLSON = """
equations = { N = "b*exp(-d*tau)*N(t - tau)*exp(-N(t - tau)) - N" }
parameters = { b = 80, d = 1, tau = 2 }
"""
# The first state does not feel the second, so the critical eigenvector starts with a zero.
DRIVEN = """
equations = { x = "1 - x", y = "x*y*(1 - y(t - tau))" }
parameters = { tau = 1 }
"""


def evaluated(model, chain, state, omega, extra=(), **values):
    known = {p: values.get(p.name, model.values[p]) for p in model.parameters}
    at = run(chain.steps + extra, {**known, **dict(zip(model.states, state)), chain.omega: omega})
    return lambda symbol: complex(at(symbol))


def test_a_system_in_normal_form_returns_its_own_coefficient(model_of):
    model = model_of(PLANAR)
    chain = hopf_chain(model, derivatives(model))
    crossing = crossing_speed(chain.taylor, chain.mode, sp.Symbol("m"))
    at = evaluated(model, chain, (0, 0), 3, crossing.steps)
    # A unit eigenvector makes x^2 + y^2 = 2|z|^2.
    assert at(chain.c1) == pytest.approx(-0.5 + 4j)
    assert at(chain.l1) == pytest.approx(-0.5 / 3)
    assert at(crossing.speed) == pytest.approx(1)


def test_the_lorenz_hopf_point_is_subcritical(model_of):
    model = model_of(LORENZ)
    chain = hopf_chain(model, derivatives(model))
    z = sp.Rational(451, 19)
    x = sp.sqrt(8 * z / 3)
    at = evaluated(model, chain, (x, x, z), sp.sqrt(8 * (z + 11) / 3))
    assert at(chain.l1) == pytest.approx(0.00026551897258367144, rel=1e-12)


def test_the_speed_follows_a_delay_that_also_moves_the_equilibrium(model_of):
    model = model_of(NICHOLSON)
    chain = hopf_chain(model, derivatives(model))
    crossing = crossing_speed(chain.taylor, chain.mode, sp.Symbol("tau"))
    tau, omega = 0.8496250212246599, 2.3265979308424183
    at = evaluated(model, chain, (mp.log(80) - tau,), omega, crossing.steps, tau=tau)

    def root(delay):
        return mp.findroot(lambda x: x + 1 - (1 - mp.log(80) + delay) * mp.exp(-x * delay), 1j * omega)

    assert at(chain.l1) == pytest.approx(-0.07515285633626172, rel=1e-10)
    assert at(crossing.speed) == pytest.approx(complex(root(tau + 1e-6) - root(tau - 1e-6)) / 2e-6, rel=1e-7)


def test_hassard_away_from_the_papers_values(paper):
    model = paper("gestation_delay")
    chain = hassard_chain(model, derivatives(model))
    values = {"r": 0.59, "K": 5.1, "a1": 1.1, "beta1": 2.4, "a2": 0.27, "b1": 0.083, "c": 0.066, "b2": 0.43}
    values |= {"beta2": 4.3, "m": 0.7, "tau": 1.31670263798269}
    at = evaluated(model, chain, (0.188802312218133, 1.33713560759984), 0.0968718981629565, **values)
    expected = {
        "g20": 0.296178147367002 + 0.600997057047685j,
        "g11": -0.0108900528043923 - 0.0607236352720201j,
        "g02": -0.318117828619404 - 0.64167045461517j,
        "g21": -0.359884272362503 - 0.08000759375738j,
        "c1": -0.0837852639092514 - 0.609666126588974j,
        "mu2": 16.6235699322854,
        "beta2": -0.167570527818503,
        "T2": 4.98373048198632,
    }
    assert {name: at(symbol) for name, symbol in chain.outputs.items()} == pytest.approx(expected, rel=1e-10)
    assert [at(step.value) for step in chain.planar_vectors] == pytest.approx(
        [at(s.symbol) for s in chain.planar_vectors]
    )
    for term in (chain.w20, chain.w11):
        for theta, steps in ((0, term.now), (-1, term.lagged)):
            function = [at(entry.xreplace({chain.theta: sp.S(theta)})) for entry in term.function]
            assert function == pytest.approx([at(step.symbol) for step in steps])


def test_hassard_where_the_eigenvector_starts_with_zero(model_of):
    model = model_of(DRIVEN)
    chain = hassard_chain(model, derivatives(model))
    at = evaluated(model, chain, (1, 1), 1, tau=sp.pi / 2)
    assert [at(q) for q in chain.q.symbols] == pytest.approx([0, 1])
    # Wright's equation has cycles of amplitude 2|z| = sqrt(40 (tau - pi/2)/(3 pi - 2)).
    assert at(chain.mu2.symbol) == pytest.approx(float(mp.pi / 2 * (3 * mp.pi - 2) / 10))


def test_hassard_needs_one_delay_that_is_a_parameter(model_of):
    for model in map(model_of, (PLANAR, 'equations = { x = "-a*x(t - 1)" }\nparameters = { a = 1 }')):
        assert hassard_chain(model, derivatives(model)) is None
