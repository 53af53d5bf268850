"""The claims as the last topic: their verdicts, and the place of these in the output."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from derive.claims.entries import claim_entry
from derive.claims.judging import audit_of, judge, unfinished
from derive.claims.language.claim import Claim
from derive.claims.reading import read_claims
from derive.claims.record import Verdict
from derive.dynamics.kinds import Dynamics
from derive.results import Results, Stage, Topic

Verdicts = tuple[Verdict, ...]


class _Claims(Topic[Verdicts]):
    name = "claims"
    supports = (Dynamics,)
    stage = Stage.CLAIMS
    nothing = ()

    def derive(self, results: Results) -> Verdicts:
        return tuple(judge_claims(read_claims(results.model), results).values())

    def summary(self, found: Verdicts, results: Results) -> Iterator[str]:
        if found:
            counts = Counter(verdict.outcome for verdict in found)
            yield "claims: " + ", ".join(f"{counts[o]} {o}" for o in ("confirmed", "refuted", "undecided"))

    def entries(self, found: Verdicts, results: Results) -> Mapping[str, Any]:
        return {"claims": list(map(claim_entry, found))}


def judge_claims(claims: Iterable[Claim], results: Results) -> dict[str, Verdict]:
    """A verdict on every claim, by its id; one whose judging was stopped is undecided."""
    audit, verdicts = audit_of(results), {}
    for claim in claims:
        step = f"claim {claim.id}"
        verdict = results.attempt(step, partial(judge, claim, audit))
        verdicts[claim.id] = verdict or unfinished(claim, f"Judging was stopped: {results.skipped[step]}.")
    return verdicts


CLAIMS = _Claims()
