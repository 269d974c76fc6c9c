"""Reading one ring from what people type: 110100, 1 1 0, [1, 1/2, 0.25], an array or a file."""

import os
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

import numpy as np

from maxplus.dynamics.rings import MAX_RING, Array, Rings, integer_type
from maxplus.errors import InputError, LimitError, excerpt
from maxplus.files import PathLike, is_file, read_text

StateLike: TypeAlias = PathLike | Iterable[Any]

MAX_UNIT_DIGITS = 1000
_NUMBER = re.compile(
    r"[+-]?(\d{1,100}/\d{1,100}|(\d{1,100}\.?\d{0,100}|\.\d{1,100})([eE][+-]?\d\d?)?)"
)
_FORMS = "Write cells such as 110100, 1 1 0 or [1, 1/2, 0.25], or a file's name."


def read_state(state: StateLike, top: Fraction = Fraction(1)) -> Rings:
    """One ring, with every cell from 0 to `top`. A decimal means what it says: 0.1 is 1/10."""
    entries = _entries(state, top)
    if entries.ndim != 1:
        raise InputError(f"The state has the shape {entries.shape}; give one row of cells.")
    if not 1 <= len(entries) <= MAX_RING:
        raise InputError(f"The state has {len(entries)} cells; give 1 to {MAX_RING:,}. {_FORMS}")
    if entries.dtype.kind in "biu" and 0 <= int(entries.min()) <= int(entries.max()) <= top:
        cells = entries.astype(integer_type(int(entries.max())), copy=False)
        return Rings(cells[:, None], np.ones(1, np.int64))
    distinct, first, which = np.unique(entries, return_index=True, return_inverse=True)
    by_place = {
        int(place): _cell(str(x), place, top) for x, place in zip(distinct, first, strict=True)
    }
    values, unit = list(by_place.values()), 1
    for value in values:
        unit = lcm(unit, value.denominator)
        if unit >= 10**MAX_UNIT_DIGITS:
            raise LimitError(
                f"The cells' common denominator is past the limit of {MAX_UNIT_DIGITS} digits."
            )
    scaled = np.array([int(value * unit) for value in values], integer_type(top * unit))
    return Rings(scaled[which][:, None], np.array([unit], integer_type(max(unit, 2**40))))


def _entries(state: StateLike, top: Fraction) -> Array:
    if isinstance(state, str):
        names_file = not re.fullmatch(r"[\d\s]*", state) and is_file(state)
        return _split(read_text(state, 4 * MAX_RING) if names_file else state, top)
    if isinstance(state, os.PathLike):
        return _split(read_text(state, 4 * MAX_RING), top)
    if isinstance(state, np.ndarray):
        return state.astype(str) if state.dtype == object else state
    if not isinstance(state, Iterable):
        raise InputError(f"The state {excerpt(state)} is no sequence of cells. {_FORMS}")
    return np.array([str(int(x) if isinstance(x, bool | np.bool_) else x) for x in state], str)


def _split(text: str, top: Fraction) -> Array:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", "+", text))
    text = text.replace("\u2212", "-").replace("\u2044", "/")
    text = re.sub(r"(?m)^[ \t]*# .*$|[\"']", "", text).strip().strip("[](){}").strip()
    if top < 10 and re.fullmatch(r"[0-9]+", text):
        return np.frombuffer(text.encode(), np.uint8) - ord("0")
    text = re.sub(r"[ ]*/[ ]*", "/", text) if "/" in text else text
    if ";" in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    elif (comma := re.search(r"\d+,\d+", text)) and re.search(r"\d\s+[\d.]", text):
        raise InputError(
            f"In the state, {excerpt(comma[0])} could be one cell or two. Use decimal points, "
            "and one kind of separator for one row of cells."
        )
    if gap := re.search(r"[,;][ \t]*[,;](?=.*\d)|^[,;]", text):
        raise InputError(f"The state has an empty cell at character {gap.end()}. Write 0 there.")
    entries = re.findall(r"[^\s,;]+", text)
    # A long entry is refused later; cutting it here keeps the array small.
    return np.array([entry[:250] for entry in entries], str)


def _cell(text: str, place: int, top: Fraction) -> Fraction:
    where = f"Cell {place + 1} of the state is {excerpt(text)}"
    if not _NUMBER.fullmatch(text.strip()) or re.search(r"/0+$", text):
        raise InputError(f"{where}, which is no number. {_FORMS}")
    if not 0 <= Fraction(text) <= top:
        raise InputError(f"{where}, outside the range [0, {top}].")
    return Fraction(text)
