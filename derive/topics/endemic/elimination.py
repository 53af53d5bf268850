"""The equations of an endemic state, reduced to one polynomial by steps that keep every class positive."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from math import prod

import sympy as sp

from derive.algebra.compact import Compactor, compact
from derive.algebra.polynomials import Poly, Ring, coefficients, irreducible_factors, pseudo_remainder
from derive.algebra.steps import Let
from derive.dynamics.faces import on_face
from derive.errors import TooLarge
from derive.model.naming import numbered
from derive.topics.endemic.setting import OneStrain
from derive.topics.next_generation.flows import flows_of
from derive.topics.next_generation.signs import KnownSigns

MOST_TERMS = 1_500

Equations = Mapping[sp.Symbol, sp.Expr]  # each is 0, and belongs to one unknown


@dataclass(frozen=True)
class ReducedEquations:
    """The positive solutions are those roots of a polynomial in one unknown at which all `coordinates` are positive."""

    coefficients: tuple[sp.Expr, ...]  # highest power first
    coordinates: tuple[Let, ...]
    is_positive: bool  # they are, at every positive root


def with_forces(setting: OneStrain) -> tuple[Equations, dict[sp.Symbol, sp.Expr]]:
    """The equations with a name for each force of infection, which mostly leaves them linear; and the forces."""
    model, flows = setting.model, flows_of(setting.model)
    infected = set(setting.strain.infected)

    def there(expr: sp.Expr) -> sp.Expr:
        return on_face(model, expr, setting.absent)

    names = iter([model.fresh("lambda"), *[name for name, _ in zip(numbered(model, "lambda{}", 2), model.states)]])
    terms = {name: there(model.steady(value)) for name, value in model.notation.terms.items()}
    forces: dict[sp.Symbol, sp.Expr] = {}
    shapes: dict[sp.Expr, sp.Expr] = {}
    for host in sorted(setting.present, key=lambda x: x not in setting.epidemic.susceptible):
        losses = [t for t in flows.rows[host] if not t.is_gain and host in t.factors and t.factors & infected - {host}]
        if not (losses := [term for term in losses if there(term.shape) != 0]):
            continue
        force = there(sp.Add(*[-term.value / host for term in losses]))
        known = forces | ({name: value for name, value in terms.items() if value} if host not in infected else {})
        name = next((name for name in known if not compact(force / known[name]).has(*model.states)), None)
        if name is None and host not in setting.epidemic.susceptible:
            continue
        name = name or next(names)
        forces[name] = known.get(name, force)
        first, *others = losses
        whole = compact(force / forces[name]) * name * host
        shapes.setdefault(first.shape, -(whole + sp.Add(*[term.value for term in others])) / first.rate)
    rows = {x: sp.Add(*[t.rate * shapes.get(t.shape, t.shape) for t in flows.rows[x]]) for x in setting.present}
    return {x: there(f) for x, f in rows.items()} | {name: name - force for name, force in forces.items()}, forces


def reduced(equations: Equations, variable: sp.Symbol, signs: KnownSigns) -> ReducedEquations | None:
    """Solve one linear equation after another, never dividing by what may be zero. None if that gets stuck."""
    unknowns = list(equations)
    ring = Ring(equations.values(), first=unknowns)
    if any(generator.has(*unknowns) for generator in ring.generators[len(unknowns) :]):
        return None
    writer, known_sign = Compactor(ring, signs.values), cache(signs.sign)

    def sign(poly: Poly) -> int | None:
        if len(poly) > MOST_TERMS:
            raise TooLarge(f"elimination met a polynomial with more than {MOST_TERMS:,} terms")
        return known_sign(ring.expression(poly))

    def essential(poly: Poly) -> Poly:
        moving = [f for f in irreducible_factors(poly) if any(f.degrees()[: len(unknowns)]) and not sign(f)]
        return prod(moving, start=ring.one)

    left = {x: essential(ring.numerator(f)) for x, f in equations.items()}
    steps, is_positive = [], True

    def choices() -> Iterator[tuple[bool, sp.Symbol, int]]:
        linear = [(x, k) for x in left for k, y in enumerate(unknowns) if y != variable and left[x].degrees()[k] == 1]
        linear.sort(key=lambda pair: unknowns[pair[1]] != pair[0])
        for needs_sign in (True, False):
            for x, k in linear:
                rest, leading = coefficients(left[x], k)
                if (below := sign(leading)) and (not needs_sign or sign(rest) == -below):
                    yield needs_sign, x, k

    while len(left) > 1:
        if not (choice := next(choices(), None)):
            return None
        has_sign, x, k = choice
        pivot, is_positive = left.pop(x), is_positive and has_sign
        rest, leading = coefficients(pivot, k)
        steps.append(Let(unknowns[k], writer.fraction((-rest, leading), positive=True)))
        left = {y: essential(pseudo_remainder(f, pivot, k)) if f.degrees()[k] else f for y, f in left.items()}
    (last,) = left.values()
    parts = coefficients(last, unknowns.index(variable))
    values: dict[sp.Symbol, sp.Expr] = {}
    for step in reversed(steps):
        values[step.symbol] = compact(step.value.xreplace(values), signs.values)
    written = tuple(writer.fraction((part, ring.one)) for part in reversed(parts))
    coordinates = tuple(Let(x, values[x]) for x in unknowns if x in values)
    return ReducedEquations(written, coordinates, is_positive) if len(parts) > 1 else None
