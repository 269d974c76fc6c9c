"""The terms in which lemmas are sought. All of them come from the model.

A *test* compares two local functions. A *literal* is a test at some site with one of the signs <,
<=, =, >= and >, and a *cube* is a conjunction of literals.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, islice, product

import numpy as np
import sympy

from maxplus.algebra.entries import cells_between, entries_in, entry
from maxplus.algebra.expressions import Expr, is_extremum
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.definitions import Definitions
from maxplus.proof.real.local_forms import linear_pieces
from maxplus.proof.real.samples import Booleans, Doubles, Integers, SampledRuns
from maxplus.proof.real.statements import Relation, Sign, anchored, stating

_SIGNS: tuple[Sign, ...] = ("<=", ">=", "==", "<", ">")
_MAX_TESTS, _MAX_PIECES = 40, 12


def own_tests(claim: Conjecture) -> list[Relation]:
    """The comparisons that the maxima and minima of the flux and the density make."""
    tests = (
        stating(left, "==", right)
        for formula in claim.formulas().values()
        for part in sympy.postorder_traversal(formula)
        if is_extremum(part)
        for left, right in combinations(part.args, 2)
    )
    return distinct(islice(tests, _MAX_TESTS))


@cache
def piece_tests(claim: Conjecture) -> list[Relation]:
    """Each linear piece of the flux or the density against the others, and against the flux."""
    tests = own_tests(claim)
    for name, formula in claim.formulas().items():
        pieces = sorted(linear_pieces(formula), key=str)[:_MAX_PIECES]
        tests += [stating(left, "==", right) for left, right in combinations(pieces, 2)]
        tests += [stating(entry(name), "==", piece) for piece in pieces if name == "q"]
    return distinct(tests)


def filling_tests(claim: Conjecture) -> list[Relation]:
    """Whether a stretch of cells holds more or less than some full cells: jams and gaps."""
    return [
        stating(cells_between(0, length), "==", full * claim.capacity)
        for length in range(2, claim.neighbors)
        for full in range(1, length)
    ]


def order_tests(claim: Conjecture) -> list[Relation]:
    """A cell against a near one, and against the room in it."""
    cells = [entry("u", 0, site) for site in range(1, claim.neighbors - 1)]
    return [
        stating(entry("u"), "==", other)
        for cell in cells
        for other in (cell, claim.capacity - cell)
    ]


def level_tests(functions: Iterable[Expr], levels: Iterable[Expr]) -> list[Relation]:
    """Each function against each level."""
    return [stating(function, "==", level) for function, level in product(functions, levels)]


def distinct(tests: Iterable[Relation]) -> list[Relation]:
    """The tests without those that are shifts or multiples of earlier ones, or name no cell."""
    kept: dict[Expr, Relation] = {}
    for test in tests:
        gap = anchored(test.left - test.right)[0]
        if entries_in(gap):
            kept.setdefault(
                gap / gap.coeff(next(iter(entries_in(gap)))) if _is_linear(gap) else gap, test
            )
    return list(kept.values())


def _is_linear(expr: Expr) -> bool:
    return not expr.has(sympy.Max, sympy.Min)


def placed(
    tests: Iterable[Relation], definitions: Definitions, sites: range, time: int = 0
) -> Iterator[Relation]:
    """Each test at every site at which its cells lie among these. Central ones come first."""
    centre = sites[0] + sites[-1]
    found = []
    for test in tests:
        if extent := definitions.extent(test.sides()):
            for site in range(sites.start - extent.first_site, sites.stop - extent.last_site):
                distance = abs(extent.first_site + extent.last_site + 2 * site - centre)
                found.append((distance + extent.last_site - extent.first_site, test.at(time, site)))
    return (test for _, test in sorted(found, key=lambda pair: pair[0]))


@dataclass(frozen=True)
class Literals:
    """Literals over some placed tests, to be evaluated together."""

    tests: Sequence[Relation]
    chosen: Integers
    """The position of each literal in the table of all signs by all tests."""
    frequencies: Doubles
    """The share of the sampled points at which each holds."""

    @classmethod
    def of(cls, tests: Iterable[Relation], runs: SampledRuns) -> "Literals":
        """Those that are neither constant on these runs, nor the same there as an earlier one."""
        listed = list(dict.fromkeys(tests))
        every = cls(listed, np.arange(len(_SIGNS) * len(listed)), np.zeros(0))
        table = every.table(runs, 0, np.arange(0, len(runs), 1 + len(runs) // 30_000))
        rows = np.packbits(table, 1)
        first = {row.tobytes(): k for k, row in reversed(list(enumerate(rows)))}
        varying = [k for k in sorted(first.values()) if table[k].any() and not table[k].all()]
        return cls(listed, np.array(varying, np.intp), table[varying].mean(1))

    def __len__(self) -> int:
        return len(self.chosen)

    def __getitem__(self, number: int) -> Relation:
        test, sign = divmod(int(self.chosen[number]), len(_SIGNS))
        return Relation(self.tests[test].left, _SIGNS[sign], self.tests[test].right)

    def signs(self, runs: SampledRuns, time: int, points: Integers) -> np.ndarray:
        """A row for each test, with its sign at each of the points."""
        rows = [runs.signs(test, time, points) for test in self.tests]
        return np.array(rows, np.int8).reshape(len(rows), len(points))

    def table(self, runs: SampledRuns, time: int, points: Integers) -> Booleans:
        """A row for each literal, with its truth at each of the points."""
        return self.from_signs(self.signs(runs, time, points))

    def from_signs(self, signs: np.ndarray) -> Booleans:
        """`table`, from the signs of the tests."""
        truths = np.stack([signs <= 0, signs >= 0, signs == 0, signs < 0, signs > 0], 1)
        return np.asarray(truths.reshape(len(_SIGNS) * len(signs), signs.shape[1])[self.chosen])
