"""Generated C, generated NumPy and a plain Fraction simulator agree."""

import random
import runpy
import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import maxplus
from maxplus.codegen.circuit import circuit
from maxplus.codegen.interpreter import interpret
from maxplus.codegen.program import Builder
from maxplus.codegen.sources import c_kernel
from maxplus.dynamics.bounds import bounds_for_states
from maxplus.dynamics.runner import Runner

import reference
from formulas import formulas, random_formula, rings
from simulators import COMPILERS, STRICT, CSimulator, needs_c, numpy_evolve

FLUX = "min(a + d, b, 1 - c)"


def scaled(ring, unit):
    return [int(cell * unit) for cell in ring]


@settings(max_examples=12)
@given(formulas(), rings())
def test_numpy_on_random_fluxes(text, ring):
    expected = reference.evolve(reference.function(text), ring, 3)
    unit = 6 * max(cell.denominator for cell in ring) * 2310
    assert numpy_evolve(flux=text)(scaled(ring, unit), 3, unit).tolist() == scaled(
        expected[-1], unit
    )
    assert (
        list(maxplus.simulate(flux=text, state=ring, steps=3, backend="numpy").states) == expected
    )


@needs_c
@pytest.mark.parametrize("seed", range(5))
def test_c_and_numpy_on_random_fluxes(seed, tmp_path):
    chance, neighbors = random.Random(seed), 3 + seed % 5
    text = random_formula(chance, "abcdef"[: neighbors - 1])
    keys = {"flux": text, "neighbors": neighbors}
    c = CSimulator(tmp_path, COMPILERS[seed % len(COMPILERS)], **keys)
    evolve = numpy_evolve(**keys)
    for size in (*range(1, 8), 12):
        ring = [Fraction(chance.randint(0, 12), 12) for _ in range(size)]
        expected = scaled(reference.evolve(reference.function(text), ring, 4, neighbors)[-1], 12)
        exact, double = np.array(scaled(ring, 12)), np.array(scaled(ring, 12), float)
        assert evolve(exact, 4, 12).tolist() == evolve(double, 4, 12).tolist() == expected
        assert c.call("", exact, 4, 12) == c.call("_double", double, 4, 12) == 0
        assert exact.tolist() == double.tolist() == expected


@needs_c
@pytest.mark.parametrize(("which", "unit", "kind"), [(0, 11, "int8"), (-1, 10**6, "int32")])
def test_the_c_form_for_many_rings(which, unit, kind, tmp_path):
    c = CSimulator(tmp_path, COMPILERS[which], ["-O2"], flux=FLUX, unit=unit)
    assert f"sim_evolve_many({kind}_t *u" in c.source
    for size in (1, 2, 5, 13, 22):
        start = np.random.default_rng(size).integers(0, unit + 1, (size, 70))
        u = start.astype(kind)
        assert c.call("_many", u, 7, unit) == 0
        for column in (0, 69):
            ring = [Fraction(int(cell), unit) for cell in start[:, column]]
            expected = reference.evolve(reference.function(FLUX), ring, 7)[-1]
            assert u[:, column].tolist() == scaled(expected, unit)
    assert c.call("_many", u, 1, np.iinfo(kind).max) == 1


@needs_c
def test_a_binary_rule_gives_one_bit_a_cell(tmp_path):
    c = CSimulator(tmp_path, model="PCA5-28")
    start = np.random.default_rng(0).integers(0, 2, (19, 24))
    u, one = np.packbits(start, axis=1, bitorder="little"), start[:, 23].copy()
    assert c.call("_many", u, 7) == c.call("", one, 7, 1) == 0
    for ring, found in zip(start.T, np.unpackbits(u, axis=1, bitorder="little").T, strict=True):
        for _ in range(7):
            ring = reference.table_step(3137047048, ring)
        assert tuple(found) == ring
    assert tuple(one) == ring


@needs_c
def test_parameters_are_given_at_run_time(tmp_path):
    c, evolve = CSimulator(tmp_path, model="burgers"), numpy_evolve(model="burgers")
    for top, most in ((3, 1), (5, 4)):
        ring = [3, 3, 0, 2, 1, 0, 3]
        flux = reference.function("min(M, b, L - c)", L=top, M=most)
        expected = list(reference.evolve(flux, ring, 5)[-1])
        u, many = np.array(ring), np.array(ring, np.int8)[:, None].copy()
        assert c.call("", u, 5, 1, top, most) == c.call("_many", many, 5, 1, top, most) == 0
        assert u.tolist() == many[:, 0].tolist() == expected
        assert evolve(ring, 5, L=top, M=most).tolist() == expected


