"""What the topics that prove theorems for all parameters have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from derive.checking.check import Task
from derive.checking.falsification import ModelInstance
from derive.checking.theorems import check_theorems
from derive.prover.theorem import ProofOutcome, Theorem
from derive.results import Results, Stage, Topic

Findings = tuple[ProofOutcome, ...]


class TheoremTopic(Topic[Findings]):
    """Its result is a list of theorems, and the falsifier attacks each of them."""

    stage = Stage.THEOREMS
    nothing = ()
    step: ClassVar[str]  # the name under which the search has its budget
    titles: ClassVar[Mapping[str, str]]  # Theorem.topic -> how the name of its check starts

    @abstractmethod
    def find(self, results: Results) -> Iterable[ProofOutcome]:
        """What can be proved, and where no proof was found."""

    def argument_fault(self, instance: ModelInstance, theorem: Theorem) -> str:
        """What is wrong, at these values, in the formulas that the proof prints; or nothing."""
        return ""

    def derive(self, results: Results) -> Findings:
        return results.attempt(self.step, lambda: tuple(self.find(results))) or ()

    def theorems(self, found: Findings) -> Findings:
        return found

    def checks(self, found: Findings, results: Results) -> Iterator[Task]:
        if found:
            fault = np.errstate(all="ignore")(self.argument_fault)
            yield Task(
                f"the theorems on {self.step}", partial(check_theorems, results.compiled, found, self.titles, fault)
            )
