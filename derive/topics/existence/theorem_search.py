"""The search for a theorem at each family of equilibria that may exist, in a model of a size that allows it."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from derive.algebra.compact import size
from derive.model.model import Model
from derive.prover.premises import Premises, premises_of
from derive.prover.theorem import ProofOutcome, Unproved
from derive.topics.equilibria.record import Equilibrium
from derive.topics.existence.conditions import is_impossible

Families = Sequence[Equilibrium]

MOST_FAMILIES = 16
MOST_POWER = 24
LONGEST_RATE = 120  # symbols in one equation

LARGE = "the equations are too long, or of too high a degree"


def for_each_family(
    topic: str, model: Model, families: Families, find: Callable[[Premises, Equilibrium], Iterator[ProofOutcome]]
) -> tuple[ProofOutcome, ...]:
    """What `find` gives at each isolated family, or why it was not tried."""
    if len(families) > MOST_FAMILIES:
        return (Unproved(topic, "", f"there are more than {MOST_FAMILIES} families of equilibria"),)
    if is_large(model):
        return (Unproved(topic, "", LARGE),)
    base = premises_of(model)
    chosen = [f for f in families if not f.is_continuum and (topic == "existence" or not is_impossible(base, f))]
    return tuple(found for family in chosen for found in find(base, family))


def is_large(model: Model) -> bool:
    """Whether the equations are past what the prover can do in a run."""
    powers = [abs(power.exp) for power in sp.Tuple(*model.rhs).atoms(sp.Pow) if power.exp.is_Number]
    return max(powers, default=0) > MOST_POWER or max(map(size, model.rhs)) > LONGEST_RATE
