"""True temporal cycles: of given rings, and of all rings of a size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from maxplus.dynamics.points import Batch, Cloud, Points, held
from maxplus.dynamics.rings import Array, Rings, integer_type
from maxplus.dynamics.runner import Runner
from maxplus.errors import InputError, LimitError

MAX_STATES = 2**28
MAX_CYCLE_STEPS = 2**16
MAX_CYCLE_SIZE = 10_000  # a cycle takes about as many steps as the ring has cells
_CHUNK = 2**16


def settle(runner: Runner, rings: Rings, limit: int = MAX_CYCLE_STEPS) -> Points:
    """Each ring's exact averages over its cycle. One that has none in reach is not `cyclic`.

    As in Brent's method, a ring is compared with one earlier state, over ever longer windows.
    """
    _require_grid(runner)
    window = 2 * rings.size + 8
    points, rings = runner.measure(rings, window, window, until_return=True)
    found, waiting, elapsed = points, np.arange(rings.count), 2 * window
    while not found.cyclic.all() and window < max(limit, 4 * rings.size):
        still = ~found.cyclic
        waiting, window = waiting[still], 2 * window
        found, rings = runner.measure(rings.take(still), window, until_return=True)
        points = points.replaced(waiting, replace(found, transient=found.transient + elapsed))
        elapsed += window
    return points


def settled(runner: Runner, batches: list[Batch], limit: int = MAX_CYCLE_STEPS) -> Cloud:
    return runner.cloud(lambda rings: settle(runner, rings, limit), batches)


@dataclass(frozen=True, eq=False)
class Cycles:
    """Every cycle of one ring size on one grid, each once up to rotation."""

    cloud: Cloud
    """A point and a starting ring for each cycle."""
    members: Rings
    """Every ring that lies on a cycle, each once up to rotation."""
    cycle_of: Array
    """For each member, the index of its cycle's point."""


def grid_levels(runner: Runner, denominator: int) -> int:
    """How many values a cell takes on the coarsest grid that holds 1/denominator and is kept."""
    return 2 if runner.automaton.bits else int(runner.top * lcm(denominator, runner.grid)) + 1


def largest_size(runner: Runner, denominator: int, states: int = MAX_STATES) -> int:
    """The largest ring with no more than this many states."""
    levels, size = grid_levels(runner, denominator), 0
    while levels ** (size + 1) <= states:
        size += 1
    return size


def reach_text(runner: Runner, reach: Mapping[int, int]) -> str:
    """In words, the largest ring searched for each denominator."""
    if runner.automaton.bits:
        return f"{max(reach.values())} cells"
    sizes = {Fraction(1, lcm(m, runner.grid)): size for m, size in reach.items() if size}
    return f"{', '.join(map(str, sizes.values()))} cells in steps of {', '.join(map(str, sizes))}"


