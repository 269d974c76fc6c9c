import random
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from hypothesis import given, settings

import maxplus
from maxplus import Model
from maxplus.algebra.binary import lovasz
from maxplus.algebra.printing import to_text
from maxplus.checks.density import pattern_conserved
from maxplus.checks.pattern import check_pattern
from maxplus.diagrams.counterexamples import random_rings
from maxplus.diagrams.counterexamples.options import SearchOptions
from maxplus.models.modelfile import built_in
from maxplus.rules import Rule
from maxplus.rules.patterns import Pattern

import reference
from formulas import formulas

SYMBOLIC = ["reduction", "conservation", "invariance", "pattern"]
SPIKE = "min(max(a,d),b,1-c) + max(0,min(1000*a-370,371-1000*a))"


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """Every stage runs, but not far. The manual's examples run the search at its full extent."""
    reach = {"cells_by_period": (2, 2), "paired_cells_by_period": (2,), "largest_ring": 4}
    short = partial(SearchOptions, states=2**10, cycle_steps=32, **reach)
    monkeypatch.setattr("maxplus.jobs.verify.SearchOptions", short)
    monkeypatch.setattr(random_rings, "_TRANSIENT_IN_DOUBLES", 500)


def verify(*model, **keys):
    return maxplus.verify(*model, samples=100, backend="numpy", threads=1, **keys)


def statuses(report):
    return {name: str(check.status) for name, check in report.checks.items()}


def cycle_point(flux, density, ring, neighbors=5):
    flux = reference.function(flux) if isinstance(flux, str) else flux
    states = reference.cycle(flux, ring, neighbors)
    assert tuple(ring) in states
    return reference.averages(flux, density, states)


@pytest.mark.parametrize("name", ["mPCA5-17R-1", "mPCA5-17R-2", "mPCA5-93-1", "mPCA5-93-2"])
def test_the_papers_extensions(name, cli):
    outcome = cli("verify", name, "--samples", 100, "--backend", "numpy", "--json")
    found = {key: check["status"] for key, check in outcome.json["checks"].items()}
    assert found == dict.fromkeys(SYMBOLIC, "proved") | {"diagram": "supported"}
    assert (outcome.status, outcome.json["rule"]["name"]) == (0, name[1:-2])
    assert outcome.json["density_conserved"] is False

    keys, conservation = built_in()[name], outcome.json["density_conservation"]
    assert (conservation["binary"]["status"] == "proved") == ("17R" in name)
    ring = reference.ring_of(conservation["real"]["witnesses"][0])
    after = reference.step(reference.function(keys["flux"]), ring)
    density = reference.function(keys["density"])
    assert reference.mean(density, ring) != reference.mean(density, after)


def test_the_papers_flux_for_29_is_its_conjugate_reflection(cli):
    outcome = cli("verify", "mPCA5-29", "--samples", 100, "--backend", "numpy")
    assert outcome.status == 0
    assert "PCA5-29CR (number 3372206272)" in outcome.out
    assert "The paper calls it PCA5-29;" in outcome.out


def test_a_wrong_rule_shows_the_rows_and_the_relation():
    text = built_in()["mPCA5-29"]["flux"]
    check = verify(flux=text, rule="PCA5-29").checks["reduction"]
    assert check.status == "refuted"
    assert "conjugate reflection" in check.message
    rows = product((0, 1), repeat=5)
    flux = reference.function(text)
    differing = {
        x for x in rows if reference.step(flux, x)[2] != reference.table_step(3148921728, x)[2]
    }
    assert set(check.witnesses) == differing


