"""Running rings to their cycles and judging those: the caller's own rings, or random ones."""

from collections.abc import Iterable, Sequence

import numpy as np

from maxplus.diagrams.counterexamples.stage import SearchState, StageResult
from maxplus.diagrams.judging import off_diagram
from maxplus.diagrams.settling import with_cycles
from maxplus.dynamics.cycles import MAX_CYCLE_STEPS, settled
from maxplus.dynamics.points import Batch, Cloud, Points
from maxplus.dynamics.rings import Array
from maxplus.models.model import Model
from maxplus.support.wording import counted


def search_given_rings(search: SearchState, given: Iterable[Batch]) -> StageResult:
    """Search the caller's rings: a list's batches all at once, and an iterator's one by one."""
    waves = [given] if isinstance(given, Sequence) else ([batch] for batch in given)
    return search_batches(search, waves, "given rings")


def search_batches(
    search: SearchState, waves: Iterable[Sequence[Batch]], described: str
) -> StageResult:
    """Run each wave of rings to its cycles, until one refutes the claim.

    Some cycles are very long. Those are followed only if a plain average misses the claim. If
    such a ring still closes none, it may be a counterexample, and the verdict is left open.
    """
    runner = search.runner
    clouds: list[Cloud] = []
    suspicious = 0
    for wave in filter(None, waves):
        cloud = settled(runner, list(wave), search.options.cycle_steps, search.deadline)
        suspects = _unclosed_and_off(runner.model, cloud.points)
        cloud = with_cycles(runner, cloud, suspects, search.deadline)
        suspicious += int((~cloud.points.cyclic[suspects]).sum())
        clouds.append(cloud)
        has_claim = runner.model.diagram is not None
        if (found := search.refutation(cloud if has_claim else Cloud.joined(clouds))) is not None:
            return StageResult(found)
    if not clouds:
        return StageResult()

    rings = Cloud.joined(clouds)
    closed = np.flatnonzero(rings.points.cyclic)
    unclosed = len(rings.points) - len(closed)
    remark = obstacle = ""
    if unclosed > suspicious:
        steps = max(search.options.cycle_steps, 4 * int(rings.points.size.max()))
        left_out = counted(unclosed - suspicious, "more ring")
        remark = f"That leaves out {left_out} that did not repeat within about {steps:,} steps"
    if suspicious:
        obstacle = (
            f"But the averages of {suspicious:,} more miss the claim, and those rings do not "
            f"repeat within the limit of {MAX_CYCLE_STEPS:,} steps"
        )
    elif len(closed) < unclosed:
        obstacle = "Fewer than half of those rings reached a cycle"
    return StageResult(
        searched=f"{len(closed):,} {described}",
        remark=remark,
        obstacle=obstacle,
        cycles=Cloud(rings.points.take(closed), list(rings.selection(closed))),
        unclosed=unclosed,
    )


def _unclosed_and_off(model: Model, points: Points) -> Array:
    """The indices of the rings that closed no cycle, and whose plain averages miss the claim."""
    unclosed = np.flatnonzero(~points.cyclic)
    if model.diagram is None or not len(unclosed):
        return unclosed[:0]
    return np.asarray(unclosed[off_diagram(points.take(unclosed), model.bind(model.diagram))])
