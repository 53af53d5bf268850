"""The order of work: proofs and counterexamples are tried by turns, the cheap ones first."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import sympy as sp

from derive.algebra.evaluation import Point
from derive.algebra.steps import Let
from derive.prover.signs.decision import Certificate, Decision, Effort
from derive.prover.signs.formulas import NEGATIVE, POSITIVE, ZERO, Atom, Formula, atoms, join, members, negation, write
from derive.prover.signs.functions import connected, parts, true_at
from derive.prover.signs.naming import Renaming
from derive.prover.signs.prover import Attempt, Prover
from derive.prover.signs.regions import Hint
from derive.prover.signs.solver import BRIEF, solve
from derive.prover.signs.witnesses import ALWAYS, NEVER, Finder

LONG = 40  # subexpressions of a statement that costs more to expand than to sample
QUICK = ("signs of coefficients after changes of variable", "random points on a log scale")
THOROUGH = (*QUICK, "splits into cases", "descent towards a counterexample")

Turns = Iterator[Decision | None]  # None after each turn that settles nothing


class Procedure:
    """Decides goals under `hypotheses`, which include the conditions for their own terms to be defined."""

    def __init__(self, hypotheses: Formula, hints: Sequence[Hint] = ()) -> None:
        self.hypotheses, self.hints = hypotheses, hints
        self._quick: dict[Formula, Attempt] = {}
        self._lemmas: dict[sp.Expr, tuple[Atom, Certificate] | None] = {}

    @cached_property
    def prover(self) -> Prover:
        """The proofs."""
        return Prover(self.hypotheses)

    @cached_property
    def finder(self) -> Finder:
        """The counterexamples."""
        return Finder(self.hypotheses, self.hints)

    def decide(self, goal: Formula, effort: Effort, polish: bool) -> Decision:
        """Whether `goal` is nowhere false. `polish` buys a shorter witness."""
        if len(members(goal)) != 1:
            return self._by_parts(members(goal), effort, polish)
        if found := _proved(self.quick_proof(goal)) or _refuted(self.finder.drawn(failure_of(goal), polish)):
            return found
        if effort == "quick":
            return Decision("undecided", tried=QUICK)
        return next(filter(None, self._thorough(goal, polish)))

    def readable(self, goal: Formula, decision: Decision) -> Decision:
        """`decision` with steps in the place of z3's word, if a short search finds them."""
        if decision.certificate is None or not decision.certificate.uses_solver:
            return decision
        named = (statement.by_search() for statement in self._coarser(goal) if len(members(goal)) == 1)
        direct = (_proved(self.prover.attempt(goal, level)) for level in ("brief", "sums"))
        return next(filter(None, named), None) or next(filter(None, direct), decision)

    def quick_proof(self, goal: Formula) -> Attempt:
        """A quick proof. Where a search would be dear, it is not begun for a goal that the draws clearly break."""
        if goal not in self._quick:
            self._quick[goal] = self._quick_proof(goal)
        return self._quick[goal]

    def _quick_proof(self, goal: Formula) -> Attempt:
        if found := self.prover.attempt(goal, "terms"):
            return found
        long = len(parts(goal)) > LONG
        if (long or self.finder.is_ready) and self.finder.seems_to_fail(goal):
            return Attempt()
        if not (long or self._is_long):
            return self.prover.attempt(goal, "quick")
        found = self.prover.attempt(goal, "glance")
        return found if found or self.finder.seems_to_fail(goal) else self.prover.attempt(goal, "quick")

    @cached_property
    def _is_long(self) -> bool:
        return any(atom.signs == ZERO or len(parts(atom)) > LONG // 2 for atom in atoms(self.hypotheses))

    def point(self) -> Point | None:
        """A point of the hypotheses from z3, for when the draws have none."""
        model = solve(self.hypotheses, BRIEF).model
        return None if model is None else self.finder.near(ALWAYS, model, False)

    def emptiness(self) -> Certificate | None:
        """One of the cheaper proofs that the hypotheses never hold. None is tried if a draw seems to fit."""
        if self.finder.seems_to_fail(NEVER):
            return None
        found = _proved(self.quick_proof(NEVER)) or next(filter(None, self._thorough(NEVER, False, False)), None)
        return None if found is None else found.certificate

    def _thorough(self, goal: Formula, polish: bool, to_the_end: bool = True) -> Turns:
        failure, solved = failure_of(goal), Decision("proved", Certificate("solver"))
        whole = join(True, [connected(goal, members(self.hypotheses)), failure])
        first = solve(whole, BRIEF)
        yield solved if first.impossible else _refuted(self._from_model(first.model, failure, polish))
        coarse = []
        for statement in self._coarser(goal):
            coarse.append(statement)
            yield statement.by_search()
        yield from (statement.by_solver() for statement in coarse)
        attempt = self.prover.attempt(goal, "medium")
        yield _proved(attempt)
        if not to_the_end:
            return
        yield _refuted(self.finder.descended(failure, polish))
        yield _proved(self.prover.attempt(goal, "deviations"))
        last = solve(whole) if first.may_go_on else first
        yield solved if last.impossible else None
        yield None if last is first else _refuted(self._from_model(last.model, failure, polish))
        yield _refuted(self.finder.led(failure, attempt.leads, polish))
        yield _proved(self.prover.attempt(goal, "sums"))
        yield _proved(self.prover.attempt(goal, "deep"))
        yield Decision("undecided", tried=(*THOROUGH, last.remark))

    def _from_model(self, model: Point | None, failure: Formula, polish: bool) -> Point | None:
        """A witness near z3's point, which leaves out the symbols that have no bearing on the goal."""
        if model is None:
            return None
        return self.finder.near(failure, (self.finder.drawn(ALWAYS, False) or {}) | model, polish)

    def _by_parts(self, goals: Sequence[Formula], effort: Effort, polish: bool) -> Decision:
        if effort == "thorough" and (found := self._by_parts(goals, "quick", polish)).status != "undecided":
            return found
        decisions = []
        for goal in goals:
            decisions.append(self.decide(goal, effort, polish))
            if decisions[-1].refuted or decisions[-1].empty:
                return decisions[-1]
        cases = tuple((write(goal), found.certificate) for goal, found in zip(goals, decisions) if found.certificate)
        if len(cases) < len(goals):
            return next(found for found in decisions if not found.proved)
        return Decision("proved", Certificate("parts", cases=cases))

    def _coarser(self, goal: Formula) -> Iterator["Coarse"]:
        """The statement with names for its shared sums, wherever that is new and survives the random draws."""
        seen: list[tuple[Let, ...]] = [()]
        for only_signed in (True, False):
            renaming = Renaming(goal, self.hypotheses, partial(self._is_worth_naming, only_signed))
            if renaming.names not in seen:
                seen.append(renaming.names)
                statement = Coarse(renaming, {name.symbol: self._lemma(name.value) for name in renaming.names})
                if statement.is_plausible():
                    yield statement

    def _is_worth_naming(self, only_signed: bool, expr: sp.Expr, shared: bool) -> bool:
        return shared and not only_signed or self._lemma(expr) is not None

    def _lemma(self, expr: sp.Expr) -> tuple[Atom, Certificate] | None:
        """The strict sign of a part of the statement, if a quick proof finds it."""
        if expr not in self._lemmas:
            self._lemmas[expr], seen = None, self.finder.signs_seen(expr)
            for atom in (Atom(expr, signs) for signs in (POSITIVE, NEGATIVE) if not seen & ~signs):
                if certificate := self.prover.attempt(atom, "quick").certificate:
                    self._lemmas[expr] = atom, certificate
                    break
        return self._lemmas[expr]


class Coarse:
    """A renamed statement, with the signs that were proved for its names among its hypotheses."""

    def __init__(self, renaming: Renaming, lemmas: dict[sp.Symbol, tuple[Atom, Certificate] | None]) -> None:
        self.renaming, self.lemmas = renaming, {name: lemma for name, lemma in lemmas.items() if lemma}
        signs = [Atom(name, atom.signs) for name, (atom, _) in self.lemmas.items()]
        self.procedure = Procedure(true_at(join(True, [*signs, renaming.hypotheses])))
        self.failure = failure_of(renaming.goal)

    def is_plausible(self) -> bool:
        """Whether the random draws find no counterexample."""
        return self.procedure.finder.drawn(self.failure, False) is None

    def by_search(self) -> Decision | None:
        """The decision on the full statement, if a search proves the renamed one."""
        return self._decision(self.procedure.prover.attempt(self.renaming.goal, "brief").certificate)

    def by_solver(self) -> Decision | None:
        """The same, if z3 does."""
        impossible = solve(join(True, [self.procedure.hypotheses, self.failure])).impossible
        return self._decision(Certificate("solver") if impossible else None)

    def _decision(self, inner: Certificate | None) -> Decision | None:
        if inner is None:
            return None
        cases = [(write(Atom(name, atom.signs)), proof) for name, (atom, proof) in self.lemmas.items()]
        renamed = sp.Implies(write(self.renaming.hypotheses), write(self.renaming.goal), evaluate=False)
        return Decision("proved", Certificate("names", cases=(*cases, (renamed, inner)), names=self.renaming.names))


def failure_of(goal: Formula) -> Formula:
    """That `goal` is false."""
    return true_at(negation(goal))


def _proved(attempt: Attempt) -> Decision | None:
    return Decision("proved", attempt.certificate, empty=attempt.empty) if attempt else None


def _refuted(point: Point | None) -> Decision | None:
    return None if point is None else Decision("refuted", witness=point)
