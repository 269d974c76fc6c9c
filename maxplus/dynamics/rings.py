"""Batches of rings in exact integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maxplus.dynamics.integers import integer_type, magnitude, wide_type
from maxplus.support.results import Ring

Array: TypeAlias = NDArray[Any]

MAX_RING = 10**8


@dataclass(frozen=True, eq=False)
class Rings:
    """Rings of one size, side by side: cell j of ring i is cells[j, i] / units[i].

    A model with memory also reads the cells of one step before, which are `previous`, in the same
    units. Without them it takes `cells` again, as a run does at its start.
    """

    cells: Array
    units: Array
    previous: Array | None = None

    @classmethod
    def of(cls, rings: Sequence[Sequence[Fraction | int]]) -> "Rings":
        """These rings, each over its own least common denominator."""
        units = [lcm(*(cell.denominator for cell in ring)) for ring in rings]
        rows = [
            [int(cell * unit) for cell in ring] for ring, unit in zip(rings, units, strict=True)
        ]
        kind = integer_type(max(*units, *(abs(cell) for row in rows for cell in row)))
        return cls(np.array(rows, kind).T, np.array(units, wide_type(max(units))))

    @classmethod
    def of_state(cls, state: Array, units: Array) -> "Rings":
        """The inverse of `state`."""
        return cls(state[:, 0], units, state[:, 1] if state.shape[1] > 1 else None)

    @classmethod
    def on_grid(cls, levels: Array, spacing: Fraction) -> "Rings":
        """The rings whose cells are these whole multiples of `spacing`."""
        step, unit = spacing.as_integer_ratio()
        if step > 1:
            levels = levels.astype(integer_type(max(1, magnitude(levels)) * step)) * step
        return cls(levels, np.full(levels.shape[1], unit, wide_type(unit)))

    @property
    def size(self) -> int:
        """How many cells each has."""
        return int(self.cells.shape[0])

    @property
    def count(self) -> int:
        """How many rings there are."""
        return int(self.cells.shape[1])

    def state(self, memory: int) -> Array:
        """The rows that a step with this memory reads, by site, steps back and ring."""
        if not memory:
            return self.cells[:, None]
        return np.stack([self.cells, self.cells if self.previous is None else self.previous], 1)

    def take(self, which: Array | slice) -> "Rings":
        """The rings with these indices, or under this mask."""
        previous = None if self.previous is None else self.previous[:, which]
        return Rings(self.cells[:, which], self.units[which], previous)

    def ring(self, index: int) -> Ring:
        """One ring, in fractions."""
        unit = int(self.units[index])
        return tuple(Fraction(cell) / unit for cell in self.cells[:, index].tolist())
