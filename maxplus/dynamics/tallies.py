"""From the totals that a kernel keeps to exact averages.

Exact kernels tally the flux at one bond only. Let S[j] be all that flowed into cell j. That cell
gained g[j] = S[j] - S[j+1], so around a ring of K cells

    S[0] + ... + S[K-1] = K S[0] - (K-1) g[0] - (K-2) g[1] - ... - g[K-2].

We call what is subtracted the *moment* of the gains. Over a whole cycle it is zero.
"""

from math import ceil, lcm
from typing import Any

import numpy as np

from maxplus.codegen.stencil import Readout
from maxplus.dynamics.bounds import Bounds
from maxplus.dynamics.integers import integer_type, magnitude, narrowed, wide_type
from maxplus.dynamics.rings import Array, Rings


def largest_total(bounds: Bounds, units: Array, size: int, steps: int) -> int:
    """No sum of cells or of one tally, around a ring and over the steps, is larger."""
    return ceil(bounds.largest_value * magnitude(units)) * size * steps


def moment_of_gains(bounds: Bounds, first: Rings, last: Rings) -> Array:
    """For each ring, the sum of (K - 1 - j)(last[j] - first[j]). Both have the same units."""
    kind = integer_type(max(first.size, largest_total(bounds, first.units, first.size, first.size)))
    gains = (last.cells - first.cells).astype(kind, copy=False)
    gains *= np.arange(first.size - 1, -1, -1).astype(kind)[:, None]
    return np.asarray(gains.sum(axis=0, dtype=kind))


def averages(bounds: Bounds, rings: Rings, totals: Array, moment: Array) -> list[Array]:
    """For each ring a denominator, and over it the numerators of ρ₁, ρ₂ and Q.

    Parameters
    ----------
    rings
        The rings at any time, in the kernel's units.
    totals
        A row for each ring: its tallies, and then the number of steps that they cover.
    moment
        Each ring's moment of gains over those steps; zero where every bond was tallied.
    """
    stencil, size = bounds.stencil, rings.size
    flow, density = stencil.flow, stencil.density
    scale = lcm(flow.scale, density.scale)
    steps = totals[:, -1].astype(np.int64)
    if totals.dtype.kind == "f":
        kind: Any = np.float64
        mass = rings.cells.sum(axis=0, dtype=kind)
    else:
        # A readout adds up its tallies with the weights 1, 2, 4, ..., and then its offset.
        weight = max(max(1, 2**x.count - 1 + abs(x.offset)) for x in (flow, density))
        largest = largest_total(bounds, rings.units, size, max(1, magnitude(steps)))
        kind = wide_type(2 * largest * weight * scale)  # the moment is a difference of two such
        mass = rings.cells.sum(axis=0, dtype=integer_type(largest))
    totals, steps = totals.astype(kind, copy=False), steps.astype(kind, copy=False)

    def numerator(readout: Readout, copies: int) -> Array:
        weights = np.zeros(totals.shape[1], kind)
        for digit in range(readout.count):
            weights[readout.first + digit] = 2**digit * copies
        weights[-1] = readout.offset * size
        return np.asarray(totals @ (weights * (scale // readout.scale)))

    denominator = steps * rings.units.astype(kind, copy=False) * (size * scale)
    rho1 = steps * mass.astype(kind, copy=False) * scale
    rho2 = numerator(density, 1)
    flux = numerator(flow, size if stencil.at_one_bond else 1) - moment.astype(kind) * scale
    return [narrowed(column) for column in (denominator, rho1, rho2, flux)]
