"""Diagrams that hold bounds, through the provers and the other commands, against brute force."""

import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.algebra.expressions import point_test
from maxplus.algebra.printing import diagram_text
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.models.symmetry import relative
from maxplus.pictures.scene import scene_of
from maxplus.proof.finite import checker, claims, prover
from maxplus.support.deadline import Deadline

import reference
from formulas import random_condition

FLUX, DENSITY = "min(a + d, b, 1 - c)", "max(0, b - a - d)"
BAND = "min(rho1 - rho2, 1 - rho1) <= Q <= rho1"


def cycle_points(flux, levels, most_cells):
    rings = (ring for size in range(1, most_cells + 1) for ring in product(levels, repeat=size))
    cycles = (reference.cycle(flux, ring) for ring in rings if ring[0] == min(ring))
    return {reference.averages(flux, None, states) for states in cycles}


def lowest_line(points, slope):
    """The offset of the lowest line of this slope that has no point above it."""
    return max(flow - slope * rho1 for rho1, _, flow in points)


@pytest.mark.parametrize(
    ("keys", "levels", "cells"),
    [({"rule": f"PCA5-{number}"}, (0, 1), 8) for number in (9, 17, 29, 57, 79, 93)]
    + [({"flux": FLUX, "grid": "1/2"}, (0, Fraction(1, 2), 1), 5)],
)
def test_a_tight_bound_is_proved_and_no_tighter_one(keys, levels, cells):
    model = Model(**keys)
    table = model.law.binary_rule and model.rule.flux_table[::-1]
    flux = reference.table_flux(table) if table else reference.function(FLUX)
    upper = cycle_points(flux, levels, cells)
    lower = {(rho1, rho2, -flow) for rho1, rho2, flow in upper}
    lines = [(f"Q <= {k}*rho1 + {lowest_line(upper, k)}", "-") for k in (-1, 0, 1)]
    lines += [(f"Q >= {-k}*rho1 - {lowest_line(lower, k)}", "+") for k in (-1, 0, 1)]
    claim = Model(**keys, diagram=" and ".join(line for line, _ in lines))
    proof = prover.certify(claim, Deadline(60))
    assert proof.status == "proved", proof.message
    for line, inwards in lines:
        false = f"{line} {inwards} 1/100"
        certificate = json.loads(proof.certificate.text)
        certificate.get("model", certificate)["diagram"] = false
        assert "the bounds do not give the diagram" in maxplus.check(certificate).message
        # Nor do the weights give the false bound, if the certificate's planes are moved to it.
        [[plane]] = claims.clauses(maxplus.parse(false, "diagram"))
        for bound in (x for lemma in certificate["lemmas"] for x in lemma.get("bounds", [])):
            bound.update(planes=[list(plane)], factors=[1])
        assert "do not give their inequality" in maxplus.check(certificate).message


def test_clauses_hold_exactly_where_the_relations_do():
    chance, budget = random.Random(0), checker.Budget(10**9, lambda: None)
    for _ in range(30):
        text = random_condition(chance, 2)
        both = checker.clauses_of(text, {}, budget), claims.clauses(maxplus.parse(text, "diagram"))
        for point in product([-1, 0, Fraction(1, 2), 1], repeat=3):
            names = dict(zip(("rho1", "rho2", "Q"), point, strict=True))
            truth = eval(text.replace(" = ", " == "), names)
            for clauses in both:
                least = (min(np.dot(plane[:4], (1, *point)) for plane in x) for x in clauses)
                assert all(value <= 0 for value in least) == truth, (text, point)


@pytest.mark.parametrize(
    "diagram", ["Q < 2", "0 <= Q <= 1", "Q <= 1 and 1", "Q <= (1 or 2)", "Q <= 1 or", "Q == 0"]
)
def test_the_finite_checker_takes_only_plain_relations(diagram):
    certificate = json.loads(maxplus.prove("ECA184", diagram="Q <= 1").certificate.text)
    assert maxplus.check(certificate).status == "proved"
    assert maxplus.check(certificate | {"diagram": diagram}).status == "unknown"


