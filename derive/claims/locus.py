"""The points that meet a context's hypotheses, split into components on which an identity can be decided exactly.

Models are linear in most of their rates. So the states are left free and each equation is solved for a parameter,
which turns "on the equilibrium" into a substitution even where the equilibrium has no closed form.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.elimination import decompose
from derive.algebra.polynomials import Poly, coefficients, irreducible_factors, pseudo_remainder
from derive.algebra.subexpressions import parts
from derive.claims.generators import Field, GeneratorRelation, canonical
from derive.claims.locus_sampling import Sampler
from derive.claims.rationalising import Rationaliser, is_rational
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Values

CASE_LIMIT = 200
TERM_LIMIT = 20_000
STRICT_SIZE = 80  # distinct parts; a longer inequality is not factored, and so rules out no component

Component = tuple[GeneratorRelation, ...]  # each pivot holds only the free generators and those of later pivots


class Locus:
    """The solutions of `equations` = 0 in `domain` that meet `restrictions`. `states` are solved for by preference."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        restrictions: Sequence[Boolean],
        domain: Mapping[sp.Symbol, sp.Interval],
        states: Sequence[sp.Symbol] = (),
        hints: Sequence[Values] = (),
    ) -> None:
        self.equations, self.restrictions, self.domain, self.states, self.hints = (
            equations, restrictions, domain, states, hints,
        )  # fmt: skip
        strict = [c.lhs - c.rhs for c in restrictions if isinstance(c, sp.Lt | sp.Gt | sp.Ne)]
        strict = [e for e in strict if len(parts(e)) <= STRICT_SIZE]
        for symbol, span in domain.items():
            strict += [symbol - span.start] * bool(span.left_open and span.start.is_finite)
            strict += [symbol - span.end] * bool(span.right_open and span.end.is_finite)
        self._zero, self._strict = [canonical(e) for e in equations], [canonical(e) for e in strict if equations]
        self.field = Field([*self._zero, *self._strict])
        self._cases = 0

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """The solutions lie in the closure of these, and the components that the signs rule out are left out."""
        ring, self._cases = self.field.ring, 0
        ratios = [ring.ratio(e) for e in self._zero]
        nonzero = [bottom for _, bottom in ratios] + [ring.numerator(e) for e in self._strict]
        return tuple(self._split([self.field.reduced(top) for top, _ in ratios], self._factors(nonzero), ()))

    @cached_property
    def sampler(self) -> Sampler:
        """Points of the locus, with short numbers wherever there is a choice."""
        return Sampler(self)

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether algebra shows that `expr` is 0 wherever it is defined on the locus."""
        return not self.remainders(expr)

    def remainders(self, expr: sp.Expr) -> list[tuple[Component, Field, Poly]]:
        """The components on which the numerator of `expr` does not reduce to 0, each with what is left."""
        with suppress(TooLarge, *UNDEFINED):
            if self._rational and not self._rational[1]._remainders(self._rational[0].expression(expr)):
                return []
        return self._remainders(expr)

    @cached_property
    def _rational(self) -> "tuple[Rationaliser, Locus] | None":
        """A locus that holds this one, in which the symbols under a root or an exponential can be solved for too."""
        plain = [e for e in self.equations if is_rational(e)]
        if len(plain) == len(self.equations):
            return None
        names = Rationaliser(Locus(plain, (), self.domain, self.states).vanishes)
        equations = [names.equation(e) for e in self.equations]
        strict = [sp.Ne(names.expression(e), 0, evaluate=False) for e in self._strict]
        return names, Locus([*equations, *names.relations], strict, {**self.domain, **names.domain}, self.states)

    def _remainders(self, expr: sp.Expr) -> list[tuple[Component, Field, Poly]]:
        expr = canonical(expr)
        field = Field([expr], self.field.ring.generators)
        poly = field.reduced(field.ring.numerator(expr))
        if poly.is_zero():
            return []
        left = [(c, field.reduced(poly, [(k, field.embedded(p)) for k, p in c])) for c in self.components]
        return [(component, field, rest) for component, rest in left if not rest.is_zero()]

    def _split(self, equations: list[Poly], nonzero: list[Poly], pivots: Component) -> Iterator[Component]:
        """Every component has at most as many pivots as there are equations (Krull), so a case with more is dropped."""
        self._cases += 1
        equations = [poly for poly in equations if not poly.is_zero()]
        if self._cases > CASE_LIMIT or any(len(poly) > TERM_LIMIT for poly in equations):
            raise TooLarge("the equations of the hypotheses split into too many or too long cases")
        if not equations:
            yield pivots
        elif len(pivots) < len(self.equations):
            choices = sorted((self._factors([poly], nonzero) for poly in equations), key=len)
            if len(choices[0]) == 1 and len(choices[-1]) == 1:
                yield from self._solve([factor for (factor,) in choices], nonzero, pivots)
            elif choices[0]:
                rest = [_product(factors) for factors in choices[:-1]]
                for k, factor in enumerate(choices[-1]):
                    yield from self._split([*rest, factor], nonzero + choices[-1][:k], pivots)

    def _solve(self, equations: list[Poly], nonzero: list[Poly], pivots: Component) -> Iterator[Component]:
        """Take one pivot from irreducible equations, and then the case that its leading coefficient vanishes."""
        linear = [(k, poly) for poly in equations for k in self._unknowns if poly.degrees()[k] == 1]
        if not linear:
            yield from self._nonlinear(equations, nonzero, pivots)
            return
        pivot = variable, poly = min(linear, key=lambda choice: self._cost(choice, equations, nonzero))
        tail, leading = coefficients(poly, variable)
        rest = [other for other in equations if other is not poly]
        held = [self.field.reduced(factor, [pivot]) for factor in nonzero if factor.degrees()[variable] > 0]
        if not any(factor.is_zero() for factor in held):
            known = [factor for factor in nonzero if factor.degrees()[variable] <= 0]
            known += self._factors([leading, *held, *[tail] * (self._floors[variable] > 0)], known)
            yield from self._split([self.field.reduced(other, [pivot]) for other in rest], known, (*pivots, pivot))
        if len(pivots) + 1 < len(self.equations):
            yield from self._split([leading, tail, *rest], nonzero, pivots)

    def _nonlinear(self, equations: list[Poly], nonzero: list[Poly], pivots: Component) -> Iterator[Component]:
        related = {k for k, _ in self.field.relations}
        used = [k for k, g in enumerate(self.field.ring.generators) if any(e.degrees()[k] > 0 for e in equations)]
        used = [k for k in used if k in self._unknowns] or [k for k in used if k not in related] or used
        if len(equations) == 1:
            variable = min(used, key=lambda k: equations[0].degrees()[k])
            yield from self._with_relation((*pivots, (variable, equations[0])))
            return
        unknowns = [k for k, g in enumerate(self.field.ring.generators) if g.free_symbols]
        for found in decompose(equations, unknowns, nonzero):
            if len(pivots) + len(found.pivots) <= len(self.equations):
                yield (*pivots, *found.pivots)

    def _with_relation(self, pivots: Component) -> Iterator[Component]:
        """A last pivot that fixes a cosine leaves a choice of the sine, and each choice is a component."""
        variable, poly = pivots[-1]
        tied = [(k, rule) for k, rule in self.field.relations if k != variable and rule.degrees()[variable] > 0]
        if len(tied) != 1 or poly.degrees()[variable] != 1 or poly.degrees()[tied[0][0]] > 0:
            yield pivots
            return
        other, rule = tied[0]
        for factor in irreducible_factors(pseudo_remainder(rule, poly, variable)):
            if factor.degrees()[other] > 0:
                yield (*pivots, (other, factor))

    def _cost(self, choice: GeneratorRelation, equations: list[Poly], nonzero: list[Poly]) -> tuple[int, ...]:
        variable, poly = choice
        tail, leading = coefficients(poly, variable)
        shared = sum(other.degrees()[variable] > 0 for other in equations)
        is_state = self.field.ring.generators[variable] in self.states
        return (
            bool(self._factors([leading], nonzero)),
            shared,
            len(poly),
            not (is_state and len(poly) < 4),
            len(leading),
        )

    @cached_property
    def _unknowns(self) -> list[int]:
        """The generators that can be solved for: the symbols that stand inside no other generator."""
        generators = self.field.ring.generators
        used = [g for g in generators if not g.is_Symbol and any(e.has(g) for e in self._zero)]
        inside = set().union(*(g.free_symbols for g in used))
        return [k for k, g in enumerate(generators) if g.is_Symbol and g not in inside]

    @cached_property
    def _floors(self) -> list[int]:
        """For each generator, 1 if it is positive, 0 if it is not negative, and otherwise -1."""

        def floor(generator: sp.Expr) -> int:
            if generator in self.domain:
                span = self.domain[generator]
                return -1 if span.start < 0 else int(bool(span.start > 0 or span.left_open))
            if isinstance(generator, sp.exp) and generator.args[0].is_polynomial() and not generator.has(sp.I):
                return 1
            return floor(generator.base) if generator.is_Pow and not generator.has(sp.I) else -1

        return [floor(generator) for generator in self.field.ring.generators]

    def _factors(self, polys: Sequence[Poly], known: Sequence[Poly] = ()) -> list[Poly]:
        """The irreducible factors of `polys`, other than those in `known` and those that evidently cannot vanish."""
        found: list[Poly] = []
        for factor in (factor for poly in polys for factor in irreducible_factors(poly)):
            if factor not in known and factor not in found and not self._is_signed(factor):
                found.append(factor)
        return found

    def _is_signed(self, poly: Poly) -> bool:
        if len(poly) == 1 and not self.field.ring.generators[poly.degrees().index(1)].free_symbols:
            return True
        if len({c > 0 for c in poly.coeffs()}) > 1:
            return False
        lows = [min((f for f, k in zip(self._floors, powers) if k), default=1) for powers in poly.monoms()]
        return min(lows) >= 0 and max(lows) == 1


def _product(factors: list[Poly]) -> Poly:
    return factors[0] if len(factors) == 1 else factors[0] * _product(factors[1:])
