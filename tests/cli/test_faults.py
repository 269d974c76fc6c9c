"""Faults around the program, each really caused."""

import logging
import multiprocessing
import os
import shutil
import signal
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import permutations
from pathlib import Path

import pytest

import maxplus
import maxplus.jobs.diagram
import maxplus.jobs.generate
from maxplus.cli.main import run
from maxplus.codegen import compiler
from maxplus.support.progress import say_once

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")

SMALL = ["diagram", "PCA3", "--samples", "50", "--sizes", "5:8", "--json"]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MAXPLUS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@contextmanager
def forked(work):
    """A process that takes Ctrl-C and logs as a program does, and exits with `work()`."""
    if not hasattr(os, "fork"):  # a fresh Python would spend seconds on importing SymPy
        pytest.skip("needs fork")

    def program():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        logging.getLogger().handlers.clear()
        logging.getLogger("maxplus").handlers.clear()
        say_once.cache_clear()
        sys.exit(work())

    process = multiprocessing.get_context("fork").Process(target=program)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def status_of(process):
    process.join(200)
    return process.exitcode


def status_in_a_process(work):
    with forked(work) as process:
        return status_of(process)


@pytest.mark.parametrize("fault", [{"CC": "/no/such/cc"}, {"CC": "false"}, {"CC": "", "PATH": ""}])
def test_without_a_compiler_auto_falls_back_and_says_so_once(fault, monkeypatch, capfd):
    for name, value in fault.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setitem(sys.modules, "ziglang", None)  # the compiler extra, if it is installed
    assert status_in_a_process(lambda: run(SMALL)) == 0
    out, err = capfd.readouterr()
    assert '"backend": "numpy"' in out and '"off_surface": 0' in out
    assert err.count("Running on NumPy") == 1


def test_without_a_compiler_asking_for_c_is_an_error(cli, monkeypatch):
    monkeypatch.setenv("CC", "/no/such/cc")
    for command in (SMALL, ["verify", "PCA3"]):
        outcome = cli(*command, "--backend", "c")
        assert outcome.status == 2
        assert "/no/such/cc" in outcome.err


def test_processes_race_on_a_cold_cache_and_a_truncated_library_is_rebuilt(cache):
    def run_on_c():
        return run([*SMALL, "--backend", "c"])

    with forked(run_on_c) as first, forked(run_on_c) as second, forked(run_on_c) as third:
        assert [status_of(racer) for racer in (first, second, third)] == [0, 0, 0]
    [library] = cache.iterdir()
    assert stat.S_IMODE(cache.stat().st_mode) == 0o700

    whole = library.stat().st_size
    os.truncate(library, whole // 2)
    assert status_in_a_process(run_on_c) == 0
    assert library.stat().st_size == whole


@pytest.mark.parametrize("place", ["file/cache", "/proc/self"])
def test_a_cache_that_cannot_be_written(place, cli, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("MAXPLUS_CACHE", place)
    assert cli(*SMALL).json["backend"] == "c"


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs Unix permissions")
def test_a_cache_that_others_can_write_is_not_used(cache, cli):
    cache.mkdir()
    cache.chmod(0o777)
    assert cli(*SMALL).json["backend"] == "c"
    assert not list(cache.iterdir())


def test_the_key_covers_source_compiler_flags_and_processor(monkeypatch):
    cc = (shutil.which("cc"),)
    keys = [
        compiler.cache_key(*x)
        for x in (("a", cc), ("b", cc), ("a", (sys.executable,)), ("a", (*cc, "-g")))
    ]
    monkeypatch.setattr(compiler, "processor", lambda: "another")
    assert len({*keys, compiler.cache_key("a", cc)}) == 5


def points_off(seed):
    assert maxplus.verify(flux=f"min(b, 1 - c, {seed + 1})").exit_status == 0
    return maxplus.diagram("PCA3", samples=300, seed=seed, threads=2).off_surface


def test_forking_after_simulating_and_verifying_from_four_threads():
    def verified(bound):
        keys = {"flux": f"min(b, 1 - c, {bound})", "diagram": "min(rho1, 1 - rho1)"}
        return maxplus.verify(**keys, samples=20).exit_status

    def work():
        assert points_off(0) == 0
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map(points_off, [1, 2]) == [0, 0]
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(verified, [1, 1, 2, 2])) == [0, 0, 0, 0]

    assert status_in_a_process(work) == 0


@pytest.mark.parametrize("chosen", ["c", "numpy"])
def test_ctrl_c_stops_a_long_kernel_and_leaves_no_file(chosen, capfd):
    """One call to the kernel would run for hours, so ending at all shows that it was stopped."""
    Path("points.csv").write_text("as it was")
    endless = ["--transient", "1000000000", "--sizes", "5000:5000", "--samples", "100"]
    command = ["diagram", "mPCA5-17R-1", *endless, "--backend", chosen, "--csv", "points.csv"]
    with forked(lambda: run(command)) as process:
        wait_for_kernel(process)
        os.kill(process.pid, signal.SIGINT)
        assert status_of(process) == 130
    assert "Traceback" not in capfd.readouterr().err
    assert {path.name for path in Path().iterdir()} <= {"points.csv", "cache"}
    assert Path("points.csv").read_text() == "as it was"


def wait_for_kernel(process):
    """Until a thread other than the main one has used half a second."""
    if not Path("/proc/self/task").exists():
        pytest.skip("needs /proc")
    while process.is_alive():
        for task in Path(f"/proc/{process.pid}/task").iterdir():
            try:
                ticks = int((task / "stat").read_text().rpartition(")")[2].split()[11])
            except OSError:
                continue
            if task.name != str(process.pid) and ticks > os.sysconf("SC_CLK_TCK") / 2:
                return
        time.sleep(0.05)


def test_a_write_that_fails_midway_keeps_the_old_file(capfd):
    resource = pytest.importorskip("resource")

    def generate_on_a_full_disk():
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        return run(["generate", "PCA3", "-o", "sim.c"])

    Path("sim.c").write_text("as it was")
    assert status_in_a_process(generate_on_a_full_disk) == 2
    assert os.listdir() == ["sim.c"]
    assert "Cannot write" in capfd.readouterr().err
    assert Path("sim.c").read_text() == "as it was"


def test_progress_shows_on_a_terminal_and_not_in_a_pipe():
    script = (
        "import time; from maxplus.support.progress import progress\n"
        "with progress('Working', 2) as advance:\n"
        "    time.sleep(0.6); advance(1); advance(1)"
    )
    command, environment = [sys.executable, "-c", script], os.environ | {"TERM": "xterm"}
    assert subprocess.run(command, capture_output=True, env=environment).stderr == b""
    screen, terminal = pytest.importorskip("pty").openpty()
    subprocess.run(command, stderr=terminal, env=environment, check=True)
    assert b"Working" in os.read(screen, 4096)
    os.close(screen), os.close(terminal)


def test_ctrl_c_in_the_solver_is_no_time_limit():
    pairs = [(f"{k}*{x}", y) for x, y in permutations("abcdefg", 2) for k in (2, 3, 5)]
    first = "+".join(f"max({x}, {y})" for x, y in pairs)
    second = "+".join(f"{x} + {y} - min({x}, {y})" for x, y in pairs)

    def work():
        maxplus.equal(first, second, seconds=0.01)
        threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        return run(["equal", first, second, "--seconds", "1000"])

    assert status_in_a_process(work) == 130
