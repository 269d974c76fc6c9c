"""Generated simulators measure the same (rho1, rho2, Q) as the Fraction simulator."""

from fractions import Fraction

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.models.modelfile import built_in

import reference
from simulators import COMPILERS, CSimulator, needs_c, numpy_simulator, reference_parts

CASES = [
    (built_in()["mPCA5-17R-2"], 6),
    (built_in()["PCA5-57"], 1),
    ({"rule": "PCA5-35", "pattern": "10+1*0+*"}, 1),
    ({"flux": "min(b, 1 - c)/2", "density": "max(a, g)/3 - 1/5"}, 2**9),
    (built_in()["EBCA2"], 1),
]


def starts(keys, unit):
    """Rings of several sizes, the last of them full, each with its point."""
    flux, density = reference_parts(keys)
    top, chance = int(Model(**keys).cells.capacity * unit), np.random.default_rng(0)
    step = unit // 4 if unit > 100 else 1  # so that a few halvings stay whole
    for cells in [*(chance.integers(0, top // step + 1, n) * step for n in (1, 2, 9)), [top] * 3]:
        states = reference.evolve(flux, [Fraction(int(cell), unit) for cell in cells], 4)
        yield np.array(cells), reference.averages(flux, density, states[2:])


@pytest.mark.parametrize(("keys", "unit"), CASES, ids=range(len(CASES)))
def test_numpy_measures(keys, unit):
    measure = numpy_simulator(model=Model(**keys)).measure
    given = {name: int(value) for name, value in keys.get("parameters", {}).items()}
    for cells, point in starts(keys, unit):
        assert measure(cells, 3, unit, transient=2, **given) == point
        assert measure(cells * Fraction(1, unit), 3, transient=2, **given) == point
        assert measure(cells / unit, 3, transient=2, **given) == pytest.approx(point)
        batch = measure([[cells, cells]], 3, unit, transient=2, **given)
        assert [average.tolist() for average in batch] == [[[x, x]] for x in point]
    huge = {name: value * 2**61 for name, value in given.items()}
    assert measure(cells.astype(object) * 2**61, 3, unit * 2**61, transient=2, **huge) == point


@needs_c
@pytest.mark.parametrize("case", range(len(CASES)))
def test_c_measures(case, tmp_path):
    keys, unit = CASES[case]
    c = CSimulator(tmp_path, COMPILERS[case % len(COMPILERS)], model=Model(**keys))
    given = [unit, *map(int, keys.get("parameters", {}).values())]
    for cells, point in starts(keys, unit):
        status, (*sums, denominator) = c.measure(cells.copy(), 2, 3, *given)
        assert (status, tuple(Fraction(x, denominator) for x in sums)) == (0, point)
        assert c.measure(cells.astype(float), 2, 3, *given) == (0, pytest.approx(point))
    assert c.measure(cells, 0, 0, *given)[0] == 1
    assert c.measure(cells, 0, 2**62, *given)[0] == 2
    if "rule" in keys and "flux" not in keys:
        assert c.measure(np.array([1, 0]), 0, 1, 2)[0] == 1  # a pattern among halves


def test_a_diagram_is_redone_without_maxplus():
    found = maxplus.diagram("mPCA5-93-1", samples=20, sizes=(9, 9), average=9, backend="numpy")
    rings = [found.cloud.ring(index) for index in range(20)]
    redone = numpy_simulator(model="mPCA5-93-1").measure(np.array(rings), 9, transient=1000)
    assert list(zip(*redone, strict=True)) == list(map(found.cloud.points.point, range(20)))


def test_numpy_refuses_what_it_cannot_measure():
    measure = numpy_simulator(model="PCA5-17R").measure
    with pytest.raises(ValueError, match="counts a pattern"):
        measure([1, 0], 1, unit=2)
    with pytest.raises(ValueError, match="steps must be positive"):
        measure([1, 0], 0)


def test_a_parameter_may_be_called_transient():
    measure = numpy_simulator(flux="min(b, 1 - c, transient)", parameters=["transient"]).measure
    assert measure([2, 0], 1, 2, transient_=1) == (Fraction(1, 2), 0, Fraction(1, 4))


def test_a_density_past_64_bits_is_measured_in_doubles():
    made = maxplus.generate("mPCA5-93-1", density=f"max(0, a - 0.{'3' * 25})", name="x")
    assert "x_measure_double(" in made.source
    assert "x_measure(" not in made.source
    assert "doubles only" in made.notes[0]


HIDDEN = np.ma.array([1, 1, 0, 0], mask=[False, True, False, False])


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        (HIDDEN, 1),
        (HIDDEN / 2, 1),
        ([HIDDEN, HIDDEN], 1),
        ([1, np.ma.masked, 0], 1),
        ([1, 0, 0], np.ma.array(1, mask=True)),
    ],
    ids=["integers", "floats", "a list of rings", "one entry", "the unit"],
)
def test_numpy_refuses_masked_values(cells, unit):
    simulator = numpy_simulator(model=Model.load("PCA3"))
    for function in (simulator.evolve, simulator.measure):
        with pytest.raises(ValueError, match="masked"):
            function(cells, 1, unit)
    assert simulator.evolve(np.ma.array([1, 1, 0, 0]), 1).tolist() == [1, 0, 1, 0]
