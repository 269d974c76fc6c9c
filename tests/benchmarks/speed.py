"""Times maxplus and its peers on the same work, and checks that their results agree.

    python tests/benchmarks/speed.py [PART ...]

Run it on an idle machine. It prints the tables of docs/performance.md. Contestants take turns,
round after round, and the best time of each counts.
"""

import argparse
import ctypes
import importlib.metadata
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import maxplus
from maxplus.codegen.compiler import find_compilers, processor
from maxplus.codegen.libraries import load_library
from maxplus.dynamics.rings import Rings
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.samplers import Sampling
from maxplus.models.modelfile import built_in
from maxplus.support.executors import available_cores

SIZE, RINGS, REPEATS = 42, 8192, 23_811
REAL, BINARY, MEMORY = "mPCA5-17R-1", "PCA5-17R", "slow-start"
UNITS, STEPS = {REAL: 11, BINARY: 1, MEMORY: 1}, {REAL: 2000, BINARY: 30_000, MEMORY: 2000}
PARAMETERS = {MEMORY: {"L": 3}}
ROUNDS = 40

TUNED, INT64 = "Numba, int8, tuned by hand across rings", "NumPy, int64, batched"
NUMPY, NUMPY_MEASURING = "maxplus, NumPy back end", "maxplus, NumPy back end, measuring"
C, MEASURING, LONG = "maxplus, C", "maxplus, C, measuring", "maxplus, C, one long ring"
CEILING = "the processor's ceiling for C"

# Twelve chains of vector additions, which the empty assembly keeps the compiler from shortening.
INSTRUCTIONS = r"""
#if defined(__AVX512BW__)
#define BYTES 64
#elif defined(__AVX2__)
#define BYTES 32
#else
#define BYTES 16
#endif
#if defined(__aarch64__)
#define KEEP(x) __asm__ volatile("" : "+w"(x))
#else
#define KEEP(x) __asm__ volatile("" : "+x"(x))
#endif
#define ALL(f) f(a) f(b) f(c) f(d) f(e) f(g) f(h) f(i) f(j) f(k) f(l) f(m)
#define START(x) vector x = {1};
#define ADD(x) x += x; KEEP(x);
typedef unsigned char vector __attribute__((vector_size(BYTES)));
#if defined(_WIN32)
__declspec(dllexport)
#endif
int add(int rounds) { ALL(START) while (rounds--) { ALL(ADD) } return BYTES; }
"""


def race(contestants, patience=1.5):
    """name -> (best seconds, result). A contestant stops once it has had `patience` seconds."""
    times, results = {name: [] for name in contestants}, {}
    for _ in range(ROUNDS):
        for name, run in contestants.items():
            if sum(times[name]) < patience:
                start = time.perf_counter()
                results[name] = run()
                times[name].append(time.perf_counter() - start)
    return {name: (min(times[name]), results[name]) for name in contestants}


def figure(value):
    return "" if value is None else f"{float(f'{value:.3g}'):,g}"


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|:--|{'--:|' * (len(header) - 1)}")
    for name, *values in rows:
        print(f"| {name} | {' | '.join(map(figure, values))} |", flush=True)


def loaded(model):
    return maxplus.Model.load(model, parameters=PARAMETERS.get(model))


def stepping(model, cells, steps, backend="c", threads=1):
    runner = Runner(loaded(model), backend, threads)
    parts = [Rings(x.copy(), np.full(x.shape[1], UNITS[model])) for x in np.hsplit(cells, threads)]
    runner.advance(parts[0], 1)  # compiles
    return lambda: np.hstack(runner.map(lambda part: runner.advance(part, steps).cells, parts))


def measuring(model, cells, backend, points):
    """As `stepping`, with the averages over all the steps, which go to `points[backend]`."""
    runner = Runner(loaded(model), backend, 1)
    rings = Rings(cells.copy(), np.full(cells.shape[1], UNITS[model]))

    def run():
        [(found, last)] = runner.map(lambda part: runner.measure(part, STEPS[model]), [rings])
        points[backend] = np.array([found.denominator, found.rho1, found.rho2, found.flow])
        return last.cells

    return run


