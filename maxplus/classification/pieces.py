"""Pieces of a formula that stand for a whole plane, and hold just a point or a line of cycles."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from maxplus.algebra.expressions import (
    FLOW,
    RHO2,
    Comparison,
    Expr,
    alternatives,
    diagram_of,
    extremum,
    is_extremum,
)
from maxplus.algebra.printing import to_text
from maxplus.diagrams.judging import off_diagram
from maxplus.dynamics.points import Point, Points

_PLAIN_SIZE = 12  # rings of up to so many cells name a line in small fractions


class ThinPiece(NamedTuple):
    """A piece that the known cycles need only at one point, or only along one line.

    `ends` holds that point (ρ₁, ρ₂, Q), or two that lie far apart on the line.
    """

    piece: str
    ends: tuple[Point, ...]

    @property
    def shape(self) -> str:
        return "point" if len(self.ends) == 1 else "line"

    def __str__(self) -> str:
        has_rho2 = len(self.ends) > 1 or any(end[1] for end in self.ends)
        names = "(rho1, rho2, Q)" if has_rho2 else "(rho1, Q)"
        ends = [f"({', '.join(map(str, end if has_rho2 else end[::2]))})" for end in self.ends]
        place = "at the point" if len(ends) == 1 else "on the line through"
        where = f"{place} {names} = {' and '.join(ends)}"
        return f"the known cycles need the piece {self.piece} only {where}"

    def to_json(self) -> dict[str, Any]:
        return {"piece": self.piece, "ends": [list(map(str, end)) for end in self.ends]}

    @classmethod
    def from_json(cls, keys: dict[str, Any]) -> "ThinPiece":
        ends = tuple((Fraction(x), Fraction(y), Fraction(z)) for x, y, z in keys["ends"])
        return cls(str(keys["piece"]), ends)


def thin_pieces(diagram: Expr, cycles: Points) -> tuple[ThinPiece, ...]:
    """The thin pieces of a formula, or of branches. In ρ₁ alone, a line is all that a piece is."""
    found = []
    for piece, is_needed in needs(diagram, cycles).items():
        own = cycles.take(is_needed)
        floats = np.column_stack(own.floats())
        if not len(floats):
            continue
        # Distinct lines through such small fractions lie far more than the tolerance apart.
        dimension = np.linalg.matrix_rank(floats - floats[0], tol=1e-9)
        if dimension < (2 if diagram.has(RHO2) else 1):
            order = np.lexsort(floats.T[::-1])
            plain = order[own.size[order] <= _PLAIN_SIZE]
            if len(np.unique(floats[plain], axis=0)) > 1:
                order = plain
            ends = dict.fromkeys(own.point(index) for index in (order[0], order[-1]))
            found.append(ThinPiece(to_text(piece), tuple(ends)))
    return tuple(sorted(found))


def needs(diagram: Expr, cycles: Points) -> dict[Expr, Any]:
    """For each piece, which cycles lie on it and would be off the diagram without it."""
    branches = [equation.right for (equation,) in alternatives(diagram)]
    found = {}
    for piece in sorted({x for branch in branches for x in _pieces(branch)}, key=to_text):
        left = [rest for branch in branches if (rest := _without(branch, piece)) is not None]
        found[piece] = ~off_diagram(cycles, piece)
        if left:
            found[piece] &= off_diagram(
                cycles, diagram_of([Comparison(FLOW, "==", x)] for x in left)
            )
    return found


def _pieces(formula: Expr) -> Iterator[Expr]:
    if not is_extremum(formula):
        yield formula
    for argument in formula.args if is_extremum(formula) else ():
        yield from _pieces(argument)


def _without(formula: Expr, piece: Expr) -> Expr | None:
    """The formula with this piece struck out, or None if nothing is left."""
    if not is_extremum(formula):
        return None if formula == piece else formula
    left = [rest for x in formula.args if (rest := _without(x, piece)) is not None]
    return extremum(type(formula), left) if left else None
