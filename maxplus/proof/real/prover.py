"""From a real-valued model's diagram to a checked certificate, in stages of growing cost."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from maxplus.algebra.expressions import is_piecewise_linear
from maxplus.checks.invariance import check_invariance
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.errors import UndecidedError
from maxplus.models.model import Model
from maxplus.proof.real import exposition
from maxplus.proof.real.adapting import adapted_certificates
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.lemmas import Adviser, LemmaSearch
from maxplus.proof.real.queries import Queries
from maxplus.proof.real.refuting import counterexample
from maxplus.proof.real.search import StepSearch
from maxplus.proof.real.tidying import shortened, tidied
from maxplus.proof.real.writing import certificate_of, why_unwritable, with_plain_names
from maxplus.proof.result import Proof
from maxplus.support.deadline import Deadline
from maxplus.support.progress import progress
from maxplus.support.results import Status

Stage = Callable[["_Prover"], Proof | None]

_SHORTENING_SECONDS = 15.0


def prove_or_refute(model: Model, deadline: Deadline, adviser: Adviser | None = None) -> Proof:
    """Try the quick proofs, then look for a counterexample, and then search for lemmas."""
    stages = [_Prover.stored, _Prover.direct, _Prover.refutation, _Prover.with_lemmas]
    return _run(model, deadline, stages, adviser)


def certify(model: Model, deadline: Deadline) -> Proof:
    """Only try for a checked certificate."""
    return _run(model, deadline, [_Prover.stored, _Prover.direct, _Prover.with_lemmas])


def certify_quickly(model: Model, deadline: Deadline) -> Proof:
    """Only try the quick proofs, as for one candidate among many."""
    return _run(model, deadline, [_Prover.stored, _Prover.direct])


def certify_by_search(model: Model, deadline: Deadline) -> Proof:
    """`certify` without the stored proofs."""
    return _run(model, deadline, [_Prover.direct, _Prover.with_lemmas])


def _run(
    model: Model, deadline: Deadline, stages: Sequence[Stage], adviser: Adviser | None = None
) -> Proof:
    if not is_piecewise_linear(model.bind(model.diagram) if model.has_values else model.diagram):
        reason = "the diagram holds a ratio or a product, and proofs are about planes"
        return _without_a_method(reason, model, deadline, stages)
    prover = _Prover(model, deadline, adviser)
    try:
        claim = Conjecture.of(model, deadline.require())
        if too_long := why_unwritable(claim):
            return _without_a_method(too_long, model, deadline, stages)
        if not prover.find_claims(claim):
            leaving = check_invariance(model, deadline.require()).message
            return Proof.not_found(f"a diagram needs cells that stay in range, and {leaving}")
        for stage in stages:
            if (proof := stage(prover)) is not None:
                return proof
    except UndecidedError as error:
        opening = "While" if prover.findings else "while"
        prover.findings["limit"] = f"{opening} {prover.activity}, {error}"
    return Proof.not_found(". ".join(prover.findings.values()))


def _without_a_method(
    reason: str, model: Model, deadline: Deadline, stages: Sequence[Stage]
) -> Proof:
    """A claim to which no step of a proof applies may still be refuted."""
    if _Prover.refutation not in stages or not model.has_values:
        return Proof.not_found(reason)
    check = search_diagram(model, deadline=deadline)
    if check.status is Status.REFUTED:
        return Proof.refuted(check)
    return Proof.not_found(f"{reason}. As for a counterexample, {check.message}")


class _Prover:
    """Each stage gives a proof or a refutation, or else notes what it has found out."""

    def __init__(self, model: Model, deadline: Deadline, adviser: Adviser | None = None) -> None:
        self._model, self._deadline, self._adviser = model, deadline, adviser
        self._claims: list[Queries] = []
        self.activity = "deciding whether cells stay in range"
        self.findings: dict[str, str] = {}
        """What to tell the user if no stage decides, by stage."""

    def find_claims(self, claim: Conjecture) -> bool:
        """The claim for all values of the parameters, then as given; each if it keeps the range."""
        both = [
            Queries(x, self._deadline) for x in dict.fromkeys([claim.for_all_parameters(), claim])
        ]
        self._claims = [queries for queries in both if queries.keeps_range()]
        return bool(self._claims)

    def stored(self) -> Proof | None:
        self.activity = "checking a stored proof"
        return self._first_accepted(
            document for x in self._claims for document in adapted_certificates(x.samples())
        )

    def direct(self) -> Proof | None:
        self.activity = "searching for characteristics"
        self.findings["search"] = "the diagram does not follow without lemmas"
        return self._first_accepted(self._direct_certificates())

    def refutation(self) -> Proof | None:
        self.activity = "looking for a ring off the diagram"
        check = counterexample(self._model, self._claims[-1].claim, self._deadline)
        if check.status is Status.REFUTED:
            return Proof.refuted(check)
        self.findings["rings"] = f"As for a counterexample, {check.message}"
        return None

    def with_lemmas(self) -> Proof | None:
        """A family is searched as a whole only if its one parameter is the capacity."""
        self.activity = "searching for lemmas"
        general = self._claims[0].claim
        queries = self._claims[0 if general.symbols == [general.capacity] else -1]
        search, left = LemmaSearch(queries, self._adviser), self._deadline.require()
        with progress("Searching for lemmas", left) as advance:
            for is_proved in search.run():
                if is_proved:
                    break
                before, left = left, self._deadline.require()
                advance(before - left)
            else:
                return None
        patience = Deadline(min(_SHORTENING_SECONDS, self._deadline.require() / 3))
        steps = shortened(queries, search.steps, search.horizon, patience)
        if self._adviser:
            self._adviser.note_proof(steps)
        return self._first_accepted(
            [with_plain_names(certificate_of(queries.claim, queries.definitions, steps))]
        )

    def _direct_certificates(self) -> Iterator[dict[str, Any]]:
        for queries in self._claims:
            attempt = StepSearch(queries).run()
            if attempt.is_closed:
                steps = tidied(queries, attempt.steps)
                yield with_plain_names(certificate_of(queries.claim, queries.definitions, steps))

    def _first_accepted(self, documents: Iterable[dict[str, Any]]) -> Proof | None:
        for document in documents:
            proof = Proof.judged(document, self._deadline)
            if proof.status is Status.PROVED:
                outline, latex = exposition.outline(document), exposition.latex_proof(document)
                return replace(proof, outline=tuple(outline), latex=latex)
            self.findings["search"] = proof.message.removeprefix("no proof was found: ")
        return None
