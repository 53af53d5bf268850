"""Signs at the baseline, and whether the domains alone settle them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import mpmath as mp
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact, shortened
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, coefficients, factorise
from derive.model.domains import POSITIVE
from derive.model.model import Model, Values
from derive.model.sampling import generic_points, is_inside

MOST_NAMES = 8  # each doubles the terms of a product when it is written out


@lru_cache(maxsize=8)
def typical_values(model: Model) -> Values:
    """The baseline. A parameter without a value gets a small one, so that a factor 1 - eps is positive."""
    point = next(generic_points(model, 1))
    small = {p: point[p] / 5 if is_inside(model.domain[p], point[p] / 5) else point[p] for p in model.parameters}
    return small | dict(model.values)


def typical_sign(expr: sp.Expr, values: Values) -> int:
    """The sign at `values`, or just below them for a factor that is zero there. Other symbols count as 1."""
    sign = 1
    for factor in sp.Mul.make_args(expr):
        for scale in (1, sp.Rational(99, 100)):
            value = mp.re(Evaluator({s: values.get(s, sp.S.One) * scale for s in factor.free_symbols})(factor))
            if abs(value) > 1e-45:
                sign *= 1 if value > 0 else -1
                break
    return sign


@dataclass(frozen=True)
class KnownSigns:
    """What is taken for granted: the domains, and some positive expressions. A symbol without a domain is positive."""

    domain: Mapping[sp.Symbol, sp.Interval]
    values: Values
    positive: tuple[sp.Expr, ...] = ()
    narrowed: Mapping[sp.Symbol, sp.Interval] = field(default_factory=dict)
    meanings: Mapping[sp.Symbol, sp.Expr] = field(
        default_factory=dict
    )  # of positive names, where their sign is not enough

    @property
    def hypotheses(self) -> tuple[Boolean, ...]:
        """The `positive` expressions as inequalities, which are weak where the baseline makes them equalities."""
        found = []
        for expr in self.positive:
            gains = sp.Add(*[term for term in sp.Add.make_args(expr) if not term.could_extract_minus_sign()])
            relation = sp.Le if expr.xreplace(self.values) == 0 else sp.Lt
            found.append(relation(shortened(gains - expr), shortened(gains), evaluate=False))
        return tuple(found)

    def sign(self, expr: sp.Expr) -> int | None:
        """1 or -1 if that is the sign of `expr` inside the domains, as the coefficients of its factors show."""
        if expr == 0:
            return None
        sign, open_factors = self.split(expr)
        return None if open_factors else sign

    def split(self, expr: sp.Expr) -> tuple[int, list[sp.Expr]]:
        """A sign and the factors of open sign, whose product has the sign of `expr` wherever that is not zero."""
        sign, left = 1, []
        for factor in sp.Mul.make_args(expr):
            base, power = factor.as_base_exp()
            if power.is_Integer and power % 2 == 0:
                continue
            base = base if power.is_Integer else factor
            if known := self._evident(base) or self._by_root(base):
                sign *= known
                continue
            ring = Ring([base])
            for content, factors in map(factorise, ring.ratio(base)):
                sign *= -1 if content < 0 else 1
                for part in (ring.expression(poly) for poly, count in factors if count % 2):
                    known = self._evident(part) or self._by_root(part) or self._by_coefficients(part)
                    if not known and 0 < len(part.free_symbols & self.meanings.keys()) <= MOST_NAMES:
                        known = self._by_coefficients(part.xreplace(self.meanings))
                    sign *= known or 1
                    left += [] if known else [part]
        return sign, left

    def assuming(self, exprs: Iterable[sp.Expr]) -> "KnownSigns":
        """These signs, and that each factor of `exprs` has its sign at the baseline."""
        known = self
        for expr in exprs:
            for factor in known.split(expr)[1] if expr != 0 else ():
                if not known.sign(factor):
                    known = known._with(typical_sign(factor, self.values) * factor)
        return known

    def _with(self, factor: sp.Expr) -> "KnownSigns":
        known = replace(self, positive=(*self.positive, factor))
        shares = sp.Add.make_args(1 - factor)
        if len(shares) > 1 and all(share in self.domain and self.domain[share].start == 0 for share in shares):
            return replace(known, domain={**self.domain, **{p: self.domain[p] & sp.Interval(0, 1) for p in shares}})
        p, *others = factor.free_symbols
        if others or p not in self.domain or not (slope := factor.diff(p)).is_Rational:
            return known
        end = -factor.xreplace({p: sp.S.Zero}) / slope
        is_open = self.values.get(p) != end
        side = sp.Interval(end, sp.oo, is_open) if slope > 0 else sp.Interval(-sp.oo, end, True, is_open)
        if not isinstance(span := self.domain[p] & side, sp.Interval):
            return known
        return replace(known, domain={**self.domain, p: span}, narrowed={**self.narrowed, p: span})

    def _evident(self, expr: sp.Expr) -> int | None:
        """The sign by the form of `expr`, with nothing multiplied out."""
        if expr.is_number:
            return int(sp.sign(expr)) or None
        if expr.is_Symbol:
            span = self.domain.get(expr, POSITIVE)
            return 1 if span.start >= 0 else -1 if span.end <= 0 else None
        if isinstance(expr, sp.exp) or expr in self.positive or (expr.is_Pow and expr.exp == sp.S.Half):
            return 1
        if expr.is_Pow:
            base = self._evident(expr.base)
            return 1 if base == 1 else base and base ** abs(int(expr.exp)) if expr.exp.is_Integer else None
        if expr.is_Add and -expr in self.positive:
            return -1
        signs = [self._evident(part) or 0 for part in expr.args] if expr.is_Add or expr.is_Mul else [0]
        if 0 in signs:
            return None
        return (-1) ** signs.count(-1) if expr.is_Mul else signs[0] if len(set(signs)) == 1 else None

    def _by_root(self, total: sp.Expr) -> int | None:
        """The sign of u + v*sqrt(w), where the root outweighs u."""
        roots = [power for power in total.atoms(sp.Pow) if power.exp == sp.S.Half]
        if len(roots) != 1 or not total.is_Add:
            return None
        rest, term = total.as_independent(roots[0], as_Add=True)
        if term.is_Add or (term**2).has(roots[0]) or self.sign(compact(term**2 - rest**2)) != 1:
            return None
        return self._evident(term)

    def _by_coefficients(self, polynomial: sp.Expr) -> int | None:
        """The sign once each generator's range is mapped onto the positive numbers."""
        ring = Ring([polynomial])
        poly, divisor = ring.ratio(polynomial)
        for k, generator in enumerate(ring.generators):
            span, t = self._range(generator), ring.context.gen(k)
            if not (span.start.is_Rational and (span.end.is_Rational or span.end == sp.oo)):
                return None
            if span.start != 0 or span.end.is_finite:
                low, high, scale = span.start, span.end if span.end.is_finite else sp.S.One, span.start.q
                top = low.p * high.q + high.p * scale * t
                bottom = scale * high.q * (1 + t if span.end.is_finite else ring.one)
                parts = coefficients(poly, k)
                poly = sum((c * top**n * bottom ** (len(parts) - 1 - n) for n, c in enumerate(parts)), 0 * t)
        signs = {1 if c > 0 else -1 for c in poly.coeffs()}
        return signs.pop() if len(signs) == 1 and divisor.is_constant() else None

    def _range(self, generator: sp.Expr) -> sp.Interval:
        if isinstance(generator, sp.exp):
            return {-1: sp.Interval(0, 1), 1: sp.Interval(1, sp.oo)}.get(self._evident(generator.exp) or 0, POSITIVE)
        if generator.is_Symbol:
            return self.domain.get(generator, POSITIVE)
        return POSITIVE if self._evident(generator) == 1 else sp.Interval(-sp.oo, sp.oo)
