"""What `prove` has to show short of a proof: a harder search for rings, a part, and an obstacle."""

import io
from fractions import Fraction
from pathlib import Path

import pytest

import maxplus
from maxplus import Model
from maxplus.proof.real import lemmas, prover
from maxplus.proof.real.partial import with_partial_results
from maxplus.proof.real.refuting import FurtherRings
from maxplus.proof.result import Proof
from maxplus.support import progress
from maxplus.support.deadline import Deadline

import reference

RARELY_FALSE = {
    "flux": "min(a + min(b, 1 - c), max(1 - c, 1 - d))",
    "density": "min(a, max(0, c - d))",
    "diagram": "min(2*rho1, 1 - rho1 + rho2)",
}
NEEDS_LEMMAS = {
    "flux": "min(2*a + d, b, 1 - c)",
    "density": "max(0, b - 2*a - d)",
    "diagram": "min(rho1 - rho2, 1 - rho1)",
}


def is_off(keys, rows):
    flux, density = reference.function(keys["flux"]), reference.function(keys["density"])
    rho1, rho2, flow = reference.averages(flux, density, rows)
    return flow != reference.claim(keys["diagram"])(rho1, rho2)


def assert_refutes(check, keys):
    assert check.status == "refuted"
    assert is_off(keys, reference.cycle(reference.function(keys["flux"]), check.witnesses[0]))


@pytest.fixture
def no_lemmas(monkeypatch):
    """The search gives up at once, whatever it could prove and however fast the machine is."""
    monkeypatch.setattr(lemmas.LemmaSearch, "run", lambda search: iter([False]))
    monkeypatch.setattr(FurtherRings, "has_waves_left", False)


def test_random_rings_find_a_counterexample_that_verify_misses():
    rings, found = FurtherRings(Model(**RARELY_FALSE), Deadline(3600)), None
    while found is None and rings.has_waves_left:
        found = rings.try_random()
    assert_refutes(found, RARELY_FALSE)


@pytest.mark.slow
def test_the_targets_of_the_search_lead_to_it_too(monkeypatch):
    monkeypatch.setattr(FurtherRings, "has_waves_left", False)
    assert_refutes(maxplus.prove(**RARELY_FALSE, seconds=600), RARELY_FALSE)


def test_a_uniform_ring_is_tried_before_any_proof(monkeypatch):
    monkeypatch.setattr(prover._Prover, "stored", lambda self: pytest.fail("a proof was sought"))
    keys = NEEDS_LEMMAS | {"diagram": "min(rho1 - rho2, 1 - rho1, 499/1000)"}
    proof = maxplus.prove(**keys)
    assert_refutes(proof, keys)
    assert len(proof.witnesses[0]) == 1


@pytest.mark.slow
def test_unknown_says_what_is_proved_and_what_is_in_the_way(cli, no_lemmas):
    flags = [text for key, value in NEEDS_LEMMAS.items() for text in (f"--{key}", value)]
    outcome = cli("prove", *flags, "--seconds", 600, "--certificate", "proof.json", "--json")
    assert outcome.status == 3 and not Path("proof.json").exists()
    parts, diagram = outcome.json["partial"], NEEDS_LEMMAS["diagram"]
    assert [(part["diagram"], part["grid"]) for part in parts] == [
        (f"Q <= {diagram}", None),
        (f"Q = {diagram}", "1/2"),
        (f"Q = {diagram}", "1/3"),
    ]
    for part in parts:
        verdict = maxplus.check(part["file"])
        assert (verdict.status, verdict.diagram) == ("proved", part["diagram"])
        assert verdict.model.get("grid") == part["grid"]

    flux = reference.function(NEEDS_LEMMAS["flux"])
    rows = [tuple(map(Fraction, row)) for row in outcome.json["obstacle"]["rows"]]
    assert [tuple(reference.step(flux, row)) for row in rows[:-1]] == rows[1:]
    assert is_off(NEEDS_LEMMAS, rows[:1])
    assert rows[0] not in map(tuple, reference.cycle(flux, rows[0]))
    assert "on no cycle" in outcome.json["obstacle"]["message"]


