"""What the judges find."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp

from derive.emit.plain_text import Text

Ruling = Literal["confirmed", "refuted", "undecided"]
Evidence = Literal["proof", "computation", "witness", "none"]


@dataclass(frozen=True)
class Witness:
    """A point at which a statement fails. Numbers are exact, or SymPy Floats that hold the digits to print."""

    point: Mapping[sp.Symbol, sp.Expr]  # parameters, then states
    values: tuple[tuple[Text, sp.Expr], ...] = ()  # what to compare there, each with its label


@dataclass(frozen=True)
class Finding:
    """The verdict on one statement, or on one direction or entry of it.

    A confirmed finding has the evidence "proof" or "computation", a refuted one any but "none".
    """

    outcome: Ruling
    evidence: Evidence = "none"
    label: str = ""  # tells it from the claim's other findings: "only if", "entry (1, 2)"
    statement: Text = ()  # what the paper says
    reason: Text = ()  # how it was proved, what goes wrong, or why it stays open
    witness: Witness | None = None
    correct: Text = ()  # what holds instead
    diagnosis: Text = ()  # the slip, where it is simple
    tried: tuple[str, ...] = ()  # of an undecided finding
    empty: bool = False  # the hypotheses are proved impossible
    changes_conclusion: bool = False  # of a refuted finding: a result fails, and not only a formula on the way
    example: Mapping[sp.Symbol, sp.Expr] | None = None  # of a proved finding: a point at which it says something
    qualification: Text = ()  # of a proved finding: what the proof leaves out

    def qualified(self, *text: str | sp.Basic) -> "Finding":
        """With one more sentence on what the proof leaves out."""
        return replace(self, qualification=(*self.qualification, ". ", *text) if self.qualification else text)


@dataclass(frozen=True)
class ChainComparison:
    """What a paper's formulas give when each feeds the next, beside the derived values."""

    point: Mapping[sp.Symbol, sp.Expr]
    rows: tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]  # a name, its value as printed, and as derived
    problem: str = ""  # why there are no rows


@dataclass(frozen=True)
class Verdict:
    """The findings on one claim, and what they add up to."""

    id: str
    findings: tuple[Finding, ...]
    kinds: tuple[str, ...] = ()
    where: str = ""
    about: str = ""
    reading: str = ""
    comparison: ChainComparison | None = None

    @property
    def outcome(self) -> Ruling:
        """Refuted if one finding is, confirmed if all are, and otherwise undecided."""
        outcomes = {finding.outcome for finding in self.findings}
        if "refuted" in outcomes:
            return "refuted"
        return "confirmed" if outcomes == {"confirmed"} else "undecided"

    @property
    def deciding(self) -> tuple[Finding, ...]:
        """The findings that have the claim's own outcome."""
        return tuple(finding for finding in self.findings if finding.outcome == self.outcome)

    @property
    def evidence(self) -> Evidence:
        """The weakest evidence of a confirmed claim, and the strongest of a refuted one."""
        found = {finding.evidence for finding in self.deciding}
        order: tuple[Evidence, ...] = ("witness", "proof", "computation")
        return next((e for e in (order if self.outcome == "refuted" else order[::-1]) if e in found), "none")

    @property
    def empty(self) -> bool:
        """Whether the hypotheses of some part cannot hold."""
        return any(finding.empty for finding in self.findings)

    @property
    def qualified(self) -> bool:
        """Whether the claim is confirmed by a proof that leaves something out."""
        return self.outcome == "confirmed" and any(finding.qualification for finding in self.findings)

    @property
    def changes_conclusion(self) -> bool:
        """Whether a result of the paper fails with this claim."""
        return any(finding.changes_conclusion for finding in self.findings if finding.outcome == "refuted")
