"""Theorems about weights are tested against exact chains. Wrong ones and damaged proofs fail."""

import copy
import json
import subprocess
import sys
from fractions import Fraction
from functools import cache
from itertools import product
from random import Random

import pytest

import maxplus
from maxplus.errors import InputError
from maxplus.proof.weights import checker

import chains

THIRD = Fraction(1, 3)
# PCA5-13 and PCA5-18 differ at 0110. Their defects cancel in pairs, so an odd ring keeps one.
ONE_DEFECT = (
    "min(a, b, c, d) + min(a, c) + min(b, c) - min(a, b, c) - min(a, c, d) - min(b, c, d)"
    " - c - min(r, 1 - a, b, c, 1 - d)"
)
ONE_DEFECT_WEIGHTS = {
    "weight": {
        "10": "1/p",
        "000": "0",
        "1111": "0",
        "00100": "0",
        "00110": "0",
        "01100": "0",
        "110100": "0",
        "0010100": "0",
        "0010110": "0",
        "1010100": "0",
    },
    "once": ["0110", "1100", "001010", "0101010"],
}


@cache
def proof_of(name):
    if name == "one defect":
        return maxplus.prove(flux=ONE_DEFECT, chance="r=p", **ONE_DEFECT_WEIGHTS)
    return maxplus.prove(name)


def function_of(text):
    return eval(f"lambda a, b, c, d, r: {text}")


def holds(theorem, sizes):
    """Whether a theorem that the checker returned is true of these small rings, at p = 1/3."""
    chances = [THIRD if x == "p" else Fraction(x) for x in theorem["chance"].values()]
    flux, factors = function_of(theorem["flux"]), chains.at(theorem["weight"], THIRD)
    return all(
        chains.is_stationary(flux, factors, theorem["once"], chances, size) for size in sizes
    )


@pytest.mark.parametrize("name", [*chains.FLUXES, "one defect"])
def test_proved_weights_are_stationary_by_brute_force(name):
    proof = proof_of(name)
    verdict = maxplus.check(proof.certificate)
    assert proof.status == verdict.status == "proved"
    assert "for all 0 < p < 1" in verdict.message
    assert verdict.model["weight"] == proof.to_json()["weight"]
    assert holds(verdict.model, range(1, 10))


def test_the_weights_that_are_found():
    assert proof_of("exclusion").weight == {"10": "1/(1 - p)"}
    assert proof_of("fukui-ishibashi-delay").weight == {"101": "1 - p", "011": "0", "110": "0"}
    assert "says nothing" in str(proof_of("fukui-ishibashi-delay"))
    assert maxplus.prove("random-PCA5-17R", weight={"010": "(1-p)/p", "1110": "1/p"})
    assert maxplus.prove(flux="min(r, b, 1 - c)", chance="r=0.3").weight == {"10": "10/7"}


@pytest.mark.slow
def test_a_defect_is_found_and_no_plain_product_will_do():
    proof = maxplus.prove(flux=ONE_DEFECT, chance="r=p")
    assert proof.once
    assert holds(maxplus.check(proof.certificate).model, range(1, 13))
    assert maxplus.prove(flux=ONE_DEFECT, chance="r=p", weight=proof.weight).status == "refuted"


def test_means_under_weights_with_a_defect_are_those_of_the_chain():
    model = maxplus.Model(flux=ONE_DEFECT, chance="r=1/3", grid=1)
    weights = {word: str(x) for word, x in chains.at(ONE_DEFECT_WEIGHTS["weight"], THIRD).items()}
    found = maxplus.stationary(
        model, 9, 6, by_weights=True, weight=weights, once=ONE_DEFECT_WEIGHTS["once"]
    )
    covered, missed = maxplus.stationary(model, 9, 6).classes
    factors, once = chains.at(weights, THIRD), ONE_DEFECT_WEIGHTS["once"]
    assert (
        chains.weight(covered.ring, factors, once) > chains.weight(missed.ring, factors, once) == 0
    )
    assert [x.flow for x in found.classes] == [covered.flow]
    assert "Rings of weight 0 are left out" in str(found)


