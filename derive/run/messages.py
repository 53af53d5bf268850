"""What passes between the supervisor and a worker, as pickles on the worker's standard input and output."""

from dataclasses import dataclass, field
from pathlib import Path

from derive.run.job import Options, Outcome


@dataclass
class Assignment:
    """One model, with whatever earlier workers achieved on it."""

    task: str  # "module:function", called with the path, the options and the steps
    path: Path
    options: Options
    finished: dict[str, bytes] = field(default_factory=dict)  # pickles, which only a worker opens
    skipped: dict[str, str] = field(default_factory=dict)
    out_of_time: bool = False  # no further step may start
    may_offer: bool = False  # there are other workers
    job: bytes | None = None  # what another worker offered, to be run in place of the task
    answers: dict[str, bytes] = field(default_factory=dict)  # the pickled result of each offer that was carried out


@dataclass(frozen=True)
class Started:
    """A step began, inside whichever steps are still open."""

    name: str


@dataclass(frozen=True)
class Ended:
    """The innermost open step ended, perhaps with a result to keep. `skipped` is all that has been skipped so far."""

    name: str
    result: bytes | None
    skipped: dict[str, str]


@dataclass(frozen=True)
class Announced:
    """The first lines of the model's summary, as far as they are known."""

    lines: tuple[str, ...]


@dataclass(frozen=True)
class Offered:
    """A pickled function of the steps, which an idle worker may run."""

    name: str
    job: bytes


@dataclass(frozen=True)
class Wanted:
    """The worker needs the job that it offered, and waits for its assignment with whatever was added to it."""

    name: str


@dataclass(frozen=True)
class Done:
    """The end of an assignment: an outcome, or an error and the exit status that it deserves."""

    outcome: Outcome = Outcome()
    skipped: dict[str, str] = field(default_factory=dict)
    error: str = ""
    status: int = 0
    answer: bytes | None = None  # the pickled result of an offered job
