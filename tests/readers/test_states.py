import json
import random
import re
import tracemalloc
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import sympy

import maxplus
from maxplus.errors import InputError, LimitError
from maxplus.readers.states import read_ring


def cells(text):
    return tuple(map(F, text.split()))


def read(state, capacity=1):
    rings, notes = read_ring(state, F(capacity))
    return rings.ring(0), " ".join(notes)


@pytest.mark.parametrize(
    "state",
    [
        "1 1/2 0",
        "[1, 1 / 2, 0,]",
        "sep=;\n;;\n1;0.5;0\n;;\n",
        "1\t0.5\t0",
        "1\t\t0.5\t\t0",
        "1\t\t0.5000000000\t0",
        "1\t\t0.5000000000\t\t0",
        "１ ½ ０",
        "1.0D+00 5.0D-01 0.0D+00",
        "{1, 5.*^-1, 0}",
        "[1; 0.5; 0]",
        "u = [1 0.5 0];",
        "c(1, 0.5, 0)",
        "u =\n\n   1.0000   0.5000   0\n",
        "[1.  0.5\n 0. ]",
        "array([1. , 0.5, 0. ])",
        "np.array([[1. , 0.5, 0. ]], dtype=float32)",
        "array([[1. ],\n       [0.5],\n       [0. ]])",
        "[np.int64(1), np.float64(0.5), 0]",
        "(Fraction(1, 1), Fraction(1, 2), Fraction(0, 1))",
        "Matrix([[1, 1/2, 0]])",
        '["1", "1/2", "0"]',
        "% start\n#of the run\n1 0.5 0  # three cells\n",
        np.array([[1, 0.5, 0]]),
        np.array([[1], [0.5], [0]]),
        [[1, F(1, 2), 0]],
        sympy.Matrix([1, sympy.S.Half, 0]),
    ],
    ids=str,
)
def test_forms_with_one_reading(state):
    assert read(state) == (cells("1 1/2 0"), "")


@pytest.mark.parametrize(
    ("state", "capacity", "ring", "note"),
    [
        ("0001 0000 0001", 1, "0 0 0 1 0 0 0 0 0 0 0 1", "12 in all"),
        ("120 3", 3, "1 2 0 3", "4 in all"),
        ("1 1 0\n1 0 1\n0 1 1\n", 1, "0 1 1", "last is taken"),
        ("110\n101\n011", 1, "0 1 1", "last is taken"),
        ("1,1,0\n\n1,0,1", 1, "1 0 1", "last is taken"),
        ("0.333 0.333 0.333\n0.5 0.25 0.25", 1, "1/2 1/4 1/4", "last is taken"),
        ("1 1 0\n1 0 0\n0 1 1\n", 1, "1 1 0 1 0 0 0 1 1", "joined"),
        ("0 1 2\n2 0 1\n1 1 0", 2, "0 1 2 2 0 1 1 1 0", "joined"),
        ("110\n100", 1, "1 1 0 1 0 0", "joined"),
        ("1\n\n0\n\n1", 1, "1 0 1", "cells of one ring"),
        ("0\n0.5\n1.0\n", 1, "0 1/2 1", "Remove it if it is pandas' title"),
        ("0\n0.5\n0.0\n", 1, "1/2 0", "default title"),
        ("0 1 2 3 4\n5 6 7 8 9", 9, "0 1 2 3 4 5 6 7 8 9", "joined"),
        ("900 0 0\n0 900 1", 900, "900 0 0 0 900 1", "joined"),
        ("1\n\n0\n1\n", 1, "1 0 1", "Blank lines in the state, the first after 1 cell"),
        (f"{10**20} 8193 8193\n{10**20 + 16386} 0 0", 10**21, f"{10**20 + 16386} 0 0", "a run"),
        ("1, 0,\n0, 1", 1, "1 0 0 1", "joined"),
        ("1,0, 1", 1, "1 0 1", "none as a decimal point"),
        ("[0,1, 1,0]", 1, "0 1 1 0", "none as a decimal point"),
        ("0,1,2\n1,0,1\n", 1, "1 0 1", "default titles"),
        ("0,1\n0.5,1.0\n", 1, "1/2 1", "default titles"),
        ("0\n0.5\n1\n", 1, "0 1/2 1", "Remove it if it is pandas' title"),
        ("1 1 0\n1", 1, "1 1 0 1", "joined"),
        ("[1 0 1\n 0 1 1]", 1, "1 0 1 0 1 1", "rows of a matrix"),
        ("1\n% 0.5\n!1\n0", 1, "1 0", "left out: 2 in all"),
        ("1, 1,\n0, 1", 1, "1 1 0 1", "joined"),
        ("1\n# half\n0.5\n\n", 1, "1 1/2", "cells of one ring"),
        ("1\n\n0\n\n0\n\n1\n", 1, "1 0 0 1", "cells of one ring"),
        ("0,5\n0,25\n1", 1, "1/2 1/4 1", "decimal points"),
        ("1; 0,5; 0", 1, "1 1/2 0", "decimal points"),
        ("0,1\t1", 1, "1/10 1", "decimal points"),
        ('"0,1","0,1"', 1, "1/10 1/10", "decimal points"),
        ("1,0,", 1, "1 0", "ends with a separator"),
        ("10", 12, "10", "one cell"),
        ("05 10", 12, "5 10", "one cell"),
        ("-5.551115123125783e-17 1.0000000000000002", 1, "0 1", "round-off"),
    ],
)
def test_a_chosen_reading_is_named(state, capacity, ring, note):
    found, notes = read(state, capacity)
    assert found == cells(ring)
    assert note in notes


