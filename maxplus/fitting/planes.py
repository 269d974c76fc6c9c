"""Proposing planes Q = a ρ₁ + b ρ₂ + c for some points. Floats propose, and decide nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import floor
from typing import NamedTuple, TypeAlias

import numpy as np

from maxplus.algebra.expressions import RHO1, RHO2, Expr, rational
from maxplus.dynamics.rings import Array

Slope: TypeAlias = tuple[Fraction, Fraction]

_NOISE = 1e-11  # of floats, relative to the largest coordinate
_PLAIN = 4  # a coefficient p/q is plain when |p| and q are no larger
_USUAL = sorted({Fraction(k) for k in range(-4, 5)} | {Fraction(k, 2) for k in range(-3, 4)})
_TRIALS = 500
_PER_ROUND = 24


class Plane(NamedTuple):
    a: Fraction
    b: Fraction
    c: Fraction

    @property
    def expr(self) -> Expr:
        return rational(self.a) * RHO1 + rational(self.b) * RHO2 + rational(self.c)

    @property
    def cost(self) -> tuple[int, bool]:
        """Lower for fewer terms and smaller numbers, and then for doing without ρ₂."""
        return sum(abs(x.numerator) + 2 * x.denominator for x in self if x), bool(self.b)

    @property
    def is_plain(self) -> bool:
        return all(max(abs(x.numerator), x.denominator) <= _PLAIN for x in self)


@dataclass(frozen=True, eq=False)
class Sample:
    """Points as floats: rows for ρ₁, ρ₂ and Q, and how far each number may be off."""

    values: Array
    slack: Array

    @classmethod
    def of(cls, centres: Array, radii: Array) -> "Sample":
        return cls(centres, radii + _NOISE * max(1.0, np.abs(centres).max()))

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def take(self, which: Array) -> "Sample":
        return Sample(self.values[:, which], self.slack[:, which])

    @property
    def is_flat(self) -> bool:
        """Whether ρ₂ never varies, so that a formula has no use for it."""
        return bool((self.values[1] == self.values[1, 0]).all())

    def sides(self, planes: Sequence[Plane]) -> Array:
        """A row for each plane: 1 where it is above a point, -1 where below, 0 where on it."""
        return self.sides_of(np.array(planes, float).reshape(-1, 3))

    def sides_of(self, coefficients: Array) -> Array:
        slopes = coefficients[:, :2]
        # `einsum`, since a matrix product would start BLAS's threads in every worker.
        gap = np.einsum("pk,kn", slopes, self.values[:2]).T + coefficients[:, 2:] - self.values[2]
        reach = np.einsum("pk,kn", np.abs(slopes), self.slack[:2]).T + self.slack[2]
        return np.asarray((gap > reach).view(np.int8) - (gap < -reach).view(np.int8))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator in a closed interval.

    >>> simplest_between(Fraction("0.3325"), Fraction("0.3335"))
    Fraction(1, 3)
    """
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest_between(-high, -low)
    whole = floor(low)
    if whole == low or whole + 1 <= high:
        return Fraction(whole + (whole != low))
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


@lru_cache(maxsize=2**12)
def _near(value: float, reach: float) -> Fraction:
    return simplest_between(Fraction(value - reach), Fraction(value + reach))


def popular_planes(sample: Sample) -> list[Plane]:
    """The planes through the most points, best first.

    A plane with awkward coefficients needs more points than it takes to fix one.
    """
    usual = product(_USUAL, [Fraction(0)] if sample.is_flat else _USUAL)
    slopes = list({*usual, *_measured_slopes(sample)})
    planes = sorted(set(_crowded(sample, slopes)))
    support = (sample.sides(planes) == 0).sum(axis=1).tolist()
    enough = 3 if sample.is_flat else 4
    ranked = [
        (-count, plane.cost, plane)
        for plane, count in zip(planes, support, strict=True)
        if count >= (1 if plane.is_plain else enough)
    ]
    return [plane for *_, plane in sorted(ranked)]


def whole_planes(sample: Sample, largest: int) -> list[Plane]:
    """Planes with whole coefficients through some point, for pieces too bare to suggest one."""
    small = range(-largest, largest + 1)
    table = np.array(list(product(small, [0] if sample.is_flat else small, small)))
    touching = table[~sample.sides_of(table.astype(float)).all(axis=1)]
    return [Plane(*map(Fraction, row)) for row in touching.tolist()]


def _crowded(sample: Sample, slopes: list[Slope]) -> Iterator[Plane]:
    """For the slopes where most points share an intercept, the plane with that intercept."""
    slopes.sort(key=lambda slope: (Plane(slope[0], slope[1], Fraction(0)).cost, slope))
    a, b = np.array(slopes, float).T[:, :, None]
    x, y, flow = sample.values
    intercepts = np.sort(flow - a * x - b * y, axis=1)
    slack = np.median(sample.slack, axis=1)
    reaches = (np.abs(a) * slack[0] + np.abs(b) * slack[1] + slack[2]).ravel()
    runs = []
    for row, reach in zip(intercepts, reaches.tolist(), strict=True):
        counts = np.searchsorted(row, row + 2 * reach, "right") - np.arange(len(row))
        first = int(counts.argmax())
        count = int(counts[first])
        runs.append((count, float(row[first + count // 2]), reach))
    for index in sorted(range(len(runs)), key=lambda index: -runs[index][0])[:_PER_ROUND]:
        (first_slope, second_slope), (_, middle, reach) = slopes[index], runs[index]
        for share in (1, 1 / 4):
            yield Plane(first_slope, second_slope, _near(middle, reach * share))


def _measured_slopes(sample: Sample) -> Iterator[Slope]:
    """Slopes of any size, from the best of many planes through a few random points."""
    chance = np.random.default_rng(0)
    for axes in ([0],) if sample.is_flat else ([0], [1], [0, 1]):
        design = np.vstack([sample.values[axes], np.ones(len(sample))]).T
        picks = chance.integers(len(sample), size=(_TRIALS * len(axes) // 2, len(axes) + 1))
        picks = picks[np.abs(np.linalg.det(design[picks])) > 1e-9]
        if not len(picks):
            continue
        trials = np.zeros((len(picks), 3))
        solved = np.linalg.solve(design[picks], sample.values[2][picks][..., None])
        trials[:, [*axes, 2]] = solved[..., 0]
        on = sample.sides_of(trials) == 0
        best = on[on.sum(axis=1).argmax()]
        slope = np.zeros(3)
        slope[[*axes, 2]] = np.linalg.lstsq(design[best], sample.values[2][best])[0]
        for reach in (3e-2, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9):
            yield _near(float(slope[0]), reach), _near(float(slope[1]), reach)
