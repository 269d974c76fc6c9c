"""Proposing planes Q = a ρ₁ + b ρ₂ + c that pass through many points.

Usual slopes are all tried. Others come from planes through a few random points, as in random
sample consensus (Fischler and Bolles, Communications of the ACM 24, 1981).
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from math import floor
from typing import NamedTuple, TypeAlias

import numpy as np

from maxplus.algebra.expressions import RHO1, RHO2, Expr, rational
from maxplus.dynamics.rings import Array
from maxplus.fitting.sample import Sample, products, signs_beyond

Slope: TypeAlias = tuple[Fraction, Fraction]

_ZERO = Fraction(0)
_PLAIN = 4  # a coefficient p/q is plain when |p| and q are no larger
_USUAL = tuple(sorted({*map(Fraction, range(-4, 5)), *(Fraction(k, 2) for k in range(-3, 4))}))
_TRIALS_PER_DENSITY = 250
_SLOPES_KEPT = 24
_SLOPE_ERRORS = (3e-2, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9)


class Plane(NamedTuple):
    """The piece Q = a ρ₁ + b ρ₂ + c."""

    a: Fraction
    b: Fraction
    c: Fraction

    @property
    def expr(self) -> Expr:
        """a ρ₁ + b ρ₂ + c, as an expression."""
        return rational(self.a) * RHO1 + rational(self.b) * RHO2 + rational(self.c)

    @property
    def size(self) -> int:
        """What it adds to the length of a formula."""
        return 1

    @property
    def cost(self) -> tuple[int, bool]:
        """Lower for fewer terms and smaller numbers, and then for doing without ρ₂."""
        digits = sum(abs(x.numerator) + 2 * x.denominator for x in self if x)
        return digits, bool(self.b)

    @property
    def is_plain(self) -> bool:
        """Whether all its numbers are so small that it hardly meets a point by chance."""
        return all(max(abs(x.numerator), x.denominator) <= _PLAIN for x in self)

    def sides(self, sample: Sample) -> Array:
        """1 where the plane is above a point, -1 where it is below, and 0 where it is on it."""
        return np.asarray(sides_of_planes([self], sample)[0])


def sides_of_planes(planes: Sequence[Plane], sample: Sample) -> Array:
    """`Plane.sides` for many planes at once: a row for each."""
    return _sides(np.array(planes, float).reshape(-1, 3), sample)


def _sides(coefficients: Array, sample: Sample) -> Array:
    slopes, intercepts = coefficients[:, :2], coefficients[:, 2:]
    gap = products(slopes, sample.values[:2]) + intercepts - sample.values[2]
    reach = products(np.abs(slopes), sample.slack[:2]) + sample.slack[2]
    return signs_beyond(gap, reach)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator in a closed interval, by continued fractions.

    >>> simplest_between(Fraction("0.3325"), Fraction("0.3335"))
    Fraction(1, 3)
    """
    if low <= 0 <= high:
        return _ZERO
    if high < 0:
        return -simplest_between(-high, -low)
    whole = floor(low)
    if whole == low:
        return low
    if whole + 1 <= high:
        return Fraction(whole + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


@lru_cache(maxsize=2**14)
def _near(value: float, reach: float) -> Fraction:
    return simplest_between(Fraction(value - reach), Fraction(value + reach))


def popular_planes(sample: Sample) -> list[Plane]:
    """The planes through the most points, best first.

    A plane with awkward coefficients needs more points than it takes to fix one.
    """
    planes = sorted(set(_crowded_planes(sample)))
    supports = (sides_of_planes(planes, sample) == 0).sum(axis=1).tolist()
    enough = 3 if sample.is_flat else 4
    ranked = [
        (-support, plane.cost, plane)
        for plane, support in zip(planes, supports, strict=True)
        if support >= (1 if plane.is_plain else enough)
    ]
    return [plane for *_, plane in sorted(ranked)]


def whole_planes(sample: Sample, largest: int) -> list[Plane]:
    """The planes with whole coefficients up to `largest` that pass through some point.

    They stand in for pieces that have too few points to be determined by them.
    """
    small = range(-largest, largest + 1)
    table = np.array(list(product(small, [0] if sample.is_flat else small, small)))
    touching = table[(_sides(table.astype(float), sample) == 0).any(axis=1)]
    return [Plane(*map(Fraction, row)) for row in touching.tolist()]


def _crowded_planes(sample: Sample) -> Iterator[Plane]:
    """For the slopes where most points share an intercept, the plane with that intercept."""
    usual, usual_floats = _usual_slopes(1 if sample.is_flat else 2)
    measured = sorted(set(_measured_slopes(sample)), key=_awkwardness)
    measured = [(a, b) for a, b in measured if a not in _USUAL or b not in _USUAL]
    slopes = usual + measured
    floats = np.vstack([usual_floats, np.array(measured, float).reshape(-1, 2)])

    intercepts = np.sort(sample.values[2] - products(floats, sample.values[:2]), axis=1)
    slack = np.median(sample.slack, axis=1)
    reaches = (np.abs(floats) * slack[:2]).sum(axis=1) + slack[2]
    crowds = [_largest_crowd(*each) for each in zip(intercepts, reaches.tolist(), strict=True)]
    ranked = sorted(range(len(slopes)), key=lambda index: -crowds[index][0])
    for index in ranked[:_SLOPES_KEPT]:
        intercept, reach = crowds[index][1], float(reaches[index])
        yield Plane(*slopes[index], _near(intercept, reach))
        yield Plane(*slopes[index], _near(intercept, reach / 4))


def _largest_crowd(ascending: Array, reach: float) -> tuple[int, float]:
    """The most numbers that lie within `reach` of one value, and their median."""
    counts = ascending.searchsorted(ascending + 2 * reach, "right") - np.arange(len(ascending))
    first = int(counts.argmax())
    count = int(counts[first])
    return count, float(ascending[first + count // 2])


def _awkwardness(slope: Slope) -> tuple[tuple[int, bool], Slope]:
    return Plane(*slope, _ZERO).cost, slope


@cache
def _usual_slopes(densities: int) -> tuple[list[Slope], Array]:
    """The usual slopes in one density or two, simplest first, and the same as floats."""
    slopes = sorted(product(_USUAL, _USUAL if densities == 2 else [_ZERO]), key=_awkwardness)
    return slopes, np.array(slopes, float)


def _measured_slopes(sample: Sample) -> Iterator[Slope]:
    """Slopes of any size, from the best of many planes through a few random points."""
    chance = np.random.default_rng(0)
    flow = sample.values[2]
    for axes in ([0],) if sample.is_flat else ([0], [1], [0, 1]):
        design = np.vstack([sample.values[axes], np.ones(len(sample))]).T
        picks = chance.integers(len(sample), size=(_TRIALS_PER_DENSITY * len(axes), len(axes) + 1))
        picks = picks[np.abs(np.linalg.det(design[picks])) > 1e-9]
        if not len(picks):
            continue
        trials = np.zeros((len(picks), 3))
        trials[:, [*axes, 2]] = np.linalg.solve(design[picks], flow[picks][..., None])[..., 0]
        on = _sides(trials, sample) == 0
        best = on[on.sum(axis=1).argmax()]
        plane = np.zeros(3)
        plane[[*axes, 2]] = np.linalg.lstsq(design[best], flow[best])[0]
        for error in _SLOPE_ERRORS:
            yield _near(float(plane[0]), error), _near(float(plane[1]), error)
