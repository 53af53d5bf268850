"""What is stated at the fixed points of a map, against the multipliers and the small orbits of the map as typed."""

import random
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.evaluation import Evaluator, Point
from derive.algebra.steps import run
from derive.checking.check import Check, close, compare
from derive.checking.reference_linearisation import LINEAR_DIGITS
from derive.checking.reference_multipliers import TypedMap
from derive.checking.residues import exact_value
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.model.model import Model
from derive.topics.jury.record import CrossesCircle, FixedPoint, Flip, HasType, NeimarkSacker, OnCircle
from derive.topics.local.check import check_excluded, meets
from derive.topics.local.check_points import generic_members
from derive.topics.local.critical_set import DIGITS, CriticalSet, holds
from derive.topics.local.record import LocalStatement
from derive.topics.stability.record import Block, Linearisation
from derive.topics.zero_eigenvalue.check import check_zero_roots
from derive.topics.zero_eigenvalue.record import ZeroRoots

POINTS = 8  # of a family, at which its types are tested
SPECTRA = 40


def check_fixed_point(table: Taylor, found: FixedPoint) -> list[Check]:
    """The Jacobian, Jury's conditions, the types, and each critical set."""
    model, linear = table.model, found.linearisation
    name, where = linear.equilibrium.name, CriticalSet(model, linear.equilibrium)
    points = [*islice(where.points(where.generic_starts(100)), POINTS), *filter(None, (s.example for s in found.types))]
    with mp.workdps(LINEAR_DIGITS):
        matrices = [_jacobian_agrees(model, linear, point) for point in points[:2]]
        checks = compare(f"Jacobian at {name}", "difference quotients of the map as typed", matrices)
        if spectra := [outcome for block in linear.blocks if block.hurwitz[2:] for outcome in _jury_outcomes(block)]:
            checks += compare(f"Jury's conditions at {name}", "polynomials built from known roots", spectra, "root set")
        if found.types:
            outcomes = [_all_hold(found.types, point) for point in points if where.admits(point)]
            checks += compare(f"type of {name}", "the multipliers of the map as typed", outcomes)
        for number, item in enumerate(found.on_circle, 1):
            checks += _check_critical(linear, item, f"circle.{name}.{number}") if item.statements else []
    excluded = [item for _, item in found.excluded]
    return checks + check_excluded(table, linear, excluded, f"absence of a flip or Neimark-Sacker point at {name}")


def check_unit_roots(table: Taylor, found: ZeroRoots) -> list[Check]:
    """The fixed points near a multiplier 1 are the zeros of the increment near its zero root."""
    name = found.linearisation.equilibrium.name
    checks = check_zero_roots(table, found)
    passed = [check.passed for check in checks]
    method = "the null vectors, Sotomayor's scalars and the nearby zeros of the increment as typed"
    summary = compare(f"multiplier 1 at {name}", method, passed, "trial") if checks else []
    return [replace(c, detail="; ".join(d.name for d in checks if d.passed is False) or c.detail) for c in summary]


def _check_critical(linear: Linearisation, item: OnCircle, label: str) -> list[Check]:
    first = item.statements[0]
    outcomes = []
    for point in filter(None, (first.example, *generic_members(first.where, admissible=True))):
        at = first.values(point)
        solved = at is None or all(meets(at, crossing.critical) for crossing in item.crossings)
        outcomes.append(solved and _all_hold(item.statements, point))
    name = f"{item.kind.replace('neimark-sacker', 'Neimark-Sacker')} point of {linear.equilibrium.name}"
    states = f", block of {', '.join(map(str, item.block.states))}" * (len(linear.blocks) > 1)
    return compare(name + states, "multipliers and harmonic balance of the map as typed", outcomes, result=label)


def _jacobian_agrees(model: Model, linear: Linearisation, point: Point) -> bool | None:
    try:
        at = run([*linear.entries, *[step for block in linear.blocks for step in block.coefficients]], point, DIGITS)
        if not all(holds(condition, at) for condition in linear.conditions):
            return None
        typed, z = TypedMap(model, point), mp.mpc(0.3, 0.8)
    except UNDEFINED:
        return None
    product = mp.fprod(mp.polyval([1, *[at(step.symbol) for step in b.coefficients]], z) for b in linear.blocks)
    entries = all(close(a, b, 15) for a, b in zip(at.matrix(linear.named), typed.jacobian))
    return entries and close(product, mp.fprod(z - mu for mu in typed.multipliers), 12)


def _all_hold(statements: Sequence[LocalStatement], point: Point) -> bool | None:
    try:
        typed = TypedMap(statements[0].where.model, point)
        outcomes = {_holds(s, at, typed) for s in statements if (at := s.values(point)) is not None} - {None}
    except UNDEFINED:
        return None
    return all(outcomes) if outcomes else None


def _holds(statement: LocalStatement, at: Evaluator, typed: TypedMap) -> bool | None:
    said: object = statement.conclusion
    if isinstance(said, HasType):
        gaps = [abs(mu) - 1 for mu in typed.multipliers]
        if min(map(abs, gaps)) < 1e-15:
            return None
        low, high = min(gaps), max(gaps)
        is_so = {"sink": high < 0, "source": low > 0, "saddle": low < 0 < high, "unstable": high > 0}[said.type]
        return bool(is_so) == all(holds(condition, at) for condition in statement.hypotheses)
    assert isinstance(said, Flip | NeimarkSacker | CrossesCircle)
    real_part = -1 if isinstance(said, Flip) else at(said.cosine)
    mu = real_part + 1j * mp.sqrt(1 - real_part**2)
    if not typed.has(mu):
        return False
    if isinstance(said, NeimarkSacker):
        return close(at(said.d), typed.coefficient(mu), 12)
    ours, found = (
        (said.c, typed.coefficient(mu)) if isinstance(said, Flip) else (said.speed, typed.speed(mu, said.parameter))
    )
    return close(at(ours), found, 12) and (not said.sign or bool(found * said.sign > 0))


def _jury_outcomes(block: Block) -> list[bool]:
    """The conditions must hold for roots inside the circle, and fail once a real root or a pair has left it."""
    rng, degree, outcomes = random.Random(0), len(block.coefficients), []
    for trial in range(SPECTRA):
        pairs, is_stable = rng.randint(0, degree // 2), trial % 4 == 0
        moduli = [Fraction(rng.randint(1, 99), rng.choice((100, -100))) for _ in range(degree - pairs)]
        if not is_stable:
            moduli[rng.randrange(len(moduli))] = Fraction(rng.randint(101, 120), rng.choice((100, -100)))
        coefficients = np.array([Fraction(1)])
        for k, r in enumerate(moduli):
            factor = [Fraction(1), r * Fraction(rng.randint(0, 19), 10), r**2] if k < pairs else [Fraction(1), -r]
            coefficients = np.convolve(coefficients, np.array(factor))
        known: dict[sp.Symbol, Fraction] = {step.symbol: c for step, c in zip(block.coefficients, coefficients[1:])}
        outcomes.append(all(exact_value(condition, known) > 0 for condition in block.hurwitz) == is_stable)
    return outcomes
