"""Mistakes on the command line, and what its lightest commands load."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MISTAKES = [
    (["verify", "--flux", "min(a, E-b)"], "The names allowed are a, b, c, d"),
    (["verify", "--flux", "a*b"], "not a max-plus expression"),
    (["verify", "--flux", ""], "^"),
    (["verify", "--flux", "(" * 10_000], "limit of 50"),
    (["verify"], "There is no model"),
    (["verify", "PCA5-116"], "from 1 to 115"),
    (["verify", "mPCA5-17R-3"], "Did you mean mPCA5-17R-"),
    (["verify", "min(b, 1-c)"], "as --flux FORMULA"),
    (["verify", "missing.toml"], "no built-in model, rule or file"),
    (["verify", "ECA110"], "does not conserve particles: the ring"),
    (["verify", "CA5-12345"], "does not conserve particles: the ring"),
    (["verify", "PCA3", "--seconds", "nan"], "above 0"),
    (["verify", "PCA3", "--samples", "0"], "samples is 0"),
    (["verify", "PCA3", "--pattern", "012"], "0, 1 and *"),
    (["verify", "burgers", "-p", "m=2"], "no parameter m; it has L, M"),
    (["verify", "EBCA2", "-p", "L=3/2"], "--grid none"),
    (["verify", "184"], "write ECA184"),
    (["verify", "--flx", "b"], "--flux"),
    (["simulate", "ECA184", "--state", "1 2"], "range [0, 1]"),
    (["simulate", "ECA184", "--state", ""], "0 cells"),
    (["simulate", "ECA184", "--state", "1 1/2"], "binary rule"),
    (["simulate", "ECA184", "--state", "10", "--steps", "-1"], "steps is -1"),
    (["simulate", "ECA184", "--state", "10", "--steps", "10000000000"], "--every"),
    (["simulate", "--update", "max(b, c)", "--state", "10"], "no flux to run"),
    (["simulate", "--flux", "min(b, M)", "-p", "M", "--state", "10"], "--parameter M=1"),
    (["diagram", "PCA3", "--samples", "0", "--csv", "kept"], "from 1 to"),
    (["diagram", "PCA3", "--samples", "many"], "--samples"),
    (["diagram", "PCA3", "--sizes", "80:5", "--csv", "kept"], "Write 5:80"),
    (["diagram", "PCA3", "--exhaustive", "60", "--csv", "kept"], "limit is 28"),
    (["diagram", "PCA3", "--exhaustive", "6", "--samples", "5"], "no use for samples"),
    (["diagram", "PCA3", "--backend", "gpu"], "auto, c, numpy"),
    (["diagram", "PCA3", "--threads", "0"], "threads is 0"),
    (["diagram", "PCA3", "--csv", "no/such.csv"], "there is no folder"),
    (["diagram", "--flux", "2*b", "--csv", "kept"], "stay in [0, 1]"),
    (["generate", "--flux", "min(a,", "-o", "kept"], "never closed"),
    (["generate", "PCA3", "--name", "a b", "-o", "kept"], "letters, digits"),
    (["generate", "PCA3", "--language", "cobol", "-o", "kept"], "c or numpy"),
    (["generate", "PCA3", "-o", "."], "it is a folder"),
    (["rules", "--neighbors", "7"], "from 3 to 6"),
]


@pytest.mark.parametrize(("arguments", "says"), MISTAKES, ids=range(len(MISTAKES)))
def test_exit_2_a_message_and_no_file_touched(arguments, says, cli):
    Path("kept").write_text("as it was")
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert says in outcome.err
    assert says in cli(*arguments, "--json").json["error"]
    assert os.listdir() == ["kept"]
    assert Path("kept").read_text() == "as it was"


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from maxplus.cli.main import run; run(['--help']);"
        "print({'sympy', 'numpy', 'z3', 'networkx', 'matplotlib', 'rich'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert "verify" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_the_lists_of_rules_and_models_load_no_algebra():
    script = (
        "import sys, maxplus.rules.conserved; from maxplus.cli.main import run;"
        "run(['rules']); run(['models']);"
        "print({'sympy', 'lark', 'z3', 'networkx'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert "PCA5-115" in done.stdout and "EBCA2" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_rules_as_json(cli):
    found = cli("rules", "--json").json
    assert (found["rules"], found["groups"], len(found["independent"])) == (428, 129, 115)
    assert {key: found["independent"][16][key] for key in ("name", "number", "R")} == {
        "name": "PCA5-17",
        "number": 3103295736,
        "R": 4289736880,
    }
