"""Matching a line of titles to the columns under it.

Where spaces part the titles, `density mean flow error` does not show where each one ends. Every way
to group the words is tried, and the line is read only if all that name ρ₁ and Q agree on where
they are.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from math import comb

from maxplus.errors import InputError, LimitError, excerpt
from maxplus.readers.columns import HOW_TO_NAME, Choice
from maxplus.readers.fields import SEPARATORS, SPACES, Line, split, trimmed
from maxplus.readers.titles import QUANTITIES, lettered, meaning

_MOST_GROUPINGS = 20_000
_LONGEST_HEADER = 20_000  # characters; a longer line is a row that holds a ring
_LONGEST_TITLE = 4  # words, in a title that we know
_LEAD = re.compile(r"^\s*(columns?|fields|format|variables)\s*[:=]", re.IGNORECASE)
_NUMBERING = re.compile(r"(?<!\S)(\d+[:.)]|\(\d+\)|\[\d+\])(?!\d)")
_WORD = re.compile(r'"[^"]*"|\$[^$]*\$|(?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]|\S)+')
_PROSE = re.compile(
    r"(?<!\S)(vs\.?|versus|against|and|as|at|by|for|from|is|on|over|the|with"
    r"|diagrams?|relation(ship)?|plot|graph"
    r"|(density|flow|flux) (curve|data|function|measurements|results|table))[.:,]?(?!\S)",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"[nikt]|no\.?|id|index|row|run|sample|seed|step|time", re.IGNORECASE)


def names_columns(line: Line, choice: Choice) -> bool:
    """Whether the line could be titles that show where ρ₁ and Q are."""
    if len(line.text) > _LONGEST_HEADER:
        return False
    if any(choice.is_met_by(titles) for titles in _separated(line)):
        return True
    words = _words(line)
    phrases = [
        " ".join(words[start : start + length])
        for start in range(len(words))
        for length in range(1, _LONGEST_TITLE + 1)
    ]
    named = [title for title in choice.titles if title in line.text]
    return choice.is_met_by(words) or choice.is_met_by([*phrases, *named])


def separator_of_titles(line: Line, choice: Choice) -> str | None:
    """The separator, other than spaces, that parts the line into titles which name the columns."""
    found = (x for x in SEPARATORS if x != SPACES and choice.is_met_by(_titles(line, x)))
    return next((separator for separator in found if separator in line.text), None)


def titles_over(
    line: Line, rows: Sequence[Line], separator: str, choice: Choice
) -> list[str] | None:
    """A title for each column of the rows, or None if the line is no header of theirs.

    The title is empty for a column of row names, which R and pandas leave without one.
    """
    width = len(trimmed(split(rows[0].text, separator)))
    names_rows = not line.is_comment and has_row_names(rows, separator)
    own = _titles(line, separator) if separator != SPACES else []
    if separator == "\t" and len(own) > len(split(rows[0].text, separator)):
        own = _without_spare_tabs(line, own, rows, choice)
    if len(own) > 1 and names_rows and len(own) == width - 1:
        return ["", *own]
    if len(own) > 1 and (choice.is_met_by(own) or len(own) == width):
        return own
    if " & " in line.text:
        return None  # over rows that are not LaTeX's, `flow & density` is a phrase

    paddings: list[list[str]] = [[], [""]] if names_rows else [[]]
    for titles in _separated(line):
        for padding in paddings:
            if len(padding) + len(titles) == width and choice.is_met_by(titles):
                return [*padding, *titles]
    aligned = re.split(r"\s{2,}", line.content.strip())
    if len(aligned) == width and not names_rows and choice.is_met_by(aligned):
        return [title.strip('"') for title in aligned]
    return _from_words(line, width, paddings, choice)


def _without_spare_tabs(
    line: Line, titles: list[str], rows: Sequence[Line], choice: Choice
) -> list[str]:
    """Of more titles than fields, the empty ones may be mere tabs that line the others up."""
    width = len(split(rows[0].text, "\t"))
    if line.is_comment and not titles[0] and not has_row_names(rows, "\t"):
        titles = titles[1:]
    filled = [title for title in titles if title]
    readings = [titles[:width], filled] if len(filled) == width else []
    found = _agreed(line, readings, choice)
    return filled if found == filled else titles


def _from_words(
    line: Line, width: int, paddings: Sequence[list[str]], choice: Choice
) -> list[str] | None:
    """Titles parted only by spaces. A padding is the empty title of row names, or nothing."""
    words = _words(line)
    if len(words) == width and _COUNTER.fullmatch(words[0]):
        paddings = [[]]
    readings = [[*x, *titles] for x in paddings for titles in _groupings(words, width - len(x))]
    if len(words) == width:
        readings += _with_phrases_joined(words)
    one_word_each = ([*x, *words] for x in paddings if len(x) + len(words) == width)
    return _agreed(line, readings, choice) or next(one_word_each, None)


def _titles(line: Line, separator: str) -> list[str]:
    """A separator within brackets, as in `flow (cars, per step)`, parts nothing."""
    titles: list[str] = []
    for field in split(_LEAD.sub("", line.content), separator):
        if titles and _open_brackets(titles[-1]) > 0:
            titles[-1] += f"{separator} {field}"
        else:
            titles.append(field)
    return trimmed(titles)


def _open_brackets(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")


def _separated(line: Line) -> Iterator[list[str]]:
    """The titles, by each separator that shows where they end."""
    for separator in SEPARATORS:
        if separator != SPACES and separator in line.text:
            yield [title for title in _titles(line, separator) if title]
    content = _LEAD.sub("", line.content).strip()
    if re.fullmatch(r'("[^"]*"\s*)+', content):
        yield split(content, SPACES)
    if _NUMBERING.match(content):
        yield [title.strip() for title in _NUMBERING.split(content)[2::2]]


def _words(line: Line) -> list[str]:
    """The words, each with its unit; none, if the line is a sentence."""
    content = _LEAD.sub("", line.content)
    if _PROSE.search(re.sub(r'"[^"]*"|\([^()]*\)|\[[^\]]*\]', "", content)):
        return []
    words: list[str] = []
    for word in _WORD.findall(content):
        if words and (word[0] in "([/" or words[-1].endswith("/")):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"'))
    return words


def _groupings(words: Sequence[str], count: int) -> Iterator[list[str]]:
    """Every way to make `count` titles of the words."""
    if not 1 <= count <= len(words):
        return
    if comb(len(words) - 1, count - 1) > _MOST_GROUPINGS:
        raise LimitError(
            f"the header has {len(words)} words over {count} columns, too many to tell where each "
            "title ends. Part the titles by commas or tabs."
        )
    for cuts in combinations(range(1, len(words)), count - 1):
        yield [" ".join(words[start:end]) for start, end in pairwise((0, *cuts, len(words)))]


def _with_phrases_joined(words: Sequence[str]) -> Iterator[list[str]]:
    """`density mean flow` over three columns may be two titles, and a column without one."""
    for index, (first, second) in enumerate(pairwise(words)):
        if meaning(f"{first} {second}") and not meaning(first):
            yield [*words[:index], f"{first} {second}", *words[index + 2 :], ""]


def _agreed(line: Line, readings: Sequence[list[str]], choice: Choice) -> list[str] | None:
    by_places: dict[tuple[tuple[int, ...], ...], list[str]] = {}
    for titles in readings:
        first, second, flow = (
            tuple(choice.matches(titles, quantity) or lettered(titles, quantity))
            for quantity in QUANTITIES
        )
        if first and flow:
            by_places.setdefault((first, second, flow), titles)
    # A reading that finds ρ₂ as well is better than one that hides it in a longer title.
    best = [titles for places, titles in by_places.items() if places[1]]
    if len({(places[0], places[2]) for places in by_places}) > 1 or not best:
        best = list(by_places.values())
    if len(best) > 1:
        one, other = (excerpt(" | ".join(titles), 100) for titles in best[:2])
        raise InputError(f"line {line.number}: the titles could be {one} or {other}. {HOW_TO_NAME}")
    return best[0] if best else None


def has_row_names(rows: Sequence[Line], separator: str) -> bool:
    """Whether the first column holds quoted labels, words, or a count of the rows."""
    firsts = ["".join(split(row.text, separator)[:1]) for row in rows]
    quoted = all(row.text.count('"') >= 2 and row.text.lstrip().startswith('"') for row in rows)
    if quoted and not split(rows[0].text.replace('"', "'"), separator)[-1].startswith("'"):
        return True
    if all(name[:1].isalpha() for name in firsts):
        return True
    counts = ([str(start + index) for index in range(len(rows))] for start in (0, 1))
    return len(rows) >= 3 and firsts in counts