@pytest.mark.parametrize("rule", ["17R", "93"])
@pytest.mark.parametrize(("own", "other"), [(1, 2), (2, 1)])
def test_swapped_densities_break_only_the_diagram(rule, own, other):
    keys, density = (
        built_in()[f"mPCA5-{rule}-{own}"],
        built_in()[f"mPCA5-{rule}-{other}"]["density"],
    )
    report = verify(keys["name"], density=density)
    assert statuses(report) == dict.fromkeys(SYMBOLIC, "proved") | {"diagram": "refuted"}
    [ring] = report.checks["diagram"].witnesses
    rho1, rho2, flow = cycle_point(keys["flux"], reference.function(density), ring)
    assert flow != reference.claim(keys["diagram"])(rho1, rho2)
    assert len(ring) <= 6
    assert report.exit_status == 1


def test_without_a_claim_two_cycles_refute():
    flux, density = built_in()["mPCA5-17R-1"]["flux"], built_in()["mPCA5-17R-2"]["density"]
    check = verify(flux=flux, density=density).checks["diagram"]
    first, second = (cycle_point(flux, reference.function(density), x) for x in check.witnesses)
    assert first[:2] == second[:2]
    assert first[2] != second[2]
    assert verify("mPCA5-93-1", diagram="none").checks["diagram"].status == "supported"


def test_the_narrow_spike_leaves_the_interval():
    report = verify(flux=SPIKE)
    assert (report.rule.name, report.checks["invariance"].status) == ("PCA5-93", "refuted")
    [window] = report.checks["invariance"].witnesses
    assert all(0 <= cell <= 1 for cell in window)
    assert not 0 <= reference.step(reference.function(SPIKE), window)[2] <= 1


def test_the_lovasz_extension_of_a_rule_verifies():
    for number in random.Random(0).sample(list(maxplus.rules().numbers), 12):
        report = maxplus.verify(flux=lovasz(Rule(5, number).flux_table), rule=number)
        assert statuses(report) == dict.fromkeys(SYMBOLIC[:3], "proved")


@settings(max_examples=20)
@given(formulas())
def test_invariance_agrees_with_brute_force(text):
    check, flux = maxplus.verify(flux=text).checks["invariance"], reference.function(text)
    grid = product([0, Fraction(1, 2), 1], repeat=5)
    new = [x[2] + flux(*x[:4]) - flux(*x[1:]) for x in check.witnesses or grid]
    assert all(0 <= cell <= 1 for cell in new) == (check.status == "proved")


def test_an_update_gives_back_its_flux():
    report = verify(update="min(1, c + b, a + c + d) - min(b + e, c, 1 - d)")
    assert set(statuses(report).values()) == {"proved"}
    assert report.rule.name == "PCA5-93"
    assert maxplus.equal(report.flux, "min(a + d, b, 1 - c)")


@pytest.mark.parametrize(
    "update", ["max(b, c)", "c + 1/2", "c + max(0, min(1000*a - 370, 371 - 1000*a, 1 - c))"]
)
def test_an_update_that_loses_mass_shows_a_ring(update):
    check = verify(update=update).checks["conservation"]
    [ring] = check.witnesses
    new = reference.function(update)
    assert sum(new(*reference.window(ring, j - 2, 5)) for j in range(len(ring))) != sum(ring)


@pytest.mark.parametrize(
    ("density", "pattern", "status"),
    [
        ("min(a, b, 1 - c)", "011", "proved"),
        ("min(a, 1 - b) + 5*c - 5*g", "01", "proved"),
        ("min(a, b)", "011", "refuted"),
        ("min(1 - a, b, 1 - c)", "odd", "refuted"),
    ],
)
def test_only_the_sum_of_a_density_matters(density, pattern, status):
    check = check_pattern(Model(rule="ECA184", density=density, pattern=pattern))
    assert check.status == status
    for ring in check.witnesses:
        counted = reference.mean(reference.function(density), ring) * len(ring)
        assert counted != reference.count(pattern, ring)


