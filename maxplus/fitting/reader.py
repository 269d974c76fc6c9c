"""Reading points from a CSV file: our own, or whatever another program or a spreadsheet saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from maxplus.errors import InputError, excerpt
from maxplus.files import PathLike, read_text
from maxplus.fitting.rows import ZERO, Number, Row, Rows, number_in, read_number

MAX_BYTES = 2**28
_DELIMITERS = ",;\t| "
_REMARK = re.compile(r"```|#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's #DIV/0! or ####
_HEADER_WITHIN = 100  # lines
_DISAGREEMENT = 1e-2  # more than any rounding of a decimal column by a spreadsheet
_NAMES = {
    "rho1": r"rho1?|r1|density1?",
    "rho2": r"rho(2|odd|[01*]{2,7})|r2|density2|seconddensity",
    "Q": r"q|(mean)?(flow|flux)|current",
}


def _role(title: str) -> str | None:
    """`rho1`, `rho2` or `Q`, with `_exact` for a column of fractions, or None for any other."""
    text = unicodedata.normalize("NFKC", title).lower().replace("ρ", "rho")
    text = re.sub(r"\\mathrm|\\text|\(.*\)|\[.*\]|[^a-z0-9*]", "", text.replace(r"\ast", "*"))
    stem = text.removesuffix("exact")
    role = next((role for role, form in _NAMES.items() if re.fullmatch(form, stem)), None)
    return role and role + "_exact" * (stem != text)


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    titles: Sequence[str]
    line: int
    """The header's line, or 0 where there is none."""


def read_rows(path: PathLike) -> Rows:
    """The columns rho1, Q and perhaps rho2, found by their titles. Other columns are ignored."""
    text = read_text(path, MAX_BYTES)
    try:
        return _rows(text, _layout(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _records(text: str, delimiter: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The records that hold anything, from the line `first` on, each with its line."""
    lines = islice(io.StringIO(text), first - 1, None)
    # A ring in the `state` column can be longer than the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, [cell.strip() for cell in cells]
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line} is not CSV ({error}). Save the file as CSV.") from None


def _layout(text: str) -> _Layout:
    top = list(islice(io.StringIO(text), _HEADER_WITHIN))
    header = None
    for line, content in enumerate(top, start=1):
        # A title such as "Q against rho1" names the columns too, so the last before the data wins.
        if header and any(map(number_in, _cells(content, header.delimiter)[:2])):
            break
        header = _header(content, line) or header
    if header:
        return header
    for delimiter in ";\t, ":
        cells = _cells("".join(top), delimiter)
        if len(cells) in (2, 3) and all(map(number_in, cells)):
            return _Layout(delimiter, ["rho1", *["rho2"] * (len(cells) - 2), "Q"], 0)
    first = next((line.strip() for line in top if line.strip()), None)
    raise InputError(
        "no row names the columns rho1 and Q; "
        + (f"the first is {excerpt(first)}. " if first else "the file is empty. ")
        + "Start it with a row such as rho1,rho2,Q or rho1,Q."
    )


def _cells(text: str, delimiter: str) -> list[str]:
    """The first record."""
    return next((cells for _, cells in _records(text, delimiter)), [])


def _header(content: str, line: int) -> _Layout | None:
    for delimiter in _DELIMITERS:
        titles = _cells(content.lstrip("# "), delimiter)
        if {"rho1", "Q"} <= {role.removesuffix("_exact") for role in map(_role, titles) if role}:
            return _Layout(delimiter, titles, line)
    return None


def _columns(layout: _Layout) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, title in enumerate(layout.titles):
        if (role := _role(title)) and columns.setdefault(role, index) != index:
            raise InputError(
                f"line {layout.line}: both {excerpt(layout.titles[columns[role]])} and "
                f"{excerpt(title)} could be {role}. Rename or remove one."
            )
    return columns


def _rows(text: str, layout: _Layout) -> Rows:
    columns, width = _columns(layout), len(layout.titles)
    while not layout.titles[width - 1]:
        width -= 1
    places: dict[Row, str] = {}
    known: set[tuple[str, ...]] = set()
    count = 0
    for line, cells in _records(text, layout.delimiter, layout.line + 1):
        if _REMARK.match(cells[0]) or cells == layout.titles:
            continue
        if any(cells[width:]) or len(cells) <= max(columns.values()):
            raise InputError(
                f"line {line} has {len(cells)} fields, but there are {width} columns. "
                "Mend the row; with decimal commas, separate the fields by semicolons."
            )
        count += 1
        written = tuple(cells[index] for index in columns.values())
        if written not in known:
            known.add(written)
            entries = dict(zip(columns, written, strict=True))
            rho1, rho2, flow = (_entry(entries, role, line) for role in _NAMES)
            places.setdefault((rho1, rho2, flow), f"line {line}")
    if not places:
        raise InputError("there are no rows under the header. Add the points.")
    guessed = f"The file has no header, so its columns are taken as {', '.join(layout.titles)}."
    return Rows(places, count, () if layout.line else (guessed,))


def _entry(entries: dict[str, str], role: str, line: int) -> Number:
    """The exact column where it is filled in, and else the decimal one."""
    exact = f"{role}_exact"
    if role not in entries and exact not in entries:
        return ZERO
    if role in entries and not entries.get(exact):
        return read_number(entries[role], f"line {line}: {role}")
    value = read_number(entries[exact], f"line {line}: {exact}").value
    if entries.get(role):
        decimal = read_number(entries[role], f"line {line}: {role}").value
        if abs(float(decimal) - float(value)) > _DISAGREEMENT:
            raise InputError(
                f"line {line}: {role} is {entries[role]}, but {exact} is {value}. "
                "Correct one, or remove the exact columns."
            )
    return Number(value)
