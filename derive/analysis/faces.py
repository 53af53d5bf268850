"""The faces of the orthant that can hold an equilibrium, and the equations on each."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from derive.algebra.calculus import terms
from derive.algebra.compact import compact
from derive.algebra.polynomials import Ring, is_zero
from derive.errors import TooLarge
from derive.model.model import Model

FACE_LIMIT = 256


@dataclass(frozen=True)
class Face:
    """The equilibria whose `absent` states are zero and whose `present` states are not.

    A state that may take either sign is in neither list.
    """

    absent: tuple[sp.Symbol, ...]
    present: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]  # each is 0; per capita where they divide, and left out where they hold anyway
    denominators: tuple[sp.Expr, ...]  # the model's divisors on this face


def faces(model: Model) -> list[Face]:
    """Every face that signs alone do not rule out, lowest dimension first. Holds at all parameters in the domain."""
    bounded = [x for x in model.states if model.domain[x].start >= 0]
    found = list(islice(_search(model, bounded, (), ()), FACE_LIMIT + 1))
    if len(found) > FACE_LIMIT:
        raise TooLarge(f"more than {FACE_LIMIT} faces of the orthant can hold an equilibrium")
    return sorted(found, key=lambda face: (len(face.present), [model.states.index(x) for x in face.present]))


def on_face(model: Model, expr: sp.Expr, absent: Collection[sp.Symbol]) -> sp.Expr | None:
    """`expr` with the `absent` states set to zero, or None where it is not defined there."""
    value = expr.xreplace(dict.fromkeys(absent, sp.S.Zero))
    value = value.xreplace({z: sp.S.Zero for z in powers_of_zero(value) if evident_sign(model, z.exp) == 1})
    return None if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else value


def powers_of_zero(expr: sp.Expr) -> list[sp.Pow]:
    """The powers 0**n in `expr`, which SymPy keeps while it does not know the sign of n."""
    return sorted((power for power in expr.atoms(sp.Pow) if power.base == 0), key=sp.default_sort_key)


def evident_sign(model: Model, expr: sp.Expr, present: Collection[sp.Symbol] = ()) -> int | None:
    """1 or -1 where the signs of the coefficients show it, on the domain with the `present` states not zero."""

    def least(generator: sp.Expr) -> int:
        """1 if the generator is positive, 0 if it is not negative, and -1 otherwise."""
        if generator in model.domain:
            interval = model.domain[generator]
            if interval.start < 0:
                return -1
            return 1 if generator in present or interval.start > 0 or interval.left_open else 0
        if isinstance(generator, sp.exp):
            return 1
        return least(generator.base) if generator.is_Pow else -1

    ring = Ring([expr])
    floors = [least(generator) for generator in ring.generators]
    try:
        ratio = ring.ratio(expr)
    except TooLarge:
        return None
    sign = 1
    for poly in ratio:
        signs = {1 if c > 0 else -1 for c in poly.coeffs()}
        if len(signs) != 1:
            return None
        lows = [min((floor for floor, k in zip(floors, powers) if k), default=1) for powers in poly.monoms()]
        if min(lows) < 0 or max(lows) < 1:
            return None
        sign *= signs.pop()
    return sign


def per_capita(expr: sp.Expr, state: sp.Symbol) -> sp.Expr:
    """`expr` divided by `state`, term by term."""
    quotients = [term / state for term in terms(expr)]
    return sp.Add(*[compact(q) if 1 / state in sp.Mul.make_args(q) else q for q in quotients])


def _search(
    model: Model, undecided: list[sp.Symbol], absent: tuple[sp.Symbol, ...], present: tuple[sp.Symbol, ...]
) -> Iterator[Face]:
    rhs = [on_face(model, f, absent) for f in model.steady_rhs]
    divisors = [on_face(model, model.steady(d), absent) for d in model.denominators]
    if any(f is None or evident_sign(model, f, present) for f in rhs) or any(d is None or is_zero(d) for d in divisors):
        return
    if undecided:
        state, *rest = undecided
        if model.domain[state].start == 0 and not model.domain[state].left_open:
            yield from _search(model, rest, (*absent, state), present)
        yield from _search(model, rest, absent, (*present, state))
        return
    equations = [
        per_capita(f, state) if state in present and _divides(state, f) else f
        for state, f in zip(model.states, rhs)
        if not is_zero(f)
    ]
    yield Face(absent, present, tuple(equations), tuple(d for d in divisors if d is not None and not d.is_number))


def _divides(state: sp.Symbol, expr: sp.Expr) -> bool:
    ring = Ring([expr], first=[state])
    return all(powers[0] for powers in ring.numerator(expr).monoms())
