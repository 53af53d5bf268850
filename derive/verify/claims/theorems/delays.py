"""Criteria for an equilibrium whose characteristic equation holds a delay."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.steps import inline
from derive.analysis.characteristic import characteristic
from derive.analysis.theorems.conditions import less, signed, zero
from derive.verify.claims import linear
from derive.verify.claims.context import Unavailable
from derive.verify.claims.theorems.criterion import Criterion
from derive.verify.claims.theorems.linearised import Linearised
from derive.verify.claims.theorems.spectrum import hurwitz, of_type
from derive.verify.claims.theorems.wording import Labelled
from derive.verify.claims.verdict import Text

FREQUENCY = "the equation for the frequency of an imaginary root"


class _Block:
    """One diagonal block that holds a delay. Its coefficients are held fixed while the lag grows from zero.

    `h` is H1, H2, ... of the monic polynomial in omega**2 whose positive roots are exactly the crossings, or empty if
    there is no such polynomial. Where `single` holds it has one positive root, at which it rises. Every crossing is
    then simple and to the right, and in a block of one or two states the first is where `turn` reaches `phase`.
    """

    def __init__(self, at: Linearised, parts: list[sp.ImmutableMatrix]) -> None:
        self.delays = [at.scene.here(delay) for delay in at.model.delays]
        self.parts, equation = parts, characteristic(at.model, parts)
        self.undelayed = hurwitz(linear.charpoly(sum(parts[1:], parts[0])))
        found = equation.crossings
        self.h = [] if not found or found.reduced else [inline(sp.S(c), equation.steps) for c in found.polynomial[1:]]
        self.is_timed = 0 < len(self.h) <= 2
        if found and self.is_timed:
            h = self.h
            omega = sp.sqrt(-h[0] if len(h) == 1 else (sp.sqrt(h[0] ** 2 - 4 * h[1]) - h[0]) / 2)
            self.cosine, sine = (
                inline(step.value, equation.steps).xreplace({found.omega: omega}) for step in (found.cosine, found.sine)
            )
            self.lag = at.scene.here(found.lag)
            self.turn = omega * self.lag
            # One state that is stable without delay has a phase below pi, and then the first form is the simpler.
            half = sp.pi / 2 - sp.atan(self.cosine / sine)
            self.phase = half if len(h) == 1 else sp.pi - 2 * sp.atan(sine / (1 - self.cosine))

    @property
    def first_delay(self) -> tuple[Text, sp.Expr]:
        """The first critical value of the delay, with its label. The block's lag may be a sum of delays."""
        if len(self.delays) == 1:
            return ("the first critical delay is",), self.delays[0] * self.phase / self.turn
        return ("the first critical value of ", self.lag, " is"), self.lag * self.phase / self.turn

    @property
    def single(self) -> Boolean:
        """That the frequency polynomial has one change of sign."""
        if not self.h:
            return sp.false
        *middle, last = self.h
        patterns = ([signed(c, 1 if j < k else -1, False) for j, c in enumerate(middle)] for k in range(len(self.h)))
        return sp.And(signed(last, -1), sp.Or(*[sp.And(*signs) for signs in patterns]) if middle[1:] else sp.true)

    @property
    def uncrossed(self) -> Boolean:
        """That the frequency polynomial has no positive root."""
        if not self.h:
            return sp.false
        complex_roots = signed(4 * self.h[1] - self.h[0] ** 2) if len(self.h) == 2 else sp.false
        return sp.Or(sp.And(*[signed(c, 1, False) for c in self.h]), complex_roots)

    @property
    def cooperative(self) -> Boolean:
        """That no coupling is negative, so that the rightmost root is real."""
        first, *delayed = self.parts
        coupling = [e for k, e in enumerate(first) if k % (first.rows + 1)] + [e for part in delayed for e in part]
        return sp.And(*[signed(entry, 1, False) for entry in coupling])

    @property
    def dominant(self) -> Boolean:
        """That in each row the undelayed diagonal entry outweighs all others, so that no root is on the right."""
        first, *delayed = self.parts
        rows = ([*first[k, :k], *first[k, k + 1 :], *(e for m in delayed for e in m[k, :])] for k in range(first.rows))
        return sp.And(*[signed(first[k, k] + sp.Add(*map(sp.Abs, row)), -1) for k, row in enumerate(rows)])

    def beyond(self, side: int) -> Boolean:
        """That the block is stable without delay, and its lag is above (1) or below (-1) the first critical one."""
        if not self.is_timed:
            return sp.false
        return sp.And(*map(signed, self.undelayed), self.single, less(*(self.phase, self.turn)[::side]))

    @property
    def stays_unstable(self) -> Boolean:
        """That a root is on the right without delay, and that none ever crosses to the left."""
        return sp.And(sp.Or(*[signed(test, -1) for test in self.undelayed]), sp.Or(self.single, self.uncrossed))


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
    values += tuple(b.first_delay for b in blocks if b.is_timed)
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
    if word == "hopf" and _speaks_of_delay(at) and not at.scene.setting.crossing:
        if not (block.is_timed and any(isinstance(c, sp.Eq) and c.has(*model.delays) for c in at.scene.given)):
            raise Unavailable("A stated critical delay is judged if it is an equation, for blocks of up to two states.")
        sufficient += [*map(signed, block.undelayed), zero(block.turn - block.phase)]
        critical = sp.Or(sp.Not(block.single), zero(sp.cos(block.turn) - block.cosine))
        necessary[critical] = ("At the point below, the stated delay gives no imaginary roots.",)
        values = (block.first_delay,)
    return Criterion(FREQUENCY, tuple(sufficient), necessary, at.names, values)


def _blocks(at: Linearised) -> list[_Block]:
    return [_Block(at, parts) for parts in at.blocks if any(map(any, parts[1:]))]


def _speaks_of_delay(at: Linearised) -> bool:
    """Whether the hypotheses leave only some delays."""
    symbols = sp.Tuple(*at.model.delays).free_symbols - at.scene.setting.values.keys()
    bounded = any(at.model.domain[s].end.is_finite for s in symbols)
    return bounded or not symbols or any(condition.has(*symbols) for condition in at.scene.given)
