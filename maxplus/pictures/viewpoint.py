"""The geometry of looking at the box, and the choice of an angle that shows every facet."""

from collections.abc import Sequence
from itertools import product
from math import asin, atan2, degrees

import numpy as np

from maxplus.dynamics.rings import Array
from maxplus.pictures.options import Angle
from maxplus.pictures.surface import Facet

ASPECT = np.array([1.3, 1, 0.9])
"""The lengths of the box's edges in a 3D panel."""

_USUAL_ANGLE = Angle(-66, 22)
# From all of these, ρ₁ grows to the right, and ρ₂ is seen at some length.
_ANGLES = [Angle(*pair) for pair in product((-66, -74, -56, -106, -114, -124), (22, 14, 6, 30, 38))]
_FEW_PIXELS = 30
_DOTS, _FEW_DOTS = 8, 1000  # the dots count as so many facets; too many would fill any view
_SAMPLES, _PIXELS = 3000, 40  # points on a facet, and pixels to the unit of length


def direction_of(angle: Angle) -> Array:
    """The unit vector from the box to the viewer."""
    azimuth, elevation = np.radians(angle)
    level = np.cos(elevation)
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


def angle_along(direction: Array) -> Angle:
    """The angle of a viewer who stands in this direction of the box's coordinates."""
    x, y, z = ASPECT * direction / np.linalg.norm(ASPECT * direction)
    return Angle(degrees(atan2(y, x)) if x or y else -90, degrees(asin(z)))


def edges_on_page(angle: Angle) -> Array:
    """A row (right, up) for each axis: the box's edge along it, as the viewer sees it."""
    right = direction_of(Angle(angle.azimuth + 90, 0))
    up = np.cross(direction_of(angle), right)
    return np.asarray(ASPECT[:, None] * np.column_stack([right, up]))


def clearest_angle(facets: Sequence[Facet], box: Array, dots: Array | None = None) -> Angle:
    """The angle in front of the box from which the facets look large and hide each other least.

    The `dots` should spread out too, since a facet's points may crowd in one part of it.
    """
    if not facets:
        return _USUAL_ANGLE
    samples = [(_scattered(facet) - box[:, 0]) / (box[:, 1] - box[:, 0]) for facet in facets]
    data = (
        np.zeros((1, 3))
        if dots is None
        else (dots[:: 1 + len(dots) // _FEW_DOTS] - box[:, 0]) / np.ptp(box, axis=1)
    )

    def merit(angle: Angle) -> float:
        page = edges_on_page(angle) * _PIXELS
        dotted, *covered = (
            np.unique(np.floor(x @ page) @ [8 * _PIXELS, 1]) for x in (data, *samples)
        )
        pixels, layers = np.unique(np.concatenate(covered), return_counts=True)
        hidden = pixels[layers > 1]
        shown = np.array([np.isin(own, hidden, invert=True).sum() for own in covered])
        # By the logarithm, no large facet makes up for another that is seen edge on.
        sizes = np.log(_FEW_PIXELS + shown).sum() + _DOTS * np.log(_FEW_PIXELS + len(dotted))
        return float(sizes - 0.3 * np.log(_FEW_PIXELS + len(hidden)))

    return max(_ANGLES, key=merit)


def _scattered(facet: Facet) -> Array:
    """Points all over a facet, the same ones each time."""
    fans = [
        polygon[[0, corner, corner + 1]]
        for polygon in facet.polygons
        for corner in range(1, len(polygon) - 1)
    ]
    triangles = np.array(fans)
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    random = np.random.default_rng(0)
    chosen = triangles[random.choice(len(triangles), _SAMPLES, p=areas / areas.sum())]
    weights = random.dirichlet(np.ones(3), _SAMPLES)
    return np.asarray(np.einsum("sc,scx->sx", weights, chosen))
