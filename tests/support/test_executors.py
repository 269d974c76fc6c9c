import multiprocessing
import os
import socket
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import pytest

import maxplus
from maxplus.errors import InputError, UndecidedError
from maxplus.support import cluster, workers
from maxplus.support.executors import executor_for
from maxplus.support.tasks import run_tasks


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


class Scripted(Executor):
    """Each item is the future of its own task."""

    def submit(self, work, item):
        return item


def test_what_has_finished_is_kept_and_the_rest_cancelled_when_a_task_fails():
    failed, finished, waiting = futures = [Future() for _ in range(3)]
    failed.set_exception(ZeroDivisionError())
    finished.set_result(7)
    kept = {}
    with pytest.raises(ZeroDivisionError):
        run_tasks(Scripted(), abs, futures, "", keep=kept.__setitem__)
    assert kept == {finished: 7}
    assert waiting.cancelled()


def test_an_executor_that_was_shut_down_is_a_loss():
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(UndecidedError, match="was lost"):
        run_tasks(closed, abs, [1], "")


@pytest.mark.parametrize("wrong", ["local", 4, ThreadPoolExecutor])
def test_what_is_no_executor_is_refused(wrong):
    with pytest.raises(InputError, match="takes no tasks"), executor_for(wrong):
        pass


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), executor_for(scheduler=address):
            pass


@pytest.mark.parametrize(
    "method", [workers.START_METHOD, pytest.param("spawn", marks=pytest.mark.slow)]
)
def test_a_census_inside_the_users_pool(method):
    options = {"exhaustive": 8, "samples": 20, "largest": 16, "backend": "numpy", "workers": 1}
    with multiprocessing.get_context(method).Pool(1) as pool:
        found = pool.apply_async(maxplus.census, ["PCA3"], options).get(timeout=120)
    assert found.groups[0].kind == "2d"
