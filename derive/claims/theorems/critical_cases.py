"""Criteria for stability where a root stays on the imaginary axis, so that the centre manifold decides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import shortened, size
from derive.claims.display import LISTED_SIZE
from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.unfolding import ClaimedZeroRoot
from derive.dynamics.derivatives import multilinear
from derive.dynamics.faces import on_face
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import renamed, signed
from derive.topics.hopf.weak_focus import lyapunov_sign
from derive.topics.stability.criteria import hopf_tests, hurwitz

MOST_STATES = 4  # of a subsystem whose first Lyapunov coefficient is written out

_GROWS = ("At the point below, a characteristic root has a positive real part.",)
_LEAVES = ("At the point below, solutions on the centre manifold move away from the equilibrium.",)
_APPROACHES = ("At the point below, solutions on the centre manifold approach the equilibrium.",)
_LINE = ("At the point below, it lies on a line of equilibria, which it does not attract.",)


@dataclass(frozen=True)
class Roots:
    """What suffices for some characteristic roots to be all on the left, and for one of them to be on the right."""

    decay: tuple[Boolean, ...]
    growth: Boolean

    @classmethod
    def by_signs(cls, tests: Sequence[sp.Expr]) -> "Roots":
        """From tests such as Hurwitz's, which are all positive in the first case."""
        return cls(tuple(map(signed, tests)), sp.Or(*[signed(test, -1) for test in tests]))


def zero_block(at: Linearised) -> int | None:
    """The number of the one block that is singular throughout the context."""
    hypotheses = Hypotheses(at.context)
    singular = [k for k, p in enumerate(at.polynomials) if hypotheses.vanishes(p[-1].xreplace(at.names))]
    return singular[0] if len(singular) == 1 else None


def at_zero_root(word: str, at: Linearised, linear: Criterion, others: Roots) -> Criterion | None:
    """The criterion by u' = a2*u**2 + a3*u**3 on the centre manifold, unless that is out of reach."""
    hypotheses = Hypotheses(at.context)
    try:
        root = ClaimedZeroRoot(at, hypotheses)
        a2, (falls, rises) = root.quadratic / (2 * root.scale), root.stability()
    except Unavailable:  # the root is multiple, or a derivative is missing: the other roots may still decide
        return None
    values = (*linear.values, (("the quadratic coefficient on the centre manifold is",), a2))
    regular = (sp.Ne(root.minor, 0, evaluate=False), sp.Ne(root.scale, 0, evaluate=False))
    if word == "unstable" and hypotheses.prover.holds(renamed(others.growth, at.names)):
        return None
    found = Criterion("the equation on the centre manifold", None, {}, at.names, values, regular=regular)
    found = _reduced(word, found, others, falls, rises)
    if word == "unstable":
        return found
    correct: Text = ()
    leading = root.over_scale(root.quadratic)
    inward = next((c for c in (signed(leading, -1), signed(leading)) if c in sp.Or.make_args(falls)), None)
    if inward is not None and not others.decay[1:] and not hypotheses.assuming(inward).is_empty:
        short = shortened(a2).xreplace({x: at.model.starred(x) for x in at.model.states})
        is_short = size(short) < LISTED_SIZE and not short.is_Number
        if is_short and all(map(hypotheses.prover.holds, found.written(others.decay))):
            correct = ("It is stable where ", signed(short, 1 if inward == signed(leading) else -1))
    return replace(found, necessary={**found.necessary, sp.Not(root.on_line()): _LINE}, correct=correct)


def at_weak_focus(word: str, at: Linearised, linear: Criterion) -> Criterion | None:
    """The criterion by the first Lyapunov coefficient, if two roots add up to zero throughout the context."""
    if (found := weak_focus(at)) is None:
        return None
    is_pair, l1, others = found
    values = (*linear.values, (("a positive multiple of the first Lyapunov coefficient is",), l1))
    blank = Criterion("the sign of the first Lyapunov coefficient", None, {}, at.names, values)
    falls, rises = (sp.And(is_pair, *others.decay, signed(l1, side)) for side in (-1, 1))
    return _reduced(word, blank, others, falls, rises)


def weak_focus(at: Linearised) -> tuple[Boolean, sp.Expr, Roots] | None:
    """For the one block with two opposite roots: that they are imaginary, what has l1's sign, and the other roots."""
    hypotheses = Hypotheses(at.context)
    small = [k for k, rows in enumerate(at.rows) if 1 < len(rows) <= MOST_STATES]
    critical = [k for k in small if hypotheses.vanishes(hopf_tests(at.polynomials[k])[0].xreplace(at.names))]
    if len(critical) != 1:
        return None
    (block,) = critical
    p = at.polynomials[block]
    square = p[1] if len(p) < 4 else p[2] / p[0]
    rest = [p[0], p[1] - square][: len(p) - 2]  # of the polynomial over z**2 + square
    tests = [*hurwitz(rest), *(test for k, each in enumerate(at.tests) if k != block for test in each)]
    kept = _subsystem(at, at.rows[block])
    if len(kept) > MOST_STATES:
        return None
    partials = {
        (kept.index(row), tuple(map(kept.index, index))): at.evaluated(value)
        for (row, index), value in at.context.audit.derivatives.partials.items()
        if len(index) > 1 and {row, *index} <= set(kept)
    }
    jacobian, state = at.named.extract(kept, kept), kept.index(at.rows[block][0])
    l1 = lyapunov_sign(jacobian, lambda *u: tuple(multilinear(partials, len(kept), *u)), square, state)
    others = Roots.by_signs(tests)
    return signed(square), l1, replace(others, growth=sp.Or(others.growth, signed(square, -1)))


def _subsystem(at: Linearised, rows: list[int]) -> list[int]:
    """The states on which those of a block depend, within the face if that is invariant and holds them."""
    model = at.model
    absent = [x for x in model.states if at.context.point[x] == 0]
    rates = [on_face(model, rate, absent) for rate in model.rhs]
    is_face = None not in rates and all(rate == 0 for x, rate in zip(model.states, rates) if x in absent)
    used = rates if is_face and not any(model.states[k] in absent for k in rows) else model.rhs
    kept = list(rows)
    for k in kept:
        kept += [j for j, x in enumerate(model.states) if j not in kept and sp.S(used[k]).has(x)]
    return sorted(kept)


def _reduced(word: str, blank: Criterion, others: Roots, falls: Boolean, rises: Boolean) -> Criterion:
    """By the reduction principle, where solutions on the centre manifold approach if `falls` and leave if `rises`."""
    if word == "unstable":
        necessary = {sp.Not(sp.And(falls, *others.decay)): _APPROACHES}
        return replace(blank, sufficient=(sp.Or(rises, others.growth),), necessary=necessary)
    faults: dict[Boolean, Text] = {sp.Not(case): _GROWS for case in sp.Or.make_args(others.growth)}
    faults[sp.Not(sp.And(rises, *others.decay))] = _LEAVES
    return replace(blank, sufficient=(*others.decay, falls), necessary=faults)
