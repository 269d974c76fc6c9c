"""An installed copy does the three main jobs in a folder that holds a user's own modules."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = ("pyproject.toml", "README.md", "LICENSE", "maxplus", "rules", "codegen")
JOBS = """
from maxplus.cli.main import run
for line in ("verify mPCA5-93-1 --samples 200", "generate PCA3 -o sim.c", "tables rules -o t.tex"):
    assert run([*line.split(), "--json"]) == 0
"""


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_three_jobs(route, tmp_path):
    source, site, folder = tmp_path / "source", tmp_path / "site", tmp_path / "folder"
    source.mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source)
    if route == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
        [package] = (source / "dist").iterdir()
    else:
        if not shutil.which("git"):
            pytest.skip("no git")
        for line in (
            "init",
            "add .",
            "-c user.name=test -c user.email=test@example.org commit -m test",
        ):
            call("git", *line.split(), cwd=source)
        package = f"git+{source.as_uri()}"
    options = ("--no-deps", "--no-build-isolation", "--no-index", "--no-compile", "--target", site)
    call(sys.executable, "-m", "pip", "install", *options, package)
    assert {x.name for x in site.iterdir() if not x.name.endswith("-info")} == {"maxplus", "bin"}
    for path in (x for name in SOURCES[3:] for x in (source / name).rglob("*") if x.is_file()):
        assert (site / "maxplus" / str(path.relative_to(source)).removeprefix("maxplus/")).exists()

    folder.mkdir()
    for name in ("rules.py", "codegen.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    # -S leaves out the editable install, so that only the new copy can answer.
    paths = os.pathsep.join(
        [str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    )
    for compiler in ("", "/no/such/cc"):
        environment = os.environ | {"PYTHONPATH": paths, "CC": compiler}
        done = call(sys.executable, "-S", "-c", JOBS, cwd=folder, env=environment)
        assert json.loads(done.stdout.splitlines()[0])["checks"]["diagram"]["status"] == "supported"
        assert "_evolve(" in (folder / "sim.c").read_text()
        assert "4040228048" in (folder / "t.tex").read_text()
        assert not compiler or "Running on NumPy" in done.stderr
    in_clone = call(sys.executable, "-S", "-m", "maxplus", "rules", cwd=source, env=environment)
    assert "428 particle rules" in in_clone.stdout
