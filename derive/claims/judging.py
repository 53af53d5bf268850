"""A Claim becomes a Verdict: each part goes to the judge of its kind."""

from dataclasses import replace

from derive.claims.audit import Audit
from derive.claims.claim_context import ClaimContext
from derive.claims.evidence import issued
from derive.claims.formulas.chaining import compare
from derive.claims.kinds import JUDGES
from derive.claims.language.claim import Claim, Part
from derive.claims.maps.quantities import work_out_for_map
from derive.claims.numerical.kinds import NUMERICAL
from derive.claims.quantities import work_out
from derive.claims.record import Finding, Verdict
from derive.dynamics.kinds import dynamics_of
from derive.errors import TooLarge, Unavailable
from derive.results import Results

_NUMERICAL = {kind.name for kind in NUMERICAL}


def audit_of(results: Results) -> Audit:
    """What the judges of one model share."""
    return Audit(results, work_out_for_map if results.model.index else work_out)


def judge(claim: Claim, audit: Audit) -> Verdict:
    """The verdict on `claim`. What cannot be worked out is undecided, with the reason."""
    findings = [finding for part in claim.parts for finding in _findings(part, audit)]
    if claim.step:
        findings = [replace(finding, changes_conclusion=False) for finding in findings]
    comparison = compare(claim.chain.statement, ClaimContext(audit, claim.chain.setting)) if claim.chain else None
    return replace(_verdict(claim, findings), comparison=comparison)


def is_numerical(claim: Claim) -> bool:
    """Whether all its parts are statements about numbers. Such claims share no work with the others."""
    return {part.kind for part in claim.parts} <= _NUMERICAL


def unfinished(claim: Claim, why: str) -> Verdict:
    """The verdict on a claim whose judging was stopped."""
    return _verdict(claim, [Finding("undecided", reason=(why,))])


def _verdict(claim: Claim, findings: list[Finding]) -> Verdict:
    kinds = tuple(dict.fromkeys(part.kind for part in claim.parts))
    return Verdict(claim.id, tuple(findings), kinds, claim.where, claim.about, claim.reading)


def _findings(part: Part, audit: Audit) -> list[Finding]:
    dynamics = dynamics_of(audit.model)
    kind = next((kind for kind in JUDGES if kind.name == part.kind and isinstance(dynamics, kind.supports)), None)
    if kind is None:
        reason = f"A statement of this kind is not judged for {dynamics.name}."
        return [Finding("undecided", label=part.label, reason=(reason,))]
    context = ClaimContext(audit, part.setting)
    found: list[Finding] = []
    try:
        for finding in kind.judge(part.statement, context):
            found.append(issued(finding, context, hypothetical=kind.name not in _NUMERICAL))
    except Unavailable as error:
        found.append(Finding("undecided", reason=(str(error),)))
    except TooLarge as error:
        found.append(Finding("undecided", reason=(f"The work passed a size limit: {error}.",)))
    return [replace(finding, label=", ".join(filter(None, (part.label, finding.label)))) for finding in found]
