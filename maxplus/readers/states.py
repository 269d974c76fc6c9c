"""Reading a ring exactly, from text, a file or a sequence."""

import os
import re
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

import numpy as np

from maxplus.dynamics.integers import integer_type
from maxplus.dynamics.rings import MAX_RING, Array, Rings
from maxplus.dynamics.states import MAX_UNIT_DIGITS, with_previous
from maxplus.errors import InputError, LimitError, excerpt
from maxplus.readers.statetext import Entries, split_rows
from maxplus.support.files import PathLike, is_file, read_data
from maxplus.support.numerals import MAX_DIGITS, numeral, written

StateLike: TypeAlias = PathLike | Iterable[Any]

_UNIT_LIMIT = 10**MAX_UNIT_DIGITS
_ROUND_OFF = Fraction(1, 10**12)  # how far past an end doubles may stray, relative to the capacity
_FORMS = "Write cells such as 110100, 1 1 0 or [1, 1/2, 0.25], or a file's name."


def read_ring(
    state: StateLike, capacity: Fraction = Fraction(1), memory: int = 0
) -> tuple[Rings, tuple[str, ...]]:
    """Read one ring. A decimal means what it says: 0.1 is 1/10.

    Parameters
    ----------
    state
        The cells as text, a file of such text, a sequence, or an array of one row or column.
    capacity
        Every cell lies from 0 to this. Below 10, a string of digits has a cell for each digit.
    memory
        With 1, the ring of a saved run comes with the row before it, as `previous`.

    Returns
    -------
    The ring, and a note for each choice that was made between two readings.

    Examples
    --------
    >>> rings, notes = read_ring("[1, 0.25]")
    >>> rings.ring(0), notes
    ((Fraction(1, 1), Fraction(1, 4)), ())
    """
    notes: list[str] = []
    text = _text(state, notes)
    rows = [_sequence_entries(state)] if text is None else split_rows(text, capacity, notes, memory)
    rings = _ring(rows[-1], capacity, notes)
    if len(rows) > 1:
        rings = with_previous(rings, _ring(rows[0], capacity, notes))
        notes.append("The model has memory, so the run's row before that is taken too.")
    return rings, tuple(dict.fromkeys(notes))


def _ring(entries: Entries, capacity: Fraction, notes: list[str]) -> Rings:
    if not 1 <= len(entries) <= MAX_RING:
        raise InputError(f"The state has {len(entries)} cells; give 1 to {MAX_RING:,}. {_FORMS}")
    if isinstance(entries, np.ndarray) and _are_whole_cells(entries, capacity):
        cells = entries.astype(integer_type(int(entries.max())), copy=False)
        return Rings(cells[:, None], np.ones(1, np.int64))
    return _over_common_denominator(entries, capacity, notes)


def _text(state: StateLike, notes: list[str]) -> str | None:
    """The state's text or that of its file; None for a sequence."""
    if isinstance(state, str) and (re.fullmatch(r"[\d\s]*", state) or not is_file(state)):
        if re.fullmatch(r"[^\n]{1,200}\.[A-Za-z]{3,4}", state):
            raise InputError(f"There is no file {excerpt(state, 200)} to read the state from.")
        return state.replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(state, str | os.PathLike):
        text, remarks = read_data(state, 4 * MAX_RING)
        notes.extend(remarks)
        return text
    return None


def _sequence_entries(state: StateLike) -> Entries:
    if hasattr(state, "shape"):
        return _array_entries(state)
    if not isinstance(state, Iterable) or isinstance(state, Mapping | Set):
        raise InputError(f"The state {excerpt(state)} is no sequence of cells. {_FORMS}")
    cells = list(state)
    if cells and isinstance(cells[0], list | tuple | np.ndarray):
        # Cast whole, a row of float32 would become doubles, and 0.1 no longer a tenth.
        rows = [list(row) if getattr(row, "ndim", 0) else row for row in cells]
        return _array_entries(np.array(rows, object))
    return [written(cell) for cell in cells]


def _array_entries(state: Any) -> Entries:
    if np.ma.is_masked(state):
        raise InputError("The state has masked cells. Fill them in.")
    array = np.asarray(state)
    if array.ndim == 0 or sum(length != 1 for length in array.shape) > 1:
        raise InputError(f"The state has the shape {array.shape}; give one row of cells.")
    array = array.reshape(-1)
    return array if array.dtype.kind in "biuf" else [written(cell) for cell in array]


def _are_whole_cells(array: Array, capacity: Fraction) -> bool:
    return array.dtype.kind in "biu" and 0 <= int(array.min()) <= int(array.max()) <= capacity


def _over_common_denominator(entries: Entries, capacity: Fraction, notes: list[str]) -> Rings:
    texts, which = _distinct(entries)
    values, unit = [], 1
    for index, text in enumerate(texts):
        try:
            value = _cell(text, capacity, notes)
        except InputError as flaw:
            place = int(np.argmax(which == index)) + 1
            message = f"Cell {place} of the state is {excerpt(text)}, {flaw}"
            raise InputError(" ".join([message, *dict.fromkeys(notes)])) from None
        values.append(value)
        unit = lcm(unit, value.denominator)
        if unit >= _UNIT_LIMIT:
            raise LimitError(
                f"The cells' common denominator is past the limit of {MAX_UNIT_DIGITS} digits."
            )
    numerators = [value.numerator * (unit // value.denominator) for value in values]
    cells = np.array(numerators, integer_type(capacity * unit))[which]
    return Rings(cells[:, None], np.array([unit], integer_type(max(unit, 2**40))))


def _distinct(entries: Entries) -> tuple[list[str], Array]:
    """Each different cell as text, and which of them stands at each site."""
    if isinstance(entries, np.ndarray):
        values, which = np.unique(entries, return_inverse=True)
        return [written(value) for value in values], which
    # Not an array of strings, where every cell would take the room of the longest.
    seen: dict[str, int] = {}
    indices = (seen.setdefault(text, len(seen)) for text in entries)
    which = np.fromiter(indices, np.int32, len(entries))
    return list(seen), which


def _cell(text: str, capacity: Fraction, notes: list[str]) -> Fraction:
    number = numeral(text)
    if number is None:
        if text == "...":
            raise InputError("so some cells were left out in printing. Give them all.")
        if text == "*":
            raise InputError("as after MATLAB's scale factor. Give what mat2str prints.")
        if len(text) > MAX_DIGITS:
            raise InputError(f"which is past the limit of {MAX_DIGITS} digits.")
        raise InputError(f"which is no number. {_FORMS}")
    value = Fraction(number)
    if 0 <= value <= capacity:
        return value
    end = Fraction(0) if value < 0 else capacity
    is_round_off = abs(value - end) <= _ROUND_OFF * capacity and text == repr(float(value))
    if not is_round_off:
        advice = " Part the cells by spaces." if re.fullmatch(r"\d{3,}", text) else ""
        raise InputError(f"outside the range [0, {capacity}].{advice}")
    notes.append(f"Doubles that pass {end} by mere round-off are read as {end}.")
    return end
