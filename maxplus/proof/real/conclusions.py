"""The end of a case: relations between the means, from which the diagram follows."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from maxplus.algebra.entries import entry
from maxplus.algebra.expressions import Expr, alternatives
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.currents import bounding
from maxplus.proof.real.local_forms import LocalForm, vertical_pairs
from maxplus.proof.real.population import Population
from maxplus.proof.real.samples import TOLERANCE, Booleans, SampledRuns, evaluated
from maxplus.proof.real.statements import MEANS, Relation, stating
from maxplus.proof.real.steps import Average, Known

Surface: TypeAlias = tuple[Expr, Expr]
"""Two local functions whose means are equal on a plane."""


def off_diagram(runs: SampledRuns) -> Booleans:
    """The rings whose means at time 0 miss the diagram."""
    values = dict(runs.rings.constants)
    for name in ("u", *runs.claim.formulas()):
        values[MEANS[name]] = runs.sums(runs.values(entry(name))) / runs.rings.sizes
    tolerance = TOLERANCE * runs.capacity[runs.firsts]

    def holds(excess: Expr) -> Booleans:
        return np.asarray(evaluated(excess, values, tolerance.shape) <= tolerance)

    groups = alternatives(runs.claim.diagram)
    within = [np.all([holds(x) for one in group for x in one.excesses], 0) for group in groups]
    return np.asarray(~np.any(within, 0))


def surfaces(forms: Sequence[LocalForm], claim: Conjecture) -> list[Surface]:
    """The planes of the diagram, with Q in them or not."""
    return [*((entry("q"), form.expr) for form in forms), *vertical_pairs(claim)]


def concluded(
    pairs: Sequence[Surface], known: Known, population: Population
) -> list[Average] | None:
    """Averages between these pairs that give the diagram, if the population suggests any."""
    queries, runs = population.queries, population.runs
    goal = queries.claim.diagram_statement()

    def suffice(relations: Sequence[Relation]) -> bool:
        return queries.follows_on_average(goal, Known(of_means=(*known.of_means, *relations)))

    likely = [
        stating(low, "<=", high)
        for pair in pairs
        for low, high in (pair, reversed(pair))
        if len(runs) and runs.sums(runs.shares(low - high)).max() <= TOLERANCE
    ]
    if not suffice(likely):
        return None
    for relation in sorted(likely, key=lambda x: runs.truth(x).mean()):  # the hardest go first
        if suffice(others := [x for x in likely if x != relation]):
            likely = others
    steps = []
    for relation in likely:
        if (step := bounding(relation.left, relation.right, population)) is None:
            return None
        steps.append(Average(step.inequality, step.premises))
    return steps
