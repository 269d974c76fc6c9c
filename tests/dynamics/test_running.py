"""Stepping and measuring: against the Fraction simulator, and alike on every back end."""

import platform
import random
import shutil
from fractions import Fraction

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.codegen import compiler
from maxplus.dynamics.bounds import bounds_for_states
from maxplus.dynamics.cycles import settled
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.samplers import Sampling
from maxplus.dynamics.stepper import Stepper
from maxplus.errors import InputError, LimitError
from maxplus.models.modelfile import built_in

import reference
from formulas import random_formula
from simulators import BACKENDS, assert_same_points, compile_quickly, reference_parts

IN_DOUBLES = {"flux": "min(b, 1 - c, 2/3)/3", "density": "max(a, e/7) - 1/5"}


def assert_matches_reference(keys, unit):
    """Two rings of each size against fractions, and all of them between the back ends."""
    model, (flux, density) = Model(**keys), reference_parts(keys)
    runners = [Runner(model, backend) for backend in BACKENDS]
    top, count = int(unit * model.cells.capacity), 530 if unit == 1 else 70
    for size in (1, 2, 3, 4, 5, 13, 31, 150):
        cells = np.random.default_rng(size).integers(0, top + 1, (size, count))
        cells[:, 0] = top
        rings = Rings(cells, np.full(count, unit))
        (points, last), *others = (runner.measure(rings, 3, transient=2) for runner in runners)
        assert_same_points(points, *(found for found, _ in others))
        assert all(np.array_equal(last.cells, rings.cells) for _, rings in others)
        for index in (0, count - 1) if size <= 13 else ():
            states = reference.evolve(flux, rings.ring(index), 5, model.neighbors)
            assert last.ring(index) == states[-1]
            assert points.point(index) == reference.averages(flux, density, states[2:5])


@pytest.mark.parametrize(
    ("keys", "unit"),
    [
        (built_in()["mPCA5-17R-1"], 42),
        (built_in()["mPCA5-17R-1"], 43),
        (built_in()["PCA5-57"], 1),
    ],
    ids=range(3),
)
def test_averages_match_fractions(keys, unit):
    assert_matches_reference(keys, unit)


@pytest.mark.parametrize(
    ("keys", "unit"),
    [
        (built_in()["mPCA5-17R-2"], 10**6),
        (built_in()["mPCA5-29"], 10**12),
        ({"rule": "ECA240", "pattern": "0*1**01"}, 1),
        ({"rule": "PCA5-35", "pattern": "10+1*0"}, 1),
        ({"rule": "PCA5-28"}, 1),
        ({"flux": "min(b, 1 - c, 1/3) - 1", "density": "max(a, g)/2 - 1/5"}, 7),
        ({"flux": "min(M, b, L - c)", "capacity": "L", "parameters": {"L": "5/2", "M": "1/3"}}, 4),
    ],
    ids=range(7),
)
def test_every_kind_of_tally_matches_fractions(keys, unit, monkeypatch):
    compile_quickly(monkeypatch)
    assert_matches_reference(keys, unit)


@pytest.mark.parametrize("neighbors", [3, 4, 7])
def test_random_fluxes_and_densities_match_fractions(neighbors, monkeypatch):
    compile_quickly(monkeypatch)
    chance, letters = random.Random(neighbors), "abcdef"[: neighbors - 1]
    behind, ahead = letters[neighbors // 2 - 1 : neighbors // 2 + 1]
    flux = f"max(0, min({behind}, 1 - {ahead}, {random_formula(chance, letters, 2)}))"
    density = random_formula(chance, "abcdefg", 2)
    assert_matches_reference({"flux": flux, "neighbors": neighbors, "density": density}, 6)


def test_every_rule_runs_as_its_table():
    ring = tuple(map(int, "00000100011001010011101011011111"))  # it has every window
    for number in maxplus.rules().numbers:
        stepper = Stepper(bounds_for_states(Model(rule=number)), "numpy")
        found = stepper.advance(Rings.of([ring]), 1).cells[:, 0]
        assert tuple(found) == reference.table_step(number, ring)


def whole_run(model, backend, threads):
    """Plain averages and, where there are any, cycles."""
    runner = Runner(model, backend, threads)
    batches = Sampling(1200, (29, 30), sampler="spread").batches(runner.cells)
    plain = runner.cloud(lambda rings: runner.measure(rings, 150, 5)[0], batches).points
    return [plain] if runner.is_fractional else [plain, settled(runner, batches, 0).points]


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("cc", built_in()["mPCA5-17R-1"]),
        ("cc", built_in()["PCA5-57"]),
        ("cc", IN_DOUBLES),
        ("gcc -mno-avx512f", built_in()["PCA5-17R"]),
        ("gcc -mno-avx", built_in()["mPCA5-93-1"]),
        ("clang", built_in()["mPCA5-93-1"]),
        ("clang", IN_DOUBLES),
        ("clang -mno-avx", built_in()["PCA5-57"]),
        ("zig", built_in()["mPCA5-17R-1"]),
        ("zig", built_in()["PCA5-17R"]),
        ("zig", IN_DOUBLES),
    ],
    ids=lambda value: value if isinstance(value, str) else value.get("name", "doubles"),
)
def test_every_back_end_compiler_and_thread_count_gives_the_same_bits(command, keys, monkeypatch):
    if command == "zig":
        pytest.importorskip("ziglang")
        monkeypatch.delenv("CC", raising=False)
        monkeypatch.setattr(compiler, "_system_compiler", lambda: None)
    elif not shutil.which(command.split()[0]):
        pytest.skip("not installed")
    elif "avx" in command and platform.machine() != "x86_64":
        pytest.skip("the flag is x86's")
    elif command != "cc":
        monkeypatch.setenv("CC", command)
    model = Model(**keys)
    runs = [whole_run(model, "numpy", 2), whole_run(model, "c", 1), whole_run(model, "c", 3)]
    for points in zip(*runs, strict=True):
        assert_same_points(*points)


