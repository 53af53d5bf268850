"""States that die out at all parameters, however slowly."""

from dataclasses import replace

import sympy as sp

from derive.prover.conclusions import Bounded
from derive.prover.premises import Premises
from derive.prover.regularity import regular
from derive.prover.theorem import NoProof, Theorem
from derive.topics.boundedness.bounds import dissipative
from derive.topics.boundedness.invariance import staying
from derive.topics.boundedness.limit_sets import dying
from derive.topics.boundedness.record import Decline


def extinction(premises: Premises) -> Theorem:
    """That some states tend to zero, of which the upper limits do not already say so."""
    gone = dying(premises, premises.model.states)
    if not gone:
        raise NoProof("no state always falls")
    bounds = dissipative(regular(replace(premises, fixed=True)))
    if all(bounds.limits.get(x) == 0 for x in gone):
        raise NoProof("the upper limits are zero")
    conclusion, region = Bounded(tuple((x, sp.S.Zero) for x in gone), complete=False), premises.region.boundaries
    return premises.conclude(
        "extinction", "", conclusion, Decline(tuple(gone)), region=region, staying=staying(premises)
    )
