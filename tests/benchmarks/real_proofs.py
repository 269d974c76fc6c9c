"""What the prover for real cells decides, in how many seconds, and with how much memory.

    python tests/benchmarks/real_proofs.py [pairs] [paper] [groups] [--rows 1 5 ...] [--seconds S]

`pairs` are the fluxes and densities of real_proofs.tsv, each with its rule's built-in diagram.
`paper` are the paper's five extensions, with the stored proofs off. `groups` runs `extend --prove`
on 41 groups whose diagram is one formula of planes, with one word for its pattern.

Each row runs in a fresh process, one at a time. It needs a Unix, for the peak of memory, which is
that of the largest process. Each certificate is checked again, outside the time that is shown.
"""

import argparse
import csv
import multiprocessing
import resource
import sys
import textwrap
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import maxplus
from maxplus import Model
from maxplus.proof.real.prover import certify_by_search
from maxplus.proof.result import Proof
from maxplus.support.deadline import Deadline

PAPER = ["mPCA5-17R-1", "mPCA5-17R-2", "mPCA5-93-1", "mPCA5-93-2", "mPCA5-29"]
GROUPS = [11, 17, 19, 20, 21, 24, 28, 29, 32, 37, 41, 42, 43, 45, 47, 49, 52, 55, 56, 61, 70]
GROUPS += [71, 72, 73, 74, 76, 82, 83, 86, 88, 93, 99, 101, 102, 103, 106, 108, 109, 110, 114, 115]


def pairs():
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def prove_pair(pair, seconds):
    proof = maxplus.prove(pair["rule"], flux=pair["flux"], density=pair["density"], seconds=seconds)
    return proof, "  ".join(pair.values())


def prove_by_search(name, seconds):
    return certify_by_search(Model.load(name), Deadline(seconds)), name


def extend_group(number, seconds):
    best = maxplus.extend(f"PCA5-{number}", prove=True, seconds=seconds).candidates[0]
    return best, f"PCA5-{number}  {best.model.to_keys()['flux']}"


TABLES = {  # the rows, what to do with each, and its seconds
    "pairs": (pairs(), prove_pair, 120),
    "paper": (PAPER, prove_by_search, 120),
    "groups": (GROUPS, extend_group, 14),
}


def details(outcome):
    """The lines under a row: a refuting ring, or what was proved and the obstacle."""
    if not isinstance(outcome, Proof) or outcome.status == "proved":
        return []
    if outcome.status == "refuted":
        return [outcome.message]
    lines = [*outcome.message.split(". ")[-2:], *(f"proved: {part}" for part in outcome.partial)]
    if outcome.obstacle:
        lines += [f"obstacle: {outcome.obstacle.message}"]
        lines += ["  " + " ".join(map(str, row)) for row in outcome.obstacle.rows]
    return lines


def measured(work, row, seconds):
    """The status of one row, and its text."""
    start = time.monotonic()
    outcome, title = work(row, seconds)
    wall = time.monotonic() - start
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    cpu = sum(x.ru_utime + x.ru_stime for x in used)
    megabytes = max(x.ru_maxrss for x in used) / (2**20 if sys.platform == "darwin" else 2**10)
    status = str(outcome.status)
    if status == "proved" and maxplus.check(outcome.certificate, seconds=600).status != "proved":
        status = "REJECTED"
    line = f"{status:<10}{wall:>7.1f}{cpu:>7.1f}{megabytes:>6.0f}  {title}"
    return status, "\n".join([line, *(textwrap.indent(x, " " * 6) for x in details(outcome))])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=list(TABLES), metavar="TABLE")
    parser.add_argument("--rows", type=int, nargs="+", help="counted from 1; by default all")
    parser.add_argument("--seconds", type=float, help="by default 120, and 14 for a group")
    given = parser.parse_args()

    rejected = 0
    for name in given.tables:
        rows, work, seconds = TABLES[name]
        counts = Counter()
        print(f"{name:<14}{'s':>7}{'CPU s':>7}{'MB':>6}", flush=True)
        for number, row in enumerate(rows, start=1):
            if given.rows and number not in given.rows:
                continue
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                status, text = fresh.submit(measured, work, row, given.seconds or seconds).result()
            counts[status] += 1
            print(f"{number:>2}  {text}", flush=True)
        tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
        print(f"{name}: of {counts.total()}, {tally}\n", flush=True)
        rejected += counts["REJECTED"]
    return int(rejected > 0)


if __name__ == "__main__":
    sys.exit(main())
