"""Proofs from one set of hypotheses, at several levels of work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy as sp

from derive.algebra.compact import size
from derive.algebra.polynomials import Ring
from derive.prover.signs.certificates import Proof, certificate, uses_of
from derive.prover.signs.decision import Certificate
from derive.prover.signs.factors import BoundedRing
from derive.prover.signs.facts import DEFINED, GOAL, Contradiction, Facts
from derive.prover.signs.formulas import (
    ANY,
    NEGATIVE,
    POSITIVE,
    RELATIONS,
    ZERO,
    Atom,
    Formula,
    atoms,
    join,
    members,
    negation,
    tidy,
    write,
)
from derive.prover.signs.functions import as_goal, comparisons, domain, equal_roots, laws, parts, where_defined
from derive.prover.signs.search import Clause, Search, absorbed
from derive.prover.signs.terms import TermSigns

WORK = {
    "terms": (0, 0),
    "glance": (4, 8),
    "quick": (20, 10),
    "brief": (50, 25),
    "medium": (120, 40),
    "deviations": (120, 30),
    "sums": (1, 1),
    "deep": (240, 100),
}  # in all, and between two splits
DEVIATION_LIMIT = 2


@dataclass(frozen=True)
class Attempt:
    """A way to write a certificate, and whether it shows the hypotheses alone to clash; or else the cases left open."""

    write: Callable[[], Certificate] | None = None
    empty: bool = False
    leads: Sequence[Facts] = ()

    def __bool__(self) -> bool:
        return self.write is not None

    @cached_property
    def certificate(self) -> Certificate | None:
        """The proof, if there is one. Writing it can cost more than finding it."""
        return self.write() if self.write else None


class KnownFacts:
    """Hypotheses and the laws of a ring's generators, as facts and open disjunctions, or as a contradiction.

    The ring also holds `others`, of which `defined` may be supposed.
    """

    def __init__(self, hypotheses: Formula, others: Sequence[sp.Expr] = (), defined: Sequence[Formula] = ()) -> None:
        exprs = [*others, *(atom.expr for atom in atoms(hypotheses))]
        links = comparisons(join(True, [hypotheses, *(Atom(expr, ANY) for expr in others)]))
        exprs += [atom.expr for atom in atoms(links)]
        generators: tuple[sp.Expr, ...] = ()
        while (ring := BoundedRing(exprs)).generators != generators:
            generators = ring.generators
            exprs += [atom.expr for atom in atoms(laws(generators))]
        self.ring, self.facts = ring, Facts(ring)
        self.clauses: list[Clause] = []
        self.clash: Proof | None = None
        every = join(True, [laws(generators), links, equal_roots(generators)])
        self.laws = where_defined(every, {*members(hypotheses), *defined})
        given = [(hypotheses, 0), (self.laws, DEFINED if others else 0)]
        try:
            self.facts, self.clauses = absorbed(self.facts, given)
        except Contradiction as found:
            self.clash = found
        self.terms = TermSigns(self.facts)


class Prover:
    """Proves goals from `hypotheses`, which include the conditions for their own terms to be defined."""

    def __init__(self, hypotheses: Formula) -> None:
        self.hypotheses = hypotheses
        self._leaves = set(Ring([atom.expr for atom in atoms(hypotheses)]).generators)
        self._premises: dict[tuple[tuple[sp.Expr, ...], tuple[Formula, ...]], KnownFacts] = {}

    def premises(self, goal: Formula, defined: Formula) -> KnownFacts:
        """The hypotheses in a ring that also holds `goal`."""
        nodes = parts(join(True, [goal, defined]))
        leaves = [node for node in nodes if not (node.is_Add or node.is_Mul or node.is_Rational or _is_power(node))]
        new = tuple(sorted((node for node in leaves if node not in self._leaves), key=sp.default_sort_key))
        key = new, tuple(need for leaf in new for need in members(domain(Atom(leaf, ANY))) if need in members(defined))
        if key not in self._premises:
            self._premises[key] = KnownFacts(self.hypotheses, *key)
        return self._premises[key]

    def attempt(self, conclusion: Formula, level: str) -> Attempt:
        """Try to prove that `conclusion` is nowhere false."""
        if len(members(conclusion)) != 1:
            return self._by_parts(members(conclusion), level)
        goal, defined = as_goal(conclusion)
        premises = self.premises(goal, defined)
        if isinstance(goal, Atom) and not premises.clash and not premises.terms(goal.expr) & ~goal.signs:
            return Attempt(partial(Certificate, "terms", (), tidy(goal.expr), RELATIONS[goal.signs], direct=True))
        search = Search(*WORK[level], combining=level == "sums")
        splits = _deviations(goal, premises) if level == "deviations" else []
        if level == "deviations" and not splits:
            return Attempt()
        given = [(defined, DEFINED), (negation(goal), GOAL), *splits, *premises.clauses]
        proof = premises.clash or (search.refute(premises.facts, given) if search.work else None)
        if proof is None:
            return Attempt(leads=search.leads)
        empty = not uses_of(proof) & (GOAL | DEFINED)
        return Attempt(partial(certificate, proof, premises.ring, negation(goal)), empty)

    def _by_parts(self, goals: Sequence[Formula], level: str) -> Attempt:
        writers = []
        for goal in goals:
            found = self.attempt(goal, level)
            if not found.write or found.empty:
                return found
            writers.append(found.write)
        return Attempt(lambda: Certificate("parts", cases=tuple((write(g), w()) for g, w in zip(goals, writers))))


def _deviations(goal: Formula, premises: KnownFacts) -> list[Clause]:
    """The three signs of each difference of two variables, such as x - y or 1 - y/x, that is a factor of a term."""
    factors = (inner for node in parts(goal) if node.is_Mul or _is_power(node) for inner in node.args)
    pairs = (node for node in factors if node.is_Add and len(node.free_symbols) == 2 and size(node) <= 3)
    tops = (premises.ring.numerator(node) for node in pairs if premises.terms(node) == ANY)
    found = dict.fromkeys(premises.ring.expression(top * top.leading_coefficient()) for top in tops)
    cases = ([Atom(expr, signs) for signs in (POSITIVE, NEGATIVE, ZERO)] for expr in list(found)[:DEVIATION_LIMIT])
    return [(join(False, case), 0) for case in cases]


def _is_power(node: sp.Expr) -> bool:
    return node.is_Pow and node.exp.is_Integer
