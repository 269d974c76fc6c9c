import csv
import shutil
import tracemalloc
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import maxplus
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.models.modelfile import built_in

import reference

needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")


@needs_c
def test_the_papers_protocol(cli):
    found = cli("diagram", "mPCA5-93-1", "--json").json
    assert (found["samples"], found["off_surface"], found["single_valued"]) == (50_000, 0, True)
    assert found["backend"] == "c"


@needs_c
@pytest.mark.parametrize("sampler", ["paper", "spread"])
@pytest.mark.parametrize(
    "keys",
    [
        {"model": "mPCA5-93-2"},
        {"model": "PCA5-57"},
        {"flux": "min(b, 1 - c)/3", "density": "min(a, b)"},
    ],
)
def test_a_seed_gives_the_same_points_everywhere(keys, sampler):
    def points(seed=7, **options):
        protocol = {"samples": 200, "sizes": (1, 8), "transient": 30, "average": 7}
        return maxplus.diagram(**keys, **protocol, sampler=sampler, seed=seed, **options).points

    first = points(backend="c", threads=1)
    assert np.array_equal(first, points(backend="c", threads=3))
    assert np.array_equal(first, points(backend="numpy", threads=2))
    assert not np.array_equal(first, points(seed=8, backend="numpy"))


@needs_c
@pytest.mark.parametrize("diagram", [None, "min(rho1 - rho2, 1 - rho1, 2/5)", "none"])
def test_a_search_gives_the_same_verdict_everywhere(diagram):
    model = maxplus.Model.load("mPCA5-93-2", diagram=diagram)
    rings = {
        "stages": (Stage.RANDOM_RINGS,),
        "samples": 200,
        "smallest_ring": 29,
        "largest_ring": 30,
    }
    in_c = search_diagram(model, SearchOptions(**rings, backend="c", threads=3))
    assert in_c == search_diagram(model, SearchOptions(**rings, backend="numpy", threads=1))
    assert in_c.status == ("refuted" if diagram and "2/5" in diagram else "supported")


def test_transients_never_refute():
    result = maxplus.diagram("mPCA5-93-1", samples=500, transient=0, average=1)
    assert (result.off_surface, result.exit_status) == (0, 0)
    assert "true cycles" in result.notes[0]
    assert maxplus.diagram(
        "mPCA5-93-1", diagram="none", samples=3000, sizes=(5, 9), transient=0, average=1
    ).single_valued


def test_a_wrong_claim_has_a_true_witness(cli):
    outcome = cli("diagram", "PCA5-17R", "--diagram", "2*rho2", "--samples", 300, "--json")
    assert outcome.status == 1
    assert outcome.json["off_surface"] > 0
    flux = reference.function(built_in()["mPCA5-17R-1"]["flux"])
    states = reference.cycle(flux, reference.ring_of(outcome.json["witnesses"][0]))
    _, rho2, flow = reference.averages(flux, "011", states)
    assert flow != 2 * rho2


def test_single_valuedness_without_a_second_density():
    assert maxplus.diagram(rule="ECA184", exhaustive=10, backend="numpy").single_valued
    result = maxplus.diagram(rule="PCA5-17R", samples=200, sizes=(20, 20), backend="numpy")
    assert (result.single_valued, result.off_surface, result.exit_status) == (False, None, 0)
    assert len(result.witnesses) == 2


@pytest.mark.parametrize("name", [name for name in built_in() if name.startswith("PCA")])
def test_binary_relations_hold_on_every_small_cycle(name):
    assert maxplus.diagram(name, exhaustive=12, backend="numpy").off_surface == 0


