"""A sheet of named steps at one equilibrium, each written out if that is short and left in names if it is not."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import Compactor, shortest, size
from derive.algebra.matrices import diagonal_blocks
from derive.algebra.polynomials import Ring, factorise, irreducible_factors
from derive.algebra.steps import Let, Solve, Step
from derive.algebra.subexpressions import symbols_in
from derive.dynamics.faces import evident_sign, on_face, powers_of_zero
from derive.dynamics.taylor import Taylor, Vector
from derive.errors import TooLarge
from derive.prover.signs import Assumptions, Point
from derive.topics.local.record import Scalar
from derive.topics.stability.record import Linearisation

PRINTED_SIZE = 60  # a longer value stays in names
TRIAL_SIZE = 200  # a longer value is not brought over a common denominator
FACTORED_SIZE = 600  # a longer critical condition is not factored
PROOF_SIZE = 130  # of a statement with its equations; the prover seldom settles a longer one quickly
TRIAL_TERMS = 40  # in the factors of a value that is written out


class NotSmooth(Exception):
    """A derivative that is needed does not exist at the equilibrium, or not for every value of an exponent."""


class LocalDerivation:
    """Steps in the parameters, the states at the equilibrium, the Jacobian's entries and the Taylor coefficients.

    Signs are proved wherever the equilibrium exists and meets Model.assume, and `on` narrows that to a critical set.
    A state that is zero all over that set is `vanishing`: signs are then proved on the closure of the equilibrium.
    """

    def __init__(self, table: Taylor, linearisation: Linearisation) -> None:
        self.table, self.model = table, table.model
        self.linearisation, self.equilibrium = linearisation, linearisation.equilibrium
        self.absent = tuple(x for x in self.model.states if x not in self.equilibrium.support)
        self.vanishing: tuple[sp.Symbol, ...] = ()
        self.region: tuple[Boolean, ...] = ()  # bounds the solutions, beside the domain and Model.assume
        self.steps: list[Step] = []
        self.trial_size = TRIAL_SIZE
        self._general = {step.symbol: step.value for step in table.steps}
        self._given = {step.symbol: step.value for step in linearisation.entries}
        self._written: dict[sp.Symbol, sp.Expr] = {}
        self._solved: dict[sp.Symbol, sp.Expr] = {}
        self._zeros: tuple[sp.Expr, ...] = ()
        self._signs: dict[sp.Expr, int | None] = {}
        self._short: dict[sp.Expr, sp.Expr | None] = {}

    def on(self, condition: sp.Expr, solved: Let | None = None) -> "LocalDerivation":
        """An empty sheet for the set where `condition` is 0; `solved` is that equation solved for a parameter."""
        sheet = self.continued()
        for cached in ("_context", "_plain_context"):
            sheet.__dict__.pop(cached, None)
        sheet._signs = {}
        sheet._zeros, sheet._solved = (self.spelt(condition),), {solved.symbol: solved.value} if solved else {}
        symbols = (*self.model.parameters, *self.equilibrium.support)
        sheet.vanishing = tuple(s for s in symbols if sheet._is_forced_to_zero(s))
        return sheet

    def continued(self) -> "LocalDerivation":
        """An empty sheet that knows the names on this one."""
        sheet = copy(self)
        sheet.steps, sheet.trial_size, sheet._written = [], TRIAL_SIZE, dict(self._written)
        return sheet

    def give(self, steps: Sequence[Let]) -> None:
        """Take the values of `steps` as known at the equilibrium."""
        self._given = self._given | {step.symbol: self.spelt(step.value) for step in steps}

    def local(self, expr: sp.Expr) -> sp.Expr:
        """A function of the states with the coordinates that are a name or a number put in, or NotSmooth."""
        value = on_face(self.model, expr, self.absent) if self.absent else expr
        if value is None or powers_of_zero(value):
            raise NotSmooth
        return value.xreplace({x: place for x, place in self._placed.items() if place.is_Atom})

    def spelt(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the entries and the Taylor coefficients written out."""
        for symbol in symbols_in(expr) & (self._general.keys() - self._given.keys()):
            self._given[symbol] = self.local(self._general[symbol])
        return expr.xreplace(self._given)

    def closed(self, expr: sp.Expr) -> sp.Expr | None:
        """`expr` in the parameters alone, if it has such a form that all members of the equilibrium share."""
        family, value = self.equilibrium, self.equilibrium.at(self.spelt(expr))
        if not value.has_free(*family.unknowns):
            return value
        forms = {value.xreplace({family.unknowns[0]: root}) for root in family.radicals}
        return forms.pop() if len(forms) == 1 else None

    def explicit(self, expr: sp.Expr) -> sp.Expr:
        """The shortest form of `expr` in the parameters, the states and the unknowns of a Solve."""
        plain = self.spelt(expr).xreplace(self._written)
        if plain.is_Rational or size(plain) > self.trial_size:
            return plain
        placed = plain.xreplace(self._placed)
        forms = dict.fromkeys([plain, placed, placed.xreplace(self._solved)])
        self._short.update({form: self._compact(form) for form in forms if form not in self._short})
        return shortest(*[short for form in forms if (short := self._short[form]) is not None], plain)

    def readable(self, expr: sp.Expr) -> sp.Expr:
        """`expr` written out as far as it stays short."""
        return self._choose(expr, self.explicit(expr))

    def define(self, symbol: sp.Symbol, expr: sp.Expr) -> sp.Expr:
        """Add a step and return its name, or return the value itself if that is a number."""
        explicit = self.explicit(expr)
        return explicit if explicit.is_Rational else self._add(symbol, expr, explicit).symbol

    def vector(self, symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Vector:
        """`define` for each entry."""
        return tuple(map(self.define, symbols, exprs))

    def scalar(self, symbol: sp.Symbol, expr: sp.Expr, signed: bool = True) -> Scalar:
        """Add a step whatever its value. Without `signed`, only the sign of a number is recorded."""
        explicit = self.explicit(expr)
        return Scalar(
            self._add(symbol, expr, explicit), self._sign(explicit) if signed or explicit.is_Rational else None
        )

    def solve(self, symbols: Sequence[sp.Symbol], matrix: sp.MatrixBase, rhs: Sequence[sp.Expr]) -> Vector:
        """Solve a regular system block by block: by Cramer's rule up to order two, and as a Solve step above."""
        found = [sp.S.Zero] * len(symbols)
        for block in diagonal_blocks(matrix):
            names, part = tuple(symbols[k] for k in block), sp.ImmutableMatrix(matrix.extract(block, block))
            sides = tuple(rhs[i] - sp.Add(*[matrix[i, j] * x for j, x in enumerate(found)]) for i in block)
            if all(side == 0 for side in sides):
                continue
            if len(block) == 1:
                values = self.vector(names, [sides[0] / part[0]])
            elif len(block) == 2:
                (a, b, c, d), (e, f) = part, sides
                values = self.vector(names, [top / (a * d - b * c) for top in (e * d - b * f, a * f - e * c)])
            else:
                self.steps.append(Solve(names, part, sides))
                values = names
            for k, value in zip(block, values):
                found[k] = value
        return tuple(found)

    def pivots(self, indices: Sequence[int]) -> list[int]:
        """The states of a block in the order in which to try them as the coordinate on the centre manifold."""
        return list(indices[::-1])

    def sign(self, expr: sp.Expr) -> int | None:
        """1, -1 or 0 where that is proved."""
        return self._sign(self.explicit(expr))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether algebra shows that `expr` is zero."""
        return bool(self.explicit(expr).xreplace(dict.fromkeys(self.vanishing, sp.S.Zero)) == 0)

    def example(self) -> Point | None:
        """Values of the parameters and the unknowns that meet what this sheet supposes, if some are quickly found."""
        return self._context.example() if sum(map(size, self._equations)) <= PROOF_SIZE else None

    def is_nonzero(self, factor: sp.Expr) -> bool:
        """Whether an irreducible polynomial is known not to vanish: by its sign, or as a pole of the equilibrium."""
        if evident_sign(self.model, factor, self.equilibrium.support):
            return True
        ring = Ring([factor, *self._placed.values()])
        top = ring.numerator(factor)
        return any((ring.ratio(value)[1] % top).is_zero() for value in self._placed.values()) or bool(self.sign(factor))

    def proves(self, condition: Boolean) -> bool:
        """Whether a condition in this sheet's names is proved."""
        spelt = {side: self.explicit(side) for atom in condition.atoms(sp.Rel) for side in atom.args}
        question = self._question(condition.xreplace(spelt))
        return question is not None and question[0].holds(question[1])

    def _is_forced_to_zero(self, symbol: sp.Symbol) -> bool:
        """Whether the critical condition divides the value of a symbol that cannot be negative."""
        value, condition = self._placed.get(symbol, symbol), self._zeros[0].xreplace(self._placed)
        if self.model.domain[symbol].start != 0 or symbols_in(value).isdisjoint(symbols_in(condition)):
            return False
        if symbol not in self._placed:
            return bool(condition == symbol or self._solved.get(symbol) == 0)
        if size(condition) > FACTORED_SIZE:
            return False
        ring = Ring([value, condition])
        with suppress(TooLarge):
            factors = irreducible_factors(ring.numerator(condition))
            factors = [f for f in factors if min(f.coeffs()) < 0 or not evident_sign(self.model, ring.expression(f))]
            return bool(factors) and all((ring.numerator(value) % f).is_zero() for f in factors)
        return False

    def _sign(self, explicit: sp.Expr) -> int | None:
        if explicit.is_Rational:
            return int(sp.sign(explicit))
        if explicit not in self._signs:
            question = self._question(explicit)
            self._signs[explicit] = None if question is None else question[0].sign(question[1])
        return self._signs[explicit]

    def _question(self, subject: sp.Basic) -> tuple[Assumptions, sp.Basic] | None:
        """What to ask the prover: with all that is known if the whole is short, else with the inequalities alone."""
        if size(subject) > PROOF_SIZE or not subject.free_symbols <= self.model.domain.keys():
            return None
        placed = subject.xreplace(self._placed)
        room = PROOF_SIZE * (2 if self.equilibrium.unknowns else 3) // 3 - sum(map(size, self._equations))
        if size(placed) <= min(room, size(subject) + 25):
            return self._context, placed
        return (self._plain_context, subject) if 2 * size(subject) <= PROOF_SIZE else None

    @cached_property
    def _placed(self) -> dict[sp.Symbol, sp.Expr]:
        """The states that have a closed form."""
        values = {x: self.equilibrium.at(x) for x in self.equilibrium.coordinates}
        return {x: value for x, value in values.items() if not value.has_free(*self.model.states)}

    @property
    def _equations(self) -> list[sp.Expr]:
        family = self.equilibrium
        return [e.xreplace(self._placed) for e in (*(family.equations if family.unknowns else ()), *self._zeros)]

    @cached_property
    def _plain_context(self) -> Assumptions:
        model, family = self.model, self.equilibrium
        conditions = [*model.bounds(*model.parameters, *family.support), *family.conditions]
        conditions += [model.steady(c).xreplace(dict.fromkeys(self.absent, sp.S.Zero)) for c in model.assume]
        # A state that may take either sign can pass through zero within its family.
        conditions += [x > 0 for x in family.support if model.domain[x].start >= 0 and x not in self.vanishing]
        return Assumptions(conditions)

    @cached_property
    def _context(self) -> Assumptions:
        conditions = [condition.xreplace(self._placed) for condition in self._plain_context.hypotheses]
        return Assumptions([*conditions, *(sp.Eq(e, 0, evaluate=False) for e in self._equations)])

    def _add(self, symbol: sp.Symbol, expr: sp.Expr, explicit: sp.Expr) -> Let:
        step = Let(symbol, self._choose(expr, explicit))
        self.steps.append(step)
        if size(explicit) <= TRIAL_SIZE:
            self._written[symbol] = explicit
        return step

    def _choose(self, named: sp.Expr, explicit: sp.Expr) -> sp.Expr:
        """The explicit form unless this sheet's names make it much shorter; all names if neither is short.

        Where the equilibrium has no closed form, writing out tells a reader less, so it stops sooner.
        """
        partly, limit = self.spelt(named), PRINTED_SIZE // (2 if self.equilibrium.unknowns else 1)
        if size(explicit) <= min(limit, size(partly) + 12) and not _is_stacked(explicit):
            return explicit
        return partly if size(partly) <= min(limit, 6 * size(named) + 20) and not _is_stacked(partly) else named

    def _compact(self, expr: sp.Expr) -> sp.Expr | None:
        if expr.has(sp.zoo, sp.nan):
            raise ZeroDivisionError(expr)
        if size(expr) > self.trial_size:
            return None
        ring = Ring([expr])
        try:
            ratio = ring.ratio(expr)
        except TooLarge:
            return None
        if max(map(len, ratio)) > 50 * TRIAL_TERMS:
            return None
        terms = sum(len(factor) for poly in ratio for factor, _ in factorise(poly)[1])
        return Compactor(ring, self.model.values).fraction(ratio) if terms <= min(TRIAL_TERMS, size(expr)) else None


def _is_stacked(expr: sp.Expr) -> bool:
    """Whether a denominator holds another fraction."""
    below = [power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative]
    return any(power.exp.is_negative for base in below for power in base.atoms(sp.Pow))
