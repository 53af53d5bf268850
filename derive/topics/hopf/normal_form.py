"""The normal form at a Hopf point as named steps, for any number of states and delays.

The steps start from the states (an equilibrium), the parameters and omega, where i*omega is a simple root of
det Delta. On the centre manifold z' = lambda*z + c1*z*|z|**2 + ..., and x - x* = z*q + conj(z*q) + ...
"""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Kernel, Let, Solve, Step
from derive.dynamics.derivatives import Derivatives
from derive.dynamics.taylor import Taylor, Vector, components, dot, history, lets, taylor
from derive.model.model import Model
from derive.topics.hopf.record import CrossingSpeed, HopfChain, Mode


def hopf_chain(model: Model, derivatives: Derivatives) -> HopfChain:
    """Kuznetsov's projection formula, with the characteristic matrix in place of i*omega - J where there are delays."""
    table = taylor(model, derivatives)
    omega, length, scale, c1, l1 = map(model.fresh, ("omega", "nu", "kappa", "c1", "l1"))
    right, left, q, p, h20, h11, cubic = (components(model, s) for s in ("xi", "eta", "q", "p", "h20", "h11", "G21"))
    named_shifts = shift_steps(model, omega)
    shifts = tuple(step.symbol for step in named_shifts)
    critical = table.characteristic(sp.I * omega, shifts)
    eigenvectors: tuple[Step, ...] = (
        *named_shifts,
        Kernel(right, critical),
        Kernel(left, critical.T),
        Let(length, sp.sqrt(sp.Add(*[sp.Abs(x, evaluate=False) ** 2 for x in right]))),
        *lets(q, [x / length for x in right]),
        Let(scale, dot(left, slope(table, q, shifts))),
        *lets(p, [x / scale for x in left]),
    )

    wave, mirror = history(model, q, shifts), history(model, conjugates(q), [1 / shift for shift in shifts])
    doubled = [shift**2 for shift in shifts]
    manifold = (
        Solve(h20, table.characteristic(2 * sp.I * omega, doubled), table.form(wave, wave)),
        Solve(h11, at_rest(table), without_reciprocals(table.form(wave, mirror), shifts)),
    )
    terms = resonant_terms(table, wave, mirror, history(model, h20, doubled), history(model, h11))
    coefficient = (
        *lets(cubic, without_reciprocals(terms, shifts)),
        Let(c1, dot(p, cubic) / 2),
        Let(l1, sp.re(c1, evaluate=False) / omega),
    )
    mode = Mode(omega, shifts, q, p)
    named = dict.fromkeys([*model.scans, *(x for listed in model.bifurcations.values() for x in listed)])
    speed_in = partial(crossing_speed, table, mode)
    return HopfChain(table, mode, eigenvectors, manifold, coefficient, c1, l1, tuple(map(speed_in, named)), speed_in)


def crossing_speed(table: Taylor, mode: Mode, parameter: sp.Symbol) -> CrossingSpeed:
    """-p (d Delta/d parameter) q as a total derivative: coefficients, delays and the equilibrium may all move."""
    model = table.model
    wave = history(model, mode.q, mode.shifts)
    rates: list[sp.Expr] = [sp.S.Zero] * len(model.states)
    for (row, index), step in zip(table.names, table.of_order(1)):
        rates[row] += differentiate(step.value, parameter) * wave[index[0]]
    for row, term in enumerate(_lagged(table, wave, [differentiate(delay, parameter) for delay in model.delays])):
        rates[row] -= sp.I * mode.omega * term

    steps: list[Step] = []
    forcing = tuple(differentiate(f, parameter) for f in model.steady_rhs)
    if any(entry != 0 for entry in forcing):
        drift = components(model, "zeta")
        steps.append(Solve(drift, at_rest(table), forcing))
        rates = [a + b for a, b in zip(rates, table.form(wave, history(model, drift)))]
    names, speed = components(model, "rho"), model.fresh("lambda_prime")
    return CrossingSpeed(parameter, (*steps, *lets(names, rates), Let(speed, dot(mode.p, names))), speed)


def shift_steps(model: Model, omega: sp.Symbol) -> tuple[Let, ...]:
    """E = exp(-i*omega*delay). Several get another letter, since E1 and E2 are the usual names of equilibria."""
    names = ["E"] if len(model.delays) == 1 else [f"epsilon{k + 1}" for k in range(len(model.delays))]
    return tuple(
        Let(model.fresh(name), sp.exp(-sp.I * omega * delay, evaluate=False))
        for name, delay in zip(names, model.delays)
    )


def slope(table: Taylor, vector: Vector, shifts: Sequence[sp.Expr]) -> Vector:
    """Delta'(root) times `vector`, where `shifts` are exp(-root*delay)."""
    lagged = _lagged(table, history(table.model, vector, shifts), table.model.delays)
    return tuple(a + b for a, b in zip(vector, lagged))


def at_rest(table: Taylor) -> sp.ImmutableMatrix:
    """Delta(0), which is minus the Jacobian of the system without lags."""
    return table.characteristic(sp.S.Zero, [sp.S.One] * len(table.model.delays))


def resonant_terms(table: Taylor, wave: Vector, mirror: Vector, second: Vector, mean: Vector) -> Vector:
    """Twice the coefficient of z**2*conj(z) in F(z*wave + conj(z)*mirror + second*z**2/2 + mean*|z|**2 + ...)."""
    parts = table.form(wave, wave, mirror), table.form(mirror, second), table.form([2 * x for x in wave], mean)
    return tuple(sp.Add(*terms) for terms in zip(*parts))


def conjugates(symbols: Sequence[sp.Expr]) -> Vector:
    """The complex conjugate of each name."""
    return tuple(sp.conjugate(symbol, evaluate=False) for symbol in symbols)


def without_reciprocals(exprs: Vector, shifts: Sequence[sp.Symbol]) -> Vector:
    """Write 1/E as conj(E). Working with 1/E until then lets it cancel against E."""
    powers = {shift**-k: bar**k for shift, bar in zip(shifts, conjugates(shifts)) for k in (1, 2)}
    return tuple(expr.xreplace(powers) for expr in exprs)


def _lagged(table: Taylor, wave: Vector, weights: Sequence[sp.Expr]) -> Vector:
    """The delayed part of DF(wave), with a weight for each delay."""
    model = table.model
    size, weight = len(model.states), dict(zip(model.delays, weights))
    return table.form([sp.S.Zero] * size + [weight[d.delay] * x for d, x in zip(model.delayed, wave[size:])])
