"""A diagram's surface as flat polygons in (ρ₁, ρ₂, Q). Floats here only draw; they judge nothing.

Each way of picking an argument of every max and min gives a plane, and the inequalities under
which that pick holds. The polygon is the plane, clipped by those and by the picture's box.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from typing import TypeAlias

import numpy as np
import sympy

from maxplus.algebra.expressions import FLOW, RHO1, RHO2, Expr, is_extremum, residuals, terms
from maxplus.dynamics.rings import Array

MAX_CASES = 2000
_CLOSE = 1e-7

Case: TypeAlias = tuple[Array, list[Array]]
"""A linear form in (ρ₁, ρ₂, Q, 1), and the forms that are at least 0 where it applies."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The part of the surface that lies in one plane."""

    plane: Array
    """Its form in the box's own coordinates, which run from 0 to 1, with a normal of length 1."""
    polygons: list[Array]
    outline: list[Array]


def sheets(diagram: Expr, box: Array) -> list[Sheet] | None:
    """The surface within `box`, a row (low, high) for each axis; None if it has too many pieces."""
    if sum(map(_count, residuals(diagram))) > MAX_CASES:
        return None
    low, span = box[:, 0], box[:, 1] - box[:, 0]
    coordinates = np.column_stack([np.diag(span), low])
    forms = dict(zip((RHO1, RHO2, FLOW, sympy.S.One), [*coordinates, np.eye(4)[3]], strict=True))
    walls = [*np.eye(4)[:3], *(np.eye(4)[3] - np.eye(4)[:3])]
    planes: dict[tuple[float, ...], list[Array]] = {}
    for residual in residuals(diagram):
        for form, conditions in _cases(residual, forms):
            if not form[:3].any():
                continue
            plane = form / np.linalg.norm(form[:3]) * np.sign(form[np.flatnonzero(form)[0]])
            polygon = _square_on(plane)
            for condition in [*walls, *conditions]:
                polygon = _clipped(polygon, condition)
            if _area(polygon) > _CLOSE:
                planes.setdefault(tuple(plane.round(9)), []).append(polygon)
    return [
        Sheet(
            np.array(plane),
            [low + span * polygon for polygon in polygons],
            [low + span * edge for edge in _outline(polygons)],
        )
        for plane, polygons in planes.items()
    ]


def crease(found: list[Sheet], points: Array, box: Array) -> Array | None:
    """The direction, in the box's coordinates, that shows the two fullest planes edge on."""
    scaled = (points - box[:, 0]) / (box[:, 1] - box[:, 0])

    def emptiness(plane: Array) -> int:
        return int((np.abs(scaled @ plane[:3] + plane[3]) > 1e-3).sum())

    for first, second in combinations(sorted((sheet.plane for sheet in found), key=emptiness), 2):
        direction = np.cross(first[:3], second[:3])
        if (length := np.linalg.norm(direction)) > _CLOSE:
            # From above, or from the front if the crease is level.
            side = np.sign(direction @ [1e-6, -1e-3, 1])
            return np.asarray(direction / length * side)
    return None


def _count(expr: Expr) -> int:
    extrema = (atom.args for _, atom in terms(expr) if is_extremum(atom))
    return prod(len(arguments) * prod(map(_count, arguments)) for arguments in extrema)


def _cases(expr: Expr, forms: dict[Expr, Array]) -> list[Case]:
    cases: list[Case] = [(np.zeros(4), [])]
    for factor, atom in terms(expr):
        parts = list(_picks(atom, forms)) if is_extremum(atom) else [(forms[atom], [])]
        cases = [
            (total + float(factor) * form, [*before, *conditions])
            for (total, before), (form, conditions) in product(cases, parts)
        ]
    return cases


def _picks(atom: Expr, forms: dict[Expr, Array]) -> Iterator[Case]:
    sign = 1 if isinstance(atom, sympy.Max) else -1
    for chosen in product(*(_cases(argument, forms) for argument in atom.args)):
        shared = [condition for _, conditions in chosen for condition in conditions]
        for form, _ in chosen:
            yield form, [*shared, *(sign * (form - other) for other, _ in chosen)]


def _square_on(plane: Array) -> Array:
    """A square in the plane that covers all of it within the unit cube."""
    sides = np.linalg.svd(plane[None, :3]).Vh[1:]
    centre = 0.5 - (plane[:3].sum() / 2 + plane[3]) * plane[:3]
    return np.asarray(centre + np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ sides)


def _clipped(polygon: Array, condition: Array) -> Array:
    heights = polygon @ condition[:3] + condition[3]
    heights[np.abs(heights) <= 1e-12 * np.abs(condition).max()] = 0
    kept = []
    for index, corner in enumerate(polygon):
        before, now = heights[index - 1], heights[index]
        if before * now < 0:
            kept.append(corner + (polygon[index - 1] - corner) * now / (now - before))
        if now >= 0:
            kept.append(corner)
    return np.array(kept).reshape(-1, 3)


def _area(polygon: Array, point: Array | None = None) -> float:
    """A convex polygon's area; more than that if measured from a point outside it."""
    if len(polygon) < 3:
        return 0.0
    rays = polygon - (polygon[0] if point is None else point)
    return float(np.linalg.norm(np.cross(rays, np.roll(rays, -1, axis=0)), axis=1).sum() / 2)


def _outline(polygons: list[Array]) -> Iterator[Array]:
    """The edges, but for seams within the plane, which would look like creases."""
    for polygon in polygons:
        for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
            middle = (start + end) / 2
            beyond = middle + 1e-4 * (middle - polygon.mean(axis=0))
            others = (other for other in polygons if other is not polygon)
            if all(_area(other, beyond) > _area(other) + 1e-10 for other in others):
                yield np.array([start, end])
