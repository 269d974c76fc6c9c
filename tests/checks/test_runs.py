"""The checks of a law with memory, which are about the rows that a run reaches."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maxplus
from maxplus import Model
from maxplus.checks.conservation import check_conservation
from maxplus.checks.density import density_conservation
from maxplus.checks.invariance import check_invariance
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.pipeline import search_diagram

import reference

SLOW = "min(b - max(0, prev(b) + prev(c) - L), L - c)"


def leaves(flux, ring, steps, full=1):
    rows = [row for _, row in reference.pair_run(flux, ring, steps)]
    return not all(0 <= cell <= full for row in rows for cell in row)


@pytest.mark.parametrize("grid", ["1", "none"])
def test_slow_start_keeps_its_range_for_every_capacity(grid):
    check = check_invariance(Model.load("slow-start", grid=grid))
    assert check.status == "proved" and not check.parameters
    assert "L >= 0" in check.message and "with q >= 0" in check.message


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": "min(prev(b), 1 - c)"},
        {"flux": "min(prev(b), 1 - c)", "grid": "1/2"},
        {"flux": "min(prev(b), 1 - prev(c))", "grid": 1},
    ],
)
def test_a_run_that_leaves_the_range_is_the_witness(keys):
    check = check_invariance(Model(**keys))
    assert check.status == "refuted" and "the run from two equal rows" in check.message
    assert leaves(reference.remembering(keys["flux"]), check.witnesses[0], 24)


def test_a_run_may_leave_the_grid():
    check = check_invariance(Model(flux="min(b, 1 - c, (b + prev(b))/2)", grid=1))
    assert check.status == "refuted" and "not whole" in check.message
    family = Model(flux="min(b - max(0, prev(b + c) - L)/2, L - c)", capacity="L", grid=1)
    assert "not whole" in check_invariance(family).message


def test_a_law_that_leaves_the_halves_may_keep_binary_cells():
    assert check_invariance(Model(flux="min(prev(b), 1 - c)", grid=1)).status == "proved"
    flux = reference.remembering("min(prev(b), 1 - c)")
    assert not any(leaves(flux, ring, 8) for ring in product((0, 1), repeat=6))


@pytest.mark.slow
def test_random_laws_are_judged_as_brute_force_judges_them():
    chance, statuses = random.Random(1), set()
    terms = ["b", "1 - c", "prev(b)", "1 - prev(c)", "prev(a)", "1 - prev(b)", "a", "prev(c)"]
    forms = ["min(b - min({}, prev(b)), {}, 1 - c)", "min(max({}, {}), {}, 1 - prev(c))"]
    for _ in range(30):
        text = chance.choice(forms).format(*chance.sample(terms, 3))
        check, flux = check_invariance(Model(flux=text, grid=1)), reference.remembering(text)
        statuses.add(str(check.status))
        if check.status == "refuted":
            assert leaves(flux, check.witnesses[0], 24), text
        elif check.status == "proved":
            assert not any(leaves(flux, ring, 8) for ring in product((0, 1), repeat=7)), text
    assert statuses >= {"proved", "refuted"}


def test_an_update_with_memory_gives_up_its_flux():
    inflow = SLOW.replace("L", "1")
    update = f"c + {inflow} - {inflow.replace('c', 'd').replace('b', 'c')}"
    report = maxplus.verify(update=update)
    assert report and maxplus.equal(report.flux, inflow)


def test_conservation_is_refuted_only_by_a_run():
    check = check_conservation(Model(update="c + max(0, c - prev(c)) + b - c"))
    assert check.status == "refuted" and ", then " in check.message  # the first step keeps the sum
    assert check_conservation(Model(update="prev(b)")).status == "unknown"  # true, in every run


@pytest.mark.parametrize(("density", "holds"), [("2*a - b", True), ("min(a, prev(a))", False)])
def test_a_second_density_that_looks_back(density, holds):
    [check] = density_conservation(Model.load("slow-start", density=density)).values()
    assert check.holds is holds


@pytest.mark.parametrize("stage", [Stage.SMALL_RINGS, Stage.SHORT_CYCLES, Stage.RANDOM_RINGS])
def test_each_stage_gives_the_first_row_of_a_run(stage):
    model = Model.load("slow-start", diagram="Q <= 1/2 - rho1/2", grid="none")
    verdict = search_diagram(model, SearchOptions((stage,), samples=200, backend="numpy"))
    flux = reference.remembering(SLOW, L=1)
    rho1, _, flow = reference.pair_averages(
        flux, None, reference.pair_cycle(flux, verdict.witnesses[0])[1]
    )
    assert verdict.status == "refuted" and flow > (1 - rho1) / 2


def test_slow_start_has_two_branches():
    found = maxplus.diagram("slow-start", exhaustive=10, fit=True, backend="numpy")
    points = set(map(found.cloud.points.point, range(found.samples)))
    assert {flow for rho1, _, flow in points if rho1 == Fraction(2, 5)} == {
        Fraction(2, 5),
        Fraction(3, 10),
    }
    assert found.off_surface == 0
    assert maxplus.equal(found.formula, "Q = rho1 or Q = (1 - rho1)/2")
