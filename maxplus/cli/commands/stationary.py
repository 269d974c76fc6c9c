"""The command `maxplus stationary`: exact steady states."""

from typing import Annotated, Any

import typer

import maxplus
from maxplus.cli.options import Json, finish, takes_model


@takes_model
def stationary(
    model: Any,
    size: Annotated[int | None, typer.Option(metavar="K", help="The ring's cells.")] = None,
    cars: Annotated[
        int | None, typer.Option(metavar="N", help="Their sum. [default: every sum]")
    ] = None,
    by_weights: Annotated[
        bool, typer.Option("--by-weights", help="From proved weights, for a large ring.")
    ] = False,
    limit: Annotated[
        bool, typer.Option("--limit", help="From proved weights, what large rings tend to.")
    ] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="Give up after this long.")] = 300.0,
    as_json: Json = False,
) -> None:
    """Find the exact steady states of one ring of whole cells."""
    found = maxplus.stationary(
        model, size, cars, by_weights=by_weights, limit=limit, seconds=seconds
    )
    finish(found, as_json)
