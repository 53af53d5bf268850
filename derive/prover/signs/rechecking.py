"""A second look at a decision, from its record alone: the search, and how it chose each step, play no part."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.polynomials import Poly, Ratio, Ring, is_zero
from derive.errors import UNDEFINED, TooLarge
from derive.prover.signs.decision import Certificate, ChangeOfVariable, Decision, Deduction
from derive.prover.signs.exact import ExactPoint
from derive.prover.signs.factors import factorise, factorise_product, ratio_at
from derive.prover.signs.facts import Change, Contradiction, Facts, Inference
from derive.prover.signs.formulas import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    SIGNS,
    ZERO,
    Atom,
    Formula,
    Signs,
    Unsupported,
    join,
    members,
    negation,
    opposite,
    plus,
    read,
    substituted,
    tidy,
    write,
)
from derive.prover.signs.functions import as_goal, true_at
from derive.prover.signs.prover import Prover
from derive.prover.signs.search import Clause, absorbed
from derive.prover.signs.witnesses import Finder


class FailedReplay(RuntimeError):
    """The prover wrote a certificate that does not prove its statement: a fault in Derive, and never an answer."""


def holds_at(condition: Boolean, point: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
    """The exact truth of `condition` at `point`. None if it is undefined, lacks a value or is too close to call."""
    try:
        formula, at = read(condition), ExactPoint({s: sp.sympify(x, strict=True) for s, x in point.items()})
        return True if at.truth(true_at(formula)) else False if at.truth(true_at(negation(formula))) else None
    except (KeyError, Unsupported):
        return None


def recheck(decision: Decision, conclusion: Boolean, hypotheses: Iterable[Boolean]) -> bool:
    """Whether the evidence stands: a witness is evaluated, and a proof is replayed and attacked with new draws.

    A branch that rests on z3 can only be attacked. An undecided statement claims nothing, and passes.
    """
    if decision.refuted:
        point = decision.witness or {}
        return all(holds_at(h, point) for h in hypotheses) and holds_at(conclusion, point) is False
    if not decision.proved:
        return True
    goal, known = read(conclusion), true_at(join(True, map(read, hypotheses)))
    with np.errstate(all="ignore"):
        if decision.certificate is None or Finder(known, (), seed=1).drawn(true_at(negation(goal)), False) is not None:
            return False
    return follows(decision.certificate, goal, Prover(known))


def follows(proof: Certificate, goal: Formula, known: Prover) -> bool:
    """Whether each step of `proof` is justified by the hypotheses of `known`. A branch of z3's has no steps."""
    if proof.method == "solver":
        return True
    if proof.method == "parts":
        proofs = dict(proof.cases)
        return all(write(part) in proofs and follows(proofs[write(part)], part, known) for part in members(goal))
    if proof.method == "names":
        return _follows_by_names(proof, goal, known)
    goal, defined = as_goal(goal)
    premises = known.premises(goal, defined)
    if premises.clash:
        return True
    if proof.method == "terms":
        return (
            isinstance(goal, Atom) and proof.subject == tidy(goal.expr) and not premises.terms(goal.expr) & ~goal.signs
        )
    named = {name.value: name.symbol for name in proof.names}
    names = tuple(g if g.is_Symbol else named.get(g, sp.Dummy()) for g in premises.ring.generators)
    return _Replay(premises.facts, names).refutes(proof, [(defined, 0), (negation(goal), 0), *premises.clauses])


def _follows_by_names(proof: Certificate, goal: Formula, known: Prover) -> bool:
    values = {name.symbol: name.value for name in proof.names}
    *lemmas, (statement, inner) = proof.cases
    hypotheses, coarse = map(read, statement.args)
    signs = [read(lemma) for lemma, _ in lemmas]
    stated = true_at(join(True, [*signs, hypotheses]))
    return (
        _same(substituted(coarse, values), goal)
        and all(
            any(_same(substituted(part, values), h) for h in members(known.hypotheses)) for part in members(hypotheses)
        )
        and all(follows(why, substituted(sign, values), known) for sign, (_, why) in zip(signs, lemmas))
        and follows(inner, coarse, Prover(stated))
    )


def _same(a: Formula, b: Formula) -> bool:
    if isinstance(a, Atom) and isinstance(b, Atom):
        options = [(a.signs, tidy(a.expr)), (opposite(a.signs), -tidy(a.expr))]
        return any(signs == b.signs and is_zero(expr - tidy(b.expr)) for signs, expr in options)
    if isinstance(a, Atom) or isinstance(b, Atom) or a.every != b.every:
        return False
    return all(any(_same(x, y) for y in those.parts) for these, those in ((a, b), (b, a)) for x in these.parts)


