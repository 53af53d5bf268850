"""LaTeX in a model file, the later functions, and what is refused with a way round."""

import pytest
import sympy as sp

from derive.errors import InputError
from derive.model.expressions import build
from derive.model.loading import make_model
from derive.model.scope import Scope
from derive.model.syntax import parse

S, I, R0, beta1, mu, eps, S_star = SYMBOLS = sp.symbols("S I R0 beta1 mu epsilon S_star")
SCOPE = Scope({symbol.name: symbol for symbol in SYMBOLS})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\frac{\beta_1 SI^2}{1 + \varepsilon I}", beta1 * S * I**2 / (1 + eps * I)),
        (r"$\mu S(1 - S^*) e^{-\mu}$", mu * S * (1 - S_star) * sp.exp(-mu)),
        (r"R0 = \frac{beta1}{mu}*S_star.", sp.Eq(R0, beta1 * S_star / mu, evaluate=False)),
        (r"\mathcal{R}_0 \le 1 \text{ and } \sqrt[3]{S} > I", sp.And(R0 <= 1, S ** sp.Rational(1, 3) > I)),
        ("cosh(S)^2 - sinh(S)^2 + atan(1)/pi", sp.Rational(5, 4)),
    ],
)
def test_a_pasted_formula_means_what_it_prints(text, expected):
    found = build(parse(text), SCOPE)
    assert found == expected or sp.expand(found - expected) == 0


def test_later_names_stay_the_files_own_where_it_declares_them():
    model = make_model({"Infected": "pi - cosh*Infected"}, {"pi": 1, "cosh": 2})
    assert str(model.rhs[0]) == "-Infected*cosh + pi"


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("min(x, b)", "min is not smooth.*sqrt"),
        ("heav(x - b)", "heav is not smooth.*tanh"),
        ("unknown*x*(1 + b*cos(2*pi*t))", "depends on time explicitly.*b = 0"),
        ("\frac{b}{x}", "single quotes"),
    ],
)
def test_a_refusal_names_the_way_round(rate, message):
    with pytest.raises(InputError, match=message):
        make_model({"y": "-z", "x": rate} if "cos" in rate else {"x": rate}, {"b": 1})
