"""One line that says which step is running, and that is rubbed out afterwards."""

import shutil
import sys
import threading
import time
from collections.abc import Callable
from typing import TextIO

from derive.budget import Result, Steps
from derive.run.terminal import printable

PATIENCE = 1.0  # seconds before the line appears


class ProgressLine:
    """Writes over itself on `stream`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._shown = stream, ""

    def show(self, seconds: float, activity: str) -> None:
        """Replace the line."""
        line = printable(f"{seconds:3.0f} s  {activity}")[: shutil.get_terminal_size().columns - 1]
        if line != self._shown:
            print(f"\r{line:{len(self._shown)}}", end="", file=self._stream, flush=True)
        self._shown = line

    def clear(self) -> None:
        """Leave no trace."""
        if self._shown:
            print(f"\r{'':{len(self._shown)}}\r", end="", file=self._stream, flush=True)
        self._shown = ""


class WatchedSteps(Steps):
    """Steps that show which of them is taking long, in a notebook or on a terminal. A script's output is left alone."""

    def __init__(self) -> None:
        super().__init__()
        self._open: list[str] = []

    def attempt(self, name: str, function: Callable[[], Result]) -> Result | None:
        """What `function` returns; or None, with the reason in `skipped`."""
        return super().attempt(name, lambda: self._watched(name, function))

    def _watched(self, name: str, function: Callable[[], Result]) -> Result:
        ended, watcher = threading.Event(), None
        if not self._open and (stream := _watched_stream()):
            watcher = threading.Thread(target=self._watch, args=(ProgressLine(stream), ended), daemon=True)
        self._open.append(name)
        if watcher:
            watcher.start()
        try:
            return function()
        finally:
            ended.set()
            if watcher:
                watcher.join()
            self._open.pop()

    def _watch(self, line: ProgressLine, ended: threading.Event) -> None:
        start = time.monotonic()
        while not ended.wait(PATIENCE):
            line.show(time.monotonic() - start, self._open[-1])
        line.clear()


def _watched_stream() -> TextIO | None:
    if "ipykernel" in sys.modules:
        return sys.stdout  # a notebook shows standard error as a warning
    return sys.stderr if sys.stderr and sys.stderr.isatty() else None
