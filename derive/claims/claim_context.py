"""A Setting made concrete: its hypotheses as equations and inequalities, and the meaning of each expression in it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanFunction

from derive.algebra import minors
from derive.algebra.calculus import terms
from derive.algebra.compact import compact
from derive.algebra.polynomials import is_zero
from derive.algebra.subexpressions import parts, replaced
from derive.claims.audit import Audit
from derive.claims.complex_parts import imaginary_part, real_part
from derive.claims.language.claim import Setting
from derive.claims.language.vocabulary import ON_LOCUS, mentioned
from derive.claims.locus import Locus
from derive.claims.threshold_conditions import restated
from derive.dynamics.derivatives import jacobians
from derive.dynamics.faces import on_face, per_capita
from derive.dynamics.kinds import dynamics_of
from derive.errors import Unavailable
from derive.model.model import Values
from derive.topics.equilibria.record import Equilibrium
from derive.topics.equilibria.topic import EQUILIBRIA


class ClaimContext:
    """Resolved expressions are in the parameters, the states, the claims' free symbols and, around an equilibrium, the
    starred states. At a crossing they may also hold the frequency and the names of the Hassard steps.
    """

    def __init__(self, audit: Audit, setting: Setting) -> None:
        self.audit, self.setting, self.model = audit, setting, audit.model
        self._written: dict[sp.Basic, Any] = {}
        self._here: dict[sp.Basic, sp.Expr] = {}

    @cached_property
    def values(self) -> Values:
        """The baseline, with what `set` changes."""
        return {**self.model.values, **self.setting.values}

    @cached_property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        """What stands for each state at the equilibrium: a symbol, or 0. Empty if there is no equilibrium."""
        if self.setting.support is None:
            return {}
        present = {x: self.model.starred(x) if self.setting.moving else x for x in self.setting.support}
        return {x: present.get(x, sp.S.Zero) for x in self.model.states}

    @cached_property
    def families(self) -> tuple[Equilibrium, ...]:
        """The derived equilibria that have the setting's nonzero states."""
        return tuple(e for e in self.audit.results[EQUILIBRIA] if e.support == self.setting.support)

    @cached_property
    def lagged(self) -> list[sp.ImmutableMatrix]:
        """The derivative in the present state and then at each delay, along a general constant solution."""
        model = self.model
        return self.audit.once("lagged", lambda: jacobians(model, self.audit.derivatives.partials, model.steady))

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The Jacobian at a general state, with the lags set to zero."""
        return sp.ImmutableMatrix(*self.lagged[0].shape, [sp.Add(*entries) for entries in zip(*self.lagged)])

    @cached_property
    def given(self) -> tuple[Boolean, ...]:
        """The file's hypotheses, resolved, with every conjunction taken apart."""
        return tuple(map(self.resolve, self._stated))

    @cached_property
    def balance(self) -> tuple[sp.Expr, ...]:
        """What vanishes at the equilibrium: the right-hand side, per capita where it divides."""
        key = ("balance", self.setting.support, self.setting.moving)
        return tuple(f.xreplace(self.setting.values) for f in self.audit.once(key, self._balance))

    @cached_property
    def equations(self) -> tuple[sp.Expr, ...]:
        """What is 0: the equilibrium's equations, those among the hypotheses, and those of a crossing."""
        stated = [c.lhs - c.rhs for c in self.given if isinstance(c, sp.Eq)]
        return (*self.balance, *stated, *(self._at_crossing if self.setting.crossing else ()))

    @cached_property
    def domain(self) -> dict[sp.Symbol, sp.Interval]:
        """The range of each symbol that a resolved expression can hold."""
        model, setting = self.model, self.setting
        found = {p: model.domain[p] for p in model.parameters if p not in setting.values}
        if setting.moving or not self.point:
            found |= {x: model.domain[x] for x in model.states}
            found |= {item.symbol: model.domain[item.state] for item in model.delayed}
        for state, symbol in self.point.items():
            if symbol != 0:
                whole = model.domain[state]
                found[symbol] = sp.Interval(0, whole.end, True, whole.right_open) if whole.start == 0 else whole
        if setting.crossing:
            found[self.frequency] = sp.Interval.open(0, sp.oo)
        return found | dict(setting.symbols)

    @cached_property
    def restrictions(self) -> tuple[Boolean, ...]:
        """The conditions other than the domains: nonzero states, the model's `assume`, and the file's inequalities."""
        found = [sp.Ne(x, 0, evaluate=False) for x in self.point.values() if x != 0 and self.domain[x].start < 0]
        for condition in self.model.assume if self.setting.assume else ():
            found.append(self.resolve(condition))
            if self.setting.moving:
                found.append(self.resolve(condition.func(*map(self.star, condition.args), evaluate=False)))
        found += [c for c in self.given if not isinstance(c, sp.Eq)]
        return tuple(c for c in dict.fromkeys(found) if c is not sp.true)

    @cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        """Every hypothesis that is not an equation."""
        bounds = []
        for symbol, span in self.domain.items():
            if span.start.is_finite:
                bounds.append((sp.Gt if span.left_open else sp.Ge)(symbol, span.start, evaluate=False))
            if span.end.is_finite:
                bounds.append((sp.Lt if span.right_open else sp.Le)(symbol, span.end, evaluate=False))
        return (*bounds, *self.restrictions)

    @cached_property
    def hypotheses(self) -> tuple[Boolean, ...]:
        """The conditions and the equations."""
        return (*self.conditions, *(sp.Eq(e, 0, evaluate=False) for e in self.equations))

    @cached_property
    def locus(self) -> Locus:
        """The points that meet the hypotheses."""
        hints = self.setting.hints
        key = (
            "locus",
            self.equations,
            self.restrictions,
            tuple(self.domain.items()),
            *(tuple(h.items()) for h in hints),
        )
        states = [x for x in self.point.values() if x != 0]
        return self.audit.once(key, lambda: Locus(self.equations, self.restrictions, self.domain, states, hints))

    @property
    def frequency(self) -> sp.Symbol:
        """The symbol of the positive number w for which i*w is a characteristic root."""
        symbol = self.model.fresh("omega")
        if symbol in self.setting.symbols:
            raise Unavailable(f"{symbol} is the frequency of the crossing here. Give the free symbol another name.")
        return symbol

    def charmatrix(self, root: sp.Expr) -> sp.ImmutableMatrix:
        """The characteristic matrix along a general constant solution."""
        return dynamics_of(self.model).characteristic_matrix(self.lagged, root)

    def characteristic(self, root: sp.Expr) -> sp.Expr:
        """Its determinant."""
        return minors.determinant(self.charmatrix(root))

    @property
    def _at_crossing(self) -> tuple[sp.Expr, sp.Expr]:
        value = self.here(self.star(self.characteristic(sp.I * self.frequency)))
        return real_part(value), imaginary_part(value)

    def resolve(self, expr: Any) -> Any:
        """An expression, a matrix or a condition of the claim, written out. Raises Unavailable."""
        expr = restated(self.audit.results, expr)
        if isinstance(expr, BooleanFunction):
            return expr.func(*map(self.resolve, expr.args))
        if not isinstance(expr, Relational):
            return self.here(self.written(expr))
        left, right = map(self.resolve, expr.args)
        if left.is_Matrix or right.is_Matrix:
            raise Unavailable("A condition compares numbers, and this one has a vector or a matrix.")
        return expr.func(left, right, evaluate=bool(left.is_Rational and right.is_Rational))

    def written(self, expr: sp.Basic) -> Any:
        """`expr` with its abbreviations and quantities written out, at a general state and general parameters."""
        if expr not in self._written:
            self._written[expr] = self._write(expr)
        return self._written[expr]

    def here(self, value: Any) -> Any:
        """A written-out value with the equilibrium's zeros and the parameters of `set` put in."""
        if getattr(value, "is_Matrix", False):
            return value.applyfunc(self.here)
        if not isinstance(value, sp.Expr):
            return value
        if value not in self._here:
            self._here[value] = _put(value, self._substitution)
        return self._here[value]

    def placed(self, value: sp.Expr) -> sp.Expr:
        """As `here`, but with nothing cancelled, so that the result may be undefined."""
        return replaced(value, self._substitution)

    def star(self, value: sp.Expr) -> sp.Expr:
        """A written-out value at the equilibrium."""
        return _put(value, self._at_rest)

    @cached_property
    def _stated(self) -> tuple[Boolean, ...]:
        """The hypotheses in the file's order, and the parts of each in an order that is the same on every run."""
        stated = (restated(self.audit.results, c) for c in self.setting.given)
        return tuple(part for c in stated for part in (c.args if isinstance(c, sp.And) else [c]))

    @cached_property
    def _at_rest(self) -> dict[sp.Symbol, sp.Expr]:
        lagged = {item.symbol: self.point.get(item.state, item.state) for item in self.model.delayed}
        return {x: at for x, at in self.point.items() if x != at} | lagged

    @cached_property
    def _substitution(self) -> dict[sp.Symbol, sp.Expr]:
        starred = {self.model.starred(x): at for x, at in self.point.items() if at != self.model.starred(x)}
        return {**starred, **(self._at_rest if self.point and not self.setting.moving else {}), **self.setting.values}

    @cached_property
    def _basis(self) -> "ClaimContext":
        """The context without the hypotheses that speak of null vectors, in which those vectors are found."""

        def is_plain(expr: sp.Basic) -> bool:
            definitions = self.setting.definitions
            inner = [definitions[part] for part in parts(expr) if part in definitions]
            return mentioned([expr]).isdisjoint(ON_LOCUS) and all(map(is_plain, inner))

        plain = tuple(filter(is_plain, self._stated))
        return self if plain == self._stated else ClaimContext(self.audit, replace(self.setting, given=plain))

    def _write(self, expr: sp.Basic) -> Any:
        if expr in self.setting.definitions:
            return self.written(self.setting.definitions[expr])
        if isinstance(expr, AppliedUndef):
            return self.audit.work_out(self._basis if expr.name in ON_LOCUS else self, expr)
        inner = [self.written(part) for part in expr.args]
        matrices = [part for part in inner if part.is_Matrix]
        if not matrices:
            return expr.func(*inner) if inner != list(expr.args) else expr
        if expr.is_Add and len(matrices) == len(inner) and len({part.shape for part in inner}) == 1:
            return sp.ImmutableMatrix(*inner[0].shape, [sp.Add(*entries) for entries in zip(*inner)])
        if expr.is_Mul and len(matrices) == 1:
            factor = sp.Mul(*[part for part in inner if not part.is_Matrix])
            return matrices[0].applyfunc(lambda entry: factor * entry)
        raise Unavailable("Vectors can be added to their like and scaled. Other products need inner or apply.")

    def _balance(self) -> list[sp.Expr]:
        absent = [x for x, at in self.point.items() if at == 0]
        found = []
        for state, rate in zip(self.point, self.model.steady_rhs):
            rate = on_face(self.model, rate, absent)
            if rate is None:
                raise Unavailable("The model is not defined where these states are zero.")
            if not is_zero(rate):
                divides = state not in absent and on_face(self.model, rate, [state]) == 0
                found.append((per_capita(rate, state) if divides else rate).xreplace(self.point))
        return found


def _put(value: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`value` at `values`. A factor such as x/x is cancelled if it would make 0/0, term by term if possible."""
    found = replaced(value, values)
    if found is value or not any(x.is_number for x in values.values()) or _is_finite(found):
        return found
    pieces = [(t if _is_finite(t.xreplace(values)) else compact(t)).xreplace(values) for t in terms(value)]
    found = sp.Add(*pieces) if all(map(_is_finite, pieces)) else compact(value).xreplace(values)
    if not _is_finite(found):
        raise Unavailable("An expression of the claim is not defined at this point.")
    return found


def _is_finite(expr: sp.Expr) -> bool:
    return {sp.nan, sp.zoo, sp.oo, -sp.oo}.isdisjoint(parts(expr))
