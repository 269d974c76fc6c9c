"""What a kernel does, and the compiled one. `numpy_kernel` has the other.

A kernel runs generated code on rings that lie side by side. It works in place on `cells` (by site,
steps back and column, which is a ring or eight binary ones) with `given` (a row for the unit and
for each parameter), and ends early once `stop` is set.
"""

import ctypes
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import Any, Protocol

import numpy as np

from maxplus.codegen.libraries import load_library
from maxplus.codegen.sources import c_kernel
from maxplus.codegen.stencil import Stencil
from maxplus.dynamics.rings import Array


class Kernel(Protocol):
    """One stencil, ready to run on one type of cell."""

    name: str

    def advance(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> None:
        """Step the rings."""

    def tally(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> Array:
        """Step them, and give a row for each: its tallies, then the number of steps they cover.

        Integer totals have 64 bits, and the caller must know that they fit.
        """

    def tally_cycle(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> Array:
        """The same, but a row covers the steps until its ring is first back where it began.

        Such a ring is left anywhere on its cycle. Any other takes all the steps, and its row ends
        with minus their number. The cells must be exact.
        """


_c_source = lru_cache(maxsize=256)(c_kernel)


class CKernel:
    """Compiled vector code. No tallied value is larger than `tallied` times the largest given."""

    name = "c"

    def __init__(self, stencil: Stencil, cell_type: str, tallied: Fraction) -> None:
        self._stencil, self._tallied = stencil, tallied
        self._library = load_library(_c_source(stencil, cell_type))

    def advance(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> None:
        self._call("advance", cells, given, steps, stop)

    def tally(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> Array:
        return self._totals("tally", cells, given, steps, stop)

    def tally_cycle(self, cells: Array, given: Array, steps: int, stop: ctypes.c_int) -> Array:
        return self._totals("tally_cycle", cells, given, steps, stop)

    def _totals(
        self, name: str, cells: Array, given: Array, steps: int, stop: ctypes.c_int
    ) -> Array:
        rings = cells.shape[-1] * (8 if self._stencil.bits else 1)
        totals = np.zeros((rings, self._stencil.tallies + 1), np.result_type(cells, np.int64))
        stretch = ctypes.c_size_t(self._stretch(cells, given))
        self._call(name, cells, given, steps, stop, stretch, _address(totals))
        return totals

    def _stretch(self, cells: Array, given: Array) -> int:
        """How many tallied values can be summed in the cells' own type."""
        if cells.dtype.kind != "i":
            return len(cells)
        room = int(np.iinfo(cells.dtype).max)
        if self._stencil.sums_naturals:
            room = 2 * room + 1
        largest = max(1, ceil(self._tallied * int(given.max())))
        return min(len(cells), max(1, room // largest))

    def _call(
        self, name: str, cells: Array, given: Array, steps: int, stop: ctypes.c_int, *more: Any
    ) -> None:
        sizes = map(ctypes.c_size_t, (len(cells), cells.shape[-1], steps))
        function = getattr(self._library, name)
        if not function(_address(cells), *sizes, _address(given), ctypes.byref(stop), *more):
            raise MemoryError("the kernel could not hold a block of rings")


def _address(array: Array) -> ctypes.c_void_p:
    assert array.flags.c_contiguous
    return ctypes.c_void_p(array.__array_interface__["data"][0])
