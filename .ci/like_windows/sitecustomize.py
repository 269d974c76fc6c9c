"""With this folder on PYTHONPATH, every Python lacks what Windows lacks, and writes CR LF."""

import builtins
import io
import multiprocessing.context
import os
import sys

for module in ("pty", "termios", "tty", "resource"):
    sys.modules[module] = None
for function in ("fork", "forkpty", "openpty", "register_at_fork"):
    delattr(os, function)

for method in ("fork", "forkserver"):
    del multiprocessing.context._concrete_contexts[method]
multiprocessing.context._default_context._default_context = multiprocessing.get_context("spawn")

_open = open


def _open_with_cr_lf(
    file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *rest, **keywords
):
    if newline is None and set(mode).isdisjoint("rb"):
        newline = "\r\n"
    return _open(file, mode, buffering, encoding, errors, newline, *rest, **keywords)


builtins.open = io.open = _open_with_cr_lf
