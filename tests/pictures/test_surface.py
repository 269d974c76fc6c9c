import numpy as np
import pytest

import maxplus
from maxplus.pictures.surface import crease, sheets

from reference import claim

BOX = np.array([[0, 1], [0, 0.5], [-2, 2]])


def surface(text, box=BOX):
    return sheets(maxplus.Model(rule="PCA5-28", pattern="11", diagram=text).diagram, box)


def shadow(polygon):
    """The area that it covers in the plane (rho1, rho2)."""
    x, y, _ = polygon.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize(
    ("formula", "planes"),
    [
        ("max(2*rho1 - 1, 2*rho2)", 2),
        ("min(2*rho1, 1 - 2*rho2, 2 - 2*rho1)", 3),
        ("min(max(min(2*rho1, 1 - rho1 - rho2), 2*rho1 - 1), 2 - 2*rho1)", 4),
        ("min(rho1, 1 - rho1)/2 - max(rho2, 1/4)", 4),
        ("min(rho1, 5)", 1),
    ],
)
def test_polygons_lie_on_the_formula_and_cover_the_box_once(formula, planes):
    found = surface(formula)
    polygons = [polygon for sheet in found for polygon in sheet.polygons]
    assert len(found) == planes
    assert sum(map(shadow, polygons)) == pytest.approx(0.5)
    for polygon in polygons:
        for rho1, rho2, flow in [*polygon, polygon.mean(axis=0)]:
            assert flow == pytest.approx(float(claim(formula)(rho1, rho2)), abs=1e-9)


def test_no_seam_is_drawn_within_a_plane():
    [split] = [x for x in surface("max(min(rho1, 1 - rho1), 2*rho2)") if len(x.polygons) == 2]
    assert not any(
        np.allclose(edge[:, 0], 0.5) and np.ptp(edge[:, 1]) > 0.01 for edge in split.outline
    )


def test_a_vertical_piece_is_drawn():
    [vertical] = [x for x in surface("rho1 = rho2 or Q = 1 - rho1") if x.plane[2] == 0]
    [polygon] = vertical.polygons
    assert polygon[:, 0] == pytest.approx(polygon[:, 1])
    assert np.ptp(polygon, axis=0) == pytest.approx([0.5, 0.5, 4])


def test_the_crease_runs_along_both_planes():
    direction = crease(surface("max(2*rho1 - 1, 2*rho2)"), np.zeros((1, 3)), BOX)
    along = direction * np.ptp(BOX, axis=1)
    assert along / along[0] == pytest.approx([1, 1, 2])
    assert crease(surface("rho1"), np.zeros((1, 3)), BOX) is None


def test_too_many_pieces_are_not_attempted():
    assert surface(" + ".join(f"min(rho1, {k}/40)" for k in range(1, 40))) is None
