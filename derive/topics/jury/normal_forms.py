"""The normal forms of a map as named steps, by Kuznetsov's projection formulas, for any number of states.

The Taylor coefficients are those of the increment, so Taylor.characteristic(mu - 1) is mu*I - Df.
"""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.steps import Kernel, Let, Solve, Step
from derive.dynamics.taylor import Taylor, Vector, components, dot, lets
from derive.topics.hopf.normal_form import conjugates, resonant_terms
from derive.topics.jury.record import NormalForm


def flip_form(table: Taylor) -> NormalForm:
    """c in x -> -x + c*x**3 on the centre manifold of the multiplier -1."""
    model = table.model
    q, p, h, cubic = (components(model, stem) for stem in ("q", "p", "h", "G"))
    manifold = (Solve(h, resolvent(table, sp.S.One), table.form(q, q)),)
    c = model.fresh("c")
    last = (*lets(cubic, flip_terms(table, q, h)), Let(c, dot(p, cubic) / 6))
    return NormalForm(None, sp.S.NegativeOne, q, p, _eigenvectors(table, sp.S.NegativeOne, q, p), manifold, last, c)


def flip_terms(table: Taylor, q: Vector, h: Vector) -> Vector:
    """Six times the cubic terms of f(x* + u*q + h*u**2/2)."""
    return tuple(a + 3 * b for a, b in zip(table.form(q, q, q), table.form(q, h)))


def neimark_sacker_form(table: Taylor) -> NormalForm:
    """d = Re(exp(-i*theta)*c1), for z -> exp(i*theta)*z + c1*z*|z|**2 on the centre manifold."""
    model = table.model
    theta, mu, c1, d = map(model.fresh, ("theta", "mu", "c1", "d"))
    q, p, h20, h11, cubic = (components(model, stem) for stem in ("q", "p", "h20", "h11", "G21"))
    mirror = conjugates(q)
    eigenvectors = (Let(mu, sp.exp(sp.I * theta, evaluate=False)), *_eigenvectors(table, mu, q, p))
    manifold = (
        Solve(h20, resolvent(table, mu**2), table.form(q, q)),
        Solve(h11, resolvent(table, sp.S.One), table.form(q, mirror)),
    )
    last = (
        *lets(cubic, resonant_terms(table, q, mirror, h20, h11)),
        Let(c1, dot(p, cubic) / 2),
        Let(d, sp.re(c1 / mu, evaluate=False)),
    )
    return NormalForm(theta, mu, q, p, eigenvectors, manifold, last, d)


def speed_steps(table: Taylor, form: NormalForm, parameter: sp.Symbol) -> tuple[Step, ...]:
    """The last defines d|mu|/d(parameter) along the branch of fixed points. They follow the form's eigenvectors."""
    model = table.model
    drift = components(model, "zeta")
    rates = list(table.form(form.q, drift))
    for (row, index), step in zip(table.names, table.of_order(1)):
        rates[row] += differentiate(step.value, parameter) * form.q[index[0]]
    forcing = tuple(differentiate(f, parameter) for f in model.rhs)
    speed = sp.re(dot(form.p, rates) / form.multiplier, evaluate=False)
    return Solve(drift, resolvent(table, sp.S.One), forcing), Let(model.fresh("rho_prime"), speed)


def resolvent(table: Taylor, multiplier: sp.Expr) -> sp.ImmutableMatrix:
    """multiplier*I - Df."""
    return table.characteristic(multiplier - 1, ())


def _eigenvectors(
    table: Taylor, multiplier: sp.Expr, q: Sequence[sp.Symbol], p: Sequence[sp.Symbol]
) -> tuple[Step, ...]:
    model, matrix = table.model, resolvent(table, multiplier)
    right, left, length, scale = components(model, "xi"), components(model, "eta"), *map(model.fresh, ("nu", "kappa"))
    return (
        Kernel(right, matrix),
        Kernel(left, matrix.T),
        Let(length, sp.sqrt(sp.Add(*[sp.Abs(x, evaluate=False) ** 2 for x in right]))),
        *lets(q, [x / length for x in right]),
        Let(scale, dot(left, q)),
        *lets(p, [x / scale for x in left]),
    )
