"""Workers as Windows and macOS start them: spawned, with stand-ins for what Windows does."""

import logging
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

import pytest

import maxplus
from maxplus.paper import statements
from maxplus.support import workers
from maxplus.support.executors import executor_for
from maxplus.support.progress import say_once
from maxplus.support.tasks import outcome_of, run_tasks

PRELUDE = """
import signal, time
from maxplus.support import workers
from maxplus.support.executors import executor_for
from maxplus.support.tasks import run_tasks
signal.signal(signal.SIGINT, signal.default_int_handler)
workers.START_METHOD = {method!r}
"""
SPIN = "import os; os.write(1, b'spinning\\n')\nwhile True: __import__('time').sleep(0.01)"
TWO_ENDLESS_TASKS = f"""
try:
    with executor_for(workers=2) as pool:
        run_tasks(pool, exec, [{SPIN!r}] * 2, "")
except KeyboardInterrupt:
    print("stopped")
"""

needs_signals = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def started(body, *command, method="spawn", **options):
    """Python at work on a script with no guard. Its pipes close when its last worker has ended."""
    Path("script.py").write_text(PRELUDE.format(method=method) + body)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    command = [sys.executable, *(command or ["script.py"])]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        except BaseException:
            process.kill()
            with suppress(ProcessLookupError, AttributeError):  # Windows has no groups to kill
                os.killpg(process.pid, signal.SIGKILL)
            raise


def in_every_process(monkeypatch, code):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()), prepend=os.pathsep)


def test_no_job_lets_its_workers_import_the_script(monkeypatch):
    Path("script.py").write_text("raise SystemExit('a worker ran the script')")
    script = ModuleType("__main__")
    script.__file__ = str(Path("script.py").absolute())
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    monkeypatch.setattr(statements, "paper_models", lambda: [maxplus.Model.load("PCA5-17R")])

    options = {"samples": 20, "workers": 1}
    assert maxplus.census("PCA3", exhaustive=8, largest=16, **options).groups[0].name == "PCA3"
    assert len(maxplus.extend("PCA3", count=1, seconds=3600, **options).candidates) == 1
    assert maxplus.reproduce("out", seconds=0.001, **options).off_surface == 0
    assert Path("out/figures/PCA5-17R.pdf").exists()


@pytest.mark.parametrize("command", [["script.py"], ["-m", "script"], ["-"]], ids=" ".join)
def test_a_script_with_no_guard_runs_once(command):
    body = """
before = __spec__
with executor_for(workers=2) as pool:
    print(run_tasks(pool, abs, [-1, -2], ""), __spec__ is before)
"""
    with started(body, *command, stdin=subprocess.PIPE) as process:
        said = process.communicate(Path("script.py").read_text(), timeout=60)
    assert said == ("[1, 2] True\n", "")


@pytest.mark.parametrize("method", sorted({"spawn", workers.START_METHOD}))
def test_workers_end_with_a_killed_parent(method, monkeypatch):
    if method == "spawn":  # as on Windows, the parent's id never changes
        in_every_process(monkeypatch, "import os; first = os.getppid(); os.getppid = lambda: first")
    with started(TWO_ENDLESS_TASKS, method=method) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["spinning\n"] * 2
        process.kill()
        assert process.communicate(timeout=60)[0] == ""


@needs_signals
def test_ctrl_c_ends_running_workers_in_silence():
    with started(TWO_ENDLESS_TASKS) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["spinning\n"] * 2
        os.killpg(process.pid, signal.SIGINT)  # a terminal sends it to them all
        assert process.communicate(timeout=60) == ("stopped\n", "")


@needs_signals
def test_ctrl_c_does_not_reach_a_worker_that_is_still_starting(monkeypatch):
    interrupt = "'--multiprocessing-fork' in sys.argv and os.kill(os.getpid(), signal.SIGINT)"
    in_every_process(monkeypatch, f"import os, signal, sys; {interrupt}")
    body = "with executor_for(workers=1) as pool: print(run_tasks(pool, abs, [-1], ''))"
    with started(body) as process:
        assert process.communicate(timeout=60) == ("[1]\n", "")


def test_a_worker_draws_no_bar_of_its_own():
    task = (
        "import time; from maxplus.support.progress import progress\n"
        "with progress('Inner', 1) as advance: time.sleep(0.6); advance(1)"
    )
    body = f"with executor_for(workers=1) as pool: run_tasks(pool, exec, [{task!r}], 'Outer')"
    screen, terminal = pytest.importorskip("pty").openpty()
    with started(body, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        process.communicate(timeout=60)
    shown = os.read(screen, 65536)
    os.close(screen), os.close(terminal)
    assert b"Outer" in shown and b"Inner" not in shown


def test_what_every_worker_notes_is_said_once_by_the_parent(monkeypatch, caplog, capfd):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    say_once.cache_clear()
    with executor_for(workers=2) as pool:
        warn = logging.getLogger("maxplus").warning
        assert run_tasks(pool, warn, ["No compiler."] * 4, "") == [None] * 4
    assert caplog.messages == ["No compiler."]
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only a forking pool can pretend to a platform")
@pytest.mark.parametrize(("platform", "usable"), [("win32", 61), ("darwin", 64)])
def test_windows_gets_at_most_61_workers(platform, usable, monkeypatch, caplog):
    say_once.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)  # the standard library's pool looks at it too
        patch.setattr(workers, "START_METHOD", "fork")
        with executor_for(workers=64) as pool:
            assert pool._max_workers == usable
    assert ("61 workers" in caplog.text) == (usable == 61)


def test_a_wait_for_a_thread_always_has_a_time_limit(monkeypatch):
    """On Windows, Ctrl-C is seen only between waits."""
    future, limits = Future(), []

    def end_at_the_second_wait(condition, timeout=None):
        limits.append(timeout)
        if len(limits) == 2:
            future.set_result(7)

    with monkeypatch.context() as patch:
        patch.setattr(threading.Event, "wait", end_at_the_second_wait)
        assert outcome_of(future) == 7
    assert len(limits) == 2 and all(0 < limit < 1 for limit in limits)
