"""Looking for a cycle off a real-valued diagram, also where parameters have no values yet."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product

from maxplus.algebra import conditions
from maxplus.algebra.expressions import CELLS, FLOW, RHO1, RHO2, on_cells
from maxplus.algebra.solver import SOLVER_SECONDS, Domain, find_point
from maxplus.diagrams.counterexamples.options import SearchOptions
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.models.model import Model
from maxplus.proof.real.claim import Conjecture
from maxplus.support.deadline import Deadline
from maxplus.support.results import Check, Status

_VALUES_TRIED = (Fraction(1), Fraction(2))
_MAX_MEMBERS = 4


def counterexample(model: Model, claim: Conjecture, deadline: Deadline) -> Check:
    """The verdict of the search for a counterexample, on the first member that it refutes."""
    verdict = Check(Status.UNKNOWN, "none was sought")
    for member in _members(model, claim, deadline):
        seconds = min(SOLVER_SECONDS, deadline.require())
        verdict = search_diagram(member, SearchOptions(seconds=seconds), deadline)
        if verdict.status is Status.REFUTED:
            break
    return verdict


def _members(model: Model, claim: Conjecture, deadline: Deadline) -> Iterator[Model]:
    """The model itself; or, of a family, one that a uniform ring refutes, and a few plain ones."""
    if model.density is None:
        model = Model.load(model, pattern="none")  # or only its binary rings would be searched
    missing = [name for name, value in model.parameters if value is None]
    if not missing:
        yield model
        return
    if values := _refuted_by_uniform_ring(claim, deadline):
        yield Model.load(model, parameters=values)
    for chosen in islice(product(_VALUES_TRIED, repeat=len(missing)), _MAX_MEMBERS):
        yield Model.load(model, parameters=dict(zip(missing, chosen, strict=True)))


def _refuted_by_uniform_ring(claim: Conjecture, deadline: Deadline) -> dict[str, Fraction] | None:
    """Values of the parameters at which some uniform ring is off the diagram."""
    means = {FLOW: claim.on_uniform_ring(RHO1)}
    if claim.density is not None:
        means[RHO2] = on_cells(claim.density, [RHO1] * len(CELLS))
    is_off = conditions.off_diagram(claim.diagram, means)
    given = zip(claim.symbols, claim.parameters, strict=True)
    fixed = [(symbol, value) for symbol, (_, value) in given if value is not None]
    point = find_point(
        conditions.all_of(conditions.positive(claim.capacity), is_off),
        Domain([RHO1], claim.capacity, claim.symbols, fixed),
        deadline.require(),
        simple=claim.symbols,
    )
    return None if point is None else {symbol.name: point[symbol] for symbol in claim.symbols}
