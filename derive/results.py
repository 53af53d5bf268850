"""What a topic supplies, and the store in which each topic's result is derived once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property, partial
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

import sympy as sp

from derive.budget import Steps
from derive.checking.check import Check, Task
from derive.checking.falsification import CompiledModel
from derive.dynamics.derivatives import Derivatives, derivatives
from derive.dynamics.kinds import Dynamics, dynamics_of
from derive.dynamics.taylor import Taylor, taylor
from derive.model.model import Model, Values
from derive.numerics.system import System
from derive.prover.theorem import ProofOutcome

CHECK_STEP = "check of "  # starts the name of every step that checks a result

Found = TypeVar("Found")


class Stage(IntEnum):
    """When a topic is derived. A later stage gets less time if an earlier one was slow."""

    NUMBERS = 1  # at the baseline
    GROUNDWORK = 2  # in symbols: what the theorems rest on
    SYMBOLS = 3  # the rest of the algebra
    THEOREMS = 4  # derived and checked beside SYMBOLS, by another worker if one is idle
    CLAIMS = 5


@dataclass(frozen=True)
class Figure:
    """A figure that `topic` will draw. The list of them depends on the results alone, so it is the same everywhere."""

    name: str  # of the file
    topic: "Topic[Any]"
    kind: str  # tells one topic's figures apart
    states: tuple[sp.Symbol, ...] = ()  # those on the axes
    subject: Any = None  # the record that it shows
    title: str = ""  # of the scenario; empty for the baseline
    values: Values = field(default_factory=dict)  # what the scenario sets: parameters, and states to start from


class Topic(ABC, Generic[Found]):
    """One analysis: how its result is derived, checked and shown. Only `derive` has to be written.

    Its section of the report is templates/latex/NAME.tex.jinja. It may also have NAME/summary, NAME/appendix and
    NAME/caption there, and templates/python/NAME.py.jinja for its part of the generated module.
    """

    name: ClassVar[str]  # of its folder and its templates, which see its result as results.NAME
    supports: ClassVar[tuple[type[Dynamics], ...]]
    stage: ClassVar[Stage] = Stage.SYMBOLS
    exports: ClassVar[tuple[str, ...]] = ()  # the public names in its part of the module
    nothing: Found  # its result where it is not derived

    @abstractmethod
    def derive(self, results: "Results") -> Found:
        """The result. It asks for others as results[TOPIC], and does costly work through results.attempt."""

    def checks(self, found: Found, results: "Results") -> Iterable[Task]:
        """The second route to it."""
        return ()

    def module_checks(self, found: Found, results: "Results", module: ModuleType) -> Iterable[Check]:
        """Its functions in the generated module, imported and run."""
        return ()

    def theorems(self, found: Found) -> Iterable[ProofOutcome]:
        """What it proved for all parameters, and where it found no proof."""
        return ()

    def summary(self, found: Found, results: "Results") -> Iterable[str]:
        """Its lines on the terminal."""
        return ()

    def entries(self, found: Found, results: "Results") -> Mapping[str, Any]:
        """Its keys in the results file. Lists that several topics give under one key are joined."""
        return {}

    def context(self, found: Found, results: "Results") -> Mapping[str, Any]:
        """Further variables for the report's templates."""
        return {}

    def filters(self, model: Model) -> Mapping[str, Callable[..., Any]]:
        """Further filters for the report's templates."""
        return {}

    def code(self, found: Found, results: "Results", scope: Any) -> Mapping[str, Any]:
        """The variables of its template in the module. `scope` is an emit.python.statements.CodeScope."""
        return {}

    def figures(self, found: Found, results: "Results") -> Iterable[Figure]:
        """Its figures, not yet drawn."""
        return ()

    def draw(self, canvas: Any, figure: Figure, results: "Results", module: ModuleType) -> None:
        """Draw one of them on a Matplotlib figure. Import the drawing code here: Matplotlib is slow to load."""
        raise NotImplementedError(f"{self.name} has no figures")


