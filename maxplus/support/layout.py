"""The blocks that a report is made of. Each shows itself as text and as Markdown.

A result lists its blocks once. A plain string in a block is always text: a terminal does not obey
it, and a notebook does not read it as markup. Only a `Formula` is typeset.

>>> report = [Heading("PCA3"), Fields([("flux", Formula("min(a, 1 - b)", "q"))])]
>>> print(as_text([Stack(*report)]))
PCA3
  flux  min(a, 1 - b)
>>> print(as_markdown(report))
**PCA3**
<BLANKLINE>
- flux: $q$
"""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from maxplus.errors import printable

WIDTH = 100
_GAP = 2  # spaces between two columns of text

Escape: TypeAlias = Callable[[str], str]

# Markup anywhere in a line, and what would open a list or a block of code at its start.
_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|$&~!\n]|^[-+](?=[-\s]|$)|^[ \t](?=[ \t]{3})|^\t")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?=\s|$)")


def markdown_text(text: str) -> str:
    """Text that stays text in a notebook: no markup, HTML or mathematics.

    A backslash would not do, since a notebook looks for mathematics after it has read the Markdown.
    """
    escaped = _MARKUP.sub(lambda found: f"<span>&#{ord(found[0])};</span>", printable(text))
    return _LIST_NUMBER.sub(r"<span>\1\2</span>", escaped)


def markdown_file_text(text: str) -> str:
    """Text that stays text in a Markdown file, and is still easy to read in an editor."""
    line = " ".join(printable(text).split())
    escaped = re.sub(r"[\\`*_<#|$&~]|\](?=[(\[:])|^[-+>]", r"\\\g<0>", line)
    return _LIST_NUMBER.sub(r"\1\\\2", escaped)


