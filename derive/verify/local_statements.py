"""Attacks each statement on zero roots, Hopf points and delays at points of its critical set."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import mpmath as mp
import sympy as sp

from derive.algebra.compact import size
from derive.analysis import local_statements as s
from derive.analysis.critical_points import CriticalSet, Point, Start, holds
from derive.analysis.delay import DelayStability
from derive.verify.attack import roots, samples
from derive.verify.attack.sampler import EFFORT
from derive.verify.attack.zero_root import NearZeroRoot
from derive.verify.check import Check, compare
from derive.verify.reduction import REDUCTION_DIGITS

METHOD = "the roots and the flow of the equations as typed"
EDGE_POINTS = 4  # the sampler multiplies them by its effort
SOLVED_EQUATIONS, SOLVED_SIZE = 3, 40  # beyond these the sampler is slow, and only Newton's method meets the equations


def check_statements(name: str, statements: Sequence[s.Statement], result: str = "") -> list[Check]:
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


def check_delay_statements(found: DelayStability) -> list[Check]:
    """Attack the statement on stability at every delay, and those on the critical delays."""
    name = found.linearisation.equilibrium.name
    stability = [found.stability] if found.stability else []
    checks = check_statements(f"conditions for stability with delay at {name}", stability, f"delay.{name}")
    for number, crossing in enumerate(filter(None, (block.crossing for block in found.blocks)), 1):
        title = f"direction of crossing at {name}, factor of {', '.join(map(str, crossing.states))}"
        checks += check_statements(title, [crossing], f"critical.{name}.{number}")
    return checks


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


def _outcomes(where: CriticalSet, statements: Sequence[s.Statement], point: Point) -> list[bool | None]:
    """For each statement whether it is true at `point`, or None where it does not apply or cannot be tested."""
    near = cache(partial(NearZeroRoot, where, point))

    def outcome(statement: s.Statement) -> bool | None:
        said, at = statement.conclusion, statement.values(point)
        if at is None:
            return None
        if not all(holds(condition, at) for condition in statement.hypotheses):
            return roots.of_stability(statement, point, is_stable=False) if statement.iff else None
        match said:
            case s.ImaginaryPair():
                return roots.of_pair(statement, said, point, at)
            case s.Crosses():
                return roots.of_speed(statement, said, point, at)
            case s.CriticalDelays():
                return roots.of_critical_delay(statement, said, point, at)
            case s.StableWithDelay() | s.UnstableWithDelay():
                return roots.of_stability(statement, point, isinstance(said, s.StableWithDelay))
        return near().holds(said, at)

    found: list[bool | None] = [None] * len(statements)
    for k, statement in enumerate(statements):
        with suppress(ZeroDivisionError):
            found[k] = outcome(statement)
    return found
