"""Which columns of a table hold ρ₁, ρ₂ and Q: as the user names them, or else by their titles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from maxplus.errors import InputError, excerpt, option
from maxplus.readers.titles import HINT, QUANTITIES, bare_title, claims, is_weak, meaning

ColumnName: TypeAlias = str | int
"""A title, or a position counted from 1."""

_KEYWORDS = {"rho1": "rho1", "rho2": "rho2", "Q": "flow"}
_LISTED = 12
_WHOLE = re.compile(r"\d+([.,]0*)?|\d[.,]\d*e\+\d+")


class Column(NamedTuple):
    """One column of a table, with its title if it has one."""

    position: int
    """Counted from 1."""
    title: str | None

    def __str__(self) -> str:
        return f"column {self.position}" + (f" {excerpt(self.title, 40)}" if self.title else "")


@dataclass(frozen=True)
class Columns:
    """The columns taken, under `rho1`, `rho2`, `Q` or these with `_exact`, and those left."""

    taken: Mapping[str, Column]
    left: tuple[Column, ...]

    def to_json(self) -> dict[str, Any]:
        """The columns as `fit --json` prints them."""
        return {
            "taken": {key: column._asdict() for key, column in self.taken.items()},
            "left": [column._asdict() for column in self.left],
        }

    def __str__(self) -> str:
        taken = ", ".join(f"{key} from {column}" for key, column in self.taken.items())
        return f"Took {taken}; left {_listed(self.left) or 'no column'}."


@dataclass(frozen=True)
class Choice:
    """The columns that the user named, by quantity. The others are found by their titles."""

    names: Mapping[str, ColumnName] = field(default_factory=dict)

    @classmethod
    def of(
        cls, rho1: ColumnName | None, rho2: ColumnName | None, flow: ColumnName | None
    ) -> "Choice":
        """The choice that these arguments of `fit` make. None leaves a quantity to the titles."""
        given = zip(QUANTITIES, (rho1, rho2, flow), strict=True)
        return cls({quantity: name for quantity, name in given if name is not None})

    @property
    def is_complete(self) -> bool:
        """Whether both ρ₁ and Q are named, so that no title is needed."""
        return "rho1" in self.names and "Q" in self.names

    @property
    def titles(self) -> list[str]:
        """The names that are not positions."""
        names = (str(name) for quantity, name in self.names.items() if not self.declines(quantity))
        return [name for name in names if _position(name) is None]

    @property
    def by_titles(self) -> "Choice":
        """Without the positions, which fit any line and so cannot show which is the header."""
        return Choice({key: name for key, name in self.names.items() if name in self.titles})

    def declines(self, quantity: str) -> bool:
        """Whether the user asked to do without this quantity."""
        return quantity == "rho2" and str(self.names.get(quantity, "")).lower() == "none"

    def matches(self, titles: Sequence[str], quantity: str) -> list[int]:
        """The columns that could hold the quantity, counted from 0."""
        if self.declines(quantity):
            return []
        if quantity in self.names:
            return _named(titles, str(self.names[quantity]))
        ranks = self._free_claims(titles, quantity)
        return [index for index, rank in ranks.items() if rank == min(ranks.values()) < HINT]

    def is_met_by(self, titles: Sequence[str]) -> bool:
        """Whether these titles show where ρ₁ and Q are."""
        return bool(self.matches(titles, "rho1") and self.matches(titles, "Q"))

    def among_titles(self, titles: Sequence[str], rows: Sequence[list[str]] = ()) -> Columns:
        """Choose from a table's titles, of which some may be empty, over these rows."""
        columns = [Column(index + 1, title or None) for index, title in enumerate(titles)]
        taken: dict[str, Column] = {}
        for quantity in QUANTITIES:
            found = self._contenders(titles, rows, quantity)
            if not found:
                self._require_optional(quantity, columns)
            for index, suffix in found.items():
                key, column = quantity + suffix, columns[index]
                if key in taken:
                    raise InputError(
                        f"both {taken[key]} and {column} could be {key}. "
                        f"Choose one with {option(_KEYWORDS[quantity])}."
                    )
                if column in taken.values():
                    raise InputError(f"{column} is named twice. Give each quantity its own column.")
                taken[key] = column
        return Columns(taken, tuple(x for x in columns if x not in taken.values()))

    def among_untitled(self, width: int, skipped: int = 0) -> Columns:
        """Choose from bare columns, of which the first `skipped` are an index.

        Unless they are named, two are ρ₁ and Q, and three are ρ₁, ρ₂ and Q.
        """
        if self.titles:
            raise InputError(
                f"no column has the title {excerpt(self.titles[0])}. Give a position, from 1."
            )
        positions = dict(self.names)
        if not self.is_complete:
            unnamed = [x for x in usual_order(width - skipped) if x not in positions]
            named = [str(name) for name in positions.values()]
            free = [x for x in range(skipped + 1, width + 1) if str(x) not in named]
            if len(unnamed) != len(free):
                raise InputError(f"the {width} columns have no known titles. {how_to_name()}")
            positions.update(zip(unnamed, free, strict=True))
        return Choice(positions).among_titles([""] * width)

    def rivals(self, columns: Columns) -> list[str]:
        """A note for each column that was left, though its title could name a quantity too."""
        titles = [column.title or "" for column in columns.left]
        return [
            f"The title of {columns.left[index]} could also mean {quantity}. To take that column, "
            f"give {option(_KEYWORDS[quantity], columns.left[index].position)}."
            for quantity in QUANTITIES
            if quantity not in self.names
            for index in claims(titles, quantity)
        ]

    def _free_claims(self, titles: Sequence[str], quantity: str) -> dict[int, int]:
        spoken_for = {index for other in self.names for index in self.matches(titles, other)}
        return {x: rank for x, rank in claims(titles, quantity).items() if x not in spoken_for}

    def _contenders(
        self, titles: Sequence[str], rows: Sequence[list[str]], quantity: str
    ) -> dict[int, str]:
        """The columns for a quantity, each with the suffix of its key."""
        found = self.matches(titles, quantity)
        if quantity in self.names or not found:
            return dict.fromkeys(found, "")
        if all(is_weak(titles[index]) for index in found):
            rivals = self._free_claims(titles, quantity).keys() - _indices(titles, rows)
            if rivals.difference(found):
                return dict.fromkeys(sorted(rivals.union(found)), "")
        meanings = {index: meaning(titles[index]) for index in found}
        return {index: "_exact" if x and x.is_exact else "" for index, x in meanings.items()}

    def _require_optional(self, quantity: str, columns: Sequence[Column]) -> None:
        if quantity in self.names and not self.declines(quantity):
            raise InputError(
                f"{option(_KEYWORDS[quantity])} is {excerpt(self.names[quantity])}, but the "
                f"table has only {_listed(columns)}. Give one of these titles or positions."
            )
        if quantity != "rho2":
            raise InputError(
                f"no row names the columns rho1 and Q: none of {_listed(columns)} is known as "
                f"{quantity}. {how_to_name()}"
            )


