"""Criteria for the type of a fixed point and for its bifurcations, from the characteristic polynomial of the map."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.claims import linear
from derive.claims.theorems import bifurcations
from derive.claims.theorems.criterion import Criterion
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.linearised import Linearised
from derive.claims.theorems.wording import Labelled
from derive.dynamics.kinds import Map
from derive.emit.plain_text import Text
from derive.errors import Unavailable
from derive.prover.conditions import signed, zero
from derive.topics.jury.criteria import at_one, cosine, inner, jury, slope_at_minus_one
from derive.topics.local.record import nonzero
from derive.topics.stability.criteria import discriminant

JURY = "Jury's criterion"
AT_ONE = ("saddle-node", "transcritical", "pitchfork", "forward", "backward")
ON_CIRCLE = ("flip", "neimark-sacker")

_SPEED = sp.Symbol("_speed")


def of_type(word: str, at: Linearised) -> Criterion:
    """The criterion for a word such as "stable", "saddle" or "stable focus"."""
    polynomials = [minors.charpoly(Map(at.model).jacobian(parts[0])) for parts in at.blocks]
    inside = [test for p in polynomials for test in jury(p)]

    def criterion(sufficient: Sequence[Boolean], necessary: Sequence[Boolean], fault: str) -> Criterion:
        faults: dict[Boolean, Text] = dict.fromkeys(necessary, (f"At the point below, {fault}.",))
        return Criterion(JURY, tuple(sufficient), faults, at.names, _values(polynomials))

    sink = [signed(test) for test in inside]
    match word:
        case "stable":
            return criterion(
                sink, [signed(test, 1, False) for test in inside], "a multiplier is outside the unit circle"
            )
        case "linearly stable" | "sink":
            return criterion(sink, sink, "not every multiplier is inside the unit circle")
        case "unstable":
            fault = "every multiplier is inside the unit circle"
            return criterion([_some_negative(inside)], [_some_negative(inside, False)], fault)
        case "stable node" | "stable focus":
            spiral = _some_negative([discriminant(p) for p in polynomials])
            tests = [*sink, spiral if word == "stable focus" else sp.Not(spiral)]
            return criterion(tests, tests, f"the multipliers are not those of a {word}")
    if word not in ("source", "saddle") or max(map(len, polynomials)) > 2:
        raise Unavailable(f'For this map, "{word}" is judged only at given values, with the key type.')
    # Each pair is positive exactly if the block's roots are all outside, and one is negative only if a root is inside.
    outside = [test for p in polynomials for test in (p[-1] ** 2 - 1, *[at_one(p) * at_one(p, -1)] * (len(p) - 1))]
    if word == "source":
        tests = [signed(test) for test in outside]
        return criterion(tests, tests, "not every multiplier is outside the unit circle")
    strict = [_some_negative(inside), _some_negative(outside)]
    if len(at.model.states) == 2:
        strict = [signed(sp.Mul(*[at_one(p, sign) for p in polynomials for sign in (1, -1)]), -1)]
    needed = strict if len(strict) == 1 else [_some_negative(inside, False), _some_negative(outside, False)]
    return criterion(strict, needed, "the multipliers do not lie on both sides of the unit circle")


def of_bifurcation(word: str, hypotheses: Hypotheses, parameter: sp.Symbol) -> Criterion:
    """At a multiplier 1, Sotomayor's test on the increment. Otherwise, that simple multipliers cross the circle."""
    at = Linearised(hypotheses.context)
    p = minors.charpoly(Map(at.model).jacobian(at.named))
    if word == "neimark-sacker" and len(p) < 2:
        raise Unavailable("A map of one state has no complex multipliers.")
    test = _test(word, p)
    is_critical = hypotheses.vanishes(test.xreplace(at.names))
    if word in AT_ONE and is_critical:
        return bifurcations.of_kind(word, hypotheses, parameter)
    critical = {"flip": "no multiplier is -1", "neimark-sacker": "no complex multiplier lies on the unit circle"}
    fault = (f"At the point below, {critical.get(word, 'no multiplier is 1')}.",)
    found = Criterion(JURY, None, {} if is_critical else {zero(test): fault}, at.names, _values([p]))
    if word in AT_ONE:
        return found
    general = _test(word, minors.charpoly(Map(at.model).jacobian(at.context.jacobian)))
    names = {**at.names, _SPEED: at.context.here(linear.total(at.context, general, parameter))}
    rows = [k for k, x in enumerate(at.model.states) if at.context.point[x] != 0]
    divisors = [minors.determinant(at.named.extract(rows, rows))] if rows else []
    (moves,) = nonzero(_SPEED)
    if word == "flip":
        simple = sp.And(*nonzero(slope_at_minus_one(p)))
    else:
        simple, divisors = signed(1 - cosine(p) ** 2), [*divisors, *[inner(p, len(p) - 2, 1)] * (len(p) > 3)]
    necessary = dict(found.necessary)
    if word == "flip" or len(p) < 4:
        necessary |= {} if word == "flip" else {simple: fault}
        necessary[sp.Or(moves, sp.Not(simple))] = ("At the point below, the modulus has the speed zero.",)
    sufficient = (*([] if is_critical else [zero(test)]), simple, moves)
    return replace(found, sufficient=sufficient, necessary=necessary, names=names, regular=nonzero(*divisors))


def _test(word: str, p: Sequence[sp.Expr]) -> sp.Expr:
    return inner(p, len(p) - 1, -1) if word == "neimark-sacker" else at_one(p, -1 if word == "flip" else 1)


def _some_negative(tests: Sequence[sp.Expr], strict: bool = True) -> Boolean:
    return sp.Or(*[signed(test, -1, strict) for test in tests])


def _values(polynomials: Sequence[Sequence[sp.Expr]]) -> Labelled:
    """What a reader needs to check the multipliers."""
    found: list[tuple[Text, sp.Expr]] = []
    for p in polynomials:
        labels = {1: ["a multiplier is"], 2: ["the trace is", "the determinant is"]}.get(len(p))
        if labels:
            found += [((label,), (-1) ** k * c) for k, (label, c) in enumerate(zip(labels, p), 1)]
        else:
            found += [((f"characteristic coefficient {k} is",), c) for k, c in enumerate(p, 1)]
    return tuple(found)
