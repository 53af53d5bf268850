"""Named steps that may be given up, so that one hopeless computation does not cost the rest."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from derive.errors import TooLarge

Result = TypeVar("Result")


class Steps:
    """Runs each named step once, in this process and with no clock. The command line adds time and memory limits.

    A step may ask for other steps. Its name must be the same on every run and must identify its result, and it should
    have no effect beside that result: after a kill, finished steps are restored and not run again.
    """

    def __init__(self) -> None:
        self.skipped: dict[str, str] = {}  # step -> why, as a clause such as "it ran out of memory"
        self._finished: dict[str, Any] = {}

    def attempt(self, name: str, function: Callable[[], Result]) -> Result | None:
        """What `function` returns; or None, with the reason in `skipped`."""
        if name not in self._finished and name not in self.skipped:
            try:
                self._finished[name] = function()
            except TooLarge as error:
                self.skipped[name] = str(error) or "it passed a size limit"
            except MemoryError:
                self.skipped[name] = "it ran out of memory"
            except RecursionError:
                self.skipped[name] = "its expressions are nested too deeply"
        return self._finished.get(name)

    def forget(self, prefix: str) -> None:
        """Let the steps whose names start so be run again."""
        self._finished = {name: result for name, result in self._finished.items() if not name.startswith(prefix)}

    def guard(self, name: str, function: Callable[[], Result]) -> Result | None:
        """What `function` returns, for a step that no budget may stop, such as rendering a file.

        On the command line a fault in it gives None, with the reason in `skipped`.
        """
        return function()

    def offer(self, name: str, job: Callable[["Steps"], Result]) -> Callable[[], Result]:
        """A function that gives the result of `job`, whose steps an idle process may run in the meantime.

        The job must be picklable, and its result must not depend on the process in which it runs.
        """
        return partial(job, self)

    def announce(self, lines: Sequence[str]) -> None:
        """The summary will start with `lines`. The command line prints those that it has not printed yet."""


class NestedSteps(Steps):
    """The steps of a second model, which run under the budget of the first with a mark on their names."""

    def __init__(self, outer: Steps, mark: str) -> None:
        super().__init__()
        self._outer, self._mark = outer, mark

    def attempt(self, name: str, function: Callable[[], Result]) -> Result | None:
        """What `function` returns; or None, with the reason in `skipped` here and in the outer steps."""
        return self._marked(self._outer.attempt, name, function)

    def guard(self, name: str, function: Callable[[], Result]) -> Result | None:
        """The same, for a step that no budget may stop."""
        return self._marked(self._outer.guard, name, function)

    def _marked(self, run: Callable[..., Any], name: str, function: Callable[[], Result]) -> Result | None:
        marked = f"{name} {self._mark}"
        result = run(marked, function)
        if marked in self._outer.skipped:
            self.skipped[name] = self._outer.skipped[marked]
        return result
