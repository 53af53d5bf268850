"""The Bendixson-Dulac test, in the plane or on a plane face of the orthant."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import shortened
from derive.analysis.faces import on_face
from derive.analysis.theorems.arguments import Divergence
from derive.analysis.theorems.conclusions import NoCycle
from derive.analysis.theorems.conditions import signed
from derive.analysis.theorems.flows import collected
from derive.analysis.theorems.invariance import staying
from derive.analysis.theorems.premises import Premises
from derive.analysis.theorems.regularity import regular
from derive.analysis.theorems.suprema import pieces, supremum
from derive.analysis.theorems.theorem import NoProof, Theorem


def no_cycle(premises: Premises) -> Theorem:
    """That a model of two states has no periodic orbit in the region."""
    model = premises.model
    if len(model.states) != 2 or model.delays:
        raise NoProof("the Bendixson-Dulac test is for two ordinary differential equations")
    premises, argument = dulac(premises, model.states)
    return premises.conclude("dulac", "", NoCycle(), argument, region=premises.region.walls)


def dulac(premises: Premises, plane: Sequence[sp.Symbol]) -> tuple[Premises, Divergence]:
    """Premises under which the face of the two states in `plane` has no closed orbit and no loop, or NoProof.

    A multiplier may be infinite on an axis that solutions cannot reach, since a closed orbit then keeps clear of it.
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
        slopes = [p for s, piece in parts for p in pieces(region, differentiate(multiplier * piece, s))]
        tests.append(Divergence((x, y), multiplier, sp.Add(*collected(region, slopes))))
        if sign := inner.quick.sign(tests[-1].value):
            return replace(inner, region=premises.region), replace(tests[-1], sign=sign)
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
