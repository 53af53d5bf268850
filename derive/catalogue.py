"""The list of topics, in the order of the report. A new analysis is one more line."""

from typing import Any

from derive.budget import Steps
from derive.claims.topic import CLAIMS
from derive.model.model import Model
from derive.results import Results, Topic
from derive.topics.baseline.topic import BASELINE
from derive.topics.boundedness.topic import BOUNDEDNESS
from derive.topics.conservation.topic import CONSERVATION
from derive.topics.cycles.topic import CYCLES
from derive.topics.delay.topic import DELAY
from derive.topics.derivatives.topic import DERIVATIVES
from derive.topics.diagrams.topic import DIAGRAMS
from derive.topics.dulac.topic import DULAC
from derive.topics.endemic.topic import ENDEMIC
from derive.topics.equilibria.topic import EQUILIBRIA
from derive.topics.existence.topic import EXISTENCE
from derive.topics.global_stability.topic import GLOBAL_STABILITY
from derive.topics.hopf.topic import HOPF
from derive.topics.jury.topic import JURY
from derive.topics.map_scans.topic import MAP_SCANS
from derive.topics.next_generation.topic import NEXT_GENERATION
from derive.topics.onset.topic import ONSET
from derive.topics.overview.topic import OVERVIEW
from derive.topics.persistence.topic import PERSISTENCE
from derive.topics.plane.topic import PLANE
from derive.topics.portraits.topic import PORTRAITS
from derive.topics.reproduction.topic import REPRODUCTION
from derive.topics.routh_hurwitz.topic import ROUTH_HURWITZ
from derive.topics.scans.topic import SCANS
from derive.topics.sensitivity.topic import SENSITIVITY
from derive.topics.stability.topic import STABILITY
from derive.topics.turing.topic import TURING
from derive.topics.zero_eigenvalue.topic import ZERO_EIGENVALUE

TOPICS: tuple[Topic[Any], ...] = (
    OVERVIEW,
    CONSERVATION,
    BOUNDEDNESS,
    NEXT_GENERATION,
    SENSITIVITY,
    ENDEMIC,
    EQUILIBRIA,
    EXISTENCE,
    STABILITY,
    ROUTH_HURWITZ,
    REPRODUCTION,
    PERSISTENCE,
    DULAC,
    GLOBAL_STABILITY,
    DERIVATIVES,
    JURY,
    ZERO_EIGENVALUE,
    HOPF,
    DELAY,
    TURING,
    BASELINE,
    PORTRAITS,
    SCANS,
    CYCLES,
    DIAGRAMS,
    PLANE,
    MAP_SCANS,
    ONSET,
    CLAIMS,
)


def results_for(model: Model, steps: Steps | None = None, **known: Any) -> Results:
    """The results of `model`, none yet derived but those that are `known`, by their topics' names."""
    return Results(model, TOPICS, steps or Steps(), known)
