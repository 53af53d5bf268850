import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from derive.job import Options
from derive.supervisor.clock import Budget, Clock
from derive.supervisor.pool import Pool


@pytest.fixture(autouse=True)
def importable_tasks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)


def run(task, *paths, **budget):
    before = set(psutil.Process().children())
    with Pool(1, Budget(**budget), f"tasks:{task}") as pool:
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


def test_the_memory_budget(tmp_path):
    (done,) = run("hungry", tmp_path, megabytes=150)
    assert done.skipped == {"hungry": "it passed the memory budget of 150 MB"}


def test_a_restored_result_keeps_its_form(tmp_path):
    assert run("factored", tmp_path)[0].outcome.summary == ("2*(a + 1) > 0",)


def test_a_worker_is_reused_even_after_bad_input():
    first, bad, last = run("identify", Path("a"), Path("bad"), Path("b"))
    assert (bad.error, bad.status) == ("bad: wrong", 2)
    assert first.outcome == last.outcome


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
from derive.supervisor.pool import Budget, Options, Pool
with Pool(1, Budget(), "tasks:forever") as pool:
    pool.submit(pathlib.Path("started"), Options()).result()
"""
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.DEVNULL) as parent:
        assert eventually((tmp_path / "started").exists)
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(getattr(signal, name))
    assert family
    assert eventually(lambda: not any(map(alive, family)))
