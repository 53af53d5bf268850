import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from derive.emit.python.printer import identifiers
from derive.emit.python.statements import WIDTH, CodeScope

x, y = sp.symbols("x y")
EXPRESSIONS = st.recursive(
    st.sampled_from([x, y, -x, sp.S(3), sp.Rational(-2, 7), sp.Rational(123, 1000), sp.I]),
    lambda parts: st.one_of(
        st.lists(parts, min_size=2, max_size=5).map(lambda terms: sp.Add(*terms)),
        st.lists(parts, min_size=2, max_size=4).map(lambda factors: sp.Mul(*factors)),
        st.tuples(parts, st.sampled_from([2, -1, -2])).map(lambda pair: (pair[0] + 5 * y) ** pair[1]),
        st.sampled_from([sp.sqrt(x + y), 1 / sp.sqrt(x), x**y, x**-y, y ** sp.Rational(-3, 2), sp.exp(-x), sp.tanh(y)]),
    ),
    max_leaves=30,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(EXPRESSIONS, min_size=1, max_size=3))
def test_code_has_the_value_of_its_expression(exprs):
    assume(not any(expr.has(sp.zoo, sp.nan) for expr in exprs))
    exprs.append(sp.Add(*[expr * (x + k) ** k for k in range(1, 6) for expr in exprs]))
    source = CodeScope({x: "x", y: "y"}, frozenset()).body((), exprs, "result = {}", share=True)
    names = {"np": np, "x": 0.731, "y": 1.377}
    exec(source, names)
    expected = [complex(expr.xreplace({x: sp.Float(0.731), y: sp.Float(1.377)})) for expr in exprs]
    assert names["result"] == pytest.approx(expected, rel=1e-9)
    assert max(map(len, source.splitlines())) <= WIDTH + 1


def test_a_name_that_needs_no_change_keeps_it():
    names = identifiers(sp.symbols("lambda lambda_ p q"), reserved={"p"})
    assert list(names.values()) == ["lambda__", "lambda_", "p_", "q"]
