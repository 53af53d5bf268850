"""Scans and lists of equilibria whose answers are known in closed form, and the checks that guard them."""

import math
from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.topics.baseline.check import check_steady_states
from derive.topics.baseline.topic import BASELINE
from derive.topics.scans.check import check_scan
from derive.topics.scans.scan import scan
from derive.topics.scans.topic import SCANS, scan_of

# The predator invades at K = 1/4, and the cycles start at K = h + 2/4.
ENRICHED = """
equations = { x = "x*(1 - x/K) - 2*x*y/(1 + x)", y = "x*y/(1 + x) - y/5" }
parameters = { K = 1 }
scan = { K = [0.1, 5] }
"""


@pytest.fixture(scope="module")
def derived(model_of):
    return cache(lambda text: results_for(model_of(text)))


def checked(derivation):
    """The model's one scan, which must pass its checks."""
    (found,) = derivation[SCANS]
    assert failed(check_scan(derivation.model, found)) == []
    return found


def failed(checks):
    assert checks
    return [check.name for check in checks if check.passed is False]


def points(found):
    return [(point.kind, pytest.approx(float(point.value), rel=1e-13)) for point in found.points]


def test_the_table_of_stable_states(derived):
    found = checked(derived(ENRICHED))
    assert found.certified
    assert points(found) == [("transcritical", 0.25), ("hopf", 1.5)]
    assert [[len(point.support) for point in row.stable] for row in found.table] == [[1], [2], []]
    assert (found.points[1].hopf.side, found.points[1].hopf.cycles_stable) == ("above", True)


def test_a_range_without_an_end(derived):
    derivation = derived(ENRICHED)
    found = scan(derivation.system, sp.Symbol("K"), (sp.S.One, sp.oo))
    assert points(found) == [("hopf", 1.5)]
    assert found.regimes[-1].end == math.inf


def test_a_neutral_saddle_is_no_hopf_point(derived):
    text = 'equations = { x = "y", y = "x + m*y" }\nparameters = { m = 1 }\nscan = { m = [-1, 1] }'
    found = checked(derived(text + '\ndomain = { x = "real", y = "real", m = "real" }'))
    assert (found.points, found.certified) == ((), True)


def test_a_centre_is_degenerate_and_no_hopf_point(derived):
    text = 'equations = { x = "a*x - x*y", y = "x*y - y" }\nparameters = { a = 1 }\nscan = { a = [0.5, 2] }'
    found = checked(derived(text))
    assert found.points == ()
    assert "l1 = 0" in found.notes[0]


def test_a_conserved_total_gives_a_continuum(derived):
    found = derived('equations = { S = "-S*I", I = "S*I - I", R = "I" }')[BASELINE]
    assert (found.points, [continuum.dimension for continuum in found.continua]) == ((), [2])


def test_a_pitchfork_away_from_the_origin_in_a_hill_exponent(derived):
    # On the diagonal u*(1 + u^n) = 2, which is u = 1, and the branches split where n*u^n/(1 + u^n) = 1.
    text = (
        'equations = { u = "2/(1 + v^n) - u", v = "2/(1 + u^n) - v" }\nparameters = { n = 3 }\nscan = { n = [1.5, 3] }'
    )
    found = checked(derived(text))
    assert (points(found), found.certified) == ([("pitchfork", 2)], False)


def test_a_small_closed_branch(derived):
    text = 'equations = { x = "0.0001 - log(x)^2 - (m - 3)^2" }\nparameters = { m = 1 }\nscan = { m = [0.1, 10] }'
    assert points(checked(derived(text))) == [("fold", 2.99), ("fold", 3.01)]


def test_the_table_changes_where_an_exponent_makes_the_origin_smooth(derived):
    text = 'equations = { x = "x - x^k*y", y = "x^k*y - y - y^2" }\nparameters = { k = 1 }\nscan = { k = [0.6, 1.3] }'
    origins = [(float(row.end), row.sample.points[0].type) for row in checked(derived(text)).regimes]
    assert (1, "not smooth") in origins
    assert origins[-1] == (1.3, "saddle")


