"""Which rings a census fits on, and which it holds out to test on."""

from dataclasses import dataclass

from maxplus.dynamics.samplers import require_sampling
from maxplus.errors import require_range

_EXHAUSTIVE = (8, 22)
_EXHAUSTIVE_BEYOND = 4
_LARGEST_RING = 1000
_MOST_SAMPLES = 10**7


@dataclass(frozen=True)
class Settings:
    """Everything that an entry depends on, beside its rule.

    Parameters
    ----------
    exhaustive
        The fit sees every cycle of the rings of up to this many cells, and nothing else.
    samples
        How many random rings are held out.
    largest
        The most cells of one of those.
    seed
        The seed that draws them.

    Examples
    --------
    >>> Settings(exhaustive=12).listed_sizes, Settings(exhaustive=12).random_sizes
    ((13, 16), (17, 80))
    """

    exhaustive: int = 18
    samples: int = 20_000
    largest: int = 80
    seed: int = 0

    def __post_init__(self) -> None:
        require_range("exhaustive", self.exhaustive, *_EXHAUSTIVE)
        require_range("samples", self.samples, 1, _MOST_SAMPLES)
        require_range("largest", self.largest, self.random_sizes[0], _LARGEST_RING)
        require_sampling(self.samples, self.seed)

    @property
    def listed_sizes(self) -> tuple[int, int]:
        """The least and the most cells of the held-out rings of which every cycle is listed."""
        return self.exhaustive + 1, self.exhaustive + _EXHAUSTIVE_BEYOND

    @property
    def random_sizes(self) -> tuple[int, int]:
        """The least and the most cells of the held-out rings that are drawn at random."""
        return self.listed_sizes[1] + 1, self.largest

    def __str__(self) -> str:
        listed, drawn = (f"{low} to {high}" for low, high in (self.listed_sizes, self.random_sizes))
        return (
            f"fitted to every cycle of the rings of up to {self.exhaustive} cells, then tested on "
            f"every cycle of {listed} cells and on the cycles of {self.samples:,} random rings of "
            f"{drawn} cells"
        )
