"""A short linear combination of terms that satisfies many linear inequalities.

A *term* is a local function where a cube holds, and 0 elsewhere. There are far too many terms and
samples for one linear program, so both are added as they are needed: a sample when the solution
breaks it, and a term when the dual solution says that it would help. That is column generation, as
in Demiriz, Bennett and Shawe-Taylor's LPBoost (Machine Learning 46, 2002). Minimising the weighted
sum of the coefficients' sizes keeps the combination short.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from maxplus.proof.real.dictionaries import LITERAL_COST, Dictionary, Term
from maxplus.proof.real.samples import Booleans, Doubles, Integers, SampledRuns
from maxplus.support.deadline import Deadline

_MAX_LITERALS = 6
_NEW_TERMS = 25
_BEAM = 40
_MAX_COLUMNS = 150


class Tap(NamedTuple):
    """Points at which a row reads the unknown function, and the weight that it gives them."""

    time: int
    points: Integers
    rows: Integers
    weight: float


class SparseProgram:
    """Minimises the cost of a combination f, under rows that say: a sum of values of f <= a bound.

    Parameters
    ----------
    dictionary
        The terms.
    deadline
        When it passes, the next solution raises `UndecidedError`.
    """

    def __init__(self, dictionary: Dictionary, deadline: Deadline) -> None:
        self._dictionary, self._deadline = dictionary, deadline
        self._truths = np.zeros((len(dictionary.literals), 0), bool)
        self._values = np.zeros((len(dictionary.factors), 0))
        self._weights = np.zeros(0)
        self._row_of = np.zeros(0, np.intp)
        self._bounds = np.zeros(0)
        self._terms: list[Term] = []
        self._columns = np.zeros((0, 0))
        # HiGHS gets the dual program: a variable for each row here, and a row for each term.
        self._solver = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self.shortfall = np.inf
        """By how much the last solution breaks its rows, in all."""

    def require(
        self, runs: SampledRuns, taps: Iterable[Tap], bounds: Doubles, penalty: float
    ) -> None:
        """Add rows. Breaking one costs `penalty` a unit; so there always is a solution."""
        dictionary, old = self._dictionary, len(self._row_of)
        truths, values, rows = [self._truths], [self._values], [self._row_of]
        for time, points, row, weight in taps:
            truths.append(dictionary.literals.table(runs, time, points))
            values.append(dictionary.factors.table(runs, time, points))
            self._weights = np.r_[self._weights, np.full(len(points), weight)]
            rows.append(row + len(self._bounds))
        self._truths, self._values, self._row_of = (
            np.hstack(truths),
            np.hstack(values),
            np.hstack(rows),
        )
        self._bounds = np.r_[self._bounds, bounds]
        new = self._columns_of(self._terms, old)[len(self._columns) :]
        self._columns = np.vstack([self._columns, new])
        least, most = np.zeros(len(bounds)), np.full(len(bounds), float(penalty))
        self._solver.addCols(len(bounds), bounds, least, most, *_sparse(new))

    def solve(self) -> tuple[dict[Term, float], bool]:
        """The best combination after one round of new terms, and whether no term would help."""
        solution, duals = self._solution()
        useful = self._useful_terms(duals, list(solution))
        if not useful:
            return solution, True
        if len(self._terms) > _MAX_COLUMNS:
            slack = self._costs(self._terms) - np.abs(duals @ self._columns)
            idle = np.flatnonzero(slack > max(1e-6, float(np.median(slack))))
            self._solver.deleteRows(len(idle), idle.astype(np.int32))
            self._terms = [x for k, x in enumerate(self._terms) if k not in idle]
            self._columns = np.delete(self._columns, idle, 1)
        new, costs = self._columns_of(useful, 0), self._costs(useful)
        self._terms, self._columns = [*self._terms, *useful], np.hstack([self._columns, new])
        self._solver.addRows(len(useful), -costs, costs, *_sparse(new.T))
        return self._solution()[0], False

    def _costs(self, terms: Sequence[Term]) -> Doubles:
        return np.array([self._dictionary.cost(term) for term in terms])

    def _on_points(self, terms: Sequence[Term], truths: Booleans, values: np.ndarray) -> np.ndarray:
        table = values[[term.factor for term in terms]]
        for row, term in zip(table, terms, strict=True):
            for literal in term.cube:
                row *= truths[literal]
        return table

    def _columns_of(self, terms: Sequence[Term], first_point: int) -> Doubles:
        table = self._on_points(terms, self._truths[:, first_point:], self._values[:, first_point:])
        table *= self._weights[first_point:]
        sums = [np.bincount(self._row_of[first_point:], x, len(self._bounds)) for x in table]
        columns = np.array(sums).reshape(len(terms), len(self._bounds)).T
        return np.where(np.abs(columns) < 1e-9, 0, columns)

    def _solution(self) -> tuple[dict[Term, float], Doubles]:
        """The terms in use with their coefficients, and the rows' weights."""
        self._deadline.require()
        self._solver.run()
        solution = self._solver.getSolution()
        coefficients = np.array(solution.row_dual)
        self.shortfall = float(np.maximum(self._columns @ coefficients - self._bounds, 0).sum())
        pairs = zip(self._terms, coefficients, strict=True)
        return {term: x for term, x in pairs if abs(x) > 1e-7}, np.array(solution.col_value)

    def _useful_terms(self, duals: Doubles, in_use: Sequence[Term]) -> list[Term]:
        """Terms whose weighted sum exceeds their cost, by beam search from simpler ones."""
        factors = self._dictionary.factors
        active = np.flatnonzero(duals[self._row_of] > 1e-9)
        weights = (duals[self._row_of] * self._weights)[active].astype(np.float32)
        truths, values = self._truths[:, active], self._values[:, active].astype(np.float32)
        literals = truths.T * weights[:, None]
        single = np.abs(values @ weights) / factors.costs
        beam = [Term(int(k)) for k in _largest(single, _BEAM)]
        beam += [*in_use, *self._dictionary.seeds]
        beam += [Term(x.factor, x.cube - {k}) for x in in_use for k in x.cube]
        gains: dict[Term, float] = {}
        for _ in range(3):
            beam = list(dict.fromkeys(beam))
            if not beam:
                break
            table, costs = self._on_points(beam, truths, values), self._costs(beam)
            own = np.abs(table @ weights) / costs
            gains |= {beam[k]: own[k] for k in _largest(own, _NEW_TERMS)}
            grown = {}
            sums = np.abs(table @ literals)
            longer = sums / (costs + LITERAL_COST)[:, None]
            longer[[len(term.cube) >= _MAX_LITERALS for term in beam]] = 0
            longer[np.abs(sums - (own * costs)[:, None]) < 1e-4] = 0  # the literal changes nothing
            for k in _largest(longer.ravel(), _BEAM):
                term, literal = beam[k // len(truths)], int(k % len(truths))
                new = Term(term.factor, term.cube | {literal})
                grown[new] = sums.flat[k] / self._dictionary.cost(new)
            gains |= grown
            beam = list(grown)
        known = set(self._terms)
        useful = [
            x for x in sorted(gains, key=lambda x: -gains[x]) if gains[x] > 1.02 and x not in known
        ]
        return useful[:_NEW_TERMS]


def _largest(values: np.ndarray, count: int) -> Integers:
    """The positions of the largest positive values."""
    top = np.argpartition(-values, count)[:count] if len(values) > count else np.arange(len(values))
    return np.sort(top[values[top] > 0])


def _sparse(matrix: Doubles) -> tuple[int, np.ndarray, np.ndarray, Doubles]:
    """The rows of a matrix in the compressed form that HiGHS takes."""
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
