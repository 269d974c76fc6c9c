"""`forms`. Its formulas are run as plain Python text, beside the plain simulator."""

import random
import re
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, product
from pathlib import Path

import pytest
import sympy

import maxplus
from maxplus import Model
from maxplus.heights import conversion
from maxplus.heights.max_min import MaxMinForm
from maxplus.heights.window import height

import reference

GROUPS = [f"PCA5-{number}" for number in range(1, 116)]
HALF = Fraction(1, 2)

forms_of = cache(maxplus.forms)


class Unrolled:
    """One period of a sequence that rises by `rise` from each period to the next."""

    def __init__(self, period, rise):
        self.period, self.rise = period, rise

    def __getitem__(self, index):
        assert index == int(index)
        turns, place = divmod(int(index), len(self.period))
        return self.period[place] + turns * self.rise


def value(text, **names):
    exact = re.sub(r"(?<![A-Za-z\d])(\d+)", r"Fraction(\1)", text)
    return eval(exact, {"Fraction": Fraction, **names})


def step_of_heights(text, ring, values):
    heights = Unrolled([0, *accumulate(ring[:-1])], sum(ring))
    new = [value(text, F=heights, j=j, **values) for j in range(len(ring) + 1)]
    return tuple(after - before for before, after in pairwise(new))


def step_of_particles(text, ring, values, mass):
    sites = [j for j, cell in enumerate(ring) for _ in range(int(cell / mass))]
    new = [value(text, x=Unrolled(sites, len(ring)), i=i, **values) for i in range(len(sites))]
    assert new == sorted(new)
    return tuple(mass * sum(site % len(ring) == j for site in new) for j in range(len(ring)))


def random_rings(levels, count=12):
    chance = random.Random(0)
    return [tuple(chance.choices(levels, k=chance.randint(1, 9))) for _ in range(count)]


def assert_forms_agree(found, step, rings, mass=1, **values):
    flux = reference.function(found.flux, **values)
    for ring in rings:
        expected = step(ring)
        assert reference.step(flux, ring, found.model.neighbors) == expected
        assert step_of_heights(found.height, ring, values) == expected
        if found.lagrange and all(cell % mass == 0 for cell in ring):
            assert step_of_particles(found.lagrange, ring, values, mass) == expected


def assert_witness_crosses(found, flux, holds):
    lower, upper = found.monotonicity.witnesses
    cells = [[after - before for before, after in pairwise(heights)] for heights in (lower, upper)]
    assert all(map(holds, cells[0] + cells[1]))
    assert all(low <= high for low, high in zip(lower, upper, strict=True))
    assert lower[2] - flux(*cells[0]) > upper[2] - flux(*cells[1])


def is_monotone_by_brute_force(flux):
    windows = []
    for cells, start in product(product((0, 1), repeat=4), range(3)):
        heights = list(accumulate(cells, initial=start))
        windows.append((heights, heights[2] - flux(*cells)))
    return not any(
        new_low > new_high and all(map(int.__le__, low, high))
        for (low, new_low), (high, new_high) in product(windows, repeat=2)
    )


def test_exactly_28_groups_are_monotone_and_the_others_have_a_witness():
    for name in GROUPS:
        found = forms_of(name)
        flux = reference.table_flux(found.model.rule.flux_table[::-1])
        assert found.monotone == is_monotone_by_brute_force(flux)
        assert (found.lagrange is not None) == found.monotone
        if not found.monotone:
            assert_witness_crosses(found, flux, lambda cell: cell in (0, 1))
    assert sum(forms_of(name).monotone for name in GROUPS) == 28


def test_the_three_forms_of_a_rule_agree_with_its_table():
    monotone = [name for name in GROUPS if forms_of(name).monotone]
    for name in [*monotone, "PCA5-93", "PCA5-17R", "ECA184", "ECA226", "PCA4-2"]:
        found = forms_of(name)
        rule = found.model.rule

        def step(ring, rule=rule):
            return reference.table_step(rule.number, ring, rule.neighbors)

        every_window = [int(x) for x in "00000100011001010011101011011111"]
        assert_forms_agree(found, step, [tuple(every_window), *random_rings((0, 1), 3)])


def test_the_spelling_of_rule_184(cli):
    outcome = cli("forms", "ECA184", "--json")
    assert outcome.status == 0
    assert {key: outcome.json[key] for key in ("flux", "height", "lagrange", "monotone")} == {
        "flux": "min(a, 1 - b)",
        "height": "max(F[j-1], F[j+1] - 1)",
        "lagrange": "min(x[i] + 1, x[i+1] - 1)",
        "monotone": True,
    }
    assert outcome.json["latex"]["height"] == r"\max(F_{j-1}^{n},\,F_{j+1}^{n} - 1)"


@pytest.mark.parametrize("name", ["burgers", "fukui-ishibashi", "quick-start"])
def test_the_traffic_families_have_their_forms_for_all_parameters(name):
    found = maxplus.forms(name)
    assert found.monotone and found.lagrange and not found.equality.parameters
    for values in ({"L": 3, "M": 2}, {"L": 2, "M": 0}):
        flux = reference.function(Model.load(name).to_keys()["flux"], **values)
        rings = random_rings(range(values["L"] + 1)) + random_rings((0, HALF, 2), 4)
        assert_forms_agree(found, lambda ring, q=flux: reference.step(q, ring), rings, **values)


