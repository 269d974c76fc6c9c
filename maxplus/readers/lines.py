"""Cutting the text of a table into lines and fields."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from maxplus.errors import InputError, excerpt
from maxplus.readers.markup import rows_in
from maxplus.readers.points import number_in
from maxplus.support.numerals import COMMENT_MARK

SPACES = " "
"""As a separator, any run of spaces and tabs."""
SEPARATORS = ("\t", ";", "|", ",", "&", SPACES)

_FIELDS_SEEN = 1000
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RULE = re.compile(r"[\s|:+,;]*[-=]{3}[-=\s|:+,;]*")


class Line(NamedTuple):
    """A line of the file, and its number from 1."""

    number: int
    text: str

    def __str__(self) -> str:
        return f"line {self.number}, {excerpt(self.text.strip())}"

    @property
    def is_comment(self) -> bool:
        """Whether it starts with a mark of comment. It may still be the header."""
        return bool(COMMENT_MARK.match(self.text))

    @property
    def is_blank(self) -> bool:
        """Whether it holds only separators, or a rule such as the one under Markdown's titles."""
        return not self.text.replace('"', "").strip(" \t\u3000\xa0,;|&") or bool(
            _RULE.fullmatch(self.text)
        )

    @property
    def content(self) -> str:
        """The text without its comment mark."""
        mark = COMMENT_MARK.match(self.text)
        return self.text[mark.end() :] if mark else self.text


def lines_of(text: str, first: int = 1) -> Iterator[Line]:
    """The lines that are not blank, without their markup, from the line `first` on.

    A quoted field may span several lines, and a line of lists may hold several rows.
    """
    source = islice(enumerate(io.StringIO(text), start=1), first - 1, None)
    for number, content in source:
        if '"' in content and not COMMENT_MARK.match(content):
            content = _with_closing_quote(content, number, source)
        for row in rows_in(content.rstrip("\n").lstrip("\ufeff")):
            line = Line(number, row)
            if not line.is_blank:
                yield line


def _with_closing_quote(content: str, number: int, source: Iterator[tuple[int, str]]) -> str:
    if content.count('"') % 2 == 0 or not re.search(r'(^|[,;\t|]) *"([^"]|"")*$', content):
        return content
    parts = [content]
    for _, more in source:
        parts.append(more)
        if more.count('"') % 2:
            return "".join(parts)
    raise InputError(f"line {number} opens a quotation mark that is never closed. Close it.")


def split(text: str, separator: str) -> list[str]:
    """The fields of a line, without quotation marks and padding.

    >>> split('"a b"  0.5 # a remark', SPACES), split('"0,5", 1,', ",")
    (['a b', '0.5'], ['0,5', '1', ''])
    """
    if separator == SPACES:
        return [quoted or word for quoted, word in _WORD.findall(text.split(" # ")[0])]
    if '"' not in text:
        return [field.strip() for field in text.split(separator)]
    # A ring in the `state` column can be longer than the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader([text.replace("\n", " ")], delimiter=separator, skipinitialspace=True)
    return [field.strip() for field in next(reader)]


def trimmed(fields: Sequence[str]) -> list[str]:
    """Without the empty fields that a spreadsheet adds at the end."""
    kept = list(fields)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def separator_of_numbers(line: Line) -> str | None:
    """The separator that makes the line a row of numbers, leaving the fewest fields that are not.

    >>> [separator_of_numbers(Line(1, x)) for x in ("0,1;0,2", "0,1 0,2", "9 cells in 5 steps")]
    [';', ' ', None]
    """
    others = {}
    for separator in () if line.is_comment else SEPARATORS:
        fields = [field for field in split(line.text, separator)[:_FIELDS_SEEN] if field]
        numbers = sum(number_in(field) is not None for field in fields)
        is_sentence = separator == SPACES and 2 * numbers < len(fields)
        if numbers >= 2 and not is_sentence:
            others[separator] = len(fields) - numbers
    return min(others, key=others.__getitem__, default=None)
