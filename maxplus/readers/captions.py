"""What the text over bare columns says of them: a legend, or a caption that hints at an order."""

import re
from collections.abc import Sequence
from itertools import takewhile

from maxplus.errors import InputError
from maxplus.readers.columns import how_to_name, usual_order
from maxplus.readers.lines import Line, separator_of_numbers
from maxplus.readers.points import number_in
from maxplus.readers.titles import OTHER_QUANTITY, meaning

_NAME_OF_THE_GRAPH = re.compile(
    r"\b(flow|flux|current|q)(\s*[-–]\s*|\s+(vs\.?|versus|against|as a function of)\s+(the )?"
    r"|\s+(?=density \w))(density|rho_?1?|ρ1?)",
    re.IGNORECASE,
)
_LEGEND_ENTRY = re.compile(
    r"(?:col(?:umn)?\.?\s*(\d{1,3})\b\s*[-:=.)]?|\(?(\d{1,3})[:.)](?!\d))\s*(\S.*)", re.IGNORECASE
)


def with_legend_as_header(top: list[Line]) -> list[Line]:
    """Lines such as `# Column 1: density`, numbered without a gap from 0 or 1, become one."""
    entries = {}
    for line in takewhile(lambda line: not separator_of_numbers(line), top):
        if entry := _LEGEND_ENTRY.fullmatch(line.content.strip()):
            entries[line] = (int(entry[1] or entry[2]), entry[3])
    numbers = sorted(number for number, _ in entries.values())
    if len(entries) < 2 or numbers not in (list(range(x, x + len(entries))) for x in (0, 1)):
        return top
    titles = " ".join(f'"{title.strip(",;|& ")}"' for _, title in sorted(entries.values()))
    others = [line for line in top if line not in entries]
    # A header stands next to the rows, so it goes under any comments that follow the legend.
    above = list(takewhile(lambda line: line.is_comment or line < max(entries), others))
    return [*above, Line(min(entries).number, f"# {titles}"), *others[len(above) :]]


def require_captions(above: Sequence[Line], table: Sequence[list[str]]) -> None:
    """Refuse bare columns if the text over them could give another order than the usual one."""
    usual, caption = usual_order(len(table[0])), " ".join(line.content for line in above)
    said = _mentioned(_NAME_OF_THE_GRAPH.sub("rho1 Q", caption))
    if not _NAME_OF_THE_GRAPH.search(caption):
        opens_with_one = any(_mentioned("".join(line.content.split()[:1])) for line in above)
        is_doubtful = said != usual and (len(said) > 1 or opens_with_one)
    else:
        # `flow vs density` may also give the order. Densities are commonly swept, so they tell.
        is_reversed = len(usual) == 2 and _is_sorted(table, 1) and not _is_sorted(table, 0)
        is_doubtful = len(said) < len(usual) or is_reversed
    if is_doubtful or (above and _could_title_others(above[-1], usual)):
        line = next((line for line in above if is_doubtful and _mentioned(line.content)), above[-1])
        raise InputError(
            f"{line}, could be a caption over the columns {', '.join(usual)}, or titles for other "
            f"columns or another order. {how_to_name()}"
        )


def _is_sorted(table: Sequence[list[str]], index: int) -> bool:
    numbers = (number_in(row[index]) for row in table if index < len(row))
    values = [number.value for number in numbers if number]
    return values in (sorted(values), sorted(values, reverse=True))


def _mentioned(text: str) -> tuple[str, ...]:
    """The quantities that a sentence speaks of, in its order."""
    found = map(meaning, re.findall(r"[\w*\\{}]+", text))
    return tuple(dict.fromkeys(x.quantity for x in found if x))


def _could_title_others(line: Line, usual: tuple[str, ...]) -> bool:
    """Whether a comment, such as `# x y dy`, could title other columns than the usual ones.

    One with figures or an equals sign is taken to describe the run instead.
    """
    if re.search(r"=|\b\d", line.content) or _NAME_OF_THE_GRAPH.search(line.content):
        return False
    words = re.findall(r"\w+", line.content.lower())
    if _mentioned(" ".join(words[: len(usual)])) == usual:
        return False
    return len(words) == len(usual) == 3 or any(map(OTHER_QUANTITY.fullmatch, words))
