"""A model's law, its cells and its grid, its relatives, and the multi-value models that ship."""

import random
from fractions import Fraction
from itertools import product

import pytest

from maxplus import Model
from maxplus.algebra.expressions import CELLS, evaluator, point_test
from maxplus.errors import InputError
from maxplus.models.symmetry import relative

import reference

RULE_184 = [
    {"rule": "ECA184", "neighbors": 5},
    {"flux": "min(b, 1 - c)"},
    {"update": "c + min(b, 1 - c) - min(c, 1 - d)"},
]


@pytest.mark.parametrize("keys", RULE_184)
def test_each_law_steps_rule_184(keys):
    law = Model(**keys).law
    assert law.key in keys
    new_cell, flux = law.next_cell_function({}), law.flux_function({})
    for window in product((0, 1), repeat=5):
        assert new_cell(window) == reference.table_step(184, window, 3)[2]
        assert evaluator(law.next_cell(), CELLS)(window) == new_cell(window)
        assert law.key == "update" or flux(window[:4]) == (window[1] > window[2])


@pytest.mark.parametrize(
    ("keys", "description", "levels"),
    [
        ({"rule": "PCA3", "grid": 1}, "binary cells", "0 1"),
        ({"flux": "b", "capacity": "3/2"}, "real cells in [0, 3/2]", None),
        ({"flux": "b", "grid": "0.5"}, "multiples of 1/2 in [0, 1]", "0 1/2 1"),
        ({"flux": "b", "grid": 2, "capacity": 4}, "multiples of 2 in [0, 4]", "0 2 4"),
        ({"flux": "b", "grid": 1, "capacity": "L", "parameters": "L=2"}, "whole cells", "0 1 2"),
    ],
)
def test_cells(keys, description, levels):
    cells = Model(**keys).cells
    assert cells.description.startswith(description)
    assert cells.levels() == (levels and reference.ring_of(levels))
    assert cells.holds(Fraction(1, 3)) == (levels is None)
    assert cells.holds(cells.capacity) and not cells.holds(2 * cells.capacity)


def test_a_pattern_alone_puts_the_diagram_on_binary_rings():
    assert Model(flux="b", pattern="10").diagram_cells.description == "binary cells"
    assert Model(flux="b", pattern="10", density="a").diagram_cells.spacing is None


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"flux": "b", "grid": 0}, "above 0"),
        ({"flux": "b", "grid": "L"}, "above 0"),
        ({"flux": "b", "grid": "2/3"}, "capacity is 1, which is no multiple"),
        ({"flux": "min(b, M)", "grid": 1, "parameters": "M=1/2"}, "M is 1/2, which is no multiple"),
        ({"rule": "PCA3", "grid": "1/2"}, "Give a flux"),
        ({"flux": "b", "capacity": "L", "parameters": "L=0"}, "above 0"),
    ],
)
def test_cells_that_cannot_be(keys, says):
    with pytest.raises(InputError, match=says):
        Model(**keys)


def test_only_a_file_with_a_grid_has_format_2(tmp_path):
    path = tmp_path / "model.toml"
    halves = Model.load("mPCA5-93-1", grid=Fraction(1, 2))
    for model, first_line in (
        (halves, "format = 2"),
        (Model.load(halves, grid="none"), "format = 1"),
    ):
        model.save(path)
        assert path.read_text().splitlines()[0] == first_line
        assert Model.load(path) == model
    assert Model.load(path) == Model.load("mPCA5-93-1") != halves


def step(model, ring):
    new_cell = model.law.next_cell_function(model.bindings)
    first, width = -model.left, model.neighbors
    return tuple(new_cell(reference.window(ring, j + first, width)) for j in range(len(ring)))


def mean_flux(model, ring):
    flux = model.law.flux_function(model.bindings)
    return reference.mean(lambda *cells: flux(cells), ring)


FAMILY = {"capacity": "L", "parameters": {"L": 3, "M": 2}, "grid": "1/2"}
FOUR_CELLS = {"neighbors": 4, "capacity": 2}


