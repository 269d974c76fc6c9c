"""The command `census`."""

from pathlib import Path
from typing import Annotated

import typer

import maxplus
from maxplus.cli.options import Backend, Json, Scheduler, Seed, Workers, finish


def census(
    rules: Annotated[
        list[str] | None, typer.Argument(metavar="RULE", help="[default: every group]")
    ] = None,
    neighbors: Annotated[
        int | None, typer.Option(metavar="N", help="Cells in the window, 3 to 6. [default: 5]")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write JSON, LaTeX and plots; save and resume."
        ),
    ] = None,
    prove: Annotated[
        bool, typer.Option("--prove", help="Prove each formula, or else bounds.")
    ] = False,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="The time for each proof. [default: 20]")
    ] = None,
    exhaustive: Annotated[
        int, typer.Option(metavar="K", help="Fit to every cycle of up to K cells.")
    ] = 18,
    samples: Annotated[int, typer.Option(metavar="N", help="Random rings to test on.")] = 20_000,
    largest: Annotated[int, typer.Option(metavar="K", help="The largest of those rings.")] = 80,
    seed: Seed = 0,
    backend: Backend = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find each group's second density and diagram."""
    found = maxplus.census(
        rules or None,
        neighbors=neighbors,
        output=output,
        prove=prove,
        seconds=seconds,
        exhaustive=exhaustive,
        samples=samples,
        largest=largest,
        seed=seed,
        backend=backend,
        workers=workers,
        scheduler=scheduler,
    )
    finish(found, as_json)
