"""The one way to run rings: choose the numbers and the kernel, then advance or measure."""

import ctypes
import logging
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from math import ceil, lcm
from typing import Any, TypeVar

import numpy as np

from maxplus.algebra.expressions import CELLS
from maxplus.algebra.solver import SOLVER_SECONDS
from maxplus.checks.conservation import flux_of
from maxplus.checks.invariance import check_invariance, stays_in_range
from maxplus.checks.pattern import density_table
from maxplus.checks.phrases import interval
from maxplus.checks.reduction import corner_table, reduced_rule
from maxplus.codegen.automaton import Automaton, Reading, from_expressions, from_tables
from maxplus.dynamics.folding import LONG_RING, advance_folded
from maxplus.dynamics.kernels import CKernel, Kernel, NumpyKernel, pack, unpack
from maxplus.dynamics.points import Batch, Cloud, Points
from maxplus.dynamics.rings import Array, Rings, integer_type
from maxplus.errors import (
    CompilerError,
    InputError,
    LimitError,
    UndecidedError,
    excerpt,
    require_range,
)
from maxplus.model import Model
from maxplus.progress import progress
from maxplus.results import Status

BACKENDS = ("auto", "c", "numpy")
MAX_THREADS = 1024
MAX_COMPILED = 1000

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_options(backend: str, threads: int | None) -> None:
    if backend not in BACKENDS:
        raise InputError(f"The backend {excerpt(backend)} is not one of {', '.join(BACKENDS)}.")
    if threads is not None:
        require_range("threads", threads, 1, MAX_THREADS)


def on_binary_rings(model: Model) -> bool:
    """Whether its diagram lives on binary rings: a pattern alone has no meaning on real ones."""
    return model.is_binary or (model.pattern is not None and model.density is None)


@lru_cache(maxsize=256)
def _automaton(model: Model, measured: bool, seconds: float) -> Automaton:
    if not (model.is_binary or (measured and on_binary_rings(model))):
        density = model.density if measured else None
        return from_expressions(CELLS, model.left, flux_of(model, seconds), density, model.symbols)
    if model.is_binary and model.rule:
        flux: Sequence[Fraction | int] = model.rule.flux_table
    elif reduced_rule(model) and model.top == 1:
        flux = corner_table(model, flux_of(model, seconds), model.neighbors - 1)
    else:
        raise InputError("A pattern needs binary rings, which this model leaves. Give a density.")
    if measured and model.density is not None:
        return from_tables(model.left, flux, density_table(model))
    pattern = model.pattern if measured else None
    table = pattern.table if pattern and pattern.is_local else None
    return from_tables(model.left, flux, table, odd_runs=bool(pattern and not pattern.is_local))


@cache
def _say_once(message: str) -> None:
    logging.getLogger("maxplus").warning(message)


