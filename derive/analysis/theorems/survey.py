"""The theorems that the engine looks for by itself, in steps that do not depend on one another."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from types import MappingProxyType

import sympy as sp

from derive.algebra.compact import size
from derive.analysis.equilibrium import Equilibrium
from derive.analysis.stability import Linearisation
from derive.analysis.theorems.anchors import at_family
from derive.analysis.theorems.boundedness import boundedness_theorems
from derive.analysis.theorems.dulac import no_cycle
from derive.analysis.theorems.existence import existence_theorems, is_impossible
from derive.analysis.theorems.invariance import invariance_theorems
from derive.analysis.theorems.invasion import invasion_theorems, is_invaded
from derive.analysis.theorems.local import stability_theorems
from derive.analysis.theorems.lyapunov import basin, candidate_stability, lyapunov_stability
from derive.analysis.theorems.persistence import persistent
from derive.analysis.theorems.planar import planar_stability
from derive.analysis.theorems.premises import Premises, attempt, premises_of, written_out
from derive.analysis.theorems.theorem import Finding, Theorem, Topic, Unproved
from derive.model.model import Model

Families = Sequence[Equilibrium]
Step = Callable[[Model, Families, Sequence[Linearisation]], tuple[Finding, ...]]

MOST_FAMILIES = 16
MOST_POWER = 24
LONGEST_RATE = 120  # symbols in one equation

_LARGE = "the equations are too long, or of too high a degree"


def bounds(model: Model, families: Families, linearisations: Sequence[Linearisation]) -> tuple[Finding, ...]:
    """Positivity, invariant regions and boundedness."""
    premises = premises_of(model)
    limits = [Unproved("boundedness", "", _LARGE)] if _is_large(model) else boundedness_theorems(premises)
    return (*invariance_theorems(premises), *limits)


def existence(model: Model, families: Families, linearisations: Sequence[Linearisation]) -> tuple[Finding, ...]:
    """When each equilibrium exists, and how many there are."""
    return _for_each("existence", model, families, lambda base, family: existence_theorems(base, family, families))


def stability(model: Model, families: Families, linearisations: Sequence[Linearisation]) -> tuple[Finding, ...]:
    """When each equilibrium is linearly stable. A delay model's stability is a question of its own."""

    def find(base: Premises, family: Equilibrium) -> Iterator[Finding]:
        for linear in linearisations:
            if linear.equilibrium.name == family.name:
                yield from stability_theorems(base, linear, families)

    return () if model.delays else _for_each("stability", model, families, find)


def persistence(model: Model, families: Families, linearisations: Sequence[Linearisation]) -> tuple[Finding, ...]:
    """Invasion rates and reproduction numbers, then uniform persistence."""
    if model.delays or any(model.domain[x].start < 0 for x in model.states):
        return ()
    if _is_large(model):
        return (Unproved("persistence", "", _LARGE),)
    rates = _for_each("invasion", model, families, partial(invasion_theorems, siblings=families))
    return (*rates, attempt("persistence", "", lambda: persistent(premises_of(model), families)))


def attraction(model: Model, families: Families, linearisations: Sequence[Linearisation]) -> tuple[Finding, ...]:
    """The Bendixson-Dulac test, and the global stability of each equilibrium."""
    if model.delays:
        return ()
    is_planar = len(model.states) == 2 and not _is_large(model)
    cycles = [attempt("dulac", "", lambda: no_cycle(premises_of(model)))] if is_planar else []
    return (*cycles, *_for_each("global", model, families, partial(_global, families=families)))


STEPS: Mapping[str, Step] = MappingProxyType(
    {
        "positivity and boundedness": bounds,
        "existence conditions": existence,
        "stability conditions": stability,
        "invasion and persistence": persistence,
        "global stability": attraction,
    }
)


def _for_each(
    topic: Topic, model: Model, families: Families, find: Callable[[Premises, Equilibrium], Iterator[Finding]]
) -> tuple[Finding, ...]:
    if len(families) > MOST_FAMILIES:
        return (Unproved(topic, "", f"there are more than {MOST_FAMILIES} families of equilibria"),)
    if _is_large(model):
        return (Unproved(topic, "", _LARGE),)
    base = premises_of(model)
    chosen = [f for f in families if not f.is_continuum and (topic == "existence" or not is_impossible(base, f))]
    return tuple(found for family in chosen for found in find(base, family))


def _is_large(model: Model) -> bool:
    powers = [abs(power.exp) for power in sp.Tuple(*model.rhs).atoms(sp.Pow) if power.exp.is_Number]
    return max(powers, default=0) > MOST_POWER or max(map(size, model.rhs)) > LONGEST_RATE


def _global(base: Premises, family: Equilibrium, families: Families) -> Iterator[Finding]:
    """By the file's function, by the engine's, and by the plane's geometry; without a function, a basin."""
    model, name, support = base.model, family.name, family.support

    def by(method: Callable[..., Theorem], *more: object) -> Finding:
        return attempt("global", name, lambda: method(at_family(base, family, families), name, support, *more))

    if is_invaded(base, family, families):
        yield Unproved("global", name, "an absent state can always invade", settled=True)
        return
    if name in model.lyapunov:
        yield (given := by(candidate_stability, model.lyapunov[name]))
        if isinstance(given, Theorem):
            return
    found = [by(lyapunov_stability)]
    is_best = isinstance(found[0], Theorem) and not found[0].hypotheses
    if len(model.states) <= 2 and not is_best and isinstance(planar := by(planar_stability, families), Theorem):
        found.append(planar)
    proved = [theorem for theorem in found if isinstance(theorem, Theorem)]
    if len(proved) == 2:
        proved = next(([a] for a, b in (proved, proved[::-1]) if _covers(base, a, b)), proved)
    is_interior = 1 < len(support) == len(model.states)
    if not proved and is_interior and isinstance(local := by(basin), Theorem):
        proved.append(local)
    yield from proved or found


def _covers(base: Premises, strong: Theorem, weak: Theorem) -> bool:
    """Whether the hypotheses of `weak` are shown to imply those of `strong`."""
    if strong.provisos or strong.definitions or strong.weights or strong.staying:
        return False
    known = base.region.draws.context([*weak.setting, *[written_out(c, weak.definitions) for c in weak.hypotheses]])
    return all(map(known.holds, strong.hypotheses))
