"""Times the exact and the random methods for the exclusion process, beside their peers.

    python tests/benchmarks/chance.py [exact] [kernels]

It prints the tables of docs/performance.md, in CPU time, and checks that all results agree.
"""

import resource
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from itertools import product
from pathlib import Path

import numba
import numpy as np
import stormpy
import stormpy.transformations
import sympy

import maxplus
from maxplus.dynamics.chance import RandomStepper
from maxplus.dynamics.rings import Rings

SIZE, STEPS, ROUNDS, P = 1024, 100_000, 15, 0.3

FLUXES = {
    "exclusion": lambda a, b, c, d, r: min(r, b, 1 - c),
    "random-PCA5-17R": lambda a, b, c, d, r: min(b, max(a, min(c, max(1 - d, r)))),
    "fukui-ishibashi-delay": lambda a, b, c, d, r: min(b + min(a, r), 1 - c),
}


def timed(work, *arguments, **keywords):
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


# Exact steady states


def prism_program(flux, start):
    """The chain of the rings that this one reaches, with the expected flux as a reward."""
    size, numbers, waiting, commands, rewards = len(start), {start: 0}, [start], [], []
    while waiting:
        ring = waiting.pop()
        windows = [[ring[(j + k) % size] for k in (-2, -1, 0, 1)] for j in range(size)]
        values = [(flux(*window, 0), flux(*window, 1)) for window in windows]
        choices = [[(x, "1")] if x == y else [(x, "(1-p)"), (y, "p")] for x, y in values]
        moves = []
        for chosen in product(*choices):
            q, chances = zip(*chosen, strict=True)
            new = tuple(ring[j] + q[j] - q[(j + 1) % size] for j in range(size))
            if new not in numbers:
                numbers[new] = len(numbers)
                waiting.append(new)
            moves.append(f"{'*'.join(chances)} : (s'={numbers[new]})")
        commands.append(f"[] s={numbers[ring]} -> {' + '.join(moves)};")
        tails, heads = map(sum, zip(*values, strict=True))
        rewards.append(f"s={numbers[ring]} : ({tails}*(1-p) + {heads}*p)/{size};")
    module = [f"module ring s : [0..{len(numbers)}] init 0;", *commands, "endmodule"]
    return "\n".join(["dtmc", "const double p;", *module, "rewards", *rewards, "endrewards"])


