"""Bounds, pairs of cycles, thin pieces, and proofs by name, against brute force."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import maxplus
from maxplus.classification import by_name
from maxplus.classification.bounds import bounds_in
from maxplus.classification.densities import SmallCycles
from maxplus.classification.pieces import thin_pieces
from maxplus.classification.settings import Settings
from maxplus.classification.state import State
from maxplus.errors import UndecidedError
from maxplus.fitting.envelopes import upper_envelope
from maxplus.proof.finite import bounding, pair_checker
from maxplus.rules import Pattern
from maxplus.rules.names import find_rule
from maxplus.support.deadline import Deadline

import reference

QUICK = {"exhaustive": 14, "samples": 100, "largest": 22, "backend": "numpy"}
NAMES = ["PCA5-44", "PCA5-92", "PCA5-114"]
# Every later release must accept this file as it is. Never write it again.
STORED = Path(__file__).with_name("format7-PCA5-58.json")
RELEASED = Path(__file__).parents[1] / "released" / "0.2.0" / "stored" / "census"


def run(folder, names=NAMES, **more):
    with ThreadPoolExecutor(1) as pool:
        return maxplus.census(names, output=folder, executor=pool, **QUICK | more)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("theorems")


@pytest.fixture(scope="module")
def census(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounding, "_MOST_EDGES", (0, 800))
        return run(folder, prove=True, seconds=600)


def point_of(rule, pattern, ring):
    flux = reference.table_flux(rule.flux)
    return reference.averages(flux, pattern, reference.cycle(flux, ring))


@cache
def flows(rule, most_cells):
    rings = (ring for size in range(1, most_cells + 1) for ring in product((0, 1), repeat=size))
    necklaces = {min(x[k:] + x[:k] for k in range(len(x))) for x in rings}
    return {point_of(rule, None, ring)[::2] for ring in necklaces}


def test_each_group_has_a_statement_that_is_rechecked(census, folder):
    files = sorted(path.name for path in (folder / "certificates").iterdir())
    assert files == ["PCA5-114.json", "PCA5-44-bounds.json", "PCA5-44-pairs.json", "PCA5-92.json"]
    assert {maxplus.check(folder / "certificates" / name).status for name in files} == {"proved"}
    counts = [census.counts[key] for key in ("proved", "curved", "bounded", "proved_open")]
    assert counts == [2, 1, 1, 1]
    assert not any(entry.bounds_limit for entry in census.groups)


def test_bounds_hold_and_are_not_merely_convex(census):
    entry = census.to_json()["groups"][0]
    lower, upper = (reference.claim(entry["bounds"][side]) for side in ("lower", "upper"))
    assert all(lower(x) <= flow <= upper(x) for x, flow in flows(find_rule("PCA5-44"), 9))
    assert lower(Fraction(7, 8)) == upper(Fraction(7, 8)) == Fraction(1, 4)
    assert (entry["status"], entry["formula"]) == ("unknown", None)


def test_gaps_are_those_of_brute_force(census, folder):
    rule = find_rule("PCA5-44")
    stated = maxplus.check(folder / "certificates" / "PCA5-44-bounds.json").diagram
    bounds = bounds_in(stated, SmallCycles(rule, 9).cloud(None).points)
    upper, points = reference.claim(bounds.upper), flows(rule, 9)
    gaps = {x: upper(x) - max(q for y, q in points if y == x) for x, _ in points}
    attained, densities, greatest, rho1 = bounds.upper_gap
    assert (attained, densities) == (list(gaps.values()).count(0), len(gaps))
    assert greatest == max(gaps.values()) == gaps[rho1] > 0
    for other in ("Q <= rho1", "0 <= Q <= rho2", "0 <= Q <= rho1 or Q = 1"):
        assert bounds_in(other, SmallCycles(rule, 3).cloud(None).points) is None


@pytest.mark.parametrize(("old", "new"), [("<= Q", "+ 1/99 <= Q"), ("Q <= ", "Q + 1/99 <= ")])
def test_a_tighter_bound_is_rejected(census, folder, old, new):
    document = json.loads((folder / "certificates" / "PCA5-44-bounds.json").read_text())
    tighter = document | {"diagram": document["diagram"].replace(old, new)}
    assert "do not give the diagram" in maxplus.check(tighter).message


@pytest.mark.slow
@pytest.mark.parametrize("number", [6, 10, 26, 62, 94, 107])
def test_the_bounds_of_other_groups_hold(number):
    rule = find_rule(f"PCA5-{number}")
    proof, limit = bounding.certify_bounds(rule, Deadline(600))
    assert limit is None
    stated = maxplus.check(proof.certificate).diagram
    lower, upper = map(reference.claim, stated.split(" <= Q and Q <= "))
    assert all(lower(x) <= flow <= upper(x) for x, flow in flows(rule, 11))


def test_an_envelope_dips_between_polygons():
    spike, floor = np.array([[1 / 4, 0], [1 / 2, 1 / 2], [3 / 4, 0]]), np.array([[0, 0], [1, 0]])
    upper = reference.claim(str(upper_envelope([spike, floor])).lower())
    assert [upper(Fraction(k, 8)) * 4 for k in range(9)] == [0, 0, 0, 1, 2, 1, 0, 0, 0]


def test_only_checked_files_of_the_right_rule_count(census, folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    certificates = copy / "certificates"
    assert run(copy, NAMES[:1]).groups[0].bounds is None
    assert run(copy, NAMES[:1], prove=True, seconds=1e-9).groups[0] == census.groups[0]
    other = maxplus.prove("PCA5-1", diagram="-1 <= Q <= 1").certificate
    other.save(certificates / "PCA5-44-bounds.json")
    other.save(certificates / "PCA5-44-pairs.json")
    entry = run(copy, NAMES[:1], prove=True, seconds=1e-9).groups[0]
    assert (entry.bounds, entry.defeated_up_to) == (None, 5)
    assert "time limit" in entry.bounds_limit
    assert maxplus.check(certificates / "PCA5-44-pairs.json").rule == entry.rule


def test_every_pair_defeats_its_patterns_by_brute_force():
    document, rule = json.loads(STORED.read_text()), find_rule("PCA5-58")
    flux, defeated = reference.table_flux(rule.flux), set()
    for pair in document["pairs"]:
        cycles = [reference.cycle(flux, tuple(map(int, ring))) for ring in pair["rings"]]
        defeated.update(pair["patterns"])
        for pattern in pair["patterns"][:: max(1, len(pair["patterns"]) // 3)]:
            first, second = (reference.averages(flux, pattern, states) for states in cycles)
            assert first[:2] == second[:2] and first[2] != second[2]
    assert len(defeated) == 2 + 4 * (1 + 3 + 9 + 27) + 1
    verdict = maxplus.check(STORED)
    assert (verdict.rule, verdict.defeated_up_to, verdict.diagram) == (rule, 5, None)
    command = [sys.executable, "-I", "-S", pair_checker.__file__]
    assert subprocess.run(command, input=STORED.read_bytes(), capture_output=True).returncode == 0
    two_rules = STORED.read_bytes().replace(b"{", b'{"rule":0,', 1)
    assert subprocess.run(command, input=two_rules, capture_output=True).returncode == 2


@pytest.mark.parametrize("ring", ["1", "0", "01", "111", "0011101", "000110111"])
@pytest.mark.parametrize("name", ["PCA5-57", "PCA5-58"])
def test_the_replay_agrees_with_brute_force(name, ring):
    rule = find_rule(name)
    state = reference.cycle(reference.table_flux(rule.flux), tuple(map(int, ring)))[0]
    cycle = pair_checker.replay(pair_checker.Theorem(5, rule.number, 5), "".join(map(str, state)))
    for pattern in ("odd", "1*0", "01*01"):
        found = cycle.density("1"), cycle.density(pattern), cycle.flow
        assert found == point_of(rule, pattern, state)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda x: x["pairs"].pop(), "no pair is given against"),
        (lambda x: x.update(longest=6), "no pair is given against"),
        (lambda x: x.update(rule=x["rule"] + 2), "does not conserve"),
        (lambda x: x.update(rule=True), "not a whole number"),
        (lambda x: x["pairs"][0]["patterns"].extend(x["pairs"][-1]["patterns"]), "not defeat"),
        (lambda x: x["pairs"][0].update(rings=["0", "0"]), "not defeat"),
        (lambda x: x["pairs"][0].update(rings=["0", "01"]), "not defeat"),
        (lambda x: x["pairs"][0].update(rings=["0", "0000011111"]), "is not back"),
        (lambda x: x["pairs"][0].update(rings=["0", ""]), "not a text of 0 and 1"),
        (lambda x: x["pairs"][0].update(rings=["0"]), "needs two rings"),
        (lambda x: x["pairs"][0].update(patterns=[["1"]]), "unknown pattern"),
        (lambda x: x.pop("pairs"), "needs format"),
    ],
)
def test_damaged_pairs_are_rejected(monkeypatch, damage, reason):
    monkeypatch.setattr(pair_checker, "MAX_UPDATES", 20_000)
    document = json.loads(STORED.read_text())
    damage(document)
    verdict = maxplus.check(document)
    assert (verdict.status, verdict.defeated_up_to) == ("unknown", None)
    assert reason in verdict.message


def test_a_piece_that_holds_one_point_is_named(census, folder):
    assert census.to_json()["groups"][2]["thin"] == [
        {"piece": "2 - 5*rho2", "ends": [["1/2", "1/2", "-1/2"]], "is_line": False}
    ]
    assert "2 - 5*rho2  at (1/2, 1/2, -1/2)" in str(census)
    assert "only at $(1/2, 1/2, -1/2)$" in (folder / "census.tex").read_text()
    assert [(x.piece, x.shape) for x in census.groups[1].thin] == [("rho2", "two points")]
    assert State(folder, Settings(14, 100, 22)).entries[census.groups[2].rule].thin


def test_a_line_is_thin_only_beside_a_second_density():
    small = SmallCycles(find_rule("ECA184"), 8)
    assert not thin_pieces(maxplus.parse("min(rho1, 1 - rho1)"), small.cloud(None).points)
    found = thin_pieces(maxplus.parse("min(rho2, 1 - rho1)"), small.cloud(Pattern("1")).points)
    assert [(x.piece, x.shape, x.ends[0][0]) for x in found] == [
        ("1 - rho1", "a line", Fraction(4, 7)),
        ("rho2", "a line", 0),
    ]


def test_the_atlas_compiles_with_its_pictures(census, folder, pdflatex):
    pdflatex(folder / "census.tex")
    assert "diagrams.pdf, page 3" in (folder / "census.log").read_text().replace("\n", "")
    assert (folder / "census.tex").read_text().count(r"\textbf{Theorem} (proved)") == 4


@pytest.mark.slow
def test_a_dask_cluster_proves_the_same(census, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    )
    with cluster:
        address = cluster.scheduler_address
        found = maxplus.census(NAMES, scheduler=address, prove=True, seconds=600, **QUICK)
    assert (found.counts, found.groups[1:]) == (census.counts, census.groups[1:])


def test_what_a_release_failed_to_prove_is_tried_again(tmp_path):
    copy = shutil.copytree(RELEASED, tmp_path / "copy")
    settings = Settings(**json.loads((copy / "state.jsonl").read_text().split("\n")[0])["settings"])
    state = State(copy, settings)
    entry = next(iter(state.entries.values()))
    state.save(entry, tried=20)
    assert State(copy, settings).tried[entry.rule] == 20
    path = copy / "state.jsonl"
    path.write_text(path.read_text().replace(', "search": 2', ""))
    assert State(copy, settings).tried[entry.rule] == 0


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(by_name, "Settings", lambda: Settings(14, 100, 22))
    monkeypatch.setattr(bounding, "_MOST_EDGES", (0,))


def test_prove_takes_the_censuss_formula(quick, tmp_path):
    proof = maxplus.prove("PCA5-43", certificate=tmp_path / "proof.json")
    found, verdict = proof.to_json(), maxplus.check(tmp_path / "proof.json")
    assert (found["status"], found["pattern"]) == ("proved", "1001")
    assert found["diagram"] == verdict.diagram == "Q = min(2 - 2*rho1, rho1 + rho2)"
    assert "the census's formula is taken" in str(proof)


def test_with_no_formula_prove_gives_bounds(quick):
    proof = maxplus.prove("PCA5-43", pattern="10")
    assert (proof.status, proof.pattern) == ("proved", None)
    assert " <= Q and Q <= " in proof.diagram and "no formula with the pattern 10" in str(proof)


def test_rough_bounds_are_named_and_tried_again(quick, monkeypatch, tmp_path):
    search = bounding._Sorting.proof

    def cut_short(self, rule):
        if self._most_edges:
            raise UndecidedError("time ran out")
        return search(self, rule)

    monkeypatch.setattr(bounding._Sorting, "proof", cut_short)
    monkeypatch.setattr(bounding, "_MOST_EDGES", (0, 1))
    assert "These bounds are rough" in str(maxplus.prove("PCA5-43", pattern="10"))
    report = run(tmp_path, NAMES[:1], prove=True, seconds=600)
    assert "PCA5-44 has only rough bounds, since time ran out." in str(report)
    assert maxplus.check(tmp_path / "certificates/PCA5-44-rough-bounds.json").status == "proved"
    monkeypatch.setattr(bounding, "_MOST_EDGES", (0,))
    assert run(tmp_path, NAMES[:1], prove=True, seconds=600).groups[0].bounds_limit is None
    assert (tmp_path / "certificates/PCA5-44-bounds.json").exists()


def test_verify_and_diagram_name_the_way():
    way = '`maxplus.prove("PCA5-43")`'
    assert way in maxplus.verify("PCA5-43").notes[-1]
    assert way in maxplus.diagram("PCA5-43", exhaustive=5, backend="numpy").notes[-1]
