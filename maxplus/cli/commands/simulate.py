"""The command `simulate`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import maxplus
from maxplus.cli.options import Backend, Json, finish, takes_model
from maxplus.cli.picture_options import Title, require_run_picture
from maxplus.errors import InputError
from maxplus.support.wording import counted


@takes_model
def simulate(
    model: Any,
    state: Annotated[
        str | None,
        typer.Option(
            metavar="CELLS",
            help='The ring: 110100, "1 0 2/3", or a file; of a printed run, the last row.',
        ),
    ] = None,
    previous: Annotated[
        str | None,
        typer.Option(metavar="CELLS", help="With memory, the row before. [default: the same]"),
    ] = None,
    random: Annotated[
        int | None, typer.Option(metavar="K", help="In place of --state, draw a ring of K cells.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Of a random ring, and of tosses. [default: 0]")
    ] = None,
    rho1: Annotated[
        str | None,
        typer.Option(metavar="X", help="The mean of its cells. [default: half the capacity]"),
    ] = None,
    denominator: Annotated[
        int | None, typer.Option(metavar="M", help="Its real cells' denominator. [default: 10]")
    ] = None,
    steps: Annotated[int, typer.Option(metavar="T", help="How many steps to run.")] = 10,
    every: Annotated[int, typer.Option(metavar="N", help="Keep each Nth state only.")] = 1,
    averages: Annotated[
        bool,
        typer.Option("--averages", help="Add rho1, rho2 and Q, and the transient and the period."),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A space-time picture: .pdf, .svg, .png.")
    ] = None,
    title: Title = None,
    backend: Backend = "auto",
    as_json: Json = False,
) -> None:
    """Run one ring, and print its states or draw them."""
    if state is None and random is None:
        raise InputError("Give the first ring with --state CELLS, or draw one with --random K.")
    require_run_picture(plot, title)
    trajectory = maxplus.simulate(
        model,
        () if state is None else state,
        steps,
        every=every,
        backend=backend,
        random=random,
        seed=seed,
        rho1=rho1,
        denominator=denominator,
        previous=previous,
        averages=averages,
    )
    if plot:
        trajectory.save_plot(plot, title=title)
    for note in trajectory.notes:
        print(note, file=sys.stderr)
    if plot and not as_json:
        # As a comment, so that the output is still a state from which the run can be carried on.
        print(f"# Drew {counted(len(trajectory.cells), 'state')} in {str(plot)!r}. The last is:")
        last_averages = trajectory.averages and trajectory.averages[-1:]
        trajectory = replace(trajectory, cells=trajectory.cells[-1:], averages=last_averages)
    finish(trajectory, as_json)
