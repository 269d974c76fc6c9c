"""Heights: F[j] is the sum of the cells before site j, so that u[j] = F[j+1] - F[j].

With q[j] the flux into cell j, a step is F'[j] = F[j] - q[j]: the ultradiscrete Cole-Hopf form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import sympy

from maxplus.algebra.expressions import CELLS, Expr, on_cells, substitute
from maxplus.algebra.printing import to_latex, to_text
from maxplus.rules.rule import MAX_NEIGHBORS
from maxplus.rules.windows import cells_left
from maxplus.support.layout import Formula


@dataclass(frozen=True)
class IndexedFormula(Formula):
    """A form as it is shown, with its SymPy expression in indexed heights F or sites x."""

    expr: Expr


def height(offset: int) -> Expr:
    """The symbol of F[j + offset]. Its name is no parameter's, and sorts by site, before theirs."""
    return sympy.Symbol(f"#{offset + MAX_NEIGHBORS:02}")


def index_text(letter: str, step: str) -> str:
    """An index such as j-1 or i+M, from its letter and what is added to that."""
    step = step.replace(" ", "")
    if step == "0":
        return letter
    return letter + step if step.startswith("-") else f"{letter}+{step}"


@dataclass(frozen=True)
class HeightWindow:
    """The heights that the flux into cell j depends on: one at each end of each of its cells.

    Examples
    --------
    >>> window = HeightWindow(neighbors=3)
    >>> window.shown(window.in_heights(1 - CELLS[1])).text
    'F[j] - F[j+1] + 1'
    """

    neighbors: int

    @property
    def cells(self) -> tuple[Expr, ...]:
        """The symbols of the flux's cells."""
        return CELLS[: self.neighbors - 1]

    @property
    def offsets(self) -> range:
        """The heights' sites, from j."""
        first = -cells_left(self.neighbors)
        return range(first, first + self.neighbors)

    def heights_of(self, cells: Sequence[Expr | Fraction]) -> list[Expr | Fraction]:
        """The heights of these cells, be they symbols or numbers, with F[j] = 0."""
        climbs = list(accumulate(cells, initial=0))
        return [climb - climbs[self.offsets.index(0)] for climb in climbs]

    def in_heights(self, expr: Expr) -> Expr:
        """A function of the cells, as one of the heights."""
        heights = map(height, self.offsets)
        return on_cells(expr, [after - before for before, after in pairwise(heights)])

    def in_cells(self, expr: Expr) -> Expr:
        """A function of the heights, as one of the cells, with F[j] = 0."""
        heights = map(height, self.offsets)
        return substitute(expr, dict(zip(heights, self.heights_of(self.cells), strict=True)))

    def shown(self, expr: Expr) -> IndexedFormula:
        """A function of the heights, as text, as LaTeX and in SymPy."""
        sites = {height(offset): index_text("j", str(offset)) for offset in self.offsets}
        indexed = {height(k): sympy.IndexedBase("F")[sympy.Symbol("j") + k] for k in self.offsets}
        return IndexedFormula(
            to_text(expr, names={symbol: f"F[{site}]" for symbol, site in sites.items()}),
            to_latex(expr, names={symbol: f"F_{{{site}}}^{{n}}" for symbol, site in sites.items()}),
            substitute(expr, indexed),
        )