@pytest.mark.parametrize("symmetry", ["C", "R", "CR"])
@pytest.mark.parametrize(
    ("keys", "flux"),
    [
        ({"flux": "min(a + b, M, L - c)", **FAMILY}, None),
        ({"flux": "min(b, a + 1/2, 2 - c)", **FOUR_CELLS}, None),
        ({"update": "c + min(b, M) - min(c, M)", **FAMILY}, "min(b, M)"),
    ],
)
def test_a_relative_runs_the_image_of_every_ring(keys, flux, symmetry):
    """The diagram is curved, and is made to pass through the point of one ring."""
    chance, plain = random.Random(0), Model(**keys)
    full = plain.cells.capacity
    ring = tuple(Fraction(chance.randint(0, int(2 * full)), 2) for _ in range(7))
    with_flux = Model.load(plain, flux=flux)
    rho1, rho2 = sum(ring) / 7, reference.mean(reference.function("max(a, 2*b)"), ring)
    offset = mean_flux(with_flux, ring) - rho1**2 / rho2
    claims = {"density": "max(a, 2*b)", "diagram": f"rho1^2/rho2 + {offset}"}
    model = Model.load(plain, **claims)
    image = relative(model, symmetry)

    def turned(cells):
        cells = tuple(full - cell for cell in cells) if "C" in symmetry else cells
        return cells[::-1] if "R" in symmetry else cells

    after, expected = step(image, turned(ring)), turned(step(model, ring))
    if "R" in symmetry and model.neighbors == 4:  # its mirror image also moves one cell
        assert after in {expected[k:] + expected[:k] for k in (1, -1)}
    else:
        assert after == expected
    assert (image.cells, image.parameters) == (model.cells, model.parameters)
    flow = mean_flux(relative(with_flux, symmetry), turned(ring))
    assert point_test(image.bind(image.diagram))((sum(turned(ring)) / 7, rho2, flow))
    assert relative(with_flux, symmetry).law.flux_function(image.bindings)([0] * 4) == 0


def test_the_odd_runs_have_no_conjugate():
    with pytest.raises(InputError, match='pattern="none"'):
        relative(Model.load("PCA5-57"), "C")


def moved(ring, cars, sites):
    return [cell - cars[j] + cars[j - sites] for j, cell in enumerate(ring)]


def one_cell_on(ring, movable, capacity):
    return [min(x, capacity - ring[(j + 1) % len(ring)]) for j, x in enumerate(movable)]


def speed_1_first(ring, capacity):
    """All who have room move one cell. Those who did then move one more, if they have room."""
    first = one_cell_on(ring, ring, capacity)
    ring = moved(ring, first, 1)
    return moved(ring, one_cell_on(ring, first[-1:] + first[:-1], capacity), 1)


def speed_2_first(ring, capacity):
    """All who have room in two cells move two. Others, who had room in one, fill what is left."""
    could_move = one_cell_on(ring, ring, capacity)
    fast = [min(x, capacity - ring[(j + 2) % len(ring)]) for j, x in enumerate(could_move)]
    arriving = [cell + fast[j - 2] for j, cell in enumerate(ring)]
    slow = one_cell_on(arriving, [x - y for x, y in zip(could_move, fast, strict=True)], capacity)
    return moved(moved(ring, fast, 2), slow, 1)


@pytest.mark.parametrize(("name", "by_cars"), [("EBCA1", speed_1_first), ("EBCA2", speed_2_first)])
def test_the_extended_burgers_automata_move_cars_as_they_say(name, by_cars):
    chance, model = random.Random(name), Model.load(name, parameters="L=3")
    for _ in range(40):
        ring = [chance.randint(0, 3) for _ in range(8)]
        assert list(step(model, ring)) == by_cars(ring, 3)


def test_with_one_car_to_a_cell_they_are_known_rules():
    windows = list(product((0, 1), repeat=5))
    for name, known in (("EBCA1", "PCA5-29CR"), ("EBCA2", "fukui-ishibashi")):
        model, other = Model.load(name, parameters="L=1"), Model.load(known)
        ours, theirs = (x.law.next_cell_function(x.bindings) for x in (model, other))
        assert list(map(ours, windows)) == list(map(theirs, windows))


@pytest.mark.parametrize(("capacity", "size", "holds"), [(1, 6, True), (2, 4, True), (3, 2, False)])
def test_the_diagram_of_ebca2_holds_up_to_two_cars(capacity, size, holds):
    model = Model.load("EBCA2", parameters={"L": capacity})
    flux = reference.function(model.to_keys()["flux"], L=capacity)
    rings = product(range(capacity + 1), repeat=size)
    points = {reference.averages(flux, None, reference.cycle(flux, ring)) for ring in rings}
    assert all(map(point_test(model.bind(model.diagram)), points)) == holds