@pytest.mark.parametrize(
    ("keys", "new_height", "new_site"),
    [
        ({"flux": "b - max(0, b + c - 1)"}, "max(F[j-1], F[j+1] - 1)", "min(x[i] + 1, x[i+1] - 1)"),
        ({"flux": "min(b, 1 - c) + 2"}, "max(F[j-1] - 2, F[j+1] - 3)", "min(x[i] + 1, x[i+1] - 1)"),
        ({"flux": "b/2"}, "F[j-1]/2 + F[j]/2", None),
        ({"flux": "min(b, 1 - c, 1/2)"}, "max(F[j-1], F[j] - 1/2, F[j+1] - 1)", None),
        (
            {"flux": "min(b, 1 - c, 1/2)", "grid": "1/2"},
            "max(F[j-1], F[j] - 1/2, F[j+1] - 1)",
            "min(x[i] + 1, x[i+1], x[i+2] - 1)",
        ),
        (
            {"flux": "min(b, 1 - c)", "grid": "1/100"},
            "max(F[j-1], F[j+1] - 1)",
            "min(x[i] + 1, x[i+100] - 1)",
        ),
        ({"flux": "0"}, "F[j]", "x[i]"),
    ],
)
def test_a_monotone_flux_gets_its_short_form(keys, new_height, new_site):
    found = maxplus.forms(**keys)
    assert (found.monotone, found.height, found.lagrange) == (True, new_height, new_site)
    flux, mass = reference.function(keys["flux"]), Fraction(keys.get("grid", 1))
    rings = random_rings((0, HALF, 1), 4) + random_rings((0, 1), 4)
    assert_forms_agree(found, lambda ring: reference.step(flux, ring), rings, mass)


def test_an_update_has_the_forms_of_its_flux():
    found = maxplus.forms(update="c + min(b, 1 - c) - min(c, 1 - d)")
    assert (found.height, found.lagrange) == (
        "max(F[j-1], F[j+1] - 1)",
        forms_of("ECA184").lagrange,
    )


def test_real_cells_get_minima_within_the_maximum_too():
    nested = [forms_of(name) for name in GROUPS if forms_of(name).height.count("min") > 1]
    binary = next(found for found in nested if found.monotone)
    real = maxplus.forms(flux=binary.flux)
    flux = reference.function(binary.flux)
    rings = random_rings([Fraction(k, 5) for k in range(6)]) + random_rings((0, 1))
    assert real.monotone and real.lagrange and len(real.height) <= len(binary.height)
    assert_forms_agree(real, lambda ring: reference.step(flux, ring), rings)


def test_a_model_is_judged_on_its_own_cells():
    text = "min(b, 2 - c) + 3*max(0, min(b, 1 - b))"
    real = maxplus.forms(flux=text, capacity=2)
    assert (real.monotone, real.lagrange, real.exit_status) == (False, None, 0)
    flux = reference.function(text)
    assert_witness_crosses(real, flux, lambda cell: 0 <= cell <= 2)
    assert_forms_agree(real, lambda ring: reference.step(flux, ring), random_rings((0, HALF, 2)))
    whole = maxplus.forms(flux=text, capacity=2, grid=1)
    assert (whole.monotone, whole.height) == (True, "max(F[j-1], F[j+1] - 2)")


def test_a_family_that_is_monotone_only_as_given_says_so():
    text = "min(b, 1 - c) + min(M, max(0, a + d - 1))"
    given = maxplus.forms(flux=text, parameters={"M": 0})
    assert (given.monotone, given.height) == (True, "max(F[j-1], F[j+1] - 1)")
    assert given.equality.parameters == (("M", 0),) and "with M = 0" in given.equality.message
    free = maxplus.forms(flux=text, parameters=["M"])
    flux = reference.function(text, **dict(free.monotonicity.parameters))
    assert_witness_crosses(free, flux, lambda cell: 0 <= cell <= 1)


@pytest.mark.parametrize("grid", [None, 1])
def test_a_wrong_form_is_never_shown(monkeypatch, grid):
    def wrong(scope, deadline):
        return MaxMinForm(scope.window, ((height(-1),),))

    monkeypatch.setattr(conversion._Family, "max_min_form", wrong)
    found = maxplus.forms(flux="min(b, 1 - c)", grid=grid)
    assert (found.height, found.lagrange) == ("max(F[j-1], F[j+1] - 1)", None)
    assert "differs from the model" in found.notes[-1]


def test_bad_input_is_refused(cli):
    for arguments, words in [
        (["--update", "min(b, c)"], "no flux"),
        (["ECA184", "--seconds", 0], "above 0"),
        (["ECA184", "--latex", "missing/forms.tex"], "no folder"),
    ]:
        outcome = cli("forms", *arguments)
        assert outcome.status == 2 and words in outcome.err


def test_the_latex_compiles(cli, pdflatex):
    for name in ("burgers", "PCA5-93"):
        assert cli("forms", name, "--latex", f"{name}.tex").status == 0
    body = r"\begin{document}\input{burgers}\input{PCA5-93}\end{document}"
    Path("page.tex").write_text(r"\documentclass{article}\usepackage{amsmath}" + body)
    pdflatex(Path("page.tex").resolve())


def test_the_forms_are_sympy_expressions_too():
    height, site = sympy.IndexedBase("F"), sympy.IndexedBase("x")
    b, c, i, j, capacity, limit = sympy.symbols("b c i j L M")
    found = maxplus.forms("burgers").expressions
    assert found["flux"].subs({b: 3, c: 2, capacity: 4, limit: 5}) == 2
    assert found["height"].func is sympy.Max and found["lagrange"].func is sympy.Min
    assert set(found["height"].args) == {height[j - 1], height[j] - limit, height[j + 1] - capacity}
    assert set(found["lagrange"].args) == {site[i] + 1, site[i + capacity] - 1, site[i + limit]}
    assert maxplus.forms("PCA5-93").expressions["lagrange"] is None
