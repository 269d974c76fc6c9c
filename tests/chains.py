"""The Markov chain of a random flux by brute force, in fractions: every ring and every toss."""

from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import networkx as nx
import sympy

# Each flux is a function of a, b, c, d and the tosses.
FLUXES = {
    "exclusion": lambda a, b, c, d, r: min(r, b, 1 - c),
    "random-PCA5-17R": lambda a, b, c, d, r: min(b, max(a, min(c, max(1 - d, r)))),
    "fukui-ishibashi-delay": lambda a, b, c, d, r: min(b + min(a, r), 1 - c),
}


def bond(flux, ring, site, chances):
    """The probability of each value of the flux into this site."""
    window = [ring[(site + k) % len(ring)] for k in (-2, -1, 0, 1)]
    values = Counter()
    for toss in product((0, 1), repeat=len(chances)):
        values[flux(*window, *toss)] += prod(
            p if x else 1 - p for p, x in zip(chances, toss, strict=True)
        )
    return +values


def steps(flux, ring, chances):
    """The probability of each next ring."""
    size, found = len(ring), Counter()
    for chosen in product(*(bond(flux, ring, j, chances).items() for j in range(size))):
        q, weights = zip(*chosen, strict=True)
        found[tuple(ring[j] + q[j] - q[(j + 1) % size] for j in range(size))] += prod(weights)
    return found


def classes(flux, size, cars, chances, levels=2):
    """(states, Q) for each closed class, with rotations apart."""
    rings = [x for x in product(range(levels), repeat=size) if sum(x) == cars]
    moves = {ring: steps(flux, ring, chances) for ring in rings}
    found = []
    for part in map(
        sorted, nx.attracting_components(nx.DiGraph({x: list(moves[x]) for x in rings}))
    ):
        balance = sympy.Matrix([[moves[x][y] - (x == y) for x in part] for y in part])
        [steady] = balance.to_DM().to_field().nullspace().to_Matrix().tolist()
        flows = [
            sum(q * p for j in range(size) for q, p in bond(flux, x, j, chances).items())
            for x in part
        ]
        found.append((len(part), sum(map(sympy.Mul, steady, flows)) / sum(steady) / size))
    return sorted(found)


def weight(ring, factors, once=()):
    text = "".join(map(str, ring))

    def count(word):
        return sum((text * (len(word) + 1)).startswith(word, j) for j in range(len(ring)))

    return prod(x ** count(word) for word, x in factors.items()) * (sum(map(count, once)) < 2)


def is_stationary(flux, factors, once, chances, size, levels=2):
    before = {x: weight(x, factors, once) for x in product(range(levels), repeat=size)}
    after = Counter()
    for ring in filter(before.get, before):
        for following, chance in steps(flux, ring, chances).items():
            after[following] += before[ring] * chance
    return all(after[ring] == x for ring, x in before.items())


def at(texts, p):
    """Factors as fractions, at this value of p."""
    return {word: Fraction(str(sympy.sympify(x).subs("p", p))) for word, x in texts.items()}
