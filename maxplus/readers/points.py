"""The text in a table's columns as points, each number with the digits it was written with."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, TypeAlias

from maxplus.errors import InputError, excerpt
from maxplus.readers.columns import Columns, how_to_name
from maxplus.readers.titles import QUANTITIES
from maxplus.support.numerals import numeral, plain_characters

# In 1,250.5 and 1.250,5 the second mark shows that the first parts thousands.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<between>[.,])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"\d{3}")
_USUAL_DECIMAL_MARK = {",": ".", ";": ","}  # by separator
_LARGEST = 10**30  # so that products of the floats that propose planes stay finite
_DISAGREEMENT = 100  # a spreadsheet rounds a decimal by less than one part in this many
_DAY_NUMBER = re.compile(r"\d{4,7}")  # a date, in a cell that was then formatted as a number


class WrittenNumber(NamedTuple):
    """A number's value, and how many digits it was written with."""

    value: Fraction
    places: int | None = None
    """Digits after the decimal point; None for a fraction, which is exact."""
    digits: int = 0
    """Significant digits."""


WrittenPoint: TypeAlias = tuple[WrittenNumber, WrittenNumber, WrittenNumber]
_FirstPlaces: TypeAlias = dict[tuple[str, ...], str]  # by the text of a row's taken columns


@dataclass(frozen=True)
class WrittenPoints:
    """Each distinct point (ρ₁, ρ₂, Q), with the place where it first stands, such as `line 7`."""

    places: Mapping[WrittenPoint, str]
    count: int
    columns: Columns
    notes: tuple[str, ...]


@lru_cache(maxsize=2**16)
def number_in(text: str) -> WrittenNumber | None:
    """A decimal, with a point or a comma, or a fraction.

    >>> number_in("0,250")
    WrittenNumber(value=Fraction(1, 4), places=3, digits=3)
    """
    text = "/".join(part.strip() for part in plain_characters(text).split("/"))
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["between"], "")
    number = numeral(text.replace(",", "."))
    if number is None:
        return None
    if isinstance(number, Fraction):
        return WrittenNumber(number)
    _, digits, exponent = number.as_tuple()
    return WrittenNumber(Fraction(number), -int(exponent), len(digits))


def points_in(
    rows: Iterable[tuple[str, Sequence[str]]], columns: Columns, separator: str, notes: list[str]
) -> WrittenPoints:
    """The points of these rows, each of which is a place and its fields."""
    first_place: _FirstPlaces = {}
    count = 0
    for place, fields in rows:
        count += 1
        first_place.setdefault(tuple(fields[x.position - 1] for x in columns.taken.values()), place)
    places: dict[WrittenPoint, str] = {}
    lost: list[str] = []
    for written, place in first_place.items():
        entries = dict(zip(columns.taken, written, strict=True))
        rho1, rho2, flow = (_entry(entries, quantity, place, lost) for quantity in QUANTITIES)
        places.setdefault((rho1, rho2, flow), place)
    if lost:
        notes.append(f"Decimals stand in for exact cells that became dates or text: {lost[0]}.")
    _settle_thousands(first_place, separator, notes)
    return WrittenPoints(places, count, columns, tuple(notes))


def _entry(entries: Mapping[str, str], quantity: str, place: str, lost: list[str]) -> WrittenNumber:
    """The exact cell where it still holds its number, and else the decimal one."""
    title = f"{quantity}_exact"
    exact = entries.get(title)
    if exact is not None and not entries.get(quantity):
        return WrittenNumber(_number(exact, f"{place}: {title}").value)
    decimal = _number(entries.get(quantity, "0/1"), f"{place}: {quantity}")
    if not exact:
        return decimal
    number = number_in(exact)
    allowance = max(abs(decimal.value), Fraction(1)) / _DISAGREEMENT
    if number and abs(decimal.value - number.value) <= allowance:
        return WrittenNumber(number.value)
    if number and not _DAY_NUMBER.fullmatch(exact):
        raise InputError(
            f"{place}: {quantity} is {entries[quantity]}, but {title} is {number.value}. "
            f"Correct one. {how_to_name()}"
        )
    lost.append(f"the first is {excerpt(exact)} on {place}")
    return decimal


def _number(text: str, place: str) -> WrittenNumber:
    number = number_in(text)
    if number is None or abs(number.value.numerator) > _LARGEST * number.value.denominator:
        raise InputError(
            f"{place} is {excerpt(text) if text.strip() else 'empty'}. Write a number such as "
            f"0.25 or 1/3, no larger than {_LARGEST:.0e}, or remove the row."
        )
    return number


def _settle_thousands(rows: _FirstPlaces, separator: str, notes: list[str]) -> None:
    """A mark that stands only before three digits, as in 1.080, could part thousands.

    It is taken for a decimal point, unless the other mark, or a 960 in its column, says otherwise.
    """
    places = {text: place for row, place in reversed(rows.items()) for text in row}
    marked: dict[str, list[str]] = {".": [], ",": []}
    for text in places:
        for mark in re.findall("[.,]", text)[-1:]:
            marked[mark].append(text)
    for mark, texts in marked.items():
        if not texts or not all(map(_THOUSANDS.fullmatch, texts)):
            continue
        text = texts[-1]
        whole, decimal = text.replace(mark, ""), text.replace(mark, ".")
        doubt = f"{places[text]}: {text} could be {whole} or {decimal}."
        remedy = "Save the numbers with decimal points, and no marks between thousands."
        is_unusual = mark != _USUAL_DECIMAL_MARK.get(separator)
        columns = (column for column in zip(*rows, strict=True) if mark in "".join(column))
        if all(marked.values()) or (is_unusual and any(map(_HUNDREDS.fullmatch, chain(*columns)))):
            raise InputError(f"{doubt} {remedy}")
        if is_unusual:
            notes.append(f"On {doubt} Such numbers are read as decimals. {remedy}")
