"""Statements and their parts as the report quotes them."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.claims.claim_context import ClaimContext
from derive.claims.display import LISTED_SIZE, displayed, joined, listed, shown_condition
from derive.claims.evidence import requirements
from derive.claims.record import Finding
from derive.claims.theorems.statement import BIFURCATIONS, DIRECTIONS, TAKENS, Statement
from derive.emit.plain_text import Text
from derive.prover.theorem import Theorem

Labelled = tuple[tuple[Text, sp.Expr], ...]  # resolved expressions, each with its label

LABEL_SIZE = 8  # a longer expression is not its own label

NEVER = "The hypotheses are proved never to hold together."
EMPTY = Finding(
    "confirmed",
    "proof",
    reason=(NEVER, " So the statement is true, and says nothing."),
    empty=True,
)

_PHRASES = {
    "smooth": "the right-hand side is continuously differentiable",
    "positive": "positive solutions stay positive",
    "nonnegative": "nonnegative solutions stay nonnegative",
    "bounded": "solutions are uniformly bounded",
    "persistent": "the model is uniformly persistent",
    "without cycles": "there is no periodic orbit",
    "blow-up": "some solution blows up in finite time",
    "cycles above": "the cycles lie above the critical delay",
    "cycles below": "the cycles lie below the critical delay",
    "stable cycles": "the cycles are stable",
    "unstable cycles": "the cycles are unstable",
    "growing period": "the period grows with the amplitude",
    "falling period": "the period falls with the amplitude",
}


def proved_by(method: str) -> Finding:
    """A confirmation."""
    return Finding("confirmed", "proof", reason=(f"Proved by {method}.",))


def open_after(*tried: str) -> Finding:
    """No verdict, after these attempts."""
    return Finding("undecided", reason=("Neither a proof nor a counterexample was found.",), tried=tried)


def stated(statement: Statement, context: ClaimContext, converse: bool = False) -> Text:
    """One direction of the statement as a sentence."""
    given = (*context.setting.given, *(() if converse else statement.sufficient))
    claimed = (*["it is false that "] * statement.negated, *_conclusion(statement, context))
    if converse:
        claimed = (*claimed, " only if ", *listed(context, statement.necessary))
    if statement.everywhere:
        claimed = (*claimed, ", provided that at every state ", *listed(context, statement.everywhere))
    if not statement.possible:
        text = ("if ", *listed(context, given), ", then ", *claimed) if given else claimed
        text = ("generically, ", *text) if statement.generic else text
    elif statement.word == "then" and not statement.conditions:
        text = ("for some values, ", *listed(context, given))
    else:
        text = ("for some values", *((" with ", *listed(context, given)) if given else ()), ", ", *claimed)
    return (*text, ".") if isinstance(text[-1], str) else text


def quoted(context: ClaimContext, condition: Boolean) -> Text:
    """One condition, or words in its place if it is long."""
    return (shown_condition(context, condition),) if size(condition) <= LISTED_SIZE // 3 else ("the stated condition",)


def equilibria_of(context: ClaimContext) -> Text:
    """The equilibria that a count is about."""
    name, kind = context.setting.name, "admissible " * bool(context.setting.assume and context.model.assume)
    return (
        (f"{kind}equilibria ", sp.Symbol(name))
        if name in context.model.notation.equilibria
        else (f"such {kind}equilibria",)
    )


def sides(context: ClaimContext, conditions: Sequence[Boolean]) -> Labelled:
    """The sides of the comparisons in `conditions`, other than numbers and plain symbols."""
    found: dict[sp.Expr, Text] = {}
    relations = sorted(sp.Tuple(*conditions).atoms(sp.Rel), key=sp.default_sort_key)
    for relation in relations:
        for side, name in zip(relation.args, ("left", "right")):
            if not side.is_number and not context.resolve(side).is_Symbol:
                is_short = size(side) <= (LABEL_SIZE if len(relations) == 1 else LISTED_SIZE // 3)
                found.setdefault(side, (displayed(context, side),) if is_short else (f"the {name} side is",))
    return tuple((label, context.resolve(side)) for side, label in found.items())


def known_form(context: ClaimContext, conclusion: type) -> Text:
    """The conditions under which the engine itself proves a conclusion of this type, if they are short."""
    names = [family.name for family in context.families] or [""]
    for found in context.audit.results.theorems:
        if isinstance(found, Theorem) and isinstance(found.conclusion, conclusion) and found.subject in names:
            is_plain = not (found.definitions or found.provisos or found.weights or found.staying)
            conditions = (*found.hypotheses, *found.region)
            # The equilibrium's formula may divide by a parameter that the domain lets be 0.
            may_vanish = [sp.Ne(p, 0) for p in context.model.parameters if 0 in context.model.domain[p]]
            defined = [need for need in requirements(found.setting) if need in may_vanish]
            if (
                is_plain
                and getattr(found.conclusion, "complete", True)
                and 0 < sum(map(size, conditions)) < LISTED_SIZE
            ):
                return ("The conclusion is proved where ", *joined((*conditions, *defined)))
    return ()


def _conclusion(statement: Statement, context: ClaimContext) -> Text:
    word, name = statement.word, context.setting.name
    subject = sp.Symbol(name) if name in context.model.notation.equilibria else "the equilibrium"
    if word == "then":
        return listed(context, statement.conditions) or ("the hypotheses hold together",)
    if word == "invariant":
        return ("solutions keep to ", *listed(context, statement.conditions))
    if word == "eventually":
        return ("in the limit ", *listed(context, statement.conditions))
    if word in ("count", "roots"):
        what = equilibria_of(context) if word == "count" else ("positive roots",)
        bound = "" if statement.least == statement.most else "at least " if statement.most is None else "at most "
        return ("the number of ", *what, f" is {bound}{statement.most or statement.least}")
    if word in BIFURCATIONS:
        kind = f"{word} transcritical" if word in DIRECTIONS else word.replace("hopf", "Hopf")
        return (subject, f" has a {kind.replace('neimark-s', 'Neimark-S')} bifurcation in ", statement.parameter)
    if word == TAKENS:
        return (subject, " is a nondegenerate Bogdanov-Takens point")
    article = "a " if word.split()[-1] in ("saddle", "source", "node", "focus") else ""
    return (_PHRASES[word],) if word in _PHRASES else (subject, f" is {article}{word}")
