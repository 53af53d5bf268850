import pytest

from derive.catalogue import results_for
from derive.emit.python.importing import import_source
from derive.emit.python.module import render_module
from derive.results import Stage
from derive.schedule import module_checks
from derive.topics.baseline.topic import BASELINE
from derive.topics.equilibria.topic import EQUILIBRIA
from tests.support import derived_to


@pytest.fixture(scope="module")
def results(paper):
    return derived_to(Stage.SYMBOLS, paper("gestation_delay"))


@pytest.fixture(scope="module")
def source(results):
    return render_module(results)


def test_the_true_module_passes_every_check(results, source):
    assert [check.passed for check in module_checks(import_source(source), results)] == [True] * 6


@pytest.mark.parametrize(
    ("function", "old", "new", "name"),
    [
        ("class Parameters", "= 0.32", "= 0.3201", "right-hand side"),
        ("def rhs", "p.a2 * u_lag", "p.a2 * u", "right-hand side"),
        ("def rhs", "p.r * ", "", "right-hand side"),  # r is 1 at the baseline
        ("def jacobian", "2 * u", "u", "derivatives"),
        ("def d3", "6 * ", "6.001 * ", "derivatives"),
        ("def polynomial", "return stack", "return 2 * stack", "polynomial"),
        ("def equilibria", "families, p)", "families[:-1], p)", "equilibria"),
        ("class DelayEquations", "return stable", "return ~stable", "equilibria"),
        ("def allowed", "v_ >= 0", "True", "equilibria"),
        ("def _hopf_steps", "l1 = ", "l1 = -", "Hopf normal form"),
        ("def _hassard_steps", "mu2 = -", "mu2 = ", "Hassard normal form"),
        ("def least_crossing", "(phase / omega,", "((phase + 2 * np.pi) / omega,", "Hassard normal form"),
    ],
)
def test_a_corrupted_module_fails(results, source, function, old, new, name):
    before, found, after = source.partition(function)
    assert old in after
    checks = module_checks(import_source(before + found + after.replace(old, new, 1)), results)
    assert f"The module's {name}" in [check.name for check in checks if check.passed is False]


@pytest.mark.parametrize(
    "text",
    [
        'T = "s - T/100 - k*T*V"\nV = "3000*k*T*V - 23*V"\n[parameters]\ns = 1e12\nk = 2.4e-15',
        'x = "1 - exp(-a*x) - a*x/2"\n[parameters]\na = 1e-11',
        'x = "(a - b - c)*x^2 - x + 1"\n[parameters]\na = 0.3\nb = 0.1\nc = 0.2',
        'x = "exp(a*x)/(1 + exp(a*x)) - x"\n[parameters]\na = 2000',
        'x = "sqrt(1 - a*x) - x"\n[parameters]\na = 5',
        'x = "x/(a - b) - x^2"\n[parameters]\na = 1.000000000001\nb = 1',
        'x = "-(x - a)^3"\n[parameters]\na = 0.1',
    ],
)
def test_awkward_scales_are_no_failure(model_of, text):
    found = results_for(model_of(f"[equations]\n{text}"))
    results = results_for(found.model, equilibria=found[EQUILIBRIA], baseline=found[BASELINE])
    checks = module_checks(import_source(render_module(results)), results)
    assert checks
    assert [check for check in checks if check.passed is False] == []
