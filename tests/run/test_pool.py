import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from derive.run.clock import Budget, Clock
from derive.run.job import Options
from derive.run.pool import Pool


@pytest.fixture(autouse=True)
def importable_tasks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)


def run(task, *paths, size=1, **budget):
    before = set(psutil.Process().children())
    with Pool(size, Budget(**budget), f"tasks:{task}") as pool:
        ends = [pool.submit(path, Options()).result() for path in paths]
    assert set(psutil.Process().children()) <= before
    return ends


def test_only_the_step_in_trouble_is_lost(tmp_path):
    (done,) = run("troubled", tmp_path / "log", seconds=0.5)
    assert done.outcome.summary == ("(7, None)", "done")
    assert (tmp_path / "log").read_text() == "ran\n"
    assert done.skipped == {
        "stuck": "it passed the time budget of 0.5 s",
        "large": "it has too many terms",
        "faulty": "internal error (ZeroDivisionError in budget.py)",
        "dying": "internal error (its process died)",
    }


def test_a_worker_does_not_run_during_the_shutdown_of_its_interpreter(tmp_path):
    assert run("before_shutdown", tmp_path)[0].outcome.summary == ("True",)


def test_the_memory_budget(tmp_path):
    (done,) = run("hungry", tmp_path, megabytes=150)
    assert done.skipped == {"hungry": "it passed the memory budget of 150 MB"}


def test_a_restored_result_keeps_its_form(tmp_path):
    assert run("factored", tmp_path)[0].outcome.summary == ("2*(a + 1) > 0",)


def test_a_worker_is_reused_even_after_bad_input():
    first, bad, last = run("identify", Path("a"), Path("bad"), Path("b"))
    assert (bad.error, bad.status) == ("bad: wrong", 2)
    assert first.outcome == last.outcome


@pytest.mark.parametrize(("size", "name", "place"), [(1, "alone", "here"), (2, "wait", "elsewhere")])
def test_an_offer_is_taken_by_an_idle_worker_under_the_same_budget(tmp_path, size, name, place):
    (done,) = run("offering", tmp_path / name, size=size, seconds=0.5)
    assert done.outcome.summary == (place, "None")
    assert done.skipped == {"stuck part": "it passed the time budget of 0.5 s"}


def test_a_finished_offer_is_handed_over_whole_and_not_run_again(tmp_path):
    (done,) = run("offering_loosely", tmp_path / "wait", size=2)
    assert (done.outcome.summary[0], done.skipped) == ("elsewhere", {"late": "no time"})


def test_an_offer_is_taken_back_if_no_worker_is_idle(tmp_path):
    with Pool(2, Budget(seconds=0.5), "tasks:sleeping") as pool:
        pool.submit(tmp_path / "other", Options())
        assert pool.submit(tmp_path / "busy", Options()).result().outcome.summary == ("here", "None")


def test_a_second_worker_draws_on_the_same_allowance():
    first = Clock(Budget())
    second = Clock(Budget(), first)
    first.charge(10, 1)
    second.charge(20, 1)
    assert first.left == second.left == 60


def test_hopeless_steps_share_the_allowance():
    clock, spent = Clock(Budget()), []
    while clock.left > 0:
        clock.enter("hopeless")
        ticks = 0
        while not clock.overrun():
            clock.charge(0.1, 0.1)
            ticks += 1
        spent.append(ticks / 10)
        clock.restart()
    assert spent[0] == pytest.approx(15, abs=0.2)
    assert len(spent) > 10
    assert sum(spent) == pytest.approx(90, abs=0.2)


def test_an_inner_step_is_not_charged_to_the_outer():
    clock = Clock(Budget(seconds=1))
    clock.enter("outer")
    for _ in range(5):
        clock.enter("inner")
        clock.charge(0.9, 0.9)
        clock.leave()
    assert clock.overrun() is None


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_no_process_outlives_the_supervisor(tmp_path, name):
    program = f"""
import pathlib, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.path[:] = {sys.path!r}
from derive.run.pool import Budget, Options, Pool
with Pool(1, Budget(), "tasks:forever") as pool:
    pool.submit(pathlib.Path("started"), Options()).result()
"""
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.DEVNULL) as parent:
        assert eventually((tmp_path / "started").exists)
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(getattr(signal, name))
    assert family
    assert eventually(lambda: not any(map(alive, family)))
