"""Two parameters: disguised normal forms, closed forms and published points."""

from dataclasses import replace
from functools import cache

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.errors import InputError
from derive.model.loading import model_from_text
from derive.topics.plane.check import check_plane, check_takens
from derive.topics.plane.entries import plane_entries
from derive.topics.plane.figure_regions import PIXELS, Ruler, stable_states
from derive.topics.plane.topic import PLANE

u, v, w, z, m, n = sp.symbols("u v w z m n")


def toml(equations, parameters, plane, more=""):
    tables = {"equations": {x: f'"{f}"' for x, f in equations.items()}, "parameters": parameters, "plane": plane}
    lines = [line for name, rows in tables.items() for line in (f"[{name}]", *(f"{k} = {x}" for k, x in rows.items()))]
    return "\n".join([*lines, more])


@cache
def analysed(text):
    results = results_for(model_from_text(text))
    return results, results[PLANE].plane


def checked(text):
    """The plane, which must pass its checks."""
    results, plane = analysed(text)
    checks = results.check(PLANE.checks(results[PLANE], results))
    assert checks
    assert [check for check in checks if not check.passed] == []
    return plane


def disguised(*field):
    """`field` after a nonlinear change of coordinates that is tangent to the identity, with the origin moved to 1.

    The parameters are moved too, so the point is at m = n = 2.
    """
    old = (u, v, w, z)[: len(field)]
    new = sp.Matrix(sp.symbols("x1:5")[: len(field)])
    d = [x - 1 for x in new]
    change = sp.Matrix([x + bend for x, bend in zip(d, (0, d[0] ** 2 / 3, d[0] * d[1], 0))])
    moved = sp.Matrix(field).subs({**dict(zip(old, change)), m: m - 2, n: n - 2}, simultaneous=True)
    rates = change.jacobian(new).lower_triangular_solve(moved)
    return toml(dict(zip(new, rates)), {"m": 2, "n": 2}, {"m": [1.97, 2.02], "n": [1.98, 2.03]})


def turning(x, y, growth, speed):
    return growth * x - speed * y, growth * y + speed * x


R, S = u**2 + v**2, w**2 + z**2  # each is twice the square of an amplitude along a unit eigenvector
NORMAL_FORMS = {
    "cusp": ((m + n * u - 3 * u**3 + u * v, u**2 - v), {"c": -2}),
    "bogdanov-takens": ((v, m + n * u - 2 * u**2 + 3 * u * v, u**2 - w), {"a": 2, "b": -3}),
    "bautin": (turning(u, v, m + n * R - 3 * R**2, 2 + R), {"omega": 2, "l2": -6}),
    "zero-hopf": ((*turning(u, v, n + 3 * w, 2), m + w**2 - R), {"omega": 2, "b": 1, "c": -2, "d": 3}),
    "double-hopf": (
        (*turning(u, v, m - R - 2 * S, 2), *turning(w, z, n + 3 * R - 4 * S, 7)),
        {"omegas": [2, 7], "p11": -2, "p12": -4, "p21": 6, "p22": -8},
    ),
}

HOLLING = {"x": "x*(1 - x/K) - x*y/(1 + x^2)", "y": "y*(x/(1 + x^2) - D)"}
GROUP_DEFENCE = toml(HOLLING, {"K": 3, "D": 0.4}, {"K": [1, 6], "D": [0.1, 0.7]})
TANK = toml(
    {"x": "-x + Da*(1 - x)*exp(y)", "y": "-3*y + B*Da*(1 - x)*exp(y)"},
    {"Da": 0.1, "B": 14},
    {"Da": [0.01, 0.4], "B": [5, 25]},
)


@pytest.mark.parametrize("kind", NORMAL_FORMS)
def test_a_disguised_normal_form_gives_back_its_coefficients(kind):
    field, expected = NORMAL_FORMS[kind]
    entries = plane_entries(checked(disguised(*field)))["codim2"]
    (entry,) = [entry for entry in entries if entry["kind"] == kind]
    assert entry["values"] == {"m": 2, "n": 2}
    assert {name: entry[name] for name in expected} == expected


