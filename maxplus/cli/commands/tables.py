from pathlib import Path
from typing import Annotated

import typer

import maxplus
from maxplus.cli.options import Json, finish


def tables(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="rules, fluxes, diagrams or extensions.")
    ],
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="MODEL", help="Tabulate these instead of the paper's."),
    ] = None,
    neighbors: Annotated[
        int | None, typer.Option(metavar="N", help="Cells in the window, 3 to 6. [default: 5]")
    ] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="A whole document, not a fragment to \\input.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="[default: print it]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write tables of rules, fluxes, diagrams or extensions as LaTeX."""
    table = maxplus.tables(kind, models, neighbors=neighbors, standalone=standalone, output=output)
    finish(table, as_json)
