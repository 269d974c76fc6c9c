"""What a proof for real cells is about: a flux, a density and a diagram, for some parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy

from maxplus.algebra.entries import entry
from maxplus.algebra.expressions import (
    CELLS,
    Expr,
    alternatives,
    is_piecewise_linear,
    on_cells,
    window_width,
)
from maxplus.algebra.printing import diagram_text, to_text
from maxplus.checks.conservation import flux_of
from maxplus.models.model import Model
from maxplus.proof.real.statements import LocalStatement, Relation, both, either
from maxplus.rules.windows import cells_left


@dataclass(frozen=True)
class Conjecture:
    """Every temporal cycle of real cells in [0, capacity] satisfies the diagram."""

    neighbors: int
    capacity: Expr
    parameters: tuple[tuple[str, Fraction | None], ...]
    """Each one's value, or None for all values from 0 up."""
    flux: Expr
    density: Expr | None
    diagram: Expr
    texts: Mapping[str, str | None] = field(compare=False)
    """The flux, update, density and diagram as the theorem states them: in the order typed."""
    put_in: frozenset[Expr] = frozenset()
    """The parameters whose values were put into the diagram, so that it is about those alone."""

    @classmethod
    def of(cls, model: Model, seconds: float) -> "Conjecture":
        """The claim of a model whose diagram is piecewise linear, perhaps given its values."""
        flux, written = flux_of(model, seconds), model.written
        assert written.diagram is not None
        is_linear = is_piecewise_linear(model.diagram)
        diagram = model.diagram if is_linear else model.bind(model.diagram)
        texts = {
            "flux": to_text(written.flux or flux),
            "update": None if written.update is None else to_text(written.update),
            "density": None if written.density is None else to_text(written.density),
            "diagram": diagram_text(written.diagram if is_linear else diagram),
        }
        put_in = frozenset(
            () if is_linear else written.diagram.expr.free_symbols & set(model.symbols)
        )
        stated = model.neighbors, model.capacity, model.parameters, flux, model.density, diagram
        return cls(*stated, texts, put_in)

    @property
    def symbols(self) -> list[Expr]:
        """The parameters, as SymPy symbols."""
        return [sympy.Symbol(name) for name, _ in self.parameters]

    @property
    def flux_sites(self) -> range:
        """The sites of the cells that the flux into site 0 depends on."""
        first = -cells_left(self.neighbors)
        return range(first, first + self.neighbors - 1)

    def for_all_parameters(self) -> "Conjecture":
        kept = {symbol.name for symbol in self.put_in}
        freed = tuple((name, x if name in kept else None) for name, x in self.parameters)
        return replace(self, parameters=freed)

    def flux_in_cells(self) -> Expr:
        """q[0, 0] in terms of the entries u[0, j]."""
        return on_cells(self.flux, [entry("u", 0, site) for site in self.flux_sites])

    def density_in_cells(self) -> Expr:
        """r[0, 0] in terms of the entries u[0, j]."""
        width = window_width(self.density)
        return on_cells(self.density, [entry("u", 0, site) for site in range(width)])

    def formulas(self) -> dict[str, Expr]:
        """The model's own local functions, q and perhaps r, each at (0, 0)."""
        if self.density is None:
            return {"q": self.flux_in_cells()}
        return {"q": self.flux_in_cells(), "r": self.density_in_cells()}

    def on_uniform_ring(self, level: Expr) -> Expr:
        """The flux where every cell has this value."""
        return on_cells(self.flux, [level] * len(CELLS))

    def diagram_statement(self) -> LocalStatement:
        """The diagram, as a statement about the means."""
        groups = alternatives(self.diagram)
        return either(*(both(*(Relation(*one) for one in group)) for group in groups))