def test_a_double_zero_root_of_a_delay_equation():
    """With y = x - 2 and D = d/dt, (D - 1 + exp(-D)) y = y^2 becomes y'' = 2 y^2 + 4/3 y y'."""
    equation = {"x": "m - 1 + n*(x - x(t - 1)) + (x - 2)^2"}
    (point,) = checked(toml(equation, {"m": 1, "n": 1}, {"m": [0.9, 1.1], "n": [0.8, 1.3]})).points
    assert point.kind == "bogdanov-takens"
    assert [*point.values.values(), *point.coefficients.values()] == pytest.approx([1, 1, 2, 4 / 3], rel=1e-14)


def test_elimination_proves_the_points_of_ruan_and_xiao():
    plane = checked(GROUP_DEFENCE)
    takens, bautin, boundary = plane.points
    assert (plane.proved, plane.searched) == (("cusp", "bogdanov-takens", "bautin"), ())
    assert plane.kinds == ["fold", "hopf", "transcritical"]
    assert [*takens.values.values(), *takens.coefficients.values()] == pytest.approx([2, 0.5, 0.125, -0.5], rel=1e-14)
    assert bautin.values[sp.Symbol("D")] ** 2 == pytest.approx(3 / (18 + 2 * 6**0.5), rel=1e-14)
    assert (boundary.kind, boundary.state) == ("degenerate-transcritical", pytest.approx((1, 0)))
    assert [len(plane_entries(plane)[key]) for key in ("codim2", "codim2_boundary")] == [2, 1]


def test_a_model_that_is_not_rational_is_searched_and_says_so():
    plane = checked(TANK)
    cusp, takens, bautin = plane.points
    assert not plane.proved
    assert not plane_entries(plane)["plane"]["complete"]
    assert [*cusp.values.values(), cusp.coefficients["c"]] == pytest.approx([np.exp(-2), 12, 8 / 17], rel=1e-14)
    assert list(takens.values.values()) == pytest.approx([np.exp(-1.5) / 2, 13.5], rel=1e-14)
    assert bautin.coefficients["l2"] == pytest.approx(-0.746368758313705, rel=1e-12)


def test_the_pole_of_l1_at_a_zero_hopf_point_is_no_bautin_point():
    equations = {"x": "-y^2 - z^2 + (F - x)/4", "y": "x*y - 4*x*z - y + G", "z": "4*x*y + x*z - z"}
    real = '[domain]\nx = "real"\ny = "real"\nz = "real"'
    (point,) = checked(toml(equations, {"F": 4, "G": 1}, {"F": [1.3, 2.5], "G": [1, 2.5]}, real)).points
    assert (point.kind, point.state[0]) == ("zero-hopf", pytest.approx(9 / 8))


def test_hopf_curves_of_a_delay_equation_cross_at_a_double_hopf_point():
    equations = {"x": "x*(1 - x(t - tau) - y)", "y": "y*(b*x - 1 - y/10)"}
    (point,) = checked(toml(equations, {"b": 3, "tau": 1}, {"tau": [6, 10], "b": [2, 3]})).points
    expected = [7.786111321835662, 2.380893608882129, 0.5767836213090879, 1.0178418160540108]
    assert [*point.values.values(), *point.omegas] == pytest.approx(expected, rel=1e-13)


def test_a_delay_moves_the_bautin_point_and_harmonic_balance_agrees():
    equations = HOLLING | {"y": "y*(x(t - 0.5)/(1 + x(t - 0.5)^2) - D)"}
    plane = checked(toml(equations, {"K": 3, "D": 0.4}, {"K": [1.1, 1.8], "D": [0.1, 0.4]}))
    assert [(point.kind, point.degenerate) for point in plane.points] == [("bautin", False)]


def test_a_small_closed_curve_is_found():
    equation = {"x": "(m - 2)^2 + (n - 3)^2 - 0.0004 + log(x)^2"}
    (curve,) = checked(toml(equation, {"m": 1, "n": 1}, {"m": [0.5, 5], "n": [1, 6]})).curves
    assert np.hypot(*(curve.values - [2, 3]).T) == pytest.approx(0.02, rel=1e-6)
    assert np.ptp(curve.values, axis=0) == pytest.approx(0.04, rel=0.01)


