"""The checker for real cells rejects damaged and forged certificates, each for its own reason."""

import ast
import copy
import json
import subprocess
import sys
from functools import cache
from importlib.resources import files
from pathlib import Path

import pytest

import maxplus
from maxplus.proof.real import checker


@cache
def original(name):
    if name == "update":
        update = "c + min(b, 1 - c) - min(c, 1 - d)"
        return json.loads(
            maxplus.prove(update=update, diagram="min(rho1, 1-rho1)").certificate.text
        )
    if name in ("burgers", "mPCA5-17R-2"):
        return json.loads(maxplus.prove(name).certificate.text)
    return json.loads(files("maxplus.proof.real.stored").joinpath(f"{name}.json").read_text())


def damaged(name, path, value):
    certificate = copy.deepcopy(original(name))
    *way, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    part = certificate
    for key in way:
        part = part[key]
    part[last] = value
    return certificate


def reason(certificate):
    with pytest.raises(checker.Rejected) as flaw:
        checker.accept(certificate)
    return str(flaw.value)


DAMAGE = [
    ("burgers", "format", 3, "the format is not"),
    ("burgers", "extra", 1, "needs exactly the keys"),
    ("burgers", "model.neighbors", 8, "neighbors is not"),
    ("burgers", "model.neighbors", 6, "false that a step keeps cells in range"),
    ("burgers", "model.capacity", "N", "capacity is neither"),
    ("burgers", "model.capacity", "-1", "capacity is neither"),
    ("burgers", "model.capacity", "0", "capacity is neither"),
    ("burgers", "model.parameters.M", "-1", "M is not a number from 0 up"),
    ("burgers", "model.parameters.M", "1/0", "has no meaning"),
    ("burgers", "model.parameters.rho1", "1", "reserved name"),
    ("burgers", "model.parameters.b", None, "reserved name"),
    ("burgers", "model.parameters.x| Real) (assert false", None, "reserved name"),
    ("burgers", "model.flux", "min(b, L - c)", "false that the heights of step 2"),
    ("burgers", "model.flux", "min(M, 2*b, L - c)", "false that a step keeps cells in range"),
    ("burgers", "model.flux", "min(M, b, L - e)", "e has no meaning"),
    ("burgers", "model.flux", "min(M, rho1, L - c)", "rho1 has no meaning"),
    ("burgers", "model.flux", "min(M, u[0,-1], L - c)", "has no meaning"),
    ("burgers", "model.flux", "min(M, b*b, L - c)", "b is not a whole number"),
    ("burgers", "model.flux", "min(M, b, L - c) # + 1", "not a short text"),
    ("burgers", "model.flux", "min(M, 1.0*b, L - c)", "not a short text"),
    ("burgers", "model.density", "Q", "Q has no meaning"),
    ("burgers", "model.diagram", "Q = min(rho1, L - rho1)", "false that the diagram follows"),
    ("burgers", "model.diagram", "Q = rho2", "rho2 has no meaning"),
    ("burgers", "model.diagram", "Q >= rho1", "false that the diagram follows"),
    ("burgers", "model.diagram", "Q <= rho1 and Q >= M", "false that the diagram follows"),
    ("burgers", "model.diagram", "(Q <= M or Q = 0) and Q = 0", "false that the diagram follows"),
    ("burgers", "model.diagram", "Q < rho1 + 1", "not made of relations"),
    ("burgers", "model.diagram", "Q != rho1 + 1", "not made of relations"),
    ("burgers", "model.diagram", "0 <= Q <= rho1", "is not a condition"),
    ("burgers", "model.diagram", "Q <= rho1 and M", "is not a condition"),
    ("burgers", "model.diagram", "Q <= (rho1 or M)", "has no meaning"),
    ("burgers", "model.diagram", "not Q = L + M + 1", "not made of relations"),
    ("burgers", "model.flux", "b" + " + 0" * 5000, "limit of 20,000 characters"),
    ("burgers", "model.flux", "b" + "+0" * 5000, "nested calls"),
    ("burgers", "model.flux", "(" * 201 + "b" + ")" * 201, "limit of 200 nested brackets"),
    ("burgers", "model.flux", "9" * 5000, "limit of 1,000 digits"),
    ("mPCA5-17R-2", "steps.0.relation", "q[13,0] >= 0", "from -12 to 12"),
    ("mPCA5-17R-2", "steps.0.relation", "q[0,-101] >= 0", "from -100 to 100"),
    ("burgers", "steps.0.bound", "rho1", "false that the heights of step 1"),
    ("burgers", "steps.0.bound", "q[0,0]", "has no meaning"),
    ("burgers", "steps.0.side", "above", "false that the diagram follows"),
    ("burgers", "steps.0.side", "under", "not below or above"),
    ("burgers", "steps.0.kind", "magic", "of no known kind"),
    ("burgers", "steps", [], "false that the diagram follows at the end"),
    ("update", "model.update", "c", "false that the update has the stated flux"),
    ("update", "model.flux", "min(b, 1 - c) + 1", "false that the update's flux is 0"),
    ("mPCA5-17R-2", "model.density", "max(0, a + b - c - 1)", "false that the condition of step 3"),
    ("mPCA5-17R-2", "model.density", None, "the model has no density"),
    ("mPCA5-17R-2", "model.diagram", "Q = 2*rho2", "false that the diagram follows in the case"),
    ("mPCA5-17R-2", "steps.0.relation", "q[0,0] >= 1", "false that the relation of step 1"),
    ("mPCA5-17R-2", "steps.0.relation", "q[0,0] != 5", "not one of <=, == and >="),
    ("mPCA5-17R-2", "steps.2.condition", "q[0,0] >= 1", "false that the condition of step 3"),
    ("mPCA5-17R-2", "steps.2.condition", "q[0,0]", "is not a condition"),
    ("mPCA5-17R-2", "steps.2.speed", 1, "false that the condition of step 3 travels backward"),
    ("mPCA5-17R-2", "steps.2.speed", True, "the speed is not"),
    ("mPCA5-17R-2", "steps.2.direction", "forward", "false that the condition of step 3 travels"),
    ("mPCA5-17R-2", "steps.2.direction", "up", "no known direction"),
    ("mPCA5-17R-2", "steps.2.offset", "0", "false that the condition of step 3 fixes the flux"),
    ("mPCA5-17R-2", "steps.2.offset", "q[0,0] - u[0,-2] - u[0,-1]", "has no meaning"),
    ("mPCA5-17R-2", "steps.3.using", [], "false that the relation of step 4"),
    ("mPCA5-17R-2", "steps.3.using.0.fact", 1, "not known there"),
    ("mPCA5-17R-2", "steps.3.using.0.fact", -1, "not known there"),
    ("mPCA5-17R-2", "steps.3.using.0.sites", [5, 5], "false that the relation of step 4"),
    ("mPCA5-17R-2", "steps.3.using.0.times", [-1, -1], "false that the relation of step 4"),
    ("mPCA5-17R-2", "steps.3.using.0.times", [0, 99], "one of a fact's times"),
    ("mPCA5-17R-2", "steps.3.history", -1, "the history is not"),
    ("mPCA5-17R-1", "steps.3.history", 0, "false that the condition of step 4 travels"),
    ("mPCA5-17R-1", "steps.3.case", [], "false that the diagram follows in the case of step 4"),
    ("mPCA5-17R-1", "steps.2.condition", "N[0,0] == 0", "false that the condition of step 3"),
    ("mPCA5-29", "steps.0.case.0.low", "1", "false that the inequality of step 1.1"),
    ("mPCA5-29", "steps.0.case.0.high", "2*L", "false that the two sides of step 1.1"),
    ("mPCA5-29", "steps.2.extreme", "W", "names no extreme"),
    ("mPCA5-29", "steps.2.condition", "z < -1", "false that the condition of step 3 holds where"),
    ("mPCA5-29", "steps.2.condition", "x[0,0] >= 0", "has no meaning"),
    ("mPCA5-29", "definitions.0.name", "q", "a name that is taken"),
    ("mPCA5-29", "definitions.1.name", "rho1", "a name that is taken"),
    ("mPCA5-29", "definitions.1.name", "x", "a name that is taken"),
    ("mPCA5-29", "definitions.0.formula", "x[0,0] + 1", "x is not defined"),
    ("mPCA5-29", "definitions.1.formula", "z + 1", "z has no meaning"),
    ("mPCA5-29", "definitions.2.kind", "least", "false that the condition of step 4"),
    ("mPCA5-29", "definitions.2.kind", "mean", "of no known kind"),
    ("mPCA5-93-2", "steps.9.side", "right", "false that the condition of step 10 spreads"),
    ("mPCA5-93-2", "steps.9.case", [], "false that the diagram follows in the case of step 10"),
]