def test_several_variables_and_a_larger_capacity():
    both = maxplus.prove(flux="min(r, s, b, 1 - c)", chance="r=p, s=t")
    assert both.weight == {"10": "1/(1 - p*t)"}
    keys = {"flux": "min(r, b, 2 - c)", "capacity": 2, "chance": "r=p"}
    assert maxplus.prove(**keys, weight="1=2").status == "refuted"
    with pytest.raises(InputError, match="above the capacity"):
        maxplus.prove(**keys, weight="3=2")


def test_random_weights_are_decided_as_brute_force_decides_them():
    random, statuses = Random(0), set()
    words = ["".join(x) for n in (1, 2, 3) for x in product("01", repeat=n)]
    for _ in range(40):
        name = random.choice(list(chains.FLUXES))
        weight = proof_of(name).weight | {random.choice(words): random.choice(["0", "2", "p", "1"])}
        once = random.sample(words, random.choice([0, 0, 1]))
        proof = maxplus.prove(name, weight=weight, once=once, parameters="p")
        statuses.add(proof.status)
        if proof.status == "refuted":
            p, ring = dict(proof.parameters)["p"], proof.witnesses[0]
            factors = chains.at(weight, p)
            assert not chains.is_stationary(chains.FLUXES[name], factors, once, [p], len(ring))
        else:
            theorem = {"chance": {"r": "p"}, "weight": weight, "once": once}
            assert holds(
                theorem | {"flux": maxplus.Model.load(name).to_keys()["flux"]}, range(1, 8)
            )
    assert statuses == {"proved", "refuted", "unknown"}


@pytest.mark.slow
def test_weights_that_fail_only_on_a_long_ring():
    proof = maxplus.prove("exclusion", weight={"10": "1/(1-p)", "100000000001": "2"})
    assert proof.status == "refuted"
    assert len(proof.witnesses[0]) == 12


def test_weights_for_one_value_are_proved_for_that_value_alone():
    proof = maxplus.prove("exclusion", weight="10=2")
    assert proof.parameters == (("p", Fraction(1, 2)),)
    assert "probability 1/2" in proof.message
    assert "for all" not in proof.message
    assert maxplus.prove("exclusion", weight="10=2", parameters="p").status == "refuted"
    assert "the claim is refuted" in maxplus.prove("exclusion", weight="10=1/p").outline[0]


def test_a_probability_outside_the_theorem_is_named():
    assert (
        "not cover the model's own p = 1" in maxplus.prove("exclusion", parameters="p=1").outline[0]
    )
    assert "not cover" not in str(proof_of("exclusion"))


def test_no_exact_value_is_drawn_where_a_run_may_settle_outside_the_weights():
    """Only lone cars move, so a pair blocks the ring for ever. The weights leave such rings out."""
    keys = {"flux": "min(r, 1 - a, b, 1 - c, 1 - d)", "chance": "r=1/2", "grid": 1}
    model = maxplus.Model(**keys, weight="100=2, 11=0")
    assert maxplus.prove(model)
    found = maxplus.diagram(
        model, samples=30, sizes=(9, 9), transient=99, average=999, backend="numpy"
    )
    assert not any(abs(found.exact_flows - found.points[:, 2]) > 5 * found.errors + 1e-12)


def test_a_name_is_never_read_as_a_number():
    """Python takes True for 1, so the checker would test another factor than the stated one."""
    document = json.loads(proof_of("exclusion").certificate.text)
    document["basis"] = [[[*term, 0] for term in matrix] for matrix in document["basis"]]
    document["theorem"]["probabilities"] = ["p", "True"]
    assert maxplus.check(document).status == "proved"
    document["theorem"]["weight"] = {"10": "1/(1 - p)**True"}
    assert maxplus.check(document).status == "unknown"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"weight": "10=0"}, "prove nothing"),
        ({"weight": "0=0, 1=0"}, "prove nothing"),
        ({"chance": "r=1", "weight": "11=0"}, "prove nothing"),
        ({"weight": "10=1/(1-p), 1=-1"}, "not shown to be positive"),
        ({"weight": "10=1/(1-p), 1=(2*p-1)^2", "parameters": "p"}, "not shown to be positive"),
        ({"weight": "10=1/(1-p), 1=1/(3*p-1)", "parameters": "p"}, "not shown to be positive"),
    ],
)
def test_stationary_functions_that_are_no_theorem(keys, words):
    proof = maxplus.prove("exclusion", **keys)
    assert (proof.status, proof.weight, proof.certificate) == ("unknown", None, None)
    assert words in proof.message


