"""Do all temporal cycles lie on the claimed diagram or, with no claim, on one surface?

A search can only refute or support that. For a binary rule, a certificate can prove it.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from maxplus.algebra.solver import SOLVER_SECONDS
from maxplus.checks.phrases import with_values
from maxplus.diagrams.judging import TOLERANCE, off_diagram
from maxplus.diagrams.refutation import has_second_density, refutation, refuted_by
from maxplus.diagrams.settling import with_cycles
from maxplus.dynamics.cycles import cycles_within, largest_size, reach_text, settled
from maxplus.dynamics.points import Cloud
from maxplus.dynamics.replay import Cycle, Replay
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.sampling import Sampling
from maxplus.errors import InputError, UndecidedError
from maxplus.model import Model
from maxplus.results import Check, Status

SAMPLES = 20_000
_STATES = 2**16  # for each ring size and grid of the exhaustive search
_GRIDS = (1, 2, 3, 4)
_LARGEST_RING, _LARGEST_DENOMINATOR = 96, 12
_CYCLE_STEPS, _LONG_RUN = 2**9, 2**12


def check_diagram(
    model: Model,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    seconds: float = SOLVER_SECONDS,
) -> Check:
    """Search all small rings, then random large ones over the whole range of densities.

    A witness is a ring on a cycle off the diagram or, with no claim, two rings on cycles that
    share (ρ₁, ρ₂) and differ in Q.
    """
    sampling = Sampling(samples, (1, _LARGEST_RING), _LARGEST_DENOMINATOR, "spread", seed)
    try:
        runner = Runner(model, backend, threads, seconds=seconds)
        search = _search_in_doubles if runner.automaton.fractional else _search
        return search(runner, sampling)
    except (InputError, UndecidedError) as error:
        return Check(Status.UNKNOWN, f"not tested. {error}")


def _search(runner: Runner, sampling: Sampling) -> Check:
    model, binary = runner.model, runner.automaton.bits
    reach = {m: largest_size(runner, m, _STATES) for m in (_GRIDS[:1] if binary else _GRIDS)}
    small = [cycles_within(runner, reach)] if reach[1] else []
    if small and (found := refutation(runner, small[0])):
        return found
    random = _random_cycles(runner, sampling)
    if found := refutation(runner, Cloud.joined([*small, random])):
        return found

    closed = int(random.points.cyclic.sum())
    extent = (
        (f"all rings of up to {reach_text(runner, reach)}, and " if small else "")
        + f"{closed:,} random rings of up to {_LARGEST_RING} cells"
        + ("" if binary else f" and denominators up to {_LARGEST_DENOMINATOR}")
    )
    if closed < sampling.samples:
        extent += f"; {sampling.samples - closed:,} more closed no cycle of {_CYCLE_STEPS:,} steps"
    if binary and not model.is_binary:
        extent += ". These are binary rings only: give a density to test real ones"
    densities = "(rho1, rho2)" if has_second_density(model) else "rho1"
    claim = "no cycle is off it" if model.diagram is not None else f"{densities} determines Q"
    status = Status.SUPPORTED if 2 * closed >= sampling.samples else Status.UNKNOWN
    return Check(status, f"{with_values(model.values.items())}{claim} among {extent}")


def _random_cycles(runner: Runner, sampling: Sampling) -> Cloud:
    """Some cycles are very long. Those are followed only if a plain average misses the claim."""
    model, batches = runner.model, sampling.batches(runner.automaton.bits, runner.top)
    cloud = settled(runner, batches, _CYCLE_STEPS)
    unclosed = np.flatnonzero(~cloud.points.cyclic)
    if model.diagram is None or not len(unclosed):
        return cloud
    rest = list(cloud.selection(unclosed))
    averages = runner.cloud(lambda rings: runner.measure(rings, 60, _CYCLE_STEPS)[0], rest).points
    return with_cycles(runner, cloud, unclosed[off_diagram(averages, model.bind(model.diagram))])


def _search_in_doubles(runner: Runner, sampling: Sampling) -> Check:
    """Cells leave every grid, so most rings only approach a cycle. Those that close one refute."""
    model = runner.model
    replay = Replay(model)
    seen: dict[tuple[Fraction, Fraction], Cycle] = {}
    for cycle in _short_cycles(replay, runner.top):
        if model.diagram is not None and replay.is_off_diagram(cycle.point):
            return refuted_by(model, [cycle])
        other = seen.setdefault(cycle.point[:2], cycle)
        if model.diagram is None and other.point != cycle.point:
            return refuted_by(model, [other, cycle])
    lead = "cells leave every grid, and no short exact cycle refutes it"
    if model.diagram is None:
        return Check(Status.UNKNOWN, f"{lead}; doubles cannot show that Q is single-valued")
    batches = Sampling(min(sampling.samples, 2000), (1, 16), sampler="spread", seed=sampling.seed)
    cloud = runner.cloud(
        lambda rings: runner.measure(rings, 840, _LONG_RUN)[0],
        batches.batches(False, runner.top),
    )
    off = int(off_diagram(cloud.points, model.bind(model.diagram)).sum())
    return Check(
        Status.UNKNOWN if off else Status.SUPPORTED,
        f"{lead}; in doubles, {off:,} of {batches.samples:,} random rings of up to 16 cells are "
        f"more than {TOLERANCE:g} off it after the limit of {_LONG_RUN:,} steps",
    )


def _short_cycles(replay: Replay, top: Fraction) -> Iterator[Cycle]:
    for size, grid in ((1, 60), (2, 12), (3, 4), (4, 3), (5, 2), (6, 1), (7, 1), (8, 1)):
        for ring in product([top * k / grid for k in range(grid + 1)], repeat=size):
            if ring[0] == min(ring) and (cycle := replay.cycle(ring, limit=6)):
                yield cycle
