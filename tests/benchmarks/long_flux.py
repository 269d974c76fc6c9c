"""How closely `prove` keeps to its time limit on a very long flux, and the memory that it takes.

    python tests/benchmarks/long_flux.py [TERMS [SECONDS]]

The time includes starting Python and reading the flux. It needs a Unix, for the peak of memory.
"""

import random
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory


def long_flux(terms, seed=0):
    """A sum of so many different terms max(0, linear form in a, b, c, d)."""
    chance, found = random.Random(seed), {}
    while len(found) < terms:
        (x, y), (p, q, r) = chance.sample("abcd", 2), chance.sample(range(1, 20), 3)
        found[f"max(0, {p}*{x} - {q}*{y} - {r})"] = None
    return " + ".join(found)


def main(terms=1500, seconds=3):
    with TemporaryDirectory() as folder:
        model = Path(folder, "long.toml")
        keys = f'flux = "{long_flux(terms)}"\ndiagram = "min(rho1, 1 - rho1)"\n'
        model.write_text(keys, encoding="utf-8")
        start = time.monotonic()
        subprocess.run([sys.executable, "-m", "maxplus", "prove", model, f"--seconds={seconds}"])
        wall = time.monotonic() - start
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{wall:.1f} s, {used.ru_utime + used.ru_stime:.1f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
