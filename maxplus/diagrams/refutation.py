"""From cycles that contradict a diagram to a small witness, replayed in fractions.

Every refutation of a diagram is made by `refuted_by`, from cycles that `Replay` has found.
"""

from collections.abc import Sequence

import numpy as np

from maxplus.algebra.expressions import (
    RHO1,
    RHO2,
    alternatives,
    diagram_of,
    evaluator,
    has_bounds,
    is_formula,
    point_test,
)
from maxplus.algebra.printing import cells_text, to_text
from maxplus.checks.phrases import with_values
from maxplus.diagrams.judging import conflicting_cycles, cycles_off
from maxplus.diagrams.shrinking import shrunk
from maxplus.dynamics.cycles import representative, settle
from maxplus.dynamics.points import Cloud, Point
from maxplus.dynamics.replay import Cycle, Replay
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.errors import UndecidedError
from maxplus.models.model import Model
from maxplus.support.deadline import Deadline
from maxplus.support.results import Check, Ring, Status
from maxplus.support.wording import counted

MAX_REPLAYED_UPDATES = 5_000_000
_NO_REPLAY = "a counterexample did not replay in exact arithmetic"


def refutation(runner: Runner, cloud: Cloud, deadline: Deadline | None = None) -> Check | None:
    """Refute the claimed diagram or, with no claim, single-valuedness. Only cycles count.

    Returns None if the cloud refutes nothing. Raises `UndecidedError` if its smallest
    counterexample cannot be replayed within `MAX_REPLAYED_UPDATES` or the deadline.
    """
    model, points = runner.model, cloud.points
    if model.diagram is None:
        return two_values(runner, cloud, deadline)
    off = cycles_off(points, model.bind(model.diagram))
    if not len(off):
        return None
    smallest = off[np.lexsort((points.denominator[off], points.size[off]))[0]]
    ring = shrunk(runner, _on_cycle(runner, cloud, smallest))
    return refuted_by(model, [_whole_cycle(runner, ring, deadline)])


def two_values(runner: Runner, cloud: Cloud, deadline: Deadline | None = None) -> Check | None:
    """Refute single-valuedness by the two smallest cycles that differ only in Q, if any."""
    pairs = conflicting_cycles(cloud.points)
    if not len(pairs):
        return None
    rings = [_on_cycle(runner, cloud, index) for index in pairs[0]]
    return refuted_by(runner.model, [_whole_cycle(runner, ring, deadline) for ring in rings])


def refutation_on_ring(model: Model, ring: Ring, steps: int) -> Check | None:
    """Refute the diagram if this ring closes a cycle off it within `steps` steps, in fractions."""
    replay = Replay(model)
    cycle = replay.cycle(ring, steps)
    if cycle is None or not replay.is_off_diagram(cycle.point):
        return None
    return refuted_by(model, [cycle])


def replayed(model: Model, ring: Ring, period: int, deadline: Deadline | None = None) -> Cycle:
    """The cycle of a ring that a search says closes one in `period` steps, in fractions."""
    steps = min(period, MAX_REPLAYED_UPDATES // len(ring))
    cycle = Replay(model).cycle(ring, steps, deadline)
    if cycle is not None:
        return cycle
    if steps == period:
        raise UndecidedError(_NO_REPLAY)
    raise UndecidedError(
        f"a ring of {len(ring):,} cells seems to be a counterexample, but its cycle is too long "
        f"to confirm in exact arithmetic; the limit is {MAX_REPLAYED_UPDATES:,} cell updates"
    )


def refuted_by(model: Model, cycles: Sequence[Cycle]) -> Check:
    """The verdict for one replayed cycle off the diagram, or two that differ only in Q."""
    if not all(model.cells.holds(cell) for cycle in cycles for cell in set(cycle.ring)):
        raise UndecidedError(f"a counterexample is no ring of {model.cells.description}")
    first, last = cycles[0].point, cycles[-1].point
    if len(cycles) == 2:
        refutes = first[:2] == last[:2] and first[2] != last[2]
        text = f"Q has two values: {_described(model, cycles[0])};\n{_described(model, cycles[1])}"
    else:
        refutes = Replay(model).is_off_diagram(first)
        text = f"{_described(model, cycles[0])}, {_what_is_claimed(model, first)}"
    if not refutes:
        raise UndecidedError(_NO_REPLAY)
    values = tuple(model.values.items())
    witnesses = tuple(cycle.ring for cycle in cycles)
    return Check(Status.REFUTED, with_values(values) + text, witnesses, values)


def _what_is_claimed(model: Model, point: Point) -> str:
    claim = model.bind(model.diagram)
    if not is_formula(claim):
        first, *others = alternatives(claim)
        if not has_bounds(claim) and all(len(group) == 1 for group in (first, *others)):
            return "which satisfies no equation of the diagram"
        if others:
            return "which satisfies no alternative of the diagram"
        parts = (diagram_of([[one]]) for one in first)
        return f"which fails {to_text(next(x for x in parts if not point_test(x)(point)))}"
    try:
        return f"where the formula gives Q = {evaluator(claim, [RHO1, RHO2])(point[:2])}"
    except ZeroDivisionError:
        return "where the formula divides by zero, and so gives no Q"


def _described(model: Model, cycle: Cycle) -> str:
    rho1, rho2, flow = cycle.point
    side = "right" if cycle.rotation > 0 else "left"
    moved = f", moved {abs(cycle.rotation)} to the {side}," if cycle.rotation else ""
    averages = f"(rho1, Q) = ({rho1}, {flow})"
    if model.has_second_density:
        averages = f"(rho1, rho2, Q) = ({rho1}, {rho2}, {flow})"
    steps = counted(cycle.period, "step")
    state = f"the ring {cells_text(cycle.ring)}"
    if model.memory:
        state = f"step {cycle.transient} of the run from two equal rows {cells_text(cycle.ring)}"
    return f"{state} is back{moved} after {steps}, with {averages}"


def _on_cycle(runner: Runner, cloud: Cloud, index: int) -> Ring:
    """The row that stands for this point's cycle."""
    start = Rings.of([cloud.ring(index)])
    return representative(runner, start, int(cloud.points.transient[index]))


def _whole_cycle(runner: Runner, ring: Ring, deadline: Deadline | None) -> Cycle:
    found = settle(runner, Rings.of([ring]))
    transient = int(found.transient[0]) if runner.model.memory else 0
    return replayed(runner.model, ring, transient + int(found.steps[0]), deadline)
