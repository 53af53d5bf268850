"""How many equilibria there are on a face, and how many positive roots a polynomial has."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice, pairwise, takewhile
from math import lcm

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.roots import real_roots
from derive.claims.claim_context import ClaimContext
from derive.claims.quantities import polynomial
from derive.claims.record import Finding
from derive.claims.theorems import equilibrium_count
from derive.claims.theorems.criterion import EFFORTS, always, of_conditions
from derive.claims.theorems.equilibrium_count import SIGN_RULES
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.instances import exemplified, where_defined
from derive.claims.theorems.sign_pattern_proof import Outline
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.wording import EMPTY, Labelled, equilibria_of, open_after, proved_by, sides
from derive.claims.values import shown
from derive.emit.plain_text import Text
from derive.errors import TooLarge, Unavailable
from derive.numerics.record import Number
from derive.prover.conditions import less, margin, signed, zero
from derive.prover.signs import Effort, Point
from derive.topics.existence.sign_rules import MANY, SignRules, Span, outside, within

SAMPLES = 30
EDGE_SAMPLES = 8

_ON_PARAMETERS = "The conditions on a count of equilibria must be on the parameters alone."
_UNFED = (
    "It was seen to fail only where nothing enters ",
    ", as at the point below, so that such equilibria lie on a smaller face. Leave those values out in given.",
)

Listed = tuple[Span, Labelled]  # bounds on how many things there are, with MANY for infinitely many; a number for each


@dataclass(frozen=True)
class _Counter:
    """`listed` gives the things at a point, or None if it is not sure of them. `proof` names a method, or is empty."""

    noun: Text
    listed: Callable[[Point], Listed | None]
    proof: Callable[[Hypotheses, Sequence[Span], Effort], str]
    examples: Callable[[Hypotheses, Sequence[Span], Effort], Iterator[tuple[Point, Span]]]  # with bounds there
    crowded: Callable[[Hypotheses, int], Hypotheses]  # that there are this many


def judge_count(statement: Statement, context: ClaimContext, converse: bool) -> Finding:
    """One direction of a count. An equilibrium is supposed to exist only if a hypothesis speaks of it."""
    hypotheses = Hypotheses(context, in_parameters=not any(c.has(*context.model.states) for c in context.given))
    if statement.possible:
        return _possible(statement, hypotheses)
    found = _decided(statement, hypotheses, converse)
    said = [context.resolve(c) for c in (statement.necessary if converse else statement.sufficient)]
    if converse:
        counted = Hypotheses(context) if statement.least and statement.word == "count" else hypotheses
        found = where_defined(found, counted, said, exact=False)
    coefficients = [context.resolve(c) for c in statement.coefficients]
    found = where_defined(found, hypotheses.assuming(*said), coefficients, exact=False)
    return exemplified(found, hypotheses.assuming(*said), coefficients)


def _possible(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """A count is possible unless it holds only if a false condition does."""
    never = _decided(replace(statement, necessary=(sp.false,)), hypotheses, converse=True)
    if never.outcome == "refuted" and never.witness:
        return Finding("confirmed", "proof", reason=("An example was counted exactly.",), example=never.witness.point)
    if never.outcome == "confirmed":
        return replace(never, outcome="refuted", reason=("No values give that number. ", *never.reason))
    return never


def _decided(statement: Statement, hypotheses: Hypotheses, converse: bool) -> Finding:
    context = hypotheses.context
    counter = _equilibria(context) if statement.word == "count" else _roots(statement, context)
    least, most = statement.least, MANY if statement.most is None else statement.most
    stated = statement.necessary if converse else statement.sufficient
    if statement.word == "count" and any(context.resolve(c).has(*context.model.states) for c in stated):
        raise Unavailable(_ON_PARAMETERS)
    if not converse:
        hypotheses = hypotheses.assuming(*map(context.resolve, stated))
    if hypotheses.is_empty:
        return EMPTY
    if converse and least and statement.word == "count" and not statement.possible:
        existing = Hypotheses(context)
        found = always(existing, of_conditions(existing, stated))
        if found.outcome == "confirmed" or (found.outcome == "refuted" and (least, most) == (1, MANY)):
            return found
    if converse:
        hypotheses = hypotheses.assuming(sp.Not(sp.And(*map(context.resolve, stated))))

    set_aside: list[Finding] = []

    def counterexample(counted: Iterable[tuple[Point, Span, Labelled]]) -> Finding | None:
        for point, (low, high), values in counted:
            if not any(start <= low and high <= end for start, end in wrong):
                continue
            witness = hypotheses.witness(point, sides(context, stated) if converse else ())
            witness = replace(witness, values=values + witness.values)
            if not high and statement.word == "count" and (state := equilibrium_count.unfed(context, point)):
                set_aside.append(Finding("undecided", reason=(_UNFED[0], state, _UNFED[1]), witness=witness))
                continue
            opening = f"At the point below, {'the stated condition fails, and ' * converse}the number of "
            reason = (opening, *counter.noun, f" is {_in_words(low, high)}.")
            return Finding("refuted", "witness", reason=reason, witness=witness)
        return None

    def listed(points: Iterable[Point]) -> Iterator[tuple[Point, Span, Labelled]]:
        for point in points:
            if all(point[p].is_Rational for p in context.model.parameters) and (found := counter.listed(point)):
                yield point, *found

    def by_signs(effort: Effort) -> Iterator[tuple[Point, Span, Labelled]]:
        for point, span in counter.examples(hypotheses, wrong, effort):
            yield next((found for found in listed([point]) if found[1][0] == found[1][1]), (point, span, ()))

    def crowds() -> Iterator[Point]:
        wanted = least if converse else most + 1
        for point in counter.crowded(hypotheses, wanted).points(4) if 0 < wanted <= 3 else ():
            yield {s: x for s, x in point.items() if not s.name.startswith("_")}

    right, wrong = ([(least, most)], outside(least, most))[:: -1 if converse else 1]
    if found_early := counterexample(listed(chain(hypotheses.points(4), _on_edges(hypotheses, 1, 2)))):
        return found_early
    for effort in EFFORTS:
        if right and (method := counter.proof(hypotheses, right, effort)):
            return proved_by(method)
        if found_late := counterexample(by_signs(effort)):
            return found_late
    if right and statement.word == "count" and (method := equilibrium_count.prove_otherwise(hypotheses, right)):
        return proved_by(method)
    undecided = open_after("Descartes' rule and changes of sign", f"an exact count at up to {SAMPLES} parameter sets")
    edges = chain(_on_edges(hypotheses, 1, EDGE_SAMPLES), islice(_on_edges(hypotheses, 2, 2), SAMPLES))
    further = chain(hypotheses.points(SAMPLES), edges, crowds())
    return counterexample(listed(takewhile(lambda _: not set_aside, further))) or [*set_aside, undecided][0]


def _in_words(low: int, high: int) -> str:
    if low == high:
        return "infinite" if low == MANY else str(low)
    return f"at least {low}" if high == MANY else f"from {low} to {high}"


def _on_edges(hypotheses: Hypotheses, order: int, count: int) -> Iterator[Point]:
    """Points at which `order` of the inequalities that allow equality have it. No random draw lands there."""
    relations = sp.Tuple(*[c.to_nnf(simplify=False) for c in hypotheses.conditions]).atoms(sp.Le, sp.Ge)
    for chosen in combinations(sorted(relations, key=sp.default_sort_key), order):
        yield from hypotheses.modelled.assuming(*[zero(margin(relation)) for relation in chosen]).points(count)


def _equilibria(context: ClaimContext) -> _Counter:
    model, support = context.model, context.setting.support or ()
    if any(condition.has(*model.states) for condition in context.given):
        raise Unavailable(_ON_PARAMETERS)

    def is_counted(state: Sequence[Number]) -> bool:
        """Whether a point of a continuum, and so all near it, is among the equilibria in question."""
        coordinates = dict(zip(model.states, map(float, state)))
        inside = all(float(model.domain[x].start) < coordinates[x] < float(model.domain[x].end) for x in support)
        is_on_face = all(bool(number) == (x in support) for x, number in coordinates.items())
        return inside and is_on_face and not (context.setting.assume and model.assume)

    def listed(point: Point) -> Listed | None:
        try:
            found = context.audit.compiled.equilibria(point)
        except TooLarge:
            return None
        kept = [p for p in found.points if p.support == support and (p.admissible or not context.setting.assume)]
        first = model.states.index(support[0]) if support else 0
        values = tuple((("one has ", model.starred(model.states[first])), shown(p.state[first])) for p in kept)
        if found.certified and any(is_counted(continuum.witness) for continuum in found.continua):
            return (MANY, MANY), ()
        if found.continua:
            return None
        if found.certified:
            return (len(kept), len(kept)), values
        if kept:  # a search may miss some, and may take a slow approach to zero for a root that is not simple
            return ((len(kept), MANY), values) if all(p.decided for p in kept) else None
        fixed = amended(context, values={p: point[p] for p in model.parameters}, given=(), hints=())
        return ((0, 0), ()) if Hypotheses(fixed).is_empty else None

    methods = equilibrium_count.prove_number, equilibrium_count.examples, equilibrium_count.crowded
    return _Counter(equilibria_of(context), listed, *methods)


def _roots(statement: Statement, context: ClaimContext) -> _Counter:
    values = [context.resolve(c) for c in statement.coefficients] or [
        context.here(c) for c in polynomial(context).explicit
    ]
    names = {sp.Symbol(f"_c{k}"): value for k, value in enumerate(values)}

    def listed(point: Point) -> Listed | None:
        numbers = [value.xreplace(point) for value in reversed(values)]
        if not all(number.is_Rational for number in numbers):
            return None
        if not any(numbers):
            return (MANY, MANY), ()
        scale = lcm(*[number.q for number in numbers])
        roots = real_roots([int(number * scale) for number in numbers], (flint.fmpq(0), None))
        found = tuple((("a root is",), shown(float(root))) for root in roots if not root.is_zero())
        return (len(found), len(found)), found

    def condition(hypotheses: Hypotheses, spans: Sequence[Span]) -> Boolean:
        rules = SignRules(values, hypotheses.prover)
        return within(spans, rules.at_least, rules.at_most)

    def proof(hypotheses: Hypotheses, spans: Sequence[Span], effort: Effort) -> str:
        outline = Outline(hypotheses, names)
        rules = SignRules(list(names), outline.known)
        is_proved = outline.proves(within(spans, rules.at_least, rules.at_most))
        return SIGN_RULES if is_proved or hypotheses.prover.holds(condition(hypotheses, spans), effort) else ""

    def examples(hypotheses: Hypotheses, spans: Sequence[Span], effort: Effort) -> Iterator[tuple[Point, Span]]:
        for span in spans:
            if (point := hypotheses.prover.counterexample(~condition(hypotheses, [span]), effort)) is not None:
                yield hypotheses.completed(point), span

    def crowded(hypotheses: Hypotheses, number: int) -> Hypotheses:
        places = [sp.Symbol(f"_root{k}") for k in range(number)]
        heights = [sp.Add(*[c * z**k for k, c in enumerate(reversed(values))]) for z in places]
        order = [less(a, b) for a, b in pairwise([sp.S.Zero, *places])]
        alternating = [signed(height * values[-1], (-1) ** k) for k, height in enumerate(heights, 1)]
        return hypotheses.assuming(*order, *alternating)

    return _Counter(("positive roots",), listed, proof, examples, crowded)
