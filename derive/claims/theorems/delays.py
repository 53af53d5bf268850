"""Criteria for an equilibrium whose characteristic equation holds a delay."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.spectrum import of_type
from derive.claims.theorems.wording import Labelled
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import signed, zero
from derive.topics.delay.criteria import DelayCriteria
from derive.topics.stability.criteria import hurwitz

FREQUENCY = "the equation for the frequency of an imaginary root"


def with_delay(word: str, at: Linearised, timed: bool = False) -> Criterion:
    """The criterion for "stable" or "unstable", at any delay that the hypotheses allow.

    The first critical delay enters the sufficient tests if `timed`, or if the hypotheses leave only some delays.
    """
    if word not in ("stable", "linearly stable", "unstable"):
        raise Unavailable("With a delay there are infinitely many roots, so only stable and unstable are judged.")
    blocks, is_bounded = _blocks(at), timed or _speaks_of_delay(at)
    stable = [signed(test) for p in at.polynomials for test in hurwitz(p)]
    stable += [
        sp.Or(b.cooperative, b.uncrossed if b.h else b.dominant, b.beyond(-1) if is_bounded else sp.false)
        for b in blocks
    ]
    plain = [test for p, parts in zip(at.polynomials, at.blocks) if not any(map(any, parts[1:])) for test in hurwitz(p)]
    everywhere = [signed(test, -1) for test in (*(p[-1] for p in at.polynomials), *plain)]
    everywhere += [block.stays_unstable for block in blocks if block.undelayed[1:]]
    late = [block.beyond(1) for block in blocks]
    values: Labelled = tuple(
        ((f"without delay, {label[0]}",), x) for label, x in of_type("source", at).values if len(label) == 1
    )
    values += tuple(_first_delay(b) for b in blocks if b.is_timed)
    method = f"the Routh-Hurwitz criterion and {FREQUENCY}"
    if word == "unstable":
        fault = ("At the point below, every characteristic root has a negative real part.",)
        sufficient = sp.Or(*everywhere, *(late if is_bounded else ()))
        return Criterion(method, (sufficient,), {sp.Not(sp.And(*stable)): fault}, at.names, values)
    necessary: dict[Boolean, Text] = {}
    necessary |= dict.fromkeys(map(sp.Not, everywhere), ("At the point below, it is unstable at every delay.",))
    necessary |= dict.fromkeys(map(sp.Not, late), ("At the point below, the delay is past its first critical value.",))
    return Criterion(method, tuple(stable), necessary, at.names, values)


def at_switch(word: str, at: Linearised) -> Criterion:
    """The criterion for one of statement.SWITCHES, or for a Hopf bifurcation in the delay."""
    model = at.model
    if len(model.delays) != 1 or model.delays[0] not in model.parameters:
        raise Unavailable("A critical delay belongs to a model whose only delay is a parameter.")
    if any(rate.has(*model.delays) for rate in model.rhs):
        raise Unavailable("The coefficients depend on the delay, so its critical values are implicit.")
    if word.startswith("stable"):
        return of_type("stable", at)
    blocks = _blocks(at)
    if len(blocks) != 1 or not blocks[0].h:
        raise Unavailable("The characteristic equation does not have one factor with one exponential.")
    (block,) = blocks
    sufficient = [block.single]
    necessary: dict[Boolean, Text] = {sp.Not(block.uncrossed): ("At the point below, no delay gives imaginary roots.",)}
    values: Labelled = tuple(((f"coefficient {k} of the frequency equation is",), c) for k, c in enumerate(block.h, 1))
    if word == "hopf" and _speaks_of_delay(at) and not at.context.setting.crossing:
        if not (block.is_timed and any(isinstance(c, sp.Eq) and c.has(*model.delays) for c in at.context.given)):
            raise Unavailable("A stated critical delay is judged if it is an equation, for blocks of up to two states.")
        sufficient += [*map(signed, block.undelayed), zero(block.turn - block.phase)]
        critical = sp.Or(sp.Not(block.single), zero(sp.cos(block.turn) - block.cosine))
        necessary[critical] = ("At the point below, the stated delay gives no imaginary roots.",)
        values = (_first_delay(block),)
    return Criterion(FREQUENCY, tuple(sufficient), necessary, at.names, values)


def _blocks(at: Linearised) -> list[DelayCriteria]:
    return [
        DelayCriteria(at.model, parts, at.context.setting.values) for parts in at.blocks if any(map(any, parts[1:]))
    ]


def _speaks_of_delay(at: Linearised) -> bool:
    """Whether the hypotheses leave only some delays."""
    symbols = sp.Tuple(*at.model.delays).free_symbols - at.context.setting.values.keys()
    bounded = any(at.model.domain[s].end.is_finite for s in symbols)
    return bounded or not symbols or any(condition.has(*symbols) for condition in at.context.given)


def _first_delay(block: DelayCriteria) -> tuple[Text, sp.Expr]:
    """The first critical value of the delay, with its label. The block's lag may be a sum of delays."""
    if len(block.delays) == 1:
        return ("the first critical delay is",), block.delays[0] * block.phase / block.turn
    return ("the first critical value of ", block.lag, " is"), block.lag * block.phase / block.turn