def rates(model, others):
    """In 10^9 cell updates a second. `others` maps a name to a peer and its share of the rings."""
    full, steps, points = int(UNITS[model] * loaded(model).cells.capacity), STEPS[model], {}
    cells = np.random.default_rng(0).integers(0, full + 1, (SIZE, RINGS), np.int8)
    ring = np.tile(cells[:, :1], (REPEATS, 1))  # so that a peer's short ring can check it
    contestants = {}
    for name, (peer, count) in others.items():
        peer(cells[:, :count].copy(), 1, full)  # compiles
        contestants[name] = lambda peer=peer, n=count: peer(cells[:, :n].copy(), steps, full)
    contestants |= {
        NUMPY: stepping(model, cells, steps, "numpy"),
        NUMPY_MEASURING: measuring(model, cells[:, : RINGS // 4], "numpy", points),
        C: stepping(model, cells, steps),
        MEASURING: measuring(model, cells, "c", points),
        LONG: stepping(model, ring, steps),
    }
    outcomes = race(contestants)
    expected = outcomes[TUNED][1]
    for name, (_, result) in outcomes.items():
        wanted = np.tile(expected[:, : result.shape[1]], (len(result) // SIZE, 1))
        assert np.array_equal(result, wanted), f"{name} disagrees"
    assert np.array_equal(points["numpy"], points["c"][:, : RINGS // 4]), "the averages disagree"
    return {name: x.size * steps / seconds / 1e9 for name, (seconds, x) in outcomes.items()}


def kernels():
    import peers

    real_peers = {
        INT64: (peers.int64_numpy, 1316),
        "Numba, plain loops": (peers.plain_numba, 1024),
        "pystencils, int8": (peers.pystencils_run, RINGS),
        TUNED: (peers.tuned_numba, RINGS),
    }
    binary_peers = {"CellPyLib, memoised": (peers.cellpylib_run, 1), TUNED: real_peers[TUNED]}
    real, binary = rates(REAL, real_peers), rates(BINARY, binary_peers)
    memory = rates(MEMORY, {TUNED: (peers.tuned_numba_slow_start, RINGS)})
    columns = (real, binary, memory)

    add, rounds = load_library(INSTRUCTIONS).add, 2 * 10**6
    [(seconds, width)] = race({"add": lambda: add(ctypes.c_int(rounds))}).values()
    instructions = 12 * rounds / seconds / 1e9
    gates = 3 if width == 64 else 5  # AVX-512 has gates with three inputs
    real[CEILING], binary[CEILING] = instructions * width / 7, instructions * width * 8 / gates

    rows = [(name, *(x.get(name) for x in columns)) for name in ["CellPyLib, memoised", *real]]
    print_table(("10⁹ cell updates a second", REAL, BINARY, MEMORY), rows)
    pairs = {
        "C over tuned Numba": (C, TUNED),
        "C over the ceiling": (C, CEILING),
        "measuring over stepping, in C": (MEASURING, C),
        "one long ring over a batch": (LONG, C),
        "our NumPy over int64 NumPy": (NUMPY, INT64),
    }
    ratios = [
        (name, *(rate[a] / rate[b] if b in rate else None for rate in columns))
        for name, (a, b) in pairs.items()
    ]
    cells = np.random.default_rng(0).integers(0, 12, (SIZE, RINGS), np.int8)
    threads = race({count: stepping(REAL, cells, 20_000, "c", count) for count in (1, 2)})
    assert np.array_equal(threads[1][1], threads[2][1])
    ratios.append(("two threads over one", threads[1][0] / threads[2][0], None, None))
    print_table(("ratio of rates", REAL, BINARY, MEMORY), ratios)
    print(
        f"\nThe ceiling: a loop of independent additions does {instructions:.2g}·10⁹ instructions "
        f"of {8 * width} bits a second.\nA step of {REAL} takes 7 for {width} cells, and one of "
        f"{BINARY} takes {gates} for {8 * width}."
    )


def protocol():
    import peers

    batches = Sampling().batches(maxplus.Model.load(REAL).cells)
    taken = np.arange(len(batches)) % 5 == 2  # the peer is slow, so it runs a fifth of the sizes
    some = [batch for batch, is_taken in zip(batches, taken, strict=True) if is_taken]
    cells = np.array([batch.draw().cells.size for batch in batches])
    ours = {
        "maxplus, NumPy back end": {"backend": "numpy"},
        "maxplus, C, one thread": {"threads": 1},
        "maxplus, C, two threads": {"threads": 2},
    }
    maxplus.diagram(REAL, samples=1)  # compiles
    outcomes = race({name: lambda x=x: maxplus.diagram(REAL, **x) for name, x in ours.items()})
    [(seconds, (points, off))] = race({0: lambda: peers.int64_protocol(some, 1000, 100)}).values()
    rows = np.repeat(taken, [batch.length for batch in batches])
    for _, result in outcomes.values():
        assert np.array_equal(result.points[rows], points) and result.off_surface == off == 0
    times = {"NumPy, int64, batched by ring size": seconds * cells.sum() / cells[taken].sum()}
    times |= {name: seconds for name, (seconds, _) in outcomes.items()}
    slowest = max(times.values())
    header = (f"the paper's protocol for {REAL}, in a warm process", "seconds", "speed-up")
    print_table(header, [(name, seconds, slowest / seconds) for name, seconds in times.items()])


def shell(*arguments, status=0):
    """Runs Python in an empty folder, and gives its output and the text files that it writes."""

    def run():
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True)
            assert done.returncode == status, (arguments, done.stdout[-2000:], done.stderr)
            files = [x for x in Path(folder).rglob("*") if x.suffix in (".tex", ".csv")]
            return done.stdout, {path.relative_to(folder): path.read_bytes() for path in files}

    return run


def command(line, status=0):
    return shell("-m", "maxplus", *line.split(), status=status)


def on_both_back_ends(line, patience):
    """The seconds on C and on NumPy."""
    runs = {name: command(f"{line} --backend {name} --json") for name in ("c", "numpy")}
    seconds, results = zip(*race(runs, patience).values(), strict=True)
    ours, theirs = (json.loads(out) | files | {"backend": None} for out, files in results)
    differing = [str(key) for key in ours | theirs if ours.get(key) != theirs.get(key)]
    assert not differing, f"on {line}, after {seconds} s, the back ends differ in {differing}"
    return seconds


def compile_kernels(names):
    for name in names:
        runner = Runner(maxplus.Model.load(name), "c")
        runner.advance(Rings.of([[0]]), 1)


def commands():
    verify = "verify mPCA5-17R-2"
    refute = "diagram mPCA5-17R-2 --diagram rho1 --samples 5 --sizes 800:800"
    compile_kernels(["mPCA5-17R-2", BINARY])
    on_c, on_numpy = on_both_back_ends(verify, patience=7)
    others = ("--help", "tables rules", "rules --neighbors 6", f"diagram {BINARY} --exhaustive 24")
    contestants = {line: command(line) for line in others}
    contestants |= {refute: command(refute, status=1), "sympy": shell("-c", "import sympy")}
    times = {name: seconds for name, (seconds, _) in race(contestants, patience=3).items()}

    def compile_afresh():
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
            shared, os.environ["MAXPLUS_CACHE"] = os.environ["MAXPLUS_CACHE"], cache
            compile_kernels(["mPCA5-17R-2"])
            os.environ["MAXPLUS_CACHE"] = shared

    rows = [
        ('`python -c "import sympy"`', times["sympy"]),
        *((f"`maxplus {line}`", times[line]) for line in (*others, refute)),
        (f"`maxplus {verify}`", on_c),
        (f"`maxplus {verify} --backend numpy`", on_numpy),
        ("compiling a new formula", race({0: compile_afresh})[0][0]),
    ]
    print_table(("from a shell, with a warm cache", "seconds"), rows)
    ratios = [
        ("that `verify`, NumPy over C", on_numpy / on_c),
        ("the refutation on rings of 800 cells, over that `verify`", times[refute] / on_c),
        ("`tables rules`, over importing SymPy", times["tables rules"] / times["sympy"]),
    ]
    print_table(("ratio of times", "measured"), ratios)


def reproduce():
    compile_kernels(x for x, keys in built_in().items() if "Okamoto" in keys.get("source", ""))
    on_c, on_numpy = on_both_back_ends("reproduce -o paper", patience=1)
    header = ("from a shell, with a warm cache", "C, seconds", "NumPy, seconds", "NumPy over C")
    print_table(header, [("`maxplus reproduce`", on_c, on_numpy, on_numpy / on_c)])


def print_machine():
    names = [x.partition(":")[2].strip() for x in processor().splitlines() if "model name" in x]
    done = subprocess.run([*find_compilers()[0], "--version"], capture_output=True, text=True)
    packages = ("NumPy", "Numba", "pystencils", "CellPyLib")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    print(f"The machine has {available_cores()} cores of {(names or [platform.machine()])[0]},")
    print(f"with {done.stdout.splitlines()[0]},\nPython {platform.python_version()}, {versions}.")


PARTS = {part.__name__: part for part in (kernels, protocol, commands, reproduce)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    sys.stdout.reconfigure(encoding="utf-8")
    start = time.monotonic()
    print_machine()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["MAXPLUS_CACHE"] = cache
        for name in chosen:
            PARTS[name]()
    print(f"All results agree. This took {time.monotonic() - start:.0f} s.", file=sys.stderr)


if __name__ == "__main__":
    main()
