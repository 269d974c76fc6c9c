"""The atlas's pictures, one to a page: Q against ρ₁, and which piece holds where in (ρ₁, ρ₂)."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from maxplus.algebra.expressions import RHO2, alternatives
from maxplus.algebra.printing import density_latex, to_latex
from maxplus.classification.pieces import needs
from maxplus.diagrams.judging import values_at
from maxplus.notation.parser import parse
from maxplus.pictures import canvas
from maxplus.pictures.sheet import SmallPlot, mark_thin_pieces
from maxplus.support.files import PathLike

# Okabe and Ito's colours and a shape for each, so that pieces stay apart in grey too.
_STYLES = list(
    zip(("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c510a"), "os^Dv<", strict=True)
)
_DENSITIES = np.linspace(0, 1, 241)
# In inches:
_WIDTH, _HEIGHT = 3.9, 1.72
_PLOT_WIDTH, _PLOT_HEIGHT, _LEFT, _BOTTOM = 1.45, 1.1, 0.42, 0.3


def save_panels(plots: Sequence[SmallPlot], path: PathLike) -> None:
    """Write a PDF with a small page for each rule."""
    with canvas.pdf_pages(path) as pages:
        for plot in plots:
            _page(plot).savefig(pages, format="pdf")


def _page(plot: SmallPlot) -> Figure:
    figure, entry, points = Figure(figsize=(_WIDTH, _HEIGHT)), plot.entry, plot.points
    model = entry.model
    views = {-1: "Q", 1: density_latex(plot.pattern)} if plot.pattern else {-1: "Q"}
    by_piece = needs(model.diagram, plot.cycles) if entry.formula and plot.pattern else {}
    unassigned = ~np.any([np.zeros(len(points), bool), *by_piece.values()], axis=0)
    for column, (vertical, name) in enumerate(views.items()):
        left = _LEFT + column * (_WIDTH / 2) if plot.pattern else _LEFT + _WIDTH / 6
        width = _PLOT_WIDTH if plot.pattern else _PLOT_WIDTH + _WIDTH / 6
        height = _PLOT_HEIGHT if by_piece else _HEIGHT - _BOTTOM - 0.08
        ax = canvas.axes_in_inches(figure, left, _BOTTOM, width, height)
        shown = points[:, [0, vertical]]
        _dots(ax, shown[unassigned], "black", "o")
        for (piece, own), (color, marker) in zip(by_piece.items(), cycle(_STYLES), strict=False):
            label = None if column else canvas.mathtext(to_latex(piece, pattern=plot.pattern))
            _dots(ax, shown[own], color, marker, label)
        if name == "Q":
            _draw_claims(ax, plot)
        mark_thin_pieces(ax, entry, vertical, size=5.5)
        _frame(ax, name)
    if by_piece:
        spacing = {"handletextpad": 0, "columnspacing": 0.8, "labelspacing": 0.1, "borderpad": 0}
        figure.legend(
            loc="upper center",
            ncols=4 if len(by_piece) == 4 else 3,
            fontsize=7.5,
            frameon=False,
            markerscale=2,
            borderaxespad=0.1,
            **spacing,
        )
    return figure


def _dots(ax: Any, points: Any, color: str, marker: str, label: str | None = None) -> None:
    across, up = np.unique(points, axis=0).T
    ax.scatter(across, up, s=2.5, linewidths=0, color=color, marker=marker, label=label, zorder=2)


def _draw_claims(ax: Any, plot: SmallPlot) -> None:
    """The band between proved bounds, and a formula in ρ₁ alone."""

    def curve(formula: Any) -> Any:
        return values_at(formula, _DENSITIES, _DENSITIES, _DENSITIES)

    if bounds := plot.entry.bounds:
        lower, upper = curve(parse(bounds.lower)), curve(parse(bounds.upper))
        ax.fill_between(_DENSITIES, lower, upper, color="0.92", edgecolor="0.5", linewidth=0.5)
    diagram = plot.entry.model.diagram
    if diagram is not None and not diagram.has(RHO2):
        for (equation,) in alternatives(diagram):
            ax.plot(_DENSITIES, curve(equation.right), color="0.6", linewidth=0.6, zorder=1)


def _frame(ax: Any, name: str) -> None:
    low, high = ax.get_ylim()
    if high - low < 0.2:
        ax.set_ylim(low := low - 0.1, high := high + 0.1)
    ax.set_xlim(-0.04, 1.04)
    canvas.set_round_ticks(ax.xaxis, 0, 1, 3)
    canvas.set_round_ticks(ax.yaxis, low, high, 5)
    ax.set_xlabel(r"$\rho_1$", labelpad=0)
    ax.set_ylabel(canvas.mathtext(name), labelpad=1)
