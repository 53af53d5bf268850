"""Results that every course on population dynamics states."""

import pytest

from derive.prover.conclusions import Attracts, Count, Invariant, Unstable

PREY = "x = r*x*(1 - x/K) - a*x*y/(h + x); y = e*a*x*y/(h + x) - d*y", "r=1 K=3 a=1 h=1 e=0.5 d=0.3"
RIVALS = "x = r*x*(1 - (x + a*y)/K); y = s*y*(1 - (y + b*x)/L)", "r=1 s=0.8 K=10 L=8 a=0.5 b=0.4"
SIR = "S = A - b*S*I - m*S; I = b*S*I - (g + m)*I; R = g*I - m*R", "A=1 b=0.1 m=0.1 g=0.3"
SEIR = (
    "S = A - b*S*I - m*S; E = b*S*I - (s + m)*E; I = s*E - (g + m)*I; R = g*I - m*R",
    "A=1 b=0.1 m=0.1 g=0.3 s=0.5",
)


def test_rosenzweig_macarthur(survey):
    found, level = survey(*PREY), "d*h/(e*a - d)"
    feeds, damped = "e*a*K/(h + K) > d", f"{level} > (K - h)/2"
    assert found.means(found.proved("existence", "xy")[0], feeds)
    assert found.means(found.proved("persistence")[0], feeds)
    assert isinstance(found.proved("stability", "")[0].conclusion, Unstable)
    assert found.means(found.proved("stability", "xy")[0], damped, feeds)
    assert found.means(found.proved("dulac")[0], "K < h")
    (alone,), (together,) = found.proved("global", "x"), found.proved("global", "xy")
    assert found.means(alone, f"~({feeds})")
    assert found.means(together, damped, feeds)  # locally stable means globally stable


def test_lotka_volterra_competition(survey):
    found, both = survey(*RIVALS), "(a*L < K) & (b*K < L)"
    exists = f"({both}) | ((a*L > K) & (b*K > L))"
    assert found.means(found.proved("existence", "xy")[0], exists)
    assert found.means(found.proved("persistence")[0], both)
    assert found.means(found.proved("stability", "xy")[0], both, exists)
    assert found.means(found.proved("global", "xy")[0], both, exists)
    assert found.means(found.proved("global", "x")[0], "(a*L < K) & (b*K > L)")
    assert found.proved("dulac")[0].hypotheses == ()


@pytest.mark.parametrize(
    "model, endemic, number", [(SIR, "SIR", "b*A/(m*(g + m))"), (SEIR, "SEIR", "b*A*s/(m*(s + m)*(g + m))")]
)
def test_the_reproduction_number_decides_an_epidemic(survey, model, endemic, number):
    found = survey(*model)
    assert found.equals(found.proved("invasion", "S")[0].conclusion.quantity, number)
    assert found.equals(found.proved("boundedness")[0].conclusion.limits[-1][1], "A/m")
    for theorem in (*found.proved("existence", endemic), *found.proved("persistence")):
        assert found.means(theorem, f"{number} > 1")
    assert found.means(found.proved("global", "S")[0], f"{number} <= 1")
    (theorem,) = found.proved("global", endemic)
    assert isinstance(theorem.conclusion, Attracts) and not (theorem.hypotheses or theorem.provisos or theorem.staying)


def test_free_virus_is_no_generation(survey):
    found = survey("T = s - d*T - k*T*V; I = k*T*V - a*I; V = p*I - c*V", "s=10 d=0.1 k=0.001 a=0.5 p=50 c=3")
    assert found.equals(found.proved("invasion", "T")[0].conclusion.quantity, "k*p*s/(c*d*a)")


def test_a_vector_borne_disease_dies_out_below_the_threshold(survey):
    equations = "S = L - b*S*V - m*S; I = b*S*V - g*I; M = A - c*M*I - n*M; V = c*M*I - n*V"
    found = survey(equations, "L=1 b=0.05 m=0.1 g=0.3 A=2 c=0.1 n=0.5")
    assert found.means(found.proved("global", "SM")[0], "b*c*L*A/(m*g*n**2) <= 1")


def test_nicholsons_blowflies_are_bounded(survey):
    found = survey("x = p*x(t - tau)*exp(-a*x(t - tau)) - d*x", "p=8 a=1 d=1 tau=2")
    assert found.equals(found.proved("boundedness")[0].conclusion.limits[0][1], "p/(exp(1)*a*d)")


def test_a_closed_epidemic_is_bounded_by_its_start(survey):
    found = survey("S = -b*S*I; I = b*S*I - g*I", "b=0.1 g=0.3")
    (theorem,) = found.proved("boundedness")
    assert isinstance(theorem.conclusion, Invariant) and found.equals(theorem.argument.boundaries[0].rate, "-g*I")


def test_a_constant_harvest_leaves_the_domain(survey):
    found = survey("x = r*x*(1 - x/K) - H", "r=1 K=4 H=0.5")
    assert found.about("positivity")[0].counterexample[found.model.states[0]] == 0
    counts = [Count(found.model.states, 0, 2, by_twos=True), Count(found.model.states, 2, 2)]
    assert [t.conclusion for t in found.proved("existence")] == counts
    assert not found.proved("persistence") and not found.proved("global")


@pytest.mark.parametrize("weight, is_used", [("b", True), ("-b", False)])
def test_a_function_in_the_file_is_used_if_it_works(survey_of, model_of, weight, is_used):
    text = f"""
    equations = {{ x = "r*x*(1 - x/K) - b*x*y", y = "c*x*y - d*y" }}
    parameters = {{ r = 1, K = 5, b = 0.5, c = 0.2, d = 0.6 }}
    equilibria = {{ E = ["x", "y"] }}
    lyapunov = {{ E = "c*(x - x_star*log(x)) + ({weight})*(y - y_star*log(y))" }}
    """
    (theorem,) = survey_of(model_of(text)).proved("global", "xy")
    assert getattr(theorem.argument, "given", False) == is_used and theorem.hypotheses == ()
