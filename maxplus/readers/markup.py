"""Taking off what LaTeX and programming languages put around the rows of a table."""

import re

from maxplus.readers.points import number_in
from maxplus.support.numerals import COMMENT_MARK

_LATEX_RULES = re.compile(r"\\(hline|(top|mid|bottom)rule|(cline|cmidrule(\(\w+\))?)\{[\d-]+\})")
_LATEX_FRAME = re.compile(r"\s*\\(begin|end|caption|label|centering)\b[^&]*")
_LATEX_ROW_END = re.compile(r"\\\\(\[[\w. -]+\])?\s*(%.*)?$")
_LATEX_NUMBER = re.compile(r"\$([-+\d./]+)\$")

_OPENING = re.compile(r"\s*([A-Za-z]\w*\s*:?=\s*)?((\w+\.)?array(?=\())?(?=[\[({])")
INNERMOST_LIST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_PUNCTUATION = "[](){},; \t"
_MISSING = {"nan", "na", "inf", "-inf", "none", "null", "indeterminate", "..."}

# A percent sign is no mark here, since `20 %` is a number with its unit.
_REMARK = re.compile(r"(?:[ \t]|[,;] )? *(?:#+|//|!)(?: [^\t]*|[^\d\t,;|]*)$")
_NUMBER_AT_END = re.compile(r"(?<![\w.])\.?\d[\d.eEdD+-]*[\])}]*,?$")
_FIELD_AT_END = re.compile(r"[,;|]-?[\d./]+$")
_LONGEST_NUMBER = 100  # characters, looked at before a remark


def rows_in(line: str) -> list[str]:
    r"""What a line holds without its markup: itself, as a rule, or else any number of rows.

    >>> rows_in(r"$0.1$ & 0.2 \\ \hline"), rows_in("{{0, 0}, {0.1, 0.2},  # two points")
    (['0.1 & 0.2'], ['0, 0', '0.1, 0.2'])
    """
    if COMMENT_MARK.match(line):
        return [line]
    return _bracketed_rows(_without_remark(_without_latex(line)))


def _without_latex(line: str) -> str:
    if "\\" in line:
        line = _LATEX_RULES.sub("", line)
        if _LATEX_FRAME.fullmatch(line):
            return ""
    if "&" not in line:
        return line
    return _LATEX_NUMBER.sub(r"\1", _LATEX_ROW_END.sub("", line)).rstrip(" ")


def _without_remark(line: str) -> str:
    """The line without a trailing comment, which must follow a number and be outside quotes.

    So `run #3` stays a label, and `#N/A` a cell.
    """
    mark = re.search(r"#|//|!", line)
    if not mark or not COMMENT_MARK.match(line, mark.start()):
        return line
    if _FIELD_AT_END.search(line, mark.end()):  # the mark stands in a label, and the row goes on
        return line
    row = line[: mark.start()].rstrip(" \t").removesuffix(",").removesuffix(";")
    follows_number = _NUMBER_AT_END.search(row[-_LONGEST_NUMBER:])
    if follows_number and row.count('"') % 2 == 0 and _REMARK.match(line, len(row)):
        return row
    return line


def _bracketed_rows(line: str) -> list[str]:
    """Each innermost list is a row, if the line holds nothing but lists of numbers."""
    opening = _OPENING.match(line)
    lists = line[opening.end() :] if opening else line
    if not lists.strip(_PUNCTUATION):
        return []
    if not opening or INNERMOST_LIST.sub("", lists).strip(_PUNCTUATION):
        return [line]
    rows = [row.strip() for row in INNERMOST_LIST.findall(lists)]
    return rows if all(map(_is_row_of_numbers, rows)) else [line]


def _is_row_of_numbers(text: str) -> bool:
    words = text.replace(",", " ").split()
    return len(words) > 1 and all(number_in(word) or word.lower() in _MISSING for word in words)
