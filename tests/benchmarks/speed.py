"""Times maxplus and its peers on the same work, and checks that their results agree.

Run it on an idle machine: python tests/benchmarks/speed.py
Contestants take turns, round after round, and the best time of each counts.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import maxplus
from maxplus.codegen.compiler import find_compiler, processor
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.sampling import Sampling

import peers

SIZE, RINGS, REPEATS = 42, 8192, 23_811
ROUNDS, PATIENCE = 40, 6.0  # a slow contestant stops after this many seconds in all


def race(contestants):
    """name -> (best seconds, result)."""
    results = {name: run() for name, run in contestants.items()}  # compiles, and warms up
    times = {name: [] for name in contestants}
    for _, (name, run) in itertools.product(range(ROUNDS), contestants.items()):
        if sum(times[name]) < PATIENCE:
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: (min(times[name]), results[name]) for name in contestants}


def ours(model, cells, steps, unit, backend="c", threads=1):
    runner = Runner(maxplus.Model.load(model), backend, threads)
    parts = [Rings(x.copy(), np.full(x.shape[1], unit)) for x in np.hsplit(cells, threads)]
    return lambda: np.hstack(runner.map(lambda part: runner.advance(part, steps).cells, parts))


def kernels(model, unit, steps, others):
    """Rates in cell updates a second. `others` maps a name to a peer and its share of the rings."""
    chance = np.random.default_rng(0)
    cells = chance.integers(0, unit + 1, (SIZE, RINGS), np.int8)
    ring = np.tile(cells[:, :1], (REPEATS, 1))  # so that a peer's short ring can check it
    contestants = {
        name: lambda peer=peer, count=count: peer(cells[:, :count].copy(), steps, unit)
        for name, (peer, count) in others.items()
    }
    contestants |= {
        "maxplus, NumPy": ours(model, cells, steps, unit, "numpy"),
        "maxplus, C": ours(model, cells, steps, unit),
        "maxplus, C, one long ring": ours(model, ring, steps, unit),
    }
    outcomes = race(contestants)
    expected = peers.tuned_numba(cells, steps, unit)
    print(f"\n| {model}, {steps:,} steps | 10^9 cell updates a second |\n|:--|--:|")
    rates = {}
    for name, (seconds, result) in outcomes.items():
        wanted = np.tile(expected[:, : result.shape[1]], (len(result) // SIZE, 1))
        assert np.array_equal(result, wanted), f"{name} disagrees"
        rates[name] = result.size * steps / seconds
        print(f"| {name} | {float(f'{rates[name] / 1e9:.3g}'):g} |")
    return rates


def threads():
    """The gain from a second thread, on work long enough that starting it does not count."""
    cells = np.random.default_rng(0).integers(0, 12, (SIZE, RINGS), np.int8)
    outcomes = race({count: ours("mPCA5-17R-1", cells, 20_000, 11, "c", count) for count in (1, 2)})
    assert np.array_equal(outcomes[1][1], outcomes[2][1])
    return outcomes[1][0] / outcomes[2][0]


def protocol():
    batches = Sampling().batches(binary=False)
    outcomes = race(
        {
            "batched int64 NumPy": lambda: peers.int64_protocol(batches, 1000, 100),
            "maxplus, one thread": lambda: maxplus.diagram("mPCA5-17R-1", threads=1),
            "maxplus, two threads": lambda: maxplus.diagram("mPCA5-17R-1", threads=2),
        }
    )
    print("\n| the paper's protocol, mPCA5-17R-1 | seconds |\n|:--|--:|")
    points, off = outcomes["batched int64 NumPy"][1]
    for name, (seconds, result) in outcomes.items():
        if name.startswith("maxplus"):
            assert np.array_equal(result.points, points) and result.off_surface == off == 0
        print(f"| {name} | {seconds:.3g} |")
    [(tenfold, _)] = race(
        {10: lambda: maxplus.diagram("mPCA5-17R-1", samples=500_000, threads=2)}
    ).values()
    print(f"| maxplus, two threads, ten times the rings | {tenfold:.3g} |")
    return {name: seconds for name, (seconds, _) in outcomes.items()}


def commands():
    program = str(Path(sys.executable).with_name("maxplus"))
    rings = Rings.of([[0, 1, 1]])

    def compile_afresh():
        with tempfile.TemporaryDirectory() as cache:
            os.environ["MAXPLUS_CACHE"] = cache
            Runner(maxplus.Model.load("mPCA5-17R-2"), "c").advance(rings, 1)
            del os.environ["MAXPLUS_CACHE"]

    lines = (
        "--help",
        "verify mPCA5-17R-2",
        "rules --neighbors 6",
        "diagram PCA5-17R --exhaustive 24",
    )
    contestants = {
        f"`maxplus {line}`": lambda line=line: subprocess.run(
            [program, *line.split()], check=True, capture_output=True
        )
        for line in lines
    }
    print("\n| from a shell, with a warm cache | seconds |\n|:--|--:|")
    for name, (seconds, _) in race(
        {**contestants, "compiling a new formula": compile_afresh}
    ).items():
        print(f"| {name} | {seconds:.2f} |")


def main():
    version = subprocess.run([*find_compiler(), "--version"], capture_output=True, text=True)
    print(*[x for x in processor().splitlines() if "name" in x], version.stdout.splitlines()[0])
    tuned = "Numba, int8, tuned by hand"
    real = kernels(
        "mPCA5-17R-1",
        11,
        2000,
        {
            "NumPy, int64, batched": (peers.int64_numpy, RINGS),
            "Numba, plain loops": (peers.plain_numba, RINGS),
            "pystencils, int8": (peers.pystencils_run, RINGS),
            tuned: (peers.tuned_numba, RINGS),
        },
    )
    binary = kernels(
        "PCA5-17R",
        1,
        30_000,
        {"CellPyLib": (peers.cellpylib_run, 1), tuned: (peers.tuned_numba, RINGS)},
    )
    whole = protocol()
    commands()
    c, long = "maxplus, C", "maxplus, C, one long ring"
    ratios = [
        ("mPCA5-17R-1, C over tuned Numba", real[c] / real[tuned], 2.2),
        ("PCA5-17R, C over tuned Numba", binary[c] / binary[tuned], 28),
        ("protocol, over int64 NumPy", whole["batched int64 NumPy"] / min(whole.values()), 100),
        ("two threads over one, kernel", threads(), 1.7),
        (
            "two threads over one, protocol",
            whole["maxplus, one thread"] / whole["maxplus, two threads"],
            1.7,
        ),
        ("our NumPy over int64 NumPy", real["maxplus, NumPy"] / real["NumPy, int64, batched"], 4),
        ("long ring over batch, mPCA5-17R-1", real[long] / real[c], 0.5),
        ("long ring over batch, PCA5-17R", binary[long] / binary[c], 0.5),
    ]
    print("\n| ratio | measured | target |\n|:--|--:|--:|")
    for name, ratio, target in ratios:
        print(f"| {name} | {ratio:.3g}{'' if ratio >= target else ' (missed)'} | {target} |")


if __name__ == "__main__":
    main()
