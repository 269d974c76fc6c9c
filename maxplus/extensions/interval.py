"""What a flux must satisfy to keep [0, 1], on the windows of multiples of 1/unit.

These windows can only rule a flux out; the solver proves the ones that remain.
"""

import numpy as np

from maxplus.algebra.entries import new_cell
from maxplus.dynamics.rings import Array
from maxplus.rules.rule import Rule


def keeps_interval(tables: Array, rule: Rule, unit: int) -> Array:
    """For each row of flux tables, whether every new cell lies in [0,1].

    The tables' type must hold twice their largest entry, and one unit more. The grammar's bytes
    do, as they come here in halves.
    """
    base = unit + 1
    by_window = np.ascontiguousarray(tables.T)
    inflow = by_window.reshape(base, -1, len(tables))
    outflow = by_window.reshape(-1, base, len(tables))
    centre = _centre(rule, unit)[:, None].astype(tables.dtype)
    lowest = new_cell(centre, inflow.min(axis=0), outflow.max(axis=1))
    highest = new_cell(centre, inflow.max(axis=0), outflow.min(axis=1))
    return np.asarray(((lowest >= 0) & (highest <= unit)).all(axis=0))


def envelope(rule: Rule, unit: int) -> tuple[Array, Array]:
    """The least and the greatest flux table that reduce to the rule and keep [0,1].

    Keeping [0,1] bounds differences of two entries, so these are shortest paths from the
    binary windows.
    """
    base, width = unit + 1, rule.neighbors - 1
    centre = _centre(rule, unit)
    high = np.full(base**width, rule.neighbors * unit)
    low = -high
    binary = binary_windows(width, unit)
    low[binary] = high[binary] = np.array(rule.flux_table) * unit
    while True:
        before = (high - low).sum()
        # A new cell is at least 0, so an outflow is at most the centre plus any inflow.
        high = np.minimum(high, np.repeat(high.reshape(base, -1).min(0) + centre, base))
        # It is at most 1, so an inflow is at most the room in the centre plus any outflow.
        high = np.minimum(high, np.tile(high.reshape(-1, base).min(1) + unit - centre, base))
        # The same two inequalities, read as lower bounds.
        low = np.maximum(low, np.repeat(low.reshape(base, -1).max(0) + centre - unit, base))
        low = np.maximum(low, np.tile(low.reshape(-1, base).max(1) - centre, base))
        if (high - low).sum() == before:
            return low, high


def windows(width: int, unit: int) -> Array:
    """All windows in the order of a table, a row for each cell."""
    return np.indices((unit + 1,) * width).reshape(width, -1)


def binary_windows(width: int, unit: int) -> Array:
    """Where a table holds the binary words, in their order."""
    return np.flatnonzero((windows(width, unit) % unit == 0).all(axis=0))


def _centre(rule: Rule, unit: int) -> Array:
    """The centre cell, for each value of the cells that its inflow and outflow both read."""
    return np.asarray(windows(rule.neighbors - 2, unit)[rule.left - 1])