@pytest.mark.parametrize("pattern", ["odd", "011"])
def test_binary_conservation_agrees_with_brute_force(pattern):
    rings = [ring for size in range(1, 8) for ring in product((0, 1), repeat=size)]
    verdicts = set()
    for rule in maxplus.rules().independent[::3]:
        check = pattern_conserved(rule, Pattern.read(pattern))
        kept = all(
            reference.count(pattern, x)
            == reference.count(pattern, reference.table_step(rule.number, x))
            for x in check.witnesses or rings
        )
        assert kept == (check.status == "proved")
        verdicts.add(kept)
    assert verdicts == {True, False}


def test_a_shifted_flux_is_accepted_and_said():
    report = verify(
        "mPCA5-93-1", flux="min(a + d, b, 1 - c) + 2", diagram="2 + min(rho1 - rho2, 1 - rho1)"
    )
    assert report.exit_status == 0
    assert "Q is shifted by the constant 2" in report.notes[0]


@pytest.mark.parametrize("flux", ["min(b, 1-c, 1/3)", "min(b, 1-c)/2"])
def test_fluxes_that_keep_the_interval_and_are_no_binary_rule(flux):
    report = verify(flux=flux)
    assert report.to_json()["rule"] is None
    assert statuses(report) == {
        "reduction": "refuted",
        "conservation": "proved",
        "invariance": "proved",
    }


def test_doubles_support_but_only_exact_cycles_refute():
    assert (
        verify(flux="min(b, 1-c)/2", diagram="min(rho1, 1-rho1)/2").checks["diagram"].status
        == "supported"
    )
    [ring] = verify(flux="min(b, 1-c)/2", diagram="rho1/2").checks["diagram"].witnesses
    rho1, _, flow = cycle_point("min(b, 1-c)/2", None, ring)
    assert flow != rho1 / 2


def test_a_pattern_without_a_density_is_never_proved_for_real_rings():
    check = verify("PCA5-93", flux="min(a + d, b, 1 - c)").checks["diagram"]
    assert check.status == "supported"
    assert "binary rings only" in check.message


@pytest.mark.parametrize("neighbors", [3, 4, 6, 7])
def test_other_neighborhoods(neighbors):
    report = verify(
        flux="min(u[j-1], 1 - u[j])",
        neighbors=neighbors,
        rule="ECA184",
        diagram="min(rho1, 1 - rho1)",
    )
    assert report.exit_status == 0
    assert report.rule.neighbors == neighbors


@pytest.mark.parametrize("name", ["burgers", "fukui-ishibashi", "quick-start"])
def test_traffic_models_hold_for_all_parameters(name):
    report = verify(name, parameters={"L": "5/2", **({"M": "2/3"} if name == "burgers" else {})})
    assert report.exit_status == 0
    assert "for all L >= 0" in report.checks["invariance"].message
    assert report.checks["diagram"].status == "supported"
    assert verify(name, diagram="none").rule is not None


def test_a_family_is_refuted_with_its_parameters():
    text = "min(M, a, L - c)"
    check = verify(flux=text, capacity="L", parameters=["M"]).checks["invariance"]
    values = dict(check.parameters)
    assert (
        not 0
        <= reference.step(reference.function(text, **values), check.witnesses[0])[2]
        <= values["L"]
    )


def test_the_solvers_time_limit_gives_unknown(cli):
    flux = to_text(lovasz(Rule(3, 184).widened(7).flux_table))
    pairs = [(x, y) for x in "abcdef" for y in "abcdef" if x != y]
    zero = "+".join(f"max({x}, 2*{y}) + min({x}, 2*{y}) - {x} - 2*{y}" for x, y in pairs)
    outcome = cli(
        "verify", "--neighbors", 7, "--flux", f"{flux} + {zero}", "--seconds", 0.001, "--json"
    )
    assert (outcome.status, outcome.json["checks"]["invariance"]["status"]) == (3, "unknown")


def test_a_binary_diagram_is_proved_when_that_is_quick():
    assert verify("PCA3", seconds=600).checks["diagram"].status == "proved"
    report = verify("PCA5-42", seconds=0.001)
    assert report.checks["diagram"].status == "supported"
    assert str(report).endswith("add prove=True.")
