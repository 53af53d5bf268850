"""A statement about solutions that is negated, or made for some values, through the plain statement's verdicts."""

from collections.abc import Callable
from dataclasses import replace

from derive.claims.claim_context import ClaimContext
from derive.claims.record import Finding, Witness
from derive.claims.theorems.hypotheses import Hypotheses, amended
from derive.claims.theorems.instances import exemplified
from derive.claims.theorems.statement import Statement
from derive.claims.theorems.unbounded import LOWER_SOLUTION, runaway
from derive.claims.theorems.wording import open_after

SAMPLES = 3  # parameter sets at which a proof is tried

Judge = Callable[[Statement, ClaimContext], Finding]


def quantified(statement: Statement, context: ClaimContext, judge: Judge) -> Finding:
    """The verdict, from those that `judge` gives on the conclusion itself for all values."""
    plain = replace(statement, negated=False, possible=False)
    found = judge(plain, context)
    if statement.negated and statement.possible:
        return _opposite(found)
    if found.outcome != "confirmed":
        if never := _never(plain, context, found, judge):
            return never if statement.negated else _opposite(never)
        found = _somewhere(plain, context, judge)
    return _opposite(found) if statement.negated else found


def _opposite(found: Finding) -> Finding:
    """A counterexample is an example of the opposite, and a proof that has an example refutes the opposite there."""
    if found.outcome == "refuted" and found.witness:
        if found.evidence == "computation":
            return Finding("confirmed", "computation", reason=("It fails for some values, by computation.",))
        return Finding(
            "confirmed", "proof", reason=("It is shown to fail at an example.",), example=found.witness.point
        )
    if found.outcome == "confirmed" and found.example is not None and not found.qualification:
        reason = ("The opposite holds at the point below. ", *found.reason)
        return Finding("refuted", found.evidence, reason=reason, witness=Witness(found.example))
    return found if found.outcome == "undecided" else open_after("the opposite statement")


def _never(plain: Statement, context: ClaimContext, found: Finding, judge: Judge) -> Finding | None:
    """A proof that the conclusion fails for all values: its judge has one, there is one set, or stability fails."""
    if plain.word == "blow-up" and (found.outcome, found.evidence) == ("refuted", "proof"):
        return exemplified(replace(found, outcome="confirmed"), Hypotheses(context))
    is_fixed = not context.setting.symbols and context.setting.values.keys() >= set(context.model.parameters)
    if is_fixed and found.outcome == "refuted" and _opposite(found).outcome == "confirmed":
        return _opposite(found)
    if plain.word == "globally stable" and not (context.setting.moving or plain.staying):
        local = judge(Statement("unstable"), context)
        if local.outcome == "confirmed":
            return replace(local, reason=("It is not even locally stable. ", *local.reason))
    return None


def _somewhere(plain: Statement, context: ClaimContext, judge: Judge) -> Finding:
    """A proof of the conclusion at one of a few parameter sets that meet the hypotheses."""
    hypotheses = Hypotheses(context)
    if plain.word == "blow-up" and (found := runaway(hypotheses, lambda growth: growth.blows_up)) and found.witness:
        return Finding("confirmed", "proof", reason=(f"Proved by {LOWER_SOLUTION}.",), example=found.witness.point)
    for point in hypotheses.points(SAMPLES):
        values = {p: point[p] for p in context.model.parameters}
        if all(number.is_Rational for number in values.values()):
            found = judge(plain, amended(context, values=values))
            if found.outcome == "confirmed" and not found.empty:
                return exemplified(found, Hypotheses(amended(context, values=values)))
    return open_after("a proof for all values", f"a proof at up to {SAMPLES} parameter sets")