def test_a_bound_is_tried_plane_by_plane_and_a_false_one_is_left_out():
    family = Model(flux="min(b, L - c)", capacity="L", parameters=["L"], diagram="min(rho1, L/4)")
    proof = with_partial_results(Proof.not_found(""), family, Deadline(600), prover.certify_quickly)
    assert [part.diagram for part in proof.partial] == ["Q <= rho1"]
    assert "Q <= rho1, on all real cells" in str(proof)


def test_a_refutation_on_a_grid_is_one_of_the_claim():
    keys = NEEDS_LEMMAS | {"density": "max(0, b - max(a, d))"}
    unknown = Proof.not_found("")
    proof = with_partial_results(unknown, Model(**keys), Deadline(600), prover.certify_quickly)
    assert_refutes(proof, keys)


def test_a_proof_that_is_found_as_the_time_ends_is_still_checked(monkeypatch):
    deadline, tidied = Deadline(600), prover.tidied

    def too_late(queries, steps):
        monkeypatch.setattr(deadline, "_end", 0.0)
        return tidied(queries, steps)

    monkeypatch.setattr(prover, "tidied", too_late)
    proof = prover.certify(Model.load("mPCA5-17R-2"), deadline)
    assert maxplus.check(proof.certificate).status == "proved"


def test_a_share_of_the_time_names_the_whole_limit():
    deadline = Deadline(600)
    with deadline.within(0):
        proof = prover.prove_or_refute(Model(**NEEDS_LEMMAS), deadline)
    assert proof.message.endswith("the time limit of 600 s was reached")
    assert deadline.require() > 0


def test_a_terminal_sees_how_many_lemmas_there_are(monkeypatch, no_lemmas):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    prover.certify_by_search(Model(**NEEDS_LEMMAS), Deadline(600))
    assert "Searching for a proof: 0 lemmas" in terminal.getvalue()


def at_capacity(capacity, flux, density, diagram):
    keys = {"flux": flux, "density": density, "diagram": diagram}
    return Model(capacity=capacity, **{k: x.replace("L", f"({capacity})") for k, x in keys.items()})


STORED = "max(0, a + b - L, b + c - a - d - L)", "max(0, a + b - c - L)", "max(2*rho2, 2*rho1 - L)"
DIRECT = "min(b - min(L - a, b, d), 2*L - c - d)", "min(L - a, b, d)", "min(rho1-rho2, 2*L-2*rho1)"
SIZES = ["3000000", "1/1000000000000"]


@pytest.mark.parametrize(
    ("formulas", "capacity"),
    [
        *[(STORED, capacity) for capacity in ["M", *SIZES]],
        *[pytest.param(DIRECT, x, marks=pytest.mark.slow) for x in ["M", "w", "C", *SIZES]],
        *[pytest.param(STORED, name, marks=pytest.mark.slow) for name in ["m", "w", "N"]],
    ],
)
def test_a_quick_proof_takes_a_capacity_of_any_name_or_size(formulas, capacity):
    proof = prover.certify_quickly(at_capacity(capacity, *formulas), Deadline(600))
    assert proof.status == "proved", proof.message


@pytest.mark.slow
@pytest.mark.parametrize("capacity", ["M", *SIZES])
def test_so_does_the_search_for_lemmas(capacity, monkeypatch):
    monkeypatch.setattr(prover._Prover, "direct", lambda self: None)
    proof = prover.certify_by_search(at_capacity(capacity, *DIRECT), Deadline(600))
    assert proof.status == "proved", proof.message


@pytest.mark.parametrize(("limit", "searched"), [("L", None), ("2", 2)])
def test_lemmas_are_sought_for_all_capacities_only_if_that_is_a_mere_scale(
    limit, searched, monkeypatch
):
    """With the number 2 in it, the claim may hold for L = 2 alone."""
    claims = []
    monkeypatch.setattr(prover._Prover, "direct", lambda self: None)
    monkeypatch.setattr(
        prover._Prover,
        "_searched",
        lambda self, search, rings: claims.append(search._queries.claim),
    )
    keys = {"flux": "min(b, L - c)", "diagram": f"min(rho1, {limit} - rho1)"}
    prover.certify_by_search(Model(**keys, capacity="L", parameters={"L": 2}), Deadline(600))
    assert [claim.parameters for claim in claims] == [(("L", searched),)]
