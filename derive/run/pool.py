"""Run models on a few reusable workers, and restart a worker whose step passes its budget.

A worker may offer a part of its model. The offer waits behind the models, and is taken back if no worker has started on
it when its result is wanted.
"""

import queue
import threading
import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from derive.errors import INTERNAL_ERROR
from derive.run.clock import Budget, Clock
from derive.run.job import Options
from derive.run.messages import Announced, Assignment, Done, Ended, Offered, Started, Wanted
from derive.run.process import Worker

_POLL_SECONDS = 0.05


@dataclass
class _Work:
    """An assignment in progress, and the parts of it that its worker has offered."""

    assignment: Assignment
    clock: Clock
    offers: dict[str, tuple[Assignment, Future[Done]]] = field(default_factory=dict)


class Pool:
    """A context manager. Leaving it, for whatever reason, kills every worker."""

    def __init__(self, size: int, budget: Budget, task: str = "derive.run.worker:derive_file") -> None:
        self.activity: dict[Path, str] = {}  # the step at which each running model is
        self.announced: dict[Path, tuple[str, ...]] = {}  # the lines of each summary that are known so far
        self._size, self._budget, self._task = size, budget, task
        self._threads = ThreadPoolExecutor(size)
        self._workers: dict[int, Worker] = {}  # one for each thread
        self._spares: list[Worker] = []  # started ahead of their first assignment
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> "Pool":
        self._spares += (Worker() for _ in range(self._size))
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._workers.values(), *self._spares):
                worker.kill()
        self._threads.shutdown(cancel_futures=True)

    def submit(self, path: Path, options: Options) -> Future[Done]:
        """Derive one model when a worker is free."""
        assignment = Assignment(self._task, path, options, may_offer=self._size > 1)
        return self._threads.submit(self._derive, _Work(assignment, Clock(self._budget)))

    def _derive(self, work: _Work) -> Done:
        try:
            return self._finish(work)
        finally:
            self.activity.pop(work.assignment.path, None)
            for _, future in work.offers.values():
                future.cancel()

    def _finish(self, work: _Work) -> Done:
        assignment, clock = work.assignment, work.clock
        while True:
            worker = self._worker()
            end = self._watch(worker, work)
            is_swollen = not assignment.job and worker.memory() > self._budget.megabytes * 2**20 / 5
            if isinstance(end, str) or is_swollen:
                self._retire()
            if isinstance(end, str) and clock.step is None:
                end = Done(error=f"{assignment.path}: Stopped outside any step that could be skipped: {end}.", status=1)
            if isinstance(end, Done):
                return end
            assignment.skipped[str(clock.step)] = end
            assignment.out_of_time = clock.left <= 0
            clock.restart()

    def _worker(self) -> Worker:
        with self._lock:
            if self._closed:
                raise CancelledError
            if threading.get_ident() not in self._workers:
                self._workers[threading.get_ident()] = self._spares.pop(0) if self._spares else Worker()
            return self._workers[threading.get_ident()]

    def _retire(self) -> None:
        with self._lock:
            self._workers.pop(threading.get_ident()).kill()

    def _watch(self, worker: Worker, work: _Work) -> Done | str:
        """Follow a worker until it is done, or until there is a reason to give up its innermost step."""
        assignment, clock = work.assignment, work.clock
        worker.assign(assignment)
        last = time.monotonic()
        while True:
            if not assignment.job:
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
                case Announced(lines) if len(lines) > len(self.announced.get(assignment.path, ())):
                    self.announced[assignment.path] = lines
                case Offered(name, job) if name not in work.offers:
                    self._offer(work, name, job)
                case Wanted(name):
                    self._collect(work, name)
                    worker.assign(assignment)
            if worker.messages.empty():
                if worker.memory() > self._budget.megabytes * 2**20:
                    return f"it passed the memory budget of {self._budget.megabytes} MB"
                if reason := clock.overrun():
                    return reason

    def _offer(self, work: _Work, name: str, job: bytes) -> None:
        part = replace(work.assignment, finished={}, answers={}, may_offer=False, job=job)
        part.skipped = dict(part.skipped)
        work.offers[name] = part, self._threads.submit(self._finish, _Work(part, Clock(self._budget, work.clock)))

    def _collect(self, work: _Work, name: str) -> None:
        """Take an offer back, or wait for it, and add what it achieved to the assignment that it came from."""
        assignment, (part, future) = work.assignment, work.offers[name]
        self.activity[assignment.path] = name
        done = Done() if future.cancel() else future.result()
        assignment.finished |= part.finished
        assignment.skipped |= part.skipped | done.skipped
        if done.answer:
            assignment.answers[name] = done.answer
