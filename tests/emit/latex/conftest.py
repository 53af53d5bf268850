import random

import pytest
import sympy as sp

from derive.emit.latex.filters import filters

MODEL = """
[equations]
X = "r*X*(1 - X/K1) - a1*(1 - c*Y)*X*Y"
Y = "e*X(t - tau_c)*Y - d2*Y + a3*beta2*W*m"
[parameters]
r = 1
a1 = 1
c = 1
K1 = 1
d2 = 1
a3 = 1
e = 1
beta2 = 1
tau_c = 1
W = 1
m = 1
"""


@pytest.fixture(scope="session")
def model(model_of):
    return model_of(MODEL)


@pytest.fixture
def show(model):
    return filters(model)


@pytest.fixture(scope="session")
def random_expression(model):
    """An expression with about `size` leaves, from a seed."""

    def grow(rng, size):
        if size <= 1:
            number = sp.Rational(rng.randint(1, 9), rng.choice([1, 1, 2, 7, 40]))
            return number if rng.random() < 0.15 else rng.choice(model.states + model.parameters)
        kind = rng.choices(["sum", "product", "ratio", "power", "function", "tower"], [8, 6, 3, 2, 1, 0.3])[0]
        if kind == "power":
            return grow(rng, size - 1) ** rng.choice([2, 3, -2, sp.S.Half, -sp.S.Half, sp.Rational(2, 3)])
        if kind == "function":
            return rng.choice([sp.exp, sp.log, sp.sin])(grow(rng, size - 1) + sp.Symbol("r"), evaluate=False)
        cut = rng.randint(1, size - 1)
        left, right = grow(rng, cut), grow(rng, size - cut)
        if kind == "sum":
            return (left + rng.choice([1, -1]) * right) or left
        return (
            left * right if kind == "product" else left / right if kind == "ratio" else sp.Symbol("m") ** left * right
        )

    return lambda seed, size: grow(random.Random(seed), size)