def how_to_name() -> str:
    """The remedy for every doubt about the columns."""
    rho1, rho2, flow = map(option, _KEYWORDS.values())
    return f"Name the columns with {rho1}, {flow} and perhaps {rho2}, by title or position."


def usual_order(width: int) -> tuple[str, ...]:
    """What bare columns are taken for."""
    return {2: ("rho1", "Q"), 3: QUANTITIES}.get(width, ())


def _indices(titles: Sequence[str], rows: Sequence[list[str]]) -> set[int]:
    """The columns j and k, if they hold whole numbers and so may count things."""
    lettered = {index for index, title in enumerate(titles) if title in ("j", "k")}
    cells = ((index, row[index]) for row in rows for index in lettered if index < len(row))
    return lettered - {index for index, cell in cells if not _WHOLE.fullmatch(cell)}


def _position(name: str) -> int | None:
    return int(name) if name.isdecimal() and len(name) < 10 else None


def _named(titles: Sequence[str], name: str) -> list[int]:
    """By position or exact title; failing that, without regard to case, and then to units."""
    found = [index for index, title in enumerate(titles) if title == name.strip() != ""]
    if (position := _position(name)) is not None:
        return sorted({*found, position - 1} if 1 <= position <= len(titles) else found)
    for folded in (str.casefold, bare_title):
        if not found and folded(name):
            found = [index for index, title in enumerate(titles) if folded(title) == folded(name)]
    return found


def _listed(columns: Sequence[Column]) -> str:
    more = f" and {len(columns) - _LISTED:,} more" if len(columns) > _LISTED else ""
    return ", ".join(map(str, columns[:_LISTED])) + more