@pytest.mark.parametrize(
    "mode",
    [["--transient", 2, "--average", 3, "--samples", 40, "--sizes", "3:9"], ["--exhaustive", 3]],
)
def test_a_row_of_the_csv_replays_exactly(mode, cli):
    assert cli("diagram", "mPCA5-93-1", *mode, "--csv", "points.csv").status == 0
    keys = built_in()["mPCA5-93-1"]
    flux, density = reference.function(keys["flux"]), reference.function(keys["density"])
    with open("points.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 40
    for row in rows:
        transient, average = int(row["transient"]), int(row["average"])
        states = reference.evolve(flux, reference.ring_of(row["state"]), transient + average - 1)
        point = reference.averages(flux, density, states[transient:])
        assert point == tuple(Fraction(row[f"{key}_exact"]) for key in ("rho1", "rho2", "Q"))
        assert tuple(map(float, point)) == tuple(float(row[key]) for key in ("rho1", "rho2", "Q"))
        assert int(row["K"]) == len(states[0])


def test_a_csv_that_cannot_be_written_is_refused_before_the_run(cli, monkeypatch):
    monkeypatch.setattr(maxplus, "diagram", None)
    outcome = cli("diagram", "PCA3", "--csv", "missing/points.csv")
    assert outcome.status == 2
    assert "missing" in outcome.err


def test_the_spread_sampler_covers_what_the_papers_misses():
    def tenths(sampler):
        result = maxplus.diagram("mPCA5-93-1", samples=2000, sizes=(80, 80), sampler=sampler)
        return np.histogram(result.points[:, 0], bins=10, range=(0, 1))[0]

    assert tenths("paper")[[0, 1, 8, 9]].sum() == 0
    assert tenths("spread").min() > 50


def test_rings_are_streamed_and_not_kept():
    maxplus.diagram("PCA5-17R", samples=10)
    tracemalloc.start()
    maxplus.diagram(
        "PCA5-17R", samples=40_000, sizes=(1000, 1000), transient=1000, average=1, threads=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000 * 1000 / 3


def test_doubles_never_refute():
    result = maxplus.diagram(
        flux="min(b, 1 - c)/2", diagram="rho1", samples=50, sizes=(5, 5), backend="numpy"
    )
    assert (result.off_surface, result.exit_status, result.single_valued) == (0, 3, None)
    assert "doubles" in result.notes[0]


def test_fitting_needs_no_claim(cli):
    found = cli(
        "diagram",
        "PCA5-93",
        "--diagram",
        "none",
        "--exhaustive",
        12,
        "--backend",
        "numpy",
        "--fit",
        "--json",
    ).json
    assert maxplus.equal(found["formula"], "min(rho1 - rho2, 1 - rho1)")


def test_a_very_long_ring_that_has_not_settled_is_undecided():
    result = maxplus.diagram("PCA5-17R", sizes=(70_000, 70_000), samples=2, transient=3, average=1)
    assert (result.off_surface, result.exit_status) == (0, 3)
    assert "10,000 cells" in result.notes[0]


def test_an_exhaustive_search_counts_each_cycle_once():
    text = "min(b, 1 - c) + 1/7"
    grids = ([Fraction(k, m) for k in range(m + 1)] for m in (1, 2, 3, 4))
    rings = {ring for grid in grids for size in (1, 2, 3) for ring in product(grid, repeat=size)}
    cycles = (reference.cycle(reference.function(text), ring) for ring in rings)
    least = {min(x[k:] + x[:k] for x in states for k in range(len(x))) for states in cycles}
    assert maxplus.diagram(flux=text, exhaustive=3, backend="numpy").samples == len(least)


def test_averages_that_conflict_are_judged_on_their_true_cycles(monkeypatch):
    at_once = {"diagram": "none", "samples": 600, "sizes": (3, 9), "transient": 0, "average": 1}
    found = maxplus.diagram("mPCA5-17R-1", **at_once)
    assert len(np.unique(found.points, axis=0)) > len(np.unique(found.points[:, :2], axis=0))
    assert found.single_valued and "on the true cycles of these rings" in str(found)
    assert "share their densities and differ in Q" in found.notes[0]
    monkeypatch.setattr("maxplus.diagrams.settling.MAX_CYCLE_SIZE", 2)
    found = maxplus.diagram("mPCA5-17R-1", **at_once)
    assert found.single_valued is None and "left undecided" in found.notes[0]
