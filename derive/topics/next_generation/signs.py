"""Signs at the baseline, and whether the domains alone settle them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import mpmath as mp
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import compact
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring, factorise
from derive.model.domains import POSITIVE
from derive.model.model import Model, Values
from derive.model.sampling import generic_points, is_inside
from derive.topics.next_generation.forms import is_small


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
            found.append(relation(gains - expr, gains, evaluate=False))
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
                    if not known and part.has(*self.meanings) and is_small(written := part.xreplace(self.meanings)):
                        known = self.sign(written)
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
        signs = [self._evident(part) for part in expr.args] if expr.is_Add or expr.is_Mul else [None]
        if None in signs:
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
        mapped = {}
        for generator in Ring([polynomial]).generators:
            if isinstance(generator, sp.exp):
                span = sp.Interval(0, 1) if self._evident(generator.exp) == -1 else POSITIVE
                span = sp.Interval(1, sp.oo) if self._evident(generator.exp) == 1 else span
            elif generator.is_Symbol or self._evident(generator) == 1:
                span = self.domain.get(generator, POSITIVE)
            else:
                return None
            if not span.start.is_finite:
                return None
            t = sp.Dummy() if not generator.is_Symbol else generator
            mapped[generator] = (span.start + span.end * t) / (1 + t) if span.end.is_finite else span.start + t
        if all(image.is_Symbol for image in mapped.values()):
            return None  # nothing is mapped, and the coefficients as they stand have been looked at
        ring = Ring([polynomial])
        terms = ring.numerator(polynomial).terms()
        images = [mapped[generator] for generator in ring.generators]
        image = sp.Add(*[sp.Mul(int(c), *[x ** int(k) for x, k in zip(images, powers) if k]) for powers, c in terms])
        signs = [{1 if c > 0 else -1 for c in poly.coeffs()} for poly in Ring([image]).ratio(image)]
        return signs[0].pop() * signs[1].pop() if all(len(each) == 1 for each in signs) else None
