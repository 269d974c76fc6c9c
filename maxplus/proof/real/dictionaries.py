"""The terms of which sums and their currents are made.

A *factor* is a linear combination of some local functions, or its positive part, a *hinge*. A
*term* is a factor where a cube holds, and 0 elsewhere. There are thousands of factors, so they are
the rows of a matrix, and only those of a solution become formulas.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from math import gcd, prod
from typing import NamedTuple

import numpy as np
import sympy

from maxplus.algebra.entries import entry
from maxplus.algebra.expressions import Expr, fraction, maximum, rational, summands
from maxplus.proof.real.definitions import Definition, Definitions
from maxplus.proof.real.samples import Booleans, Doubles, Integers, SampledRuns
from maxplus.proof.real.statements import both
from maxplus.proof.real.vocabulary import Literals, piece_tests, placed

LITERAL_COST = 0.15

Combination = dict[Expr, Fraction]


class Term(NamedTuple):
    """A factor and some literals, by their positions in a `Dictionary`."""

    factor: int
    cube: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Factors:
    """Row k of `matrix` holds the coefficients of the `atoms` in factor k."""

    atoms: Sequence[Expr]
    matrix: Doubles
    is_hinge: Booleans
    costs: Doubles

    @classmethod
    def of(
        cls, plain: Iterable[Expr], hinged: Iterable[Combination], runs: SampledRuns
    ) -> "Factors":
        """The plain functions, and the positive parts of the combinations that change sign."""
        rows = [{function: Fraction(1)} for function in dict.fromkeys(plain)]
        is_hinge = [False] * len(rows)
        for combination in {frozenset(x.items()): x for x in hinged}.values():
            rows.append(combination)
            is_hinge.append(True)
        atoms = {atom: k for k, atom in enumerate(dict.fromkeys(x for row in rows for x in row))}
        matrix = np.zeros((len(rows), len(atoms)))
        for coefficients, row in zip(matrix, rows, strict=True):
            coefficients[[atoms[atom] for atom in row]] = list(row.values())
        every = cls(list(atoms), matrix, np.array(is_hinge), np.zeros(len(rows)))
        table = every.table(runs, 0, np.arange(0, len(runs), 1 + len(runs) // 4_000))
        # A hinge that is mostly 0 has a simple current, so it is preferred to its opposite.
        costs = 0.6 + 0.1 * np.count_nonzero(matrix, axis=1) + 0.3 * (table > 1e-9).mean(1)
        kept = ~every.is_hinge | ((table > 1e-9).any(1) & (table < 1e-9).any(1))
        return cls(every.atoms, matrix[kept], every.is_hinge[kept], costs[kept])

    def __len__(self) -> int:
        return len(self.matrix)

    def table(self, runs: SampledRuns, time: int, points: Integers) -> Doubles:
        """A row for each factor, with its values at the points as shares of the capacity."""
        table = self.matrix @ np.array([runs.shares(atom, time, points) for atom in self.atoms])
        return np.asarray(np.maximum(table, np.where(self.is_hinge, 0, -np.inf)[:, None]))

    def formula(self, number: int) -> Expr:
        pairs = zip(self.matrix[number], self.atoms, strict=True)
        return sympy.Add(
            *(rational(Fraction(x).limit_denominator(10**6)) * y for x, y in pairs if x)
        )


@dataclass(frozen=True)
class Dictionary:
    """What terms are made of. The search for a useful term starts from the factors and `seeds`."""

    factors: Factors
    literals: Literals
    seeds: Sequence[Term] = ()

    def cost(self, term: Term) -> float:
        """Short terms are cheap, and so are those that are mostly 0: their currents are simple."""
        frequency = prod(self.literals.frequencies[k] for k in term.cube) if term.cube else 0
        return float(
            self.factors.costs[term.factor] + LITERAL_COST * len(term.cube) + 4 * frequency
        )

    def value(self, term: Term) -> Expr:
        """The term where its cube holds."""
        formula = self.factors.formula(term.factor)
        return maximum(0, formula) if self.factors.is_hinge[term.factor] else formula

    def on_runs(self, terms: dict[Term, float], runs: SampledRuns, time: int) -> Doubles:
        """A combination of terms at every point, as a share of the capacity."""
        total = np.zeros(len(runs))
        for term, coefficient in terms.items():
            shares = coefficient * runs.shares(self.value(term), time)
            for literal in term.cube:
                shares *= runs.truth(self.literals[literal], time)
            total += shares
        return total

    def named(
        self, terms: dict[Term, float], name: str, meaning: str, definitions: Definitions
    ) -> Expr:
        """The combination with rational coefficients, and a definition for each of its terms."""
        total = sympy.S.Zero
        for term, coefficient in terms.items():
            value = self.value(term)
            if term.cube or value.has(sympy.Max, sympy.Min):
                literals = [self.literals[k] for k in sorted(term.cube)]
                condition = both(*literals) if literals else None
                wanted = Definition(name, value, condition=condition, meaning=meaning)
                value = definitions.add(wanted).symbol
            total += _rounded(coefficient) * value
        return total

    def formula(self, terms: dict[Term, float]) -> Expr:
        """A combination of terms that have no cubes, written out."""
        return sympy.Add(*(_rounded(x) * self.value(term) for term, x in terms.items()))


def _rounded(coefficient: float) -> Expr:
    return rational(Fraction(coefficient).limit_denominator(60))


def combination_of(expr: Expr) -> Combination:
    return {atom: coefficient for coefficient, atom in summands(expr)}


def model_forms(
    runs: SampledRuns, sites: range, span: int, steep: bool = False
) -> list[Combination]:
    """What to take hinges of: each difference that the model weighs, and small forms in cells.

    Their coefficients are 1 and -1 within `span` sites; if `steep`, also 2 and -2 within three.
    """
    capacity = runs.claim.capacity
    forms = [
        *small_forms(sites, span, 1, capacity),
        *(small_forms(sites, 3, 2, capacity) if steep else ()),
    ]
    for test in placed(piece_tests(runs.claim), runs.definitions, sites):
        forms += [combination_of(test.left - test.right), combination_of(test.right - test.left)]
    return forms


@cache
def small_forms(sites: range, span: int, largest: int, capacity: Expr) -> list[Combination]:
    """Whole combinations of cells at these sites, less each multiple of the capacity in between.

    The cells of one form lie within `span` consecutive sites, and no coefficient exceeds `largest`.
    """
    scale, unit = capacity.as_coeff_Mul()
    forms = []
    for first in sites:
        for weights in product(range(-largest, largest + 1), repeat=min(span, sites.stop - first)):
            cells = {entry("u", 0, first + k): Fraction(x) for k, x in enumerate(weights) if x}
            fulls = range(1 + sum(min(x, 0) for x in weights), sum(max(x, 0) for x in weights))
            for full in fulls if weights[0] else ():
                if gcd(full, *weights) == 1:
                    forms.append(cells | ({unit: -full * fraction(scale)} if full else {}))
    return forms
