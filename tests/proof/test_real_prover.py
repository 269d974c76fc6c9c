"""Proofs for real cells: what is proved is true, cvc5 agrees, and nothing false is proved."""

import random
from fractions import Fraction
from pathlib import Path

import pytest

import maxplus
from maxplus.models.symmetry import relative
from maxplus.proof.real.prover import certify_quickly
from maxplus.support.deadline import Deadline

import reference
from second_solver import answers_of_cvc5

SEARCHED = ["mPCA5-17R-2", "mPCA5-93-x1", "mPCA5-20-x1", "mPCA5-61-p1"]
STORED = ["mPCA5-17R-1", "mPCA5-93-1", "mPCA5-93-2", "mPCA5-29"]
FAMILIES = ["burgers", "fukui-ishibashi", "quick-start"]
BURGERS = {"flux": "min(b, 1 - c)", "diagram": "min(rho1, 1 - rho1)"}


@pytest.mark.parametrize("name", [*SEARCHED, *STORED, *FAMILIES])
def test_proved_rechecked_and_confirmed_by_cvc5(name, cli):
    proof = cli("prove", name, "--certificate", "proof.json", "--json")
    assert (proof.status, proof.json["status"]) == (0, "proved"), proof.out
    verdict = cli("check", "proof.json", "--smtlib", "queries.smt2", "--json").json
    assert verdict["message"] == proof.json["message"]
    assert maxplus.parse(verdict["model"]["flux"], parameters=["L", "M"]) == (
        maxplus.Model.load(name).flux
    )
    assert set(verdict["model"]["parameters"].values()) <= {None}
    script = Path("queries.smt2").read_text()
    assert answers_of_cvc5(script) == ["unsat"] * script.count("(check-sat)") != []


@pytest.mark.parametrize(
    ("name", "symmetry"),
    [
        ("mPCA5-17R-2", "CR"),
        *[("mPCA5-93-2", "C"), ("mPCA5-93-1", "R"), ("mPCA5-17R-1", "CR")],
    ],
)
def test_images(name, symmetry):
    assert maxplus.prove(relative(maxplus.Model.load(name), symmetry)).status == "proved"


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("mPCA5-93-x1", {"update": "c + Q1 - Q2"}),
        ("mPCA5-93-x1", {"density": "min(1 - c, d, 1 - f)"}),
        ("mPCA5-93-x1", {"diagram": "rho1 - max(rho2, 2*rho1 - 1)"}),
        ("mPCA5-93-x1", {"density": "min(1-a, b, 1-d) + abs(a - 2*b)/3 - abs(b - 2*c)/3 + a - e"}),
        ("mPCA5-20-x1", {"flux": "(a + b + max(a-d, 1-c) - abs(a + b - max(a-d, 1-c)))/2"}),
        ("mPCA5-93-1", {"density": "c - min(c, b + e)"}),
        (
            "mPCA5-93-1",
            {"density": "2*max(0, b-a-d) + a - b", "diagram": "min(rho1-rho2/2,1-rho1)"},
        ),
        (
            "mPCA5-93-2",
            {
                "flux": "min(max(a,d),b,L-c)",
                "capacity": "L",
                "diagram": "min(rho1-rho2,L-rho1)",
                "rule": "none",
                "pattern": "none",
            },
        ),
        ("mPCA5-93-1", {"flux": "min(a+d,b,1-c) - 1/2", "diagram": "min(rho1-rho2,1-rho1) - 1/2"}),
        ("mPCA5-29", {"flux": "b + min(0, 1-b-c) + max(0, min(a, max(1-b-c, 1-b-d)))"}),
    ],
)
def test_the_same_functions_written_another_way(name, keys):
    inflow, outflow = "min(max(0, b - min(1-a, 1-d)), 1-c)", "min(max(0, c - min(1-b, 1-e)), 1-d)"
    keys = {key: text.replace("Q1", inflow).replace("Q2", outflow) for key, text in keys.items()}
    assert maxplus.prove(name, **keys).status == "proved"


def test_a_plane_with_no_flow():
    proof = maxplus.prove(
        flux="min(b, 1 - c)", density="min(a, 1 - b)", diagram="rho1 = rho2 or Q = 1 - rho1"
    )
    assert proof.status == "proved"


SLIVER = "max(0, min(a - 1/3, 1/3 + 1/1000 - a, b - 3/4, 3/4 + 1/1000 - b))"
MIRRORED = "max(0, min(b - 1/3, 1/3 + 1/1000 - b, a - 3/4, 3/4 + 1/1000 - a))"
FALSE = [
    ("mPCA5-17R-2", {"density": "max(0, a + b - c - 1)"}),
    ("mPCA5-93-1", {"density": "max(0, b - max(a, d))"}),
    ("mPCA5-17R-2", {"diagram": "2*rho2"}),
    ("mPCA5-93-1", {"diagram": "rho1 - rho2"}),
    ("burgers", {"diagram": "min(rho1, L - rho1)", "parameters": {"M": "1/4"}}),
    ("mPCA5-17R-2", {"density": f"min(max(0, a + b - 1), 1 - c) + {SLIVER}"}),
    (None, BURGERS | {"flux": f"max(0, min(b, 1 - c) - {SLIVER} - {MIRRORED})"}),
]


