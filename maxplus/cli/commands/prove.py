"""The command `maxplus prove`: a proof for every ring size."""

from pathlib import Path
from typing import Annotated, Any

import typer

import maxplus
from maxplus.cli.options import Json, finish, takes_model


@takes_model
def prove(
    model: Any,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the proof here, for `check`.")
    ] = None,
    latex: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the theorem and its proof in LaTeX.")
    ] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Make that a whole document.")
    ] = False,
    hints: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Try these definitions, conditions and sums first."),
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", help="Give up a proof after this long.")
    ] = 60.0,
    as_json: Json = False,
) -> None:
    """Prove a diagram for rings of every size, binary or real; with chance, weights."""
    proof = maxplus.prove(
        model,
        seconds=seconds,
        certificate=certificate,
        latex=latex,
        standalone=standalone,
        hints=hints,
    )
    finish(proof, as_json)
