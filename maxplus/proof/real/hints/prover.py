"""A proof with a user's hints, and the report on what became of each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from maxplus.errors import InputError, option
from maxplus.models.cells import BinaryCells, GridCells
from maxplus.models.model import Model
from maxplus.proof.prover import why_unprovable
from maxplus.proof.real.hints.files import HintsLike, HintText, hint_texts
from maxplus.proof.real.hints.reading import read_hints
from maxplus.proof.real.hints.rings import Example
from maxplus.proof.real.hints.trying import HintAdviser
from maxplus.proof.real.prover import prove_or_refute
from maxplus.proof.result import Proof
from maxplus.support.deadline import Deadline
from maxplus.support.layout import Block, Either, Paragraph, Stack, Table, Verbatim
from maxplus.support.results import Status


@dataclass(frozen=True)
class HintReport:
    """What became of one condition or sum.

    Attributes
    ----------
    kind, text
        "condition" or "sum", and the hint as it was typed.
    outcome
        `used` in the proof; `shown`, but in no proof; `failed`; or `untried`.
    reason
        What was shown of it, or why nothing was.
    examples
        Rings on which it fails, each with a `remark` and two `rows` of cells.
    """

    kind: str
    text: str
    outcome: str
    reason: str
    examples: tuple[Example, ...] = ()

    def to_json(self) -> dict[str, Any]:
        examples = [
            {"remark": remark, "rows": [list(map(str, row)) for row in rows]}
            for remark, rows in self.examples
        ]
        return vars(self) | {"examples": examples}

    def block(self) -> Block:
        text = " ".join(self.text.split())
        parts: list[Block] = [
            Paragraph(f"the {self.kind} {text}", label=self.outcome),
            Paragraph(f"{self.reason[0].upper()}{self.reason[1:]}.", indent=2),
        ]
        for remark, rows in self.examples:
            header = ["j", *map(str, range(len(rows[0])))]
            table = Table(header, [[f"step {t}", *map(str, row)] for t, row in enumerate(rows)])
            indented = "\n".join(f"    {line}" for line in table.as_text().splitlines())
            parts += [
                Paragraph(f"On this ring, {remark}:", indent=2),
                Either(Verbatim(indented), table),
            ]
        return Stack(*parts)


@dataclass(frozen=True)
class HintedProof(Proof):
    """A `Proof` for which hints were given.

    Attributes
    ----------
    hints
        A report on each condition and sum, in their order.
    """

    hints: tuple[HintReport, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"hints": [hint.to_json() for hint in self.hints]}

    def _blocks(self) -> Sequence[Block]:
        return [*super()._blocks(), Stack(*(hint.block() for hint in self.hints))]


def prove_with_hints(model: Model, seconds: float, hints: HintsLike) -> HintedProof:
    """Search for a proof and for a counterexample, with the hints as the first lemmas to try."""
    if reason := _why_not_for(model) or why_unprovable(model):
        raise InputError(reason)
    adviser = HintAdviser(hint_texts(hints), model)
    read_hints(adviser.texts, model)  # a slip is reported at once, whatever the search comes to
    proof = prove_or_refute(model, Deadline(seconds), adviser)
    reports = (_report(x, adviser, proof.status) for x in adviser.texts if x.kind != "definition")
    own = {field.name: getattr(proof, field.name) for field in fields(proof)}
    return HintedProof(**own, hints=tuple(reports))


def _why_not_for(model: Model) -> str | None:
    if model.chance:
        kind = "has chance"
    elif isinstance(model.cells, BinaryCells):
        kind = "is a binary rule"
    elif isinstance(model.cells, GridCells):
        kind = "is on a grid"
    else:
        return None
    remedy = f"Leave out {option('hints')}."
    return f"Hints are for real cells without chance, and {model.title} {kind}. {remedy}"


def _report(hint: HintText, adviser: HintAdviser, status: Status) -> HintReport:
    attempt = adviser.attempts.get(hint)
    if attempt is None:
        reason = "the search ended first" if status is Status.UNKNOWN else "it was not needed"
        return HintReport(hint.kind, hint.text, "untried", reason)
    if not attempt.steps:
        examples = tuple(x for x in attempt.examples if x is not None)
        return HintReport(hint.kind, hint.text, "failed", attempt.remark, examples)
    if status is not Status.PROVED:
        return HintReport(hint.kind, hint.text, "shown", attempt.remark)
    if adviser.is_used(hint):
        return HintReport(hint.kind, hint.text, "used", attempt.remark)
    return HintReport(hint.kind, hint.text, "shown", f"{attempt.remark}; the proof does without it")
