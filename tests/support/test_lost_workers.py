"""A worker or a scheduler is really lost: one message says so, and finished work is kept."""

import asyncio
import logging
import os
import signal
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

import maxplus
from maxplus.jobs import census as runner
from maxplus.jobs import extend as finder
from maxplus.jobs import reproduce as reproduction
from maxplus.paper import statements
from maxplus.support import cluster
from maxplus.support.executors import executor_for
from maxplus.support.tasks import run_tasks
from maxplus.support.workers import START_METHOD

CENSUS = ["census", "ECA184", "PCA5-1", "--exhaustive", 8, "--samples", 20, "--largest", 16]
CENSUS += ["--backend", "numpy", "-o", "out"]
EXTEND = ["extend", "PCA3", "--count", 2, "--samples", 20, "--seconds", 3600, "--save", "one.toml"]

forked = pytest.mark.skipif(START_METHOD != "fork", reason="workers must inherit the fault")


def assert_one_message(outcome):
    assert outcome.status == 3
    [line] = outcome.err.splitlines()
    assert line.startswith("error: A worker or the scheduler was lost.")


def die_at_the_second_call(work, *arguments, **options):
    if Path("called").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    Path("called").touch()
    return work(*arguments, **options)


@forked
def test_census_goes_on_after_a_lost_process(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runner, "examine", partial(die_at_the_second_call, runner.examine))
        lost = cli(*CENSUS, "--workers", 1, "--json")
    assert_one_message(lost)
    assert "1 of 2 groups" in lost.json["error"]
    assert cli(*CENSUS, "--workers", 1, "--json").json["resumed"] == 1


@forked
def test_extend_lists_and_saves_what_it_found_before_a_process_was_lost(cli, monkeypatch):
    monkeypatch.setattr(finder, "assess", partial(die_at_the_second_call, finder.assess))
    lost = cli(*EXTEND, "--workers", 1, "--json")
    assert_one_message(lost)
    assert [one["status"] for one in lost.json["candidates"]] == ["supported", "unknown"]
    assert "was lost" in lost.json["error"]
    assert maxplus.Model.load("one.toml").flux == maxplus.parse("min(a, 1 - b)")

    at_once = cli(*EXTEND[:-1], "two.toml", "--pick", 2, "--workers", 1)
    assert_one_message(at_once)
    assert "none was saved" in at_once.err
    assert "min(a, 1 - b)" in at_once.out


@forked
def test_reproduce_keeps_whole_files_when_a_process_is_lost(cli, monkeypatch):
    def draw_or_die_midway(run, path):
        path.write_text("half")
        die_at_the_second_call(path.write_text, "whole")

    models = [maxplus.Model.load(name) for name in ("PCA5-17R", "PCA5-28")]
    monkeypatch.setattr(statements, "paper_models", lambda: models)
    monkeypatch.setattr(reproduction, "save_scene", draw_or_die_midway)
    assert_one_message(cli("reproduce", "-o", "out", "--samples", 20, "--workers", 1))
    assert {x.name: x.read_text() for x in Path("out/figures").iterdir()} == {
        "PCA5-17R.pdf": "whole"
    }
    assert maxplus.check("out/certificates/PCA5-17R.json").status == "proved"


@contextmanager
def dask_scheduler(folder, has_worker=lambda: True):
    """A scheduler and one worker in this process, which talk over the loopback interface."""
    distributed = pytest.importorskip("distributed")
    started, finished = Future(), threading.Event()
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}

    async def until(condition):
        while not (condition() or finished.is_set()):
            await asyncio.sleep(0.01)

    async def serve():
        async with distributed.Scheduler(allowed_failures=0, **loopback) as scheduler:
            started.set_result(scheduler)
            await until(has_worker)
            options = {"nthreads": 2, "local_directory": str(folder), "memory_limit": 0}
            async with distributed.Worker(scheduler.address, **options, **loopback):
                await until(finished.is_set)

    server = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
    with distributed.utils.silence_logging_cmgr(logging.CRITICAL + 1):
        server.start()
        try:
            yield started.result(timeout=60)
        finally:
            finished.set()
            server.join()


def client_of(scheduler):
    return pytest.importorskip("distributed").Client(scheduler.address, set_as_default=False)


def cut_off_the_workers(scheduler):
    for stream in list(scheduler.stream_comms.values()):
        stream.comm.abort()


def stop_the_scheduler(scheduler):
    scheduler.loop.add_callback(scheduler.close)


def cancel_the_tasks(scheduler):
    for client in list(scheduler.clients):
        scheduler.stimulus_cancel(list(scheduler.tasks), client, True, "test", "cancelled")


@contextmanager
def striking(scheduler, fault, is_time):
    """Cause the fault once `is_time()`. Until the block ends, `stall` does not return."""

    def strike():
        while Path("hold").exists() and not (Path("stalled").exists() and is_time()):
            time.sleep(0.01)
        scheduler.loop.add_callback(fault, scheduler)

    Path("hold").touch()
    striker = threading.Thread(target=strike)
    striker.start()
    try:
        yield
    finally:
        Path("hold").unlink()
        striker.join()


def stall(*arguments, **options):
    Path("stalled").touch()
    while Path("hold").exists():
        time.sleep(0.01)


def stall_but_for_rule_184(work, rule, **options):
    return work(rule, **options) if rule.number == 184 else stall()


def rule_184_is_saved():
    return "PCA3" in Path("out/state.jsonl").read_text()


@pytest.mark.parametrize("fault", [cut_off_the_workers, stop_the_scheduler, cancel_the_tasks])
def test_census_keeps_its_state_when_dask_fails(fault, cli, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "examine", partial(stall_but_for_rule_184, runner.examine))
    with dask_scheduler(tmp_path) as scheduler, striking(scheduler, fault, rule_184_is_saved):
        lost = cli(*CENSUS, "--scheduler", scheduler.address)
    assert_one_message(lost)
    assert "1 of 2 groups" in lost.err
    assert rule_184_is_saved()


def test_extend_on_a_dask_client_whose_worker_is_lost(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(finder, "assess", stall)
    with (
        dask_scheduler(tmp_path) as scheduler,
        client_of(scheduler) as client,
        striking(scheduler, cut_off_the_workers, lambda: True),
    ):
        found = maxplus.extend("PCA3", count=1, seconds=3600, executor=client)
        assert client.status == "running"
    assert (found.exit_status, found.candidates[0].model.flux) == (3, maxplus.parse("min(a, 1-b)"))
    assert "was lost" in found.error


def test_a_dask_client_gives_outcomes_and_the_tasks_own_errors(tmp_path):
    with dask_scheduler(tmp_path) as scheduler, client_of(scheduler) as client:
        with executor_for(client) as executor:
            assert run_tasks(executor, abs, [-1, -1, 2], "") == [1, 1, 2]
            with pytest.raises(ValueError, match="invalid literal"):
                run_tasks(executor, int, ["x"], "")
        assert client.submit(abs, -1).result() == 1


def test_a_cluster_with_no_workers_is_waited_for_with_a_note(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.01)
    with (
        dask_scheduler(tmp_path, lambda: "has no workers" in caplog.text) as scheduler,
        executor_for(scheduler=scheduler.address) as executor,
    ):
        assert run_tasks(executor, abs, [-1], "") == [1]
    assert caplog.text.count("has no workers") == 1
