"""Splitting the text of a state into its cells.

The same characters can be one row or several, one number or a cell for each digit, two cells or
a decimal with a comma. Each choice made here leaves a note, and a toss-up is refused.
"""

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from maxplus.dynamics.rings import Array
from maxplus.errors import InputError, excerpt
from maxplus.support.numerals import COMMENT_MARK, numeral, plain_characters

Entries: TypeAlias = list[str] | Array
"""The text of each cell, or an array of their values."""

_NAME = re.compile(r"\A[A-Za-z]\w*\s*(?::?=|<-)\s*")
_NAME_ALONE = re.compile(r"[A-Za-z]\w* =(?= *\n)")  # as MATLAB displays a variable
_CONSTRUCTOR = re.compile(r"(?:\w+\.)?(?:array|Matrix|tensor|c)\((.*)\)", re.DOTALL)
_ARRAY_DETAIL = re.compile(r",\s*(?:dtype=[\w.<>|]+|shape=\([\d, ]*\))")
_FRACTION = re.compile(r"(?:sp\.|sympy\.|fractions\.)?(?:Fraction|Rational)\((-?\d+), *(\d+)\)")
_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d+\(([^()]*)\)")
_INNER_ROW = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_COMMA_IN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_SCALE_FACTOR = re.compile(r"(?m)^ *(\d[\d.]*e[+-]\d+) +\* *$")
_COMMENTED_CELLS = re.compile(rf"(?m)^{COMMENT_MARK.pattern}[ \t]*-?\.?\d[-+\d.,;/eE \t]*$")
_LAST_IS_TAKEN = "the last is taken"
_DECIMAL_COMMAS = "Commas in the state are read as decimal points."


def split_cells(text: str, capacity: Fraction, notes: list[str]) -> Entries:
    """The cells that the text holds. Each choice between readings is added to `notes`.

    >>> split_cells("array([1. , 0.5])", Fraction(1), [])
    ['1.', '0.5']
    """
    if capacity < 10 and re.fullmatch(r"[0-9]+\n?", text):  # the form of the largest rings
        return _digits(text.strip())
    text = _without_comments(plain_characters(text), notes)
    if "*" in text and (factor := _SCALE_FACTOR.search(text)):
        raise InputError(
            f"The state has the scale factor {excerpt(factor[1])}, as MATLAB displays rounded "
            "cells. Give the cells themselves, as mat2str prints them."
        )
    if re.match(r'\s*\{\s*"\w+"\s*:', text):
        return _last_of_json_run(text, notes)
    text = _without_quotes(text, notes)
    text = re.sub(r"(?<! ) +/ *|/ +", "/", text) if "/" in text else text
    bare = _without_code(text.strip())
    if bare.startswith(("[", "(", "{")) and bare.endswith(("]", ")", "}")):
        return _bracketed(bare[1:-1].strip(), capacity, notes)
    if _NAME_ALONE.match(text.lstrip()):
        text = _NAME_ALONE.sub("", text, count=1)
    lines = text.split("\n")
    rows = [line.strip(" ") for line in lines if line.strip(" \t,;") and line != "#"]
    if len(rows) > 1:
        return _lines(lines, rows, capacity, notes)
    row = _NAME.sub("", "".join(rows))
    if row.endswith((",", ";")):
        notes.append("The state ends with a separator, and no cell is counted after it.")
    return _row(row, capacity, notes)


def is_from_run(notes: Sequence[str]) -> bool:
    """Whether the notes of `split_cells` say that the cells are the last row of a run."""
    return any(_LAST_IS_TAKEN in note for note in notes)


def _without_comments(text: str, notes: list[str]) -> str:
    """A comment line becomes a lone #, which `_lines` tells from a blank line."""
    if left_out := _COMMENTED_CELLS.findall(text):
        notes.append(
            "Lines of the state that hold numbers but start with a comment mark are left out: "
            f"{len(left_out):,} in all, the first being {excerpt(left_out[0].strip())}."
        )
    text = re.sub(rf"(?m)^(?:{COMMENT_MARK.pattern}.*|sep=.)$", "#", text)
    text = re.sub(r"(?m)(?<=\S)[ \t]+# .*$", "", text)
    is_bracketed = re.search(r"[\[({]", text)  # then the lines do not matter
    return re.sub(r"(?m)^#$", "", text) if is_bracketed else text


def _without_quotes(text: str, notes: list[str]) -> str:
    if empty := re.search(r"""(?m)(?:^|[\s,;\[])(""|'')(?=$|[\s,;\]])""", text):
        line = text.count("\n", 0, empty.end()) + 1
        raise InputError(f"The state has an empty cell on line {line}. Write 0 there.")
    if text.count('"') > 2:
        text, count = re.subn(r'"(\d+),(\d+)"', r"\1.\2", text)
        if count:
            notes.append(_DECIMAL_COMMAS)
    return re.sub("[\"'“”‘’]", "", text)


