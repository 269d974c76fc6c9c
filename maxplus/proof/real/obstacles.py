"""The smallest ring that stands between the lemmas found and a proof."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from maxplus.checks.phrases import with_values
from maxplus.diagrams.refutation import refuted_by
from maxplus.dynamics.replay import Replay
from maxplus.models.model import Model
from maxplus.proof.real.conclusions import off_diagram
from maxplus.proof.real.population import Population
from maxplus.proof.real.refuting import in_fractions, member_of
from maxplus.proof.result import Obstacle
from maxplus.support.results import Check, Ring

_RINGS_TRIED = 5
_STEPS = 100
_MOST_ROWS = 5


def smallest_obstacle(model: Model, population: Population) -> Obstacle | Check | None:
    """A short ring of the population whose means are off the diagram, confirmed in fractions.

    If its cycle is off the diagram too, the answer is that refutation.
    """
    for member, ring in _off_the_diagram(model, population):
        replay = Replay(member)
        for _ in range(population.horizon.history):
            ring = replay.step(ring)
        rho1, rho2, flow = point = replay.point(ring)
        cycle = replay.cycle(ring, _STEPS)
        if cycle and replay.is_off_diagram(cycle.point):
            return refuted_by(member, [cycle])
        if not replay.is_off_diagram(point):
            continue
        rows = [ring, replay.step(ring)]
        while len(rows) < _MOST_ROWS and replay.is_off_diagram(replay.point(rows[-1])):
            rows.append(replay.step(rows[-1]))

        if cycle is None:
            fate = f"It closes no cycle within {_STEPS} steps"
        elif cycle.ring == ring:
            fate = "It is on a cycle whose averages satisfy the diagram, so a proof must take means"
            fate += " over several steps"
        else:
            fate = "It is on no cycle, so a further lemma must rule it out"
        means = f"(rho1, Q) = ({rho1}, {flow})"
        if member.density is not None:
            means = f"(rho1, rho2, Q) = ({rho1}, {rho2}, {flow})"
        message = f"at step 0 this ring obeys every lemma found, yet {means} is off the diagram"
        return Obstacle(f"{with_values(member.values.items())}{message}. {fate}.", tuple(rows))
    return None


def _off_the_diagram(model: Model, population: Population) -> Iterator[tuple[Model, Ring]]:
    """A few such rings at the start of their runs: the fewest cells first, then the plainest.

    A parameter that has a value was sampled freely only if it is a mere scale.
    """
    brood = population.brood[off_diagram(population.runs)]
    numerators, denominators = in_fractions(brood)
    is_free = np.array([value is None for _, value in model.parameters], bool)
    is_unusual = ((brood.parameters != 1) & is_free).any(1)
    for index in np.lexsort((denominators, brood.sizes, is_unusual))[:_RINGS_TRIED]:
        values = {
            name: _simple(x) if given is None else given
            for (name, given), x in zip(model.parameters, brood.parameters[index], strict=True)
        }
        member = member_of(model, values)
        unit = member.cells.capacity / int(denominators[index])
        yield member, tuple(unit * int(x) for x in numerators[index, : brood.sizes[index]])


def _simple(value: float) -> Fraction:
    return Fraction(value).limit_denominator(1000)
