"""Tables as LaTeX that needs only the packages array, booktabs and longtable."""

import unicodedata
from collections.abc import Iterable, Sequence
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
_LONGEST_WORD = 12


class Math(str):
    """A cell that is a formula in LaTeX."""


@dataclass(frozen=True)
class Table:
    """The cells of `rows` are plain text or `Math`. The other fields are LaTeX already."""

    label: str
    caption: str
    columns: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    long: bool = False
    """Whether it may run over pages; if not, it floats."""
    compact: bool = False
    lines: int = 1
    """How many rows make one entry, which no page break parts."""


def escaped(text: str) -> str:
    r"""Text that stays text. A character that pdflatex has no glyph for shows as its code point.

    >>> print(escaped("a_b & 50% é"))
    a\_b \& 50\% \'{e}
    """
    words = unicodedata.normalize("NFKC", text).split()
    return " ".join(_word(list(map(_character, word))) for word in words)


def _word(characters: list[str]) -> str:
    too_wide = len(characters) > _LONGEST_WORD or any("U+" in char for char in characters)
    return (r"\allowbreak{}" if too_wide else "").join(characters).replace("--", "-{}-{}")


def _character(char: str) -> str:
    if char in _SPECIAL or (char.isascii() and char.isprintable()):
        return _SPECIAL.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(char):04X})"


def digits(values: Iterable[int]) -> Math:
    r"""A flux as one string of digits, with a bar over each negative one.

    >>> print(digits([1, 0, -2]))
    10\overline{2}
    """
    return Math("".join(rf"\overline{{{-x}}}" if x < 0 else str(x) for x in values))


def _cell(cell: str) -> str:
    if isinstance(cell, Math):
        return "$" + cell.replace(r",\,", r",\,\allowbreak ") + "$"
    return cell if cell.isascii() and cell.isdigit() else escaped(cell)


def wrapping_column(share: float) -> str:
    """A column that takes this share of the line, its padding included."""
    return rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share}\linewidth-2\tabcolsep\relax}}"


def fragment(table: Table) -> str:
    r"""A table to \input."""
    rows = [list(map(_cell, row)) for row in table.rows]
    return render("table.tex.jinja", table=table, rows=rows)


def flux_fragment(name: str, letters: str, blocks: Sequence[Sequence[tuple[str, int]]]) -> str:
    """One rule's flux, as blocks of (word, value)."""
    return render("flux.tex.jinja", name=name, letters=letters, blocks=blocks)


def document(body: str, figures: Sequence[str] = ()) -> str:
    """A whole document: the body, then these picture files."""
    return render("document.tex.jinja", body=body.rstrip("\n"), figures=figures)
