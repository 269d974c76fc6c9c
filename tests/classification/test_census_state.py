import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor
from pathlib import Path

import pytest

import maxplus
from maxplus.classification.settings import Settings
from maxplus.classification.state import State
from maxplus.errors import InputError

FORMAT_1 = (Path(__file__).parent / "census-format1.jsonl").read_text("utf-8")
SETTINGS = {"exhaustive": 12, "samples": 200, "largest": 24}
# The program as in a terminal. Under `nohup ... &` it would inherit SIGINT as ignored.
WITH_CTRL_C = """
import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("maxplus", run_name="__main__")
"""
NAMES = [f"PCA5-{group}" for group in (1, 2, 5, 12)]


@pytest.fixture(scope="module")
def undisturbed():
    return maxplus.census(NAMES, backend="numpy", **SETTINGS).groups


def opened(folder, content, **changes):
    (folder / "state.jsonl").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return State(folder, Settings(**SETTINGS | changes))


def wait_for_an_entry(folder):
    deadline, path = time.monotonic() + 120, folder / "state.jsonl"
    while not (path.exists() and path.read_text().count("\n") > 1):
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_format_1_opens_and_nothing_is_examined_again(tmp_path):
    opened(tmp_path, FORMAT_1)
    refuses_work = Executor()
    names = ["ECA184", "PCA5-17R", "PCA5-84"]
    found = maxplus.census(names, output=tmp_path, executor=refuses_work, **SETTINGS)
    assert found.resumed == 3
    assert [(entry.kind, entry.formula) for entry in found.groups] == [
        ("2d", "min(1 - rho1, rho1)"),
        ("3d", "max(2*rho1 - 1, 2*rho2)"),
        ("open", None),
    ]
    assert len(found.groups[2].cycles()) == 2


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (FORMAT_1[:-40], 2),
        (FORMAT_1.rstrip("\n"), 3),
        (FORMAT_1.replace("\n", "\r\n\r\n").encode("utf-16"), 3),
        ("", 0),
    ],
    ids=["cut short", "no last newline", "resaved", "empty"],
)
def test_what_is_whole_is_kept_and_can_be_added_to(tmp_path, undisturbed, content, count):
    state = opened(tmp_path, content)
    assert len(state.entries) == count
    state.save(undisturbed[0])
    assert State(tmp_path, Settings(**SETTINGS)).entries == state.entries


@pytest.mark.parametrize(
    ("content", "changes", "said"),
    [
        (FORMAT_1, {"samples": 300}, "give samples=200"),
        (FORMAT_1.replace('"samples": 200', '"samples": 300'), {"samples": 300}, "other settings"),
        (FORMAT_1.replace('"format": 1', '"format": 2'), {}, "format 2"),
        (FORMAT_1.replace('"supported"', '"proved"'), {}, "line 2: this entry is damaged"),
        ("my own notes\n", {}, "does not begin"),
    ],
    ids=["settings", "another header", "later format", "edited", "foreign"],
)
def test_other_state_is_refused_and_left_alone(tmp_path, content, changes, said):
    with pytest.raises(InputError, match=said):
        opened(tmp_path, content, **changes)
    assert (tmp_path / "state.jsonl").read_text() == content


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("blow", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_census_resumes(cli, tmp_path, undisturbed, blow, status):
    flags = [f"--{key}={value}" for key, value in SETTINGS.items()]
    arguments = ["census", *NAMES, *flags, "--backend=numpy", "--workers=1", "-o", tmp_path]
    command = [sys.executable, "-c", WITH_CTRL_C, *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for_an_entry(tmp_path)
        process.send_signal(getattr(signal, blow))
        _, complaints = process.communicate(timeout=60)  # returns once the worker has ended too
    # Where workers are spawned, Python's own tracker reports the semaphores of a killed parent.
    ours = [x for x in complaints.splitlines() if blow == "SIGINT" or "resource_tracker" not in x]
    assert (process.returncode, ours) == (status, [])
    found = cli(*arguments, "--json").json
    assert 0 < found["resumed"] < len(NAMES)
    assert found["groups"] == [entry.to_json() for entry in undisturbed]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_dask_cluster_finishes_though_a_worker_is_killed(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
        silence_logs=50,
    )
    lines_at_kill = []

    def kill_one():
        wait_for_an_entry(tmp_path)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        lines_at_kill.append((tmp_path / "state.jsonl").read_text().count("\n"))

    with cluster:
        killer = threading.Thread(target=kill_one)
        killer.start()
        address = cluster.scheduler_address
        maxplus.census(NAMES, output=tmp_path, scheduler=address, backend="numpy", **SETTINGS)
        killer.join()
    assert lines_at_kill[0] < len(NAMES)
    written = json.loads((tmp_path / "census.json").read_text())
    assert written["groups"] == [entry.to_json() for entry in undisturbed]
