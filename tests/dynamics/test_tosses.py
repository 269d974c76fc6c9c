"""Random runs: the generator's known answers, a plain simulator, and honest standard errors."""

import csv
import ctypes
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import maxplus
from maxplus.codegen.libraries import load_library
from maxplus.codegen.random_step import ROTATIONS
from maxplus.codegen.rendering import render
from maxplus.diagrams.estimates import standard_errors

from simulators import needs_c

# Counter, key and result, from the file kat_vectors of Random123, by D. E. Shaw Research.
PI = [0x243F6A8885A308D3, 0x13198A2E03707344, 0xA4093822299F31D0, 0x082EFA98EC4E6C89]
KNOWN = [
    ([0] * 4, [0] * 4, "09218ebde6c85537 55941f5266d86105 4bd25e16282434dc ee29ec846bd2e40b"),
    (
        [2**64 - 1] * 4,
        [2**64 - 1] * 4,
        "29c24097942bba1b 0371bbfb0f6f4e11 3c231ffa33f83a1c cd29113fde32d168",
    ),
    (
        PI,
        [0x452821E638D01377, 0xBE5466CF34E90C6C, 0xBE5466CF34E90C6C, 0xC0AC29B7C97C50DD],
        "a7e8fde591651bd9 baafd0c30138319b 84a5c1a729e685b9 901d406ccebc1ba4",
    ),
]

CASES = {
    "bits": {"flux": "min(b + min(a, r), 1 - c)", "grid": 1, "pattern": "1*0", "chance": "r=0.3"},
    "two tosses": {
        "flux": "min(r, b, 1 - c, max(s, d)) - 1/2",
        "grid": 1,
        "chance": "r=3/4, s=0.1",
    },
    "whole": {"flux": "min(b, L - c, 1 + r)", "capacity": "L", "parameters": "L=3", "grid": 1},
    "real": {"flux": "min(b, 1 - c, max(r, 1/3))", "density": "min(a, 1/2 - c)"},
    "doubles": {"flux": "min(r, b, 1 - c)/3", "density": "max(a, b)"},
}


def model_of(case):
    return maxplus.Model(**{"chance": "r=0.3", **CASES[case]})


@cache
def generated(case):
    names = {}
    exec(maxplus.generate(model_of(case), "numpy").source, names)
    return names


@cache
def threefry(counter, key):
    return [
        int(x[0])
        for x in generated("bits")["_threefry"]([[x] for x in counter], [[x] for x in key])
    ]


def toss(seed, step, site, size, variable, probability):
    """As the docs define it: the uniform number is written out, to 64 binary digits."""
    word, uniform = step * -(-size // 64) + site // 64, 0
    for group in range(16):
        for digits in threefry((word, variable, group, 0), (seed, 0, 0, 0)):
            uniform = 2 * uniform + (digits >> site % 64 & 1)
    return int(Fraction(uniform, 2**64) < float(probability))


def plain_run(model, ring, steps, seed):
    """The states, and the mean flux of the step from each."""
    text = model.to_keys()["flux"].replace("1/", "Fraction(1)/")
    flux = eval(f"lambda a, b, c, d, r, s=0, L=3: Fraction({text})".replace(")/3", ")/Fraction(3)"))
    size, states, flows = len(ring), [tuple(ring)], []
    for step in range(steps + 1):
        u = states[-1]
        q = [
            flux(
                *(u[(j + k) % size] for k in (-2, -1, 0, 1)),
                *(toss(seed, step, j, size, *x) for x in enumerate(model.chances.values())),
            )
            for j in range(size)
        ]
        states.append(tuple(u[j] + q[j] - q[(j + 1) % size] for j in range(size)))
        flows.append(sum(q) / size)
    return tuple(states[:-1]), flows


@needs_c
@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN)
def test_known_answers(counter, key, answer):
    expected = [int(word, 16) for word in answer.split()]
    assert threefry(tuple(counter), tuple(key)) == expected
    library = load_library(
        "#include <stdint.h>\n#include <string.h>\n"
        + render("export.c.jinja")
        + render("tosses.c.jinja", rotations=ROTATIONS)
        + """MAXPLUS_EXPORT void once(uint64_t *counter, const uint64_t *key) {
            words x[WAYS][4] = {{{0}}};
            for (int k = 0; k < 4; k++) x[WAYS - 1][k] += counter[k];
            threefry(x, key);
            for (int k = 0; k < 4; k++) counter[k] = x[WAYS - 1][k][LANES - 1];
        }"""
    )
    words, keys = np.array(counter, np.uint64), np.array(key, np.uint64)
    library.once(words.ctypes, keys.ctypes)
    assert words.tolist() == expected


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize("case", CASES)
def test_runs_are_those_of_a_plain_simulator(case, backend):
    model, seed = model_of(case), 2**63 + 5
    for size in (1, 2, 3, 7, 63, 64, 65, 128):
        run = maxplus.simulate(
            model, random=size, steps=3, seed=seed, backend=backend, averages=True
        )
        states, flows = plain_run(model, run.states[0], 3, seed)
        assert run.states == states
        assert [means.flow for means in run.averages] == flows
        assert run.period is None


