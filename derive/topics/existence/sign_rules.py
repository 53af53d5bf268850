"""What the signs of a polynomial's coefficients and discriminant say of its number of distinct positive roots."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.prover.conditions import signed
from derive.prover.signs import Assumptions

MANY = 1_000  # stands for no upper limit

Span = tuple[int, int]  # from so many to so many


class SignRules:
    """Conditions that suffice for a bound on the number. Up to the second degree they are necessary as well.

    `coefficients` start with the highest power, and any of them may vanish. Signs that `known` proves are left out.
    `tidy` gives an expression with the same sign as its argument. If `closed`, a root at infinity counts too.
    """

    def __init__(
        self,
        coefficients: Sequence[sp.Expr],
        known: Assumptions,
        tidy: Callable[[sp.Expr], sp.Expr] = sp.S,
        closed: bool = False,
    ) -> None:
        self.coefficients, self._known, self._tidy, self._closed = coefficients, known, tidy, closed
        self.degree = len(coefficients) - 1

    def at_least(self, number: int) -> Boolean:
        """That there are `number` roots or more."""
        at_end = sp.And(self._drops, self._at_least(number - 1)) if self._closed else sp.false
        return sp.Or(self._at_least(number), at_end, self._vanishes)

    def at_most(self, number: int) -> Boolean:
        """That there are `number` roots or fewer."""
        if number >= MANY or not self._closed:
            return self._at_most(number)
        return sp.Or(self._at_most(number - 1), sp.And(sp.Not(self._drops), self._at_most(number)))

    def _at_least(self, number: int) -> Boolean:
        """By the signs at the ends; or, where all roots are real, by Descartes' rule, which is then exact."""
        if number <= 0 or number > self.degree:
            return sp.S(number <= 0)
        cases = [self._opposite_ends] if number == 1 else []
        if self.degree in (2, 3):
            simple, complex_pair = self._discriminant
            cases.append(sp.And(sp.Not(complex_pair) if number == 1 else simple, self._changes(number)))
        if (self.degree, number) == (3, 2):
            a, b, c, _ = self.coefficients
            not_triple, _ = self._signs(b**2 - 3 * a * c)
            cases.append(sp.And(sp.Not(self._discriminant[1]), self._changes(3), not_triple))
        if number == 1 and self.degree > 2:
            cases += [sp.And(sp.Not(sp.Or(*self._pairs[-1])), self._alternate((0, -2)))]
            cases += [sp.And(self._drops, self._alternate((1, -1)))]
        return sp.Or(*cases)

    def _at_most(self, number: int) -> Boolean:
        """By Descartes' rule, and by the number of real roots."""
        if number < 0 or number >= MANY:
            return sp.S(number >= 0)
        cases = [sp.Not(self._changes(number + 1))]
        if self.degree in (2, 3) and number < self.degree:
            simple, complex_pair = self._discriminant
            lone = sp.Not(self._opposite_ends) if (self.degree, number) == (3, 0) else sp.true
            cases.append(sp.Not(simple) if number == self.degree - 1 else sp.And(complex_pair, lone))
        return sp.And(sp.Not(self._vanishes), sp.Or(*cases))

    def _changes(self, number: int) -> Boolean:
        """That the coefficients change sign at least `number` times."""
        return sp.Or(*map(self._alternate, combinations(range(self.degree + 1), number + 1)))

    def _alternate(self, places: Sequence[int]) -> Boolean:
        return sp.Or(*[sp.And(*[self._pairs[k][(j + side) % 2] for j, k in enumerate(places)]) for side in (0, 1)])

    @property
    def _opposite_ends(self) -> Boolean:
        return self._alternate((0, -1))

    @property
    def _vanishes(self) -> Boolean:
        """That all coefficients are zero."""
        return sp.Not(sp.Or(*[sign for pair in self._pairs for sign in pair]))

    @property
    def _drops(self) -> Boolean:
        """That the leading coefficient is zero."""
        return sp.Not(sp.Or(*self._pairs[0]))

    @cached_property
    def _pairs(self) -> list[tuple[Boolean, Boolean]]:
        return [self._signs(c) for c in self.coefficients]

    @cached_property
    def _discriminant(self) -> tuple[Boolean, Boolean]:
        names = sp.symbols(f"_c:{self.degree + 1}")
        form = sp.Poly(names, sp.Dummy()).discriminant()
        return self._signs(form.xreplace(dict(zip(names, self.coefficients))))

    def _signs(self, expr: sp.Expr) -> tuple[Boolean, Boolean]:
        """That `expr` is positive, and that it is negative."""
        short = self._tidy(expr)
        tests = [signed(short), signed(short, -1)]
        truths = [test if test.is_Atom else self._known.truth(test) for test in tests]
        positive, negative = (test if truth is None else sp.S(truth) for test, truth in zip(tests, truths))
        return positive, negative


def within(spans: Sequence[Span], at_least: Callable[[int], Boolean], at_most: Callable[[int], Boolean]) -> Boolean:
    """That a number lies in one of `spans`, from the conditions for each bound."""
    return sp.Or(*[sp.And(at_least(least), at_most(most)) for least, most in spans]).to_nnf(simplify=False)


def outside(least: int, most: int) -> list[Span]:
    """The spans of the numbers that are not from `least` to `most`."""
    return [(low, high) for low, high in ((0, least - 1), (most + 1, MANY)) if low <= high]
