"""The command `maxplus check`: recheck a certificate."""

from pathlib import Path
from typing import Annotated

import typer

import maxplus
from maxplus.cli.options import Json, finish


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A certificate from `prove`.")],
    smtlib: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Write the queries of a proof for real cells here."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Give up after this long; for real cells, 60 by default."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Recheck a certificate in exact arithmetic, and print its theorem."""
    finish(maxplus.check(file, smtlib=smtlib, seconds=seconds), as_json)
