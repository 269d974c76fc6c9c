"""Nesting given planes in maxima and minima, so that the result passes through every point.

Only the side of each point that a plane lies on matters. A minimum is at or above a point when
all its arguments are, and at or below it when one is; a maximum is the reverse. So a formula is
two sets of points, held as the bits of two integers.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from maxplus.algebra.expressions import Expr, maximum, minimum
from maxplus.dynamics.rings import Array
from maxplus.fitting.planes import Plane, Sample

_BEAM = 40


@dataclass(frozen=True)
class Join:
    is_min: bool
    first: "Formula"
    second: "Formula"


Formula: TypeAlias = Plane | Join


def planes_of(formula: Formula) -> list[Plane]:
    if isinstance(formula, Plane):
        return [formula]
    return planes_of(formula.first) + planes_of(formula.second)


def expression(formula: Formula) -> Expr:
    if isinstance(formula, Plane):
        return formula.expr
    join = minimum if formula.is_min else maximum
    return join(expression(formula.first), expression(formula.second))


def sides(formula: Formula, sample: Sample) -> Array:
    """1 where the formula is above a point, -1 where it is below, and 0 where it is on it."""
    if isinstance(formula, Plane):
        return np.asarray(sample.sides([formula])[0])
    join = np.minimum if formula.is_min else np.maximum
    return np.asarray(join(sides(formula.first, sample), sides(formula.second, sample)))


class _Part(NamedTuple):
    """A formula of `size` planes, and the points that it is at or above, and at or below."""

    formula: Formula
    size: int
    above: int
    below: int


class _Shell(NamedTuple):
    """Outer layers of a formula, and the points that its core must be at or above, and below."""

    layers: tuple[tuple[bool, Formula], ...]
    above: int
    below: int


def shortest_nesting(
    sample: Sample, planes: Sequence[Plane], main: Sequence[Plane], most: int
) -> Formula | None:
    """A formula of at most `most` planes through the sample, built from the outside in.

    Each layer takes a minimum or a maximum with one of `planes`, or with a formula of two or
    three of the `main` ones.
    """
    ordered = sorted({*planes, *main}, key=lambda plane: (plane.cost, plane))
    singles = {
        plane: _Part(plane, 1, _bits(row >= 0), _bits(row <= 0))
        for plane, row in zip(ordered, sample.sides(ordered), strict=True)
        if not row.all()
    }
    parts = _distinct([*singles.values(), *_small_formulas([singles[x] for x in main])])
    everything = 2 ** len(sample) - 1
    found = (_simplified(x, singles, everything) for x in _search(parts, everything, most))
    return min(found, key=_awkwardness, default=None)


def _awkwardness(formula: Formula) -> tuple[int, int]:
    return sum(plane.cost[0] for plane in planes_of(formula)), _brackets(formula)


def _brackets(formula: Formula, within_min: bool | None = None) -> int:
    """How many times `max` or `min` is written."""
    if isinstance(formula, Plane):
        return 0
    inner = sum(_brackets(x, formula.is_min) for x in (formula.first, formula.second))
    return inner + (formula.is_min != within_min)


def _bits(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _joined(is_min: bool, first: _Part, second: _Part) -> _Part:
    formula, size = Join(is_min, first.formula, second.formula), first.size + second.size
    if is_min:
        return _Part(formula, size, first.above & second.above, first.below | second.below)
    return _Part(formula, size, first.above | second.above, first.below & second.below)


def _small_formulas(singles: Sequence[_Part]) -> list[_Part]:
    pairs = [_joined(kind, *two) for two in combinations(singles, 2) for kind in (True, False)]
    triples = [
        _joined(kind, pair, third) for pair in pairs for third in singles for kind in (True, False)
    ]
    return pairs + triples


def _distinct(parts: Iterable[_Part]) -> list[_Part]:
    """Of parts that lie on the same sides of all points, the first."""
    kept: dict[tuple[int, int], _Part] = {}
    for part in parts:
        kept.setdefault((part.above, part.below), part)
    return list(kept.values())


def _search(parts: Sequence[_Part], everything: int, most: int) -> list[Formula]:
    """Shells in order of size, until a single plane completes some."""
    by_size: dict[int, list[_Shell]] = {0: [_Shell((), everything, everything)]}
    seen: list[_Shell] = []
    for size in range(most):
        shells = _promising(by_size.pop(size, []), seen)
        if found := [formula for shell in shells for formula in _completions(shell, parts)]:
            return found
        for shell in shells:
            for added, inner in _next_layers(shell, parts):
                by_size.setdefault(size + added, []).append(inner)
    return []


def _completions(shell: _Shell, parts: Sequence[_Part]) -> Iterator[Formula]:
    for part in parts:
        if part.size == 1 and not (shell.above & ~part.above or shell.below & ~part.below):
            formula = part.formula
            for is_min, outer in reversed(shell.layers):
                formula = Join(is_min, outer, formula)
            yield formula
            return


def _next_layers(shell: _Shell, parts: Sequence[_Part]) -> Iterator[tuple[int, _Shell]]:
    layers, above, below = shell
    for part in parts:
        if part.above & above == above and part.below & below:
            yield part.size, _Shell((*layers, (True, part.formula)), above, below & ~part.below)
        elif part.below & below == below and part.above & above:
            yield part.size, _Shell((*layers, (False, part.formula)), above & ~part.above, below)


def _promising(shells: list[_Shell], seen: list[_Shell]) -> list[_Shell]:
    """Those that leave the least to do, without any that an earlier one outdoes."""
    kept: list[_Shell] = []
    for shell in sorted(shells, key=lambda x: x.above.bit_count() + x.below.bit_count()):
        if all(other.above & ~shell.above or other.below & ~shell.below for other in seen):
            seen.append(shell)
            kept.append(shell)
            if len(kept) == _BEAM:
                break
    return kept


def _simplified(formula: Formula, singles: dict[Plane, _Part], everything: int) -> Formula:
    """Swap each plane for the simplest one that does as well."""

    def with_swap(part: Formula, old: Plane, new: Plane) -> _Part:
        if isinstance(part, Plane):
            return singles[new if part == old else part]
        arguments = (with_swap(x, old, new) for x in (part.first, part.second))
        return _joined(part.is_min, *arguments)

    for old in dict.fromkeys(planes_of(formula)):
        trials = (with_swap(formula, old, new) for new in singles)
        formula = next(x for x in trials if x.above & x.below == everything).formula
    return formula
