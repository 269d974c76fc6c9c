"""Messages name keywords to a caller in Python, and flags on the command line."""

import ast
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import maxplus
from maxplus.errors import MaxplusError, on_command_line, option
from maxplus.support.tasks import run_tasks

ROOT = Path(__file__).parents[2]
FLAG_OR_COMMAND = re.compile(r"(?<![-\w])--(?:[a-z]|$)|`maxplus [a-z]")
# The command line itself, the mechanism, and the flags that we give to other programs.
MAY_NAME_FLAGS = ("maxplus/cli/", "maxplus/errors.py", "codegen/compiler.py")
MECHANISM = ("option", "options", "command")


def source_trees():
    for package in ("maxplus", "rules", "codegen"):
        for path in (ROOT / package).rglob("*.py"):
            name = path.relative_to(ROOT).as_posix()
            if not name.startswith(MAY_NAME_FLAGS):
                yield name, ast.parse(path.read_text(encoding="utf-8"))


def test_no_message_spells_a_flag_or_fixes_its_language_on_import():
    faults = []
    for name, tree in source_trees():
        nodes = list(ast.walk(tree))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        functions = [node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)]
        run_later = {node for function in functions for node in ast.walk(function)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                if str(node.value) != "--" and FLAG_OR_COMMAND.search(str(node.value)):
                    faults.append((name, node.lineno, node.value))
            elif isinstance(node, ast.Call) and ast.unparse(node.func) in MECHANISM:
                assert node in run_later, (name, node.lineno)
    assert faults == []


@pytest.mark.parametrize(
    ("job", "keywords", "in_python", "as_flag"),
    [
        (
            "simulate",
            {"flux": "min(b, L - c)", "capacity": "L", "state": "0110"},
            'parameters={"L": 1}',
            "--parameter L=1",
        ),
        ("verify", {"flux": "b", "grid": "2"}, 'grid="none"', "--grid none"),
        ("extend", {"rule": "PCA3", "pick": 2}, "save=FILE", "--save FILE"),
        ("census", {"seconds": 2}, "prove=True", "Add --prove,"),
        ("prove", {"flux": "b"}, 'diagram="min(rho1, 1', '--diagram "min(rho1, 1'),
    ],
)
def test_one_mistake_gets_each_caller_s_remedy(cli, job, keywords, in_python, as_flag):
    outcome = cli(job, *(f"--{key}={value}" for key, value in keywords.items()))
    assert outcome.status == 2 and as_flag in outcome.err
    with pytest.raises(MaxplusError) as caught:
        getattr(maxplus, job)(**keywords)
    assert in_python in str(caught.value) and "--" not in str(caught.value)


def test_the_user_s_own_text_is_quoted_as_it_is(cli):
    with pytest.raises(MaxplusError, match="'x --grid none' is no"):
        maxplus.verify("x --grid none")
    assert "'grid=\"none\"' is no" in cli("verify", 'grid="none"').err


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda count: ProcessPoolExecutor(count, get_context("spawn"))]
)
def test_workers_speak_as_their_caller_does(pool):
    with pool(1) as workers:
        assert on_command_line(run_tasks, workers, option, ["seed"], "") == ["--seed"]
        assert run_tasks(workers, option, ["seed"], "") == ["`seed`"]
