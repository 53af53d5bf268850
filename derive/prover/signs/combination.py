"""A contradiction as a sum of facts, products and squares, times monomials. A linear program finds the weights."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations
from operator import add, mul, sub

from derive.algebra.polynomials import Poly
from derive.prover.signs.deductions import deduced
from derive.prover.signs.facts import GOAL, Facts, Inference
from derive.prover.signs.formulas import NEGATIVE, NONZERO, POSITIVE, ZERO, Signs, opposite, raised, times

Monomial = tuple[int, ...]  # exponents, which may be negative for a positive variable

ENTRY_LIMIT = 20_000  # of the linear program
ROW_LIMIT = 200  # terms of a fact
SHORT = 8  # terms of a fact that is multiplied by others


@dataclass(frozen=True, eq=False)
class Row:
    """A product of polynomials that is positive, or at least not negative."""

    factors: tuple[Poly, ...]
    strict: bool
    seed: bool = False

    @cached_property
    def terms(self) -> dict[Monomial, int]:
        """The product, multiplied out."""
        return {tuple(map(int, powers)): int(c) for powers, c in reduce(mul, self.factors).terms()}


def combination(facts: Facts) -> Inference | None:
    """A sum of nonnegative terms with no positive coefficient, if one is found. It is checked exactly."""
    columns = _columns(facts, list(_rows(facts)))
    if len(columns) < 2 or not (weights := _weights(facts, columns)):
        return None
    lowest = [min(0, *(shift[v] for _, shift in weights)) for v in range(len(facts.variables))]
    scale = math.lcm(*(weight.denominator for weight in weights.values()))
    terms = [
        (facts.ring.context.term(int(weight * scale), tuple(map(sub, shift, lowest))), *row.factors)
        for (row, shift), weight in weights.items()
    ]
    return deduced(facts, terms)


def _rows(facts: Facts) -> Iterator[Row]:
    usable = [(f, f.factor.poly) for f in facts.open if f.factor and f.signs != NONZERO and f.size <= ROW_LIMIT]
    has_goal, short = any(fact.uses & GOAL for fact, _ in usable), []
    for fact, poly in usable:
        seed = bool(fact.uses & GOAL) or not has_goal
        for sign, signs in ((1, fact.signs), (-1, opposite(fact.signs))):
            if not signs & NEGATIVE:
                yield (row := Row((sign * poly,), signs == POSITIVE, seed))
                short += [row] if len(poly) <= SHORT and signs != ZERO else []
                yield from _squares(facts, row) if seed and len(poly) <= 4 * SHORT else ()
    yield from (Row(a.factors + b.factors, a.strict and b.strict) for a, b in combinations(short, 2))


def _squares(facts: Facts, row: Row) -> Iterator[Row]:
    """(u - w)**2 and (u + w)**2, where a fact has a term in u*w between negative terms in u**2 and w**2."""
    for a, b in combinations([powers for powers, c in row.terms.items() if c < 0], 2):
        middle = tuple((i + j) // 2 for i, j in zip(a, b))
        if middle in row.terms and not any((i + j) % 2 for i, j in zip(a, b)):
            u, w = (facts.ring.context.term(1, [max(i - j, 0) // 2 for i, j in zip(p, q)]) for p, q in ((a, b), (b, a)))
            yield Row((u - w, u - w) if row.terms[middle] > 0 else (u + w, u + w), False)


def _columns(facts: Facts, rows: list[Row]) -> list[tuple[Row, Monomial]]:
    """The seeds, and then each row shifted so as to cancel a term that is in the way, for two rounds."""
    columns = dict.fromkeys((row, (0,) * len(facts.variables)) for row in rows if row.seed)
    room = ENTRY_LIMIT
    for _ in range(2):
        terms = ((tuple(map(add, powers, shift)), c) for row, shift in columns for powers, c in row.terms.items())
        obstacles = sorted({(m, c > 0) for m, c in terms if c > 0 or _sign(facts, m) & NEGATIVE})
        for row in rows:
            for monomial, positive in obstacles:
                for shift in (tuple(map(sub, monomial, m)) for m, c in row.terms.items() if (c < 0) == positive):
                    room -= 1
                    defined = all(k >= 0 or signs == POSITIVE for k, signs in zip(shift, facts.variables))
                    if defined and not _sign(facts, shift) & NEGATIVE and (row, shift) not in columns:
                        columns[row, shift] = None
                        room -= len(row.terms)
                    if room < 0:
                        return list(columns)
    return list(columns)


def _weights(facts: Facts, columns: list[tuple[Row, Monomial]]) -> dict[tuple[Row, Monomial], Fraction]:
    """Weights that leave no positive term, and make either a strict fact or a negative term count."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    index: dict[Monomial, int] = {}
    entries = []
    for j, (row, shift) in enumerate(columns):
        strictness = int(row.strict and _sign(facts, shift) == POSITIVE)
        for powers, c in row.terms.items():
            monomial = tuple(map(add, powers, shift))
            entries.append((c, index.setdefault(monomial, len(index) + 1), j))
            strictness -= c if _sign(facts, monomial) == POSITIVE else 0
        entries.append((-strictness, 0, j))
    if any(abs(c) > 10**9 for c, _, _ in entries):
        return {}
    values, *places = zip(*entries)
    lower = [-math.inf, *(0 if _sign(facts, monomial) & NEGATIVE else -math.inf for monomial in index)]
    constraint = LinearConstraint(coo_array((list(map(float, values)), places)), lower, [-1] + [0] * len(index))
    found = milp([len(row.terms) * (1 + sum(map(abs, shift))) ** 2 for row, shift in columns], constraints=constraint).x
    if found is None:
        return {}
    weights = {column: Fraction(x / found.max()).limit_denominator(10**5) for column, x in zip(columns, found)}
    return {column: weight for column, weight in weights.items() if weight > 0}


def _sign(facts: Facts, monomial: Monomial) -> Signs:
    return reduce(times, (raised(signs, k) for signs, k in zip(facts.variables, monomial) if k), POSITIVE)
