"""The `maxplus` program: run a command, and turn every failure into a message and an exit status.

Python itself exits with 1 on an uncaught error, and here 1 means that a claim is refuted. So
nothing may get past `run`, and all that needs another package is imported inside it.
"""

import gc
import json
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

from maxplus.cli.streams import OutputError, ReaderGoneError, guarded_streams, set_encodings
from maxplus.errors import HeldFileError, MaxplusError, UndecidedError, on_command_line, printable
from maxplus.support.files import held_files_reported_last

BAD_INPUT, UNDECIDED, FAILED, INTERRUPTED, BROKEN_PIPE = 2, 3, 4, 130, 141
TRACEBACK_VARIABLE = "MAXPLUS_TRACEBACK"
_LONGEST_CAUSE = 200  # characters


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    with guarded_streams():
        try:
            from maxplus.cli.application import dispatch

            with held_files_reported_last():
                status = on_command_line(dispatch, arguments)
                sys.stdout.flush()
            return status
        except KeyboardInterrupt:
            return INTERRUPTED
        except ReaderGoneError:
            return BROKEN_PIPE
        except HeldFileError as error:  # the report is out, so --json gets no second object
            print(f"error: {error}", file=sys.stderr, flush=True)
            return BAD_INPUT
        except BaseException as error:  # a library's `sys.exit(1)` too
            message, status = _explained(error)
            if status == FAILED and os.environ.get(TRACEBACK_VARIABLE, "") not in ("", "0"):
                traceback.print_exc()
        print(f"error: {message}", file=sys.stderr, flush=True)
        with suppress(OutputError):
            if "--json" in arguments:
                print(json.dumps({"error": message}))
            sys.stdout.flush()
        return status


def _explained(error: BaseException) -> tuple[str, int]:
    """The message for an error, and the exit status."""
    if isinstance(error, UndecidedError):
        return str(error), UNDECIDED
    if isinstance(error, MaxplusError):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "The machine's memory ran out. Ask for a smaller run.", UNDECIDED
    if isinstance(error, OutputError):
        return f"Cannot write to standard output: {error}. Send it somewhere else.", FAILED
    cause = printable(" ".join("".join(traceback.format_exception_only(error)).split()))
    if len(cause) > _LONGEST_CAUSE:
        cause = cause[:_LONGEST_CAUSE] + "..."
    message = (
        f"maxplus failed unexpectedly ({cause}). This says nothing about your model. "
        f"Set {TRACEBACK_VARIABLE}=1 to see where it happened."
    )
    return message, FAILED


def main() -> None:
    """The entry point of the `maxplus` command."""
    set_encodings()
    gc.set_threshold(50_000)  # SymPy makes millions of small objects, and hardly any garbage
    status = run(sys.argv[1:])
    gc.freeze()  # or Python looks through them all several times more as it exits
    sys.exit(status)
