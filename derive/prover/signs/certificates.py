"""The search's proofs, in a ring's polynomials, written out as certificates without their needless steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from derive.algebra.polynomials import Poly, Ratio, Ring, factorise
from derive.algebra.steps import Let
from derive.errors import UNDEFINED, TooLarge
from derive.prover.signs.decision import Certificate, ChangeOfVariable, Deduction
from derive.prover.signs.factors import ratio_at, split
from derive.prover.signs.facts import GOAL, STEP, Change, Contradiction, ProofStep, Source, Uses
from derive.prover.signs.formulas import ANY, POSITIVE, RELATIONS, Atom, Formula, Signs, tidy, write

READABLE_TERMS = 30


@dataclass(frozen=True)
class Split:
    """After `steps`, each case fails. A case is a formula in the first variables, or signs of a polynomial."""

    steps: tuple[ProofStep, ...]
    cases: tuple[tuple[Formula | tuple[Poly, Signs], "Proof"], ...]
    uses: Uses = 0


Proof = Contradiction | Split


def uses_of(proof: Proof) -> Uses:
    """The suppositions and steps that a proof rests on."""
    if isinstance(proof, Contradiction):
        return proof.fact.uses
    total = proof.uses
    for _, case in proof.cases:
        total |= uses_of(case) & (STEP << len(proof.steps)) - 1
    return total


def certificate(proof: Proof, ring: Ring, goal: Formula) -> Certificate:
    """`proof`, which refutes `goal` and the hypotheses, as a certificate."""
    letters = fresh_symbols("w", ring.generators)
    names = [g if g.is_Symbol else next(letters) for g in ring.generators]
    found = _Writer(ring, names, (), goal).write(proof, 0)
    return replace(found, names=tuple(Let(name, g) for name, g in zip(names, ring.generators) if name != g))


def fresh_symbols(letter: str, taken: Sequence[sp.Expr]) -> Iterator[sp.Symbol]:
    """s1, s2 and so on for the letter s, without the names in `taken`."""
    names = {symbol.name for expr in taken for symbol in expr.free_symbols}
    return (sp.Symbol(f"{letter}{k}") for k in count(1) if f"{letter}{k}" not in names)


@dataclass
class _Writer:
    ring: Ring
    names: list[sp.Expr]  # of the ring's generators at present
    kept: tuple[tuple[int, ProofStep, list[sp.Expr]], ...]  # each step's number, and the names before it
    goal: Formula

    def write(self, proof: Proof, start: int) -> Certificate:
        uses, steps = uses_of(proof), []
        for number, step in enumerate(proof.steps[start:], start):
            if uses & STEP << number:
                self.kept += ((number, step, self.names),)
                steps.append(self._step(step))
        if isinstance(proof, Split):
            cases = []
            for case, inner in proof.cases:
                formula = Atom(self._factored(case[0]), case[1]) if isinstance(case, tuple) else case
                writer = _Writer(self.ring, self.names, self.kept, self.goal)
                cases.append((write(formula), writer.write(inner, len(proof.steps))))
            return Certificate("cases", tuple(steps), cases=tuple(cases))
        source = proof.fact.source
        names = next((names for number, _, names in self.kept if number >= source.stage), self.names)
        as_stated = source.atom == self.goal or all(g.is_Symbol for g in self.ring.generators)
        subject = tidy(source.atom.expr) if source.atom and as_stated else self._quotient(source.ratio, names)
        direct = source.atom == self.goal and not any(step.uses & GOAL for _, step, _ in self.kept)
        return Certificate("signs", tuple(steps), subject, RELATIONS[ANY ^ source.signs], self._form(source), direct)

    def _step(self, step: ProofStep) -> ChangeOfVariable | Deduction:
        if not isinstance(step, Change):
            terms = tuple(tuple(map(self._factored, term)) for term in step.terms)
            return Deduction(self._factored(step.poly), RELATIONS[step.signs], terms)
        symbol = self.names[step.variable]
        if step.definition is None:
            return ChangeOfVariable(symbol, self._quotient(step.value))
        definition = self._quotient(step.definition)
        slack = next(fresh_symbols("s", [name for *_, names in self.kept for name in names]))
        self.names = [slack if v == step.variable else name for v, name in enumerate(self.names)]
        return ChangeOfVariable(
            symbol, self._quotient(step.value), slack, definition, None if step.slack == ANY else step.slack == POSITIVE
        )

    def _form(self, source: Source) -> sp.Expr | None:
        top, bottom = source.ratio
        try:
            for number, step, _ in self.kept:
                if number >= source.stage and isinstance(step, Change):
                    if len(top) + len(bottom) > 100 * READABLE_TERMS:
                        return None
                    top, bottom = ratio_at((top, bottom), step.variable, step.value)
        except (TooLarge, *UNDEFINED):
            return None
        if len(top) + len(bottom) > 100 * READABLE_TERMS:
            return None
        pieces = [_split(poly) for poly in (top, bottom)]
        if sum(len(factor) for _, factors in pieces for factor, _ in factors if len(factor) > 1) > READABLE_TERMS:
            return None
        return self._quotient((top, bottom))

    def _quotient(self, ratio: Ratio, names: Sequence[sp.Expr] = ()) -> sp.Expr:
        (upper, top), (lower, bottom) = (self._pieces(poly, names or self.names) for poly in ratio)
        return sp.Mul(*top, *[1 / piece for piece in bottom]) * sp.Rational(upper, lower)

    def _factored(self, poly: Poly) -> sp.Expr:
        return self._quotient((poly, self.ring.one))

    def _pieces(self, poly: Poly, names: Sequence[sp.Expr]) -> tuple[int, list[sp.Expr]]:
        """A constant and factors, each turned so that its constant term, if any, is positive."""
        constant, factors = _split(poly)
        pieces = []
        for factor, k in factors:
            if factor(*[0] * len(factor.degrees())) < 0:
                constant, factor = constant * (-1) ** k, -factor
            pieces.append(_expression(factor, names) ** int(k))
        return int(constant), pieces


def _split(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    return factorise(poly) if len(poly) < 10 * READABLE_TERMS else split(poly, 0)


def _expression(poly: Poly, names: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(
        *[sp.Mul(int(c), *[name ** int(k) for name, k in zip(names, powers) if k]) for powers, c in poly.terms()]
    )
