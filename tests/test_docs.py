"""The examples in the README and in docs/ run, and print and exit as they show. See examples.py."""

import re
from pathlib import Path

import nbformat
import pytest
import typer
from nbclient import NotebookClient

import maxplus
from maxplus.cli.application import build

from examples import blocks, importing_from_here, pages

ROOT = Path(__file__).parents[1]
PAGES = pages(ROOT)


def like(line):
    """`...` stands for any lines or, within a line, for any text."""
    return "(?:.*\n)*?" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + "\n"


def require_known_flags(command):
    name, *rest = command.arguments
    typer.main.get_command(build()).commands[name].make_context(name, rest)


def require_as_shown(command, cli):
    assert "--scheduler" not in " ".join(command.arguments), "mark this block as not run"
    outcome = cli(*command.arguments)
    printed = outcome.out or outcome.err
    said = f"{' '.join(command.arguments)} exits with {outcome.status} and prints\n{printed}"
    assert outcome.status == command.status, said
    if command.shown is not None:
        assert re.fullmatch("".join(map(like, command.shown.splitlines())), printed), said


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples(page, cli):
    names = {}
    for block in blocks(page):
        if not block.is_run:
            for command in block.commands:
                require_known_flags(command)
        elif block.language == "python":
            with importing_from_here():
                exec(block.text, names)
        elif named := re.match(r"# (\w+\.toml)\n", block.text):  # for a later command to read
            Path(named[1]).write_text(block.text, encoding="utf-8")
        elif block.language == "toml":
            Path("model.toml").write_text(block.text, encoding="utf-8")
            assert maxplus.Model.load("model.toml").diagram is not None
        else:
            for command in block.commands:
                require_as_shown(command, cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_command_and_public_name_is_documented():
    commands, python, reference = (
        (ROOT / "docs" / x).read_text("utf-8") for x in ("commands.md", "python.md", "reference.md")
    )
    assert [name for name in maxplus.__all__ if f"maxplus.{name}" not in reference] == []
    assert [x.name for x in build().registered_commands if f"`{x.name}" not in commands] == []
    assert [name for name in maxplus.__all__ if f"`{name}" not in python] == []
    assert all(callable(getattr(maxplus, name)) for name in maxplus.__all__)


def test_the_tutorial(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    stored = [len(cell.outputs) > 0 for cell in notebook.cells if cell.cell_type == "code"]
    assert all(stored), "run the tutorial before saving it, so that it shows its outputs"
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [x.get("data", {}) for cell in notebook.cells for x in cell.get("outputs", [])]
    assert any(r"\min(a + d" in data.get("text/markdown", "") for data in shown)
    assert sum("image/png" in data for data in shown) == 2
    assert "traffic_evolve" in (tmp_path / "traffic.c").read_text()
