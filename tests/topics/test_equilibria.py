import pytest
import sympy as sp

from derive.errors import InputError
from derive.model.loading import model_from_text
from derive.topics.conservation.totals import conservation
from derive.topics.equilibria.families import equilibria


def system(parameters="", extra="", **equations):
    lines = ["[equations]", *(f'{x} = "{f}"' for x, f in equations.items())]
    lines += ["[parameters]", *(f"{p} = {k + 2}.5" for k, p in enumerate(parameters.split())), extra]
    return model_from_text("\n".join(lines))


def expression(text, model):
    return sp.parse_expr(text, {s.name: s for s in model.states + model.parameters})


def operations(polynomial):
    return sum(map(sp.count_ops, polynomial.explicit))


@pytest.mark.parametrize(
    ("name", "coefficient", "printed"),
    [
        ("prey_cannibalism", "A1", "-c**2*f*a1*d2*K1*(a2 - d2)**2 + c**2*a1*K2*(c - 3*f)*(a2 - d2)**3"),
        ("predator_cannibalism", "Delta7", "((a2 + a3 - d2)*(r - d1) + b*K1*(a3 - d2))*a2*K1*K2**2"),
        ("alternative_food", "theta0", "K1*(delta1*K2 - r1)/(r1*delta2**2)"),
        ("gestation_delay", "A2", "(1 - m)*r*(-K*(c - a2 - b1 + b2) + beta1*(2*c - a2 - 2*b1 + 2*b2))"),
    ],
)
def test_coefficients_have_the_papers_names_and_scale(paper, name, coefficient, printed):
    polynomial = equilibria(paper(name))[-1].polynomial
    found = dict(zip([step.symbol.name for step in polynomial.coefficients], polynomial.explicit))
    assert sp.expand(found[coefficient] - expression(printed, paper(name))) == 0


def test_the_quintic_is_no_longer_than_the_authors(paper):
    assert operations(equilibria(paper("prey_cannibalism"))[-1].polynomial) <= 191


def test_stage_structure_has_a_prey_free_face_and_a_short_sextic(paper):
    model = paper("stage_structure")
    families = equilibria(model)
    assert [(e.name, "".join(map(str, e.support))) for e in families] == [
        ("n0", ""),
        ("n1", "X"),
        ("n2", "YZ"),
        ("n3", "XYZ"),
    ]
    at_figure_7 = {**model.values, sp.Symbol("a3"): sp.Rational(35, 100)}
    assert [families[2].at(x).xreplace(at_figure_7) for x in model.states] == [0, 6, 4]
    reference = [
        -9.4921875e-9,
        -7.3828125e-9,
        4.871484375e-7,
        -1.1579296875e-6,
        -1.036484375e-5,
        -6.5625e-8,
        1.19375e-5,
    ]
    sextic = families[3].polynomial
    assert [float(c.xreplace(model.values)) for c in sextic.explicit] == pytest.approx(reference, rel=1e-12, abs=0)
    assert operations(sextic) <= 400


def test_no_face_where_the_equations_are_undefined():
    model = system("r K m s", x="r*x*(1 - x/K) - m*x*y", y="s*y*(1 - y/x)")
    assert [len(e.support) for e in equilibria(model)] == [1, 2]


def test_each_factor_is_a_family_and_negative_ones_go():
    model = system("A K c", x="x*(x - A)*(K - x)*(x + c)")
    assert {str(e.coordinates[model.states[0]]) for e in equilibria(model)} == {"0", "A", "K"}


def test_no_equilibrium_at_all():
    assert equilibria(system("a", x="a + x^2")) == ()


def test_a_ricker_term_has_a_closed_form():
    model = system("b a m", N="b*N*exp(-a*N) - m*N")
    assert equilibria(model)[1].coordinates[model.states[0]] == expression("log(b/m)/a", model)


def test_real_states_keep_the_origin_beside_the_defining_equations():
    model = system("k", '[domain]\nx = "real"\ny = "real"', x="k*tanh(y) - x", y="k*tanh(x) - y")
    origin, other = equilibria(model)
    assert origin.support == ()
    assert len(other.constraints) == len(other.unknowns) > 0


def test_a_long_chain_stays_triangular():
    levels = 5
    equations = {}
    for k in range(1, levels + 1):
        gain = f"e{k}*a{k - 1}*x{k - 1}/(b{k - 1} + x{k - 1}) - d{k}" if k > 1 else "r"
        loss = f" - a{k}*x{k + 1}/(b{k} + x{k})" if k < levels else ""
        equations[f"x{k}"] = f"x{k}*({gain} - c{k}*x{k}{loss})"
    names = "r c1 " + " ".join(f"a{k - 1} b{k - 1} c{k} d{k} e{k}" for k in range(2, levels + 1))
    families = equilibria(system(names, **equations))
    assert [len(e.support) for e in families] == list(range(levels + 1))
    assert [e.polynomial and e.polynomial.degree for e in families[2:]] == [3, 7, 17, None]
    assert len(families[-1].unknowns) == len(families[-1].constraints) == 1


def test_a_wrong_count_of_coefficient_names_is_bad_input():
    model = system("a b", '[polynomial]\ncoefficients = ["A", "B"]', x="a - b*x - x^3")
    with pytest.raises(InputError, match="degree 3"):
        equilibria(model)


def test_closed_sir_has_a_continuum_and_a_conserved_total():
    model = system("b g", "[initial]\nS = 99\nI = 1\nR = 0", S="-b*S*I", I="b*S*I - g*I", R="g*I")
    assert equilibria(model)[-1].is_continuum
    found = conservation(model)
    assert [step.value for step in found.totals] == [sum(model.states)]
    assert found.reduced.states == model.states[:2]
    assert found.reduced.values[found.totals[0].symbol] == 100


def test_weights_may_hold_parameters_and_reduction_isolates_the_equilibria():
    model = system("a h Y d", N="(d*P - a*N*P/(h + N))/Y", P="a*N*P/(h + N) - d*P")
    found = conservation(model)
    assert found.totals[0].value == expression("Y*N + P", model)
    assert not any(e.is_continuum for e in equilibria(found.reduced))


def test_an_open_system_conserves_nothing(paper):
    assert conservation(paper("stage_structure")) is None


def test_a_polynomial_of_huge_degree_stays_triangular(model_of):
    model = model_of('equations = { x = "a/(1 + y^20) - x", y = "a/(1 + x^20) - b*y" }\nparameters = { a = 2, b = 1 }')
    (family,) = equilibria(model)
    assert (family.polynomial, len(family.unknowns), len(family.constraints)) == (None, 1, 1)
