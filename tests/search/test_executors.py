import os
import socket
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import pytest

import maxplus
from maxplus.errors import InputError, UndecidedError
from maxplus.search import executors
from maxplus.search.executors import executor_for


def test_the_callers_executor_is_left_open():
    with ThreadPoolExecutor(1) as own:
        with executor_for(own) as pool:
            assert pool is own
        assert own.submit(abs, -1).result() == 1


def test_leaving_ends_the_work_of_a_local_process():
    with executor_for(workers=1) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
        sleeper = pool.submit(time.sleep, 600)
        while not sleeper.running():
            time.sleep(0.01)
    assert isinstance(sleeper.exception(timeout=60), BrokenExecutor)


def test_a_lost_process_is_a_message():
    with executor_for(workers=1) as pool:
        pool.submit(os._exit, 1)
        with pytest.raises(UndecidedError, match="worker or the scheduler was lost"):
            maxplus.census("ECA184", executor=pool)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), executor_for(scheduler=address):
            pass
