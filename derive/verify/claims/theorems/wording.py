"""Statements and their parts as the report quotes them."""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import size
from derive.analysis.theorems.theorem import Theorem
from derive.verify.claims.display import displayed
from derive.verify.claims.scene import Scene
from derive.verify.claims.theorems.statement import BIFURCATIONS, Statement
from derive.verify.claims.verdict import Finding, Text

Labelled = tuple[tuple[Text, sp.Expr], ...]  # resolved expressions, each with its label

QUOTED_SIZE = 120  # a longer condition is not repeated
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


def stated(statement: Statement, scene: Scene, converse: bool = False) -> Text:
    """One direction of the statement as a sentence."""
    given = (*scene.setting.given, *(() if converse else statement.sufficient))
    claimed = _conclusion(statement, scene)
    if converse:
        claimed = (*claimed, " only if ", *listed(scene, statement.necessary))
    if statement.everywhere:
        claimed = (*claimed, ", provided that at every state ", *listed(scene, statement.everywhere))
    if not statement.possible:
        text = ("if ", *listed(scene, given), ", then ", *claimed) if given else claimed
        text = ("generically, ", *text) if statement.generic else text
    elif statement.word == "then" and not statement.conditions:
        text = ("for some values, ", *listed(scene, given))
    else:
        text = ("for some values", *((" with ", *listed(scene, given)) if given else ()), ", ", *claimed)
    return (*text, ".") if isinstance(text[-1], str) else text


def listed(scene: Scene, conditions: Sequence[Boolean], instead: str = "the stated conditions hold") -> Text:
    """Conditions joined by "and", or words in their place if they are long."""
    if sum(map(size, conditions)) > QUOTED_SIZE:
        return (instead,)
    return joined(_shown(scene, condition) for condition in conditions)


def quoted(scene: Scene, condition: Boolean) -> Text:
    """One condition, or words in its place if it is long."""
    return (_shown(scene, condition),) if size(condition) <= QUOTED_SIZE // 3 else ("the stated condition",)


def joined(parts: Iterable[sp.Basic]) -> Text:
    """The parts with "and" between them, and any alternatives among them in brackets."""
    parts = list(parts)
    pieces = [("[", part, "]") if isinstance(part, sp.Or) and len(parts) > 1 else (part,) for part in parts]
    return tuple(piece for part in pieces for piece in (" and ", *part))[1:]


def equilibria_of(scene: Scene) -> Text:
    """The equilibria that a count is about."""
    name, kind = scene.setting.name, "admissible " * bool(scene.setting.assume and scene.model.assume)
    return (
        (f"{kind}equilibria ", sp.Symbol(name))
        if name in scene.model.notation.equilibria
        else (f"such {kind}equilibria",)
    )


def sides(scene: Scene, conditions: Sequence[Boolean]) -> Labelled:
    """The sides of the comparisons in `conditions`, other than numbers and plain symbols."""
    found: dict[sp.Expr, Text] = {}
    relations = sorted(sp.Tuple(*conditions).atoms(sp.Rel), key=sp.default_sort_key)
    for relation in relations:
        for side, name in zip(relation.args, ("left", "right")):
            if not side.is_number and not scene.resolve(side).is_Symbol:
                is_short = size(side) <= (LABEL_SIZE if len(relations) == 1 else QUOTED_SIZE // 3)
                found.setdefault(side, (displayed(scene, side),) if is_short else (f"the {name} side is",))
    return tuple((label, scene.resolve(side)) for side, label in found.items())


def known_form(scene: Scene, conclusion: type) -> Text:
    """The conditions under which the engine itself proves a conclusion of this type, if they are short."""
    names = [family.name for family in scene.families] or [""]
    for found in scene.context.results.theorems:
        if isinstance(found, Theorem) and isinstance(found.conclusion, conclusion) and found.subject in names:
            is_plain = not (found.definitions or found.provisos or found.weights or found.staying)
            conditions = (*found.hypotheses, *found.region)
            if (
                is_plain
                and getattr(found.conclusion, "complete", True)
                and 0 < sum(map(size, conditions)) < QUOTED_SIZE
            ):
                return ("The conclusion is proved where ", *joined(conditions))
    return ()


def _shown(scene: Scene, condition: Boolean) -> Boolean:
    if condition.is_Relational:
        return condition.func(*[displayed(scene, side) for side in condition.args], evaluate=False)
    return condition.func(*[_shown(scene, part) for part in condition.args]) if condition.args else condition


def _conclusion(statement: Statement, scene: Scene) -> Text:
    word, name = statement.word, scene.setting.name
    subject = sp.Symbol(name) if name in scene.model.notation.equilibria else "the equilibrium"
    if word == "then":
        return listed(scene, statement.conditions) or ("the hypotheses hold together",)
    if word == "invariant":
        return ("solutions keep to ", *listed(scene, statement.conditions))
    if word == "eventually":
        return ("in the limit ", *listed(scene, statement.conditions))
    if word in ("count", "roots"):
        what = equilibria_of(scene) if word == "count" else ("positive roots",)
        bound = "" if statement.least == statement.most else "at least " if statement.most is None else "at most "
        return ("the number of ", *what, f" is {bound}{statement.most or statement.least}")
    if word in BIFURCATIONS:
        return (subject, f" has a {word.replace('hopf', 'Hopf')} bifurcation in ", statement.parameter)
    article = "a " if word.split()[-1] in ("saddle", "source", "node", "focus") else ""
    return (_PHRASES[word],) if word in _PHRASES else (subject, f" is {article}{word}")