@pytest.mark.parametrize(("name", "path", "value", "expected"), DAMAGE, ids=lambda x: str(x)[:40])
def test_damage_is_rejected_for_its_reason(name, path, value, expected):
    assert expected in reason(damaged(name, path, value))


def step(kind, *facts, **keys):
    using = [{"fact": fact, "times": [0, 0], "sites": [0, 0]} for fact in facts]
    return {"kind": kind, "using": using, "history": 0, **keys}


def forged(diagram, *steps):
    """A certificate about Burgers' flux, whose true diagram is min(rho1, 1 - rho1)."""
    model = original("update")["model"] | {"update": None, "diagram": diagram}
    return {"format": 2, "model": model, "definitions": [], "steps": list(steps)}


def test_a_minimum_is_not_averaged():
    """q = min(b, 1 - c) everywhere. For the means that needs an argument, and is often false."""
    relation = step("average", relation="q[0,0] == min(u[0,-1], 1 - u[0,0])")
    assert "has no meaning" in reason(forged("Q = min(rho1, 1 - rho1)", relation))
    relation = step("average", relation="q[0,0] == (q[0,0] if u[0,0] >= 0 else 0)")
    assert "has no meaning" in reason(forged("Q = Q", relation))


def test_what_a_case_shows_stays_in_that_case():
    jam = {"condition": "u[0,-1] + u[0,0] > 1", "speed": -1, "direction": "backward", "offset": "1"}
    inside = step("squeeze", low="q[0,0]", high="1 - u[0,0]")
    split = step("characteristic", **jam, case=[inside])
    assert "diagram follows at the end" in reason(forged("Q = 1 - rho1", split))
    after = step("average", 0, relation="q[0,0] == 1 - u[0,0]")
    assert "relation of step 2" in reason(forged("Q = 1 - rho1", split, after))
    honest = step("average", 0, relation="q[0,0] == u[0,-1]")
    assert checker.accept(forged("Q = 1 - rho1 or Q = rho1", split, honest))


