"""Which back end runs a step, and its kernels, each built when it is first wanted."""

import threading

from maxplus.dynamics.bounds import Bounds
from maxplus.dynamics.kernels import CKernel, Kernel
from maxplus.dynamics.numpy_kernel import NumpyKernel, WideKernel
from maxplus.errors import CompilerError, InputError, excerpt, option
from maxplus.support.progress import say_once

BACKENDS = ("auto", "c", "numpy")
MAX_COMPILED = 1000
_MAX_COMPILED_TALLIES = 100


def require_backend(backend: str) -> None:
    """Refuse a name that is not one of `BACKENDS`."""
    if backend not in BACKENDS:
        raise InputError(f"The backend {excerpt(backend)} is not one of {', '.join(BACKENDS)}.")


class Kernels:
    """One step's kernels, one for each type of cell. Threads may share them."""

    def __init__(self, bounds: Bounds, backend: str) -> None:
        self._bounds, self._backend = bounds, backend
        self._built: dict[str, Kernel] = {}
        self._lock = threading.Lock()

    @property
    def backends_used(self) -> list[str]:
        """The names of the back ends that have built a kernel."""
        with self._lock:
            return sorted({kernel.name for kernel in self._built.values()})

    def for_type(self, cell_type: str) -> Kernel:
        """The kernel for cells of the NumPy type with this name."""
        with self._lock:
            if cell_type not in self._built:
                self._built[cell_type] = self._build(cell_type)
            return self._built[cell_type]

    def for_wide_sums(self) -> Kernel:
        """The kernel of Python's integers, which takes any type, and alone can sum past 64 bits."""
        return self.for_type("object")

    def _build(self, cell_type: str) -> Kernel:
        stencil = self._bounds.stencil
        if cell_type == "object":
            return WideKernel(stencil)
        if self._backend == "auto" and len(stencil.program.nodes) > MAX_COMPILED:
            say_once(f"Running on NumPy: compiling over {MAX_COMPILED:,} operations takes long.")
        elif self._backend != "numpy" and stencil.tallies <= _MAX_COMPILED_TALLIES:
            try:
                return CKernel(stencil, cell_type, self._bounds.largest_tally)
            except CompilerError as error:
                if self._backend == "c":
                    raise CompilerError(f"{error} Or use {option('backend', 'numpy')}.") from None
                say_once(f"Running on NumPy, which is slower. {error}")
        return NumpyKernel(stencil)
