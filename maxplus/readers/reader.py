"""Reading points from a file or from rows in Python, once their columns are known."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from maxplus.errors import InputError, excerpt
from maxplus.readers.columns import Choice, Columns, usual_order
from maxplus.readers.layout import find_layout, records
from maxplus.readers.rows import ZERO, Number, Row, Rows, read_number
from maxplus.readers.titles import QUANTITIES
from maxplus.support.files import PathLike, read_data

_Written: TypeAlias = dict[tuple[str, ...], str]
"""The text of a row's taken columns, with the place where it first stands."""

MAX_BYTES = 2**28
_DISAGREEMENT = 100  # a spreadsheet rounds a decimal by less than one part in this many
_MONTH = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    rf"\d{{1,2}}[-./ ]*{_MONTH}([-./ ]\d{{2,4}})?|{_MONTH}[-./ ]\d{{1,4}}(, \d{{4}})?"
    r"|\d{1,4}([-./])\d{1,2}\3\d{1,4}([ T]\d\d?:.*)?|.*\d ?[月월].*"
)
_DAY_NUMBER = re.compile(r"\d{4,7}")  # a date, in a cell that was then formatted as a number
_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "合計", "平均"}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_file(path: PathLike, choice: Choice) -> tuple[Rows, Columns]:
    """The points of a text file, and the columns that they came from."""
    text, remarks = read_data(path, MAX_BYTES)
    try:
        layout = find_layout(text, choice)
        notes = [*remarks, *layout.notes, *choice.rivals(layout.columns)]
        placed = _without_summaries(records(text, layout, notes))
        first_place, count = _distinct(placed, layout.columns)
        _require_one_decimal_mark(first_place, layout.separator)
        places, on_dates = _points(first_place, layout.columns)
        return Rows(places, count, (*notes, *on_dates)), layout.columns
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_rows(table: Iterable[Any], choice: Choice) -> tuple[Rows, Columns]:
    """The points of rows of numbers or text, or of a data frame. A float is its decimal."""
    titles = None
    if hasattr(table, "columns"):
        titles, table = [str(title) for title in table.columns], np.asarray(table, object)
    elif isinstance(table, np.ndarray) and table.dtype.names:
        titles, table = list(table.dtype.names), [list(row) for row in table]
    placed: list[tuple[str, list[str]]] = []
    for count, row in enumerate(table, start=1):
        is_ordered = isinstance(row, Iterable) and not isinstance(row, str | Mapping | Set)
        placed.append((f"row {count}", [str(cell) for cell in row] if is_ordered else []))
        width = len(placed[0][1])
        if len(placed[-1][1]) != width or not (titles or choice.names or usual_order(width)):
            raise InputError(
                f"Row {count} is {excerpt(row)}. Give all rows as (rho1, Q), or all as "
                "(rho1, rho2, Q); of longer rows, name the columns with rho1= and flow=."
            )
    if not placed:
        raise InputError("There are no points to fit. Give at least one row.")
    columns = choice.among_titles(titles) if titles else choice.among_untitled(len(placed[0][1]))
    first_place, count = _distinct(placed, columns)
    places, notes = _points(first_place, columns)
    return Rows(places, count, (*choice.rivals(columns), *notes)), columns


def _without_summaries(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[str, list[str]]]:
    """Each row with its place. A spreadsheet's row of totals must not pass for a point."""
    first_labels = None
    for line, fields in rows:
        labels = _SUMMARIES.intersection(field.lower().rstrip(":") for field in fields)
        if first_labels is None:
            first_labels = labels
        if labels and not first_labels:
            raise InputError(
                f"line {line}, marked {excerpt(min(labels))}, could be a point or a summary of "
                "the others. Remove the row, or its label."
            )
        yield f"line {line}", fields


def _distinct(
    placed: Iterable[tuple[str, Sequence[str]]], columns: Columns
) -> tuple[_Written, int]:
    """The different rows, and how many there are in all."""
    first_place: _Written = {}
    count = 0
    for place, fields in placed:
        count += 1
        written = tuple(fields[column.position - 1] for column in columns.taken.values())
        first_place.setdefault(written, place)
    return first_place, count


def _points(first_place: _Written, columns: Columns) -> tuple[dict[Row, str], tuple[str, ...]]:
    """Each point with its place, and a note if decimals stood in for dates."""
    places: dict[Row, str] = {}
    dates: list[str] = []
    for written, place in first_place.items():
        entries = dict(zip(columns.taken, written, strict=True))
        rho1, rho2, flow = (_entry(entries, quantity, place, dates) for quantity in QUANTITIES)
        places.setdefault((rho1, rho2, flow), place)
    if not dates:
        return places, ()
    note = f"Some exact cells have become dates, such as {dates[0]}, so their decimals are used."
    return places, (note,)


def _entry(entries: Mapping[str, str], quantity: str, place: str, dates: list[str]) -> Number:
    """The exact cell where it is filled in and whole, and else the decimal one."""
    exact = f"{quantity}_exact"
    if quantity not in entries and exact not in entries:
        return ZERO
    if quantity in entries and not entries.get(exact):
        return read_number(entries[quantity], f"{place}: {quantity}")
    if not entries.get(quantity):
        return Number(read_number(entries[exact], f"{place}: {exact}").value)
    decimal = read_number(entries[quantity], f"{place}: {quantity}")
    if not _DATE.fullmatch(entries[exact]):
        value = read_number(entries[exact], f"{place}: {exact}").value
        if abs(decimal.value - value) * _DISAGREEMENT <= max(abs(value), Fraction(1)):
            return Number(value)
        if not _DAY_NUMBER.fullmatch(entries[exact]):
            raise InputError(
                f"{place}: {quantity} is {entries[quantity]}, but {exact} is {value}. "
                "Correct one, or name the columns to take with --rho1, --rho2 and --flow."
            )
    dates.append(f"{excerpt(entries[exact])} on {place}")
    return decimal


def _require_one_decimal_mark(first_place: _Written, separator: str) -> None:
    """1,200 is a decimal only if another number, such as 0,5, shows that commas mark decimals."""
    decimal_marks: set[str] = set()
    doubtful: dict[str, tuple[str, str]] = {}
    for written, place in first_place.items():
        for text in written:
            mark = "".join(re.findall("[.,]", text)[-1:])
            if _THOUSANDS.fullmatch(text):
                doubtful.setdefault(mark, (text, place))
            elif mark:
                decimal_marks.add(mark)
    if separator == ";" and "." not in decimal_marks:
        doubtful.pop(",", None)  # semicolons are for files with decimal commas
    for mark, (text, place) in doubtful.items():
        if mark not in decimal_marks and (mark == "," or "," in decimal_marks):
            raise InputError(
                f"{place}: {text} could be {text.replace(mark, '')} or {text.replace(',', '.')}. "
                "Save the numbers with decimal points, and no marks between thousands."
            )
