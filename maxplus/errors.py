"""The errors that maxplus raises on purpose. A message names the place, the value and a remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class MaxplusError(Exception):
    """The root of every error that maxplus raises on purpose."""


class InputError(MaxplusError, ValueError):
    """The input cannot be used as it stands."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class CompilerError(MaxplusError):
    """No C compiler could build the kernel."""


class UndecidedError(MaxplusError):
    """The solver or a search gave up. Checks report this as `unknown`."""


def excerpt(value: object, length: int = 60) -> str:
    """Quote what the user gave, cut short enough for one line."""
    text = str(value)
    return repr(text if len(text) <= length else text[:length] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean X?' for the nearest known name, or nothing."""
    by_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word[:100].lower(), by_case, n=1)
    return f" Did you mean {by_case[nearest[0]]}?" if nearest else ""


def require_range(name: str, value: int, low: int, high: int) -> None:
    """Refuse a count that is not a whole number from `low` to `high`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value <= high:
        raise InputError(f"{name} is {value!r}; give a whole number from {low:,} to {high:,}.")
