"""Random claims about a model, many of them just beside a true theorem, each with a test at one parameter set."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.checking.falsification import ModelInstance, Trial, trial
from derive.checking.falsification.model_instance import shown
from derive.emit.plain_text import plain
from derive.errors import TooLarge
from derive.model.model import Model
from derive.numerics.record import SteadyState
from derive.prover import conclusions as c
from derive.prover.conditions import closed, less
from derive.prover.theorem import ProofOutcome, Theorem
from soak.models import toml_lines

Support = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Claim:
    """The `keys` of a claim, its hypotheses on the parameters, and a test of its conclusion.

    A test that is `two_sided` shows the conclusion to hold when it passes, so that it can fault a witness too.
    """

    keys: dict[str, Any]
    given: tuple[Boolean, ...]
    test: Callable[[ModelInstance], Trial]
    two_sided: bool = False

    def text(self, name: str) -> str:
        """The claim as a claims file holds it."""
        given = {"given": [plain((condition,)) for condition in self.given]} if self.given else {}
        return f"[claim.{name}]\n{toml_lines(self.keys | given)}"


def random_claims(
    model: Model, supports: Mapping[str, Support], findings: Sequence[ProofOutcome], count: int
) -> list[Claim]:
    """`count` claims, on all solutions or on an equilibrium. `supports` has the states present in each family."""
    rng, claims = random.Random(model.name), []
    theorems = [found for found in findings if isinstance(found, Theorem) and _is_in_parameters(model, found)]
    for _ in range(count):
        if theorems and rng.random() < 0.75:
            theorem = rng.choice([t for t in theorems for _ in range(3 if t.hypotheses else 1)])
            support, given = supports.get(theorem.subject, ()), _varied(theorem.hypotheses, rng)
            options = _claims(model, support, given, rng)
            claims.append(options.get(type(theorem.conclusion)) or rng.choice([*options.values()]))
        else:
            support, given = rng.choice([*supports.values()] or [()]), (less(*rng.sample(model.parameters, 2)),)
            claims.append(rng.choice([*_claims(model, support, given, rng).values()]))
    return claims


def _is_in_parameters(model: Model, theorem: Theorem) -> bool:
    """Whether its hypotheses are inequalities that a claim can state."""
    are_plain = all(isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) for condition in theorem.hypotheses)
    return are_plain and sp.Tuple(*theorem.hypotheses).free_symbols <= {*model.parameters}


def _varied(hypotheses: tuple[Boolean, ...], rng: random.Random) -> tuple[Boolean, ...]:
    """As they are, or with one of them closed, reversed, made an equation or left out."""
    if not hypotheses:
        return ()
    first, *rest = rng.sample(hypotheses, len(hypotheses))
    changed = [[first], [first], [closed(first)], [first.negated], [sp.Eq(*first.args, evaluate=False)], []]
    return (*rng.choice(changed), *rest)


def _claims(model: Model, support: Support, given: tuple[Boolean, ...], rng: random.Random) -> dict[type, Claim]:
    """One claim of each kind, under the class of the conclusion that is most like it."""

    def tried(keys: dict[str, str], conclusion: c.Conclusion) -> Claim:
        return Claim(keys, given, partial(trial, conclusion=conclusion))

    at: dict[str, Any] = {"at": [x.name for x in support] or "origin"}
    number, x, top = rng.choice([0, 1, 2]), rng.choice(model.states), rng.choice(model.parameters)
    claims: dict[type, Claim] = {
        c.Exists: Claim(at | {"count": 1}, given, partial(_count, support, 1), two_sided=True),
        c.Count: Claim(at | {"count": number}, given, partial(_count, support, number), two_sided=True),
        c.Stable: Claim(at | {"is": "stable"}, given, partial(_stability, support, True), two_sided=True),
        c.Unstable: Claim(at | {"is": "unstable"}, given, partial(_stability, support, False), two_sided=True),
        c.Attracts: Claim(at | {"is": "globally stable"}, given, partial(_attraction, support)),
        c.Bounded: tried({"is": "bounded"}, c.Bounded()),
        c.Invariant: tried({"eventually": f"{x} <= {top}"}, c.Bounded(((x, top),), complete=False)),
        c.Persistent: tried({"is": "persistent"}, c.Persistent(tuple((state,) for state in model.states))),
    }
    if len(model.states) == 2 and not model.delays:
        claims[c.NoCycle] = tried({"is": "without cycles"}, c.NoCycle())
    return claims


def _members(support: Support, instance: ModelInstance) -> list[SteadyState] | None:
    """The admissible equilibria with this support, or None unless they are known to be all."""
    try:
        listed = instance.compiled.equilibria(instance.values)
    except (TooLarge, ZeroDivisionError):
        return None
    if listed.continua or not listed.certified:
        return None
    return [point for point in listed.points if point.admissible and set(point.support) == set(support)]


def _count(support: Support, number: int, instance: ModelInstance) -> Trial:
    members = _members(support, instance)
    return Trial(None) if members is None else Trial(len(members) == number, f"there are {len(members)}")


def _stability(support: Support, stable: bool, instance: ModelInstance) -> Trial:
    members = _members(support, instance)
    for point in members or ():
        if point.decided and point.stable != stable:
            return Trial(False, f"the equilibrium {shown(point.state)} is {'un' * stable}stable")
    return Trial(True if members is not None and all(point.decided for point in members) else None)


def _attraction(support: Support, instance: ModelInstance) -> Trial:
    if not (members := _members(support, instance)):
        return Trial(None)
    return trial(instance, c.Attracts(tuple(sp.Float(x, 30) for x in members[0].state), support))
