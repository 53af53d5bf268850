"""The Bendixson-Dulac test, in the plane or on a plane face of the orthant."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import compact, shortened
from derive.algebra.steps import Let
from derive.dynamics.faces import on_face
from derive.dynamics.kinds import is_ode
from derive.prover.conclusions import NoCycle
from derive.prover.conditions import signed
from derive.prover.divided_differences import divided_difference
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.stoichiometry import collected
from derive.prover.suprema import pieces, supremum
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.invariance import staying
from derive.topics.dulac.record import Divergence
from derive.topics.existence.equilibrium_assumptions import at_support

_derivative = lru_cache(maxsize=512)(differentiate)


def no_cycle(premises: Premises) -> Theorem:
    """That a model of two states has no periodic orbit in the region."""
    model = premises.model
    if len(model.states) != 2 or not is_ode(model):
        raise NoProof("the Bendixson-Dulac test is for two ordinary differential equations")
    premises, argument = dulac(premises, model.states)
    if premises.hypotheses and not premises.fixed and at_support(premises, model.states).quick.proves(sp.false):
        raise NoProof("the test needs conditions under which there is no interior equilibrium")
    return premises.conclude("dulac", "", NoCycle(), argument, region=premises.region.boundaries)


def dulac(
    premises: Premises, plane: Sequence[sp.Symbol], centre: Mapping[sp.Symbol, sp.Expr] | None = None
) -> tuple[Premises, Divergence]:
    """Premises under which the face of the two states in `plane` has no closed orbit and no loop, or NoProof.

    A multiplier may be infinite on an axis that solutions cannot reach, since a closed orbit then keeps clear of it.
    `centre` is an interior equilibrium, to which a multiplier may be fitted.
    """
    model, (x, y) = premises.model, plane
    premises.region.require_convex()
    absent = [s for s in model.states if s not in plane]
    field = [on_face(model, model.rhs[model.states.index(s)], absent) for s in plane]
    if field[0] is None or field[1] is None:
        raise NoProof("the right-hand side is not defined on a face")
    clear = [s for s in plane if model.domain[s].start == 0 and not staying(premises, model.bounds(s)[:1])]
    inner = regular(premises.keeping(clear))
    region = inner.region
    axes = [sp.S.One / sp.Mul(*chosen) for chosen in dict.fromkeys([tuple(clear), (), *[(s,) for s in clear]])]
    divisors = [d for d in (on_face(model, d, absent) for d in model.denominators) if d is not None and d.is_Add]
    multipliers = [
        axes[0],
        *[d * axes[0] for d in dict.fromkeys(divisors) if d.has(x, y) and region.sign(d) == 1],
        *axes[1:],
    ]
    parts = [(s, piece) for s, f in zip(plane, field) for piece in pieces(region, f)]
    tests = []
    for multiplier in multipliers:
        slopes = [p for s, piece in parts for p in pieces(region, _derivative(multiplier * piece, s))]
        tests.append(Divergence((x, y), multiplier, sp.Add(*collected(region, slopes))))
        if sign := inner.quick.sign(tests[-1].value):
            return replace(inner, region=premises.region), replace(tests[-1], sign=sign)
    for prey, predator, star in ((x, y, centre[x]), (y, x, centre[y])) if centre and len(clear) == 2 else ():
        with suppress(NoProof):
            found, test = _fitted(inner, prey, predator, star)
            return replace(found, region=premises.region), test
    for test in tests:
        for scale in dict.fromkeys([*reversed(clear), sp.Mul(*clear), sp.S.One]):
            bound = supremum(region, sp.Add(*[scale * term for term in sp.Add.make_args(test.value)]))
            with suppress(NoProof):
                if bound is not None:
                    found = inner.needing(signed(bound, -1), "the divergence is negative")
                    return replace(found, region=premises.region), replace(test, scale=scale, bound=shortened(bound))
    for test in tests if premises.thorough else ():
        if inner.proves(signed(test.value, -1)):
            return replace(inner, region=premises.region), test
    raise NoProof("no multiplier that was tried gives the divergence one sign")


def _fitted(premises: Premises, x: sp.Symbol, y: sp.Symbol, star: sp.Expr) -> tuple[Premises, Divergence]:
    """The multiplier y**alpha/predation for a predator y whose growth depends on its prey x alone.

    Up to a positive factor the divergence is a function of x, and alpha makes that stationary at `star`. If it is
    largest there, a negative trace at the equilibrium is all that the test needs; and only there, even a zero trace.
    """
    model, region = premises.model, premises.region
    f, g = (model.rhs[model.states.index(s)] for s in (x, y))
    losses = [-piece for piece in pieces(region, f) if piece.has(y)]
    if len(losses) != 1 or compact(g / y).has(y) or not premises.quick.proves(signed(losses[0])):
        raise NoProof("the model is not of Gause's type")
    multiplier = 1 / losses[0].as_independent(x, y, as_Add=False)[1]
    plain, tilt = compact(x * y * differentiate(multiplier * f, x)), compact(x * multiplier * g)
    if plain.has(y) or tilt.has(y) or not premises.quick.proves(signed(multiplier)):
        raise NoProof("the model is not of Gause's type")
    chords = [divided_difference(part, x, star) for part in (plain, tilt)]
    slopes = [chord.xreplace({x: star}) for chord in chords]
    if not premises.quick.sign(slopes[1]):
        raise NoProof("the predator's growth may be stationary at the equilibrium")
    alpha = Let(model.fresh("alpha"), shortened(-slopes[0] / slopes[1], model.values))
    bend = shortened(divided_difference(chords[0], x, star) + alpha.value * divided_difference(chords[1], x, star))
    if not premises.quick.proves(signed(bend, -1, strict=False)):
        raise NoProof("the divergence is not shown to be largest at the equilibrium")
    top = plain.xreplace({x: star})
    value = y ** (alpha.symbol - 1) * (top + bend * (x - star) ** 2) / x
    test = Divergence(model.states, multiplier * y**alpha.symbol, value, exponent=alpha)
    is_flat = not premises.quick.proves(signed(bend, -1))
    return premises.needing(signed(top, -1, strict=is_flat), "the divergence is negative"), test
