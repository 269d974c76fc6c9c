"""Which stages the search for a counterexample runs, and how far each goes."""

from dataclasses import dataclass
from enum import StrEnum

from maxplus.algebra.solver import SOLVER_SECONDS, require_seconds
from maxplus.dynamics.samplers import Sampling, require_sampling
from maxplus.dynamics.stepper import require_options

SAMPLES = 20_000


class Stage(StrEnum):
    """The stages in their usual order, each by the name that messages give it."""

    SMALL_RINGS = "small rings"
    SHORT_CYCLES = "short cycles"
    RANDOM_RINGS = "random rings"
    GIVEN_RINGS = "given rings"


@dataclass(frozen=True)
class SearchOptions:
    """How far to search. The defaults are those of `verify`.

    Parameters
    ----------
    stages
        The stages to run, in this order.
    states
        Small rings: a ring is small if it has at most this many states on its grid.
    small_sizes
        Small rings: the least and the most cells, in place of the limit on `states`.
    cells_by_period
        Short cycles: the most cells of a cycle of period 1, 2, and so on, up to rotation.
    paired_cells_by_period
        The same where no diagram is claimed, so that the solver must look for two cycles at once.
    effort
        Short cycles: the solver's steps for the whole stage. It takes about 20 million a second.
    samples, smallest_ring, largest_ring, largest_denominator, seed
        Random rings: how many, their least and most cells, their finest grid, and their seed.
    cycle_steps
        Random and given rings: the longest period looked for, or four times the ring's size if
        that is more. A ring whose averages miss the claim is followed further.
    seconds
        The time limit of each query to the solver.
    backend, threads
        What runs the rings; see `Runner`.

    Examples
    --------
    >>> SearchOptions(stages=(Stage.SHORT_CYCLES,), cells_by_period=(6, 2)).samples
    20000
    """

    stages: tuple[Stage, ...] = tuple(Stage)
    states: int = 2**16
    small_sizes: tuple[int, int] | None = None
    cells_by_period: tuple[int, ...] = (5, 4, 3)
    paired_cells_by_period: tuple[int, ...] = (4, 4)
    effort: int = 20_000_000
    samples: int = SAMPLES
    smallest_ring: int = 1
    largest_ring: int = 96
    largest_denominator: int = 12
    seed: int = 0
    cycle_steps: int = 2**9
    seconds: float = SOLVER_SECONDS
    backend: str = "auto"
    threads: int | None = None

    def __post_init__(self) -> None:
        require_sampling(self.samples, self.seed)
        require_options(self.backend, self.threads)
        require_seconds(self.seconds)

    def sampling(self) -> Sampling:
        """The random rings, which cover the whole range of densities."""
        sizes = (self.smallest_ring, self.largest_ring)
        return Sampling(self.samples, sizes, self.largest_denominator, "spread", self.seed)
