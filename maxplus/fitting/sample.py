"""Points as floats, on which pieces are proposed. Nothing is decided on them."""

from dataclasses import dataclass

import numpy as np

from maxplus.dynamics.rings import Array

PROPOSING = 400
"""Pieces are proposed from at most this many points at a time."""

_NOISE = 1e-11  # of floats, relative to the largest coordinate
_STEEPEST = 20  # rounded points conflict only if no slope up to this could explain their gap


@dataclass(frozen=True, eq=False)
class Sample:
    """Points (ρ₁, ρ₂, Q), each known to within a small box.

    Attributes
    ----------
    values
        A row each for ρ₁, ρ₂ and Q, and a column for each point.
    slack
        How far each of these numbers may be off.
    """

    values: Array
    slack: Array

    @classmethod
    def of(cls, centres: Array, radii: Array) -> "Sample":
        """The boxes with these centres and radii, widened by what floats may lose."""
        return cls(centres, radii + _NOISE * max(1.0, np.abs(centres).max()))

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def take(self, which: Array) -> "Sample":
        """The points with these indices, or where this mask is true."""
        return Sample(self.values[:, which], self.slack[:, which])

    def thinned(self) -> "Sample":
        """A fixed random subset of at most `PROPOSING` points, from which pieces are proposed."""
        return self.take(some_of(np.arange(len(self)), PROPOSING))

    @property
    def is_flat(self) -> bool:
        """Whether ρ₂ never varies, so that a formula has no use for it."""
        return bool((self.values[1] == self.values[1, 0]).all())

    def conflicting_pairs(self) -> Array:
        """Pairs of indices of points with the same densities and plainly different Q."""
        order = np.lexsort(self.values[::-1])
        steps, slack = np.diff(self.values[:, order]), self.slack[:, order[1:]]
        same_densities = ~steps[:2].any(axis=0)
        apart = steps[2] > 2 * slack[2] + _STEEPEST * (slack[0] + slack[1])
        first = np.flatnonzero(same_densities & apart)
        return np.column_stack([order[first], order[first + 1]])


def some_of(indices: Array, count: int) -> Array:
    """At most `count` of the indices, at random but the same in every run."""
    return np.random.default_rng(0).permutation(indices)[:count]


def products(rows: Array, columns: Array) -> Array:
    """The matrix product. `@` would start BLAS's threads in every worker of a census."""
    return np.asarray(np.einsum("pk,kn->pn", rows, columns))


def signs_beyond(gap: Array, reach: Array) -> Array:
    """The sign of each gap, or 0 where it is within its reach."""
    return np.asarray((gap > reach).view(np.int8) - (gap < -reach).view(np.int8))
