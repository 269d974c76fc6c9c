"""Random rings. Each batch has its own stream, so a seed gives the same rings on any threads."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from maxplus.dynamics import samplers
from maxplus.dynamics.points import Batch
from maxplus.dynamics.rings import Rings
from maxplus.errors import InputError, LimitError, excerpt, option, require_range
from maxplus.models.cells import Cells, GridCells

SAMPLERS = ("paper", "spread")
_BINARY_SAMPLERS = {"paper": samplers.bernoulli, "spread": samplers.bernoulli_in_arcs}
_NOISES = {"paper": samplers.uniform_noise, "spread": samplers.spread_noise}
MAX_SAMPLES = 10**8
MAX_SAMPLED_SIZE = 10**6
MAX_DENOMINATOR = 10**6
MAX_SEED = 2**64 - 1
_LARGEST_NUMBER = 2**40  # of a cell or a unit
_BATCH_CELLS = 2**19
_FEWEST_RINGS, _MOST_RINGS = 64, 2**12
_ALONE = 2**16  # a longer ring fills the vectors by itself


@dataclass(frozen=True)
class Sampling:
    """What to draw. The defaults are the paper's.

    `paper` draws a binary ring with one uniform Bernoulli parameter, and each real cell uniformly
    from the multiples of 1/m. Long real rings then all have a density near one half; `spread`
    covers every density, and both smooth and rough rings. Cells on a grid are drawn from its
    levels in the same way, or as binary cells if it has two.
    """

    samples: int = 50_000
    sizes: tuple[int, int] = (5, 80)
    denominator: int = 11
    """Each ring has its own m, from 1 to this."""
    sampler: str = "paper"
    seed: int = 0

    def __post_init__(self) -> None:
        require_sampling(self.samples, self.seed)
        require_range("denominator", self.denominator, 1, MAX_DENOMINATOR)
        for size in self.sizes:
            require_range("A ring size", size, 1, MAX_SAMPLED_SIZE)
        low, high = self.sizes
        if low > high:
            raise InputError(f"The sizes {low}:{high} are an empty range. Write {high}:{low}.")
        # A caller's NumPy integers would wrap in the arithmetic below.
        object.__setattr__(self, "sizes", (int(low), int(high)))
        for name in ("samples", "denominator", "seed"):
            object.__setattr__(self, name, int(getattr(self, name)))
        if self.sampler not in SAMPLERS:
            raise InputError(
                f"The sampler {excerpt(self.sampler)} is not one of {', '.join(SAMPLERS)}."
            )

    def batches(self, cells: Cells) -> list[Batch]:
        """Rings of such cells, in order of size. Only real cells have a use for `denominator`."""
        spacing = cells.spacing or Fraction(1, self.denominator * cells.capacity.denominator)
        if max(cells.capacity, Fraction(1)) * spacing.denominator > _LARGEST_NUMBER:
            raise LimitError(
                f"Cells from 0 to {cells.capacity} in steps of {spacing} are past the limit for "
                "drawing rings. Take a coarser grid or a smaller denominator, or rescale the model."
            )
        low, high = self.sizes
        shares = np.full(high - low + 1, 1 / (high - low + 1))
        counts = np.random.default_rng(self.seed).multinomial(self.samples, shares)
        batches = []
        for offset in np.flatnonzero(counts).tolist():
            size, count = low + offset, int(counts[offset])
            most = _rings_in_a_batch(size)
            for first in range(0, count, most):
                length = min(most, count - first)
                batches.append(Batch(length, partial(self._draw, cells, size, first, length)))
        return batches

    def _draw(self, cells: Cells, size: int, first: int, count: int) -> Rings:
        """The rings of one size, from number `first` on."""
        chance = np.random.default_rng([self.seed, size, first])
        if cells.spacing is None:
            return self._real_rings(chance, cells.capacity, size, count)
        highest = int(cells.capacity / cells.spacing)
        if highest == 1:
            levels = _BINARY_SAMPLERS[self.sampler](chance, size, count)
        else:
            noise = _NOISES[self.sampler](chance, chance.random((size, count), np.float32))
            levels = samplers.whole_cells(noise, np.full(count, highest))
        return Rings.on_grid(levels, cells.spacing)

    def _real_rings(
        self, chance: samplers.Chance, capacity: Fraction, size: int, count: int
    ) -> Rings:
        noise = chance.random((size, count), np.float32)
        denominators = chance.integers(1, self.denominator + 1, count)
        noise = _NOISES[self.sampler](chance, noise)
        cells = samplers.whole_cells(noise, denominators * capacity.numerator)
        return Rings(cells, denominators * capacity.denominator)


def _rings_in_a_batch(size: int) -> int:
    if size > _ALONE:
        return 1
    return min(_MOST_RINGS, max(_FEWEST_RINGS, _BATCH_CELLS // size))


def require_denominator(cells: Cells, denominator: int | None) -> None:
    """Refuse a denominator that is out of range, or that a model's grid has already decided."""
    if denominator is None:
        return
    require_range("denominator", denominator, 1, MAX_DENOMINATOR)
    if isinstance(cells, GridCells) and cells.grid != Fraction(1, denominator):
        raise InputError(
            f"This model has {cells.description}, so there is no denominator to choose. "
            "Leave it out, or change the cells with "
            f"{option('grid', str(Fraction(1, denominator)))}."
        )


def require_sampling(samples: int, seed: int) -> None:
    """Refuse a number of rings or a seed that is out of range."""
    require_range("samples", samples, 1, MAX_SAMPLES)
    require_range("seed", seed, 0, MAX_SEED)