class Results:
    """All that is known of one model. A step that was skipped leaves None or no entry, and a line in `skipped`."""

    def __init__(
        self, model: Model, topics: Sequence[Topic[Any]], steps: Steps, known: Mapping[str, Any] | None = None
    ) -> None:
        self.model, self.topics, self.steps = model, tuple(topics), steps
        self.known = dict(known or {})  # by the topic's name
        self.checks: list[Check] = []

    def __getitem__(self, topic: Topic[Found]) -> Found:
        """The topic's result, which is derived when it is first asked for."""
        if topic.name not in self.known:
            self.known[topic.name] = topic.derive(self) if self.supports(topic) else topic.nothing
        return self.get(topic)

    def get(self, topic: Topic[Found]) -> Found:
        """The topic's result, if it has been derived. Checks and writers derive nothing."""
        return self.known.get(topic.name, topic.nothing)

    def supports(self, topic: Topic[Any]) -> bool:
        """Whether the topic applies to this kind of dynamics."""
        return isinstance(dynamics_of(self.model), topic.supports)

    def of_stage(self, *stages: Stage) -> list[Topic[Any]]:
        """The topics that apply: those of each of `stages` in turn, or else all in the order of the report."""
        topics = list(filter(self.supports, self.topics))
        return [topic for stage in stages for topic in topics if topic.stage == stage] if stages else topics

    def under(self, steps: Steps) -> "Results":
        """A copy without the checks, whose further work is done by `steps`. It can be sent to another process."""
        other = copy(self)
        other.steps, other.known, other.checks = steps, dict(self.known), []
        for unpicklable in ("system", "compiled"):
            vars(other).pop(unpicklable, None)
        return other

    def attempt(self, name: str, function: Callable[..., Found], *needs: Any) -> Found | None:
        """`function` of `needs`, as a step with its own budget. If one of them was skipped, its entry says why."""
        return None if any(need is None for need in needs) else self.steps.attempt(name, partial(function, *needs))

    def has_values(self, step: str, *free: sp.Symbol) -> bool:
        """Whether all parameters but the `free` ones have values. If not, `step` is listed as skipped."""
        if missing := [p.name for p in self.model.unvalued if p not in free]:
            self.steps.skipped[step] = f"it needs a value for {', '.join(missing)}"
        return not missing

    def check(self, tasks: Iterable[Task]) -> list[Check]:
        """Run `tasks`. A check whose step was stopped is one that could not be made."""
        checks: list[Check] = []
        for task in tasks:
            made = self.steps.attempt(CHECK_STEP + task.name, task.run)
            made = [Check(task.name, "", None, self.skipped[CHECK_STEP + task.name])] if made is None else made
            checks += [replace(check, result=check.result or task.result) for check in made]
        return checks

    @cached_property
    def derivatives(self) -> Derivatives | None:
        """The partial and directional derivatives of the right-hand side."""
        return self.attempt("derivatives", derivatives, self.model)

    @cached_property
    def taylor(self) -> Taylor | None:
        """The same, by name."""
        return taylor(self.model, self.derivatives) if self.derivatives else None

    @cached_property
    def system(self) -> System:
        """The compiled equations, which all numerical steps share."""
        return System(self.model)

    @cached_property
    def compiled(self) -> CompiledModel:
        """The compiled equations that the falsifier's trials share."""
        return CompiledModel(self.model)

    @property
    def theorems(self) -> list[ProofOutcome]:
        """Those of all topics that have been derived."""
        return [finding for topic in self.topics for finding in topic.theorems(self.get(topic))]

    @property
    def skipped(self) -> dict[str, str]:
        """Each step that was given up, and why."""
        return self.steps.skipped

    @property
    def passed(self) -> list[Check]:
        """The checks that were made, and agreed."""
        return [check for check in self.checks if check.passed]

    @property
    def failed(self) -> list[Check]:
        """The checks that were made, and did not agree."""
        return [check for check in self.checks if check.passed is False]

    @property
    def unchecked(self) -> list[Check]:
        """The checks that could not be made: they had no usable point, or their step was skipped."""
        return [check for check in self.checks if check.passed is None]


def present(records: Iterable[Found | None]) -> tuple[Found, ...]:
    """The records whose steps were not skipped."""
    return tuple(record for record in records if record is not None)
