"""Attacks each statement on zero roots, Hopf points and delays at points of its critical set."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import mpmath as mp
import sympy as sp

from derive.algebra.compact import size
from derive.algebra.evaluation import Evaluator, Point
from derive.algebra.steps import inline, run
from derive.checking.check import Check, compare
from derive.checking.falsification import samples
from derive.checking.falsification.sampler import EFFORT
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.topics.local import check_roots
from derive.topics.local import record as s
from derive.topics.local.check_points import generic_members
from derive.topics.local.check_reduction import REDUCTION_DIGITS
from derive.topics.local.check_zero_root import NearZeroRoot
from derive.topics.local.critical_set import CriticalSet, Start, holds
from derive.topics.local.record import CriticalValue, Excluded, Scalar
from derive.topics.stability.record import Linearisation

METHOD = "the roots and the flow of the equations as typed"
EDGE_POINTS = 4  # the sampler multiplies them by its effort
SOLVED_EQUATIONS, SOLVED_SIZE = 3, 40  # beyond these the sampler is slow, and only Newton's method meets the equations


def check_statements(name: str, statements: Sequence[s.LocalStatement], result: str = "") -> list[Check]:
    """Test statements that share a critical set at their examples, at generic points and at its edges.

    `result` is the label of the proposition that makes the statements.
    """
    if not statements:
        return []
    where, points = statements[0].where, []
    for point in (*filter(None, (each.example for each in statements)), *_points(where)):
        if point not in points:
            points.append(point)
    with mp.workdps(REDUCTION_DIGITS):
        table = [_outcomes(where, statements, point) for point in points]
    (check,) = compare(name, METHOD, (None if set(row) == {None} else False not in row for row in table), result=result)
    for point, row in zip(points, table):
        if False in row:
            values = ", ".join(f"{symbol} = {mp.nstr(point[symbol], 6)}" for symbol in sorted(point, key=str))
            return [replace(check, detail=f"'{statements[row.index(False)].kind}' fails at {values}")]
    return [check]


def _points(where: CriticalSet) -> Iterator[Point]:
    """Generic admissible points, then the falsifier's, refined to full precision with the closed ends kept."""
    model = where.model
    for seed in range(EFFORT.get()):
        yield from islice(where.points(where.generic_starts(100 + seed), admissible=True), 1)
    conditions = [condition.xreplace(where.zeros) for condition in where.inequalities]
    conditions += [sp.Eq(p, 0, evaluate=False) for p in model.parameters if p in where.vanishing]
    if len(where.equations) <= SOLVED_EQUATIONS and sum(map(size, where.equations)) <= SOLVED_SIZE:
        conditions += [sp.Eq(e, 0, evaluate=False) for e in where.equations]
    starts = []
    for sample in samples(model, conditions, EDGE_POINTS):
        ends = frozenset(x for x, value in sample.items() if x in model.domain and value in model.domain[x].args[:2])
        starts.append(Start(dict.fromkeys(where.unknowns, sp.S.One) | dict(sample), ends))
    yield from where.points(starts, admissible=True)


def _outcomes(where: CriticalSet, statements: Sequence[s.LocalStatement], point: Point) -> list[bool | None]:
    """For each statement whether it is true at `point`, or None where it does not apply or cannot be tested."""
    near = cache(partial(NearZeroRoot, where, point))

    def outcome(statement: s.LocalStatement) -> bool | None:
        said, at = statement.conclusion, statement.values(point)
        if at is None:
            return None
        if not all(holds(condition, at) for condition in statement.hypotheses):
            return check_roots.of_stability(statement, point, is_stable=False) if statement.iff else None
        match said:
            case s.ImaginaryPair():
                return check_roots.of_pair(statement, said, point, at)
            case s.Crosses():
                return check_roots.of_speed(statement, said, point, at)
            case s.CriticalDelays():
                return check_roots.of_critical_delay(statement, said, point, at)
            case s.StableWithDelay() | s.UnstableWithDelay():
                return check_roots.of_stability(statement, point, isinstance(said, s.StableWithDelay))
        return near().holds(said, at)

    found: list[bool | None] = [None] * len(statements)
    for k, statement in enumerate(statements):
        with suppress(*UNDEFINED):
            found[k] = outcome(statement)
    return found


def check_excluded(table: Taylor, linear: Linearisation, excluded: Sequence[Excluded], name: str) -> list[Check]:
    """Each quantity must have its sign at admissible points."""
    model, family = table.model, linear.equilibrium
    outcomes = []
    for given in dict.fromkeys(item.given for item in excluded):
        for point in generic_members(CriticalSet(model, family, (inline(given, linear.entries),)), admissible=True):
            at = run(linear.entries, point)
            outcomes.append(all(at(item.quantity) * item.sign > 0 for item in excluded if item.given == given))
    return compare(name, "the signs at equilibria found by Newton's method", outcomes) if excluded else []


def meets(at: Evaluator, critical: CriticalValue) -> bool:
    """Whether the parameter has the value that the formula gives."""
    value = at(critical.parameter)
    return critical.value is None or bool(abs(at(critical.value) - value) <= 1e-12 * abs(value) + 1e-60)


def has_signs(at: Evaluator, scalars: Iterable[Scalar | None]) -> bool:
    """Whether each scalar has the sign that is recorded for it."""
    signed = [(at(s.step.value), s.sign) for s in scalars if s is not None and s.sign is not None]
    return all(value * sign > 0 if sign else abs(value) < 1e-40 for value, sign in signed)
