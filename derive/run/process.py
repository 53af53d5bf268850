"""The supervisor's handle on one worker process."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, cast

import psutil

from derive.run.messages import Assignment
from derive.run.watchdog import kill

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Worker:
    """`messages` receives what the worker reports, and then None when it has died."""

    def __init__(self) -> None:
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process = _start("worker", stdout=subprocess.PIPE)
        self._launched = self._measured = psutil.Process(self._process.pid)
        self._watchdog = _start("watchdog", stdout=subprocess.DEVNULL, start_new_session=True)
        _write(self._watchdog, f"{self._process.pid}\n".encode())
        self._seconds = 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def assign(self, assignment: Assignment) -> None:
        """Hand over a model."""
        _write(self._process, pickle.dumps(assignment))

    def seconds(self) -> float:
        """Processor time used since the last call."""
        before = self._seconds
        with suppress(psutil.Error):
            self._seconds = sum(self._measured.cpu_times()[:2])
        return max(0.0, self._seconds - before)

    def memory(self) -> int:
        """Resident bytes."""
        try:
            return int(self._measured.memory_info().rss)
        except psutil.Error:
            return 0

    def kill(self) -> None:
        """End the worker and its watchdog, and wait for both."""
        kill(self._launched)
        self._watchdog.kill()
        for process in (self._process, self._watchdog):
            process.wait()
            with suppress(OSError):
                cast(IO[bytes], process.stdin).close()

    def _listen(self) -> None:
        with (
            cast(IO[bytes], self._process.stdout) as pipe,
            suppress(EOFError, OSError, pickle.UnpicklingError, psutil.Error),
        ):
            # On Windows a virtual environment's python is a launcher, and the worker is its child.
            self._measured = psutil.Process(pickle.load(pipe))
            while True:
                self.messages.put(pickle.load(pipe))
        self.messages.put(None)


def _start(module: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Run a module's `main` with our import path, and not with the working folder, which may be a stranger's."""
    program = f"import sys; sys.path[:] = sys.argv[1:]; from derive.run.{module} import main; main()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program, *sys.path],
        stdin=subprocess.PIPE,
        stderr=None if os.environ.get("DERIVE_DEBUG") else subprocess.DEVNULL,
        env={"PYTHONHASHSEED": "0", **os.environ, **dict.fromkeys(_THREAD_COUNTS, "1")},
        **options,
    )


def _write(process: "subprocess.Popen[bytes]", data: bytes) -> None:
    """A broken pipe is no error here: the death of a worker is noticed by its listener."""
    pipe = cast(IO[bytes], process.stdin)
    with suppress(OSError, ValueError):
        pipe.write(data)
        pipe.flush()
