"""The next-generation matrices, against the equations as typed."""

import numpy as np

from derive.checking.falsification.equilibria import state_of
from derive.checking.falsification.model_instance import CLEAR, ModelInstance
from derive.prover.conclusions import Threshold
from derive.topics.reproduction.record import NextGeneration


def next_generation_fault(instance: ModelInstance, argument: NextGeneration, claim: Threshold) -> str:
    """What is wrong in the matrices or their spectral radius, or nothing."""
    rows = [instance.model.states.index(x) for x in claim.states]
    block = instance.jacobian(state_of(instance, claim.point))[np.ix_(rows, rows)]
    births, moves = (
        np.array(instance.exactly.matrix(m).tolist(), dtype=float) for m in (argument.births, argument.transitions)
    )
    if np.nan_to_num(abs(births - moves - block)).max() > CLEAR * (abs(births) + abs(moves)).max():
        return "births and transitions do not add up to the Jacobian"
    radius = abs(np.linalg.eigvals(births @ np.linalg.inv(moves))).max()
    return (
        "" if np.isclose(radius, float(instance.exactly(claim.quantity)), rtol=1e-6) else "the spectral radius differs"
    )
