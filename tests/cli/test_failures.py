"""Exit status 1 means a refuted claim: no failure may end with it."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import maxplus
from maxplus.cli import streams
from maxplus.cli.application import build
from maxplus.cli.main import main, run
from maxplus.errors import InputError
from maxplus.support.results import Check, Status

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and /dev/full")


def failing_with(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize(
    "error",
    [
        ZeroDivisionError("two\nlines \x1b[2J" + "x" * 1000),
        ValueError(10**5000),
        SystemExit(1),
        EOFError(),
        RecursionError(),
        BrokenPipeError(errno.EPIPE, "some other pipe"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_unexpected_failure_is_one_line_and_status_4(error, cli, monkeypatch):
    monkeypatch.setattr(maxplus, "equal", failing_with(error))
    monkeypatch.delenv("MAXPLUS_TRACEBACK")
    outcome = cli("equal", "a", "b", "--json")
    assert outcome.status == 4
    assert outcome.err == f"error: {outcome.json['error']}\n"
    assert outcome.err[:-1].isprintable() and len(outcome.err) < 400
    assert "unexpectedly" in outcome.err and type(error).__name__ in outcome.err


def test_the_traceback_is_there_for_the_asking(cli, monkeypatch):
    monkeypatch.setattr(maxplus, "equal", failing_with(KeyError("k")))
    monkeypatch.setenv("MAXPLUS_TRACEBACK", "1")
    outcome = cli("equal", "a", "b")
    assert outcome.status == 4
    assert "Traceback" in outcome.err and "in fail" in outcome.err


def test_a_refutation_that_cannot_be_printed_is_a_failure(cli, monkeypatch):
    monkeypatch.setattr(maxplus, "equal", lambda *_, **__: Check(Status.REFUTED, None))
    assert cli("equal", "a", "b").status == 4


@pytest.mark.parametrize("command", [command.name for command in build().registered_commands])
def test_a_mistaken_flag_is_bad_input(command, cli):
    outcome = cli(command, "--no-such-flag", "--json")
    assert (outcome.status, list(outcome.json)) == (2, ["error"])


@pytest.mark.parametrize("package", ["typer", "sympy"])
def test_a_package_that_does_not_load(package, tmp_path):
    (tmp_path / f"{package}.py").write_text("raise ImportError('damaged')")
    command = [sys.executable, "-m", "maxplus", "verify", "PCA3", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 4
    assert "damaged" in json.loads(done.stdout)["error"]
    assert done.stderr.count("\n") == 1


@posix
@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("--help >/dev/full", 4, "No space left"),
        ("rules --neighbors 3 --json >/dev/full", 4, "No space left"),
        ("--version >&-", 4, "it is closed"),
        ("mistake --json >/dev/full", 2, "No such command"),
        ("mistake 2>/dev/full", 2, ""),
        ("mistake 2>&-", 2, ""),
    ],
)
def test_a_stream_that_is_full_or_closed(line, status, said):
    command = ["sh", "-c", f'"$0" -m maxplus {line}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "")
    assert said in done.stderr
    assert done.stderr.count("\n") == (1 if said else 0)


@posix
def test_a_pipe_that_nobody_reads():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "maxplus", "--help"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
@pytest.mark.parametrize("control", ["\x1b[2J", "\r", "\x07", "\x9b", "\u202e"], ids=ascii)
def test_control_characters_are_spelled_out(control, cli):
    if not control.isascii() and sys.getfilesystemencoding() != "utf-8":
        pytest.skip("no file can have this name here")
    name = f"a{control}b.tex"
    written = cli("tables", "diagrams", "PCA3", "-o", name)
    assert Path(name).exists()
    for text in (written.out, cli("check", f"no{name}").err, str(InputError(name))):
        assert ascii(name)[1:-1] in text
        assert control not in text


class RefusingPipe(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize(("platform", "status"), [("win32", 141), ("linux", 4)])
def test_error_22_is_a_closed_pipe_on_windows_alone(platform, status, monkeypatch):
    system = SimpleNamespace(platform=platform, stdout=RefusingPipe(), stderr=io.StringIO())
    monkeypatch.setattr(streams, "sys", system)
    assert run(["--version"]) == status
    assert (system.stderr.getvalue() == "") == (status == 141)


def on_a_cp932_stream(monkeypatch, stream, *arguments):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"^0$"):
        patch.setattr(sys, "stdout", (text := io.TextIOWrapper(stream, encoding="cp932")))
        patch.setattr(sys, "argv", ["maxplus", *arguments])
        main()
    return text.detach().getvalue()


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def test_code_json_and_reports_are_utf_8_whatever_the_code_page(monkeypatch, tmp_path):
    name, path = "渋滞 é", str(tmp_path / "model.toml")
    maxplus.Model(flux="min(b, 1 - c)", name=name).save(path)

    def piped(*arguments):
        return on_a_cp932_stream(monkeypatch, io.BytesIO(), *arguments).decode("utf-8")

    assert piped("generate", path, "--language", "numpy") == maxplus.generate(path, "numpy").source
    assert json.loads(piped("verify", path, "--json"))["model"]["name"] == name
    assert name in piped("verify", path)
    assert r"渋滞 \xe9" in on_a_cp932_stream(monkeypatch, Terminal(), "verify", path).decode(
        "cp932"
    )
