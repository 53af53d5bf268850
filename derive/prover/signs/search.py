"""The search for a contradiction: sequences of tactics, tried in order of promise, and then splits into cases."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from derive.algebra.polynomials import Poly
from derive.errors import TooLarge
from derive.prover.signs.certificates import Proof, Split
from derive.prover.signs.combination import combination
from derive.prover.signs.factors import factorise
from derive.prover.signs.facts import GOAL, Change, Contradiction, Fact, Facts, ProofStep, Uses
from derive.prover.signs.formulas import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Atom,
    Formula,
    Signs,
    join,
    members,
    times,
)
from derive.prover.signs.tactics import Tactic, tactics, tidied

Clause = tuple[Formula, Uses]  # a disjunction
TERMS_A_UNIT = 150  # a unit of work is one move on short polynomials, or this many terms
MOVES_A_UNIT = 20  # or this many tactics weighed
DEPTH_LIMIT = 24
SHORT = 6  # terms


@dataclass
class Search:
    """One search, with `work` units to spend, at most `burst` of them between two splits.

    `leads` collects the simplest forms of the cases that stayed open, where a counterexample is most easily found.
    """

    work: float
    burst: float
    combining: bool = False  # whether to try linear programs too
    leads: list[Facts] = field(default_factory=list)

    def refute(self, facts: Facts, given: Sequence[Clause], depth: int = 0) -> Proof | None:
        """A proof that `facts` and `given` cannot all hold, or None."""
        try:
            facts, clauses = absorbed(facts, given)
            for clause, uses in clauses:
                if not members(clause, False):
                    return Split(facts.steps, (), uses)
            burst = self.burst / 4 if clauses else self.burst
            if self.combining and (step := combination(root := tidied(facts))):
                root.take(step)
            for view in _views(facts):
                self._explore(tidied(view), burst / 2)
            simplest = self._explore(tidied(facts), burst)
        except Contradiction as found:
            return found
        except TooLarge:
            return None
        if self.work > 0 and depth < 8:
            if clauses:
                return self._by_clause(facts, clauses, depth)
            if simplest.open and (choice := _pivotal(simplest)):
                return self._by_sign(simplest, *choice, depth)
        self.leads.append(simplest)
        return None

    def _explore(self, root: Facts, burst: float) -> Facts:
        """Raise Contradiction, or return the simplest facts met. Departures from the cheapest move are put off."""
        stop, order, simplest = max(self.work - burst, 0), count(), root
        queue: list[tuple[float, int, int, Facts, Tactic]] = []
        seen: set[frozenset[tuple[int, int]]] = set()
        facts: Facts | None = root
        detour = 0.0
        while True:
            if facts is not None:
                self.work -= 1 + _size(facts) / TERMS_A_UNIT
                simplest = min(simplest, facts, key=_difficulty)
                if not _difficulty(facts)[0]:
                    return facts
                options = tactics(facts) if len(facts.steps) < DEPTH_LIMIT and self.work > stop else []
                self.work -= len(options) / MOVES_A_UNIT
                for rank, move in enumerate(options):
                    extra = move.cost - options[0].cost + min(rank, 1) * 0.5
                    heapq.heappush(queue, (round(detour + extra, 6), -len(facts.steps), next(order), facts, move))
            if not queue or self.work <= stop:
                return simplest
            detour, _, _, parent, move = heapq.heappop(queue)
            key = frozenset(map(_fingerprint, (*parent.steps, move.step)))
            facts = None
            if key not in seen:
                seen.add(key)
                try:
                    facts = tidied(parent.take(move.step))
                except TooLarge:
                    self.work -= 50

    def _by_clause(self, facts: Facts, clauses: list[Clause], depth: int) -> Proof | None:
        chosen = min(clauses, key=lambda clause: (not clause[1] & GOAL, len(members(clause[0], False))))
        rest, cases = [clause for clause in clauses if clause is not chosen], []
        for case in members(chosen[0], False):
            proof = self.refute(facts, [(case, chosen[1]), *rest], depth + 1)
            if proof is None:
                return None
            cases.append((case, proof))
        return Split(facts.steps, tuple(cases), chosen[1])

    def _by_sign(self, facts: Facts, poly: Poly, choices: Sequence[Signs], depth: int) -> Proof | None:
        (possible, uses), cases = facts.sign(factorise(poly)), []
        for v, degree in enumerate(poly.degrees()):
            uses |= facts.reasons[v] if degree else 0
        for signs in choices:
            if signs & possible:
                try:
                    proof = self.refute(facts.suppose(poly, signs, uses), (), depth + 1)
                except Contradiction as found:
                    proof = found
                if proof is None:
                    return None
                cases.append(((poly, signs), proof))
        return Split(facts.steps, tuple(cases), uses)


def absorbed(facts: Facts, given: Sequence[Clause]) -> tuple[Facts, list[Clause]]:
    """Assume the atoms among the conjuncts of `given`, and return the disjunctions that are still open."""
    clauses: list[Clause] = []
    while given:
        for formula, uses in given:
            for part in members(formula):
                if not isinstance(part, Atom):
                    clauses.append((part, uses))
                    continue
                try:
                    facts = facts.assume([part], uses)
                except TooLarge:
                    continue  # a proof without this atom is still a proof
        narrowed = [found for clause in clauses if (found := _narrowed(facts, *clause))]
        given = [clause for clause in narrowed if len(members(clause[0], False)) == 1]
        clauses = [clause for clause in narrowed if len(members(clause[0], False)) != 1]
    return facts, clauses


def _narrowed(facts: Facts, clause: Formula, uses: Uses) -> Clause | None:
    """A disjunction without its evidently false cases, or None if one is evidently true."""
    if facts.steps:
        return clause, uses
    alive = []
    for case in members(clause, False):
        verdicts = [_evident(facts, part) for part in members(case)]
        if all(holds for holds, _ in verdicts):
            return None
        reason = next((reason for holds, reason in verdicts if holds is False), None)
        if reason is None:
            alive.append(case)
        uses |= reason or 0
    return join(False, alive), uses


def _evident(facts: Facts, formula: Formula) -> tuple[bool | None, Uses]:
    if not isinstance(formula, Atom):
        return None, 0
    try:
        (top, first), (bottom, second) = (facts.sign(factorise(poly)) for poly in facts.ring.ratio(formula.expr))
    except TooLarge:
        return None, 0
    signs = times(top, bottom & NONZERO or ANY)
    return (False if not signs & formula.signs else True if not signs & ~formula.signs else None), first | second


def _views(facts: Facts) -> Iterator[Facts]:
    """Growing selections of the facts that bear on the goal. With fewer, a proof is found sooner and reads better."""
    goals = [fact for fact in facts.open if fact.uses & GOAL and fact.signs != NONZERO]
    others = [fact for fact in facts.open if not fact.uses & GOAL and fact.signs != NONZERO]
    short = [fact for fact in others if fact.size <= SHORT and fact.signs != ZERO]
    equations = [fact for fact in others if fact.signs == ZERO]
    inequalities = [fact for fact in others if fact.signs != ZERO]
    seen = [set(map(id, others)), set()]
    for choice in (short, short + equations, inequalities) if goals else ():
        linked = _linked(goals, choice)
        if set(map(id, linked)) not in seen:
            seen.append(set(map(id, linked)))
            dropped = set(map(id, others)) - seen[-1]
            yield facts.keeping([fact for fact in facts.open if id(fact) not in dropped])


def _linked(goals: list[Fact], others: list[Fact]) -> list[Fact]:
    reached = frozenset().union(*(fact.variables for fact in goals))
    for _ in others:
        reached = reached.union(*(fact.variables for fact in others if fact.variables & reached))
    return [fact for fact in others if fact.variables & reached]


def _pivotal(facts: Facts) -> tuple[Poly, Sequence[Signs]] | None:
    """A short polynomial whose unknown sign blocks a move, and the cases for it."""
    options: list[tuple[tuple[int, int], Poly, Sequence[Signs]]] = []
    for fact in facts.open:
        if fact.signs == NONZERO:
            continue
        cases = (NONZERO, ZERO) if fact.signs == ZERO else (POSITIVE, NEGATIVE, ZERO)
        if fact.factor is None:
            blocking = [(0, factor) for factor, _ in fact.powers]
        else:
            linear = [v for v, degree in fact.factor.degrees.items() if degree == 1 and len(fact.factor.poly) < 100]
            blocking = [(2, factor) for v in linear for factor, _ in fact.factor.parts(v)[1][1]]
            for v in fact.factor.degrees:
                if facts.variables[v] & NONZERO == NONZERO or facts.variables[v] == NONNEGATIVE:
                    options.append(((1, 1), facts.ring.context.gen(v), (POSITIVE, NEGATIVE, ZERO)))
        for rank, factor in blocking:
            possible = facts.sign((POSITIVE, ((factor, 1),)))[0]
            if sum(bool(possible & signs) for signs in cases) > 1:
                options.append(((rank, len(factor.poly)), factor.poly, cases))
    return min(options, key=lambda option: option[0])[1:] if options else None


def _size(facts: Facts) -> int:
    return sum(fact.size for fact in facts.open)


def _difficulty(facts: Facts) -> tuple[int, int]:
    return sum(2 if fact.signs == ZERO else fact.signs != NONZERO for fact in facts.open), _size(facts)


def _fingerprint(step: ProofStep) -> tuple[int, int]:
    """Tells steps apart well enough to notice the same ones in another order."""
    variable, polys = (step.variable, step.value) if isinstance(step, Change) else (-1, (step.poly,))
    primes = range(101, 101 + 7 * polys[0].context().nvars(), 7)
    return variable, hash(tuple(int(poly(*primes)) for poly in polys))
