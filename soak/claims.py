"""Random claims about a model, many of them just beside a true theorem, each with a test at one parameter set."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.analysis.theorems import conclusions as c
from derive.analysis.theorems.conditions import closed, less
from derive.analysis.theorems.theorem import Finding, Theorem
from derive.emit.claim_entry import plain
from derive.errors import TooLarge
from derive.model.model import Model
from derive.numerics.records import SteadyState
from derive.verify.attack import Specimen, Trial, trial
from derive.verify.attack.specimen import shown
from soak.models import toml_lines

Support = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Claim:
    """The `keys` of a claim, its hypotheses on the parameters, and a test of its conclusion.

    A test that is `two_sided` shows the conclusion to hold when it passes, so that it can fault a witness too.
    """

    keys: dict[str, Any]
    given: tuple[Boolean, ...]
    test: Callable[[Specimen], Trial]
    two_sided: bool = False

    def text(self, name: str) -> str:
        """The claim as a claims file holds it."""
        given = {"given": [plain((condition,)) for condition in self.given]} if self.given else {}
        return f"[claim.{name}]\n{toml_lines(self.keys | given)}"


def random_claims(model: Model, supports: Sequence[Support], findings: Sequence[Finding], count: int) -> list[Claim]:
    """`count` claims, on all solutions or on the equilibria that have one of `supports`."""
    rng, parameters = random.Random(model.name), set(model.parameters)
    stated = [
        found.hypotheses
        for found in findings
        if isinstance(found, Theorem) and found.hypotheses
        if all(isinstance(h, sp.Lt | sp.Le | sp.Gt | sp.Ge) and h.free_symbols <= parameters for h in found.hypotheses)
    ]
    return [rng.choice([*_claims(model, supports, _hypotheses(model, stated, rng), rng)]) for _ in range(count)]


def _hypotheses(model: Model, stated: Sequence[tuple[Boolean, ...]], rng: random.Random) -> tuple[Boolean, ...]:
    """Those of a theorem as they are, with equality allowed, reversed, on their boundary or cut short; or others."""
    if not stated or rng.random() < 0.2:
        return rng.choice([(), (less(*rng.sample(model.parameters, 2)),)])
    first, *rest = rng.choice(stated)
    changed = [[first], [first], [closed(first)], [first.negated], [sp.Eq(*first.args, evaluate=False)], []]
    return (*rng.choice(changed), *rest)


def _claims(
    model: Model, supports: Sequence[Support], given: tuple[Boolean, ...], rng: random.Random
) -> Iterator[Claim]:
    for support in rng.sample(supports, min(2, len(supports))):
        at, number = {"at": [x.name for x in support] or "origin"}, rng.choice([0, 1, 1])
        yield Claim(at | {"count": number}, given, partial(_count, support, number), two_sided=True)
        yield Claim(at | {"is": "stable"}, given, partial(_stability, support, True), two_sided=True)
        yield Claim(at | {"is": "unstable"}, given, partial(_stability, support, False), two_sided=True)
        yield Claim(at | {"is": "globally stable"}, given, partial(_attraction, support))
    x, top = rng.choice(model.states), rng.choice(model.parameters)
    general: list[tuple[dict[str, str], c.Conclusion]] = [
        ({"is": "bounded"}, c.Bounded()),
        ({"is": "persistent"}, c.Persistent(tuple((state,) for state in model.states))),
        ({"eventually": f"{x} <= {top}"}, c.Bounded(((x, top),), complete=False)),
    ]
    if len(model.states) == 2 and not model.delays:
        general.append(({"is": "without cycles"}, c.NoCycle()))
    for keys, conclusion in rng.sample(general, 2):
        yield Claim(keys, given, partial(trial, conclusion=conclusion))


def _members(support: Support, specimen: Specimen) -> list[SteadyState] | None:
    """The admissible equilibria with this support, or None unless they are known to be all."""
    try:
        listed = specimen.bench.equilibria(specimen.values)
    except (TooLarge, ZeroDivisionError):
        return None
    if listed.continua or not listed.certified:
        return None
    return [point for point in listed.points if point.admissible and set(point.support) == set(support)]


def _count(support: Support, number: int, specimen: Specimen) -> Trial:
    members = _members(support, specimen)
    return Trial(None) if members is None else Trial(len(members) == number, f"there are {len(members)}")


def _stability(support: Support, stable: bool, specimen: Specimen) -> Trial:
    members = _members(support, specimen)
    for point in members or ():
        if point.decided and point.stable != stable:
            return Trial(False, f"the equilibrium {shown(point.state)} is {'un' * stable}stable")
    return Trial(True if members is not None and all(point.decided for point in members) else None)


def _attraction(support: Support, specimen: Specimen) -> Trial:
    if not (members := _members(support, specimen)):
        return Trial(None)
    return trial(specimen, c.Attracts(tuple(sp.Float(x, 30) for x in members[0].state), support))
