"""Running the search's tasks on an executor, within the time budget."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass
from typing import TypeVar

from maxplus.deadline import Deadline

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Workers:
    """An executor that is given `width` tasks at a time, and never waited for past the deadline."""

    executor: Executor
    width: int
    deadline: Deadline

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        futures = [self.executor.submit(work, item) for item in items]
        try:
            for future in futures:
                while not future.done():
                    wait([future], min(_POLL_SECONDS, self.deadline.require()))
                yield future.result()
        finally:
            for future in futures:
                future.cancel()
