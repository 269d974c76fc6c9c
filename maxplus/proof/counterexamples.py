"""From frequencies that violate a clause to a ring that does, however large it must be."""

from collections.abc import Iterator

import numpy as np

from maxplus.diagrams.refutation import refutation
from maxplus.dynamics.cycles import settled
from maxplus.dynamics.points import held
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.model import Model
from maxplus.proof.claims import Clause
from maxplus.proof.pairs import PairGraph
from maxplus.proof.programs import Doubles
from maxplus.results import Check

LARGEST_RING = 2**12
_NEGLIGIBLE = 1e-9
_REPLAYED_PER_SECOND = 10**6  # replaying one step compares all rotations: cells squared


def counterexample(
    model: Model, graph: PairGraph, clause: Clause, frequencies: Doubles
) -> Check | None:
    """A replayed refutation, if a ring with about these frequencies ends off the diagram."""
    runner = Runner(model, threads=1)
    for ring in _rings(graph, clause, frequencies):
        affordable = _REPLAYED_PER_SECOND * graph.deadline.require() / len(ring) ** 2
        if affordable < 1:
            break
        cloud = settled(runner, [held(Rings.of([ring]))], limit=0)
        if cloud.points.steps[0] <= affordable and (found := refutation(runner, cloud)):
            return found
    return None


def _rings(graph: PairGraph, clause: Clause, frequencies: Doubles) -> Iterator[list[int]]:
    """Blocks of repeated loops in proportions that violate the clause, ever larger.

    The seams between the blocks may spoil a small ring, and matter less in a large one.
    """
    loops = list(_loops(graph, frequencies))
    margins = np.array(clause) @ graph.coordinates
    repeats = np.rint(np.arange(LARGEST_RING)[:, None] * [share for _, share in loops]).astype(int)
    violates = (repeats @ [margins[:, loop].sum(axis=1) for loop, _ in loops] > 0).all(axis=1)
    size = 0
    for counts in repeats[violates]:
        if counts @ [len(loop) for loop, _ in loops] > 2 * size:
            blocks = [np.tile(loop, n) for (loop, _), n in zip(loops, counts, strict=True)]
            ring = graph["cell"][np.concatenate(blocks)].tolist()
            size = len(ring)
            yield ring


def _loops(graph: PairGraph, frequencies: Doubles) -> Iterator[tuple[list[int], float]]:
    """Balanced frequencies as a sum of closed walks, each a list of edges with its share."""
    left, (sources, targets) = frequencies.copy(), graph.ends()
    while left.max() > _NEGLIGIBLE:
        graph.deadline.require()
        walk, edge = list[int](), int(left.argmax())
        while edge not in walk:
            walk.append(edge)
            choices = np.flatnonzero(sources == targets[edge])
            edge = int(choices[left[choices].argmax()])
        loop = walk[walk.index(edge) :]
        share = left[loop].min()
        yield loop, float(share)
        if share <= _NEGLIGIBLE:  # only rounding errors are left
            return
        left[loop] -= share