class Runner:
    """Runs one model. Narrow integers are used only where a proof says that they are safe.

    Without `measured`, the second density is left out, and cells may leave their range.
    With `fractions`, a flux that leaves every grid runs exactly, and not in doubles.
    """

    def __init__(
        self,
        model: Model,
        backend: str = "auto",
        threads: int | None = None,
        *,
        measured: bool = True,
        fractions: bool = False,
        seconds: float = SOLVER_SECONDS,
    ) -> None:
        require_options(backend, threads)
        self.threads = threads or available_cores()
        self.model = model
        self.top = model.top
        self.automaton = _automaton(model, measured, seconds)
        self.bounded = self.automaton.bits or stays_in_range(model, seconds)
        if measured and not self.bounded:
            found = check_invariance(model, seconds)
            failure = UndecidedError if found.status is Status.UNKNOWN else InputError
            raise failure(f"A diagram needs cells that stay in {interval(model)}: {found.message}.")
        self._values = [] if self.automaton.bits else list(model.values.values())
        program = self.automaton.program
        given = lcm(self.top.denominator, *(value.denominator for value in self._values))
        self._grain = program.grain * given
        self.grid = replace(program, outputs=program.outputs[:1]).grain * given
        """A step keeps cells on the multiples of 1/m, for every multiple m of this."""
        self._growth = self._tallied = Fraction(1)
        if not self.automaton.bits:
            exact_unit = self.top <= 1 and not self._values
            largest = max(Fraction(1), self.top, *self._values)  # of the inputs, in units
            magnitudes = program.magnitudes(exact_unit=exact_unit)
            self._growth = program.growth(exact_unit=exact_unit) * largest
            self._tallied = max(magnitudes[ref.node] for ref in program.outputs[1:]) * largest
        self._literal = program.largest_literal
        self._backend, self._fractions = backend, fractions
        self._kernels: dict[str, Kernel] = {}
        self._lock = threading.Lock()
        self._stop = ctypes.c_int(0)

    @property
    def backend(self) -> str:
        """The back end that has done the work so far."""
        return "+".join(sorted({kernel.name for kernel in self._kernels.values()})) or "numpy"

    @property
    def is_exact(self) -> bool:
        return self._fractions or not self.automaton.fractional

    def map(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], description: str = "Running"
    ) -> list[Outcome]:
        """Do the work on threads. The caller only waits, so Ctrl-C reaches it and stops them."""
        outcomes = []
        with ThreadPoolExecutor(self.threads) as pool, progress(description, len(items)) as advance:
            try:
                for outcome in pool.map(work, items):
                    outcomes.append(outcome)
                    advance(1)
            except BaseException:
                self._stop.value = 1
                pool.shutdown(cancel_futures=True)
                raise
        return outcomes

    def cloud(self, work: Callable[[Rings], Points], batches: Sequence[Batch]) -> Cloud:
        """The points of all batches. Each is drawn, run and dropped by one thread."""
        return Cloud(Points.joined(self.map(lambda batch: work(batch.draw()), batches)), batches)

    def advance(self, rings: Rings, steps: int) -> Rings:
        kernel, cells, given, units = self._load(rings)
        return self._unload(self._advanced(kernel, cells, given, steps, rings.count), units)

    def _advanced(
        self, kernel: Kernel, cells: Array, given: Array, steps: int, count: int
    ) -> Array:
        if steps and count == 1 and len(cells) >= LONG_RING and cells.dtype != object:
            ring = advance_folded(kernel, self.automaton, cells[:, 0], given, steps, self._stop)
            return ring.view(cells.dtype)[:, None]
        if steps:
            kernel.advance(cells, given, steps, self._stop)
        return cells

    def measure(
        self, rings: Rings, steps: int, transient: int = 0, *, until_return: bool = False
    ) -> tuple[Points, Rings]:
        """Averages over `steps` steps after `transient` steps, and the rings at the end.

        With `until_return`, the averages of a ring end when it is first back where they began,
        and it is marked `cyclic`; other rings get no averages.
        """
        kernel, cells, given, units = self._load(rings)
        flow, density = self.automaton.flow, self.automaton.density
        scale = lcm(flow.scale, density.scale)
        readings = (2**reading.count + abs(reading.offset) for reading in (flow, density))
        largest = max(readings) if self.automaton.bits else self._growth * int(units.max())
        if cells.dtype == object or largest * scale * rings.size * steps >= 2**62:
            raise LimitError(
                "The sums around the rings are past the limit of 64-bit integers. "
                "Use constants with smaller denominators, or fewer steps."
            )
        cells = self._advanced(kernel, cells, given, transient, rings.count)
        mass = (rings.cells if self.automaton.bits else cells).sum(axis=0)
        totals = kernel.measure(cells, given, steps, self._stop, until_return)[: rings.count]
        covered = totals[:, -1].astype(np.int64)

        def numerator(reading: Reading) -> Array:
            weights = np.zeros(totals.shape[1], np.int64)
            weights[reading.first :][: reading.count] = [2**k for k in range(reading.count)]
            weights[-1] = reading.offset * rings.size
            return np.asarray(totals @ (weights * (scale // reading.scale)))

        points = Points(
            size=np.full(rings.count, rings.size),
            transient=np.full(rings.count, transient),
            steps=covered,
            cyclic=(covered > 0) & until_return,
            denominator=covered * units * (rings.size * scale),
            rho1=mass * covered * scale,
            rho2=numerator(density),
            flow=numerator(flow),
        )
        return points, self._unload(cells, units)

    def _load(self, rings: Rings) -> tuple[Kernel, Array, Array, Array]:
        """The kernel, a copy of the cells as it wants them, its given values, and the units."""
        if self.automaton.bits:
            cells = pack(rings.cells)
            return self._kernel(cells), cells, np.zeros((1, cells.shape[1]), np.uint8), rings.units
        cells, units = rings.cells, rings.units
        if self._grain > 1:
            wide = np.result_type(integer_type(int(units.max()) * self._grain * 2**8), np.int64)
            units = np.lcm(units.astype(wide), np.array(self._grain, wide))
        largest = ceil(self._growth * int(units.max()))
        kind = integer_type(max(largest, self._literal)) if self.bounded else object
        if self.automaton.fractional:
            kind = object if self._fractions else np.float64
        cells = cells.astype(kind, order="C")
        if self._grain > 1:
            cells *= (units // rings.units).astype(kind)
        given = np.array([units, *(_times(units, value) for value in self._values)]).astype(kind)
        if self.automaton.fractional and self._fractions:
            cells, given = cells * Fraction(1), given * Fraction(1)
        return self._kernel(cells), cells, given, units

    def _unload(self, cells: Array, units: Array) -> Rings:
        if self._stop.value:  # the kernel ended early, so these are not the rings asked for
            raise KeyboardInterrupt
        return Rings(unpack(cells, len(units)) if self.automaton.bits else cells, units)

    def _kernel(self, cells: Array) -> Kernel:
        kind = str(cells.dtype.name)
        with self._lock:
            if kind not in self._kernels:
                self._kernels[kind] = self._build(kind)
            return self._kernels[kind]

    def _build(self, kind: str) -> Kernel:
        if self._backend == "auto" and len(self.automaton.program.nodes) > MAX_COMPILED:
            _say_once(f"Running on NumPy: compiling over {MAX_COMPILED:,} operations takes long.")
        elif self._backend != "numpy" and kind != "object":
            try:
                return CKernel(self.automaton, kind, self._tallied)
            except CompilerError as error:
                if self._backend == "c":
                    raise CompilerError(f"{error} Or use --backend numpy.") from None
                _say_once(f"Running on NumPy, which is slower. {error}")
        return NumpyKernel(self.automaton)


def _times(units: Array, value: Fraction) -> Any:
    return units.astype(object) // value.denominator * value.numerator
