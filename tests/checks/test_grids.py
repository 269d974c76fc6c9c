"""With a grid, every check speaks of the cells on that grid alone."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maxplus
from maxplus import Model
from maxplus.checks import invariance
from maxplus.checks.conservation import check_conservation, recovered_flux
from maxplus.checks.density import density_conservation
from maxplus.checks.invariance import check_invariance
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.pipeline import run_search, search_diagram
from maxplus.diagrams.refutation import refutation_on_ring
from maxplus.errors import InputError, UndecidedError

import reference

EBCA2 = "min(min(b,L-c)+min(a,L-b,L-c), L-c+min(b,L-c,L-d))"
TWO_BRANCHES = "Q = 2*rho1 or Q = 2 - rho1"
BETWEEN = "max(0, min(b, 1 - b))"  # zero on whole cells


def ebca2(**keys):
    return Model(flux=EBCA2, capacity="L", parameters={"L": 2}, **keys)


def test_a_multi_value_automaton_is_judged_on_its_own_cells():
    keys = {"samples": 60, "backend": "numpy"}
    report = maxplus.verify(ebca2(grid=1, diagram=TWO_BRANCHES), **keys)
    assert report.checks["invariance"].message.endswith("for all whole L >= 0")
    assert (report.checks["diagram"].status, report.exit_status) == ("supported", 0)
    assert "prove=True" in str(report).splitlines()[-1]
    [ring] = maxplus.verify(ebca2(diagram=TWO_BRANCHES), **keys).checks["diagram"].witnesses
    assert any(cell.denominator > 1 for cell in ring)


def test_its_two_branches_are_fitted():
    found = maxplus.diagram(ebca2(grid=1), exhaustive=10, fit=True, backend="numpy")
    assert found.formula == ebca2(diagram=TWO_BRANCHES).diagram


def test_a_flux_that_keeps_only_whole_cells_in_range_runs():
    model = Model(flux=f"min(b, 2 - c) + 3*{BETWEEN}", capacity=2, diagram="min(rho1, 2 - rho1)")
    assert check_invariance(model).status == "refuted"
    found = maxplus.diagram(model, grid=1, samples=50, sizes=(5, 9), backend="numpy")
    assert (found.off_surface, found.exit_status) == (0, 0)
    with pytest.raises(InputError, match="no denominator to choose"):
        maxplus.diagram(model, grid=1, denominator=3)


@pytest.mark.parametrize("grid", [Fraction(1), Fraction(1, 2)])
def test_invariance_agrees_with_every_window(grid):
    chance, verdicts = random.Random(0), set()
    pieces = ["a", "1 - b", "2*a", "a/2", "1/2", "1/3", "1", "2 - 2*b", "max(0, 2*a - 1)"]
    levels = [k * grid for k in range(int(1 / grid) + 1)]
    for _ in range(25):
        text = f"min({', '.join(chance.sample(pieces, 3))})"
        check = check_invariance(Model(flux=text, neighbors=3, grid=grid))
        flux = reference.function(text)
        windows = check.witnesses or list(product(levels, repeat=3))
        assert all(cell in levels for window in windows for cell in window)
        is_kept = all(b + flux(a, b) - flux(b, c) in levels for a, b, c in windows)
        assert is_kept == check.holds, text
        verdicts.add(is_kept)
    assert verdicts == {True, False}


def test_a_cell_that_stays_in_range_may_leave_the_grid():
    check = check_invariance(Model(flux="min(b, L - c)/2", capacity="L", grid=1))
    assert check.message.endswith("which is not whole")


def test_where_the_solver_gives_up_on_a_family_the_given_values_are_named(monkeypatch):
    escape = invariance.find_outside

    def only_for_given_values(next_cell, domain, seconds):
        if not domain.fixed:
            raise UndecidedError("the time is up")
        return escape(next_cell, domain, seconds)

    monkeypatch.setattr(invariance, "find_outside", only_for_given_values)
    uncached = check_invariance.__wrapped__
    check = uncached(ebca2(grid=1))
    assert (check.status, check.parameters) == ("proved", (("L", 2),))
    assert check.message.endswith("with L = 2, as given; for other values, the time is up")
    assert uncached(Model(flux=EBCA2, capacity="L", grid=1)).status == "unknown"


def test_sums_that_are_kept_only_on_the_grid():
    update = f"c + min(b, 2 - c) - min(c, 2 - d) + {BETWEEN}"
    assert check_conservation(Model(update=update, capacity=2)).status == "refuted"
    whole = Model(update=update, capacity=2, grid=1, density=BETWEEN)
    assert check_conservation(whole).status == "proved"
    assert recovered_flux(whole) == maxplus.parse("min(b, 2 - c)")
    assert density_conservation(whole)["grid"].status == "proved"


def test_witnesses_of_changing_sums_lie_on_the_grid():
    keys = {"capacity": 3, "grid": 1}
    leak = check_conservation(Model(update="c + max(0, min(c, 2 - c))", **keys))
    change = density_conservation(Model(flux="min(b, 3 - c)", density="min(a, 1)", **keys))["grid"]
    for [ring] in (leak.witnesses, change.witnesses):
        assert all(cell.denominator == 1 for cell in ring)


@pytest.mark.parametrize("stage", [Stage.SMALL_RINGS, Stage.SHORT_CYCLES, Stage.RANDOM_RINGS])
def test_no_stage_leaves_the_grid(stage):
    options = SearchOptions(
        (stage,), states=100, cells_by_period=(3, 2), samples=40, largest_ring=4, backend="numpy"
    )
    keys = {"flux": "min(b, 3 - c)", "capacity": 3, "grid": "3/2", "diagram": "rho2 = 0"}
    off_grid = Model(**keys, density="max(0, min(a, 3/2 - a), min(a - 3/2, 3 - a))")
    assert run_search(off_grid, options).verdict.status == "supported"
    [ring] = search_diagram(Model(**keys, density="min(a, 3 - a)"), options).witnesses
    assert set(ring) <= {0, Fraction(3, 2), 3}


def test_a_ring_off_the_grid_is_never_a_witness():
    with pytest.raises(UndecidedError, match="no ring of whole cells"):
        refutation_on_ring(ebca2(grid=1, diagram=TWO_BRANCHES), (Fraction(3, 2),), 5)
