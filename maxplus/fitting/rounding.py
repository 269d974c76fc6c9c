"""From decimals to boxes: how far each number may have been rounded."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from maxplus.fitting.boxes import Boxes
from maxplus.readers.points import WrittenNumber, WrittenPoints

_DOUBLES = Fraction(1, 10**12)  # what arithmetic in doubles may have lost before the rounding


def within(rows: WrittenPoints, tolerance: Fraction) -> Boxes:
    """Every number may be off by this much, unless its whole column is zero."""
    radii = []
    for column in zip(*rows.places, strict=True):
        is_zero = not any(number.value for number in column)
        radii.append([Fraction(0) if is_zero else tolerance] * len(column))
    return _boxes(rows, radii)


def roundings(rows: WrittenPoints) -> Iterator[Boxes]:
    """Ways to read the numbers, strictest first.

    As written; then as rounded to the finest column's digits; then each to its own column's.
    """
    yield within(rows, Fraction(0))
    columns = list(zip(*rows.places, strict=True))
    own = [_precision(column) for column in columns]
    if finest := max(filter(None, own), default=None):
        shared = [None if precision is None else finest for precision in own]
        yield _boxes(rows, list(map(_radii, columns, shared)))
        if own != shared:
            yield _boxes(rows, list(map(_radii, columns, own)))


def _boxes(rows: WrittenPoints, radii: Sequence[Sequence[Fraction]]) -> Boxes:
    centres = [(rho1.value, rho2.value, flow.value) for rho1, rho2, flow in rows.places]
    return Boxes.of_fractions(centres, list(zip(*radii, strict=True)))


def _precision(column: Sequence[WrittenNumber]) -> tuple[int, int] | None:
    """The most places and the most significant digits; None if no entry has a decimal part."""
    if all(x.places is None or x.value.denominator == 1 for x in column):
        return None
    return max(x.places or 0 for x in column), max(x.digits for x in column)


def _radii(column: Sequence[WrittenNumber], precision: tuple[int, int] | None) -> list[Fraction]:
    """The rounding error of each number of a column, given its most places and digits.

    A program prints a fixed number of places or of significant digits, and may drop trailing zeros.
    The larger of the two errors is taken.
    """
    if precision is None:
        return [Fraction(0)] * len(column)
    places, digits = precision

    def radius(number: WrittenNumber) -> Fraction:
        if number.places is None:
            return Fraction(0)
        if not number.value:
            return _half_unit(places)
        places_if_padded = number.places + digits - number.digits
        return _half_unit(min(places, places_if_padded))

    return list(map(radius, column))


@lru_cache(maxsize=256)
def _half_unit(places: int) -> Fraction:
    return Fraction(10) ** -places / 2 + _DOUBLES
