from pathlib import Path
from typing import Annotated

import typer

import maxplus
from maxplus.cli.options import Json, finish


def fit(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS.csv", help="Columns rho1, Q and perhaps rho2.")
    ],
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="E", help="How far each number may be off. [default: its rounding]"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find a max/min formula through given points."""
    finish(maxplus.fit(points, tolerance=tolerance), as_json)
