"""Stand-ins for the pipeline, which workers import by name."""

import os
import threading
import time
from functools import partial

from derive.errors import InputError, TooLarge
from derive.run.job import Outcome


def stuck():
    """Stays inside one call of compiled code, where no other thread of the process can run."""
    return pow(3, 10**10)


def troubled(path, options, steps):
    def once():
        with path.open("a") as log:
            print("ran", file=log)
        print("a stray print")
        return 7

    def too_large():
        raise TooLarge("it has too many terms")

    def outer():
        return steps.attempt("once", once), steps.attempt("stuck", stuck)

    found = steps.attempt("outer", outer)
    steps.attempt("large", too_large)
    steps.attempt("faulty", lambda: 1 / 0)
    steps.attempt("dying", lambda: os._exit(3))
    return Outcome((repr(found), steps.attempt("last", lambda: "done")))


def hungry(path, options, steps):
    steps.attempt("hungry", lambda: (b"x" * 300 * 2**20, time.sleep(60)))
    return Outcome()


def factored(path, options, steps):
    import sympy as sp

    found = steps.attempt("form", lambda: sp.Mul(2, sp.Symbol("a") + 1, evaluate=False) > 0)
    steps.attempt("dying", lambda: os._exit(3))
    return Outcome((str(found),))


def part(path, steps):
    path.touch()
    return steps.attempt("whose", lambda: os.environ.get("PLACE", "elsewhere")), steps.attempt("stuck part", stuck)


def offering(path, options, steps, part=part):
    """Says whether another process did the part. It waits for one to start if the path's name asks for that."""
    os.environ["PLACE"] = "here"
    later = steps.offer("part", partial(part, path))
    while path.name == "wait" and not path.exists():
        time.sleep(0.01)
    place, rest = later()
    return Outcome((place, repr(rest)))


def loose_part(path, steps):
    """Work outside any step, and a skip without a step's end, as when the model's time is used up."""
    steps.skipped["late"] = "no time"
    path.touch()
    return os.environ.get("PLACE", "elsewhere"), None


def offering_loosely(path, options, steps):
    return offering(path, options, steps, loose_part)


def sleeping(path, options, steps):
    return offering(path, options, steps) if path.name == "busy" else time.sleep(600)


def identify(path, options, steps):
    if path.name == "bad":
        steps.attempt("reading", refuse)
    return Outcome((str(os.getpid()),))


def refuse():
    raise InputError("bad: wrong")


def forever(path, options, steps):
    path.touch()
    steps.attempt("stuck", stuck)


def before_shutdown(path, options, steps):
    return Outcome((str(threading.main_thread().is_alive()),))
