"""`simulate` with averages: the means at each step, the transient and the period."""

import random
from fractions import Fraction

import pytest

import maxplus

import reference

FLUX, DENSITY = "min(a + d, b, 1 - c)", "max(0, b - a - d)"


@pytest.mark.parametrize("seed", range(8))
def test_the_course_is_that_of_plain_fractions(seed):
    chance = random.Random(seed)
    ring = tuple(Fraction(chance.randint(0, 4), 4) for _ in range(chance.randint(1, 12)))
    flux, density = reference.function(FLUX), reference.function(DENSITY)
    states, cycle = reference.evolve(flux, ring, 30), reference.cycle(flux, ring)
    transient = states.index(cycle[0])
    run = maxplus.simulate("mPCA5-93-1", ring, 30, every=3, averages=True, backend="numpy")
    assert list(run.averages) == [reference.averages(flux, density, [x]) for x in states[::3]]
    assert (run.transient, run.period) == (transient, len(cycle))
    if transient:
        early = maxplus.simulate("mPCA5-93-1", ring, transient - 1, averages=True, backend="numpy")
        assert (early.transient, early.period) == (None, None)


def test_a_period_longer_than_a_stride():
    run = maxplus.simulate("ECA184", "111" + "0" * 698, 2, averages=True, backend="numpy")
    assert (run.transient, run.period) == (2, 701)


def test_with_memory_a_state_is_two_rows():
    flux = reference.remembering("min(b - max(0, prev(b) + prev(c) - 1), 1 - c)")
    transient, cycle = reference.pair_cycle(flux, reference.ring_of("1 1 1 1 0 0 0 0 0 0"))
    run = maxplus.simulate("slow-start", "1111000000", 60, averages=True)
    assert (run.transient, run.period) == (transient, len(cycle))
    flows = [means.flow for means in run.averages[transient : transient + run.period]]
    assert sum(flows) / run.period == Fraction(3, 10)


def test_json_and_text():
    run = maxplus.simulate("PCA5-17R", "011000", 1, averages=True)
    assert run.to_json()["averages"][0] == {"rho1": "1/3", "rho2": "1/6", "flow": "1/3"}
    assert maxplus.simulate("ECA184", "10", 0, averages=True).to_json()["period"] == 2
    assert maxplus.simulate("ECA184", "10", averages=True).averages[0].rho2 is None
    assert maxplus.simulate("PCA5-17R", str(run), 0).states == run.states[-1:]
    assert "averages" not in maxplus.simulate("ECA184", "10").to_json()


def test_doubles_have_averages_and_no_period():
    run = maxplus.simulate(None, "1 0 1/2", 200, flux="b/2", averages=True, backend="numpy")
    assert run.averages[-1].flow == pytest.approx(1 / 4) and run.period is None


def test_cells_out_of_range_are_averaged_exactly():
    run = maxplus.simulate(None, "1 0 1/3", 80, flux="2*b", density="max(a, b)", averages=True)
    expected = reference.averages(*map(reference.function, ("2*b", "max(a, b)")), run.states[-1:])
    assert run.averages[-1] == expected and run.period is None


def test_the_picture_has_the_averages_beside_the_run():
    run = maxplus.simulate("mPCA5-93-1", "1 1/2 0 0 1", 6, averages=True)
    rows, means = run.plot().figure.axes
    assert rows.get_ylim() == means.get_ylim()
    assert list(means.lines[2].get_xdata()) == [float(x.flow) for x in run.averages]