def hanging(lead: str, text: str) -> str:
    """`lead`, then the text wrapped so that all its lines line up."""
    indent = " " * len(lead)
    lines = [
        textwrap.fill(
            line,
            WIDTH,
            initial_indent=indent if index else lead,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for index, line in enumerate(printable(text).split("\n"))
    ]
    return "\n".join(lines) if text.strip() else lead.rstrip()


class Block(ABC):
    """A part of a report. One that shows as nothing leaves no gap."""

    @abstractmethod
    def as_text(self) -> str:
        """The block for a terminal."""

    @abstractmethod
    def as_markdown(self, escape: Escape) -> str:
        """The block in Markdown, with all its plain text passed through `escape`."""


@dataclass(frozen=True)
class Formula(Block):
    """Mathematics, as its text and its LaTeX without dollars.

    It stands in a phrase, or alone as a block, which is never wrapped, so that it can be copied.
    """

    text: str
    latex: str

    def as_text(self) -> str:
        return printable(self.text)

    def as_markdown(self, escape: Escape) -> str:
        # Some readers of Markdown take a star for emphasis even between dollars.
        return "$" + self.latex.replace("*", r"{\ast}") + "$" if self.latex else ""


@dataclass(frozen=True)
class Strong:
    """Words that a notebook sets in bold, such as a status."""

    text: str


Phrase: TypeAlias = "str | Formula | Strong | tuple[Phrase, ...]"
"""Running text. The parts of a tuple follow one another with nothing between them."""


def plain(phrase: Phrase) -> str:
    """The phrase for a terminal."""
    if isinstance(phrase, tuple):
        return "".join(map(plain, phrase))
    return printable(phrase if isinstance(phrase, str) else phrase.text)


def _marked(phrase: Phrase, escape: Escape) -> str:
    """The phrase in Markdown. No space opens it, since that would change a list's nesting."""
    return _marked_part(phrase, escape).strip()


def _marked_part(phrase: Phrase, escape: Escape) -> str:
    if isinstance(phrase, tuple):
        return "".join(_marked_part(part, escape) for part in phrase)
    if isinstance(phrase, Formula):
        return phrase.as_markdown(escape)
    if isinstance(phrase, Strong):
        return f"**{escape(phrase.text.strip())}**" if phrase.text.strip() else ""
    # An escape may drop the spaces at the ends, which keep the parts of a phrase apart.
    before = " " if phrase.startswith(" ") else ""
    after = " " if phrase.endswith(" ") and phrase.strip() else ""
    return before + escape(phrase.strip(" ")) + after


@dataclass(frozen=True)
class Heading(Block):
    """A title. In Markdown it is a line in bold, or with a `level` a heading of that depth."""

    title: str
    level: int = 0

    def as_text(self) -> str:
        return printable(self.title)

    def as_markdown(self, escape: Escape) -> str:
        if self.level:
            return f"{'#' * self.level} {escape(self.title)}"
        return _marked(Strong(self.title), escape)


@dataclass(frozen=True)
class Paragraph(Block):
    """Wrapped text. With a label it reads "label: text", and its lines hang after the label."""

    phrase: Phrase
    label: str = ""
    indent: int = 0

    def as_text(self) -> str:
        lead = f"{printable(self.label)}: " if self.label else ""
        return hanging(" " * self.indent + lead, plain(self.phrase))

    def as_markdown(self, escape: Escape) -> str:
        lead = (Strong(self.label), ": ") if self.label else ""
        return _marked((lead, self.phrase), escape)


@dataclass(frozen=True)
class Fields(Block):
    """Keys and their values. In text the keys take `width` columns, or as many as they need."""

    rows: Sequence[tuple[str, Phrase]]
    width: int = 0
    indent: int = 2

    def as_text(self) -> str:
        rows = [(printable(key), plain(value)) for key, value in self.rows]
        width = self.width or max((len(key) + _GAP for key, _ in rows), default=0)
        margin = " " * self.indent
        return "\n".join(hanging(margin + _padded(key, width), value) for key, value in rows)

    def as_markdown(self, escape: Escape) -> str:
        return "\n".join(f"- {_marked((key, ': ', value), escape)}" for key, value in self.rows)


@dataclass(frozen=True)
class Table(Block):
    """Rows under a header. In text each row is one line, and each column as wide as it needs."""

    header: Sequence[Phrase]
    rows: Sequence[Sequence[Phrase]]

    def as_text(self) -> str:
        if not self.rows:
            return ""
        rows = [[plain(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) + _GAP for column in zip(*rows, strict=True)]
        return "\n".join("".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def as_markdown(self, escape: Escape) -> str:
        if not self.rows:
            return ""
        header, *rows = (_table_row(row, escape) for row in (self.header, *self.rows))
        return "\n".join([header, "|" + ":--|" * len(self.header), *rows])


@dataclass(frozen=True)
class WrappedTable(Table):
    """A table whose last column is prose. In text that column wraps, and the header is left out.

    `widths` are those of the other columns in text.
    """

    widths: Sequence[int]

    def as_text(self) -> str:
        lines = []
        for *cells, prose in self.rows:
            columns = zip(cells, self.widths, strict=True)
            lead = "".join(_padded(plain(cell), width) for cell, width in columns)
            lines.append(hanging(lead, plain(prose)))
        return "\n".join(lines)


def _padded(text: str, width: int) -> str:
    """The text in a column of this width, with a space after it even if it is too long."""
    return (text + " ").ljust(width)


def _table_row(cells: Sequence[Phrase], escape: Escape) -> str:
    # Text has its bars escaped. One in a formula would end the cell.
    marked = (re.sub(r"(?<!\\)\|", r"\\vert ", _marked(cell, escape)) for cell in cells)
    return f"| {' | '.join(marked)} |"


@dataclass(frozen=True)
class Bullets(Block):
    """A list. An entry that is itself `Bullets` is nested under the entry before it."""

    entries: Sequence["Phrase | Bullets"]

    def _with_marks(self, margin: str = "") -> Iterable[tuple[str, Phrase]]:
        """Each entry, nested ones too, with the indented dash that opens it."""
        for entry in self.entries:
            if isinstance(entry, Bullets):
                yield from entry._with_marks(margin + "  ")
            else:
                yield margin + "- ", entry

    def as_text(self) -> str:
        return "\n".join(hanging(mark, plain(entry)) for mark, entry in self._with_marks())

    def as_markdown(self, escape: Escape) -> str:
        return "\n".join(mark + _marked(entry, escape) for mark, entry in self._with_marks())


@dataclass(frozen=True)
class Verbatim(Block):
    """Lines that stay as they are, such as source code."""

    text: str

    def as_text(self) -> str:
        return printable(self.text).rstrip("\n")

    def as_markdown(self, escape: Escape) -> str:
        # Only a run of backticks as long as the fence could close it.
        longest = max(map(len, re.findall("`+", self.text)), default=0)
        fence = "`" * max(3, longest + 1)
        return f"{fence}\n{self.as_text()}\n{fence}" if self.text else ""


class Stack(Block):
    """Blocks that follow one another in text with no blank line between them."""

    def __init__(self, *blocks: Block) -> None:
        self.blocks = blocks

    def as_text(self) -> str:
        return "\n".join(filter(None, (block.as_text() for block in self.blocks)))

    def as_markdown(self, escape: Escape) -> str:
        return as_markdown(self.blocks, escape)


@dataclass(frozen=True)
class Either(Block):
    """A part that has one shape in text and another in Markdown, or is in only one of them."""

    text: Block | None = None
    markdown: Block | None = None

    def as_text(self) -> str:
        return "" if self.text is None else self.text.as_text()

    def as_markdown(self, escape: Escape) -> str:
        return "" if self.markdown is None else self.markdown.as_markdown(escape)


def paragraphs(phrases: Iterable[Phrase]) -> Block:
    """A paragraph for each phrase, with no blank lines between them in text: a report's notes."""
    return Stack(*map(Paragraph, phrases))


def as_text(blocks: Iterable[Block]) -> str:
    """The report for a terminal, with a blank line between blocks."""
    return "\n\n".join(filter(None, (block.as_text() for block in blocks)))


def as_markdown(blocks: Iterable[Block], escape: Escape = markdown_text) -> str:
    """The report for a notebook, or with `markdown_file_text` for a file."""
    return "\n\n".join(filter(None, (block.as_markdown(escape) for block in blocks)))
