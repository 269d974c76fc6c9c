"""A result is true just where its command exits with 0."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import maxplus
from maxplus.support.results import Check, Status

WRONG = {"model": "PCA3", "diagram": "rho1"}


@pytest.mark.parametrize(
    ("status", "truth"),
    [("proved", True), ("supported", True), ("refuted", False), ("unknown", False)],
)
def test_a_check(status, truth):
    assert bool(Check(Status(status), "")) is truth


@pytest.mark.parametrize(
    ("job", "keys", "status"),
    [
        ("verify", {"model": "PCA3", "samples": 20, "backend": "numpy"}, 0),
        ("verify", {**WRONG, "samples": 20, "backend": "numpy"}, 1),
        ("prove", {"model": "PCA3"}, 0),
        ("prove", WRONG, 1),
        ("prove", {"model": "PCA5-17R", "seconds": 1e-6}, 3),
        ("diagram", {"model": "PCA3", "exhaustive": 4, "backend": "numpy"}, 0),
        ("diagram", {**WRONG, "exhaustive": 4, "backend": "numpy"}, 1),
        ("extend", {**WRONG, "workers": 1}, 1),
        ("forms", {"model": "PCA3"}, 0),
        ("rules", {"neighbors": 3}, 0),
    ],
)
def test_python_and_the_command_agree(cli, job, keys, status):
    words = [value if key == "model" else f"--{key}={value}" for key, value in keys.items()]
    assert cli(job, *words).status == status
    assert bool(getattr(maxplus, job)(**keys)) is (status == 0)


def test_a_damaged_certificate_is_false(tmp_path):
    path = Path(tmp_path, "proof.json")
    maxplus.prove("PCA3", certificate=path)
    assert maxplus.check(path)
    stored = json.loads(path.read_text("utf-8"))
    path.write_text(json.dumps({**stored, "rule": 226}), "utf-8")
    assert not maxplus.check(path)


def test_a_fit_with_no_formula_is_false():
    assert maxplus.fit([(0, 0), ("1/4", "1/4"), ("1/2", "1/2"), (1, 1)])
    assert not maxplus.fit([(f"{n}/40", f"{n**3 % 41}/41") for n in range(40)])


def test_a_candidate_is_as_true_as_its_diagram():
    best = maxplus.extend("PCA3", count=1, samples=20, workers=1).candidates[0]
    unknown = Check(Status.UNKNOWN, "")
    assert best
    assert not replace(best, _checks=(("diagram", unknown),))