def _without_code(text: str) -> str:
    """`u = np.array([Fraction(1, 2), 1], dtype=object);` is `[1/2, 1]`."""
    text = _ARRAY_DETAIL.sub("", _NAME.sub("", text).removesuffix(";"))
    text = _SCALAR.sub(r"\1", _FRACTION.sub(r"\1/\2", text))
    if call := _CONSTRUCTOR.fullmatch(text):
        return call[1] if call[1].startswith("[") else f"[{call[1]}]"
    return text


def _last_of_json_run(text: str, notes: list[str]) -> list[str]:
    try:
        states = json.loads(text, parse_float=str, parse_int=str).get("states")
    except (ValueError, RecursionError):
        states = None
    if not (isinstance(states, list) and states and isinstance(states[-1], list)):
        raise InputError(
            'The state looks like JSON, but has no rows under "states". '
            "Give all that `simulate --json` printed, or one row of cells."
        )
    if len(states) > 1:
        notes.append(f"The state is a run of {len(states):,} rows, and {_LAST_IS_TAKEN}.")
    return [str(cell) for cell in states[-1]]


def _bracketed(inside: str, capacity: Fraction, notes: list[str]) -> Entries:
    """Brackets hold one ring, however its lines are broken, or a matrix of one row or column."""
    rows = _INNER_ROW.findall(inside)
    if rows and not _INNER_ROW.sub("", inside).strip(" ,\n\t"):
        if len(rows) == 1:
            return _bracketed(rows[0].strip(), capacity, notes)
        if any(len(_words(row)) != 1 for row in rows):
            raise _several_rows(len(rows))
        return [row.strip() for row in rows]
    if _could_be_matrix(inside.split(";"), capacity):
        raise _commas_have_two_readings(inside.split(";"))
    cells = _row(re.sub(r"\n\s*", " ", inside), capacity, notes)
    lines = [line.strip() for line in inside.split("\n") if line.strip()]
    if 1 < len(lines) < len(cells) and _could_be_rows(lines):
        notes.append(
            f"The {len(lines):,} lines in brackets are joined into one ring of {len(cells):,} "
            "cells. If they are the rows of a matrix, give one of them."
        )
    return cells


def _could_be_rows(lines: Sequence[str]) -> bool:
    """MATLAB ends a row at a line break, where NumPy merely wraps a long one."""
    runs_on = all(line.endswith(",") for line in lines[:-1])
    return not runs_on and len({len(_words(line)) for line in lines}) == 1


def _lines(lines: list[str], rows: list[str], capacity: Fraction, notes: list[str]) -> Entries:
    """Several lines are a column of cells, the rows of a run, or one long row that was wrapped.

    `rows` are the lines that hold cells.
    """
    if _has_decimal_commas(rows, capacity):
        notes.append(_DECIMAL_COMMAS)
        rows = [row.replace(",", ".") for row in rows]
    is_column = not any(re.search(r"[\s,;]", row.strip().rstrip(",;")) for row in rows)
    if is_column and not _are_digit_groups(rows, capacity):
        cells = [row.strip().rstrip(",;") for row in rows]
        _require_no_gap(lines)
        notes.append(f"The state's {len(rows):,} lines are read as the cells of one ring.")
        return _numbers(cells, capacity, notes)
    lengths = [len(_row(row, capacity, [])) for row in rows]
    runs_on = all(row[-1] in ",;" for row in rows[:-1]) and rows[-1][-1] not in ",;"
    if len(set(lengths)) == 1 and not runs_on:
        _require_numbers(rows[:-1], capacity)
        notes.append(
            f"The state has {len(rows):,} rows of {lengths[0]:,} cells, and {_LAST_IS_TAKEN}. "
            f"For one ring of {sum(lengths):,}, write them on one line."
        )
        return _row(rows[-1], capacity, notes)
    notes.append(
        f"The state's {len(rows):,} lines are joined into one ring of {sum(lengths):,} cells."
    )
    return [str(cell) for row in rows for cell in _row(row, capacity, notes)]


def _require_numbers(rows: Sequence[str], capacity: Fraction) -> None:
    """The earlier rows of a run are dropped, so they must not be text that bears on the last."""
    numbers: set[str] = set()
    for count, row in enumerate(rows, start=1):
        cells = _row(row, capacity, [])
        for cell in dict.fromkeys(cells) if isinstance(cells, list) else ():
            if cell not in numbers and numeral(cell) is None:
                raise InputError(
                    f"Row {count} of the state holds {excerpt(cell)}, which is no number. "
                    "Remove the row, or start it with # if it is a comment."
                )
            numbers.add(cell)


def _require_no_gap(lines: Sequence[str]) -> None:
    """A spreadsheet saves an empty cell of a column as a blank line. Double spacing is no gap."""
    numbered = [(number, line.strip()) for number, line in enumerate(lines, 1) if line != "#"]
    filled = [index for index, (_, line) in enumerate(numbered) if line]
    column = numbered[filled[0] : filled[-1] + 1]
    if len(filled) > 3 and filled == list(range(filled[0], filled[-1] + 1, 2)):
        column = column[::2]
    for number, line in column:
        if not line.strip(",;"):
            raise InputError(
                f"Line {number} of the state could be an empty cell or no cell. "
                "Write 0 there, or remove the line."
            )


