"""The `maxplus` program: find the command, run it, and turn errors into messages."""

import io
import json
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import maxplus
from maxplus.cli import commands
from maxplus.errors import MaxplusError, UndecidedError

BAD_INPUT, UNDECIDED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141
_MAIN_JOBS = ("verify", "generate", "tables")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"maxplus {maxplus.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """The workbench for particle cellular automata and their max-plus extensions.

    Try: maxplus verify mPCA5-93-1

    Exit status: 0 all is well, 1 a claim is refuted, 2 bad input, 3 undecided.
    """


def build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: (*_MAIN_JOBS, name).index(name)):
        app.command(name)(getattr(import_module(f"{commands.__name__}.{name}"), name))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit status."""
    try:
        status = build()(list(arguments) or ["--help"], "maxplus", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`; keep Python from failing again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except typer.TyperException as error:
        message, status = f"{error.format_message().rstrip('.')}. See --help.", BAD_INPUT
    except MaxplusError as error:
        message, status = str(error), UNDECIDED if isinstance(error, UndecidedError) else BAD_INPUT
    except MemoryError:
        message, status = "The machine's memory ran out. Ask for a smaller run.", UNDECIDED
    print(f"error: {message}", file=sys.stderr)
    if "--json" in arguments:
        print(json.dumps({"error": message}))
    return int(status)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal may not know a model's name
    sys.exit(run(sys.argv[1:]))
