"""`prove` for a binary rule that comes with no diagram: the census's method supplies one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from maxplus.algebra.printing import diagram_text
from maxplus.classification.examination import examine, examine_with
from maxplus.classification.settings import Settings
from maxplus.models.model import Model
from maxplus.proof.finite.bounding import certify_bounds
from maxplus.proof.prover import prove_or_refute
from maxplus.proof.result import Proof
from maxplus.support.deadline import Deadline
from maxplus.support.layout import Block, paragraphs


@dataclass(frozen=True)
class CensusProof(Proof):
    """A `Proof` of a diagram that the user did not give.

    Attributes
    ----------
    diagram, pattern
        The claim as text, and what its ρ₂ counts. Each is None if there is none.
    origin
        Where the claim comes from, and which of its pieces hold few cycles; a sentence each.
    """

    diagram: str | None = None
    pattern: str | None = None
    origin: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        claim = {"diagram": self.diagram, "pattern": self.pattern, "notes": list(self.origin)}
        return super().to_json() | claim

    def _blocks(self) -> Sequence[Block]:
        return [paragraphs(self.origin), *super()._blocks()]


def takes_the_census(model: Model) -> bool:
    """Whether it is a binary rule with no diagram, and with no density for real cells."""
    return bool(model.law.binary_rule) and model.diagram is None and model.density is None


def prove_by_name(model: Model, seconds: float) -> CensusProof:
    """Prove the census's formula for the rule, with its pattern if it has one; or else bounds."""
    rule, pattern, settings = model.law.binary_rule, model.pattern, Settings()
    assert rule
    entry = examine(rule, settings) if pattern is None else examine_with(rule, pattern, settings)
    if entry.formula is None:
        counting = f" with the pattern {pattern}" if pattern else ""
        notes = [
            f"No diagram was given, and the census finds no formula{counting}. "
            "So bounds on Q are sought."
        ]
        proof, limit = certify_bounds(rule, Deadline(seconds))
        if proof.certificate and limit:
            notes.append(f"These bounds are rough. In the search for tighter ones, {limit}.")
        stated = proof._verdict and proof._verdict.diagram
        return CensusProof(**vars(proof), diagram=stated or None, origin=tuple(notes))
    diagram = diagram_text(entry.model.written.diagram)
    counting = f", where rho2 is the density of {entry.pattern}" if entry.pattern else ""
    notes = [f"No diagram was given, so the census's formula is taken: {diagram}{counting}."]
    point = "(rho1, rho2, Q)" if entry.pattern else "(rho1, Q)"
    notes += [
        f"In {point}, known cycles need the piece {x.piece} only {x.place()}." for x in entry.thin
    ]
    proof = prove_or_refute(entry.model, seconds)
    return CensusProof(**vars(proof), diagram=diagram, pattern=entry.pattern, origin=tuple(notes))
