"""Following one ring, and keeping its states: exactly, unless they would grow too long."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from maxplus.dynamics import encoding
from maxplus.dynamics.bounds import Bounds
from maxplus.dynamics.rings import Array, Rings
from maxplus.dynamics.states import MAX_UNIT_DIGITS
from maxplus.dynamics.stepper import Stepper
from maxplus.errors import LimitError, command
from maxplus.support.progress import progress

_EXACT_STEPS, _EXACT_UPDATES = 100, 20_000  # the size of a run that fractions do at once
_UNBOUNDED_STRIDE = 256  # how often cells that may grow are looked at
_UPDATES_AT_ONCE = 10**10  # between two reports of progress
_TOO_LONG = 10**MAX_UNIT_DIGITS
_DOUBLE_DIGITS = 300


class Orbit(NamedTuple):
    """The kept states, a row each, over their `unit`; what ran them; and notes for the user."""

    cells: Array
    unit: int
    backend: str
    notes: tuple[str, ...]


class _FractionsTooLong(Exception):
    """An exact run has reached a state that is too long to print and to read back."""


def follow(bounds: Bounds, start: Rings, steps: int, every: int, backend: str) -> Orbit:
    """Run one ring for `steps` steps, and keep its first state and each `every`-th after it."""
    is_short = steps <= _EXACT_STEPS and steps * start.size <= _EXACT_UPDATES
    notes: tuple[str, ...] = ()
    if bounds.stencil.fractional and is_short:
        with suppress(_FractionsTooLong):
            return _orbit(Stepper(bounds, backend, 1, encoding.as_fractions), start, steps, every)
        notes = (f"Exact cells would pass the limit of {MAX_UNIT_DIGITS:,} digits.",)
    orbit = _orbit(Stepper(bounds, backend, 1), start, steps, every)
    return orbit._replace(notes=notes + orbit.notes)


def _orbit(stepper: Stepper, start: Rings, steps: int, every: int) -> Orbit:
    with progress("Simulating", steps) as report:
        [(cells, unit)] = stepper.map(
            lambda rings: _states(stepper, rings, steps, every, report), [start]
        )
    cells.flags.writeable = False
    return Orbit(cells, unit, stepper.backend, _notes(stepper, cells, unit))


@np.errstate(over="ignore", invalid="ignore")  # doubles that overflow are refused below
def _states(
    stepper: Stepper, rings: Rings, steps: int, every: int, report: Callable[[float], None]
) -> tuple[Array, int]:
    if stepper.is_fractional and stepper.is_exact:
        stride = 1  # each step can lengthen the denominators
    elif stepper.bounds.stays_in_range:
        stride = max(1, _UPDATES_AT_ONCE // rings.size)
    else:
        stride = _UNBOUNDED_STRIDE
    rings = stepper.advance(rings, 0)  # in the type and the unit that all states will have
    _require_printable(stepper, rings)
    cells = np.empty((steps // every + 1, rings.size), rings.cells.dtype)
    cells[0] = rings.cells[:, 0]
    for row in cells[1:]:
        for done in range(0, every, stride):
            rings = stepper.advance(rings, min(stride, every - done))
            _require_printable(stepper, rings)
            report(min(stride, every - done))
        row[:] = _shared(rings.cells[:, 0])
    return cells, int(rings.units[0])


def _shared(cells: Array) -> Array | list[Any]:
    """Equal Python numbers as one object, so that a kept row is small."""
    if cells.dtype != object:
        return cells
    first: dict[Any, Any] = {}
    return [first.setdefault(cell, cell) for cell in cells.tolist()]


def _require_printable(stepper: Stepper, rings: Rings) -> None:
    """Every state that is printed can be read back, so the reader's limit holds here too."""
    unit = int(rings.units[0])
    if stepper.is_fractional and stepper.is_exact:
        cells = rings.cells[:, 0].tolist()
        common = lcm(*(cell.denominator for cell in cells))
        if common * max(unit, *map(abs, cells)) >= _TOO_LONG:
            raise _FractionsTooLong
    elif unit * max(Fraction(1), stepper.cells.capacity) >= _TOO_LONG:
        raise LimitError(
            "On one denominator, the cells and the model's constants are past the limit of "
            f"{MAX_UNIT_DIGITS:,} digits. Round them."
        )
    elif not stepper.bounds.stays_in_range:
        digits = MAX_UNIT_DIGITS if stepper.is_exact else _DOUBLE_DIGITS
        largest = np.abs(rings.cells).max()  # Python's integers or doubles, so it cannot wrap
        if not largest < 10**digits:
            raise LimitError(
                f"The cells left {stepper.cells.interval} and grew past the limit of {digits:,} "
                f"digits. Run fewer steps; {command('verify')} shows where they leave."
            )


def _notes(stepper: Stepper, cells: Array, unit: int) -> tuple[str, ...]:
    notes, kind = [], stepper.cells
    if stepper.is_fractional:
        how = (
            "This short run is exact, but longer ones use" if stepper.is_exact else "This run used"
        )
        notes.append(
            "The flux has fractional coefficients, so denominators can grow with every step. "
            f"{how} doubles."
        )
    if stepper.bounds.stays_in_range:
        return tuple(notes)
    if cells.min() < 0 or cells.max() > kind.capacity * unit:
        notes.append(f"Cells left {kind.interval} in this run.")
    if kind.spacing is not None and np.any(cells.astype(object) % (kind.spacing * unit)):
        notes.append(f"Cells left the multiples of {kind.spacing} in this run.")
    return tuple(notes)
