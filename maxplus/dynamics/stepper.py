"""Stepping the rings of one model, on threads that Ctrl-C can stop.

A run has three stages, each in a module of its own: `bounds` proves how large values get,
`encoding` chooses numbers that hold them, and `kernels` builds a kernel for those numbers.
"""

import ctypes
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from maxplus.dynamics import encoding
from maxplus.dynamics.bits import unpack
from maxplus.dynamics.bounds import Bounds
from maxplus.dynamics.encoding import Encoded, Encoding
from maxplus.dynamics.folding import LONG_RING, advance_folded, advance_in_pieces
from maxplus.dynamics.kernels import Kernels, require_backend
from maxplus.dynamics.rings import Rings
from maxplus.errors import require_range
from maxplus.models.cells import Cells
from maxplus.support.executors import available_cores
from maxplus.support.tasks import Item, Outcome, run_tasks

MAX_THREADS = 1024


def require_options(backend: str, threads: int | None) -> None:
    """Refuse a back end or a number of threads that cannot be used."""
    require_backend(backend)
    if threads is not None:
        require_range("threads", threads, 1, MAX_THREADS)


class Stepper:
    """Steps rings. Narrow integers are used only where a proof says that they are safe.

    Parameters
    ----------
    bounds
        The step, and what is proved about it.
    backend
        "c", "numpy", or "auto" for C where a compiler works.
    threads
        For `map`; by default one for each core.
    encode
        The choice of numbers; by default the fastest that suits the step.

    Examples
    --------
    >>> from maxplus.dynamics.bounds import bounds_for_states
    >>> from maxplus.models.model import Model
    >>> stepper = Stepper(bounds_for_states(Model.load("ECA184")), "numpy")
    >>> stepper.advance(Rings.of([[1, 1, 0, 0]]), 1).cells.T.tolist()
    [[1, 0, 1, 0]]
    """

    def __init__(
        self,
        bounds: Bounds,
        backend: str = "auto",
        threads: int | None = None,
        encode: Encoding | None = None,
    ) -> None:
        require_options(backend, threads)
        self.bounds = bounds
        self.threads = threads or available_cores()
        self._encode = encode or encoding.fastest(bounds)
        self._kernels = Kernels(bounds, backend)
        self._stop = ctypes.c_int(0)

    @property
    def cells(self) -> Cells:
        """What the cells of its rings may hold."""
        return self.bounds.cells

    @property
    def is_fractional(self) -> bool:
        """Whether denominators can grow with each step, so that cycles cannot be listed."""
        return self.bounds.stencil.fractional

    @property
    def is_exact(self) -> bool:
        """Whether it runs in exact numbers, and not in doubles."""
        return self._encode is not encoding.as_doubles

    @property
    def backend(self) -> str:
        """The back ends that have done the work; before any, the one that whole cells get."""
        if not self._kernels.backends_used:
            self._kernels.for_type(self._encode(self.bounds, Rings.of([[0]])).cells.dtype)
        return "+".join(self._kernels.backends_used)

    def map(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], description: str = "Running"
    ) -> list[Outcome]:
        """Do the work on threads. The caller only waits, so Ctrl-C reaches it and stops them."""
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                return run_tasks(pool, work, items, description)
            except BaseException:
                self._stop.value = 1  # the kernels look at this in every step
                raise

    def advance(self, rings: Rings, steps: int) -> Rings:
        """The rings after `steps` steps."""
        steps = int(steps)  # a caller's NumPy integer could wrap
        return self._decoded(self._advanced(self._encoded(rings, steps), steps))

    def _encoded(self, rings: Rings, steps: int) -> Encoded:
        """A copy of the rings, ready for so many steps."""
        return self._encode(self.bounds, rings)

    def _advanced(self, encoded: Encoded, steps: int) -> Encoded:
        cells, given, units = encoded
        kernel = self._kernels.for_type(cells.dtype)
        if steps and len(units) == 1 and len(cells) >= LONG_RING:
            advance = advance_in_pieces if cells.dtype == object else advance_folded
            ring = advance(kernel, self.bounds.stencil, cells[..., 0], given, steps, self._stop)
            return Encoded(ring.astype(cells.dtype, copy=False)[..., None], given, units)
        if steps:
            kernel.advance(cells, given, steps, self._stop)
        return encoded

    def _decoded(self, encoded: Encoded) -> Rings:
        if self._stop.value:  # the kernel ended early, so these are not the rings asked for
            raise KeyboardInterrupt
        cells, _, units = encoded
        state = unpack(cells, len(units)) if self.bounds.stencil.bits else cells
        return Rings.of_state(state, units)
