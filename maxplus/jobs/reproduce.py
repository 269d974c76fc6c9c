"""`reproduce`: every table, figure and claim of the paper, in one folder."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from maxplus.algebra.solver import require_seconds
from maxplus.diagrams.survey import survey_averages
from maxplus.dynamics.samplers import Sampling
from maxplus.dynamics.stepper import require_options
from maxplus.errors import LostWorkerError
from maxplus.models.model import Model
from maxplus.paper import findings, folder, statements
from maxplus.paper.findings import Claim, Findings, Run
from maxplus.pictures.fundamental import save_scene
from maxplus.pictures.scene import scene_of
from maxplus.support import layout
from maxplus.support.executors import available_cores, executor_for
from maxplus.support.files import PathLike, held_files_reported_last, whole_file, write_text
from maxplus.support.layout import Block, Bullets, Either, Heading, Stack, Strong, paragraphs
from maxplus.support.results import Result, Status, exit_status_of
from maxplus.support.tasks import run_tasks
from maxplus.support.wording import counted

PROOF_SECONDS = 20.0


@dataclass(frozen=True)
class Reproduction(Result):
    """The verdicts on the paper's claims, and the folder with their evidence.

    Attributes
    ----------
    path
        The folder.
    claims
        Each has a `subject`, a `topic`, a `statement`, and a `check` with its status and reason.
    differences
        Where the outcome differs from the paper, a sentence each.
    runs
        For each model, its `name`, how many `samples` ran, how many are `off_surface`, and `notes`.
    files
        What was written, relative to `path`.
    """

    path: Path
    claims: tuple[Claim, ...] = field(repr=False)
    differences: tuple[str, ...]
    runs: tuple[Run, ...] = field(repr=False)
    files: tuple[str, ...] = field(repr=False)

    @property
    def off_surface(self) -> int:
        """How many points of all the runs are off their diagrams."""
        return sum(run.off_surface for run in self.runs)

    @property
    def exit_status(self) -> int:
        """1 if a claim is refuted, else 3 if one is undecided, else 0."""
        return exit_status_of(claim.check.status for claim in self.claims)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints, and report.json holds."""
        return {
            "path": str(self.path),
            "off_surface": self.off_surface,
            "claims": [claim.to_json() for claim in self.claims],
            "differences": list(self.differences),
            "runs": [run.to_json() for run in self.runs],
            "files": list(self.files),
        }

    def _blocks(self) -> Sequence[Block]:
        """A terminal ends with the summary. A document opens with it, and gives every reason."""
        points = counted(sum(run.samples for run in self.runs), "point")
        summary = [
            findings.tally(self.claims),
            f"Of {points} in {counted(len(self.runs), 'diagram')}, {self.off_surface:,} are off.",
        ]
        heading, differences = "Where this differs from the paper", self.differences or ["nowhere"]
        reasons = [
            (one.subject, one.statement, Strong(one.check.status), one.check.message)
            for one in self.claims
        ]
        document = Stack(
            Heading(f"The claims of {statements.PAPER}", level=1),
            paragraphs(summary),
            Heading(heading, level=2),
            Bullets(differences),
            Heading("Claims", level=2),
            layout.Table(("subject", "claim", "status", "why"), reasons),
        )
        ending = [*summary, f"The tables, figures and full report are in {self.path}."]
        return [
            Either(text=self._verdicts(), markdown=document),
            Either(text=Stack(Heading(f"{heading}:"), Bullets(differences))),
            Either(text=paragraphs(ending)),
        ]

    def _verdicts(self) -> Block:
        """A line for each claim, and the reason where it is not proved."""
        rows = []
        for subject, claims in groupby(self.claims, lambda claim: claim.subject):
            for index, claim in enumerate(claims):
                status = claim.check.status
                reason = "" if status is Status.PROVED else f"\n{claim.check.message}"
                rows.append(("" if index else subject, status, claim.statement + reason))
        return layout.WrappedTable(("subject", "status", "claim"), rows, widths=(13, 11))


