"""How points, surfaces and curves look, and the legend that explains them."""

import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from maxplus.algebra.printing import diagram_latex
from maxplus.pictures.canvas import mathtext
from maxplus.pictures.scene import Dots, Scene
from maxplus.pictures.surface import Facet

LINE_COLOR, EDGE_COLOR, REGION_COLOR = "#9cc3e4", "#2f6699", "#e4eef8"
_LIT, _SHADED = np.array([0.88, 0.93, 0.98]), np.array([0.56, 0.72, 0.87])
_LIGHT = np.array([-0.7, -0.3, 0.65])
_MOST_VECTOR_DOTS = 1000  # more are drawn as one image, to keep the file small
_MOST_FORMULA_LINES = 3


def facet_color(facet: Facet) -> tuple[float, float, float]:
    """A blue that follows the facet's slope, so that neighbours differ, in grey print too."""
    lit = 0.5 if facet.plane is None else (1 + float(facet.plane[:3] @ _LIGHT)) / 2
    red, green, blue = _SHADED + (_LIT - _SHADED) * np.clip(1.3 * lit - 0.25, 0, 1)
    return red, green, blue


def dot_style(dots: Dots) -> dict[str, Any]:
    """Keywords for `plot`. A dense cloud gets fine dots."""
    style = _key_style(dots) | {"zorder": 3}
    if len(dots.points) <= _MOST_VECTOR_DOTS:
        return style
    if dots.marker == ".":
        return style | {"markersize": 0.7, "rasterized": True}
    return style | {"markersize": 1.8, "markeredgewidth": 0.3, "rasterized": True}


def _key_style(dots: Dots) -> dict[str, Any]:
    style = {"linestyle": "", "color": dots.color, "label": dots.label}
    if dots.marker == ".":
        return style | {"marker": "o", "markersize": 1.8, "markeredgewidth": 0}
    return style | {"marker": dots.marker, "markersize": 3.5, "markeredgewidth": 0.7}


def legend_entries(scene: Scene, views: tuple[str, ...], width: int) -> list[Artist]:
    """An entry for each kind of point, and one for the formula, in lines of `width` characters."""
    entries: list[Artist] = [Line2D([], [], **_key_style(dots)) for dots in scene.dots]
    if scene.formula is None:
        return entries
    label = _formula_label(scene, width)
    if scene.facets is None:
        return [*entries, Line2D([], [], linestyle="", label=label)]
    if views != ("2d",):
        return [*entries, Patch(fc=LINE_COLOR, ec=EDGE_COLOR, linewidth=0.5, label=label)]
    if scene.region:
        return [*entries, Patch(fc=REGION_COLOR, ec=LINE_COLOR, linewidth=1.5, label=label)]
    if scene.curve:
        return [*entries, Line2D([], [], color=LINE_COLOR, linewidth=3, label=label)]
    return entries


def formula_name(scene: Scene) -> str:
    """What to call the formula where it is not written out."""
    return {"fit": "fit", "proved": "proved diagram"}.get(scene.standing, "stated diagram")


def _formula_label(scene: Scene, width: int) -> str:
    if scene.facets is None:
        return f"the {formula_name(scene)} has too many pieces to draw"
    lead = f"{scene.standing}: " if scene.standing else ""
    lines = _wrapped(diagram_latex(scene.formula, scene.model.counted_pattern), width - len(lead))
    return formula_name(scene) if lines is None else lead + "\n".join(map(mathtext, lines))


def _wrapped(formula: str, width: int) -> list[str] | None:
    """Lines that break after a comma or a word; None if the formula is too long for a legend."""
    lines = [""]
    for piece in re.split(r"(?<=,\\,)|(?<=\\mathrm\{or\})|(?<=\\mathrm\{and\})", formula):
        is_within_braces = lines[-1].count("{") > lines[-1].count("}")
        if lines[-1] and not is_within_braces and printed_length(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece
    fits = len(lines) <= _MOST_FORMULA_LINES and max(map(printed_length, lines)) <= width
    return lines if fits else None


def printed_length(formula: str) -> int:
    """About how many characters a formula in LaTeX shows."""
    return len(re.sub(r"\\(?!min|max|leq|geq)[a-z]+|[\\{}$]", "", formula))