@pytest.mark.parametrize(("name", "keys"), FALSE)
def test_a_false_claim_is_refuted_by_a_true_cycle(name, keys):
    proof = maxplus.prove(name, **keys)
    assert proof.status == "refuted" and proof.certificate is None
    model, values = maxplus.Model.load(name, **keys).to_keys(), dict(proof.parameters)
    flux = reference.function(model["flux"], **values)
    density = reference.function(model["density"]) if "density" in model else None
    rho1, rho2, flow = reference.averages(flux, density, reference.cycle(flux, proof.witnesses[0]))
    assert flow != reference.claim(model["diagram"], **values)(rho1, rho2)


@pytest.mark.parametrize(
    ("name", "keys"), [*FALSE[-2:], ("mPCA5-93-1", {"density": f"max(0, b - a - d) + {SLIVER}"})]
)
def test_a_false_claim_gets_no_certificate_from_the_search_alone(name, keys):
    assert certify_quickly(maxplus.Model.load(name, **keys), Deadline(60)).status == "unknown"


@pytest.mark.parametrize("name", ["mPCA5-17R-1", "mPCA5-93-1", "mPCA5-93-2", "mPCA5-61-p1"])
def test_the_theorems_hold_on_a_plain_simulator(name):
    model, chance = maxplus.Model.load(name).to_keys(), random.Random(name)
    flux, density = reference.function(model["flux"]), reference.function(model["density"])
    for _ in range(15):
        ring = [Fraction(chance.randint(0, 4), 4) for _ in range(chance.randint(1, 6))]
        rho1, rho2, flow = reference.averages(flux, density, reference.cycle(flux, ring))
        assert flow == reference.claim(model["diagram"])(rho1, rho2)


def test_a_family_is_proved_only_for_the_values_where_it_holds():
    proof = maxplus.prove("burgers", diagram="min(rho1, L - rho1)")
    assert proof.status == "proved" and proof.message.endswith("with L = 1, M = 1")
    free = maxplus.prove(
        "burgers", diagram="min(rho1, L - rho1)", parameters={"L": "any", "M": "any"}
    )
    values = dict(free.parameters)
    assert free.status == "refuted" and 2 * values["M"] < values["L"]


def test_unknown_names_the_step_that_failed(cli):
    leaving = cli("prove", "--flux", "2*b", "--diagram", "2*rho1", "--json")
    assert leaving.status == 3 and "cells that stay in range" in leaving.json["message"]
    stuck = maxplus.prove("mPCA5-56-x1", seconds=4)
    assert stuck.status == "unknown"
    assert "does not follow without lemmas" in stuck.message
    assert "time limit" in maxplus.prove("mPCA5-42-x1", seconds=0.001).message


def test_a_theorem_for_real_cells_serves_a_fine_grid_but_a_real_witness_does_not():
    fine = maxplus.prove("burgers", grid=1, parameters={"L": 50, "M": 7})
    assert fine.status == "proved" and "real cells" in fine.message
    # Below 1/13 the flux is too small, but no multiple of 1/12 lies there.
    keys = {"flux": "min(b, 1 - c, max(0, 13*b - 1))", "diagram": BURGERS["diagram"]}
    assert maxplus.prove(**keys).status == "refuted"
    assert maxplus.prove(**keys, grid="1/12", seconds=2).status != "refuted"


def test_a_curved_diagram_is_refuted_or_unknown():
    assert maxplus.prove(flux=BURGERS["flux"], diagram="rho1*(1 - rho1)").status == "refuted"


def test_no_output_overwrites_another_or_the_certificate(cli):
    assert cli("prove", "burgers", "--certificate", "x", "--latex", "./x").status == 2
    cli("prove", "burgers", "--certificate", "x")
    assert "named twice" in cli("check", "x", "--smtlib", "x").err
    assert cli("check", "x").status == 0


def test_verify_proves_only_when_asked(cli):
    plain = cli("verify", "burgers", "--samples", 100, "--json").json
    assert plain["checks"]["diagram"]["status"] == "supported" and "--prove" in plain["notes"][-1]
    asked = cli("verify", "burgers", "--samples", 100, "--prove", "-p", "M=any", "--json").json
    assert asked["checks"]["diagram"]["status"] == "proved"


@pytest.mark.parametrize("name", ["mPCA5-93-1", "burgers"])
def test_the_proof_in_latex(name, cli, pdflatex):
    assert cli("prove", name, "--latex", "proof.tex", "--standalone").status == 0
    pdflatex(Path("proof.tex").absolute())


def test_the_outline_and_the_latex_show_each_checked_inequality():
    proof = maxplus.prove("mPCA5-17R-2")
    assert any("u[j-2] + u[j-1] - 1 > r[j-2] + r[j-1]" in line for line in proof.outline)
    assert r"u_{j-2} + u_{j-1} - 1 > r_{j-2} + r_{j-1}" in proof.latex
    assert r"r_{j-2} + r_{j-1} \le q_{j}" in proof.latex and r"\documentclass" not in proof.latex
