"""Statements about a patch of space-time, which are what the steps of a proof say.

Their symbols are *entries* such as u[t, j], q[t, j] and r[t, j]: the cell, the flux into it, and
the second density of the window that starts there, t steps later and j cells to the right.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import sympy

from maxplus.algebra.entries import entries_in, shifted
from maxplus.algebra.expressions import FLOW, RHO1, RHO2, Expr

Sign: TypeAlias = Literal["<", "<=", "==", "!=", ">=", ">"]

MEANS = {"u": RHO1, "r": RHO2, "q": FLOW}
"""The mean of each of the model's own local functions."""

_OPPOSITE: dict[Sign, Sign] = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}


@lru_cache(maxsize=2**14)
def anchored(expr: Expr) -> tuple[Expr, int, int]:
    """The shift of a local function whose entries begin at (0, 0), and where its own begin."""
    places = entries_in(expr).values()
    time = min((place.time for place in places), default=0)
    site = min((place.site for place in places), default=0)
    return shifted(expr, -time, -site), time, site


@dataclass(frozen=True)
class Relation:
    """A comparison of two local functions."""

    left: Expr
    sign: Sign
    right: Expr

    def negated(self) -> "Relation":
        return Relation(self.left, _OPPOSITE[self.sign], self.right)

    def mapped(self, change: Callable[[Expr], Expr]) -> "Relation":
        return Relation(change(self.left), self.sign, change(self.right))

    def at(self, time: int, site: int) -> "Relation":
        """The same relation, `time` steps later and `site` cells to the right."""
        return self.mapped(lambda side: shifted(side, time, site))

    def relations(self) -> list["Relation"]:
        return [self]

    def sides(self) -> list[Expr]:
        return [self.left, self.right]


@dataclass(frozen=True)
class Junction:
    """Statements that all hold ("and"), or of which at least one does ("or")."""

    connective: Literal["and", "or"]
    parts: tuple["LocalStatement", ...]

    def negated(self) -> "Junction":
        opposites = tuple(part.negated() for part in self.parts)
        return Junction("or" if self.connective == "and" else "and", opposites)

    def mapped(self, change: Callable[[Expr], Expr]) -> "Junction":
        return Junction(self.connective, tuple(part.mapped(change) for part in self.parts))

    def at(self, time: int, site: int) -> "Junction":
        """The same statement, `time` steps later and `site` cells to the right."""
        return self.mapped(lambda side: shifted(side, time, site))

    def relations(self) -> list[Relation]:
        return [relation for part in self.parts for relation in part.relations()]

    def sides(self) -> list[Expr]:
        return [side for part in self.parts for side in part.sides()]


LocalStatement: TypeAlias = Relation | Junction


class Use(NamedTuple):
    """A statement, taken at each of these times and sites."""

    fact: LocalStatement
    times: range = range(1)
    sites: range = range(1)

    @classmethod
    def at(cls, fact: LocalStatement, time: int, site: int) -> "Use":
        """The statement at one point."""
        return cls(fact, range(time, time + 1), range(site, site + 1))

    def places(self) -> list[tuple[int, int]]:
        return [(time, site) for time in self.times for site in self.sites]


def stating(left: Expr, sign: Sign, right: Expr) -> Relation:
    """A relation whose sides may be Python's numbers."""
    return Relation(sympy.S(left), sign, sympy.S(right))


FALSE = stating(0, ">", 1)


def both(*statements: LocalStatement) -> LocalStatement:
    """The statement that all of these hold."""
    return _joined("and", statements)


def either(*statements: LocalStatement) -> LocalStatement:
    """The statement that at least one of these holds."""
    return _joined("or", statements)


def _joined(
    connective: Literal["and", "or"], statements: tuple[LocalStatement, ...]
) -> LocalStatement:
    parts: list[LocalStatement] = []
    for one in statements:
        parts += one.parts if isinstance(one, Junction) and one.connective == connective else [one]
    first, *others = dict.fromkeys(parts)
    return Junction(connective, (first, *others)) if others else first
