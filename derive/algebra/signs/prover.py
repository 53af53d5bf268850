"""Proofs from one set of hypotheses, at three levels of work."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive.algebra.polynomials import Ring
from derive.algebra.signs.certificates import Proof, certificate, uses_of
from derive.algebra.signs.decision import Certificate
from derive.algebra.signs.factors import BoundedRing
from derive.algebra.signs.facts import DEFINED, GOAL, Contradiction, Facts
from derive.algebra.signs.formulas import (
    RELATIONS,
    Atom,
    Formula,
    atoms,
    join,
    members,
    negation,
    tidy,
    write,
)
from derive.algebra.signs.functions import laws
from derive.algebra.signs.search import Clause, Search, absorbed
from derive.algebra.signs.terms import TermSigns

WORK = {"quick": (20, 10), "medium": (150, 50), "deep": (900, 250)}  # in all, and between two splits


@dataclass(frozen=True)
class Attempt:
    """A certificate, with whether it shows the hypotheses alone to clash, or else the cases left open."""

    certificate: Certificate | None = None
    empty: bool = False
    leads: Sequence[Facts] = field(default_factory=list)


class Premises:
    """Hypotheses and the laws of a ring's generators, as facts and open disjunctions, or as a contradiction."""

    def __init__(self, hypotheses: Formula, others: Sequence[sp.Expr]) -> None:
        exprs = [*others, *(atom.expr for atom in atoms(hypotheses))]
        generators: tuple[sp.Expr, ...] = ()
        while (ring := BoundedRing(exprs)).generators != generators:
            generators = ring.generators
            exprs += [atom.expr for atom in atoms(laws(generators))]
        self.ring, self.facts = ring, Facts(ring)
        self.clauses: list[Clause] = []
        self.clash: Proof | None = None
        given = [(hypotheses, 0), (laws(generators), DEFINED if others else 0)]
        try:
            self.facts, self.clauses = absorbed(self.facts, given)
        except Contradiction as found:
            self.clash = found
        self.terms = TermSigns(self.facts)


class Prover:
    """Proves goals from `hypotheses`, which include the conditions for their own terms to be defined."""

    def __init__(self, hypotheses: Formula) -> None:
        self.hypotheses = hypotheses
        self._generators = set(Ring([atom.expr for atom in atoms(hypotheses)]).generators)
        self._premises: dict[tuple[sp.Expr, ...], Premises] = {}

    def premises(self, goal: Formula, defined: Formula) -> Premises:
        """The hypotheses in a ring that also holds `goal`."""
        generators = Ring([atom.expr for atom in atoms(join(True, [goal, defined]))]).generators
        new = tuple(g for g in generators if g not in self._generators)
        if new not in self._premises:
            self._premises[new] = Premises(self.hypotheses, new)
        return self._premises[new]

    def by_terms(self, goal: Formula, defined: Formula) -> Certificate | None:
        """A proof from the signs of the terms of `goal` as it is written."""
        if isinstance(goal, Atom) and not self.premises(goal, defined).terms(goal.expr) & ~goal.signs:
            return Certificate("terms", (), tidy(goal.expr), RELATIONS[goal.signs], direct=True)
        return None

    def attempt(self, goal: Formula, defined: Formula, level: str) -> Attempt:
        """Try to prove `goal` wherever `defined` holds."""
        if len(members(goal)) != 1:
            return self._by_parts(members(goal), defined, level)
        premises = self.premises(goal, defined)
        if not premises.clash and (found := self.by_terms(goal, defined)):
            return Attempt(found)
        search = Search(*WORK[level])
        given = [(defined, DEFINED), (negation(goal), GOAL), *premises.clauses]
        proof = premises.clash or search.refute(premises.facts, given)
        if proof is None:
            return Attempt(leads=search.leads)
        return Attempt(certificate(proof, premises.ring, negation(goal)), not uses_of(proof) & (GOAL | DEFINED))

    def _by_parts(self, goals: Sequence[Formula], defined: Formula, level: str) -> Attempt:
        cases = []
        for goal in goals:
            found = self.attempt(goal, defined, level)
            if not found.certificate or found.empty:
                return found
            cases.append((write(goal), found.certificate))
        return Attempt(Certificate("parts", cases=tuple(cases)))
