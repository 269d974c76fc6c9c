"""From a real-valued model's diagram to a checked certificate, in stages of growing cost."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from maxplus.algebra.expressions import is_piecewise_linear
from maxplus.algebra.printing import to_text
from maxplus.checks.invariance import check_invariance
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.errors import UndecidedError
from maxplus.models.model import Model
from maxplus.proof.real import exposition
from maxplus.proof.real.adapting import adapted_certificates
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.queries import Queries, mean_of
from maxplus.proof.real.refuting import counterexample
from maxplus.proof.real.search import PartialProof, StepSearch
from maxplus.proof.real.steps import CharacteristicSplit
from maxplus.proof.real.tidying import tidied
from maxplus.proof.real.writing import certificate_of
from maxplus.proof.result import Proof
from maxplus.support.deadline import Deadline
from maxplus.support.results import Status

Method = Callable[["_Prover"], Proof | None]


def prove_or_refute(model: Model, deadline: Deadline) -> Proof:
    """Try the quick proofs, then look for a counterexample, and then search further."""
    return _run(model, deadline, [_Prover.stored, _Prover.quick, _Prover.refutation, _Prover.deep])


def certify(model: Model, deadline: Deadline) -> Proof:
    """Only try for a checked certificate."""
    return _run(model, deadline, [_Prover.stored, _Prover.quick, _Prover.deep])


def certify_quickly(model: Model, deadline: Deadline) -> Proof:
    """Only try the quick proofs, as for one candidate among many."""
    return _run(model, deadline, [_Prover.stored, _Prover.quick])


def _run(model: Model, deadline: Deadline, stages: Sequence[Method]) -> Proof:
    if not is_piecewise_linear(model.bind(model.diagram) if model.has_values else model.diagram):
        return _without_a_method(model, deadline, stages)
    prover = _Prover(model, deadline)
    try:
        if not prover.find_claims():
            leaving = check_invariance(model, deadline.require()).message
            return Proof.not_found(f"a diagram needs cells that stay in range, and {leaving}")
        for stage in stages:
            if (proof := stage(prover)) is not None:
                return proof
    except UndecidedError as error:
        opening = "While" if prover.findings else "while"
        prover.findings["limit"] = f"{opening} {prover.activity}, {error}"
    return Proof.not_found(". ".join(prover.findings.values()))


def _without_a_method(model: Model, deadline: Deadline, stages: Sequence[Method]) -> Proof:
    """A curved diagram may be refuted, but no step of a proof applies to it."""
    reason = "the diagram holds a ratio or a product, and proofs are about planes"
    if _Prover.refutation not in stages or not model.has_values:
        return Proof.not_found(reason)
    check = search_diagram(model, deadline=deadline)
    if check.status is Status.REFUTED:
        return Proof.refuted(check)
    return Proof.not_found(f"{reason}. As for a counterexample, {check.message}")


class _Prover:
    """Each stage gives a proof or a refutation, or else notes what it has found out."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._claims: list[Queries] = []
        self.activity = "deciding whether cells stay in range"
        self.findings: dict[str, str] = {}
        """What to tell the user if no stage decides, by stage."""

    def find_claims(self) -> bool:
        """The claim for all values of the parameters, then as given; each if it keeps the range."""
        claim = Conjecture.of(self._model, self._deadline.require())
        both = [
            Queries(x, self._deadline) for x in dict.fromkeys([claim.for_all_parameters(), claim])
        ]
        self._claims = [queries for queries in both if queries.keeps_range()]
        return bool(self._claims)

    def stored(self) -> Proof | None:
        self.activity = "checking a stored proof"
        return self._first_accepted(
            document
            for queries in self._claims
            for document in adapted_certificates(queries.claim, queries.samples)
        )

    def quick(self) -> Proof | None:
        self.activity = "searching for characteristics"
        return self._first_accepted(self._searched(history=0))

    def deep(self) -> Proof | None:
        self.activity = "searching for characteristics with earlier steps assumed"
        return self._first_accepted(x for history in (1, 2) for x in self._searched(history))

    def refutation(self) -> Proof | None:
        self.activity = "looking for a ring off the diagram"
        check = counterexample(self._model, self._claims[-1].claim, self._deadline)
        if check.status is Status.REFUTED:
            return Proof.refuted(check)
        self.findings["rings"] = f"As for a counterexample, {check.message}"
        return None

    def _searched(self, history: int) -> Iterator[dict[str, Any]]:
        for queries in self._claims:
            search = StepSearch(queries, history)
            attempt = search.run()
            if attempt.is_closed:
                steps = tidied(queries, attempt.steps)
                yield certificate_of(queries.claim, queries.definitions, steps)
            else:
                self.findings["search"] = _obstacle(search, attempt)

    def _first_accepted(self, documents: Iterable[dict[str, Any]]) -> Proof | None:
        for document in documents:
            proof = Proof.judged(document, self._deadline)
            if proof.status is Status.PROVED:
                outline, latex = exposition.outline(document), exposition.latex_proof(document)
                return replace(proof, outline=tuple(outline), latex=latex)
            self.findings["search"] = proof.message.removeprefix("no proof was found: ")
        return None


def _obstacle(search: StepSearch, attempt: PartialProof) -> str:
    """The step that failed: which planes have a characteristic, and what the means give."""
    closed = {step.plane for step in attempt.steps if isinstance(step, CharacteristicSplit)}
    still_open = {step.plane for step in search.open_cases} - closed
    reached = {plane.relations[0].right for plane in closed | still_open}
    reasons = [] if search.is_monotone else ["the heights are not monotone"]
    for form in search.forms:
        if form.speed is not None and form.plane not in reached:
            plane = to_text(form.plane)
            reasons.append(f"no condition was found to travel along the plane Q = {plane}")
    for plane in sorted(to_text(statement.relations[0].right) for statement in still_open):
        reasons.append(f"a condition gives Q = {plane}, but the diagram was not shown in its case")
    bounds = [
        f"{to_text(mean_of(x.left))} {x.sign} {to_text(mean_of(x.right))}"
        for statement in attempt.known.of_means
        for x in statement.relations
    ]
    shown = f"only {', '.join(bounds)}" if bounds else "nothing"
    reasons.append(f"{'in the case that remains, ' if closed else ''}the means give {shown}")
    return "; ".join(reasons)
