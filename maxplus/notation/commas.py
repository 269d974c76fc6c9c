"""A comma between two digits, as in `max(b-0,5, 0)`, may be part of a number or part a list."""

import re
from collections.abc import Iterator, Sequence

from maxplus.notation.scope import Scope
from maxplus.notation.source import Source
from maxplus.notation.tokens import Token

_EDGES = ("OPEN", "CLOSE", "COMMA")


def check_commas(tokens: Sequence[Token], source: Source, scope: Scope) -> None:
    """Refuse each comma that may well be part of a number, and state how the others are read."""
    for function, commas, has_all_arguments in _lists(tokens):
        if function and not re.search("(?i)max|min|reduce", function):
            continue  # a fixed number of arguments leaves one reading
        is_pair = has_all_arguments and len(commas) == 1  # one number would be one argument
        doubtful = [x for x in commas if _is_between_digits(tokens, x)]
        gaps = {source.text[tokens[x].end] in " \n\\~" for x in {*commas} - {*doubtful}}
        for comma in doubtful:
            whole, digits = tokens[comma - 1].text, tokens[comma + 1].text
            around = tokens[comma - 2 : comma + 3]
            if not function or _looks_like_a_number(around, is_pair, gaps == {True}):
                thousands = f", or for thousands {whole}{digits}" if len(digits) == 3 else ""
                raise source.error(
                    tokens[comma - 1].start,
                    f"{whole},{digits} could be one number or two. "
                    f"Write {whole}.{digits} or {whole}, {digits}{thousands}.",
                )
            if not is_pair:
                scope.note(f"{whole},{digits} is read as two numbers, and not as {whole}.{digits}")


def _lists(tokens: Sequence[Token]) -> Iterator[tuple[str, list[int], bool]]:
    """Each list's nearest function, its commas, and whether that function gets nothing else."""
    opened: list[tuple[str, list[int], str]] = [("", [], "")]
    kinds = ["", *(token.kind for token in tokens), ""]
    for number, (before, kind, after) in enumerate(zip(kinds, kinds[1:], kinds[2:], strict=False)):
        if kind == "OPEN":
            handed_on = opened[-1][0] if before in _EDGES else ""
            opened.append((tokens[number - 1].text if before == "NAME" else handed_on, [], before))
        elif kind == "COMMA":
            opened[-1][1].append(number)
        elif kind == "CLOSE":
            function, commas, lead = opened.pop()
            yield function, commas, lead == "NAME" or (lead, after) == ("OPEN", "CLOSE")
    yield "", opened[0][1], False


def _is_between_digits(tokens: Sequence[Token], comma: int) -> bool:
    """Whether the comma and its two neighbours could spell a number."""
    if not 0 < comma < len(tokens) - 1 or tokens[comma - 2].kind in ("LOWERED", "RAISED"):
        return False
    whole, mark, digits = tokens[comma - 1 : comma + 2]
    is_numeral = re.fullmatch(r"\d+,\d+([eE][+-]?\d+)?", whole.text + mark.text + digits.text)
    return is_numeral is not None and whole.end + 1 == digits.start


def _looks_like_a_number(around: Sequence[Token], is_pair: bool, is_spaced: bool) -> bool:
    """Whether it has a zero that nobody writes in a list, or a number's usual form and setting."""
    before, whole, _, digits, after = around
    starts_entry, ends_entry = before.kind in _EDGES, after.kind in _EDGES[1:]
    if (whole.text == "0" and not starts_entry) or re.match(r"0\d", digits.text):
        return True  # b-0,5 and 1,05
    if is_pair:
        return False
    if digits.text == "0":
        return not ends_entry  # 1,0 - c
    is_set_off = starts_entry and (ends_entry or before.end < whole.start)
    is_usual = is_set_off or digits.text in ("5", "25", "75") or len(digits.text) == 3
    return is_usual and (is_spaced or whole.text == "0")
