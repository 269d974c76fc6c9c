"""Exact steady states, against known values and brute force."""

from fractions import Fraction
from math import sqrt

import pytest
import sympy

import maxplus
from maxplus.errors import InputError, LimitError

import chains

P = sympy.Symbol("p")
TWO_TOSSES = "min(b, 1 - c, max(min(r, 1 - a), min(s, a)))"


def listed(found, **values):
    return sorted((x.states, x.flow.subs(values)) for x in found.classes for _ in range(x.copies))


@pytest.mark.parametrize(
    ("name", "size", "cars", "rho2", "flow"),
    [
        ("exclusion", 4, 2, None, "3/16"),
        ("exclusion", 6, 3, None, "13/76"),
        ("exclusion", 8, 4, None, "21/128"),
        ("exclusion", 10, 3, None, "17/132"),
        ("random-PCA5-17R", 8, 4, "1/8", "7/22"),
        ("random-PCA5-17R", 10, 6, "1/5", "41/85"),
        ("fukui-ishibashi-delay", 8, 2, None, "23/64"),
        ("fukui-ishibashi-delay", 10, 3, None, "91/220"),
    ],
)
def test_known_values_from_the_chain_and_from_the_weights(name, size, cars, rho2, flow):
    for options in ({}, {"parameters": "p"}, {"by_weights": True}):
        rows = maxplus.stationary(name, size, cars, **options).to_json()["classes"]
        flows = {sympy.sympify(x["flow"]).subs(P, "1/2") for x in rows if x["rho2"] == rho2}
        assert flows == {sympy.sympify(flow)}


def test_the_command(cli):
    flags = ["--flux", "min(r, b, 1 - c)", "--chance", "r=p", "--size", 4, "--cars", 2, "--json"]
    [steady] = cli("stationary", *flags).json["classes"]
    assert (steady["cars"], steady["states"], steady["rho2"]) == (2, 6, None)
    assert sympy.cancel(sympy.sympify(steady["flow"]) - P * (2 - P) / (2 * (3 - 2 * P))) == 0


@pytest.mark.parametrize("name", chains.FLUXES)
def test_every_class_of_small_rings(name):
    for size in range(1, 8):
        for cars in range(size + 1):
            expected = chains.classes(chains.FLUXES[name], size, cars, [Fraction(3, 10)])
            assert listed(maxplus.stationary(name, size, cars, parameters="p=3/10")) == expected
            assert (
                listed(maxplus.stationary(name, size, cars, parameters="p"), p="3/10") == expected
            )


def test_two_probabilities_and_steady_states_that_are_no_product():
    def flux(a, b, c, d, r, s):
        return min(b, 1 - c, s if a else r)

    expected = chains.classes(flux, 7, 3, [Fraction(1, 3), Fraction(4, 5)])
    for chance in ("r=p, s=t", "r=p, s=4/5", "r=1/3, s=0.8"):
        found = maxplus.stationary(flux=TWO_TOSSES, chance=chance, size=7, cars=3)
        assert listed(found, p="1/3", t="4/5") == expected


def test_a_capacity_of_two_and_a_shifted_flux():
    model = maxplus.Model(
        flux="min(b, L - c, 1 + r) - 1/3", capacity="L", parameters="L=2", chance="r=p"
    )
    expected = chains.classes(
        lambda a, b, c, d, r: min(b, 2 - c, 1 + r) - Fraction(1, 3),
        5,
        4,
        [Fraction(1, 7)],
        levels=3,
    )
    assert listed(maxplus.stationary(model, 5, 4), p="1/7") == expected


def test_a_steady_state_of_high_degree_agrees_with_the_one_in_numbers():
    keys = {
        "flux": "min(b, 1 - c, max(r, min(s, a, d)))",
        "chance": "r=p, s=1/3",
        "size": 10,
        "cars": 5,
    }
    [general] = maxplus.stationary(**keys).classes
    [special] = maxplus.stationary(**keys, parameters="p=2/7").classes
    assert sympy.degree(sympy.denom(general.flow)) > 15
    assert general.flow.subs(P, "2/7") == special.flow


def test_with_no_chance_the_classes_are_cycles():
    for model in ("ECA184", maxplus.Model.load("exclusion", parameters="p=1")):
        assert {x.flow for x in maxplus.stationary(model, 9, 6).classes} == {sympy.Rational(1, 3)}


def test_large_rings_approach_the_limit():
    found = maxplus.stationary(
        "exclusion", 400, 120, by_weights=True, limit=True, parameters="p=0.3"
    )

    def limit(rho1):
        return (1 - sqrt(1 - 4 * 0.3 * rho1 * (1 - rho1))) / 2

    assert 0 < found.classes[0].flow - limit(0.3) < 0.1 / 400
    assert [flow for _, _, flow in found.limit] == pytest.approx(
        [limit(x) for x, _, _ in found.limit]
    )
    assert found.to_json()["limit"]["status"] == "computed"
    assert "not proved" in str(found)


def test_the_surface_is_the_limit_of_the_exact_values():
    surface = maxplus.stationary("random-PCA5-17R", limit=True).limit
    rho1, rho2, flow = surface[len(surface) // 2]
    exact = maxplus.stationary("random-PCA5-17R", 100, round(100 * rho1), by_weights=True).classes
    assert abs(min(exact, key=lambda x: abs(x.rho2 - rho2)).flow - flow) < 0.01


def test_a_density_that_is_not_conserved_is_averaged_under_the_weights():
    by_chain, by_weights = (
        maxplus.stationary("exclusion", 9, pattern="110", parameters="p", by_weights=x).classes
        for x in (False, True)
    )
    assert [(x.rho2, x.flow) for x in by_chain] == [(x.rho2, x.flow) for x in by_weights]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"size": 40, "cars": 20}, LimitError, "3,000 states"),
        ({"size": 40}, LimitError, "20 cars"),
        ({"size": 500, "by_weights": True, "parameters": "p"}, LimitError, "200 cells"),
        ({"size": 12, "cars": 6, "flux": TWO_TOSSES, "chance": "r=x, s=y"}, LimitError, "several"),
        ({"size": 4, "cars": 5}, InputError, "from 0 to 4"),
        ({}, InputError, "number of cells"),
        ({"size": 4, "grid": "1/2"}, InputError, "whole cells only"),
        ({"size": 4, "flux": "min(r, b)"}, InputError, "can become"),
        ({"limit": True, "parameters": "p"}, InputError, "give a value for p"),
        ({"size": 9, "by_weights": True, "weight": "10=3"}, InputError, "no proved weights"),
        ({"size": 9, "by_weights": True, "parameters": "p=1"}, InputError, "0 < p < 1"),
    ],
)
def test_refusals(options, error, words):
    with pytest.raises(error, match=words):
        maxplus.stationary("exclusion", **options)