@dataclass(frozen=True)
class _Replay:
    """Facts, with the names that the certificate gives their variables and the steps that led here."""

    facts: Facts
    names: tuple[sp.Expr, ...]
    earlier: tuple[ChangeOfVariable | Deduction, ...] = ()

    def refutes(self, proof: Certificate, given: Sequence[Clause]) -> bool:
        """Whether every step is justified and every branch ends in a contradiction."""
        state = self
        try:
            facts, clauses = absorbed(self.facts, given)
            state = replace(self, facts=facts)
            for step in proof.steps:
                names = state._renamed(step)
                checked = state._change(step, names) if isinstance(step, ChangeOfVariable) else state._inference(step)
                if checked is None:
                    return False
                state = _Replay(state.facts.take(checked), names, (*state.earlier, step))
            return proof.method == "cases" and state._by_cases(proof, clauses)
        except Contradiction:
            return _form_is_right(proof, (*self.earlier, *proof.steps))
        except (KeyError, TooLarge, ValueError, *UNDEFINED):
            return False

    def _by_cases(self, proof: Certificate, clauses: list[Clause]) -> bool:
        proofs = dict(proof.cases)
        for clause in clauses:
            cases, rest = members(clause[0], False), [other for other in clauses if other is not clause]
            if all(write(case) in proofs for case in cases):
                return all(self.refutes(proofs[write(case)], [(case, 0), *rest]) for case in cases)
        remaining = self.facts
        for condition, inner in proof.cases:
            case = read(condition)
            if not isinstance(case, Atom):
                return False
            top, bottom = self._ratio(case.expr)
            try:
                closed = replace(self, facts=self.facts.suppose(top * bottom, case.signs, 0)).refutes(inner, clauses)
            except Contradiction:
                closed = True
            if not closed or not bottom.is_constant():
                return False
            remaining = remaining.suppose(top * bottom, ANY ^ case.signs, 0)  # a Contradiction once all is covered
        return False

    def _renamed(self, step: ChangeOfVariable | Deduction) -> tuple[sp.Expr, ...]:
        if isinstance(step, Deduction) or step.slack is None:
            return self.names
        if step.slack in self.names:
            raise ValueError("a slack is not new")
        return tuple(step.slack if name == step.symbol else name for name in self.names)

    def _change(self, step: ChangeOfVariable, names: Sequence[sp.Expr]) -> Change | None:
        v = self.names.index(step.symbol)
        x, (top, bottom) = self.facts.ring.context.gen(v), Ring([], names).ratio(step.value)
        if step.definition is None:
            holds = self._has(bottom, NONZERO) and self._has(x * bottom - top, ZERO)
            return Change(v, (top, bottom), 0) if holds and not step.value.has(step.symbol) else None
        definition = self._ratio(step.definition)
        signs = ANY if step.strict is None else POSITIVE if step.strict else NONNEGATIVE
        variables = [signs if k == v else own for k, own in enumerate(self.facts.variables)]
        back = ratio_at((top, bottom), v, definition)
        holds = (
            back[0] == x * back[1]
            and self._has(definition[1], NONZERO)
            and all(
                not factor.evident(variables) & ZERO if v in factor.degrees else self._has(factor.poly, NONZERO)
                for factor, _ in factorise(bottom)[1]
            )
            and not self.facts.sign(factorise_product(definition))[0] & ~signs
        )
        return Change(v, (top, bottom), 0, signs, definition) if holds else None

    def _inference(self, step: Deduction) -> Inference | None:
        poly, terms = self._polynomial(step.expr), [[self._polynomial(f) for f in term] for term in step.terms]
        signs = reduce(plus, (self.facts.sign(factorise_product(term))[0] for term in terms))
        if sum(reduce(lambda a, b: a * b, term) for term in terms) != poly or signs & ~SIGNS[step.relation]:
            return None
        return Inference(poly, SIGNS[step.relation], (), 0)

    def _has(self, poly: Poly, signs: Signs) -> bool:
        try:
            self.facts.suppose(poly, ANY ^ signs, 0)
        except Contradiction:
            return True
        return False

    def _ratio(self, expr: sp.Expr) -> Ratio:
        return Ring([], self.names).ratio(expr)

    def _polynomial(self, expr: sp.Expr) -> Poly:
        top, bottom = self._ratio(expr)
        if not bottom.is_one():
            raise ValueError("not a polynomial")
        return top


def _form_is_right(proof: Certificate, steps: Iterable[ChangeOfVariable | Deduction]) -> bool:
    """Whether the form that is shown is the subject after the substitutions, where that can be read off."""
    if proof.form is None or proof.subject is None or not all(g.is_Symbol for g in Ring([proof.subject]).generators):
        return True
    subject = proof.subject
    for step in steps:
        if isinstance(step, ChangeOfVariable):
            subject = subject.xreplace({step.symbol: step.value})
    return is_zero(subject - proof.form)
