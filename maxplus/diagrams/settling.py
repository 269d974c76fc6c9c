"""Replacing cut-off averages by true cycles, wherever a verdict would rest on them."""

import numpy as np

from maxplus.diagrams.judging import conflicting_cycles, conflicts
from maxplus.dynamics.cycles import MAX_CYCLE_SIZE, settled
from maxplus.dynamics.points import Cloud
from maxplus.dynamics.rings import Array
from maxplus.dynamics.runner import Runner
from maxplus.support.deadline import Deadline

_FIRST_CONFLICTS = 64


def with_cycles(
    runner: Runner, cloud: Cloud, indices: Array, deadline: Deadline | None = None
) -> Cloud:
    """The cloud, with these points replaced by their true cycles where those are in reach."""
    in_reach = ~cloud.points.cyclic & (cloud.points.size <= MAX_CYCLE_SIZE)
    indices = np.unique(indices[in_reach[indices]])
    if not len(indices):
        return cloud
    found = settled(runner, list(cloud.selection(indices)), deadline=deadline).points
    return Cloud(
        cloud.points.replaced(indices[found.cyclic], found.take(found.cyclic)), cloud.batches
    )


def with_conflicts_settled(runner: Runner, cloud: Cloud) -> Cloud | None:
    """The cloud, with enough points replaced by their true cycles to judge single-valuedness.

    Cut-off averages can differ where the cycles do not, so conflicting rings are run to their
    cycles: a few at first, since that usually leaves a true conflict. If it does not, the averages
    have shown themselves to be unreliable, and every ring is run. None if no points conflict.
    """
    pairs = conflicts(cloud.points)
    if not len(pairs):
        return None
    for indices in (pairs[:_FIRST_CONFLICTS], pairs, np.arange(len(cloud.points))):
        if len(conflicting_cycles(cloud.points)):
            break
        cloud = with_cycles(runner, cloud, indices.ravel())
    return cloud


def true_conflict(cloud: Cloud) -> Cloud | None:
    """Two true cycles of the cloud that share their densities and differ in Q, if it has any."""
    pairs = conflicting_cycles(cloud.points)
    if not len(pairs):
        return None
    pair = np.sort(pairs[0])
    return Cloud(cloud.points.take(pair), list(cloud.selection(pair)))
