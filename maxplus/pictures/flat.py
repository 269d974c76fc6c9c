"""The panels that are ordinary plots: Q against ρ₁, and the view along a crease."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from maxplus.dynamics.rings import Array
from maxplus.pictures.canvas import mathtext, set_round_ticks
from maxplus.pictures.marks import EDGE_COLOR, LINE_COLOR, REGION_COLOR, dot_style, facet_color
from maxplus.pictures.scene import Scene
from maxplus.pictures.surface import Facet

MOST_TICKS = 4
_PADDING = 0.04


def draw_plane(scene: Scene, ax: Axes) -> None:
    """The points in the plane (ρ₁, Q), on the formula's curve if it has one."""
    if scene.region:
        ax.contourf(*scene.region, levels=[-np.inf, 0], colors=REGION_COLOR, zorder=0)
    ax.add_collection(_broad_lines(scene.curve))
    for dots in scene.dots:
        ax.plot(*dots.points.T[::2], **dot_style(dots))
    _frame(ax, scene.box[::2], scene.axis_names[::2])


def draw_along_crease(scene: Scene, ax: Axes) -> None:
    """The projection along the crease, in which its two planes are lines.

    Its coordinates are constant along the crease. For Q = max(2ρ₁ - 1, 2ρ₂) they are ρ₁ - ρ₂ and
    Q - 2ρ₂, and all points fall on one broken line.
    """
    assert scene.crease is not None
    direction = scene.crease * (scene.box[:, 1] - scene.box[:, 0])
    dropped = next(axis for axis in (1, 0, 2) if direction[axis])
    kept = [axis for axis in range(3) if axis != dropped]
    slopes = direction[kept] / direction[dropped]

    def project(points: Array) -> Array:
        return np.asarray(points[..., kept] - points[..., [dropped]] * slopes)

    seen = [project(dots.points) for dots in scene.dots]
    for facet in scene.facets or ():
        outline = [project(edge) for edge in facet.outline]
        seen += outline
        if facet.plane is not None and abs(facet.plane[:3] @ scene.crease) < 1e-6:
            ax.add_collection(_broad_lines(outline))
        else:
            draw_facet(facet, project, ax)
    for dots in scene.dots:
        ax.plot(*project(dots.points).T, **dot_style(dots))
    everything = np.vstack(seen)
    low, high = everything.min(axis=0), everything.max(axis=0)
    high += (high - low < 1e-9 * np.ptp(scene.box[kept], axis=1)) * np.ptp(scene.box[kept], axis=1)
    names = scene.axis_names
    labels = [_less(names[axis], x, names[dropped]) for axis, x in zip(kept, slopes, strict=True)]
    _frame(ax, np.column_stack([low, high]), tuple(labels))


def draw_facet(facet: Facet, project: Callable[[Array], Array], ax: Axes) -> None:
    """A facet as one filled shape, so that no seam shows between its polygons, and its border."""
    shapes = []
    for polygon in facet.polygons:
        corners = project(polygon)
        x, y = corners.T
        if x @ np.roll(y, -1) < y @ np.roll(x, -1):
            corners = corners[::-1]  # all go round the same way, or overlaps would be holes
        shapes.append(Path(np.vstack([corners, corners[:1]]), closed=True))
    shape = Path.make_compound_path(*shapes)
    ax.add_artist(PathPatch(shape, fc=facet_color(facet), alpha=0.85, linewidth=0, zorder=1))
    border = [project(edge) for edge in facet.outline]
    lines = LineCollection(border, colors=EDGE_COLOR, linewidths=0.5, capstyle="round", zorder=1.5)
    ax.add_collection(lines, autolim=False)


def _broad_lines(segments: list[Array]) -> LineCollection:
    """Lines that show on both sides of the points that lie on them."""
    return LineCollection(segments, colors=LINE_COLOR, linewidths=3, capstyle="round", zorder=2)


def _less(name: str, factor: float, other: str) -> str:
    """`name - factor * other` in LaTeX."""
    if factor == 0:
        return name
    size = Fraction(abs(factor)).limit_denominator(100)
    if abs(size / abs(factor) - 1) > 1e-6:
        term = f"{abs(factor):.3g}{other}"
    else:
        above = other if size.numerator == 1 else f"{size.numerator}{other}"
        term = above if size.denominator == 1 else f"{above}/{size.denominator}"
    return f"{name} {'-' if factor > 0 else '+'} {term}"


def _frame(ax: Axes, box: Array, labels: tuple[str, ...]) -> None:
    padded = box + _PADDING * np.diff(box) * [-1, 1]
    ax.set(xlim=padded[0], ylim=padded[1])
    ax.set_xlabel(mathtext(labels[0]))
    # A lone letter stands upright, as it does in the 3D panel.
    if len(labels[1]) == 1:
        ax.set_ylabel(mathtext(labels[1]), rotation=0, ha="right", va="center", labelpad=7)
    else:
        ax.set_ylabel(mathtext(labels[1]))
    for axis, (low, high) in zip((ax.xaxis, ax.yaxis), padded, strict=True):
        set_round_ticks(axis, low, high, MOST_TICKS)