@pytest.mark.parametrize("backend", BACKENDS)
def test_sums_do_not_overflow_on_full_rings(backend):
    rings = Rings(np.full((700, 2), 42), np.full(2, 42))
    points, _ = Runner(Model.load("mPCA5-17R-1"), backend).measure(rings, 300)
    assert points.point(1) == (1, 0, 1)


@pytest.mark.parametrize("backend", BACKENDS)
def test_long_counts_carry_into_every_digit(backend):
    # Each ring only moves along, so one step has its averages.
    runner = Runner(Model.load("PCA5-17R"), backend)
    for motif in ([0, 1, 1], [1]):
        rings = Rings.of([motif * 35])
        assert runner.measure(rings, 4097)[0].point(0) == runner.measure(rings, 1)[0].point(0)


@pytest.mark.parametrize(
    ("name", "unit"), [("mPCA5-17R-1", 42), ("PCA5-57", 1), ("quick-start", 1)]
)
@pytest.mark.parametrize("size", [8192, 140_001])
def test_a_long_ring_matches_the_same_ring_in_a_batch(name, unit, size):
    cells = np.random.default_rng(size).integers(0, unit + 1, (size, 2))
    both = Runner(Model.load(name), BACKENDS[-1]).advance(Rings(cells, np.full(2, unit)), 75)
    for backend in BACKENDS:
        alone = Runner(Model.load(name), backend).advance(Rings(cells[:, :1], np.full(1, unit)), 75)
        assert np.array_equal(alone.cells[:, 0], both.cells[:, 0])


@pytest.mark.parametrize(
    ("model", "options", "mean", "levels"),
    [
        ("ECA184", {"rho1": 0.3}, Fraction(3, 10), 2),
        ("EBCA2", {"rho1": "6/5"}, Fraction(6, 5), 3),
        ("mPCA5-93-1", {"denominator": 3}, Fraction(1, 2), 4),
        ("mPCA5-93-1", {"rho1": 1}, 1, 1),
    ],
)
def test_a_random_state_has_its_mean_and_follows_its_seed(model, options, mean, levels):
    def state(seed):
        run = maxplus.simulate(model, steps=0, random=200, seed=seed, backend="numpy", **options)
        return run.states[0]

    assert (len(state(1)), sum(state(1)) / 200, len(set(state(1)))) == (200, mean, levels)
    assert state(1) == state(1)
    assert state(1) != state(2) or levels == 1


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("", "--state CELLS, or draw one with --random K"),
        ("--random 5 --state 110", "Keep one"),
        ("--state 110 --seed 3", "seed is for a random ring"),
        ("--random 0", "random is 0"),
        ("--random 5 --rho1 2", "from 0 to 1"),
        ("--random 5 --rho1 much", "from 0 to 1"),
    ],
)
def test_bad_requests_for_a_random_state(flags, says, cli):
    done = cli("simulate", "ECA184", *flags.split())
    assert done.status == 2
    assert says in " ".join(done.err.split())


