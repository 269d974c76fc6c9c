"""Finding and running a compiler. Scripts stand in for those of other platforms."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from maxplus import Model
from maxplus.codegen import compiler, libraries
from maxplus.codegen.sources import c_kernel
from maxplus.dynamics.runner import Runner
from maxplus.errors import CompilerError
from maxplus.support.progress import say_once

CC = shutil.which("cc")
pytestmark = pytest.mark.skipif(not CC or os.name != "posix", reason="needs cc and a shell")

SOURCE = "int number(void) { return 7; }"
WARNINGS = f"echo '{'warning: an old option. ' * 30}' >&2"
REAL_CC = f'PATH="{os.environ["PATH"]}" exec "{CC}"'


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Makes programs that log their arguments, on a path that has nothing else."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("MAXPLUS_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    say_once.cache_clear()

    def make(name, body):
        path, log = tmp_path / name, tmp_path / f"{Path(name).name}.log"
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/sh\necho "$*" >> "{log}"\n{body}\n')
        path.chmod(0o700)
        log.touch()
        return lambda: log.read_text().splitlines()

    return make


def install_zig(script, tmp_path, monkeypatch, first="true"):
    calls = script("ziglang/zig", f'{first}; shift; {REAL_CC} "$@"')
    (tmp_path / "ziglang" / "__init__.py").touch()
    monkeypatch.delitem(sys.modules, "ziglang")
    monkeypatch.syspath_prepend(tmp_path)
    return calls


def test_with_no_compiler_the_message_names_the_package(script, caplog):
    assert Runner(Model.load("ECA184")).backend == "numpy"
    assert "pip install ziglang" in caplog.text


def test_the_extra_is_found_with_no_setting_and_its_wait_is_explained(
    script, tmp_path, monkeypatch, caplog
):
    calls = install_zig(
        script, tmp_path, monkeypatch, f"{shutil.which('sleep', path=os.defpath)} 0.2"
    )
    monkeypatch.setattr(compiler, "_PATIENCE", 0)
    assert libraries.load_library(SOURCE).number() == 7
    assert calls()[0].startswith("cc -std=c99")
    assert "Preparing the C compiler" in caplog.text


def test_the_extra_takes_over_from_a_broken_compiler(script, tmp_path, monkeypatch):
    script("cc", "echo 'stdlib.h: No such file' >&2; exit 1")
    install_zig(script, tmp_path, monkeypatch)
    assert libraries.load_library(SOURCE).number() == 7


@pytest.mark.parametrize("options", ["-O0", "-O0 -I include", "-D NAME -O0 -isystem .", ""])
@pytest.mark.parametrize("before", ["gcc", "-n 5 gcc", "cc"])
def test_our_flags_follow_a_launcher_and_precede_the_users(before, options, script, monkeypatch):
    script("gcc", "exit 1")
    calls = script("launcher", f'shift {len(before.split())}; {REAL_CC} "$@"')
    monkeypatch.setenv("CC", f"launcher {before} {options}")
    assert libraries.load_library(SOURCE).number() == 7
    ours, _, _ = calls()[-1].rpartition(" -o ")
    assert ours.startswith(f"{before} -std=c99 -O2")
    assert ours.endswith(options)


def test_an_error_is_found_behind_long_warnings(script):
    script("cc", f"{WARNINGS}; echo 'x.c:1: error: it is broken' >&2; exit 1")
    with pytest.raises(CompilerError, match=r"kernel: x\.c:1: error: it is broken"):
        libraries.load_library(SOURCE)


def test_a_linkers_reason_is_kept(script):
    script("cc", "echo 'ld: cannot find -lx' >&2; echo 'collect2: error: ld failed' >&2; exit 1")
    with pytest.raises(CompilerError, match="cannot find -lx"):
        libraries.load_library(SOURCE)


def test_a_failing_compiler_is_run_once(script):
    calls = script("cc", "echo 'it is broken' >&2; exit 1")
    for name in ("ECA184", "mPCA5-93-1"):
        assert Runner(Model.load(name)).backend == "numpy"
    with pytest.raises(CompilerError, match=r"it is broken.*pip install ziglang"):
        libraries.load_library(SOURCE)
    assert len(calls()) == 1


@pytest.mark.parametrize("first", ["true", WARNINGS], ids=["alone", "after warnings"])
def test_a_refused_tuning_is_tried_once(first, script):
    refusing = 'case "$*" in *native*) echo "unknown processor native" >&2; exit 1;; esac'
    calls = script("cc", f'{first}; {refusing}; {REAL_CC} "$@"')
    libraries.load_library(SOURCE)
    libraries.load_library(SOURCE + "\n")
    assert ["native" in call for call in calls()] == [True, True, True, False, False]


@pytest.mark.parametrize(("answer", "is_stub"), [("exit 2", True), ("echo /", False)])
def test_the_stub_on_a_mac_is_not_run(answer, is_stub, script, monkeypatch):
    script("xcode-select", answer)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(shutil, "which", lambda name: f"/usr/bin/{name}")
    monkeypatch.setattr(compiler, "_has_developer_tools", compiler._has_developer_tools.__wrapped__)
    if is_stub:
        with pytest.raises(CompilerError, match="No C compiler was found"):
            compiler.find_compilers()
    else:
        assert compiler.find_compilers() == [("/usr/bin/cc",)]


@pytest.mark.parametrize("version", ["clang version 17", "gcc (MinGW-W64) 13"])
def test_the_flags_on_windows(version, script, tmp_path, monkeypatch):
    body = f'for x; do built=$last; last=$x; done; [ "$x" = --version ] && echo "{version}" && exit'
    calls = script("my tools/cc", f'{body}; {REAL_CC} -shared -o "$built" "$last"')
    monkeypatch.setenv("CC", f'"{tmp_path}/my tools/cc" -IC:\\include')
    compiler.processor()  # of the real platform, for the tests that follow
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    assert libraries.load_library(SOURCE).number() == 7
    words = calls()[-1].split()
    assert "-fPIC" not in words
    assert "-IC:\\include" in words
    assert ("-Wa,-muse-unaligned-vector-move" in words) == ("MinGW" in version)


@pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")
def test_a_kernel_for_msvc_exports_its_functions(tmp_path):
    (tmp_path / "stdlib.h").write_text("#include <stddef.h>\nvoid *malloc(size_t), free(void *);")
    (tmp_path / "string.h").write_text(
        "\n".join(f"#define {x} __builtin_{x}" for x in ("memcpy", "memmove", "memset"))
    )
    source = c_kernel(Runner(Model.load("PCA5-17R"), "numpy").bounds.stencil, "uint8")
    command = ["clang", "--target=x86_64-pc-windows-msvc", "-ffreestanding", f"-I{tmp_path}", "-S"]
    done = subprocess.run(
        [*command, "-o", "-", "-x", "c", "-"], input=source, capture_output=True, text=True
    )
    for name in ("advance", "tally", "tally_cycle"):
        assert f'/EXPORT:{name}"' in done.stdout, done.stderr


def test_the_library_in_use_is_the_cached_one_and_nothing_else_is_left(
    script, tmp_path, monkeypatch
):
    script("cc", f'{REAL_CC} "$@"')
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    library = libraries.load_library(SOURCE)
    assert [str(path) for path in (tmp_path / "cache").iterdir()] == [library._name]
    assert not list((tmp_path / "temporary").iterdir())


def test_a_cached_kernel_copied_over_another_is_rebuilt(tmp_path, monkeypatch):
    def library(number, folder):
        monkeypatch.setenv("MAXPLUS_CACHE", str(tmp_path / folder))
        return libraries.load_library(f"int number(void) {{ return {number}; }}")

    assert (library(1, "first").number(), library(2, "second").number()) == (1, 2)
    [first], [second] = (tmp_path / "first").iterdir(), (tmp_path / "second").iterdir()
    (tmp_path / "mixed").mkdir(mode=0o700)
    copy = tmp_path / "mixed" / second.name
    shutil.copy(first, copy)
    assert library(2, "mixed").number() == 2
    assert copy.read_bytes() != first.read_bytes()
