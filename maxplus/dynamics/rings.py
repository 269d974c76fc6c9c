"""Batches of rings in exact integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maxplus.results import Ring

Array: TypeAlias = NDArray[Any]

MAX_RING = 10**8


def integer_type(largest: int | Fraction) -> Any:
    """The narrowest type for integers of this size; past 64 bits, Python's own."""
    kinds = (np.int8, np.int16, np.int32, np.int64)
    return next((kind for kind in kinds if largest <= np.iinfo(kind).max), object)


@dataclass(frozen=True, eq=False)
class Rings:
    """Rings of one size, side by side: cell j of ring i is cells[j, i] / units[i]."""

    cells: Array
    units: Array

    @classmethod
    def of(cls, rings: Sequence[Sequence[Fraction | int]]) -> "Rings":
        units = [lcm(*(cell.denominator for cell in ring)) for ring in rings]
        rows = [
            [int(cell * unit) for cell in ring] for ring, unit in zip(rings, units, strict=True)
        ]
        kind = integer_type(max(*units, *(abs(cell) for row in rows for cell in row)))
        return cls(np.array(rows, kind).T, np.array(units, integer_type(max(2**40, *units))))

    @property
    def size(self) -> int:
        return int(self.cells.shape[0])

    @property
    def count(self) -> int:
        return int(self.cells.shape[1])

    def take(self, which: Array) -> "Rings":
        return Rings(self.cells[:, which], self.units[which])

    def ring(self, index: int) -> Ring:
        unit = int(self.units[index])
        return tuple(Fraction(cell) / unit for cell in self.cells[:, index].tolist())
