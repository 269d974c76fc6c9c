"""Runs the finder of weights on the five-cell rules with one random window.

    python tests/benchmarks/random_windows.py [FIRST [LAST]]

Up to symmetry, 344 pairs of rules have fluxes that differ at one window, and 300 of them keep their
range when a toss decides that window. Each gets a line, and the end has the counts of
docs/performance.md. Every proof is rechecked from its certificate.
"""

import sys
import time
from collections import Counter
from itertools import combinations, product

import maxplus
from maxplus.algebra.binary import lovasz
from maxplus.algebra.printing import to_text
from maxplus.rules.rule import SYMMETRIES, Rule

WINDOWS = list(product((0, 1), repeat=4))


def pairs():
    """(rule, other rule, window, the difference of their fluxes there), once up to symmetry."""
    rules, seen = [Rule(5, int(x)) for x in maxplus.rules(5).numbers], set()
    for one, other in combinations(rules, 2):
        gaps = [y - x for x, y in zip(one.flux_table, other.flux_table, strict=True)]
        [(usual, count)] = Counter(gaps).most_common(1)  # a flux is fixed up to a constant
        if count == 15 and frozenset((one, other)) not in seen:
            seen.update(frozenset((one.relative(x), other.relative(x))) for x in SYMMETRIES)
            [word] = [k for k, gap in enumerate(gaps) if gap != usual]
            yield one, other, WINDOWS[word], gaps[word] - usual


def models():
    for one, other, window, gap in pairs():
        values = {x: {q} for x, q in zip(WINDOWS, one.flux_table, strict=True)}
        values[window].add(min(values[window]) + gap)
        if all(
            x[2] + inflow - outflow in (0, 1)
            for x in product((0, 1), repeat=5)
            for inflow, outflow in product(values[x[:4]], values[x[1:]])
        ):
            cells = [x if cell else f"1 - {x}" for x, cell in zip("abcd", window, strict=True)]
            flux = f"{to_text(lovasz(one.flux_table))} + ({gap})*min(r, {', '.join(cells)})"
            yield f"{one.label}/{other.label}", flux


def kind_of(proof):
    if proof.status != "proved":
        return next((x for x in ("chance dies out", "no product") if x in proof.message), "other")
    assert maxplus.check(proof.certificate).status == "proved"
    kind = "proved, with `once`" if proof.once else "proved, as a plain product"
    return kind + ", missing a small class" * ("misses" in " ".join(proof.outline))


def main(first=0, last=None):
    listed, kinds = list(models()), Counter()
    print(f"{len(list(pairs()))} pairs, of which {len(listed)} keep their range")
    for name, flux in listed[first:last]:
        start = time.process_time()
        proof = maxplus.prove(flux=flux, chance="r=p", seconds=300)
        kinds[kind := kind_of(proof)] += 1
        found = f"{proof.weight} {' '.join(proof.once)}" if proof else proof.message
        print(f"{name}\t{time.process_time() - start:.1f} s\t{kind}\t{found}", flush=True)
    for kind, count in sorted(kinds.items()):
        print(f"| {kind} | {count} |")
    print(f"{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