@needs_c
def test_c_refuses_and_never_overflows(tmp_path):
    c = CSimulator(tmp_path, flux="min(b, 1 - c, 1/3)")
    assert c.call("", np.array([1, 0]), 1, 1) == 1  # a third is no multiple of 1/1
    assert c.call("", np.array([4, 0]), 1, 3) == 1
    assert c.call("", np.array([], np.int64), 1, 3) == 1

    c, u = CSimulator(tmp_path, flux="3*b"), np.array([1, 0, 0])
    assert c.call("", u, 1000, 1) == 2
    assert tuple(u.tolist()) in reference.evolve(reference.function("3*b"), [1, 0, 0], 60)[20:]

    c, u = CSimulator(tmp_path, flux="min(b, 1 - c)/2"), np.array([4, 0, 0])
    assert c.call("", u, 9, 4) == 3
    assert u.tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": "0"},
        {"flux": "b"},
        {"model": "ECA204"},
        {"model": "PCA5-57"},
        {"flux": "min(b, 1 - c)/2", "density": "1"},
        {"flux": "min(b, 2 - c, M/2, min(M, 1))", "parameters": {"M": 1, "int": 0}, "capacity": 2},
    ],
    ids=range(6),
)
def test_edge_cases_compile_without_warnings(keys):
    model = maxplus.Model.load(**keys, name='a_b & 50% */ "x" /* ??/\n\\')
    stencil = Runner(model).bounds.stencil
    kind = "uint8" if stencil.bits else "float64" if stencil.fractional else "int8"
    sources = maxplus.generate(model, "c").source, c_kernel(stencil, kind)
    for compiler, source in product(COMPILERS, sources):
        command = [compiler, *STRICT, "-fsyntax-only", "-x", "c", "-"]
        done = subprocess.run(command, input=source, text=True, capture_output=True)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("language", ["c", "numpy"])
def test_generated_code_reads_the_same_in_every_encoding(language):
    assert maxplus.generate(maxplus.Model.load("ECA184", name="渋滞 ρ₁"), language).source.isascii()


def test_integer_c_uses_no_floating_point_calls():
    source = maxplus.generate(flux="max(min(a,b), min(c,d))").source
    assert "max_int64(" in source
    assert "fmax" not in source
    assert "math.h" not in source


def test_the_numpy_file_stands_alone(tmp_path):
    path = tmp_path / "sim.py"
    maxplus.generate(maxplus.Model.load("ECA184", name='"""\nraise SystemExit(9) #'), output=path)
    script = "import sys, sim; print(sim.evolve([1,1,0,0], 1), 'maxplus' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "[1 0 1 0] False\n"
    assert runpy.run_path(str(path))["evolve"](np.ones((2, 0, 3), int), 2).shape == (2, 0, 3)


def test_numpy_takes_batches_and_any_integer_type():
    evolve, flux = numpy_evolve(flux=FLUX), reference.function(FLUX)
    batch = np.random.default_rng(0).integers(0, 201, (2, 3, 7)).astype(np.uint8)
    before = batch.copy()
    expected = reference.evolve(flux, [Fraction(int(x), 200) for x in batch[1, 2]], 4)[-1]
    assert evolve(batch, 4, 200)[1, 2].tolist() == scaled(expected, 200)
    assert np.array_equal(batch, before)
    for unit in (10**18, 10**30):
        huge = batch[1, 2].astype(object) * (unit // 200)
        assert evolve(huge, 4, unit).tolist() == scaled(expected, unit)
    assert evolve(np.array([True, True, False, True]), 1).tolist() == [1, 0, 1, 1]
    assert numpy_evolve(flux="0")([1, 0], 3).tolist() == [1, 0]


def test_numpy_refuses_and_never_overflows():
    with pytest.raises(ValueError, match="from 0 to 1"):
        numpy_evolve(flux=FLUX)([2, 0], 1)
    with pytest.raises(ValueError, match="scale everything by 3"):
        numpy_evolve(flux="min(b, 1 - c, 1/3)")([1, 0], 1)
    with pytest.raises(OverflowError):
        numpy_evolve(flux="3*b")([1, 0, 0], 1000)
    assert numpy_evolve(flux="min(b, 1 - c)/2")([1, 0, 0], 2).tolist() == [0.25, 0.5, 0.25]


@pytest.mark.parametrize("width", range(1, 7))
def test_circuits_match_their_tables(width):
    chance = random.Random(width)
    columns = list(np.array(list(product((False, True), repeat=width))).T)
    for _ in range(20 if width < 5 else 1):
        table = [chance.randint(0, 1) for _ in range(2**width)]
        builder = Builder()
        program = builder.program(circuit(builder, table))
        values = interpret(
            program, [x.astype(np.uint8) for x in columns], [np.zeros(2**width, np.uint8)]
        )
        assert (values & 1).tolist() == table


def test_a_step_shares_its_parts():
    def operations(stencil):
        nodes = (
            stencil.program.nodes[i] for i in stencil.program.needed(stencil.program.outputs[:1])
        )
        return sum(node.kind not in ("cell", "constant", "not") for node in nodes)

    assert operations(Runner(maxplus.Model.load("mPCA5-17R-1")).bounds.stencil) == 7
    assert operations(bounds_for_states(maxplus.Model.load("PCA5-17R")).stencil) == 5
