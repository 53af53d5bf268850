"""The characteristic equation of a delay system in named coefficients, and where its roots cross the imaginary axis."""

from collections.abc import Sequence
from functools import reduce
from itertools import zip_longest

import sympy as sp

from derive.algebra.matrices import characteristic_coefficients
from derive.algebra.polynomials import Ring, coefficients
from derive.algebra.steps import Let
from derive.model.model import Model
from derive.topics.delay.record import Characteristic, Crossings

HARMONIC_LIMIT = 3  # each further multiple of the lag doubles the degree of the frequency equation

Coefficients = list[sp.Expr]  # of a polynomial in lambda, lowest power first


def characteristic(model: Model, matrices: Sequence[sp.MatrixBase]) -> Characteristic:
    """The equation of `matrices`, whose entries are names: one for the present state, then one for each delay."""
    by_lag = _expand(model, matrices)
    size = matrices[0].rows
    steps: list[Let] = []
    named: dict[sp.Expr, Coefficients] = {}
    for number, (lag, values) in enumerate(by_lag.items()):
        mark = f"__{number}" if number and len(by_lag) > 2 else ""
        if size <= 2:
            names = [letter + mark for letter in ("QS" if number else "NM")[:size]]
        else:
            names = [f"{'Q' if number else 'N'}{k + 1}{mark}" for k in range(size)]
        named[lag] = [*_name(model, names, values[::-1], steps)[::-1], sp.S(0 if number else 1)]
    root = model.fresh("lambda")
    terms = tuple((lag, _value(values, root)) for lag, values in named.items())
    return Characteristic(root, tuple(steps), terms, _crossings(model, named))


def _expand(model: Model, matrices: Sequence[sp.MatrixBase]) -> dict[sp.Expr, Coefficients]:
    """For each lag that occurs, the coefficients of the powers of lambda below the highest."""
    shifts = [sp.Dummy() for _ in model.delays]
    size = matrices[0].rows
    whole = sp.Matrix(size, size, lambda i, j: sp.Add(*[m[i, j] * z for m, z in zip(matrices, (1, *shifts))]))
    values = characteristic_coefficients(whole)[::-1]
    ring = Ring(values, first=shifts)
    found = {sp.S.Zero: [sp.S.Zero] * size}
    for power, value in enumerate(values):
        parts = [(sp.S.Zero, ring.numerator(value))]
        for k, delay in enumerate(model.delays):
            parts = [(lag + times * delay, c) for lag, poly in parts for times, c in enumerate(coefficients(poly, k))]
        for lag, poly in parts:
            if not poly.is_zero():
                found.setdefault(lag, [sp.S.Zero] * size)[power] += ring.expression(poly)
    return dict(sorted(found.items(), key=lambda item: (item[0] != 0, sp.default_sort_key(item[0]))))


def _crossings(model: Model, named: dict[sp.Expr, Coefficients]) -> Crossings | None:
    lags = list(named)[1:]
    ratios = [sp.factor_terms(lag) / sp.factor_terms(lags[0]) for lag in lags]
    if not lags or not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = reduce(sp.gcd, ratios)
    by_multiple = {0: named[sp.S.Zero]} | {int(ratio / unit): named[lag] for ratio, lag in zip(ratios, lags)}
    if max(by_multiple) > HARMONIC_LIMIT:
        return None
    parts = [by_multiple.get(k, [sp.S.Zero]) for k in range(max(by_multiple) + 1)]

    omega = model.fresh("omega")
    reduced: list[Let] = []
    weights: list[sp.Expr] = []
    while len(parts) > 2:
        # The equation and its conjugate share every imaginary root; combining them removes the highest multiple.
        parts = [_combine(parts[0], part, parts[-1], mirror) for part, mirror in zip(parts[:-1], parts[:0:-1])]
        names = [[f"L{j}{k}__{len(weights) + 1}" for k in range(len(part))] for j, part in enumerate(parts)]
        parts = [_name(model, row, part, reduced) for row, part in zip(names, parts)]
        weights.append(_on_axis(parts[0], omega, 0))
    p, q = parts
    values = [(-1) ** k * c for k, c in enumerate(_combine(p, p, q, q)[::2])][::-1]
    steps: list[Let] = []
    polynomial = [values[0], *_name(model, [f"H{k}" for k in range(1, len(values))], values[1:], steps)]

    mixed, square = _reflected_product(q, p), _on_axis(_reflected_product(q, q), omega, 0)
    cosine = Let(model.fresh("gamma_c"), -_on_axis(mixed, omega, 0) / square)
    sine = Let(model.fresh("gamma_s"), _on_axis(mixed, omega, 1) / square)
    angle = sp.Mod(sp.atan2(sine.symbol, cosine.symbol, evaluate=False), 2 * sp.pi, evaluate=False)
    rise = _value([k * c for k, c in enumerate(polynomial[::-1])][1:], omega**2)
    phase, direction = Let(model.fresh("phi"), angle), sp.Mul(rise, *weights)
    return Crossings(
        unit * lags[0], omega, tuple(reduced), tuple(steps), tuple(polynomial), square, cosine, sine, phase, direction
    )


def _name(model: Model, names: Sequence[str], values: Coefficients, steps: list[Let]) -> Coefficients:
    """Append a step for each value that is not a number, and return what stands for each."""
    found = [Let(model.fresh(name), value) for name, value in zip(names, values)]
    steps += [step for step in found if not step.value.is_number]
    return [step.value if step.value.is_number else step.symbol for step in found]


def _reflected_product(a: Coefficients, b: Coefficients) -> Coefficients:
    """a(-lambda)*b(lambda), which on the imaginary axis is conj(a)*b."""
    return [
        sp.Add(*[(-1) ** i * x * b[power - i] for i, x in enumerate(a) if 0 <= power - i < len(b)])
        for power in range(len(a) + len(b) - 1)
    ]


def _combine(a: Coefficients, b: Coefficients, c: Coefficients, d: Coefficients) -> Coefficients:
    """conj(a)*b - c*conj(d), without leading zeros."""
    found = [x - y for x, y in zip_longest(_reflected_product(a, b), _reflected_product(d, c), fillvalue=sp.S.Zero)]
    while len(found) > 1 and found[-1] == 0:
        found.pop()
    return found


def _on_axis(values: Coefficients, omega: sp.Symbol, parity: int) -> sp.Expr:
    """The real part (`parity` 0) or the imaginary part (1) of a polynomial at i*omega."""
    return sp.Add(*[(-1) ** (k // 2) * c * omega**k for k, c in enumerate(values) if k % 2 == parity])


def _value(values: Coefficients, variable: sp.Expr) -> sp.Expr:
    return sp.Add(*[c * variable**k for k, c in enumerate(values)])
