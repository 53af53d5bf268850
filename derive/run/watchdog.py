"""A small process that kills a worker when the supervisor is gone, however that came about.

The worker cannot do this for itself: while it is inside compiled code, none of its other threads runs.
"""

import sys
from contextlib import suppress

import psutil


def main() -> None:
    """Read the worker's process id, wait until the supervisor's end of the pipe closes, and kill the worker."""
    with suppress(psutil.Error, ValueError):
        worker = psutil.Process(int(sys.stdin.readline()))
        sys.stdin.read()
        kill(worker)


def kill(process: psutil.Process) -> None:
    """Kill a process and those that it started, such as TeX. psutil never mistakes a reused process id for it."""
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()
