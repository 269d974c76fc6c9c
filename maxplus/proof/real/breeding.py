"""Random rings for the search, and mutations of them.

Cells lie on coarse grids, where the equalities that matter do occur. Some are then moved by a
little, since a lemma must also hold just beside an equality.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import sympy

from maxplus.dynamics.samplers import Chance, clipped_band
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.samples import Booleans, Doubles, Integers, Rings, SampledRuns, evaluated

LARGEST = 16
"""The most cells in a ring."""

_DENOMINATORS = (1, 2, 3, 3, 4, 4, 5, 6, 6, 7, 8, 10, 12, 12, 24, 36, 60)
_REFINEMENTS = (2, 2, 3, 16)
_FINEST = 400
_PARAMETERS = (0.25, 1 / 3, 0.5, 0.75, 1, 1, 1.5, 2, 3)


@dataclass(frozen=True)
class Brood:
    """Rings whose cells are shares of the capacity. Each array has a row for each ring."""

    shares: Doubles
    sizes: Integers
    denominators: Integers
    """The grid on which a ring is mutated. Its cells need not lie on it."""
    parameters: Doubles
    margins: Doubles

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, chosen: Integers | Booleans | slice) -> "Brood":
        return Brood(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def drawn(cls, claim: Conjecture, chance: Chance, count: int) -> "Brood":
        """Rings of every density, many of which take their own extremes at several cells."""
        denominators = chance.choice(_DENOMINATORS, count)
        ends = np.sort(chance.random((2, count)), 0)
        ends[1] = np.where(chance.random(count) < 0.5, 1 - ends[0], ends[1])
        low, high = np.where(chance.random((2, count)) < 0.55, [[0], [1]], ends)
        shares = low + (high - low) * clipped_band(chance, LARGEST, count)
        is_end = chance.random(shares.shape) < chance.random(count) ** 2
        shares = np.where(is_end, np.where(chance.random(shares.shape) < shares, high, low), shares)
        nudges = chance.integers(-3, 4, shares.shape) * (chance.random(shares.shape) < 0.3)
        shares = np.clip(shares + nudges * (denominators > 12) / denominators, 0, 1)
        parameters = np.zeros((count, len(claim.parameters)))
        for column, (_, value) in enumerate(claim.parameters):
            drawn = chance.choice(_PARAMETERS, count)
            parameters[:, column] = drawn if value is None else float(value)
        steps = chance.choice([0, 0.5, 1, 100], (count, 2), p=[0.8, 0.05, 0.05, 0.1])
        return cls(
            (np.rint(shares * denominators) / denominators).T,
            chance.integers(2, LARGEST - 2, count),
            denominators,
            parameters,
            steps / denominators[:, None],
        )

    @classmethod
    def cut(cls, runs: SampledRuns, points: Integers, chance: Chance, count: int) -> "Brood":
        """Rings that are closed from the first states of some runs, cut out around these points."""
        points = chance.choice(points, count)
        sizes = chance.integers(LARGEST // 3, LARGEST + 1, count)
        rings = runs.ring_of[points]
        first = points - runs.firsts[rings] - sizes // 2 + chance.integers(-2, 5, count)
        sites = (first[:, None] + np.arange(LARGEST)) % runs.rings.sizes[rings, None]
        shares = runs.rings.cells[rings[:, None], sites] / runs.capacity[points, None]
        parameters = np.array([runs.values(x, 0, points) for x in runs.claim.symbols])
        margins = 100.0 * chance.integers(2, size=(count, 1)) * np.ones(2)
        return cls(shares, sizes, np.full(count, 60), parameters.reshape(-1, count).T, margins)

    @classmethod
    def joined(cls, broods: Sequence["Brood"]) -> "Brood":
        """All of their rings in order, each once."""
        every = cls(*(np.concatenate([getattr(x, f.name) for x in broods]) for f in fields(cls)))
        cells = every.shares * (np.arange(LARGEST) < every.sizes[:, None])
        traits = np.column_stack([cells, every.sizes, every.parameters, every.margins])
        keys = traits @ np.sqrt(np.arange(traits.shape[1]) + np.pi)
        return every[np.sort(np.unique(keys.round(10), return_index=True)[1])]

    def mutated(self, chance: Chance, count: int) -> "Brood":
        """Rings like these: rotated, cut or lengthened, refined, and changed in a cell or two."""
        brood = self[chance.integers(len(self), size=count)]
        sites = np.arange(LARGEST) + chance.integers(LARGEST, size=(count, 1))
        shares = np.take_along_axis(brood.shares, sites % brood.sizes[:, None], 1)
        growth = chance.integers(-3, 4, count) * (chance.random(count) < 0.3)
        sizes = np.clip(brood.sizes + growth, 1, LARGEST)
        finer = brood.denominators * chance.choice(_REFINEMENTS, count)
        is_refined = (chance.random(count) < 0.15) & (finer <= _FINEST)
        denominators = np.where(is_refined, finer, brood.denominators)
        rings = np.arange(count)
        for _ in range(3):
            site, other = chance.integers(sizes, size=(2, count))
            nudge = chance.choice([-2, -1, -1, 1, 1, 2], count) / denominators
            changes = [
                np.clip(shares[rings, site] + nudge, 0, 1),
                chance.integers(brood.denominators + 1) / brood.denominators,
                shares[rings, other],
                shares[rings, site],
            ]
            shares[rings, site] = np.choose(
                chance.choice(4, count, p=[0.2, 0.12, 0.13, 0.55]), changes
            )
        return replace(brood, shares=shares, sizes=sizes, denominators=denominators)

    def rings(self, claim: Conjecture) -> Rings:
        """The rings with cells up to the claim's capacity."""
        constants = dict(zip(claim.symbols, self.parameters.T, strict=True))
        capacity = evaluated(sympy.S(claim.capacity), constants, (len(self),))
        return Rings(self.shares * capacity[:, None], self.sizes, constants, self.margins)


def surrounded(
    patch: Mapping[int, float], capacity: float, size: int, count: int, chance: Chance
) -> Doubles:
    """Rings that hold these cells at these sites. In the later half, a cell or two are changed.

    The other cells repeat the patch with some period, or are drawn from its values and their
    complements, since such surroundings tend to obey what the patch obeys.
    """
    known = np.array([patch[site] for site in sorted(patch)] or [0.0])
    values = np.r_[known, known, capacity - known]
    drawn = chance.choice(values, (count, size))
    sites = (np.arange(size) + size // 2) % size - size // 2 - min(patch, default=0)
    period = chance.integers(1, len(known) + 1, (count, 1))
    repeated = known[np.where(sites < 0, sites % period, (sites - len(known)) % period - period)]
    rings = np.where(chance.random((count, size)) < chance.random((count, 1)) ** 2, drawn, repeated)
    rings[:, list(patch)] = list(patch.values())
    is_changed = chance.random((count, size)) < 1.5 / len(known)
    is_changed[: count // 2] = False
    return np.where(is_changed, drawn, rings)
