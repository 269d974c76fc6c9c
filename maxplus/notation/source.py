"""A formula as it was typed or pasted, in plain characters, with a way back for errors."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from maxplus.errors import InputError, LimitError

MAX_CHARACTERS = 100_000

_LOOKALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\u30fc", "-"),
    **dict.fromkeys("×·⋅", "*"),
    **dict.fromkeys("\u2044\u2215÷", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\u2063\ufeff", " "),
    "、": ",",
    "。": ".",
    "′": "'",
    **dict.fromkeys("\u2223\u2502", "|"),
}
# A Python or TOML string without raw quoting turns the start of these commands into controls.
_ESCAPED = re.compile(
    r"[\a\x08](?=[a-z])|\f(?=rac)|\v(?=ar[a-z]|ee|ert)|\r(?=ho|ight|vert|brac|m\b)|\n(?=onumber|otag)"
    r"|\t(?=ext|imes|frac|ilde|ag\*?\{|(?:au|heta|o)(?![a-z]))"
)
_ESCAPES = dict(
    zip("\a\b\f\n\r\t\v", [r"\a", r"\b", r"\f", r"\n", r"\r", r"\t", r"\v"], strict=True)
)
_U_WITHOUT_SITE = re.compile(r"(?<![\w\\])u(?:_\w+|_\{[\\\w{}]*\})?(?![\w'\[]|[(^]\W*[a-z]\b)")


@dataclass(frozen=True)
class Source:
    """`text` is what the grammar reads; `places[i]` is where text[i] stood in `original`."""

    what: str
    original: str
    text: str
    places: tuple[int, ...]

    @cached_property
    def is_latex(self) -> bool:
        """Whether it holds a LaTeX command."""
        return re.search(r"\\[a-z]", self.text) is not None

    def quote(self, start: int, end: int) -> str:
        """A stretch of the text, short and on one line, for a message."""
        words = " ".join(self.text[start:end].split())
        shown = "".join(char if char.isprintable() else " " for char in words)
        return shown if len(shown) <= 60 else shown[:60] + "..."

    def error(self, position: int, message: str) -> InputError:
        """An error that shows the place with a caret."""
        at = min(self.places[min(position, len(self.places) - 1)], len(self.original.rstrip()))
        start = self.original.rfind("\n", 0, at) + 1
        line = self.original[start:].split("\n", 1)[0]
        column = at - start
        before = ("..." if column > 50 else "") + line[max(0, column - 50) : column]
        after = line[column : column + 30] + ("..." if len(line) > column + 30 else "")
        shown = "".join(char if char.isprintable() else " " for char in before + after)
        # The caret must allow for the characters that a terminal draws twice as wide.
        indent = sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in before)
        place = f"column {column + 1}"
        if "\n" in self.original.strip():
            line_number = self.original.count("\n", 0, at) + 1
            place = f"line {line_number}, {place}"
        return InputError(
            f"In the {self.what}, at {place}: {message}\n  {shown}\n  {' ' * indent}^"
        )


def plain_source(original: str, what: str, parameters: Collection[str]) -> Source:
    """Make look-alike characters plain, and write raised and lowered ones as LaTeX does."""
    if len(original) > MAX_CHARACTERS:
        raise LimitError(
            f"The {what} has {len(original):,} characters; the limit is {MAX_CHARACTERS:,}."
        )
    text, places = _plain_characters(original, _escapes(original, parameters))
    return Source(what, original, text, tuple(places))


def _escapes(text: str, parameters: Collection[str]) -> set[int]:
    r"""Where Python has turned the start of a LaTeX command into a control character.

    In a string that is not raw, `\frac` begins with a form feed. A line break before u is taken
    for `\nu` only if every u without a site follows a line break.
    """
    letters = [
        match.start()
        for match in _U_WITHOUT_SITE.finditer(text)
        if match[0] == "u" or "n" + re.sub(r"\\(math|text)\w*|\W", "", match[0]) in parameters
    ]
    breaks = {at - 1 for at in letters} if all(text[at - 1 : at] == "\n" for at in letters) else ()
    return {match.start() for match in _ESCAPED.finditer(text)}.union(breaks)


def _plain_characters(original: str, escaped: set[int]) -> tuple[str, list[int]]:
    pieces: list[str] = []
    places: list[int] = []
    script = ""
    for place, char in enumerate(original + " "):
        kind = unicodedata.decomposition(char).split(" ")[0]
        piece = "".join(_LOOKALIKES.get(c, c) for c in unicodedata.normalize("NFKC", char))
        if place in escaped:
            piece = _ESCAPES[char]
        if kind == "<fraction>":
            piece = f"({piece})"  # or 1½ would read as 11/2
        opening = {"<sub>": "_{", "<super>": "^{"}.get(kind, "")
        if opening != script:
            piece = ("}" if script else "") + opening + piece
            script = opening
        pieces.append(piece)
        places += [place] * len(piece)
    return "".join(pieces), places
