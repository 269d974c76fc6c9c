"""Proofs on a grid for models with memory, against brute force and with damaged certificates."""

import copy
import json
import random
from functools import cache
from itertools import pairwise, product

import pytest

import maxplus
from maxplus import Model
from maxplus.proof.finite import checker
from maxplus.proof.finite.prover import statement_of

import reference

SLOW = "min(b - max(0, prev(b) + prev(c) - 1), 1 - c)"
BRANCHES = "Q = rho1 or Q = (1 - rho1)/2"


@cache
def proved():
    return maxplus.prove(flux=SLOW, grid=1, diagram=BRANCHES)


def certificate(**changes):
    document = json.loads(proved().certificate.text)
    document["model"] |= changes
    return document


@cache
def points(flux, density=None, largest=8):
    flux, density = reference.remembering(flux), density and reference.remembering(density)
    rings = (
        x for size in range(1, largest + 1) for x in product((0, 1), repeat=size) if x[0] <= min(x)
    )
    return {reference.pair_averages(flux, density, reference.pair_cycle(flux, x)[1]) for x in rings}


def test_slow_start_has_its_two_branches_on_every_ring():
    assert certificate()["format"] == 5
    assert "every run from two equal rows" in maxplus.check(certificate()).message
    assert "start from two equal rows" in proved().latex.replace("starts", "start")
    assert all(flow in (rho1, (1 - rho1) / 2) for rho1, _, flow in points(SLOW))


def test_one_branch_alone_is_refuted_by_a_run():
    proof = maxplus.prove("slow-start", diagram="min(rho1, (1 - rho1)/2)")
    flux = reference.remembering(SLOW)
    rho1, _, flow = reference.pair_averages(
        flux, None, reference.pair_cycle(flux, proof.witnesses[0])[1]
    )
    assert proof.status == "refuted" and flow != min(rho1, (1 - rho1) / 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": SLOW, "density": "min(a, prev(a))", "diagram": "rho1 - rho2"},
        {"flux": "min(b, 1 - c)", "density": "min(a, 1 - prev(a))", "diagram": "rho2"},
        {"update": f"c + {SLOW} - {SLOW.replace('c', 'd').replace('b', 'c')}", "diagram": BRANCHES},
    ],
)
def test_a_density_or_an_update_may_look_back(keys):
    assert maxplus.prove(grid=1, **keys).status == "proved"


@pytest.mark.parametrize(
    "changes",
    [
        {"diagram": "Q = rho1"},
        {"diagram": "Q = rho1 or Q = 1 - rho1"},
        {"flux": "min(b, 1 - c)"},
        {"flux": SLOW + " + 1"},
        {"flux": "min(prev(b), 1 - prev(c))"},
        {"flux": SLOW.replace("prev(b)", "prev(prev(b))")},
        {"flux": SLOW.replace("prev(b)", "prev(e)")},
        {"capacity": "2"},
        {"diagram": "Q = prev(rho1)"},
    ],
)
def test_another_theorem_does_not_follow(changes):
    with pytest.raises(checker.Rejected):
        checker.accept(certificate(**changes))


def test_format_3_cannot_look_back():
    with pytest.raises(checker.Rejected, match="unknown name"):
        checker.accept(certificate() | {"format": 3})


def test_a_run_that_leaves_the_range_rejects_even_a_trivial_diagram():
    bound = {"planes": [[-5, 0, 0, 1]], "factors": [1], "weights": [0]}
    lemmas = [{"automaton": [[0] * 4], "bounds": [bound]}]
    model = Model(flux=SLOW, grid=1, diagram="Q <= 5")
    checker.accept({**statement_of(model), "lemmas": lemmas})
    leaving = Model.load(model, flux="min(prev(b), 1 - prev(c))")
    with pytest.raises(checker.Rejected, match="out of range"):
        checker.accept({**statement_of(leaving), "lemmas": lemmas})


def test_the_checkers_words_hold_those_of_every_run():
    budget = checker.Budget(10**8, lambda: None)
    image = checker.grid_setting(checker.read_grid_theorem(certificate()), budget).tables.image
    for ring in product((0, 1), repeat=7):
        pairs = reference.pair_run(reference.remembering(SLOW), ring, 8)
        rows = [[int(2 * x + y) for y, x in zip(*pair, strict=True)] for pair in pairs]
        for row, later in pairwise(rows):
            assert [image[tuple(reference.window(row, j - 2, 5))] for j in range(7)] == later


def damaged(value, chance):
    """With one number changed, or one entry of a list dropped."""
    if isinstance(value, dict | list) and value:
        key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value = copy.copy(value)
        if isinstance(value, list) and chance.random() < 0.1:
            del value[key]
        else:
            value[key] = damaged(value[key], chance)
        return value
    return chance.choice([None, 0, 1, -1, 2])


def test_no_damage_makes_the_lemmas_prove_a_false_diagram():
    chance = random.Random(0)
    for _ in range(20):
        document = certificate(diagram=chance.choice(["Q = rho1", "Q = 1/2 - rho1/2"]))
        document["lemmas"] = damaged(document["lemmas"], chance)
        with pytest.raises(checker.Rejected):
            checker.accept(document)


@pytest.mark.slow
def test_what_is_proved_of_random_laws_holds_by_brute_force():
    chance, statuses = random.Random(0), []
    terms = ["prev(b)", "1 - prev(c)", "prev(a)", "1 - prev(b)", "a", "prev(c)", "1 - d", "prev(d)"]
    claims = ["Q <= rho1/2", "Q <= (1 - rho1)/2", "Q <= min(rho1, 1 - rho1)", BRANCHES, "Q <= 1/3"]
    for _ in range(25):
        flux = "min(b, 1 - c, max({}, {}))".format(*chance.sample(terms, 2))
        model = Model(flux=flux, grid=1, diagram=chance.choice(claims))
        statuses.append(maxplus.prove(model, seconds=3).status)
        if statuses[-1] == "proved":
            holds = reference.function(
                model.to_keys()["diagram"]
                .replace("rho1", "a")
                .replace("Q", "c")
                .replace(" = ", "==")
            )
            assert all(holds(*point) for point in points(flux)), model
    assert statuses.count("proved") >= 5 and "refuted" in statuses
