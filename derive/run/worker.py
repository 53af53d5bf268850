"""The worker's side: derive the models that arrive on standard input, and report each step on standard output."""

import gc
import importlib
import io
import os
import pickle
import pkgutil
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from derive.budget import Steps
from derive.emit.files import Destination
from derive.errors import INTERNAL_ERROR, InputError
from derive.run.job import Options, Outcome
from derive.run.messages import Announced, Assignment, Done, Ended, Offered, Started, Wanted

Send = Callable[[object], None]
Receive = Callable[[], Assignment]


def main() -> None:
    """Serve until the input closes, on a stack deep enough for SymPy to walk the most nested model allowed."""
    gc.set_threshold(1_000_000, 20, 20)  # SymPy makes many objects and few cycles
    sys.setrecursionlimit(20_000)
    threading.stack_size(128 * 2**20)
    server = threading.Thread(target=_serve)
    server.start()
    server.join()  # else it would run during the shutdown of the interpreter, when imports and new threads can fail


def derive_file(path: Path, options: Options, steps: Steps) -> Outcome:
    """The usual task. Bad input is refused before the analyses are even imported."""
    steps.offer("imports", partial(_warm_up, options))
    from derive.model.loading import load_model

    model = load_model(path, options.overrides)
    Destination(options.out, path.stem).check_ahead(options.pdf, options.html)
    outcome: Outcome = pkgutil.resolve_name("derive.pipeline:derive_model")(model, options, steps)
    return outcome


def _warm_up(options: Options, _: Steps) -> None:
    """Import what the later offers need, while the first worker has nothing to offer yet."""
    drawing = ["derive.emit.figures.drawing", "matplotlib.backends.backend_pdf"] if options.figures else []
    for name in ["derive.pipeline", "scipy.integrate", *drawing]:
        importlib.import_module(name)


def _serve() -> None:
    # The two pipes move to descriptors of their own, out of reach of a stray print or of a program that we start.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(message: object) -> None:
        outgoing.write(pickle.dumps(message))
        outgoing.flush()

    send(os.getpid())
    while incoming.peek(1):
        send(_carry_out(pickle.load(incoming), send, partial(pickle.load, incoming)))


def _carry_out(assignment: Assignment, send: Send, receive: Receive) -> Done:
    steps = _ReportedSteps(assignment, send, receive)
    try:
        if assignment.job:
            answer = _pickled(pickle.loads(assignment.job)(steps))
            return Done(skipped=steps.skipped, answer=answer)
        outcome = pkgutil.resolve_name(assignment.task)(assignment.path, assignment.options, steps)
    except InputError as error:
        return Done(error=str(error), status=2)
    except Exception as error:
        return Done(error=f"{assignment.path}: Stopped by an {_fault(error)}.", status=1)
    return Done(outcome, steps.skipped)


def _fault(error: Exception) -> str:
    """One line for the user. The traceback goes to standard error, which is shown only under DERIVE_DEBUG."""
    traceback.print_exception(error)
    files = [Path(frame.filename) for frame in traceback.extract_tb(error.__traceback__)]
    ours = [file for file in files if file.is_relative_to(Path(__file__).parents[1])]
    return f"{INTERNAL_ERROR} ({type(error).__name__} in {ours[-1].name})"


class _ReportedSteps(Steps):
    """Steps that start from what earlier workers finished, and that outlive a fault in one of them."""

    def __init__(self, assignment: Assignment, send: Send, receive: Receive) -> None:
        super().__init__()
        self.skipped |= assignment.skipped
        self._assignment, self._send, self._receive = assignment, send, receive

    def attempt(self, name: str, function: Callable[[], Any]) -> Any:
        if name in self._assignment.finished:
            return super().attempt(name, lambda: pickle.loads(self._assignment.finished[name]))
        if self._assignment.out_of_time and name not in self._finished:
            self.skipped.setdefault(name, "the time for the whole model was used up")
        if name in self._finished or name in self.skipped:
            return self._finished.get(name)
        self._send(Started(name))
        result = None
        try:
            result = super().attempt(name, function)
        except InputError:
            self._send(Ended(name, None, self.skipped))
            raise
        except Exception as error:
            self.skipped[name] = _fault(error)
        self._send(Ended(name, None if name in self.skipped else _pickled(result), self.skipped))
        return result

    def guard(self, name: str, function: Callable[[], Any]) -> Any:
        try:
            return function()
        except InputError:
            raise
        except Exception as error:
            self.skipped[name] = _fault(error)
            return None

    def offer(self, name: str, job: Callable[[Steps], Any]) -> Callable[[], Any]:
        def collect() -> Any:
            self._send(Wanted(name))
            self._assignment = self._receive()
            self.skipped |= self._assignment.skipped
            answer = self._assignment.answers.get(name)
            return pickle.loads(answer) if answer else job(self)

        if not (self._assignment.may_offer and (pickled := _pickled(job))):
            return super().offer(name, job)
        self._send(Offered(name, pickled))
        return collect

    def announce(self, lines: Sequence[str]) -> None:
        self._send(Announced(tuple(lines)))


def _pickled(result: object) -> bytes | None:
    """None for a result that cannot be handed over, which is then simply derived again after a restart."""
    buffer = io.BytesIO()
    try:
        _FaithfulPickler(buffer, pickle.HIGHEST_PROTOCOL).dump(result)
    except Exception:
        traceback.print_exc()
        return None
    return buffer.getvalue()


class _FaithfulPickler(pickle.Pickler):
    """SymPy evaluates what it unpickles, which is slow and would multiply out a factored form such as 2*(a + b)."""

    def reducer_override(self, value: Any) -> Any:
        sympy = sys.modules.get("sympy")
        if (
            sympy
            and isinstance(value, sympy.Add | sympy.Mul | sympy.Pow | sympy.Rel)
            and not getattr(value, "is_Matrix", False)
        ):
            return _unevaluated, (type(value), value.args)
        return NotImplemented


def _unevaluated(kind: type, arguments: tuple[Any, ...]) -> Any:
    return kind(*arguments, evaluate=False)
