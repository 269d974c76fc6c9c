"""LaTeX: text that stays text, tables that need array, booktabs and longtable, and documents."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from maxplus.codegen.rendering import render

_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after \\ they would be its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "−": "$-$",
    "ρ": r"$\rho$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030a\u030c\u0327", "`'^~=\"rvc", strict=True)
)
_LONGEST_WORD = 12  # characters; a longer one may break anywhere
_DIGITS_IN_A_GROUP = 4


class Math(str):
    """A cell that is a formula in LaTeX."""


@dataclass(frozen=True)
class LatexTable:
    """A table with a caption.

    Attributes
    ----------
    label, caption, columns, header
        LaTeX already. `columns` is the preamble of the tabular.
    rows
        Their cells are plain text or `Math`.
    long
        Whether it may run over pages, under "continued" heads; if not, it floats.
    compact
        Whether its body is set in small type.
    lines
        How many rows make one entry, which no page break parts.
    """

    label: str
    caption: str
    columns: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    long: bool = False
    compact: bool = False
    lines: int = 1


def escaped(text: str) -> str:
    r"""Text that stays text. A character that pdflatex has no glyph for shows as its code point.

    >>> print(escaped("a_b & 50% é"))
    a\_b \& 50\% \'{e}
    """
    words = unicodedata.normalize("NFKC", text).split()
    return " ".join(_word(list(map(_character, word))) for word in words)


def _word(characters: list[str]) -> str:
    is_wide = len(characters) > _LONGEST_WORD or any("U+" in char for char in characters)
    joint = r"\allowbreak{}" if is_wide else ""
    return joint.join(characters).replace("--", "-{}-{}")  # two hyphens would become a dash


def _character(char: str) -> str:
    if char in _SPECIAL or (char.isascii() and char.isprintable()):
        return _SPECIAL.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(char):04X})"


def digits(values: Sequence[int]) -> Math:
    r"""A flux as digits in groups of four, with a short bar over each negative one.

    >>> print(digits([1, 0, -1, -2, 0, 0, 0, 0]))
    10\bar{1}\bar{2}\,0000
    """
    marks = [rf"\bar{{{-value}}}" if value < 0 else str(value) for value in values]
    starts = range(0, len(marks), _DIGITS_IN_A_GROUP)
    return Math(r"\,".join("".join(marks[x : x + _DIGITS_IN_A_GROUP]) for x in starts))


def _cell(cell: str) -> str:
    if isinstance(cell, Math):
        return "$" + cell.replace(r",\,", r",\,\allowbreak ") + "$"
    return cell if cell.isascii() and cell.isdigit() else escaped(cell)


def wrapping_column(share: float) -> str:
    """A column that takes this share of the line, its padding included."""
    return rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share}\linewidth-2\tabcolsep\relax}}"


def fixed_column(alignment: str, width: str) -> str:
    """A column of one line, aligned "l", "c" or "r". In a long table it lines up in one run."""
    return f"w{{{alignment}}}{{{width}}}"


def fragment(table: LatexTable) -> str:
    r"""A table to \input."""
    rows = [list(map(_cell, row)) for row in table.rows]
    return render("table.tex.jinja", table=table, rows=rows)


def document(body: str, packages: Sequence[str] = ()) -> str:
    """A whole document, with amsmath, the packages for tables, and these as well."""
    return render("document.tex.jinja", body=body.rstrip("\n"), packages=packages)
