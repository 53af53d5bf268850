"""The faces of the orthant that can hold an equilibrium, and the equations on each."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice

import sympy as sp

from derive.algebra.calculus import terms
from derive.algebra.compact import compact
from derive.algebra.polynomials import Ring, is_zero
from derive.errors import TooLarge
from derive.model.model import Model

FACE_LIMIT = 256
_SIGNED_TERMS = 5_000  # the sign of a longer expression is not evident

States = tuple[sp.Symbol, ...]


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
    bounded = tuple(x for x in model.states if model.domain[x].start >= 0)
    found = list(islice(_Search(model).faces(bounded), FACE_LIMIT + 1))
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

    ring = Ring([expr], most_terms=_SIGNED_TERMS)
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


class _Search:
    """Decides the states one at a time, and turns back as soon as an equation cannot hold or is not defined."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.divisors = [model.steady(d) for d in model.denominators]
        self.states_in = {e: e.free_symbols & set(model.states) for e in (*model.steady_rhs, *self.divisors)}
        # An expression holds few of the states, so most decisions leave what is known about it unchanged.
        self._restricted = cache(partial(on_face, model))
        self._sign = cache(partial(evident_sign, model))
        self._is_zero = cache(is_zero)

    def faces(self, undecided: States, absent: States = (), present: States = ()) -> Iterator[Face]:
        equations = self._on_face(self.model.steady_rhs, absent)
        divisors = self._on_face(self.divisors, absent)
        if None in equations or None in divisors or any(map(self._is_zero, divisors)):
            return
        pairs = zip(equations, self.model.steady_rhs)
        if any(self._sign(f, frozenset(present) & frozenset(self.states_in[whole])) for f, whole in pairs):
            return
        if undecided:
            state, rest = undecided[0], undecided[1:]
            if self.model.domain[state].start == 0 and not self.model.domain[state].left_open:
                yield from self.faces(rest, (*absent, state), present)
            yield from self.faces(rest, absent, (*present, state))
            return
        equations = [
            per_capita(f, state) if state in present and _divides(state, f) else f
            for state, f in zip(self.model.states, equations)
            if not self._is_zero(f)
        ]
        yield Face(absent, present, tuple(equations), tuple(d for d in divisors if not d.is_number))

    def _on_face(self, exprs: Sequence[sp.Expr], absent: States) -> list[sp.Expr]:
        return [self._restricted(e, frozenset(self.states_in[e].intersection(absent))) for e in exprs]


def _divides(state: sp.Symbol, expr: sp.Expr) -> bool:
    ring = Ring([expr], first=[state])
    return all(powers[0] for powers in ring.numerator(expr).monoms())