def test_a_diagram_is_never_taken_for_proved(cli):
    assert cli("prove", "exclusion", "--diagram", "rho1").status == 2
    report = maxplus.verify("exclusion", diagram="rho1", weight="10=1/(1-p)", prove=True)
    assert (report.checks["diagram"].status, report.checks["weight"].status) == (
        "unknown",
        "proved",
    )


@pytest.mark.parametrize(
    "change",
    [
        {"weight": {"10": "1/p"}},
        {"weight": {}},
        {"weight": {"10": "1/(1 - p)", "1": "-1"}},
        {"weight": {"10": "1/(1 - p)", "1": "1/(p - p)"}},
        {"weight": {"10": "1/(1 - p) # or 2"}},
        {"weight": {"10": "1/(1 - p)", "2": "0"}},
        {"once": ["10"]},
        {"flux": "min(r, b)"},
        {"flux": "min(1 - r, b, 1 - c)"},
        {"flux": "min(r, b, 1 - e)"},
        {"flux": "min(p, b, 1 - c)"},
        {"flux": "min(r, b, 0b1 - c)", "parameters": {"b1": "5"}},
        {"chance": {"r": "1/2"}},
        {"chance": {"r": "3/2"}},
        {"parameters": {"r": "1"}},
        {"probabilities": ["p", "p"]},
        {"capacity": 2},
        {"capacity": True},
        {"neighbors": 3},
        {"ring": "00"},
        {"ring": "1"},
        {"diagram": "Q = rho1"},
    ],
    ids=str,
)
def test_a_changed_theorem_is_rejected(change):
    document = json.loads(proof_of("exclusion").certificate.text)
    document["theorem"] |= change
    assert maxplus.check(document).status == "unknown"


def test_a_ring_of_weight_zero_shows_nothing():
    for name, ring in (("fukui-ishibashi-delay", "100110"), ("one defect", "0101101011")):
        document = json.loads(proof_of(name).certificate.text)
        document["theorem"]["ring"] = ring
        assert "has the weight 0" in maxplus.check(document).message


@pytest.mark.parametrize("name", chains.FLUXES)
def test_a_damaged_basis_is_rejected(name):
    """The basis is reduced, so only a multiple of a matrix can stand in for it."""
    original, random = json.loads(proof_of(name).certificate.text), Random(0)
    for number, matrix in enumerate(original["basis"]):
        dropped, changed = copy.deepcopy(original), copy.deepcopy(original)
        del dropped["basis"][number]
        assert maxplus.check(dropped).status == "unknown"
        if len({tuple(term[:3]) for term in matrix}) > 1:
            random.choice(changed["basis"][number])[3] *= 2
            assert maxplus.check(changed).status == "unknown"
    for basis in ([], None, [[]], [[[0, 0, 0, 1]]], [[[99, 0, 0, 1, 0]]], [[[0, 0, 0, 0.5, 0]]]):
        assert maxplus.check(original | {"basis": basis}).status == "unknown"


def test_the_whole_space_of_matrices_is_no_proof():
    document = json.loads(proof_of("exclusion").certificate.text)
    document["theorem"]["weight"] = {"10": "2"}
    document["basis"] = [[[i, j, 0, 1, 0]] for i in range(5) for j in range(5)]
    assert "traces differ" in maxplus.check(document).message


def test_the_checker_runs_alone():
    text = proof_of("random-PCA5-17R").certificate.text
    for given, status in ((text, 0), (text.replace('"1/p"', '"2/p"'), 3), (text[:-9], 2)):
        command = [sys.executable, "-I", "-S", checker.__file__]
        assert (
            subprocess.run(command, input=given.encode(), capture_output=True).returncode == status
        )


def test_the_proofs_in_latex(tmp_path, pdflatex):
    texts = [proof_of(name).latex for name in (*chains.FLUXES, "one defect")]
    assert all(r"\label" in text and r"\tag" not in text for text in texts)
    path = tmp_path / "proofs.tex"
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    path.write_text("\n\n".join([start, *texts, r"\end{document}"]), encoding="utf-8")
    pdflatex(path)
