"""Solutions that tend to infinity: the refutation of a bound, and statements about blow-up in finite time."""

from collections.abc import Callable, Iterator
from itertools import combinations, permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.calculus import differentiate
from derive.claims.claim_context import ClaimContext
from derive.claims.display import joined
from derive.claims.record import Finding
from derive.claims.theorems.hypotheses import Hypotheses
from derive.claims.theorems.solutions import SAMPLES, pinned, premises, region
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.wording import known_form, open_after, proved_by
from derive.emit.plain_text import Text
from derive.model.model import Model
from derive.prover.conclusions import Bounded, Unbounded
from derive.prover.conditions import less, renamed, signed
from derive.prover.signs import Assumptions, Point
from derive.topics.boundedness.unbounded import Divergent, divergent
from derive.topics.boundedness.under_hypotheses import exists_for_all_time, informed

MOST_STATES = 6  # in a search for a quantity that grows
GROWTH = sp.Rational(1, 1000)  # the least relative rate that is looked for

LOWER_SOLUTION = "comparison with a lower solution"


def judge_blow_up(statement: Statement, hypotheses: Hypotheses) -> Finding:
    """Proved by a lower solution that blows up. Refuted by parameters at which every solution exists for all time."""
    context, model = hypotheses.context, hypotheses.context.model
    there = Hypotheses(context, in_parameters=True)
    cases = [_needed(case, context) for case in _cases(context) if case.conclusion.blows_up]
    if cases and there.prover.holds(sp.Or(*cases), "thorough"):
        return proved_by(LOWER_SOLUTION)
    lasting = "solution grows at most exponentially, and so exists for all time."
    if exists_for_all_time(model, premises(context)):
        return Finding("refuted", "proof", reason=(f"By comparison, every {lasting}",))
    calm = there.assuming(*map(sp.Not, cases))
    for point in calm.points(SAMPLES):
        if exists_for_all_time(model, pinned(context, point)):
            reason = (f"With the parameters below, comparison shows that every {lasting}",)
            return Finding("refuted", "witness", reason=reason, witness=calm.witness(point))
    return open_after(LOWER_SOLUTION, "differential inequalities")


def runaway(hypotheses: Hypotheses, matters: Callable[[Unbounded], bool] = lambda found: True) -> Finding | None:
    """Parameters at which a lower solution tends to infinity, in a way that `matters`."""
    context = hypotheses.context
    there = Hypotheses(context, in_parameters=True)
    for case in _cases(context):
        conditions = _needed(case, context)
        if matters(case.conclusion) and (point := there.prover.counterexample(sp.Not(conditions))) is not None:
            reason, witness = _diverges(case, there.completed(point)), there.witness(point)
            return Finding("refuted", "witness", reason=reason, witness=witness, correct=known_form(context, Bounded))
    return None


def _cases(context: ClaimContext) -> Iterator[Divergent]:
    return divergent(informed(context.model, premises(context)))


def _needed(case: Divergent, context: ClaimContext) -> Boolean:
    """The conditions of `case`, at the values that the claim sets."""
    return sp.And(*case.conditions).xreplace(context.setting.values)


def _diverges(case: Divergent, point: Point) -> Text:
    found, ray = case.conclusion, [v.xreplace(point) for v in case.argument.ray]
    least = sp.Min(*[x * ray[0] / v for x, v in zip(found.states, ray)], evaluate=False) if ray[1:] else found.states[0]
    where = (" and ", *joined(sp.Eq(x, 0) for x in found.absent)) if found.absent else ()
    how = "at a rate of at least a multiple of its square, so the solution blows up in finite time"
    return (
        *("With the parameters below", *where, ", ", least, " is proved to rise once it is large, "),
        how if found.blows_up else "so the solution is unbounded",
        ".",
    )


def exponential(statement: Statement, hypotheses: Hypotheses) -> Finding | None:
    """Parameters, an invariant face and a state, difference or product W with W' >= GROWTH*W wherever W > 0 on it."""
    context, model = hypotheses.context, hypotheses.context.model
    if (statement.staying and region(context)) or len(model.states) > MOST_STATES:
        return None
    if any(model.domain[x] != sp.Interval(0, sp.oo) for x in model.states):
        return None
    for absent, rates in _faces(context):
        zeros = {s: sp.S.Zero for s in model.arguments if model.steady(s) in absent}
        face = Assumptions([signed(s, 1, False) for s in model.arguments if s not in zeros])
        for total in (*rates, *(x - y for x, y in permutations(rates, 2)), *(x * y for x, y in combinations(rates, 2))):
            rate = sp.Add(*[differentiate(total, x) * f for x, f in rates.items()])
            point = hypotheses.prover.counterexample(_stalls(model, total, rate))
            if point is None:
                continue
            values: Point = {s: x for s, x in point.items() if s not in model.arguments}
            inflows = [f.xreplace(values).xreplace({x: sp.S.Zero}) for x, f in rates.items()]
            divisors = [context.here(divisor).xreplace(zeros | values) for divisor in model.denominators]
            is_closed = all(face.sign(d) for d in divisors) and all(face.holds(signed(f, 1, False)) for f in inflows)
            if is_closed and face.assuming(signed(total)).holds(less(GROWTH * total, rate.xreplace(values), False)):
                fixed = [renamed(c, zeros | values) for c in hypotheses.conditions]
                if (start := Assumptions([*fixed, signed(total)]).find_point()) is not None:
                    where = (" and ", *joined(sp.Eq(x, 0) for x in absent)) if absent else ()
                    grows = " is proved to grow at least exponentially from every start with "
                    reason = ("With the parameters below, ", total, grows, signed(total), *where)
                    witness, correct = hypotheses.witness(values | start | zeros), known_form(context, Bounded)
                    return Finding("refuted", "witness", reason=reason, witness=witness, correct=correct)
    return None


def _faces(context: ClaimContext) -> Iterator[tuple[list[sp.Symbol], dict[sp.Symbol, sp.Expr]]]:
    """The states that are absent and stay so, none or one, with the other states' equations."""
    model = context.model
    for absent in ([], *([x] for x in model.states)):
        zeros = {s: sp.S.Zero for s in model.arguments if model.steady(s) in absent}
        rates = {x: context.here(rate).xreplace(zeros) for x, rate in zip(model.states, model.rhs)}
        if all(rates[x] == 0 for x in absent) and not sp.Tuple(*rates.values()).has(sp.nan, sp.zoo):
            yield absent, {x: rate for x, rate in rates.items() if x not in absent}


def _stalls(model: Model, total: sp.Expr, rate: sp.Expr) -> Boolean:
    """That `total` does not grow briskly at one of a few states, large and small, where it is positive."""
    tests = []
    for scale, others in product((1000, sp.Rational(1, 1000)), (sp.Rational(1, 1000), sp.Rational(999, 1000))):
        state = {s: scale * (sp.S.One if total.coeff(model.steady(s)) == 1 else others) for s in model.arguments}
        tests.append(less(rate.xreplace(state), 10 * GROWTH * total.xreplace(state)))
    return sp.Or(*tests)
