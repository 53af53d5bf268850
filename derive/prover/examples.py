"""Parameter values that meet a theorem's hypotheses. Those on equilibria are tested by listing the equilibria."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.elimination import decompose
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.polynomials import Ring
from derive.algebra.solutions import real_solutions
from derive.errors import UNDEFINED, TooLarge
from derive.model.model import Model
from derive.prover.conditions import is_met, margin
from derive.prover.region import Region
from derive.prover.signs import Assumptions, Effort, Point
from derive.prover.theorem import Proviso

PLAIN = 10_000  # the largest numerator or denominator that an example should have
EXAMPLE_TRIES = 12  # parameter sets tested against the provisos


def example_of(
    region: Region, assumptions: Assumptions, provisos: Sequence[Proviso], effort: Effort, is_closed_form: bool
) -> Point | None:
    """Exact values that meet `assumptions` and `provisos`, if any are found: the baseline where it will do."""
    model, screen, conditions = region.model, region.screen, assumptions.hypotheses

    def candidates() -> Iterator[Point]:
        for point in islice(screen.nearest(conditions), 3):
            yield from () if is_closed_form else _rounded(model, conditions, point)
            yield point
        yield from screen.spread(conditions, EXAMPLE_TRIES)
        is_scarce = provisos or screen.meeting(conditions)[1].sum() <= EXAMPLE_TRIES
        if is_scarce and (witness := assumptions.decide(sp.false, effort).witness) is not None:
            yield witness

    found = (point for point in candidates() if all(meets(model, one, region.boundaries, point) for one in provisos))
    if (first := next(found, None)) is None or _is_plain(model, first):
        return first
    return next((point for point in islice(found, EXAMPLE_TRIES // 2) if _is_plain(model, point)), first)


def meets(model: Model, proviso: Proviso, boundaries: Sequence[Boolean], values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether `proviso` is shown to hold at `values`, for the equilibria within the closure of `boundaries`."""
    face = proviso.face
    states = _solutions(face.equations, [x for x in model.states if x not in face.absent], values)
    if states is None:
        return False
    points = [Evaluator({**values, **dict.fromkeys(face.absent, 0), **state}) for state in states]
    edges = (*model.bounds(*model.states), *boundaries)
    points = [at for at in points if all(at(x) > 0 for x in face.present) and all(at(margin(e)) >= 0 for e in edges)]
    if proviso.most is not None and len(points) > proviso.most:
        return False
    return all(is_met(proviso.condition, at) for at in points)


def with_equilibrium(conditions: Sequence[Boolean], unknowns: Sequence[sp.Symbol], values: Point) -> Point | None:
    """`values`, and 50 digits of a solution for `unknowns` at which all `conditions` hold."""
    equations = [c.lhs - c.rhs for c in conditions if isinstance(c, sp.Eq)]
    values = {symbol: value for symbol, value in values.items() if symbol not in unknowns}
    for solution in _solutions(equations, unknowns, values) or ():
        at = Evaluator({**values, **solution})
        if all(is_met(condition, at) for condition in conditions if not isinstance(condition, sp.Eq)):
            return values | {symbol: sp.Float(number, DIGITS) for symbol, number in solution.items()}
    return None


def _rounded(model: Model, conditions: Sequence[Boolean], point: Point) -> Iterator[Point]:
    """Where a parameter was solved for to land on an equilibrium: the baseline, or that value cut short."""
    held = sp.Tuple(*[c for c in conditions if isinstance(c, sp.Eq)]).free_symbols
    unknowns = sorted(held - set(model.parameters), key=lambda symbol: symbol.name)
    if unknowns and all(point[p].is_Rational for p in model.parameters):
        short = [{p: sp.Rational(f"{float(point[p]):.{digits}g}") for p in model.parameters} for digits in (2, 4)]
        for values in (model.values, *short):
            kept = {p: value for p, value in values.items() if point[p] != model.values.get(p)}
            if (found := with_equilibrium(conditions, unknowns, point | kept)) is not None:
                yield found


def _is_plain(model: Model, point: Point) -> bool:
    changed = [point[p] for p in model.parameters if point.get(p) not in (None, model.values.get(p))]
    return all(value.is_Rational and max(abs(value.p), value.q) <= PLAIN for value in changed)


def _solutions(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], values: Mapping[sp.Symbol, sp.Expr]
) -> list[dict[sp.Symbol, Any]] | None:
    """Every real solution, or None unless the equations are rational and have finitely many."""
    numeric = [equation.xreplace(values) for equation in equations]
    ring = Ring(numeric, first=unknowns)
    if len(ring.generators) > len(unknowns):
        return None
    try:
        tops, bottoms = zip(*map(ring.ratio, numeric)) if numeric else ((), ())
        sets = decompose(tops, range(len(unknowns)), bottoms)
        if any(found.free for found in sets):
            return None
        box = dict.fromkeys(range(len(unknowns)), (None, None))
        return [{x: s[k] for k, x in enumerate(unknowns)} for found in sets for s in real_solutions(found, box)]
    except (TooLarge, *UNDEFINED):
        return None