def test_hopf_points_of_an_unstable_equilibrium_leave_the_table_alone(derived):
    # The roots of z + 1 = 2*exp(-z*tau) cross at omega = sqrt(3), with omega*tau = 5*pi/3 + 2*k*pi.
    text = 'equations = { x = "2*x(t - tau) - x - x^2" }\nparameters = { tau = 1 }\nscan = { tau = [1, 20] }'
    found = checked(derived(text))
    assert [("hopf", (5 / 3 + 2 * k) * math.pi / math.sqrt(3)) for k in range(5)] == points(found)
    assert (len(found.regimes), len(found.table)) == (6, 1)


def test_a_steep_switch_keeps_its_tiny_states(derived):
    found = derived('equations = { x = "2/(1 + y^100) - x", y = "2/(1 + x^100) - y" }')[BASELINE]
    expected = [(2**-99, 2), (1, 1), (2, 2**-99)]
    assert [tuple(map(float, point.state)) for point in found.points] == [
        pytest.approx(state, rel=1e-12, abs=0) for state in expected
    ]


def test_a_long_chain_is_searched_and_says_so(derived):
    # Each level gains x/(1 + x) from below and loses a fifth of that to the next, and is at rest at 1 if that is too.
    rates = ["1.1", *(f"x{k}/(1 + x{k}) + {0.6 if k < 8 else 0.5}" for k in range(1, 9))]
    losses = [*(f" - x{k + 1}/(5 + 5*x{k})" for k in range(1, 9)), ""]
    lines = [f'x{k} = "x{k}*({rate} - x{k}{loss})"' for k, (rate, loss) in enumerate(zip(rates, losses), 1)]
    boundaries = [f'x{k} = "(0, inf)"' for k in range(1, 10)]
    found = derived("\n".join(["[equations]", *lines, "[domain]", *boundaries]))[BASELINE]
    assert [list(map(float, point.state)) for point in found.points] == [[1] * 9]
    assert not found.certified


def with_point(found, index, **changes):
    return replace(found, points=(replace(found.points[index], **changes),))


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda s: with_point(s, 0, value=s.points[0].value + 1e-11),
        lambda s: with_point(s, 0, kind="fold"),
        lambda s: with_point(s, 0, kind="pitchfork"),
        lambda s: with_point(s, 0, value=1, state=(1, 0)),
        lambda s: with_point(s, 1, hopf=replace(s.points[1].hopf, omega=1.0001 * s.points[1].hopf.omega)),
        lambda s: with_point(s, 1, hopf=replace(s.points[1].hopf, speed=1.0001 * s.points[1].hopf.speed)),
        lambda s: with_point(s, 1, hopf=replace(s.points[1].hopf, side="below")),
        lambda s: replace(s, points=s.points[:1], regimes=(s.regimes[0], replace(s.regimes[1], end=s.regimes[2].end))),
    ],
    ids=["moved", "fold", "pitchfork", "regular", "frequency", "speed", "side", "missed"],
)
def test_a_corrupted_scan_fails(derived, corrupt):
    derivation = derived(ENRICHED)
    assert failed(check_scan(derivation.model, corrupt(scan_of(derivation, sp.Symbol("K")))))


@pytest.mark.parametrize(
    ("corrupt", "names"),
    [
        (lambda point: [point], []),
        (lambda point: [], ["No other equilibrium"]),
        (lambda point: [replace(point, state=(point.state[0] + 1e-12, point.state[1]))], ["Numerical equilibria"]),
        (lambda point: [replace(point, unstable=2)], ["Stability of the numerical equilibria"]),
        (lambda point: [replace(point, eigenvalues=(-1 + 0j, -2 + 0j))], ["Stability of the numerical equilibria"]),
    ],
    ids=["true", "missed", "moved", "unstable", "eigenvalues"],
)
def test_a_corrupted_list_of_equilibria_fails(derived, corrupt, names):
    derivation = derived(ENRICHED)
    origin, interior, prey = derivation[BASELINE].points
    corrupted = replace(derivation[BASELINE], points=(origin, *corrupt(interior), prey))
    assert failed(check_steady_states(derivation.model, corrupted)) == names
