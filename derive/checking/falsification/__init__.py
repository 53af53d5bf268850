"""Tests a conclusion at one parameter set, by eigenvalues and simulation. It can refute, and never proves.

A conclusion fails only on positive evidence, such as a second equilibrium or a cycle whose Floquet multipliers were
tested. An orbit that is merely slow leaves the trial open.
"""

from derive.checking.falsification import equilibria, solutions
from derive.checking.falsification.model_instance import CompiledModel, ModelInstance, Trial
from derive.checking.falsification.sampler import effort, samples
from derive.errors import UNDEFINED, TooLarge
from derive.prover import conclusions as c

__all__ = ["CompiledModel", "ModelInstance", "Trial", "effort", "samples", "trial"]


def trial(instance: ModelInstance, conclusion: c.Conclusion) -> Trial:
    """Test `conclusion` at the instance's values, which give the starred states too if it names a point."""
    try:
        match conclusion:
            case c.Exists():
                return equilibria.exists(instance, conclusion)
            case c.Count():
                return equilibria.count(instance, conclusion)
            case c.Stable() | c.Unstable():
                return equilibria.stability(instance, conclusion)
            case c.Threshold():
                return equilibria.threshold(instance, conclusion)
            case c.Invariant():
                return solutions.invariant(instance, conclusion)
            case c.Bounded():
                return solutions.bounded(instance, conclusion)
            case c.Unbounded():
                return solutions.unbounded(instance, conclusion)
            case c.Persistent():
                return solutions.persistent(instance, conclusion)
            case c.NoCycle():
                return solutions.no_cycle(instance)
            case c.Attracts():
                return solutions.attracts(instance, conclusion)
    except (*UNDEFINED, TooLarge):
        return Trial(None, "the conclusion cannot be evaluated at these values")
