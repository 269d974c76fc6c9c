"""A plain Fraction simulator that shares nothing with the product.

A formula here is Python text written by the tests themselves, such as "min(a + d, b, 1 - c)".
"""

import re
from fractions import Fraction
from functools import cache


def function(text, **parameters):
    """The formula as a function of a, b, c, ..."""
    body = re.sub(r"(?<![a-z\d])(\d+)", r"F(\1)", text)
    letters = ", ".join(f"{letter}=None" for letter in "abcdefg")
    return eval(f"lambda {letters}, *_: ({body})", {"F": cache(Fraction), **parameters})


def claim(text, **parameters):
    """The formula as a function of rho1 and rho2."""
    return function(text.replace("rho1", "a").replace("rho2", "b"), **parameters)


def ring_of(cells):
    return tuple(map(Fraction, cells.split() if isinstance(cells, str) else cells))


def window(ring, first, width):
    return [ring[(first + k) % len(ring)] for k in range(width)]


def step(flux, ring, neighbors=5):
    q = [flux(*window(ring, j - neighbors // 2, neighbors - 1)) for j in range(len(ring))]
    return tuple(cell + q[j] - q[(j + 1) % len(ring)] for j, cell in enumerate(ring))


def evolve(flux, ring, steps, neighbors=5):
    states = [tuple(ring)]
    for _ in range(steps):
        states.append(step(flux, states[-1], neighbors))
    return states


def word(cells):
    value = 0
    for cell in cells:
        value = 2 * value + bool(cell)
    return value


def table_step(number, ring, neighbors=5):
    """One step of a binary rule, from Wolfram's number."""
    windows = (window(ring, j - neighbors // 2, neighbors) for j in range(len(ring)))
    return tuple(number >> word(cells) & 1 for cells in windows)


def table_flux(listed):
    """A flux from its list of values, 1...1 first."""
    width = len(listed).bit_length() - 1
    return lambda *cells: listed[-1 - word(cells[:width])]


def mean(local, ring):
    return Fraction(sum(local(*window(ring, j, 7)) for j in range(len(ring)))) / len(ring)


def count(pattern, ring):
    if "+" in pattern:
        return sum(count(word, ring) for word in pattern.split("+"))
    text = "".join(str(int(cell)) for cell in ring)
    if pattern == "odd":
        turned = text[text.find("0") :] + text[: text.find("0")] if "0" in text else text
        return sum(len(run) % 2 for run in re.findall("1+", turned))
    repeated = text * (len(pattern) + 1)
    return sum(bool(re.match(pattern.replace("*", "."), repeated[j:])) for j in range(len(text)))


def cycle(flux, ring, neighbors=5):
    """The states of the temporal cycle that the ring ends in."""
    seen = {}
    ring = tuple(ring)
    while ring not in seen:
        seen[ring] = len(seen)
        ring = step(flux, ring, neighbors)
    return list(seen)[seen[ring] :]


def averages(flux, density, states):
    """(rho1, rho2, Q) over these states. The density is a function, a pattern or None."""

    def second(ring):
        if isinstance(density, str):
            return Fraction(count(density, ring), len(ring))
        return mean(density, ring) if density else 0

    rows = [(Fraction(sum(x), len(x)), second(x), mean(flux, x)) for x in states]
    return tuple(Fraction(sum(column)) / len(rows) for column in zip(*rows, strict=True))


# With memory, a state is a pair of rows: (previous, ring).


def remembering(text, **parameters):
    """A formula with prev(a), prev(b), ... as a function of two windows, the earlier one first."""
    body = re.sub(r"(?<![a-z\d])(\d+)", r"F(\1)", text)
    body = re.sub(r"prev\(([a-g])\)", lambda x: f"old[{'abcdefg'.index(x[1])}]", body)
    body = re.sub(r"\b[a-g]\b", lambda x: f"now[{'abcdefg'.index(x[0])}]", body)
    return eval(f"lambda old, now: ({body})", {"F": cache(Fraction), **parameters})


def around(local, pair, first):
    return [local(*(window(row, j + first, 7) for row in pair)) for j in range(len(pair[1]))]


def pair_step(flux, pair, neighbors=5):
    ring, q = pair[1], around(flux, pair, -(neighbors // 2))
    return ring, tuple(cell + q[j] - q[(j + 1) % len(ring)] for j, cell in enumerate(ring))


def pair_run(flux, ring, steps, previous=None, neighbors=5):
    pairs = [(tuple(previous or ring), tuple(ring))]
    for _ in range(steps):
        pairs.append(pair_step(flux, pairs[-1], neighbors))
    return pairs


def pair_cycle(flux, ring, neighbors=5):
    """The transient, and the pairs of the cycle that a run from two equal rows ends in."""
    seen, pair = {}, (tuple(ring), tuple(ring))
    while pair not in seen:
        seen[pair] = len(seen)
        pair = pair_step(flux, pair, neighbors)
    return seen[pair], list(seen)[seen[pair] :]


def pair_averages(flux, density, pairs):
    def mean_of(local):
        values = [value for pair in pairs for value in around(local, pair, 0)]
        return Fraction(sum(values), len(values))

    return mean_of(lambda old, now: now[0]), mean_of(density) if density else 0, mean_of(flux)