def test_a_split_cannot_assume_its_own_outcome():
    always = {"condition": "u[0,0] >= 0", "speed": 0, "direction": "backward", "offset": "0"}
    assert "not known there" in reason(
        forged("Q = 0", step("characteristic", 0, **always, case=[]))
    )
    assert "fixes the flux" in reason(forged("Q = 0", step("characteristic", **always, case=[])))


def test_invariance_is_not_assumed():
    """Every later query takes new cells to be in range, which here would prove anything."""
    assert "keeps cells in range" in reason(damaged("update", "model.flux", "2*b"))


@pytest.mark.parametrize(
    "diagram",
    [
        "Q <= rho1",
        "Q >= 0 and M >= Q",
        "Q <= M or Q = 0 and Q = 1",
        "(Q <= M) or (Q = 0 and Q = 1)",
    ],
)
def test_a_diagram_may_hold_bounds(diagram):
    assert checker.accept(damaged("burgers", "model.diagram", diagram)).diagram == diagram


@pytest.mark.parametrize("name", ["update", "burgers", "mPCA5-29", "mPCA5-93-2"])
def test_queries_are_counted_before_they_are_built(name, monkeypatch):
    count = len(checker.obligations(original(name))[1])
    monkeypatch.setattr(checker, "MAX_QUERIES", count - 1)
    monkeypatch.delattr(checker, "Query")
    assert reason(original(name)) == f"its {count} queries are past the limit of {count - 1}"


def test_time_and_size_are_bounded_for_the_whole_check(monkeypatch):
    with pytest.raises(checker.Rejected, match="limit of 0 seconds"):
        checker.obligations(original("burgers"), checker.time_limit(0))
    largest = max(len(query.script) for query in checker.obligations(original("burgers"))[1])
    monkeypatch.setattr(checker, "MAX_SCRIPTS", largest)
    assert f"limit of {largest:,} characters in all" in reason(original("burgers"))


def test_the_checker_stands_alone():
    source = Path(checker.__file__)
    tree = ast.parse(source.read_text("utf-8"))
    imported = {x.module for x in ast.walk(tree) if isinstance(x, ast.ImportFrom)}
    imported |= {x.name for y in ast.walk(tree) if isinstance(y, ast.Import) for x in y.names}
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"z3"}
    text = json.dumps(original("mPCA5-17R-2"))
    for given, status, line in [
        (text, 0, "proved: Theorem(neighbors=5"),
        (text.replace("2*rho2", "rho2"), 3, "rejected: it is false that"),
        ("[]", 3, "rejected: the certificate needs"),
        (text.replace("{", '{"format": 1, ', 1), 2, "not a JSON certificate: a key stands twice"),
    ]:
        command = [sys.executable, "-P", source]
        done = subprocess.run(command, input=given, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (status, "") and done.stdout.startswith(line)
