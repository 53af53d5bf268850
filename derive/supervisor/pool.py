"""Run models on a few reusable workers, and restart a worker whose step passes its budget."""

import queue
import threading
import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path

from derive.job import Options
from derive.supervisor.clock import Budget, Clock
from derive.supervisor.messages import INTERNAL_ERROR, Assignment, Done, Ended, Started
from derive.supervisor.process import Worker

_POLL_SECONDS = 0.05


class Pool:
    """A context manager. Leaving it, for whatever reason, kills every worker."""

    def __init__(self, size: int, budget: Budget, task: str = "derive.supervisor.worker:derive_checked") -> None:
        self.activity: dict[Path, str] = {}  # the step at which each running model is
        self._budget, self._task = budget, task
        self._threads = ThreadPoolExecutor(size)
        self._workers: dict[int, Worker] = {}  # one for each thread
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)

    def submit(self, path: Path, options: Options) -> Future[Done]:
        """Derive one model when a worker is free."""
        return self._threads.submit(self._derive, Assignment(self._task, path, options))

    def _derive(self, assignment: Assignment) -> Done:
        clock = Clock(self._budget)
        while True:
            worker = self._worker()
            end = self._watch(worker, assignment, clock)
            if isinstance(end, str) or worker.memory() > self._budget.megabytes * 2**20 / 3:
                self._retire()
            if isinstance(end, str) and clock.step is None:
                end = Done(error=f"{assignment.path}: Stopped outside any step that could be skipped: {end}.", status=1)
            if isinstance(end, Done):
                del self.activity[assignment.path]
                return end
            assignment.skipped[str(clock.step)] = end
            assignment.out_of_time = clock.left <= 0
            clock.restart()

    def _worker(self) -> Worker:
        with self._lock:
            if self._closed:
                raise CancelledError
            if threading.get_ident() not in self._workers:
                self._workers[threading.get_ident()] = Worker()
            return self._workers[threading.get_ident()]

    def _retire(self) -> None:
        with self._lock:
            self._workers.pop(threading.get_ident()).kill()

    def _watch(self, worker: Worker, assignment: Assignment, clock: Clock) -> Done | str:
        """Follow a worker until it is done, or until there is a reason to give up its innermost step."""
        worker.assign(assignment)
        last = time.monotonic()
        while True:
            self.activity[assignment.path] = clock.step or ""
            try:
                message = worker.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                message = ()
            clock.charge(worker.seconds(), (now := time.monotonic()) - last)
            last = now
            match message:
                case Done():
                    return message
                case None:
                    return f"{INTERNAL_ERROR} (its process died)"
                case Started(name):
                    clock.enter(name)
                case Ended(name, result, skipped):
                    clock.leave()
                    if result is not None:
                        assignment.finished[name] = result
                    assignment.skipped |= skipped
            if worker.messages.empty():
                if worker.memory() > self._budget.megabytes * 2**20:
                    return f"it passed the memory budget of {self._budget.megabytes} MB"
                if reason := clock.overrun():
                    return reason
