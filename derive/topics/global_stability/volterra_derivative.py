"""The exact derivative of a sum of Volterra and linear terms, as multiples of functions that are never negative.

Let h(u) = u - 1 - log(u). A present state x has a term with the derivative 1 - 1/P, where P is x/x*, or the ratio of a
loss that saturates in x (Korobeinikov, 2006). A term of its rate with the value F at the equilibrium and the ratio U to
that value adds F*(h(U) - h(U/P) + log(P)). The logarithms cancel, since the F of one rate add up to zero. An absent
state's term is the state itself. All coefficients are linear in the weights, which are not yet known here.
"""

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp

from derive.algebra.compact import compact, shortened
from derive.dynamics.faces import on_face
from derive.prover.conditions import signed
from derive.prover.divided_differences import divided_difference
from derive.prover.premises import Premises
from derive.prover.region import Region
from derive.prover.theorem import NoProof
from derive.topics.global_stability.limit_sets import Coordinates, held_at, rates_of, sole_delay, with_lags

Shares = dict[sp.Symbol, sp.Expr]  # the coefficient of each weight, by the state or the delayed state that it weighs
Sum = dict[sp.Expr, sp.Expr]  # the constant multiple of each function of the states


def h(ratio: sp.Expr) -> sp.Expr:
    """Volterra's function, which is positive except at 1."""
    return ratio - 1 - sp.log(ratio)


def multiplied_out(region: Region, expr: sp.Expr) -> Sum:
    """`expr` as a sum of constant multiples of products. Denominators stay whole."""
    found: Sum = defaultdict(lambda: sp.S.Zero)
    for product in _products(region, expr):
        scale, shape = product.as_independent(*region.model.arguments, as_Add=False)
        found[shape] += scale
    return {shape: scale for shape, scale in found.items() if scale != 0 and shape != 0}