def test_a_broken_symmetry_gives_a_curve_of_branch_points():
    equations = {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 2*z"}
    real = '[domain]\nx = "real"\ny = "real"\nz = "real"'
    plane = checked(toml(equations, {"r": 2, "s": 10}, {"r": [0.2, 5], "s": [1, 30]}, real))
    assert (plane.kinds, plane.points) == (["branch-point"], ())
    assert plane.curves[0].values[:, 0] == pytest.approx(1)


def test_the_turing_curve_of_the_brusselator():
    equations, diffusion = {"x": "2 - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, '[diffusion]\nx = 1\ny = "D"'
    plane = checked(toml(equations, {"b": 2, "D": 8}, {"b": [1, 8], "D": [1, 30]}, diffusion))
    (curve,) = [curve for curve in plane.curves if curve.kind == "turing"]
    b, ratio = curve.values.T
    assert b == pytest.approx((1 + 2 / np.sqrt(ratio)) ** 2)
    assert (curve.admissible == (b < 5)).all()


def test_a_continuum_is_left_out_and_nothing_is_proved():
    equations = {"S": "R - b*S*J", "J": "b*S*J - g*J", "R": "g*J - R"}
    _, plane = analysed(toml(equations, {"b": 1, "g": 1}, {"b": [0.1, 2], "g": [0.1, 2]}))
    assert (plane.misses_continuum, plane.proved, plane.curves) == (True, (), ())


@pytest.mark.parametrize(
    ("text", "places"),
    [
        (GROUP_DEFENCE, {(1.2, 0.2): ["xy"], (5, 0.6): ["x"], (3, 0.25): [], (1.6, 0.49): ["x", "xy"]}),
        (  # the interior equilibrium escapes to infinity at a = 1, on no curve
            toml({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"}, {"a": 1, "b": 1}, {"a": [0.1, 2], "b": [0.9, 1.1]}),
            {(0.7, 1): ["xy"], (1.3, 1): []},
        ),
    ],
)
def test_the_regions_have_their_stable_states(text, places):
    results, plane = analysed(text)
    rulers = [Ruler(float(low), float(high)) for low, high in plane.ranges.values()]
    kinds, picture = stable_states(results.system, plane, rulers)
    for place, expected in places.items():
        pixel = tuple(int(ruler.share(value) * PIXELS) for ruler, value in zip(rulers, place))
        assert ["".join(map(str, support)) for support in kinds[picture[pixel]]] == expected


def corrupted(plane):
    for k, point in enumerate(plane.points):
        changes = [{"coefficients": {**point.coefficients, name: x * 1.001}} for name, x in point.coefficients.items()]
        changes.append({"values": {p: value + mp.mpf("1e-9") for p, value in point.values.items()}})
        yield from (replace(plane, curves=(), points=(replace(plane.points[k], **change),)) for change in changes)
    yield from (replace(plane, points=(), curves=(replace(c, values=c.values * 1.01),)) for c in plane.curves)
    yield replace(plane, proved=("cusp",))


def test_a_corrupted_record_fails_its_check():
    results, plane = analysed(TANK)
    assert not any(all(check.passed for check in check_plane(results.model, wrong)) for wrong in corrupted(plane))
    takens = results[PLANE].takens
    a, b = takens.coefficients
    wrong = replace(takens, coefficients=(a, replace(b, value=-b.value)))
    assert [check.passed for check in check_takens(results.model, results.taylor.steps, wrong, None)] == [False]


@pytest.mark.parametrize(
    ("plane", "message"),
    [
        ({"K": [1, 6]}, "two parameters"),
        ({"K": [1, 6], "D": [0.1, 1], "r": [1, 2]}, "this one has 3"),
        ({"K": [1, 6], "x": [0.1, 1]}, "parameter"),
        ({"K": [6, 1], "D": [0.1, 1]}, "K"),
        ({"K": [1, 6], "D": [-1, 1]}, "domain"),
        ({"K": 1, "D": [0.1, 1]}, "K"),
    ],
)
def test_a_wrong_plane_is_refused(plane, message):
    with pytest.raises(InputError, match=message):
        model_from_text(toml(HOLLING | {"x": "r*x*(1 - x/K) - x*y"}, {"K": 3, "D": 0.4, "r": 1}, plane))


def test_the_other_parameters_need_values_and_the_two_do_not():
    equation, ranges = {"x": "m - n*x + c*x^2"}, {"m": [0.1, 2], "n": [0.1, 2]}
    results, plane = analysed(toml(equation, dict.fromkeys("mnc", '"?"'), ranges))
    assert (plane, results.skipped) == (None, {"plane of m and n": "it needs a value for c"})
    assert checked(toml(equation, {"m": '"?"', "n": '"?"', "c": 1}, ranges)).kinds == ["fold"]