@pytest.mark.parametrize(
    ("model", "diagram", "status"),
    [
        ("ECA184", "Q = rho1 and rho1 <= 1/2 or Q = 1 - rho1 and rho1 >= 1/2", "proved"),
        ("ECA184", "Q = rho1 and rho1 <= 1/3 or Q = 1 - rho1", "refuted"),
        ("burgers", "Q = M or Q <= M and Q >= min(rho1, L - rho1)", "proved"),
        ("burgers", "0 <= Q <= M/3", "refuted"),
    ],
)
def test_both_provers_take_mixed_claims(model, diagram, status):
    proof = maxplus.prove(model, diagram=diagram)
    assert proof.status == status
    if status == "proved":
        assert maxplus.equal(
            maxplus.check(proof.certificate).diagram, diagram, parameters=["L", "M"]
        )


@pytest.mark.parametrize("stage", [Stage.SMALL_RINGS, Stage.SHORT_CYCLES, Stage.RANDOM_RINGS])
def test_each_stage_judges_bounds(stage):
    options = SearchOptions(stages=(stage,), states=300, samples=100, cells_by_period=(3,))
    assert (
        search_diagram(Model(flux=FLUX, density=DENSITY, diagram=BAND), options).status
        == "supported"
    )
    check = search_diagram(Model(flux=FLUX, diagram="0 <= Q <= 1/5"), options)
    flux = reference.function(FLUX)
    assert reference.averages(flux, None, reference.cycle(flux, check.witnesses[0]))[2] > 0.2
    assert check.message.endswith("which fails Q <= 1/5")


def test_a_symmetry_turns_an_upper_bound_into_a_lower_one():
    model = Model(flux=FLUX, diagram="0 <= Q <= min(rho1, 2 - 2*rho1) and 2*Q <= 1")
    mirrored = relative(model, "R").diagram
    assert diagram_text(mirrored) == "-2*Q <= 1 and Q >= max(-rho1, 2*rho1 - 2) and Q <= 0"
    for symmetry in ("C", "R", "CR"):
        image = relative(model, symmetry)
        flux = reference.function(image.to_keys()["flux"])
        assert all(map(point_test(image.diagram), cycle_points(flux, (0, 1), 6)))


def test_equal_compares_the_points_that_two_diagrams_allow():
    assert maxplus.equal("Q <= min(rho1, 1 - rho1)", "Q <= rho1 and Q + rho1 <= 1")
    assert maxplus.equal("rho1", "Q <= rho1 and Q >= rho1")
    found = maxplus.equal("0 <= Q <= rho1", "Q <= rho1")
    assert dict(found.point)["Q"] < 0 and found.message.endswith("the first does not")


def test_a_picture_shows_the_region_and_cuts_each_line_at_its_bounds():
    def scene(diagram):
        return scene_of(maxplus.diagram("ECA184", diagram=diagram, exhaustive=6, backend="numpy"))

    rho1, flow, level = scene("Q <= 3/4 and Q >= rho1 - 1/2").region
    assert flow.max() == 0.75
    assert (level <= 0)[flow > rho1 - 0.49].all() and (level > 0)[flow < rho1 - 0.51].all()
    cut = scene("Q = rho1 and rho1 <= 1/4")
    ends = np.vstack(cut.curve)
    assert cut.region is None and ends[:, 0].max() == pytest.approx(0.25)
    assert np.allclose(ends[:, 0], ends[:, 1])


def test_listing_a_fine_grid_heeds_the_deadline():
    class Counted(Deadline):
        calls = 0

        def require(self):
            self.calls += 1
            return Deadline(60 if self.calls < 50 else 0).require()

    deadline = Counted(60)
    proof = prover.certify(Model(flux=FLUX, diagram="Q >= 0", grid="1/7"), deadline)
    assert "listing the model's steps, the time limit" in proof.message and deadline.calls == 50
