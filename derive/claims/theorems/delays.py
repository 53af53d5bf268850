"""Criteria for an equilibrium whose characteristic equation holds a delay."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.critical_cases import Roots, at_zero_root, zero_block
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.spectrum import method_of, of_type
from derive.claims.theorems.wording import Labelled
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import signed, zero
from derive.topics.delay.criteria import DelayCriteria

FREQUENCY = "the equation for the frequency of an imaginary root"


def with_delay(word: str, at: Linearised, timed: bool = False) -> Criterion:
    """The criterion for "stable" or "unstable", at any delay that the hypotheses allow.

    The first critical delay enters the sufficient tests if `timed`, or if the hypotheses leave only some delays.
    """
    if word not in ("stable", "linearly stable", "unstable"):
        raise Unavailable("With a delay there are infinitely many roots, so only stable and unstable are judged.")
    is_bounded = timed or _speaks_of_delay(at)
    criteria = [_criteria(at, parts) for parts in at.blocks]
    roots = [_roots(at, k, block, is_bounded) for k, block in enumerate(criteria)]
    blocks = [block for block in criteria if block]
    stable = [test for each in roots for test in each.decay]
    everywhere = [case for each in roots for case in sp.Or.make_args(each.growth)]
    late = [block.beyond(1) for block in blocks]
    values: Labelled = tuple(
        ((f"without delay, {label[0]}",), x) for label, x in of_type("source", at).values if len(label) == 1
    )
    values += tuple(_first_delay(b) for b in blocks if b.is_timed)
    method = f"{method_of(at)} and {FREQUENCY}"
    if word != "linearly stable" and not at.context.setting.moving and (k := zero_block(at)) is not None:
        # Without a negative coupling, the roots beside zero are on the left if they are so without delay.
        block = criteria[k]
        beside = Roots.by_signs(at.beside_zero(k))
        if block:
            beside = Roots((*beside.decay, block.cooperative), sp.And(block.cooperative, beside.growth))
        rest = [beside, *roots[:k], *roots[k + 1 :]]
        others = Roots(tuple(test for each in rest for test in each.decay), sp.Or(*[each.growth for each in rest]))
        if found := at_zero_root(word, at, Criterion(method, None, {}, values=values), others):
            return found
    if word == "unstable":
        fault = ("At the point below, every characteristic root has a negative real part.",)
        sufficient = sp.Or(*everywhere, *(late if is_bounded else ()))
        return Criterion(method, (sufficient,), {sp.Not(sp.And(*stable)): fault}, at.names, values)
    necessary: dict[Boolean, Text] = {}
    necessary |= dict.fromkeys(map(sp.Not, everywhere), ("At the point below, it is unstable at every delay.",))
    if word == "linearly stable":
        fault = ("At the point below, a real characteristic root is not negative.",)
        necessary |= {signed(p[-1]): fault for p in at.polynomials}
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
    blocks = [block for parts in at.blocks if (block := _criteria(at, parts))]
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


def _criteria(at: Linearised, parts: list[sp.ImmutableMatrix]) -> DelayCriteria | None:
    return DelayCriteria(at.model, parts, at.context.setting.values) if any(map(any, parts[1:])) else None


def _roots(at: Linearised, k: int, block: DelayCriteria | None, is_bounded: bool) -> Roots:
    """Of block number `k`. Its growth is at every delay."""
    plain = Roots.by_signs(at.tests[k])
    if block is None:
        return plain
    lasting = sp.Or(block.cooperative, block.uncrossed if block.h else block.dominant)
    growth = [signed(at.polynomials[k][-1], -1)]
    growth += [block.stays_unstable, sp.And(block.cooperative, plain.growth)] if block.undelayed[1:] else []
    return Roots((*plain.decay, sp.Or(lasting, block.beyond(-1) if is_bounded else sp.false)), sp.Or(*growth))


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