@pytest.mark.parametrize("case", CASES)
def test_back_ends_threads_and_strides_agree(case):
    model = model_of(case)
    one = maxplus.simulate(model, random=130, steps=300, every=300, seed=1)
    other = maxplus.simulate(model, random=130, steps=300, every=20, seed=1, backend="numpy")
    assert one.states[-1] == other.states[-1]
    options = {"samples": 6, "sizes": (64, 66), "transient": 7, "average": 150, "seed": 3}
    one = maxplus.diagram(model, threads=3, **options)
    other = maxplus.diagram(model, threads=1, backend="numpy", **options)
    assert np.array_equal(one.points, other.points)
    assert np.array_equal(one.errors, other.errors)


def test_a_long_ring_and_extreme_probabilities():
    runs = [
        maxplus.simulate("exclusion", random=40_001, steps=4, backend=x, chance="r=0.3")
        for x in ("auto", "numpy")
    ]
    assert np.array_equal(runs[0].cells, runs[1].cells)
    for backend in ("auto", "numpy"):
        never, always = (
            maxplus.simulate("exclusion", "1101000", chance={"r": x}, backend=backend)
            for x in (0, 1)
        )
        assert set(never.states) == {never.states[0]}
        assert always.states == maxplus.simulate("ECA184", "1101000").states


def test_cells_that_leave_their_range_stay_exact():
    model = maxplus.Model(flux="2*b + r", chance="r=0.3", grid=1)
    run = maxplus.simulate(model, "10010", steps=60, seed=4)
    assert run.states == plain_run(model, run.states[0], 60, 4)[0]
    assert max(run.states[-1]) > 2**64


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
@needs_c
def test_generated_files_repeat_the_run(case):
    model = model_of(case)
    run = maxplus.simulate(model, random=70, steps=200, seed=9, averages=True)
    first, unit, last = run.cells[0], run.unit, run.cells[-1].tolist()
    means = [
        float(sum(x or 0 for x in column) / 200) for column in zip(*run.averages[:-1], strict=True)
    ]
    halfway = generated(case)["evolve"](first, 77, unit, seed=9)
    assert generated(case)["evolve"](halfway, 123, unit, seed=9, first_step=77).tolist() == last
    assert generated(case)["measure"](first, 200, unit, seed=9) == pytest.approx(means)

    library = load_library(maxplus.generate(model, "c", name="ring").source)
    number = ctypes.c_int64 if run.exact else ctypes.c_double
    cells, averages = first.astype(np.int64 if run.exact else float), np.zeros(3)
    given = [number(unit * int(x)) for x in (1, *model.values.values())]
    sizes, tosses = map(ctypes.c_size_t, (70, 200)), map(ctypes.c_uint64, (9, 0))
    assert library.ring_measure(cells.ctypes, *sizes, *given, *tosses, averages.ctypes) == 0
    assert cells.tolist() == last
    assert averages.tolist() == pytest.approx(means)


@pytest.mark.parametrize("name", ["exclusion", "fukui-ishibashi-delay"])
def test_two_standard_errors_cover_about_95_percent(name):
    found = maxplus.diagram(
        name, samples=1500, sizes=(12, 12), transient=500, average=2000, parameters="p=0.3"
    )
    exact = {
        x.cars: float(x.flow) for x in maxplus.stationary(name, 12, parameters="p=0.3").classes
    }
    misses = abs(found.points[:, 2] - [exact[round(12 * x)] for x in found.points[:, 0]])
    is_random = found.errors > 0
    assert is_random.sum() > 500
    assert 0.93 < np.mean(misses[is_random] <= 2 * found.errors[is_random]) < 0.975
    assert misses[~is_random].max() < 1e-12


def test_the_error_allows_for_correlation():
    """x[t] = 0.6 x[t-1] + noise has twice the standard error that independent values would."""
    series = np.random.default_rng(0).normal(size=(2000, 148))
    for time in range(1, 148):
        series[:, time] += 0.6 * series[:, time - 1]
    errors, _ = standard_errors(series[:, 20:], np.ones(128))
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(series[:, 20:].mean(axis=1).std(), rel=0.08)


def test_a_row_of_the_csv_can_be_repeated_and_judges_nothing(cli):
    flags = ["--samples", 3, "--sizes", 9, "--transient", 0, "--average", 40, "--diagram", "2"]
    outcome = cli("diagram", "exclusion", *flags, "--csv", "points.csv", "--json")
    assert (outcome.status, outcome.json["off_surface"], outcome.json["exact"]) == (0, None, False)
    with open("points.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert max(float(row["error"]) for row in rows) == outcome.json["largest_error"] > 0
    for row in rows:
        run = maxplus.simulate("exclusion", row["state"], 39, seed=int(row["seed"]), averages=True)
        assert sum(means.flow for means in run.averages) / 40 == Fraction(row["Q_exact"])


@pytest.mark.slow
def test_pictures_show_points_errors_and_exact_values(tmp_path):
    options = {"samples": 8, "sizes": (10, 10), "transient": 50, "average": 200}
    found = maxplus.diagram("exclusion", diagram="p*rho1*(1 - rho1)", **options)
    assert found.plot().get_legend_handles_labels()[1] == [
        "large rings (computed)",
        "claimed (not tested)",
        "exact for that ring",
        "estimate ± 2 standard errors",
    ]
    surface = maxplus.diagram("random-PCA5-17R", **options)
    assert np.all(abs(surface.exact_flows - surface.points[:, 2]) <= 5 * surface.errors + 1e-12)
    surface.save_plot(tmp_path / "surface.pdf")
    assert (tmp_path / "surface.pdf").read_bytes().startswith(b"%PDF")
    for result in (found, surface):
        result.save_plot(tmp_path / "page.html")
        assert "large rings (computed)" in (tmp_path / "page.html").read_text("utf-8")
