"""The Jacobian of a map at a family of fixed points, and when they are sinks, sources or saddles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import shortened, shortest, size
from derive.algebra.matrices import characteristic_coefficients
from derive.algebra.steps import Let, inline
from derive.dynamics.taylor import Taylor
from derive.model.model import Model
from derive.model.naming import free_stems
from derive.prover.conditions import signed
from derive.prover.signs import Point
from derive.topics.jury.criteria import jury, planar_types
from derive.topics.jury.record import FixedPoint, HasType, MapStatement, PointType
from derive.topics.jury.unit_circle import MOST_STATES, on_circle
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.examples import with_examples
from derive.topics.local.record import Excluded, LocalStatement
from derive.topics.stability.linearisation import TRIAL_SIZE
from derive.topics.stability.record import Block, Linearisation

_SHORT = 15  # symbols; a longer condition with exponentials reads better in names


class _MapDerivation(LocalDerivation):
    def example(self) -> Point | None:
        """An exact point on equations with exponentials is seldom found, and the search for one may not end."""
        return super().example() if self.model.is_rational else None


def of_map(model: Model, increment: Linearisation) -> Linearisation:
    """The linearisation of the map, from that of its increment, with Jury's conditions for each block."""

    def entry(i: int, j: int) -> sp.Expr:
        value = increment.jacobian[i, j] + int(i == j)
        return shortest(value, shortened(value, model.values)) if i == j and size(value) <= TRIAL_SIZE else value

    count, stem = len(model.states), next(free_stems(model, "JAQ"))
    jacobian = sp.ImmutableMatrix(count, count, entry)
    names = {
        (i, j): model.fresh(stem.format(f"{i + 1}{'_' * (count > 9)}{j + 1}"))
        for i in range(count)
        for j in range(count)
        if not jacobian[i, j].is_Integer
    }
    named = sp.ImmutableMatrix(count, count, lambda i, j: names.get((i, j), jacobian[i, j]))
    entries = tuple(Let(name, jacobian[place]) for place, name in names.items())
    blocks = _blocks(model, increment, jacobian, named, lambda p: jury(p) if len(p) <= MOST_STATES else ())
    return replace(increment, jacobian=jacobian, lagged=(jacobian,), named=named, entries=entries, blocks=blocks)


def of_increment(model: Model, linear: Linearisation) -> Linearisation:
    """The linearisation of the increment, in the names that `linear` has for the Jacobian of the map."""
    jacobian, named = (sp.ImmutableMatrix(matrix - sp.eye(matrix.rows)) for matrix in (linear.jacobian, linear.named))
    blocks = _blocks(model, linear, jacobian, named, lambda _: ())
    return replace(linear, jacobian=jacobian, lagged=(jacobian,), named=named, blocks=blocks)


def _blocks(
    model: Model,
    like: Linearisation,
    jacobian: sp.ImmutableMatrix,
    named: sp.ImmutableMatrix,
    conditions: Callable[[Sequence[sp.Symbol]], tuple[sp.Expr, ...]],
) -> tuple[Block, ...]:
    blocks = []
    for block in like.blocks:
        rows, names = [model.states.index(x) for x in block.states], [step.symbol for step in block.coefficients]
        steps = tuple(map(Let, names, characteristic_coefficients(named.extract(rows, rows))))
        blocks.append(Block(block.states, steps, conditions(names), None if rows[1:] else jacobian[rows[0], rows[0]]))
    return tuple(blocks)


def fixed_point(table: Taylor, linear: Linearisation) -> FixedPoint:
    """Its types, and where a multiplier other than 1 lies on the unit circle."""
    if linear.equilibrium.is_continuum or not all(block.hurwitz for block in linear.blocks):
        return FixedPoint(linear, (), (), (), ())
    sheet = _MapDerivation(table, linear)
    steps = [step for block in linear.blocks for step in block.coefficients]
    tests = [_written(sheet, test, steps) for block in linear.blocks for test in block.hurwitz]
    found = list(on_circle(sheet))
    return FixedPoint(
        linear,
        tuple(_types(sheet, tests, steps)),
        tuple(test for test in tests if not test.is_number and sheet.sign(test) == 1),
        tuple(item for _, item in found if not isinstance(item, Excluded)),
        tuple((kind, item) for kind, item in found if isinstance(item, Excluded)),
    )


def _written(sheet: LocalDerivation, test: sp.Expr, steps: Sequence[Let]) -> sp.Expr:
    """In the model's own terms if that is short, and else in the names of the coefficients."""
    if len(test.free_symbols) > 3:
        return test
    written = sheet.readable(inline(test, steps))
    if (closed := sheet.closed(written)) is not None and size(closed) <= TRIAL_SIZE:
        written = short if size(short := shortened(closed, sheet.model.values)) <= size(written) + 12 else written
    is_plain = written.free_symbols <= sheet.model.domain.keys()
    return written if is_plain and (sheet.model.is_rational or size(written) <= _SHORT) else test


def _types(sheet: LocalDerivation, tests: Sequence[sp.Expr], steps: Sequence[Let]) -> Iterator[LocalStatement]:
    """A source or a saddle is stated only with an example of one."""
    model, linear = sheet.model, sheet.linearisation
    cases = {"sink": [((test,), 1) for test in tests]}
    if any(sheet.sign(test) == -1 for test in tests):
        cases = {"unstable": []}
    if len(model.states) == 2:
        planar = planar_types([[step.symbol for step in block.coefficients] for block in linear.blocks])
        for word, products in planar.items():
            cases[word] = [(tuple(_written(sheet, f, steps) for f in factors), sign) for factors, sign in products]
    where, candidates = CriticalSet(model, linear.equilibrium), []
    words: tuple[PointType, ...] = ("sink", "unstable", "source", "saddle")
    for word in (word for word in words if word in cases):
        hypotheses = tuple(dict.fromkeys(c for case in cases[word] if (c := _has_sign(sheet, *case)) is not sp.true))
        if sp.false not in hypotheses:
            candidates.append(MapStatement(where, model.states, (*linear.entries, *steps), HasType(word), hypotheses))
    shown = with_examples(sheet, candidates)
    missing = [replace(s, iff=True) for s in candidates if s.conclusion not in [t.conclusion for t in shown]]
    yield from with_examples(sheet, [s for s in missing if s.conclusion == HasType("sink")])
    certain = [s for s in shown if not s.hypotheses]  # of which the last says most
    yield from certain[-1:] or (replace(s, iff=True) for s in shown)


def _has_sign(sheet: LocalDerivation, factors: Sequence[sp.Expr], sign: int) -> Boolean:
    """That the product has `sign`, without the factors whose signs are proved."""
    factors = [part for factor in factors for part in sp.Mul.make_args(factor)]
    signs = [sheet.sign(factor) for factor in factors]
    sign *= prod(s for s in signs if s is not None)
    if not sign or None not in signs:
        return sp.true if sign > 0 else sp.false
    return signed(sp.Mul(*[factor for factor, s in zip(factors, signs) if s is None]), sign)