def all_cycles(runner: Runner, size: int, denominator: int = 1) -> Cycles:
    """Every cycle of the rings of `size` cells that are multiples of 1/denominator.

    A step commutes with rotation, so it maps necklaces to necklaces. One step of the kernel
    gives that map, and its cycles are the cycles. No limit on transients or periods is needed.
    """
    _require_grid(runner)
    if size > largest_size(runner, denominator):
        raise LimitError(
            f"Rings of {size} cells are past the limit of 2^28 states for an exhaustive search. "
            f"On this grid, the largest has {largest_size(runner, denominator)} cells."
        )
    levels = grid_levels(runner, denominator)
    unit = 1 if runner.automaton.bits else lcm(denominator, runner.grid)
    codec = _Codec(size, levels, unit)
    necklaces = codec.necklaces()

    def successors(codes: Array) -> Array:
        images = codec.least_rotation(runner.advance(codec.rings(codes), 1))
        return np.searchsorted(necklaces, images).astype(np.int32)

    chunks = np.array_split(necklaces, -(-len(necklaces) // _CHUNK))
    parts = runner.map(successors, chunks) if len(chunks) > 1 else [successors(necklaces)]
    recurrent, leaders = _cycles_of_map(np.concatenate(parts))
    first, cycle_of, periods = np.unique(leaders, return_inverse=True, return_counts=True)
    members = codec.rings(necklaces[recurrent])
    single, _ = runner.measure(members, 1)

    def over_cycles(column: Array) -> Array:
        total = np.zeros(len(first), np.int64)
        np.add.at(total, cycle_of, column)
        return total

    sums = map(over_cycles, (single.denominator, single.rho1, single.rho2, single.flow))
    each = single.take(first)
    points = Points(each.size, each.transient, periods, np.ones(len(first), bool), *sums)
    return Cycles(Cloud(points, [held(members.take(first))]), members, cycle_of)


def cycles_within(runner: Runner, reach: Mapping[int, int]) -> Cloud:
    """Every cycle, once, of the rings of up to reach[m] cells that are multiples of 1/m."""

    def new_cycles(job: tuple[int, int]) -> Cloud:
        size, denominator = job
        cloud = all_cycles(runner, size, denominator).cloud
        rings, new = cloud.batches[0].draw(), np.ones(len(cloud.points), bool)
        unit = int(rings.units[0])
        for earlier in (m for m in reach if m < denominator and reach[m] >= size):
            new &= (
                rings.cells.astype(np.int32) % (unit // gcd(unit, lcm(earlier, runner.grid)))
            ).any(axis=0)
        return Cloud(cloud.points.take(new), [held(rings.take(new))])

    jobs = [(size, m) for m, largest in reach.items() for size in range(1, largest + 1)]
    return Cloud.joined(runner.map(new_cycles, jobs))


def _require_grid(runner: Runner) -> None:
    if runner.automaton.fractional:
        raise InputError(
            "This flux has fractional coefficients, so cells leave every grid and cycles cannot "
            "be listed. Average random rings instead."
        )


def _cycles_of_map(successor: Array) -> tuple[Array, Array]:
    """The points that lie on cycles, and for each the first point of its cycle (among those)."""
    jump, reached = successor, np.ones(len(successor), bool)
    while True:
        image = np.zeros_like(reached)
        image[jump] = True
        if np.array_equal(image, reached):
            break
        jump, reached = jump[jump], image
    recurrent = np.flatnonzero(reached)
    jump, leaders = np.searchsorted(recurrent, successor[recurrent]), np.arange(len(recurrent))
    while not np.array_equal(lower := np.minimum(leaders, leaders[jump]), leaders):
        jump, leaders = jump[jump], lower
    return recurrent, leaders


@dataclass(frozen=True)
class _Codec:
    """A ring as one integer, a field of bits for each cell, the first cell highest."""

    size: int
    levels: int
    unit: int

    @property
    def bits(self) -> int:
        return (self.levels - 1).bit_length()

    def necklaces(self) -> Array:
        """The least rotation of every ring, in order.

        A prefix of a necklace goes on with the cell one period back, or with a larger one, which
        makes the whole prefix the period (Fredricksen, Kessler and Maiorana).
        """
        codes, periods = np.arange(self.levels), np.ones(self.levels, np.int8)
        for length in range(2, self.size + 1):
            least = codes >> (periods - 1).astype(np.int64) * self.bits & 2**self.bits - 1
            choices = self.levels - least
            firsts = np.cumsum(choices) - choices
            codes = np.repeat((codes << self.bits) + least - firsts, choices)
            codes += np.arange(len(codes))
            kept, periods = periods, np.full(len(codes), length, np.int8)
            periods[firsts] = kept
        return np.asarray(codes[self.size % periods == 0])

    def rings(self, codes: Array) -> Rings:
        cells = np.empty((self.size, len(codes)), integer_type(self.levels))
        for j, row in enumerate(cells[::-1]):
            row[:] = codes >> j * self.bits & 2**self.bits - 1
        return Rings(cells, np.full(len(codes), self.unit))

    def least_rotation(self, rings: Rings) -> Array:
        codes = np.zeros(rings.count, np.int64)
        finer = int(rings.units[0]) // self.unit  # the kernel's unit also serves the tallies
        for row in rings.cells if finer == 1 else rings.cells // finer:
            codes <<= self.bits
            codes |= row.astype(np.int64)
        least, mask = codes.copy(), 2 ** (self.size * self.bits) - 1
        for _ in range(self.size - 1):
            codes = (codes << self.bits & mask) | codes >> (self.size - 1) * self.bits
            np.minimum(least, codes, out=least)
        return least
