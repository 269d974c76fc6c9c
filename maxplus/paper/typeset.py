"""A piece of LaTeX together with what a notebook shows in its place."""

from collections.abc import Sequence
from typing import NamedTuple

from maxplus.codegen import latex
from maxplus.support import layout
from maxplus.support.wording import counted

_ROWS_SHOWN = 120


class Fragment(NamedTuple):
    r"""LaTeX to \input, and its preview."""

    source: str
    preview: Sequence[layout.Block]


def of_table(table: latex.LatexTable) -> Fragment:
    """A table's source, with its first rows as the preview."""
    rows = [
        [layout.Formula(cell, cell) if isinstance(cell, latex.Math) else cell for cell in row]
        for row in table.rows[:_ROWS_SHOWN]
    ]
    preview: list[layout.Block] = [layout.Table(table.header, rows)]
    if (hidden := len(table.rows) - _ROWS_SHOWN) > 0:
        preview.append(layout.Paragraph(f"The source has {counted(hidden, 'more row')}."))
    return Fragment(latex.fragment(table), preview)
