"""What every job returns: a frozen value that prints as text, as JSON and as mathematics."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeAlias, final

from maxplus.support.layout import Block, Paragraph, as_markdown, as_text

Ring: TypeAlias = tuple[Fraction, ...]
"""The cells of a periodic row, from left to right."""


class Status(StrEnum):
    """What is known about a claim. Each status equals its name in lower case.

    Attributes
    ----------
    PROVED
        It holds for all inputs, by an argument in exact arithmetic.
    SUPPORTED
        A search for a counterexample found none. That is evidence, and no proof.
    REFUTED
        A counterexample was found, and replayed in exact arithmetic.
    UNKNOWN
        A limit was reached, or the method does not apply.

    Examples
    --------
    >>> Status.PROVED == "proved"
    True
    """

    PROVED = "proved"
    SUPPORTED = "supported"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


def exit_status_of(statuses: Iterable[Status]) -> int:
    """1 if anything is refuted, else 3 if anything is undecided, else 0."""
    found = set(statuses)
    if Status.REFUTED in found:
        return 1
    if Status.UNKNOWN in found:
        return 3
    return 0


def witnesses_json(witnesses: Iterable[Ring]) -> list[list[str]]:
    """The cells as text such as "1/3", since a JSON number would round them."""
    return [[str(cell) for cell in witness] for witness in witnesses]


class Result(ABC):
    """What a job returns.

    The command line prints `str(result)` or `to_json()`, and exits with `exit_status`. A notebook
    shows the same report with its formulas typeset. Both forms come from `_blocks`.

    A result is true just where its command exits with 0, so `assert check(file)` can fail. To ask
    whether there is a result at all, write `is not None`: a refutation is false.
    """

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """The report, which `str` shows as text and a notebook as Markdown."""

    def __str__(self) -> str:
        return as_text(self._blocks())

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if a claim is refuted, and 3 if one is undecided."""
        return 0

    @final
    def __bool__(self) -> bool:
        return self.exit_status == 0

    def _repr_markdown_(self) -> str:
        return as_markdown(self._blocks())


@dataclass(frozen=True)
class Check(Result):
    """The verdict on one claim.

    Attributes
    ----------
    status
        Proved, supported, refuted or unknown.
    message
        Why, in words.
    witnesses
        The windows or rings that show it, each replayed in exact arithmetic.
    parameters
        The values of the model's parameters for which the witnesses hold.

    Examples
    --------
    >>> import maxplus
    >>> check = maxplus.verify(flux="min(a, 1 - b)", rule="PCA3").checks["conservation"]
    >>> check.holds, check.witnesses
    (True, ())
    """

    status: Status
    message: str
    witnesses: tuple[Ring, ...] = ()
    parameters: tuple[tuple[str, Fraction], ...] = ()

    @property
    def holds(self) -> bool | None:
        """True if proved, False if refuted, and otherwise None."""
        return {Status.PROVED: True, Status.REFUTED: False}.get(self.status)

    @property
    def exit_status(self) -> int:
        return exit_status_of([self.status])

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "status": str(self.status),
            "message": self.message,
            "witnesses": witnesses_json(self.witnesses),
        }
        if self.parameters:
            found["parameters"] = {name: str(value) for name, value in self.parameters}
        return found

    def _blocks(self) -> Sequence[Block]:
        return [Paragraph(self.message, label=self.status)]