class VolterraDerivative:
    """It is the sum of `ratios` times h, and of `rest`, less `squares` and `saturations`."""

    def __init__(self, premises: Premises, point: Coordinates) -> None:
        self.premises, self.point, self.model = premises, point, premises.model
        self.there = held_at(self.model, point, point)
        self.absent = with_lags(self.model, [x for x, value in point.items() if value == 0])
        self.terms: dict[sp.Symbol, sp.Expr] = {}  # of the function, at weight 1
        self.ratios: dict[sp.Expr, Shares] = defaultdict(dict)  # by the function whose ratio h takes
        self.rest: dict[sp.Expr, Shares] = defaultdict(dict)  # by a function that vanishes with an absent state
        self.squares: list[tuple[sp.Symbol, sp.Expr]] = []  # a state, and the multiple of its squared deviation
        self.saturations: list[tuple[Shares, sp.Expr, sp.Expr]] = []  # h of the first function less h of the second
        self.integrals: list[tuple[Shares, sp.Expr]] = []  # of a delayed function
        self.levels: dict[sp.Expr, sp.Symbol] = {}  # functions that rise strictly with one state
        self._extra: list[tuple[sp.Symbol, sp.Expr]] = []
        for x in point:
            (self._add_absent if x in self.absent else self._add_present)(x, rates_of(self.model)[x])
        self._bound_gains()
        self._collect_rest()

    def ratio(self, shape: sp.Expr) -> sp.Expr:
        """`shape` over its value at the equilibrium."""
        return shape / shape.xreplace(self.there)

    def _add_absent(self, x: sp.Symbol, rate: sp.Expr) -> None:
        self.terms[x] = x
        for shape, scale in multiplied_out(self.premises.region, rate).items():
            if not shape.is_Symbol and sole_delay(self.model, shape) is not None:
                self.integrals.append(({x: scale}, self._nonnegative(shape)))
                shape = self.model.steady(shape)
            self._extra.append((x, scale * shape))

    def _add_present(self, x: sp.Symbol, rate: sp.Expr) -> None:
        region, fluxes = self.premises.region, {}
        if (inner := on_face(self.model, rate, self.absent)) is None:
            raise NoProof("a term is not defined on the equilibrium's face", rate)
        for shape, scale in multiplied_out(region, inner).items():
            if not self.premises.quick.proves(signed(shape)):
                raise NoProof("a factor of a term is not shown to be positive", shape)
            fluxes[shape] = scale * shape.xreplace(self.there)
        level = self._level(x, fluxes)
        gradient = 1 - 1 / self.ratio(level)
        self.terms[x] = self._antiderivative(x, gradient)
        balancing = self._net_pairs(x, fluxes) if level == x else self._net_own(x, fluxes, level)
        if balancing in fluxes:
            fluxes[balancing] -= sp.Add(*fluxes.values())
        for shape, flux in fluxes.items():
            _add(self.ratios[shape], x, flux)
            _add(self.ratios[shape / level], x, -flux)
        self.ratios.pop(sp.S.One, None)
        for shape, scale in multiplied_out(region, rate).items():
            if shape.has(*self.absent):
                self._extra.append((x, scale * compact(gradient * (shape - on_face(self.model, shape, self.absent)))))

    def _level(self, x: sp.Symbol, fluxes: Sum) -> sp.Expr:
        """A loss to other states, with those at the equilibrium, if its reciprocal falls as powers of x; or else x."""
        region, others = self.premises.region, {y: at for y, at in self.there.items() if y != x}
        for shape, flux in fluxes.items():
            if shape.has(*others) and (shape / x).has(x) and region.sign(flux) == -1:
                level = shape.xreplace(others).as_independent(x, as_Add=False)[1]
                parts = {_power(part, x): scale for part, scale in multiplied_out(region, 1 / level).items()}
                if all(k is not None and k <= 0 and region.sign(scale) == 1 for k, scale in parts.items()) and any(
                    k and self.premises.quick.proves(signed(scale)) for k, scale in parts.items()
                ):
                    self.levels |= {level: x, 1 / level: x}
                    return level
        return x

    def _antiderivative(self, x: sp.Symbol, gradient: sp.Expr) -> sp.Expr:
        """Of a sum of powers of x that is zero at the equilibrium, from there."""
        star, found = self.point[x], sp.S.Zero
        for part, scale in multiplied_out(self.premises.region, gradient).items():
            if (k := _power(part, x)) == -1:
                found += shortened(-scale / star) * (x - star - star * sp.log(x / star))
            elif k:
                found += shortened(-scale * star**k) * (x - star - (x ** (k + 1) / star**k - star) / (k + 1))
        return found

    def _net_pairs(self, x: sp.Symbol, fluxes: Sum) -> sp.Expr | None:
        """Make crowding linear, and net a gain against x times the same loss. Each change leaves a square.

        Returns the term whose value the others are to express.
        """
        region, star = self.premises.region, self.point[x]
        for shape in list(fluxes):
            if shape not in fluxes or region.sign(fluxes[shape]) != -1:
                continue
            if (_power(shape, x) or 0) > 1:
                old, new = shape, x
            elif shape / x in fluxes and shape != x and not (shape / x).has(x) and region.sign(fluxes[shape / x]) == 1:
                larger = self.premises.quick.proves(signed(fluxes[shape] + fluxes[shape / x], 1, False))
                old, new = (shape, shape / x) if larger else (shape / x, shape)
            else:
                continue
            flux = fluxes.pop(old)
            fluxes[new] = fluxes.get(new, sp.S.Zero) + flux
            self.squares.append((x, compact(flux * (self.ratio(new) - self.ratio(old)) / (x * (x - star)))))
        return None if sp.S.One in fluxes else x

    def _net_own(self, x: sp.Symbol, fluxes: Sum, level: sp.Expr) -> sp.Expr:
        """Replace the terms in x alone by a constant, or else by a multiple of `level`. Returns which."""
        star, others = self.point[x], [y for y in self.there if y != x]
        own = sp.Add(*[fluxes.pop(shape) * self.ratio(shape) for shape in list(fluxes) if not shape.has(*others)])
        rise = divided_difference(1 - 1 / self.ratio(level), x, star)
        for new in (sp.S.One, level):
            fall = shortened(-new * divided_difference(compact(own / new), x, star))
            if self.premises.quick.proves(signed(fall, 1, False)):
                break
        fluxes[new] = own.xreplace(self.there)
        self.squares.append((x, rise * fall))
        return new

    def _bound_gains(self) -> None:
        """A positive multiple of h that no other term can cancel moves to a single state, and to the present."""
        model, region = self.model, self.premises.region
        for shape, shares in list(self.ratios.items()):
            if self._only_gains(shares) and not shape.is_Symbol and (v := self._beyond(shape)) is not None:
                self.saturations.append((self.ratios.pop(shape), v, shape))
                _merge(self.ratios[v], shares)
        for shape, shares in list(self.ratios.items()):
            if sole_delay(model, shape) is not None and any(region.sign(share) != -1 for share in shares.values()):
                self.integrals.append((self.ratios.pop(shape), h(self.ratio(shape))))
                _merge(self.ratios[model.steady(shape)], shares)

    def _only_gains(self, shares: Shares) -> bool:
        return all(self.premises.region.sign(share) == 1 for share in shares.values())

    def _beyond(self, shape: sp.Expr) -> sp.Symbol | None:
        """A state whose ratio is further from 1 than that of `shape`, on the same side."""
        for v in filter(shape.has, self.there) if shape.is_rational_function(*self.there) else ():
            gaps = compact((self.ratio(shape) - 1) * (self.ratio(v) - self.ratio(shape)) / (v - self.there[v]) ** 2)
            if self.premises.quick.proves(signed(gaps, 1, False)):
                return v
        return None

    def _collect_rest(self) -> None:
        """What each absent state multiplies, over a common denominator. A delayed one gets an integral."""
        region, groups = self.premises.region, defaultdict(list)
        for x, term in self._extra:
            for shape, scale in multiplied_out(region, term).items():
                factor = next((y for y in self.absent if on_face(self.model, shape, [y]) == 0), None)
                if factor is None:
                    raise NoProof("a term does not vanish with the absent states", shape)
                groups[factor].append((x, scale, shape))
        for y in [y for y in groups if y not in self.model.states]:
            self.integrals.append(({y: sp.S.One}, y))
            groups[y].append((y, sp.S.NegativeOne, y))
            groups[self.model.steady(y)].append((y, sp.S.One, self.model.steady(y)))
        for parts in groups.values():
            powers = [factor.as_base_exp() for _, _, shape in parts for factor in sp.Mul.make_args(shape)]
            deepest = dict(sorted(((b, -k) for b, k in powers if b.is_Add and k.is_negative), key=lambda item: item[1]))
            common = sp.Mul(*[base**k for base, k in deepest.items()])
            for x, scale, shape in parts:
                for top, number in multiplied_out(region, shape * common).items():
                    _add(self.rest[self._nonnegative(top / common)], x, scale * number)

    def _nonnegative(self, shape: sp.Expr) -> sp.Expr:
        if self.premises.region.sign(shape) != 1:
            raise NoProof("a factor of a term may be negative", shape)
        return shape


def _add(shares: Shares, weight: sp.Symbol, value: sp.Expr) -> None:
    shares[weight] = shares.get(weight, sp.S.Zero) + value


def _merge(shares: Shares, more: Shares) -> None:
    for weight, value in more.items():
        _add(shares, weight, value)


def _power(shape: sp.Expr, state: sp.Symbol) -> int | None:
    base, power = shape.as_base_exp()
    return 0 if shape == 1 else int(power) if base == state and power.is_Integer else None


def _products(region: Region, expr: sp.Expr) -> Iterator[sp.Expr]:
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and power > 0 and region.moves(base):
            rest = [other for other in sp.Mul.make_args(expr) if other is not factor]
            for part in base.args:
                yield from _products(region, sp.Mul(*rest, base ** (power - 1), part))
            return
    yield expr
