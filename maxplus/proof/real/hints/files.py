"""The texts of hints, from a TOML file or from a mapping with the same keys."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from maxplus.errors import InputError, LimitError, excerpt, printable, suggestion
from maxplus.support.files import PathLike, read_text
from maxplus.support.wording import listed

HintsLike: TypeAlias = PathLike | Mapping[str, Any]

_EXAMPLES = {
    "definition": "h = least(u[j])",
    "condition": "u[j] + u[j+1] > 1",
    "sum": "max(0, u[j] - u[j+1])",
}
_KEYS = tuple(f"{kind}s" for kind in _EXAMPLES)
_MAX_BYTES, _MAX_HINTS = 2**18, 200


class HintText(NamedTuple):
    """One definition, condition or sum as it was typed."""

    kind: str
    text: str
    place: str
    """What an error calls it, as in "condition 2 of hints.toml"."""


def hint_texts(hints: HintsLike) -> list[HintText]:
    """The definitions, and then the conditions and sums in the order given."""
    if isinstance(hints, Mapping):
        origin, table = "the hints", hints
    elif isinstance(hints, str | os.PathLike):
        origin = printable(os.fspath(hints))
        table = _from_toml(read_text(hints, _MAX_BYTES), origin)
    else:
        raise InputError(
            f"The hints are {excerpt(hints)}. Give a file, or a mapping with {listed(_KEYS, 'or')}."
        )
    texts: list[HintText] = []
    for kind, given in _items(table, origin):
        place = f"{kind} {1 + sum(x.kind == kind for x in texts)} of {origin}"
        if not isinstance(given, str):
            raise InputError(
                f'The {place} is {excerpt(given)}. Write it in quotes, as in "{_EXAMPLES[kind]}".'
            )
        if len(texts) == _MAX_HINTS:
            raise LimitError(f"There are more than {_MAX_HINTS} hints in {origin}. Give fewer.")
        texts.append(HintText(kind, given, place))
    if not texts:
        raise InputError(
            f'There is no hint in {origin}. Give one, as in sums = ["{_EXAMPLES["sum"]}"].'
        )
    return sorted(texts, key=lambda x: x.kind != "definition")


def _items(table: Mapping[str, Any], origin: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        kind = _kind(key)
        if kind not in _EXAMPLES:
            raise InputError(
                f"In {origin}, {excerpt(key)} is not a key of hints.{suggestion(kind, _KEYS)} "
                f"The keys are {listed(_KEYS)}."
            )
        if kind == "definition" and isinstance(value, Mapping):
            for name, formula in value.items():
                if _kind(name) in _EXAMPLES:  # TOML puts every key after [definitions] into it
                    yield from _items({name: formula}, origin)
                else:
                    yield kind, f"{name} = {formula}" if isinstance(formula, str) else formula
        else:
            yield from ((kind, x) for x in (value if isinstance(value, list | tuple) else [value]))


def _kind(key: object) -> str:
    return str(key).strip().lower().removesuffix("s")


def _from_toml(text: str, origin: str) -> dict[str, Any]:
    r"""LaTeX may be pasted between double quotes, though \le is no escape of TOML."""

    def with_backslashes(string: re.Match[str]) -> str:
        return re.sub(r"(\\\\|\\u[0-9A-Fa-f]{4})|\\", lambda x: x[1] or r"\\", string[0])

    text = re.sub(r'"[^"\n]*"', with_backslashes, text.replace("\u00a0", " "))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{origin}: {error}. Write each key once, as in conditions = ["...", "..."], with '
            "straight quotes and commas, and put # before a title or a remark."
        ) from None