@pytest.mark.parametrize(
    ("state", "capacity", "said"),
    [
        ("[1,0;0,1]", 1, "'1,0' could be one cell or two"),
        ("1,0\n0,1", 1, "'1,0' could be one cell or two"),
        ("[1 0; 0 1]", 1, "one ring or 2 rings"),
        ("[1,0,1;0,1,1]", 1, "one ring or 2 rings"),
        ("[[1, 0], [0, 1]]", 1, "one ring or 2 rings"),
        ([[1, 0], [0, 1]], 1, "one row"),
        ("1,0,1 0,1,1", 1, "'1,0' could be one cell or two"),
        ("0,5 1", 9, "'0,5' could be one cell or two"),
        ("1 0001", 1, "one cell '1' or 4 cells"),
        ("0010", 10, "one cell '10' or 4 cells"),
        ("0001 0000", 10, "one cell '1' or 4 cells"),
        ("1.0e-03 *\n 0.5 0.2", 1, "scale factor"),
        ("u =\n\n   1.0e-03 *\n\n 0.5 0.2 0.1", 1, "scale factor"),
        ("times 0.001\n0.5 0.2", 1, "Cell 1.*'times'"),
        ("Columns 1 through 4\n1 0 0 1\nColumns 5 through 8\n1 1 0 0", 1, "Cell 1.*'Columns'"),
        ("1 0 10", 1, "Cell 3.*outside"),
        ('""\n1\n0\n', 1, "empty cell first"),
        ("1,\n,\n0,\n", 1, "empty cell after 1 cell"),
        ("1\n#N/A\n0\n", 1, "Cell 2.*no number"),
        ("1,,0", 1, "empty cell"),
        ("1\t\t0\t1", 1, "empty cell"),
        ("1,5, 0,5, 2", 5, "'1,5' could be one cell or two"),
        ("[0,5, 0,25]", 1, "'0,5' could be one cell or two"),
        ("[1 0;\n0 1]", 1, "one ring or 2 rings"),
        ("# x u\n0.0 1\n0.25 0\n0.5 1\n0.75 0", 1, "positions"),
        ("0.0,1\n0.25,0.75\n0.5,0.5", 1, "positions"),
        ("0.1 1\n0.2 0\n0.9 1", 1, "positions"),
        ("1 0\n0 0.33\n1 0.67\n1 1", 1, "positions"),
        ("0 1 0 0 0\n1 0 1 0 0\n2 0 0 1 0\n3 0 0 0 1", 3, "times"),
        ("10² 1", 200, "no number"),
        ("1½", 9, "no number"),
        ("[0 1 ... 1 0]", 1, "left out"),
        ("1.0000000000000001", 1, "outside"),
        ("missing.txt", 1, "no file"),
        ('{"ring": 1}', 1, "no rows under"),
        ({0, 1}, 1, "no sequence"),
        ({0: 1, 1: 1}, 1, "no sequence"),
        (np.ma.array([1, 0], mask=[0, 1]), 1, "masked"),
        (np.array([0.5, np.nan]), 1, "Cell 2.*no number"),
    ],
    ids=str,
)
def test_refusals(state, capacity, said):
    with pytest.raises(InputError, match=said):
        read(state, capacity)


@pytest.mark.parametrize("gap", [" ", ",", "\t", ""])
def test_a_ring_wrapped_into_five_lines_of_twenty(gap):
    ring = [int(site**2 % 7 < 2 and site % 11 > 0) for site in range(100)]
    lines = [gap.join(map(str, ring[start : start + 20])) for start in range(0, 100, 20)]
    assert read("\n".join(lines))[0] == tuple(ring)


