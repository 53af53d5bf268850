"""The normal form at a critical delay in the notation of Hassard, Kazarinoff and Wan, as named steps.

Time is divided by the delay, so the lag runs over [-1, 0] and the critical roots are +-i*omega*tau. The steps start
from the states (an equilibrium), the parameters with the delay at its critical value, and omega.
"""

import sympy as sp

from derive.algebra.steps import Kernel, Let, Solve
from derive.dynamics.derivatives import Derivatives
from derive.dynamics.taylor import Vector, components, dot, history, lets, taylor
from derive.model.model import Model
from derive.topics.delay.record import HassardChain, ManifoldTerm
from derive.topics.hopf.normal_form import (
    at_rest,
    conjugates,
    crossing_speed,
    resonant_terms,
    shift_steps,
    slope,
    without_reciprocals,
)
from derive.topics.hopf.record import Mode


def hassard_chain(model: Model, derivatives: Derivatives) -> HassardChain | None:
    """The chain, or None unless the model has exactly one delay and that delay is a parameter."""
    if len(model.delays) != 1 or model.delays[0] not in model.parameters:
        return None
    table, tau, name = taylor(model, derivatives), model.delays[0], model.fresh
    omega, theta, size = name("omega"), name("theta"), len(model.states)
    (shift,) = shift_steps(model, omega)
    e, e_bar = shift.symbol, _bar(shift)

    q = Kernel(tuple(name(f"q{k}") for k in range(size)), table.characteristic(sp.I * omega, [e]))
    q_star = Kernel(tuple(name(f"q{k}_star") for k in range(size)), table.characteristic(-sp.I * omega, [e_bar]).T)
    q_bar, adjoint = conjugates(q.symbols), conjugates(q_star.symbols)
    d_bar = Let(name("D_bar"), 1 / dot(adjoint, slope(table, q.symbols, [e])))
    wave, mirror = history(model, q.symbols, [e]), history(model, q_bar, [1 / e])

    def project(powers: str, derivative: Vector, divisor: int) -> tuple[tuple[Let, ...], Let]:
        names = components(model, f"R{powers}")
        g = sp.Mul(divisor, tau, d_bar.symbol, dot(adjoint, names))
        return lets(names, [term / divisor for term in without_reciprocals(derivative, [e])]), Let(
            name(f"g{powers}"), g
        )

    r20, g20 = project("20", table.form(wave, wave), 2)
    r11, g11 = project("11", table.form(wave, mirror), 1)
    r02, g02 = project("02", table.form(mirror, mirror), 2)

    def manifold(stem: str, along: sp.Expr, against: sp.Expr, constant: Solve, harmonic: int) -> ManifoldTerm:
        def value(forward: sp.Expr, backward: sp.Expr) -> Vector:
            entries = zip(q.symbols, q_bar, constant.symbols)
            return tuple(along * a * forward + against * b * backward + u * forward**harmonic for a, b, u in entries)

        turn = sp.exp(sp.I * omega * tau * theta, evaluate=False)
        now = lets([name(f"{stem}__{k + 1}_now") for k in range(size)], value(sp.S.One, sp.S.One))
        lagged = lets([name(f"{stem}__{k + 1}_lag") for k in range(size)], value(e, e_bar))
        return ManifoldTerm(constant, value(turn, 1 / turn), now, lagged)

    unit = sp.I / (omega * tau)
    doubled = table.characteristic(2 * sp.I * omega, [e**2])
    u1 = Solve(components(model, "U1"), doubled, tuple(2 * r.symbol for r in r20))
    u2 = Solve(components(model, "U2"), at_rest(table), tuple(r.symbol for r in r11))
    w20 = manifold("W20", unit * g20.symbol, unit * _bar(g02) / 3, u1, 2)
    w11 = manifold("W11", -unit * g11.symbol, unit * _bar(g11), u2, 0)
    r21, g21 = project("21", resonant_terms(table, wave, mirror, _sampled(model, w20), _sampled(model, w11)), 2)

    squares = 2 * sp.Abs(g11.symbol, evaluate=False) ** 2 + sp.Abs(g02.symbol, evaluate=False) ** 2 / 3
    c1 = Let(name("C1"), unit / 2 * (g20.symbol * g11.symbol - squares) + g21.symbol / 2)
    crossing = crossing_speed(table, Mode(omega, (e,), q.symbols, tuple(d_bar.symbol * x for x in adjoint)), tau)
    (growth, twist), (speed, detuning) = _parts(c1.symbol), _parts(crossing.speed)
    mu2 = Let(name("mu2"), -growth / speed)
    beta2 = Let(name("beta2"), 2 * growth)
    t2 = Let(name("T2"), -sp.Mul(twist + mu2.symbol * detuning, 1 / (omega * tau)))
    return HassardChain(
        table, tau, omega, theta, shift, q, q_star, d_bar, r20, r11, r02, g20, g11, g02, w20, w11, r21, g21, c1,
        crossing, mu2, beta2, t2,
    )  # fmt: skip


def _sampled(model: Model, term: ManifoldTerm) -> Vector:
    """The values of `term` at Model.arguments."""
    steps = (*term.now, *(term.lagged[model.states.index(item.state)] for item in model.delayed))
    return tuple(step.symbol for step in steps)


def _bar(step: Let) -> sp.Expr:
    return sp.conjugate(step.symbol, evaluate=False)


def _parts(symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    return sp.re(symbol, evaluate=False), sp.im(symbol, evaluate=False)