def _has_decimal_commas(rows: Sequence[str], capacity: Fraction) -> bool:
    """Whether the lines are a column such as 0,5 and 0,25, which cannot be rows of two cells."""
    if not any("," in row for row in rows):
        return False
    if not all(re.fullmatch(r"\d+(,\d+)?", row) for row in rows):
        return False
    if all(_is_whole_cell(word, capacity) for row in rows for word in row.split(",")):
        raise _commas_have_two_readings(rows)
    return True


def _row(text: str, capacity: Fraction, notes: list[str]) -> Entries:
    """One line, whose cells are parted by semicolons, commas or spaces, or not at all."""
    text = text.rstrip(",; \t")
    if gap := re.search(r"[,;][ \t]*[,;]|\S *\t *\t|^\s*[,;]", text):
        raise InputError(f"The state has an empty cell at character {gap.end()}. Write 0 there.")
    text = text.strip()
    if ";" in text or re.search(r"\t[^\t]*,\d|,\d+\t", text):
        return _numbers(_fields(text, notes), capacity, notes)
    if (comma := re.search(r"\d,\d", text)) and re.search(r"[\d.]\s+[\d.]", text):
        word = re.findall(r"\d+,\d+", text[max(0, comma.start() - 20) : comma.end() + 20])[0]
        raise InputError(
            f"In the state, {excerpt(word)} could be one cell or two. Use decimal points, "
            "and one kind of separator for one row of cells."
        )
    words = _words(text)
    if "," not in text and _are_digit_groups(words, capacity):
        digits = "".join(words)
        if len(words) > 1:
            notes.append(f"Each digit of the state is read as a cell, {len(digits):,} in all.")
        return _digits(digits)
    if len(words) == 1 and re.fullmatch(r"[1-9]\d+", text):
        notes.append(f"The capacity is 10 or more, so {excerpt(text)} is read as one cell.")
    return _numbers(words, capacity, notes)


def _fields(text: str, notes: list[str]) -> list[str]:
    """Between semicolons or tabs, a comma is a decimal point."""
    text, commas = _COMMA_IN_DIGITS.subn(".", text)
    fields = [field.strip() for field in text.split(";" if ";" in text else "\t")]
    if any(len(_words(field)) > 1 or field.count(".") > 1 for field in fields):
        raise _several_rows(len(fields))
    if commas:
        notes.append(_DECIMAL_COMMAS)
    return fields


def _digits(text: str) -> Array:
    return np.frombuffer(text.encode(), np.uint8) - ord("0")


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _are_digit_groups(words: Sequence[str], capacity: Fraction) -> bool:
    """Whether each digit is a cell, as in 110100 or 0001 0000 01.

    `1 0 10` and `10 12` are more likely numbers that are too large, and are refused as such.
    """
    if capacity >= 10 or not words or any(len(word) < 2 for word in words[:-1]):
        return False
    if not all(word.isascii() and word.isdigit() for word in words):
        return False
    return len(words) == 1 or any(len(word) > 2 or _is_padded(word) for word in words)


def _is_padded(word: str) -> bool:
    return len(word) > 1 and word[0] == "0" and word.isdecimal()


def _is_whole_cell(word: str, capacity: Fraction) -> bool:
    return word.isdecimal() and len(word) < 100 and not _is_padded(word) and int(word) <= capacity


def _numbers(words: list[str], capacity: Fraction, notes: list[str]) -> list[str]:
    """Each word as one cell. Leading zeros may pad it to the capacity's width, and no further."""
    padded = max(filter(_is_padded, words), key=len, default=None)
    if padded is None:
        return words
    number = excerpt(padded.lstrip("0") or "0")
    if len(words) == 1 or len(padded) > len(str(int(capacity))):
        raise InputError(
            f"In the state, {excerpt(padded)} could be the one cell {number} or {len(padded)} "
            "cells of a digit each. Part all cells by spaces, with no leading zeros."
        )
    notes.append(f"In the state, {excerpt(padded)} is read as the one cell {number}.")
    return words


def _could_be_matrix(rows: Sequence[str], capacity: Fraction) -> bool:
    """Whether these are rows such as 1,0 and 0,1, which decimal commas would explain as well."""
    pairs = [row.strip().split(",") for row in rows if row.strip()]
    return len(pairs) > 1 and all(
        len(pair) == 2 and all(_is_whole_cell(word, capacity) for word in pair) for pair in pairs
    )


def _commas_have_two_readings(rows: Sequence[str]) -> InputError:
    decimals = " ".join(row.strip().replace(",", ".") for row in rows[:20])
    return InputError(
        f"The state could be {len(rows):,} rows of a matrix or, with decimal commas, the cells "
        f"{excerpt(decimals)}. Give one row of cells, with decimal points."
    )


def _several_rows(count: int) -> InputError:
    return InputError(
        f"The state has {count:,} rows, which could be one ring or {count:,} rings. "
        "Give one row of cells, with one kind of separator."
    )
