"""What an attempt at a proof comes to. `proved` is only ever built from the checker's verdict."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import Any

from maxplus.proof.certificates import Certificate, Verdict, judge
from maxplus.support.deadline import Deadline
from maxplus.support.layout import Block, Bullets
from maxplus.support.results import Check, Status


@dataclass(frozen=True)
class Proof(Check):
    """A diagram's proof for rings of every size, its refutation, or neither.

    Attributes
    ----------
    status, message
        `proved` with the theorem, `refuted` with a cycle, or `unknown` with the step that failed.
    witnesses, parameters
        A ring on the refuting cycle, and the values of a family to which the answer is confined.
    certificate
        What the checker accepted, or None.
    outline
        The proof in words, a line for each step.
    latex
        The theorem and its proof, to paste into a paper; or None.

    Examples
    --------
    >>> import maxplus
    >>> proof = maxplus.prove(flux="min(b, 1 - c)", diagram="rho1")
    >>> str(proof.status), proof.witnesses
    ('refuted', ((Fraction(1, 1),),))
    """

    certificate: Certificate | None = None
    outline: tuple[str, ...] = ()
    latex: str | None = field(default=None, repr=False)
    _verdict: Verdict | None = field(default=None, repr=False)

    @classmethod
    def judged(cls, document: dict[str, Any], deadline: Deadline) -> "Proof":
        """Have the checker judge a certificate, read back from the text that users will get."""
        certificate = Certificate.of(document)
        verdict = judge(json.loads(certificate.text), deadline)
        if verdict.status is not Status.PROVED:
            return cls.not_found(verdict.message)
        stated = verdict.model["parameters"] if verdict.model else {}
        values = tuple((name, Fraction(x)) for name, x in stated.items() if x is not None)
        return cls(Status.PROVED, verdict.message, (), values, certificate, _verdict=verdict)

    @classmethod
    def refuted(cls, check: Check) -> "Proof":
        """The outcome for a replayed counterexample."""
        return cls(Status.REFUTED, check.message, check.witnesses, check.parameters)

    @classmethod
    def not_found(cls, reason: str) -> "Proof":
        """The outcome when neither a proof nor a counterexample was found."""
        return cls(Status.UNKNOWN, f"no proof was found: {reason}")

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "outline": list(self.outline)}

    def _blocks(self) -> Sequence[Block]:
        formula = [] if self._verdict is None else [self._verdict.typeset_diagram()]
        return [*formula, *super()._blocks(), _nested(self.outline)]


def _nested(lines: Sequence[str]) -> Bullets:
    """Lines as a list, in which those indented by two spaces belong to the line above them."""
    entries: list[str | Bullets] = []
    for is_indented, run in groupby(lines, lambda line: line.startswith("  ")):
        alike = list(run)
        entries += [_nested([line[2:] for line in alike])] if is_indented else alike
    return Bullets(entries)
