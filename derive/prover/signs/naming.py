"""A coarser statement, in which long sums that occur twice are single symbols. If it holds, the statement does."""

from collections import Counter
from collections.abc import Callable, Iterator

import sympy as sp

from derive.algebra.steps import Let
from derive.prover.signs.certificates import fresh_symbols
from derive.prover.signs.formulas import Atom, Formula, Junction, atoms, join, members
from derive.prover.signs.functions import connected, is_root, parts, symbols_of

Terms = dict[sp.Expr, sp.Rational]  # a sum, as the coefficient of each term


class Renaming:
    """Names the outermost sums that are shared or in the goal, and that `is_wanted` accepts, given if it is shared."""

    def __init__(self, goal: Formula, hypotheses: Formula, is_wanted: Callable[[sp.Expr, bool], bool]) -> None:
        whole = join(True, [goal, hypotheses])
        self._letters = fresh_symbols("n", symbols_of(whole))
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self._shared, self._is_wanted = _shared_sums(whole), is_wanted
        self._known: dict[sp.Expr, sp.Expr] = {}
        self.goal = self._formula(goal, True)
        self.hypotheses = connected(self.goal, [self._formula(part, False) for part in members(hypotheses)])
        used = symbols_of(join(True, [self.goal, self.hypotheses]))
        self.names = tuple(Let(symbol, value) for value, symbol in self._symbols.items() if symbol in used)

    def _formula(self, formula: Formula, in_goal: bool) -> Formula:
        if isinstance(formula, Atom):
            return Atom(self._renamed(formula.expr, in_goal, top=True), formula.signs)
        return Junction(formula.every, tuple(self._formula(part, in_goal) for part in formula.parts))

    def _renamed(self, expr: sp.Expr, in_goal: bool, top: bool = False) -> sp.Expr:
        if expr.is_Atom or isinstance(expr, sp.CRootOf):
            return expr
        if expr not in self._known:
            if expr.is_Add:
                self._known[expr] = self._sum(expr, in_goal, top)
            else:
                self._known[expr] = expr.func(*[self._renamed(part, in_goal) for part in expr.args])
        return self._known[expr]

    def _sum(self, expr: sp.Expr, in_goal: bool, top: bool) -> sp.Expr:
        rest, found = _terms(expr), []
        for shared, terms in self._shared.items():
            scale = _scale(terms, rest)
            if scale and (shared in self._symbols or self._is_wanted(shared, True)):
                found.append(scale * self._name(shared))
                rest = {term: c for term, c in rest.items() if term not in terms}
        if in_goal and len(rest) > 1 and (found or not top):
            remainder = sp.Add(*[c * term for term, c in rest.items()])
            if not _has_root(remainder) and self._is_wanted(remainder, False):
                return sp.Add(*found, self._name(remainder))
        return sp.Add(*found, *[c * self._renamed(term, in_goal) for term, c in rest.items()])

    def _name(self, expr: sp.Expr) -> sp.Symbol:
        if expr not in self._symbols:
            self._symbols[expr] = next(self._letters)
        return self._symbols[expr]


def _shared_sums(formula: Formula) -> dict[sp.Expr, Terms]:
    """The sums that occur in two places, alone or within a longer sum, longest first. Roots stay in view."""
    nodes = parts(formula)
    places = Counter(inner for node in nodes if not node.is_Add for inner in node.args if inner.is_Add)
    places.update(atom.expr for atom in atoms(formula) if atom.expr.is_Add)
    places |= Counter(node for atom in atoms(formula) for node in parts(atom) if node in places)
    sums = {expr: _terms(expr) for expr in places}
    shared = {
        expr: terms
        for expr, terms in sums.items()
        if len(terms) > 1
        and not _has_root(expr)
        and sum(places[other] for other in sums if _scale(terms, sums[other])) > 1
        and not any(is_root(node) and node.base == expr for node in nodes)
    }
    return dict(sorted(shared.items(), key=lambda item: -len(item[1])))


def _has_root(expr: sp.Expr) -> bool:
    return any(map(is_root, parts(Atom(expr, 0))))


def _terms(expr: sp.Expr) -> Terms:
    found: Terms = {}
    for term in _flat(expr):
        coefficient, rest = term.as_coeff_Mul(rational=True)
        found[rest] = found.get(rest, 0) + coefficient
    return {term: c for term, c in found.items() if c}


def _flat(expr: sp.Expr) -> Iterator[sp.Expr]:
    for term in sp.Add.make_args(expr):
        yield from _flat(term) if term.is_Add else (term,)


def _scale(part: Terms, whole: Terms) -> sp.Rational | None:
    """The number k for which k*part stands among the terms of `whole`."""
    if not part or not part.keys() <= whole.keys():
        return None
    ratios = {whole[term] / c for term, c in part.items()}
    return ratios.pop() if len(ratios) == 1 else None
