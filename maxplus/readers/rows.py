"""Points as people write them: each number with its digits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from maxplus.errors import InputError, excerpt
from maxplus.support.numerals import numeral, plain_characters

# In 1,250.5 and 1.250,5 the second mark shows that the first parts thousands.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<between>[.,])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_LARGEST = 10**30  # so that products of the floats that propose planes stay finite


class Number(NamedTuple):
    """A number's value, and how many digits it was written with."""

    value: Fraction
    places: int | None = None
    """Digits after the decimal point; None for a fraction, which is exact."""
    digits: int = 0
    """Significant digits."""


Row: TypeAlias = tuple[Number, Number, Number]
ZERO = Number(Fraction(0))


@lru_cache(maxsize=2**16)
def number_in(text: str) -> Number | None:
    """A decimal, with a point or a comma, or a fraction.

    >>> number_in("0,250")
    Number(value=Fraction(1, 4), places=3, digits=3)
    """
    text = "/".join(part.strip() for part in plain_characters(text).split("/"))
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["between"], "")
    number = numeral(text.replace(",", "."))
    if number is None:
        return None
    if isinstance(number, Fraction):
        return Number(number)
    _, digits, exponent = number.as_tuple()
    return Number(Fraction(number), -int(exponent), len(digits))


def read_number(text: str, place: str) -> Number:
    """The number in a cell, or an error that names the cell's `place`."""
    number = number_in(text)
    if number is None or abs(number.value.numerator) > _LARGEST * number.value.denominator:
        raise InputError(
            f"{place} is {excerpt(text) if text.strip() else 'empty'}. Write a number such as "
            f"0.25 or 1/3, no larger than {_LARGEST:.0e}, or remove the row."
        )
    return number


@dataclass(frozen=True)
class Rows:
    """Each distinct point (ρ₁, ρ₂, Q), with the place where it first stands, such as `line 7`."""

    places: Mapping[Row, str]
    count: int
    notes: tuple[str, ...] = ()
