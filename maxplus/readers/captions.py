"""What the text over bare columns says of them: a legend, or a caption that hints at an order."""

import re
from collections.abc import Sequence

from maxplus.errors import InputError, excerpt
from maxplus.readers.columns import HOW_TO_NAME, usual_order
from maxplus.readers.fields import Line, split
from maxplus.readers.rows import number_in
from maxplus.readers.titles import meaning

_OTHER_QUANTITIES = {"v", "speed", "velocity", "error", "err", "std", "t", "time", "headway"}
_NAME_OF_THE_GRAPH = re.compile(
    r"\b(flow|flux|current|q)(\s*[-–]\s*|\s+(vs\.?|versus|against|as a function of)\s+(the )?"
    r"|\s+(?=density \w))(density|rho_?1?|ρ1?)",
    re.IGNORECASE,
)
_LEGEND_ENTRY = re.compile(
    r"(?:col(?:umn)?\.?\s*(\d{1,3})\b\s*[-:=.)]?|\(?(\d{1,3})[:.)](?!\d))\s*(\S.*)", re.IGNORECASE
)


def legend(above: Sequence[Line]) -> dict[Line, str]:
    """Lines such as `# Column 1: density`, each with its title, in the order of their numbers.

    Empty, unless there are several, numbered without a gap from 0 or 1.
    """
    entries = []
    for line in above:
        if entry := _LEGEND_ENTRY.fullmatch(line.content.strip()):
            entries.append((int(entry[1] or entry[2]), line, entry[3]))
    entries.sort()
    numbers = [number for number, _, _ in entries]
    complete = (list(range(start, start + len(entries))) for start in (0, 1))
    if len(entries) < 2 or numbers not in complete:
        return {}
    return {line: title for _, line, title in entries}


def require_usual_order(above: Sequence[Line], width: int) -> None:
    """Refuse bare columns if the text over them suggests another order than the usual one."""
    usual, caption = usual_order(width), " ".join(line.content for line in above)
    if above and _could_title_others(above[-1], width):
        raise _caption_or_titles(above[-1], usual)
    said = _mentioned(_NAME_OF_THE_GRAPH.sub("rho1 Q", caption))
    if len(said) == 3 and _NAME_OF_THE_GRAPH.search(caption):
        return
    opening = [line for line in above if _mentioned(" ".join(line.content.split()[:1]))]
    if said != usual and (len(said) > 1 or opening):
        line = next(line for line in [*opening, *above] if _mentioned(line.content))
        raise _caption_or_titles(line, usual)


def require_density_first(above: Sequence[Line], rows: Sequence[Line], separator: str) -> None:
    """`flow vs density` names a graph, but may also give the order of two columns.

    Densities are commonly swept, so there is doubt if only the second column is in order.
    """
    graphs = [line for line in above if _NAME_OF_THE_GRAPH.search(line.content)]
    if graphs and _is_sorted(rows, separator, 1) and not _is_sorted(rows, separator, 0):
        raise InputError(
            f"line {graphs[-1].number}, {excerpt(graphs[-1].text.strip())}, could be a caption "
            "over the columns rho1, Q, or give their order as Q, rho1: only the second is sorted. "
            "Give --rho1 1 --flow 2, or --rho1 2 --flow 1."
        )


def _is_sorted(rows: Sequence[Line], separator: str, index: int) -> bool:
    fields = ("".join(split(row.text, separator)[index : index + 1]) for row in rows)
    values = [number.value for number in map(number_in, fields) if number]
    return values in (sorted(values), sorted(values, reverse=True))


def _mentioned(text: str) -> tuple[str, ...]:
    """The quantities that a sentence speaks of, in its order."""
    found = map(meaning, re.findall(r"[\w*\\{}]+", text))
    return tuple(dict.fromkeys(x.quantity for x in found if x))


def _could_title_others(line: Line, width: int) -> bool:
    """Such as `# x y dy` or `# k v`. A line with figures describes the run instead."""
    if re.search(r"=|\b\d", line.content) or _NAME_OF_THE_GRAPH.search(line.content):
        return False
    words = re.findall(r"\w+", line.content.lower())
    if _mentioned(" ".join(words[:width])) == usual_order(width):
        return False
    return len(words) == width == 3 or not _OTHER_QUANTITIES.isdisjoint(words)


def _caption_or_titles(line: Line, usual: Sequence[str]) -> InputError:
    return InputError(
        f"line {line.number}, {excerpt(line.text.strip())}, could be a caption over the columns "
        f"{', '.join(usual)}, or titles for other columns. {HOW_TO_NAME}"
    )
