"""`census --prove`: an entry is `proved` only by a certificate that was checked in this run."""

from contextlib import suppress
from dataclasses import replace

from maxplus.algebra.printing import diagram_text
from maxplus.errors import InputError
from maxplus.proof.certificates import Certificate, check
from maxplus.proof.prover import certify
from maxplus.results import Status
from maxplus.search.census.entry import Entry


def attempt(
    entry: Entry, kept: Certificate | None, seconds: float | None
) -> tuple[Entry, Certificate | None]:
    """Recheck an earlier certificate, or else search for one, if there is time for that."""
    if kept and _establishes(kept, entry):
        return _proved(entry), kept
    if seconds is None:
        return entry, None
    proof = certify(entry.model, seconds)
    if proof.status is Status.PROVED:
        return _proved(entry), proof.certificate
    if proof.status is Status.REFUTED:
        message = f"the formula passed the held-out rings, but is wrong: {proof.message}"
        return replace(entry, status=proof.status, message=message, witnesses=proof.witnesses), None
    return entry, None


def _proved(entry: Entry) -> Entry:
    message = "the formula holds on every cycle of every ring, by a checked certificate"
    return replace(entry, status=Status.PROVED, message=message)


def _establishes(certificate: Certificate, entry: Entry) -> bool:
    with suppress(InputError):
        verdict, model = check(certificate), entry.model
        claim = (Status.PROVED, model.rule, model.pattern, diagram_text(model.diagram))
        return (verdict.status, verdict.rule, verdict.pattern, verdict.diagram) == claim
    return False