@pytest.mark.parametrize("kind", ["float64", "float32"])
def test_a_series_and_its_file(kind):
    series = pytest.importorskip("pandas").Series([0.1, 1, 0], dtype=kind)
    assert read(series)[0] == read(series.to_csv(index=False))[0] == cells("1/10 1 0")


def test_a_row_in_a_list_keeps_its_type():
    assert read([np.float32([0.1, 1, 0])])[0] == cells("1/10 1 0")


def test_one_line_is_not_said_to_be_joined():
    assert "joined" not in read("1,0,")[1]


def test_a_file_with_a_comment_in_shift_jis(tmp_path):
    (tmp_path / "ring.txt").write_bytes("# 初期状態\r\n1 0 1\r\n".encode("cp932"))
    ring, notes = read(tmp_path / "ring.txt")
    assert ring == cells("1 0 1")
    assert "Shift-JIS" in notes


@pytest.mark.parametrize("form", [[], ["--json"]], ids=["text", "json"])
@pytest.mark.parametrize(
    ("model", "capacity", "state", "steps"),
    [
        (["ECA184"], 1, "110100", 2),
        (["mPCA5-93-1"], 1, "1/10 7/10 1/3 0 1", 3),
        (["burgers", "-p", "L=120", "-p", "M=11"], 120, "110 10 0 100", 3),
        (["burgers", "-p", "L=12"], 12, "11", 0),
        (["--flux", "min(b,1-c)/77"], 1, "1 0 0", 96),
        (["--flux", "min(b,1-c)*99/100"], 1, "1" + "0" * 40, 140),
    ],
    ids=["binary", "fractions", "large capacity", "one cell", "180 digits", "doubles"],
)
def test_a_printed_run_reads_back(cli, model, capacity, state, steps, form):
    command = ["simulate", *model, "--state", state, "--steps", steps, "--backend", "numpy"]
    last = tuple(map(F, cli(*command, "--json").json["states"][-1]))
    Path("run.txt").write_text(cli(*command, *form).out)
    assert read("run.txt", capacity)[0] == last


@pytest.mark.parametrize("show", [str, lambda run: json.dumps(run.to_json())], ids=["text", "json"])
def test_a_run_that_left_its_range_is_refused_as_such(show):
    run = maxplus.simulate(flux="200*b", state="0 1 0", steps=1, backend="numpy")
    with pytest.raises(InputError, match=r"outside the range.*the last is taken"):
        read(show(run))


@pytest.mark.parametrize("capacity", [1, 12])
def test_a_printed_witness_reads_back(capacity):
    found = maxplus.diagram(
        "burgers", parameters={"L": capacity}, diagram="rho1", samples=9, backend="numpy"
    )
    stored = found.to_json()["witnesses"][0]
    printed = re.search(r"the ring ([\d/\s]+)", str(found))[1]
    for state in (stored, json.dumps(stored), printed):
        assert read(state, capacity)[0] == tuple(map(F, stored))


def test_random_rings_read_back_as_programs_print_them():
    chance = random.Random(0)
    for _ in range(60):
        capacity, unit = chance.choice([1, 3, 10, 200]), chance.choice([1, 1, 8, 10**200 + 1])
        size = chance.choice([1, 2, 3, 25])
        ring = tuple(F(chance.randint(0, capacity * unit), unit) for _ in range(size))
        texts = [repr(ring), repr(np.array(ring)), str([str(cell) for cell in ring])]
        texts += [gap.join(map(str, ring)) for gap in (" ", ",", ", ", ";", "\t", "\n")]
        if unit <= 8:
            texts += [show(np.array([ring], float)) for show in (str, repr)]
        for text in texts:
            assert read(text, capacity)[0] == ring, text


def test_one_long_cell_does_not_widen_the_others():
    text = "0 " * 50_000 + "0." + "3" * 999
    tracemalloc.start()
    try:
        rings, _ = read_ring(text)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert rings.ring(0)[-1] == F("0." + "3" * 999)
    assert peak < 100 * rings.size


@pytest.mark.parametrize("form", ["{}", "[{}]", "# start\n{}\n"])
def test_a_million_digits(form):
    rings, _ = read_ring(form.format("01" * 500_000))
    assert (rings.size, rings.cells.sum(dtype=int)) == (10**6, 500_000)


def test_simulate_takes_twelve_grouped_cells():
    assert len(maxplus.simulate("ECA184", "0001 0000 0001", 0).states[0]) == 12


def test_a_grid_too_fine_for_a_random_ring_is_named():
    with pytest.raises(LimitError, match="coarser grid"):
        maxplus.simulate("burgers", grid=F(1, 10**30), random=3)
