"""The cases of splits: why the diagram holds on the cycles in which a condition does occur."""

import numpy as np

from maxplus.algebra.entries import entry
from maxplus.proof.real.conclusions import Surface, concluded
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.local_forms import LocalForm
from maxplus.proof.real.population import Population
from maxplus.proof.real.queries import Horizon, Queries
from maxplus.proof.real.statements import FALSE, LocalStatement, stating
from maxplus.proof.real.steps import Attained, Average, Known, SpreadSplit, Squeeze, Step

Case = tuple[Step, ...]


def on_plane(
    form: LocalForm, surfaces: list[Surface], known: Known, population: Population
) -> Case | None:
    """The case in which Q is known to lie on this plane.

    If the flux stays on one side of the plane's form, it equals it everywhere, and that helps.
    """
    if (last := concluded(surfaces, known, population)) is not None:
        return tuple(last)
    for low, high in [(entry("q"), form.expr), (form.expr, entry("q"))]:
        squeeze = population.established(Squeeze(low, high))
        if isinstance(squeeze, Squeeze):
            facts = [squeeze.equation, *population.facts]
            within = population.bred(facts, lambda runs: np.ones(len(runs.rings), bool))
            last = concluded(surfaces, known, within)
            return None if last is None else (squeeze, *last)
    return None


def unattained(
    extreme: Definition, condition: LocalStatement, population: Population
) -> Case | None:
    """The case in which the condition holds everywhere, and so the extreme is attained nowhere."""
    facts = [*population.facts, condition]
    step = population.queries.established(Attained(extreme, FALSE), facts, population.horizon)
    return (step,) if isinstance(step, Attained) else None


def without_capacity(surfaces: list[Surface], queries: Queries) -> SpreadSplit | None:
    """For a capacity that may be any number, the split that sets 0 aside.

    Counts are written as multiples of the capacity, and would say nothing there.
    """
    claim = queries.claim
    if (str(claim.capacity), None) not in claim.parameters:
        return None
    is_empty = stating(claim.capacity, "<=", 0)
    relations = [is_empty, *(stating(low, "==", high) for low, high in surfaces)]
    outcomes = (queries.established(Average(x), [is_empty], Horizon(0, 1)) for x in relations)
    case = tuple(step for step in outcomes if isinstance(step, Average))
    known = Known(of_means=tuple(step.relation for step in case))
    is_closed = queries.follows_on_average(claim.diagram_statement(), known)
    split = SpreadSplit(is_empty, 0, "forward", "right", case, title="no capacity")
    return split if is_closed else None
