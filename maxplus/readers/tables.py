"""Reading points from a file, a data frame, or rows in Python."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from maxplus.errors import InputError, excerpt, option
from maxplus.readers.columns import Choice, usual_order
from maxplus.readers.layout import find_layout, records
from maxplus.readers.points import WrittenPoints, points_in
from maxplus.support.files import PathLike, read_data

MAX_BYTES = 2**28


def read_file(path: PathLike, choice: Choice) -> WrittenPoints:
    """The points of a text file."""
    text, remarks = read_data(path, MAX_BYTES)
    try:
        layout = find_layout(text, choice)
        notes = [*remarks, *layout.notes, *choice.rivals(layout.columns)]
        return points_in(records(text, layout, notes), layout.columns, layout.separator, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_rows(table: Iterable[Any], choice: Choice) -> WrittenPoints:
    """The points of rows of numbers or text, or of a data frame. A float is its decimal."""
    titles, table = _titles_and_rows(table)
    rows: list[tuple[str, list[str]]] = []
    for count, row in enumerate(table, start=1):
        is_ordered = isinstance(row, Iterable) and not isinstance(row, str | Mapping | Set)
        rows.append((f"row {count}", [str(cell) for cell in row] if is_ordered else []))
        width = len(rows[0][1])
        if len(rows[-1][1]) != width or not (titles or choice.names or usual_order(width)):
            raise InputError(
                f"Row {count} is {excerpt(row)}. Give all rows as (rho1, Q), or all as "
                f"(rho1, rho2, Q); of longer rows, name the columns with {option('rho1')} and "
                f"{option('flow')}."
            )
    if not rows:
        raise InputError("There are no points to fit. Give at least one row.")
    fields = [row for _, row in rows]
    columns = choice.among_titles(titles, fields) if titles else choice.among_untitled(width)
    return points_in(rows, columns, ",", choice.rivals(columns))


def _titles_and_rows(table: Any) -> tuple[list[str], Iterable[Any]]:
    """A frame is taken column by column, so that each keeps its type: a float32's 0.1 is 0.1."""
    is_structured = isinstance(table, np.ndarray) and table.dtype.names
    labels = list(table.dtype.names if is_structured else getattr(table, "columns", ()))
    if not labels:
        return [], table
    if hasattr(table, "iloc"):  # in pandas, a label may stand twice
        columns = [column.to_numpy() for _, column in table.items()]
    else:
        columns = [np.asanyarray(table[label]) for label in labels]
    titles = [str(label) for label in labels]
    are_defaults = titles == [str(index) for index in range(len(titles))]
    return [] if are_defaults else titles, zip(*columns, strict=True)
