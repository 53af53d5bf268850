"""Tests a conclusion at one parameter set, by eigenvalues and simulation. It can refute, and never proves.

A conclusion fails only on positive evidence, such as a second equilibrium or a cycle whose Floquet multipliers were
tested. An orbit that is merely slow leaves the trial open.
"""

from derive.analysis.theorems import conclusions as c
from derive.errors import TooLarge
from derive.verify.attack import dynamics, points
from derive.verify.attack.sampler import effort, samples
from derive.verify.attack.specimen import Bench, Specimen, Trial

__all__ = ["Bench", "Specimen", "Trial", "effort", "samples", "trial"]


def trial(specimen: Specimen, conclusion: c.Conclusion) -> Trial:
    """Test `conclusion` at the specimen's values, which give the starred states too if it names a point."""
    try:
        match conclusion:
            case c.Exists():
                return points.exists(specimen, conclusion)
            case c.Count():
                return points.count(specimen, conclusion)
            case c.Stable() | c.Unstable():
                return points.stability(specimen, conclusion)
            case c.Threshold():
                return points.threshold(specimen, conclusion)
            case c.Invariant():
                return dynamics.invariant(specimen, conclusion)
            case c.Bounded():
                return dynamics.bounded(specimen, conclusion)
            case c.Persistent():
                return dynamics.persistent(specimen, conclusion)
            case c.NoCycle():
                return dynamics.no_cycle(specimen)
            case c.Attracts():
                return dynamics.attracts(specimen, conclusion)
    except (ZeroDivisionError, TooLarge):
        return Trial(None, "the conclusion cannot be evaluated at these values")
