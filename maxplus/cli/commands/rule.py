"""The command `maxplus rule`: one binary rule."""

from typing import Annotated

import typer

import maxplus
from maxplus.cli.options import Json, finish, say_readings


def rule(
    name: Annotated[
        str, typer.Argument(metavar="RULE", help="Such as PCA5-17R, CA5-3103295736 or ECA184.")
    ],
    neighbors: Annotated[
        int | None, typer.Option(metavar="N", help="Cells in the window, 3 to 7. [default: 5]")
    ] = None,
    length: Annotated[
        int, typer.Option(metavar="N", help="The longest conserved pattern to seek, 1 to 7.")
    ] = 5,
    as_json: Json = False,
) -> None:
    """Show a rule's names, flux, relatives and conserved densities."""
    profile = maxplus.rule(name, neighbors=neighbors, length=length)
    say_readings(profile.notes)
    finish(profile, as_json)