def test_a_run_that_is_drawn_prints_its_last_row_only(cli):
    run = ["simulate", "ECA184", "--random", 7, "--rho1", 0.5, "--backend", "numpy"]
    drawn = cli(*run, "--plot", "run.svg")
    assert drawn.out.splitlines()[1:] == cli(*run).out.splitlines()[-1:]
    assert "rho1 = 4/7, the nearest" in drawn.err
    assert maxplus.simulate("ECA184", drawn.out, 0, backend="numpy").cells.sum() == 4


@pytest.mark.parametrize(
    ("model", "state", "expected"),
    [
        (["ECA184"], "1100", "1 0 1 0"),
        (["PCA5-17R"], "1", "1"),
        (["PCA5-17R"], "10", "1 0"),
        (["PCA5-17R"], "110", "0 1 1"),
        (["mPCA5-93-1"], "0.1 0.7 1/3 0 1", "7/10 7/10 1/10 1/3 3/10"),
        (["--flux", "0"], "1,1,0", "1 1 0"),
        (["--flux", "min(b, 1-c, 1/3)"], "1100", "1 2/3 1/3 0"),
        (["--flux", "min(b, 1-c)/2"], "[1, 1/2, 0.25]", "3/4 1/2 1/2"),
        (["--update", "c + min(b, 1-c) - min(c, 1-d)"], "0,5; 0,25; ½", "1/2 1/2 1/4"),
        (["burgers", "-p", "L=3", "-p", "M=2"], "3300", "3 1 2 0"),
    ],
)
def test_one_step(model, state, expected, cli):
    run = ["simulate", *model, "--state", state, "--steps", 1, "--backend", "numpy", "--json"]
    states = cli(*run).json["states"]
    assert (len(states), states[1]) == (2, expected.split())


@pytest.mark.parametrize(
    "content", ["1 1/2 0\n", "\ufeff1\r\n0.5\r\n0\r\n\r\n", "# start\n1;0,5;0"]
)
def test_a_state_from_a_file(content, tmp_path):
    (tmp_path / "state.txt").write_bytes(content.encode())
    run = maxplus.simulate("mPCA5-93-1", str(tmp_path / "state.txt"), 0)
    assert run.states == ((1, Fraction(1, 2), 0),)


@pytest.mark.parametrize(
    "state",
    [
        np.array([1, 1, 0, 1], np.uint8),
        np.array([True, True, False, True]),
        np.array([0.1, 0.7, 0.25], np.float32),
        [Fraction(199, 200), Fraction(1, 200), 1, Fraction(150, 200)],
        [Fraction(10**18 - 1, 10**18), Fraction(1, 10**18), 1, Fraction(1, 2)],
        [Fraction(10**18 - 1, 10**18), Fraction(1, 10**18 + 1), 1],
    ],
    ids=range(6),
)
def test_no_wrap_around(state):
    ring = [
        Fraction(str(x + 0)) if not isinstance(x, np.floating) else Fraction(str(x)) for x in state
    ]
    flux = reference.function(built_in()["mPCA5-17R-1"]["flux"])
    run = maxplus.simulate("mPCA5-17R-1", state, 6, backend="numpy")
    assert list(run.states) == reference.evolve(flux, ring, 6)


def test_a_flux_that_leaves_the_interval_is_exact_or_stops():
    run = maxplus.simulate(flux="3*b", state="100", steps=200, every=100)
    assert list(run.states) == reference.evolve(reference.function("3*b"), [1, 0, 0], 200)[::100]
    assert "left [0, 1]" in run.notes[0]
    with pytest.raises(LimitError, match="grew past the limit"):
        maxplus.simulate(flux="3*b", state="100", steps=10**9, every=10**9)


def test_long_runs_off_every_grid_use_doubles_and_say_so():
    run = maxplus.simulate(flux="min(b, 1-c)/2", state="1100", steps=120)
    exact = reference.evolve(reference.function("min(b, 1-c)/2"), [1, 1, 0, 0], 120)
    assert np.allclose(run, np.array(exact, float))
    assert not run.exact
    assert "used doubles" in run.notes[0]


@pytest.mark.parametrize(
    ("state", "says"),
    [
        ("1 2 0", r"Cell 2 of the state is '2', outside the range \[0, 1\]"),
        ("120", "Cell 2"),
        ([0, -0.5], "Cell 2"),
        ("", "0 cells"),
        ("1 x", "no number"),
        ("1/0", "no number"),
        ([float("nan")], "no number"),
        ("0,1 0,1", "one cell or two"),
        ("1,,0", "empty cell"),
        (np.zeros((2, 2)), "one row"),
    ],
)
def test_bad_states(state, says):
    with pytest.raises(InputError, match=says):
        maxplus.simulate("mPCA5-93-1", state, 1)
