import os
import shutil
import subprocess

import pytest


@pytest.fixture
def pdflatex():
    """Compiles a file, and fails on an error or on anything past the margin."""
    if shutil.which("pdflatex") is None:
        if os.environ.get("CI") == "true":
            pytest.fail("CI must install pdflatex")
        pytest.skip("needs pdflatex")

    def compile_file(path):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
        done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log
        assert "Overfull" not in log, log
        assert "Missing character" not in path.with_suffix(".log").read_text(errors="replace")
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")

    return compile_file
