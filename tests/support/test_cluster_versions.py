"""A cluster that lacks this maxplus is refused. Each test starts its own, on the loopback."""

import json
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest

import maxplus
from maxplus.errors import InputError
from maxplus.support import cluster
from maxplus.support.executors import executor_for
from maxplus.support.tasks import run_tasks

distributed = pytest.importorskip("distributed")

SAME = "pass"
NONE = "sys.modules['maxplus'] = None"
OLDER = "import maxplus; maxplus.__version__ = '0.0.1'"
SERVE = """
import asyncio, sys, distributed
{installed}
async def serve():
    loopback = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.{server}, **loopback) as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler, or a worker for the one at `address`, and gives its own address."""
    with ExitStack() as running:

        def started(installed, address=None):
            server = f"Worker({json.dumps(address)}, nthreads=1" if address else "Scheduler(port=0"
            command = [sys.executable, "-c", SERVE.format(installed=installed, server=server)]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
            process = running.enter_context(subprocess.Popen(command, cwd=tmp_path, **pipes))
            running.callback(process.kill)
            watchdog = threading.Timer(100, process.kill)  # a client that waits then fails
            watchdog.start()
            running.callback(watchdog.cancel)
            own = process.stdout.readline().strip()
            assert own.startswith("tcp://127.0.0.1:")
            return own

        yield started


@pytest.mark.slow
@pytest.mark.parametrize(("installed", "has"), [(NONE, "no maxplus"), (OLDER, "maxplus 0.0.1")])
@pytest.mark.parametrize("machine", ["scheduler", "worker"])
def test_on_connecting(machine, installed, has, start, cli):
    address = start(installed if machine == "scheduler" else SAME)
    named = f"worker at {start(installed, address)}" if machine == "worker" else machine
    outcome = cli("census", "PCA3", "--scheduler", address)
    assert outcome.status == 2
    assert f"The Dask {named} has {has}. Install maxplus {maxplus.__version__}" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("is_first", [True, False])
def test_a_worker_that_joins_later(is_first, start, monkeypatch):
    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.05)
    address = start(SAME)
    if not is_first:
        start(SAME, address)
    joining = threading.Thread(target=start, args=(OLDER, address))
    with (
        distributed.Client(address, set_as_default=False) as client,
        executor_for(client) as executor,
    ):
        joining.start()
        with pytest.raises(InputError, match=r"has maxplus 0\.0\.1"):
            run_tasks(executor, time.sleep, [120], "")
        joining.join()