def storm_flow(text):
    """Q as a function of p. Reading the program is not timed.

    Bisimulation finds the rotations. Without it, Storm takes far longer.
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ring.pm").write_text(text)
        program = stormpy.parse_prism_program(str(Path(folder, "ring.pm")))
    [question] = stormpy.parse_properties("R=? [LRA]", program)

    def solve():
        chain = stormpy.build_model[stormpy.RationalFunction](program, [question])
        lumped = stormpy.transformations.perform_bisimulation(chain, [question])
        flows = stormpy.model_checking(lumped, question, only_initial_states=True)
        return flows.get_value(lumped.initial_states[0])

    flow, seconds = timed(solve)
    return sympy.sympify(str(flow)), seconds


def exact():
    cases = [("exclusion", *x) for x in ((4, 2), (6, 3), (8, 4), (10, 3))]
    cases += [("random-PCA5-17R", 8, 4), ("random-PCA5-17R", 10, 6)]
    cases += [("fukui-ishibashi-delay", 8, 2), ("fukui-ishibashi-delay", 10, 3)]
    cases += [("exclusion", 10, 5)]
    maxplus.stationary("exclusion", 4, 2, parameters="p")  # loads the modules
    print("| seconds, with a symbolic p | cells, cars | Q at p = 1/2 | maxplus | Storm |")
    print("|:--|:--|:--|--:|--:|")
    for name, size, cars in cases:
        found, ours = timed(maxplus.stationary, name, size, cars, parameters="p")
        theirs = 0
        for steady in found.classes:
            flow, seconds = storm_flow(prism_program(FLUXES[name], steady.ring))
            assert sympy.cancel(flow - steady.flow) == 0, (name, size, cars)
            theirs += seconds
        at_half = dict.fromkeys(str(x.flow.subs("p", Fraction(1, 2))) for x in found.classes)
        print(f"| {name} | {size}, {cars} | {', '.join(at_half)} | {ours:.3f} | {theirs:.3f} |")
    command = "-m maxplus stationary exclusion --size 16 --cars 8 -p p"
    subprocess.run([sys.executable, *command.split()], check=True, capture_output=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"\n(16, 8) from a shell: {used.ru_utime + used.ru_stime:.1f} s "
        f"and {used.ru_maxrss / 1024:.0f} MB\n"
    )


# Simulation


@numba.njit
def plain(u, steps, p):
    np.random.seed(1)
    size, moved = len(u), 0
    q = np.empty_like(u)
    for _ in range(steps):
        for j in range(size):
            q[j] = min(np.random.random() < p, u[j - 1], 1 - u[j])
            moved += q[j]
        for j in range(size - 1):
            u[j] += q[j] - q[j + 1]
        u[-1] += q[-1] - q[0]
    return moved


@numba.extending.intrinsic
def ones(_, word):
    return numba.uint64(numba.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


@numba.njit
def tuned(u, steps, p):
    """64 cells to a word, with xoshiro256+ in registers.

    Only cars that can move toss, all in a word at once, and only until each toss is settled.
    """
    one, top = np.uint64(1), np.uint64(63)
    s0, s1, s2, s3 = np.uint64(0x9E3779B97F4A7C15), np.uint64(7), np.uint64(11), np.uint64(13)
    threshold, moved = np.uint64(p * 2.0**64), np.uint64(0)
    q = np.empty(len(u) + 1, np.uint64)
    for _ in range(steps):
        for j in range(len(u)):
            undecided, heads = (u[j] << one | u[j - 1] >> top) & ~u[j], np.uint64(0)
            digits = threshold
            while undecided:
                for _ in range(6):  # so that the branch is nearly always foreseen
                    word, shifted = s0 + s3, s1 << np.uint64(17)
                    s2, s3 = s2 ^ s0, s3 ^ s1
                    s1, s0 = s1 ^ s2, s0 ^ s3
                    s2, s3 = s2 ^ shifted, s3 << np.uint64(45) | s3 >> np.uint64(19)
                    digit = np.uint64(0) - (digits >> top)
                    heads |= undecided & ~word & digit
                    undecided &= ~(word ^ digit)
                    digits <<= one
            q[j] = heads
            moved += ones(heads)
        q[-1] = q[0]
        for j in range(len(u)):
            u[j] ^= q[j] ^ (q[j] >> one | q[j + 1] << top)
    return moved


def kernels():
    model = maxplus.Model.load("exclusion", parameters={"p": P})
    cells = np.random.default_rng(0).permutation(SIZE).astype(np.int8) % 2
    rings, seeds = Rings.of([cells.tolist()]), np.ones(1, np.uint64)
    words = np.packbits(cells, bitorder="little").view(np.uint64)

    def ours(backend):
        stepper = RandomStepper(model, backend, 1)
        return lambda steps: stepper.totals(rings, seeds, 0, [steps])[1].item()

    contestants = {
        "Numba, plain": (lambda steps: plain(cells.copy(), steps, P), STEPS // 10),
        "Numba, one bit a cell, tuned by hand": (lambda x: tuned(words.copy(), x, P), STEPS),
        "maxplus, NumPy back end": (ours("numpy"), STEPS // 10),
        "maxplus, C": (ours("c"), STEPS),
    }
    [steady] = maxplus.stationary(model, SIZE, SIZE // 2, by_weights=True).classes
    rates = dict.fromkeys(contestants, 0)
    for _, (name, (run, steps)) in product(range(ROUNDS), contestants.items()):
        moved, seconds = timed(run, steps)
        assert abs(moved / (SIZE * steps) - steady.flow) < 0.001, name
        rates[name] = max(rates[name], SIZE * steps / seconds / 1e9)
    print(f"| one ring of {SIZE:,} cells, p = {P} | 10⁹ cell updates a second |\n|:--|--:|")
    for name, rate in rates.items():
        print(f"| {name} | {rate:.3g} |")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["exact", "kernels"]:
        {"exact": exact, "kernels": kernels}[part]()
