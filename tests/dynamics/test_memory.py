"""Laws with memory on every back end and in generated files, against plain fractions."""

import ctypes
import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.dynamics.cycles import all_cycles, settle
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.errors import InputError

import reference
from formulas import random_formula
from simulators import BACKENDS, CSimulator, compile_quickly, needs_c, numpy_simulator

LETTERS = [*"abcd", *(f"prev({x})" for x in "abcd")]
SLOW = "min(b - max(0, prev(b) + prev(c) - L), L - c)"
UNIT = 6


def random_law(seed):
    """Even seeds keep [0, 1], and odd ones need not."""
    chance = random.Random(seed)
    part, density = (random_formula(chance, LETTERS, 2) for _ in range(2))
    flux = f"{part} + min(prev(b), c)" if seed % 2 else f"max(0, min(b, 1 - c, {part} - prev(d)))"
    return {"flux": flux, "density": f"{density} + prev(e)"}


def random_rings(seed, size, count):
    return np.random.default_rng(seed).integers(0, UNIT + 1, (size, count))


def in_fractions(cells):
    return tuple(Fraction(cell) / UNIT for cell in np.asarray(cells).tolist())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(6))
def test_random_laws_run_as_in_fractions(seed, backend, monkeypatch):
    compile_quickly(monkeypatch)
    keys = random_law(seed)
    flux, density = map(reference.remembering, keys.values())
    for size in (1, 2, 3, 11):
        ring, before = map(in_fractions, random_rings(seed, size, 2).T)
        for previous in (None, before):
            run = maxplus.simulate(
                None, ring, 5, previous=previous, backend=backend, averages=True, **keys
            )
            pairs = reference.pair_run(flux, ring, 5, previous)
            assert run.states == tuple(row for _, row in pairs)
            assert list(run.averages) == [
                reference.pair_averages(flux, density, [x]) for x in pairs
            ]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_random_laws_are_measured_as_in_fractions(seed, backend):
    keys = random_law(seed)
    flux, density = map(reference.remembering, keys.values())
    runner = Runner(Model(**keys), backend)
    for size in (1, 3, 19):
        cells = random_rings(seed, size, 70)
        rings = Rings(cells, np.full(70, UNIT))
        (points, last), cycles = runner.measure(rings, 4, 3), settle(runner, rings)
        for index in (0, 69):
            pairs = reference.pair_run(flux, in_fractions(cells[:, index]), 7)
            assert points.point(index) == reference.pair_averages(flux, density, pairs[3:7])
            assert last.ring(index) == pairs[7][1]
        if size < 5:
            _, cycle = reference.pair_cycle(flux, in_fractions(cells[:, 0]))
            assert cycles.point(0) == reference.pair_averages(flux, density, cycle)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_long_ring_runs_like_its_repeated_part(backend):
    part = [2, 2, 1, 0, 0, 2, 1, 0, 0, 0, 1]
    run = maxplus.simulate(
        "slow-start", part * 800, 40, every=20, backend=backend, parameters=["L=2"]
    )
    before, last = reference.pair_run(reference.remembering(SLOW, L=2), part, 40)[-1]
    assert (run.previous, run.states[-1]) == (before * 800, last * 800)


def test_fractional_coefficients_run_exactly_and_in_doubles():
    text = "min(b, 1 - c, (b + prev(b))/2)"
    pairs = reference.pair_run(reference.remembering(text), reference.ring_of("1 1 0 1/3 0"), 120)
    assert maxplus.simulate(None, pairs[0][1], 9, flux=text).states[-1] == pairs[9][1]
    for backend in BACKENDS:
        run = maxplus.simulate(None, pairs[0][1], 120, flux=text, backend=backend)
        assert run.states[-1] == pytest.approx(pairs[-1][1])


def test_a_binary_rule_with_a_density_that_looks_back():
    found = maxplus.diagram(
        "ECA184", density="min(a, 1 - prev(a))", diagram="rho2", exhaustive=8, backend="numpy"
    )
    assert (
        found.off_surface == 0 and found.samples == maxplus.diagram("ECA184", exhaustive=8).samples
    )


@pytest.mark.parametrize(("full", "size"), [(1, 8), (2, 5)])
def test_all_cycles_are_those_that_runs_reach(full, size):
    flux, cycles = reference.remembering(SLOW, L=full), {}
    for ring in product(range(full + 1), repeat=size):
        pairs = reference.pair_cycle(flux, ring)[1]
        least = min((x[k:] + x[:k], y[k:] + y[:k]) for x, y in pairs for k in range(size))
        cycles.setdefault(least, pairs)
    found = all_cycles(Runner(Model.load("slow-start", parameters={"L": full}), "numpy"), size)
    points = list(map(found.points.point, range(len(found.points))))
    assert sorted(points) == sorted(reference.pair_averages(flux, None, x) for x in cycles.values())
    for index, point in enumerate(points):  # as a row of the CSV file promises
        transient, steps = found.points.transient[index], found.points.steps[index]
        pairs = reference.pair_run(flux, found.cloud.ring(index), transient + steps - 1)
        assert reference.pair_averages(flux, None, pairs[transient:]) == point


