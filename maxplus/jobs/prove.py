"""`prove`: a diagram on rings of every size, with a certificate or a counterexample."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from maxplus.algebra.solver import require_seconds
from maxplus.classification.by_name import prove_by_name, takes_the_census
from maxplus.codegen.latex import document
from maxplus.errors import InputError, option
from maxplus.models.model import Model, ModelLike
from maxplus.proof.prover import prove_or_refute
from maxplus.proof.real.hints.files import HintsLike
from maxplus.proof.real.hints.prover import prove_with_hints
from maxplus.proof.result import Proof
from maxplus.support.files import (
    PathLike,
    held_files_reported_last,
    require_distinct,
    require_writable,
    write_text,
)

PROOF_SECONDS = 60.0


def prove(
    model: ModelLike = None,
    *,
    seconds: float = PROOF_SECONDS,
    certificate: PathLike | None = None,
    latex: PathLike | None = None,
    standalone: bool = False,
    hints: HintsLike | None = None,
    **overrides: Any,
) -> Proof:
    """Prove or refute that every temporal cycle of every ring satisfies a model's diagram.

    A binary rule's rings are binary. Those of a flux or an update hold any real cells within the
    capacity, or those of the model's grid. A family is proved for all values of its parameters
    where the argument allows.

    For a model with chance, it decides the stationary weights instead, and first finds them if the
    model states none. The result is then a `WeightProof`.

    Parameters
    ----------
    model
        A `Model`, a built-in name, a binary rule or a file. It needs a diagram, but a binary rule
        with none gets the census's formula, or else bounds on Q.
    seconds
        The time after which to give up. It starts once the census has found its formula, if one
        is needed; that step has no limit.
    certificate
        A file for the proof, which `check` can recheck. After `unknown`, each partial result is
        saved beside it: for proof.json, as proof-part1.json and so on.
    latex
        A file for the theorem and its proof in LaTeX.
    standalone
        Whether that file is a whole document, and not a part to paste into one.
    hints
        For real cells: a TOML file, or a mapping, with lists of `definitions`, `conditions` and
        `sums`. The search tries them first, and the answer's `hints` say what became of each.
    **overrides
        Keys of the model, which replace its own or stand in for it.

    Returns
    -------
    A `Proof`: `proved`, `refuted` with a ring, or `unknown` with the step that failed. The files
    themselves are written only if it is proved.

    Examples
    --------
    >>> str(prove("ECA184", diagram="min(rho1, 1 - rho1)").status)
    'proved'
    >>> prove("burgers").message.splitlines()[-1]
    'for all L >= 0 and M >= 0'
    """
    loaded = Model.load(model, **overrides)
    require_seconds(seconds)
    if standalone and latex is None:
        raise InputError(
            f"{option('standalone')} is about the proof in LaTeX. Add {option('latex', 'FILE')}."
        )
    require_distinct(certificate, latex, hints if isinstance(hints, str | os.PathLike) else None)
    for path in (certificate, latex):
        if path is not None:
            require_writable(path)
    attempt = prove_by_name if takes_the_census(loaded) else prove_or_refute
    proof = attempt(loaded, seconds) if hints is None else prove_with_hints(loaded, seconds, hints)
    with held_files_reported_last():
        if certificate is not None and proof.certificate:
            proof.certificate.save(certificate)
        elif certificate is not None:
            proof = _with_parts_saved(proof, Path(certificate))
        if latex is not None and proof.latex:
            write_text(latex, document(proof.latex) if standalone else proof.latex)
    return proof


def _with_parts_saved(proof: Proof, path: Path) -> Proof:
    """Save each partial result under a name of its own, so that none passes for the whole proof."""
    if path.exists() and not path.is_file():  # a device or a pipe has nothing beside it
        return proof
    saved = []
    for number, part in enumerate(proof.partial, start=1):
        file = path.with_stem(f"{path.stem}-part{number}")
        part.certificate.save(file)
        saved.append(replace(part, file=str(file)))
    return replace(proof, partial=tuple(saved))
