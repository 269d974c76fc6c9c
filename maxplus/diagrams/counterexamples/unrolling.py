"""A temporal cycle of unknown cells, unrolled into a condition that the solver can decide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from maxplus.algebra.conditions import Condition, all_of, any_of, nonnegative, zero
from maxplus.algebra.entries import STEP, expanded, memory_of, on_ring
from maxplus.algebra.expressions import Expr

LEAD = 2  # with memory, the steps that a run may take from two equal rows to its cycle


class Shape(NamedTuple):
    """The rings of `cells` cells that are back, perhaps rotated, after `period` steps."""

    cells: int
    period: int


@dataclass(frozen=True)
class UnknownCycle:
    """Any cycle of one shape. Wherever `closes` holds, the other fields describe a true one."""

    states: Sequence[Sequence[Expr]]
    """A symbol for each time and cell."""
    closes: Condition
    rho1: Expr
    rho2: Expr
    flow: Expr

    @property
    def symbols(self) -> list[Expr]:
        """Every unknown cell."""
        return [cell for state in self.states for cell in state]


def unrolled(fields: Mapping[str, Expr], shape: Shape, name: str) -> UnknownCycle:
    """The cycles of a law that have this shape.

    Parameters
    ----------
    fields
        The flux q and any second density r, in entries, with no parameters.
    shape
        The number of cells and of steps.
    name
        The stem of the symbols, which tells two cycles of one query apart.

    Returns
    -------
    The unknown cells, the condition that they form a cycle, and its averages.

    Examples
    --------
    >>> from maxplus.algebra.entries import entry
    >>> unrolled({"q": entry("u", 0, -1)}, Shape(cells=2, period=1), "u").flow
    u_0_0/2 + u_0_1/2
    """
    memory = max(map(memory_of, fields.values()))
    lead = LEAD if memory else 0
    sites, times = range(shape.cells), range(lead + shape.period)
    states = [[sympy.Symbol(f"{name}_{t}_{j}") for j in sites] for t in times]
    rows = {-1: states[0], **dict(enumerate(states))}
    cells = {"u": rows}

    def mean_of(field: str) -> Expr:
        local = fields.get(field, sympy.S.Zero)
        return _mean([value for time in times[lead:] for value in on_ring(local, cells, time)])

    step = expanded(STEP, fields)
    images = [on_ring(step, cells, time) for time in times]
    first = states[0]
    steps = [_equal(image, state) for image, state in zip(images, states[1:], strict=False)]
    rows[len(times)] = images[-1]
    pairs = [(rows[len(times) - back], rows[lead - back]) for back in range(memory + 1)]
    returns = any_of(*(all_of(*(_equal(x, y[k:] + y[:k]) for x, y in pairs)) for k in sites))
    # A run may start at any site, and a cycle at any time, so the least cell can come first.
    starts = states[:1] if memory else states
    starts_least = [nonnegative(cell - first[0]) for state in starts for cell in state]
    closes = all_of(*steps, returns, *starts_least)
    return UnknownCycle(states, closes, _mean(first), mean_of("r"), mean_of("q"))


def _equal(state: Sequence[Expr], other: Sequence[Expr]) -> Condition:
    return all_of(*(zero(x - y) for x, y in zip(state, other, strict=True)))


def _mean(values: Sequence[Expr]) -> Expr:
    return sympy.Add(*values) / len(values)
