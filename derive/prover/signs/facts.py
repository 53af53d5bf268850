"""What is known at one stage of a proof: the signs of some products of polynomials, and how they were reached.

A change of variable puts the new variable in the old one's place, so that one ring serves a whole proof.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from derive.algebra.polynomials import Poly, Ratio, Ring
from derive.prover.signs.factors import Factor, Powers, Product, factorise, merged, substitute
from derive.prover.signs.formulas import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Atom,
    Signs,
    opposite,
    raised,
    times,
)

Uses = int  # what a fact rests on besides the hypotheses, as bits
GOAL = 1  # the supposition that the conclusion is false
DEFINED = 2  # that it is defined
STEP = 4  # shifted by k: step number k


@dataclass(frozen=True)
class Source:
    """The statement that a fact comes from: `ratio` has one of `signs`, in the variables after `stage` steps."""

    ratio: Ratio
    signs: Signs
    stage: int
    atom: Atom | None = None


@dataclass(frozen=True)
class Fact:
    """The product of `powers` has one of `signs`."""

    powers: Powers
    signs: Signs
    source: Source
    uses: Uses

    @cached_property
    def variables(self) -> frozenset[int]:
        """The numbers of its variables."""
        return frozenset(v for factor, _ in self.powers for v in factor.degrees)

    @property
    def size(self) -> int:
        """Its terms."""
        return sum(len(factor.poly) for factor, _ in self.powers)

    @property
    def factor(self) -> Factor | None:
        """The polynomial, if the fact is about just one."""
        return self.powers[0][0] if len(self.powers) == 1 and self.powers[0][1] == 1 else None


@dataclass(frozen=True)
class Change:
    """The generator numbered `variable` becomes `value`. Its place goes to a slack that equals `definition`."""

    variable: int
    value: Ratio
    uses: Uses
    slack: Signs = ANY
    definition: Ratio | None = None


@dataclass(frozen=True)
class Inference:
    """`poly` has one of `signs`, being the sum of `terms`, which are products of polynomials."""

    poly: Poly
    signs: Signs
    terms: tuple[tuple[Poly, ...], ...]
    uses: Uses


ProofStep = Change | Inference


class Contradiction(Exception):
    """`fact` cannot hold after `steps`."""

    def __init__(self, fact: Fact, steps: tuple[ProofStep, ...]) -> None:
        super().__init__()
        self.fact, self.steps = fact, steps


class Facts:
    """The signs of the variables, and the `open` facts that do not follow from them.

    Public methods return a new object. They raise Contradiction when the facts are seen to clash, and TooLarge.
    """

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.variables: list[Signs] = [ANY] * len(ring.generators)
        self.reasons: list[Uses] = [0] * len(ring.generators)
        self.open: list[Fact] = []
        self.steps: tuple[ProofStep, ...] = ()

    def assume(self, atoms: list[Atom], uses: Uses = 0) -> "Facts":
        """With `atoms` as well, whose denominators do not vanish. They are in the variables before any change."""
        new = []
        for atom in atoms:
            source = Source(self.ring.ratio(atom.expr), atom.signs, 0, atom)
            new += _facts_of(source, uses)
        for number, step in enumerate(self.steps):
            if isinstance(step, Change):
                new = _changed(new, step, number)
        return self._copy()._settle(new)

    def suppose(self, poly: Poly, signs: Signs, uses: Uses) -> "Facts":
        """With a sign for a polynomial in the present variables."""
        return self._copy()._settle(_facts_of(Source((poly, self.ring.one), signs, len(self.steps)), uses))

    def take(self, step: ProofStep) -> "Facts":
        """After a step, which the caller has justified."""
        after, number = self._copy(), len(self.steps)
        after.steps += (step,)
        uses = step.uses | STEP << number
        if isinstance(step, Inference):
            return after.suppose(step.poly, step.signs, uses)
        v = step.variable
        touched = [fact for fact in self.open if v in fact.variables]
        after.open = [fact for fact in self.open if all(fact is not other for other in touched)]
        after.variables[v], after.reasons[v] = step.slack, uses
        source = Source((self.ring.context.gen(v), self.ring.one), self.variables[v], number)
        new = _changed(touched + _facts_of(source, self.reasons[v]), step, number)
        return after._settle(_facts_of(Source((step.value[1], self.ring.one), NONZERO, number + 1), uses) + new)

    def keeping(self, kept: list[Fact]) -> "Facts":
        """With only some of the open facts."""
        other = self._copy()
        other.open = kept
        return other

    def sign(self, product: Product) -> tuple[Signs, Uses]:
        """The signs that a product can have, going by each factor alone."""
        total, uses = product[0], 0
        for factor, power in product[1]:
            signs, reason = self._sign(factor)
            total, uses = times(total, raised(signs, power)), uses | reason
        return total, uses

    def _sign(self, factor: Factor) -> tuple[Signs, Uses]:
        signs, uses = factor.evident(self.variables), 0
        if signs != ANY:
            for v in factor.degrees:
                uses |= self.reasons[v]
        if signs != POSITIVE and (fact := self._about(factor)):
            return signs & fact.signs or signs, uses | fact.uses
        return signs, uses

    def _about(self, factor: Factor) -> Fact | None:
        return next((f for f in self.open if len(f.powers) == 1 and f.powers[0][0].poly == factor.poly), None)

    def _copy(self) -> "Facts":
        other = Facts(self.ring)
        other.variables, other.reasons = self.variables[:], self.reasons[:]
        other.open, other.steps = self.open[:], self.steps
        return other

    def _settle(self, pending: list[Fact]) -> "Facts":
        """Enter facts, and again each open fact that may gain from them, until nothing is learnt."""
        pending = pending[::-1]
        while pending:
            pending += self._enter(pending.pop())
        return self

    def _enter(self, fact: Fact) -> list[Fact]:
        """Strip the factors of known sign from a fact and record the rest. Returns the facts to enter next."""
        wanted, possible, uses, rest = fact.signs, POSITIVE, fact.uses, []
        for factor, power in fact.powers:
            signs, reason = self._sign(factor)
            signs, uses = raised(signs, power), uses | reason
            if signs in (POSITIVE, NEGATIVE):
                wanted = times(wanted, signs)
            else:
                possible = times(possible, signs)
                rest.append((factor, 2 - power % 2))
        if not wanted & possible:
            raise Contradiction(replace(fact, uses=uses), self.steps)
        if not possible & ~wanted:
            return []
        wanted &= possible
        if len(rest) == 1:
            factor, power = rest[0]
            signs = wanted if power == 1 or wanted == ZERO else NONZERO
            return self._learn(Fact(((factor, 1),), signs, fact.source, uses))
        fact = Fact(tuple(rest), wanted, fact.source, uses)
        unsure = [] if wanted & ZERO else [factor for factor, _ in rest if self._sign(factor)[0] & ZERO]
        if unsure:
            return [fact, *(Fact(((factor, 1),), NONZERO, fact.source, uses) for factor in unsure)]
        if wanted != NONZERO:
            self.open.append(fact)
        return []

    def _learn(self, fact: Fact) -> list[Fact]:
        """Record sharper signs for one factor."""
        factor = fact.powers[0][0]
        if (v := factor.variable) is not None:
            self.variables[v], self.reasons[v] = fact.signs, fact.uses
            again = [old for old in self.open if v in old.variables]
        else:
            again = [old for old in self.open if any(other.poly == factor.poly for other, _ in old.powers)]
        self.open = [old for old in self.open if all(old is not other for other in again)]
        if v is not None:
            return again
        if fact.signs == ZERO and factor.evident(self.variables) == NONNEGATIVE:
            monomials = (self.ring.context.term(exp_vec=powers) for powers in factor.poly.monoms())
            return again + [replace(fact, powers=factorise(monomial)[1]) for monomial in monomials]
        self.open.append(fact)
        return [old for old in again if old.factor is None]


def _facts_of(source: Source, uses: Uses) -> list[Fact]:
    if source.signs == ANY:
        return []
    (upper, top), (lower, bottom) = factorise(source.ratio[0]), factorise(source.ratio[1])
    poles = [Fact(((factor, 1),), NONZERO, source, uses) for factor, _ in bottom]
    powers = top if source.signs in (ZERO, NONZERO) else top + bottom
    return [*poles, _scaled(Fact(powers, source.signs, source, uses), times(upper, lower))]


def _changed(facts: list[Fact], change: Change, number: int) -> list[Fact]:
    """The facts after the change of variable that is step `number`."""
    lower, bottom = factorise(change.value[1])
    found = []
    for fact in facts:
        constant, powers, degree = POSITIVE, [], 0
        for factor, power in fact.powers:
            if change.variable not in factor.degrees:
                powers.append((factor, power))
                continue
            sign, new = factorise(substitute(factor.coefficients(change.variable), *change.value))
            constant, degree = times(constant, raised(sign, power)), degree + factor.degrees[change.variable] * power
            powers += [(inner, k * power) for inner, k in new]
        if degree % 2:
            constant = times(constant, lower)
            powers += bottom
        uses = fact.uses | change.uses | STEP << number if degree else fact.uses
        found.append(_scaled(Fact(merged(powers), fact.signs, fact.source, uses), constant))
    return found


def _scaled(fact: Fact, constant: Signs) -> Fact:
    """The fact that a constant of this sign times the product has the given signs."""
    if constant == ZERO:
        return replace(fact, powers=(), signs=POSITIVE if fact.signs & ZERO else NEGATIVE)
    return fact if constant == POSITIVE else replace(fact, signs=opposite(fact.signs))