def reproduce(
    output: PathLike,
    *,
    samples: int = Sampling.samples,
    seed: int = 0,
    seconds: float = PROOF_SECONDS,
    backend: str = "auto",
    workers: int | None = None,
) -> Reproduction:
    """Redo Okamoto and Takahashi, arXiv:2606.08972: its tables, its figures and each claim.

    Its eleven binary rules and five extensions run under its protocol, and each fundamental diagram
    is then proved for every ring size. `all.tex` in the folder sets everything as one document.

    Parameters
    ----------
    output
        The folder to write into. Files of the same names are replaced, and others left alone.
    samples, seed
        How many random rings each diagram gets, and the seed that draws them.
    seconds
        The time for each proof. Without a proof, a diagram that fits all its points is `supported`.
    backend
        What runs the rings: "auto", "c" or "numpy".
    workers
        How many processes share the models: by default, one for each core.

    Returns
    -------
    Each claim with its status, where the outcome differs from the paper, and the files written.

    Examples
    --------
    >>> reproduce("paper").off_surface  # doctest: +SKIP
    0
    """
    sampling = Sampling(samples, seed=seed)
    require_seconds(seconds)
    require_options(backend, None)
    models, path = statements.paper_models(), Path(output)
    with held_files_reported_last():
        found = _examine_all(models, path, sampling, seconds, backend, workers)
        examined = list(zip(models, found, strict=True))
        claims = [*findings.about_the_catalogue(), *(x for one in found for x in one.claims)]
        sources = folder.latex_sources(examined, claims, sampling)
        files = [*folder.REPORTS, *sources, *(x for m in models for x in folder.figure_files(m))]
        files += [name for model, one in examined for name in folder.proof_files(model, one)]
        differences = findings.differences(claims, found)
        runs = tuple(one.run for one in found)
        result = Reproduction(path, tuple(claims), tuple(differences), runs, tuple(files))
        markdown = layout.as_markdown(result._blocks(), layout.markdown_file_text)
        sources["report.md"] = markdown + "\n"
        sources["report.json"] = json.dumps(result.to_json(), indent=1) + "\n"
        for name, text in sources.items():
            write_text(path / name, text)
    return result


def _examine_all(
    models: Sequence[Model],
    path: Path,
    sampling: Sampling,
    seconds: float,
    backend: str,
    workers: int | None,
) -> list[Findings]:
    """Examine the models in worker processes, and save each one's figure and proof as it ends."""
    count = min(available_cores(), len(models)) if workers is None else workers
    # Workers draw in a scratch folder, so that one that is killed leaves no half of a file.
    with (
        TemporaryDirectory(prefix="maxplus-", ignore_cleanup_errors=True) as scratch,
        executor_for(workers=count) as executor,
    ):
        folder.prepare(path, models)
        work = partial(_examine, Path(scratch), sampling, seconds, backend)
        keep = partial(_keep, Path(scratch), path)
        try:
            return run_tasks(executor, work, models, "Reproducing the paper", keep=keep)
        except LostWorkerError as lost:
            raise lost.keeping(
                f"The figures and certificates that were finished are in {path}. "
                "Run the same command for the rest, and for the report."
            ) from lost


def _examine(
    scratch: Path, sampling: Sampling, seconds: float, backend: str, model: Model
) -> Findings:
    survey = survey_averages(model, sampling, backend=backend, threads=1)
    found = findings.about_a_model(survey, seconds, backend)
    as_in_the_paper, *others = (scratch / Path(name).name for name in folder.figure_files(model))
    save_scene(scene_of(survey, proof=found.proof), as_in_the_paper)
    for path in others:
        spread = replace(sampling, sampler="spread")
        survey = survey_averages(model, spread, backend=backend, threads=1)
        save_scene(scene_of(survey, proof=found.proof), path)
    return found


def _keep(scratch: Path, path: Path, model: Model, found: Findings) -> None:
    for name in folder.figure_files(model):
        with whole_file(path / name) as draft:
            shutil.copyfile(scratch / Path(name).name, draft)
    folder.save_proof(path, model, found)
