"""A model with a grid runs on that grid's cells, and on no others."""

from fractions import Fraction

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.samplers import Sampling, require_denominator
from maxplus.errors import InputError

import reference
from simulators import (
    BACKENDS,
    CSimulator,
    compile_quickly,
    needs_c,
    numpy_simulator,
    reference_parts,
)

# It keeps its range on whole cells, and leaves it on real ones.
WHOLE_ONLY = {"flux": "min(b,2-c) + 3*max(0,min(b,1-b))", "capacity": 2, "grid": 1}
# On halves the second term is 0, so the division leaves no remainder.
DIVIDING = {"flux": "min(b, 1-c) + max(0, min(a, 1/2 - a))/3", "grid": "1/2", "density": "a/2"}
EVEN = {"flux": "min(b, 6 - c, 4)", "capacity": 6, "grid": 2}


@pytest.mark.parametrize("keys", [WHOLE_ONLY, DIVIDING, EVEN], ids=range(3))
def test_sampled_rings_cover_the_grid_and_run_in_narrow_integers(keys, monkeypatch):
    compile_quickly(monkeypatch)
    model, (flux, density) = Model(**keys), reference_parts(keys)
    for sampler, backend in zip(("paper", "spread"), (BACKENDS[0], BACKENDS[-1]), strict=True):
        runner = Runner(model, backend)
        [batch] = Sampling(40, (7, 7), sampler=sampler).batches(runner.cells)
        rings = batch.draw()
        assert {x for i in range(40) for x in rings.ring(i)} == set(model.cells.levels())
        points, last = runner.measure(rings, 3, transient=2)
        assert last.cells.dtype == np.int8
        for index in range(4):
            states = reference.evolve(flux, rings.ring(index), 5)
            assert last.ring(index) == states[-1]
            assert points.point(index) == reference.averages(flux, density, states[2:5])


def test_rings_off_the_grid_are_refused():
    with pytest.raises(InputError, match=r"Cell 2 of the state is '1/2'.* whole cells in"):
        maxplus.simulate(state="2 1/2 0", **WHOLE_ONLY)
    with pytest.raises(InputError, match=r"Cell 3 of the state is '3'.* multiples of 2"):
        maxplus.simulate(state="603", **EVEN)
    with pytest.raises(InputError, match=r"Cell 1 .* binary rule"):
        maxplus.simulate("ECA184", "1/2 1")
    with pytest.raises(InputError, match="runs only on whole cells"):
        Runner(Model(**WHOLE_ONLY), "numpy").advance(Rings.of([[2, Fraction(1, 2)]]), 1)
    with pytest.raises(InputError, match="stay in"):
        Runner(Model.load(**WHOLE_ONLY | {"grid": None}), "numpy")


def test_a_run_that_leaves_the_grid_says_so():
    run = maxplus.simulate(flux="min(b, 1 - c, 1/3)", grid=1, state="10", steps=1, backend="numpy")
    assert run.states[1] == (Fraction(2, 3), Fraction(1, 3))
    assert run.notes == ("Cells left the multiples of 1 in this run.",)


def test_a_grid_leaves_no_denominator_to_choose():
    halves = Model(**DIVIDING).cells
    require_denominator(halves, 2)
    with pytest.raises(InputError, match=r'no denominator to choose.*grid="1/3"'):
        require_denominator(halves, 3)


@pytest.mark.parametrize("keys", [WHOLE_ONLY, DIVIDING], ids=range(2))
def test_generated_numpy_keeps_to_the_grid(keys):
    evolve = numpy_simulator(**keys).evolve
    start = [1, 1, 0, Fraction(keys["grid"]), 0]
    expected = list(reference.evolve(reference.function(keys["flux"]), start, 4)[-1])
    assert evolve(start, 4).tolist() == expected
    assert np.allclose(evolve(np.array(start, float), 4), np.array(expected, float))
    assert evolve([int(2 * x) for x in start], 4, unit=2).tolist() == [2 * x for x in expected]
    for cells in ([Fraction(1, 4), 0], [0.25, 0]):
        with pytest.raises(ValueError, match="off the grid"):
            evolve(cells, 1)


@needs_c
def test_generated_c_keeps_to_the_grid(tmp_path):
    c, start = CSimulator(tmp_path, **DIVIDING), [4, 2, 0, 2, 0]
    ring = [Fraction(cell, 4) for cell in start]
    expected = [4 * x for x in reference.evolve(reference.function(DIVIDING["flux"]), ring, 4)[-1]]
    for form, kind, shape in (("", int, 5), ("_double", float, 5), ("_many", np.int8, (5, 1))):
        u = np.array(start, kind).reshape(shape)
        assert c.call(form, u, 4, 4) == 0
        assert u.ravel().tolist() == expected
        u[0] = 1
        assert c.call(form, u, 4, 4) == 1
