"""A diagram to turn by hand: one HTML file that carries Plotly within it."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from maxplus.algebra.printing import diagram_text
from maxplus.codegen.rendering import render
from maxplus.dynamics.rings import Array
from maxplus.pictures.marks import EDGE_COLOR, LINE_COLOR, REGION_COLOR, formula_name
from maxplus.pictures.options import Angle
from maxplus.pictures.scene import Scene
from maxplus.pictures.viewpoint import ASPECT, direction_of

_DISTANCE = 2.2
_MARKERS = {".": ("circle", 2), "x": ("diamond", 3), "+": ("square", 3)}


def page(scene: Scene, view: str, angle: Angle, title: str) -> str:
    """The whole HTML file, which opens with this view. `angle` is that of the 3D view."""
    figure = _plane(scene) if view == "2d" else _space(scene, view, angle)
    figure.update_layout(
        template="simple_white" if view == "2d" else "plotly_white",
        margin={"l": 60, "r": 20, "t": 30, "b": 50},
        showlegend=True,
        legend={"itemsizing": "constant", "x": 1, "xanchor": "right", "y": 0.95},
    )
    zooming = [["zoom2d", "pan2d", "resetScale2d"]] if view == "2d" else []
    config = {"displaylogo": False, "responsive": True, "modeBarButtons": [*zooming, ["toImage"]]}
    formula = ""
    if scene.formula is not None:
        formula = f"{formula_name(scene)}: {diagram_text(scene.formula)}"
    # Plotly reads markup in its own titles, so the user's text goes in the page around it.
    return render(
        "page.html.jinja",
        title=title,
        formula=formula,
        plot=figure.to_html(full_html=False, include_plotlyjs=True, div_id="plot", config=config),
    )


def _path(segments: list[Array], axes: str) -> dict[str, Any]:
    """Separate segments as one line, which NaN interrupts."""
    gap = np.full((1, len(axes)), np.nan)
    return _columns(np.vstack([gap, *(part for one in segments for part in (one, gap))]), axes)


def _columns(points: Array, axes: str) -> dict[str, Any]:
    return dict(zip(axes, points.T.astype(np.float32), strict=True))


def _plane(scene: Scene) -> Any:
    figure = go.Figure()
    if scene.region:
        rho1, flow, level = scene.region
        figure.add_heatmap(
            x=rho1[0],
            y=flow[:, 0],
            z=np.where(level <= 0, 1, np.nan).astype(np.float32),
            colorscale=[REGION_COLOR, REGION_COLOR],
            showscale=False,
            hoverinfo="skip",
        )
    if scene.curve:
        line = {"color": LINE_COLOR, "width": 6}
        figure.add_scatter(
            **_path(scene.curve, "xy"), mode="lines", line=line, name=formula_name(scene)
        )
    for dots in scene.dots:
        symbol, size = _MARKERS[dots.marker]
        figure.add_scatter(
            **_columns(np.unique(dots.points[:, ::2], axis=0), "xy"),
            mode="markers",
            marker={"color": dots.color, "symbol": symbol, "size": 2 * size},
            name=dots.label,
            hovertemplate="ρ₁ = %{x:.4f}<br>Q = %{y:.4f}<extra></extra>",
        )
    return figure.update_layout(xaxis_title="ρ₁", yaxis_title="Q")


def _triangles(polygons: list[Array]) -> dict[str, Any]:
    """Convex polygons as one mesh, in which each is a fan of triangles about its first corner."""
    fans, first = [], 0
    for polygon in polygons:
        fans += [(first, first + k, first + k + 1) for k in range(1, len(polygon) - 1)]
        first += len(polygon)
    return _columns(np.vstack(polygons), "xyz") | dict(zip("ijk", np.array(fans).T, strict=True))


def _space(scene: Scene, view: str, angle: Angle) -> Any:
    figure = go.Figure()
    look = {"color": LINE_COLOR, "opacity": 0.5, "hoverinfo": "skip", "lighting": {"ambient": 1}}
    for facet in scene.facets or ():
        figure.add_mesh3d(**_triangles(facet.polygons), **look)
    if edges := [edge for facet in scene.facets or () for edge in facet.outline]:
        figure.add_scatter3d(
            **_path(edges, "xyz"),
            mode="lines",
            line_color=EDGE_COLOR,
            name=formula_name(scene),
            hoverinfo="skip",
        )
    for dots in scene.dots:
        symbol, size = _MARKERS[dots.marker]
        figure.add_scatter3d(
            **_columns(dots.points, "xyz"),
            mode="markers",
            marker={"color": dots.color, "symbol": symbol, "size": size / 1.4},
            name=dots.label,
            hovertemplate="ρ₁ = %{x:.4f}<br>ρ₂ = %{y:.4f}<br>Q = %{z:.4f}<extra></extra>",
        )
    eyes = {
        "3d": direction_of(angle),
        "crease": None if scene.crease is None else ASPECT * scene.crease,
    }
    cameras = {name: _camera(eye) for name, eye in eyes.items() if eye is not None}
    titles = ("ρ₁", f"ρ<sub>{scene.model.counted_pattern or 2}</sub>", "Q")
    axes = {
        f"{axis}axis": {"title": title, "range": limits.tolist()}
        for axis, title, limits in zip("xyz", titles, scene.padded(0.02), strict=True)
    }
    labels = {"3d": "From the corner", "crease": "Along the crease"}
    buttons = [
        {"label": labels[name], "method": "relayout", "args": [{"scene.camera": camera}]}
        for name, camera in cameras.items()
    ]
    return figure.update_layout(
        scene={
            **axes,
            "aspectratio": dict(zip("xyz", ASPECT.tolist(), strict=True)),
            "camera": cameras[view],
        },
        updatemenus=[
            {"type": "buttons", "buttons": buttons, "x": 0, "xanchor": "left", "showactive": False}
        ],
    )


def _camera(eye: Array) -> dict[str, Any]:
    """Plotly's camera for a viewer in this direction. Seen from straight above, ρ₂ points up."""
    eye = eye / np.linalg.norm(eye)
    upright = abs(eye[2]) < 0.999
    return {
        "eye": dict(zip("xyz", (_DISTANCE * eye).tolist(), strict=True)),
        "up": {"x": 0, "y": int(not upright), "z": int(upright)},
        "projection": {"type": "orthographic"},
    }
