"""What long work says while it runs: a progress bar on a terminal, and notes said once."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from maxplus.errors import printable

_PATIENCE = 0.5  # seconds; quick work shows no bar
_screen = threading.Lock()  # held by whoever may draw a bar


@cache
def say_once(note: str) -> None:
    """Log a warning, unless this process or one of its local workers has given the same one."""
    logging.getLogger("maxplus").warning(printable(note))


def hide_bars() -> None:
    """Show no bar in this process from here on. A worker shares its parent's terminal."""
    _screen.acquire(blocking=False)


@contextmanager
def progress(
    description: str | Callable[[], str], total: float
) -> Iterator[Callable[[float], None]]:
    """A bar for `total` units of work. Gives a function to call with each amount that is done.

    Only the outermost bar shows, and none shows in a pipe. A description that is a function is
    asked again after each amount.
    """
    # The command line spells out control characters, but the bar needs them to move the cursor.
    terminal = getattr(sys.stderr, "unguarded", sys.stderr)
    if not (terminal and terminal.isatty() and _screen.acquire(blocking=False)):
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    def label() -> str:
        return escape(printable(description() if callable(description) else description))

    bar = Progress(console=Console(file=terminal), transient=True, redirect_stdout=False)
    task = bar.add_task(label(), total=total)
    start = time.monotonic()

    def advance(amount: float) -> None:
        bar.update(task, advance=amount, description=label())
        if time.monotonic() - start > _PATIENCE:
            bar.start()

    with ExitStack() as stack:
        stack.callback(_screen.release)
        stack.callback(bar.live.stop)
        yield advance
