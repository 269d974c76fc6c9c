"""The one loop over an executor: hand out tasks, and collect each outcome as it arrives.

The executor may be a pool of threads or of processes, or a Dask cluster; `executors.py` makes them.
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from queue import Empty, SimpleQueue
from typing import TypeVar

from maxplus.errors import LostWorkerError, in_callers_language
from maxplus.support.deadline import Deadline
from maxplus.support.progress import progress

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1  # on Windows, Ctrl-C cannot interrupt a wait that has no time limit


def run_tasks(
    executor: Executor,
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    description: str,
    *,
    keep: Callable[[Item, Outcome], object] | None = None,
    deadline: Deadline | None = None,
) -> list[Outcome]:
    """Compute `work(item)` for every item, on an executor.

    The first failure ends the loop. What has finished by then still goes to `keep`, and the tasks
    that have not started are cancelled.

    Parameters
    ----------
    executor
        Where the tasks run. It is left open.
    work, items
        A task is one call of `work`. For processes, both must pickle.
    description
        The label of the progress bar.
    keep
        Called here, as `keep(item, outcome)`, in the order in which the tasks finish. Work that
        must survive a failure is saved in it.
    deadline
        When to stop waiting.

    Returns
    -------
    The outcomes, in the order of the items.

    Raises
    ------
    LostWorkerError
        If a worker died, the scheduler went away, or someone else cancelled a task.
    UndecidedError
        If the deadline passed. An error that a task raises comes through as it is.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as threads:
    ...     run_tasks(threads, abs, [-3, 1, -2], "Measuring")
    [3, 1, 2]
    """
    waiting: dict[Future[Outcome], int] = {}  # with the position of its item
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    outcomes: dict[int, Outcome] = {}

    def collect(future: Future[Outcome]) -> None:
        position = waiting.pop(future)
        outcomes[position] = future.result()
        if keep is not None:
            keep(items[position], outcomes[position])

    with progress(description, len(items)) as advance:
        try:
            for position, item in enumerate(items):
                future = executor.submit(in_callers_language(work), item)
                waiting[future] = position
                future.add_done_callback(ended.put)
            while waiting:
                collect(_next_to_end(ended, deadline))
                advance(1)
        except Exception as error:
            for future in list(filter(_has_succeeded, waiting)):
                collect(future)
            if isinstance(error, BrokenExecutor):
                waiting.clear()  # the pool is failing them all, and cancelling would race with it
            if _is_loss(error):
                raise LostWorkerError from error
            raise
        finally:
            for future in waiting:
                future.cancel()
    return [outcomes[position] for position in range(len(items))]


def outcome_of(future: Future[Outcome]) -> Outcome:
    """Wait for one task. Unlike `future.result()`, this lets Ctrl-C through on every platform."""
    while not future.done():
        wait([future], timeout=_POLL_SECONDS)
    return future.result()


def _next_to_end(ended: SimpleQueue[Future[Outcome]], deadline: Deadline | None) -> Future[Outcome]:
    while True:
        try:
            return ended.get(timeout=_POLL_SECONDS)
        except Empty:
            if deadline is not None:
                deadline.require()


def _has_succeeded(future: Future[Outcome]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _is_loss(error: Exception) -> bool:
    """Whether the executor failed, as opposed to a task."""
    if isinstance(error, BrokenExecutor | CancelledError):
        return True
    if isinstance(error, RuntimeError) and "new futures after shutdown" in str(error):
        return True  # the standard library has no class for it
    if "distributed" not in sys.modules:  # then it is not Dask's, which is slow to load
        return False
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError
    from distributed.scheduler import KilledWorker, NoWorkerError

    return isinstance(error, KilledWorker | NoWorkerError | ClosedClientError | CommClosedError)