def test_two_rows_that_no_run_reaches_leave_the_range():
    run = maxplus.simulate("slow-start", "101", 1, previous="011")
    assert run.states[1] == (0, 2, 0) and "left [0, L]" in run.notes[-1]


@pytest.mark.parametrize("options", [{}, {"every": 3}, {"every": 3, "averages": True}])
@pytest.mark.parametrize("saved", [str, lambda run: json.dumps(run.to_json())])
def test_a_saved_run_carries_on_exactly(options, saved, tmp_path):
    whole = maxplus.simulate("slow-start", "1111000100", 8)
    first = maxplus.simulate("slow-start", "1111000100", 3, **options)
    (tmp_path / "run.txt").write_text(saved(first) + "\n")
    more = maxplus.simulate("slow-start", tmp_path / "run.txt", 5)
    assert (
        more.states == whole.states[3:] != maxplus.simulate("slow-start", more.states[0], 5).states
    )
    assert more.backend == whole.backend  # the induction covers these rows too


@pytest.mark.parametrize(("titles", "rows"), [("", 3), ("0,1,2,3,4\n", 3), ("0,1,2,3,4\n", 1)])
def test_a_run_saved_as_a_table_keeps_its_row_before(titles, rows):
    whole = maxplus.simulate("slow-start", "11000", 6, backend="numpy")
    table = titles + "\n".join(",".join(map(str, row)) for row in whole.cells[3 - rows : 3])
    more = maxplus.simulate("slow-start", table, 0, backend="numpy")
    assert (more.previous, *more.states) == (whole.states[1 if rows > 1 else 2], whole.states[2])


@pytest.mark.parametrize(
    ("model", "previous", "says"),
    [
        ("ECA184", "101", "no memory"),
        ("slow-start", "10", "2 cells"),
        ("slow-start", "1 .5 0", "In "),
    ],
)
def test_a_bad_previous_row_is_refused(model, previous, says):
    with pytest.raises(InputError, match=says):
        maxplus.simulate(model, "101", previous=previous)


def test_a_generated_file_does_not_round_after_rows_that_no_run_reaches():
    simulator = numpy_simulator(flux="min(prev(b), 1 - c) + max(0, prev(b) - b - c)/2", grid=1)
    after = simulator.evolve([0, 0, 0, 1], 1, previous=[1, 0, 0, 0])
    assert after.tolist() == [Fraction(-3, 2), Fraction(3, 2), 0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_generated_numpy(seed):
    keys = random_law(seed)
    flux, density = map(reference.remembering, keys.values())
    simulator, cells = numpy_simulator(**keys), random_rings(seed, 2, 7)
    pairs = reference.pair_run(flux, in_fractions(cells[1]), 5)
    assert in_fractions(simulator.evolve(cells, 5, UNIT)[1]) == pairs[5][1]
    before, last = simulator.evolve(cells[1], 2, UNIT, with_previous=True)
    assert in_fractions(simulator.evolve(last, 3, UNIT, previous=before)) == pairs[5][1]
    point = simulator.measure(last, 2, UNIT, transient=1, previous=before)
    assert point == reference.pair_averages(flux, density, pairs[3:5])


def test_generated_numpy_stops_before_narrow_integers_could_wrap():
    with pytest.raises(ValueError, match="from 0 to 1"):
        numpy_simulator(model="slow-start").evolve([1, 0, 1], 2, previous=[0, 1, 1], L=1)


@needs_c
@pytest.mark.parametrize("seed", range(4))
def test_generated_c(seed, tmp_path):
    keys = random_law(seed)
    flux, density = map(reference.remembering, keys.values())
    simulator, cells = CSimulator(tmp_path, **keys), random_rings(seed, 7, 3)
    pairs = reference.pair_run(flux, in_fractions(cells[:, 2]), 5)
    rows, point = np.array([cells[:, 2]] * 2, np.int64), (ctypes.c_int64 * 4)()
    state = [*(ctypes.c_void_p(row.ctypes.data) for row in rows), ctypes.c_size_t(7)]
    one, two, unit = ctypes.c_size_t(1), ctypes.c_size_t(2), ctypes.c_int64(UNIT)
    assert simulator.library.sim_evolve(*state, two, unit) == 0
    assert simulator.library.sim_measure(*state, one, two, unit, point) == 0
    assert tuple(map(in_fractions, rows[::-1])) == pairs[5]
    expected = reference.pair_averages(flux, density, pairs[3:5])
    assert tuple(Fraction(x, point[3]) for x in point[:3]) == expected
    kind = simulator.source.split("sim_evolve_many(")[1].split()[0].removesuffix("_t")
    many = cells.astype(kind)
    assert simulator.call("_many", many, 5, UNIT) == 0
    assert in_fractions(many[:, 2]) == pairs[5][1]


def test_slow_start_moves_cars_that_were_not_blocked():
    size, cars, blocked = 17, {0, 1, 2, 5, 6, 9, 11, 15, 16}, set()
    for row in maxplus.simulate("slow-start", [int(j in cars) for j in range(size)], 30).states:
        assert cars == {j for j, cell in enumerate(row) if cell}
        waiting, blocked = blocked, {j for j in cars if (j + 1) % size in cars}
        cars = {j if j in blocked | waiting else (j + 1) % size for j in cars}
