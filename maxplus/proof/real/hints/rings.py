"""Short rings on which a hint fails. Samples suggest them, and each is replayed in fractions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from maxplus.algebra.entries import STEP, entries_in, entry
from maxplus.algebra.expressions import Expr, fraction, rational, substitute
from maxplus.proof.real.definitions import Definitions
from maxplus.proof.real.population import Population
from maxplus.proof.real.samples import TOLERANCE, Booleans, SampledRuns
from maxplus.proof.real.statements import Junction, LocalStatement
from maxplus.proof.real.steps import Question

_CANDIDATES, _DENOMINATOR = 30, 10_000


class Example(NamedTuple):
    """What goes wrong, and the ring on which it does, now and one step later."""

    remark: str
    rows: tuple[tuple[Fraction, ...], ...]


class ExactRing:
    """The entries on one ring, from time 0 on, for given values of the constants."""

    def __init__(
        self, cells: Sequence[Fraction], constants: Mapping[Expr, Fraction], names: Definitions
    ) -> None:
        self.sites, self._constants, self._definitions = range(len(cells)), constants, names
        self._entries = {("u", 0, site): cell for site, cell in enumerate(cells)}

    def value(self, expr: Expr, time: int, site: int) -> Fraction:
        values = dict(self._constants)
        for symbol, at in entries_in(expr).items():
            values[symbol] = self._entry(at.name, time + at.time, site + at.site)
        return fraction(substitute(expr, {x: rational(value) for x, value in values.items()}))

    def holds(self, statement: LocalStatement, time: int, site: int) -> bool:
        if isinstance(statement, Junction):
            join = all if statement.connective == "and" else any
            return join(self.holds(part, time, site) for part in statement.parts)
        left, right = (rational(self.value(side, time, site)) for side in statement.sides())
        return bool(sympy.Rel(left, right, statement.sign))

    def example(self, remark: str) -> Example:
        values = ", ".join(f"{name} = {value}" for name, value in self._constants.items())
        rows = tuple(tuple(self.value(entry("u"), t, j) for j in self.sites) for t in (0, 1))
        return Example(f"with {values}, {remark}" if values else remark, rows)

    def _entry(self, name: str, time: int, site: int) -> Fraction:
        key = name, time, site % len(self.sites)
        if key not in self._entries:
            if name == "u":
                self._entries[key] = self.value(STEP, time - 1, site)
            else:
                one = self._definitions[name]
                applies = one.condition is None or self.holds(one.condition, time, site)
                self._entries[key] = self.value(one.value if applies else one.otherwise, time, site)
        return self._entries[key]


def breaking(question: Question, population: Population) -> Example | None:
    """A ring on which a condition holds at one point and fails at another, as the question has it.

    Its first statement is the condition, and its second the negation.
    """
    sides = [side for use in question for side in use.fact.sides()]
    for ring in _rings(lambda runs: runs.anywhere(runs.where(question)), sides, population):
        for site in ring.sites:
            points = [(x.times[0], (site + x.sites[0]) % len(ring.sites)) for x in question]
            if all(ring.holds(x.fact, *at) for x, at in zip(question, points, strict=True)):
                holds, fails = (f"j = {j} in step {time}" for time, j in points)
                return ring.example(f"it holds at {holds}, but not at {fails}")
    return None


def changing(total: Expr, sign: int, population: Population) -> Example | None:
    """A ring on which the sum rises, for the sign 1, or falls, for -1."""

    def changes(runs: SampledRuns) -> Booleans:
        return np.asarray(sign * runs.sums(runs.shares(total, 1) - runs.shares(total)) > TOLERANCE)

    for ring in _rings(changes, [total], population):
        before, after = (sum(ring.value(total, t, j) for j in ring.sites) for t in (0, 1))
        if sign * (after - before) > 0:
            return ring.example(f"it {'rises' if sign > 0 else 'falls'} from {before} to {after}")
    return None


def _rings(
    is_wanted: Callable[[SampledRuns], Booleans], formulas: Sequence[Expr], population: Population
) -> Iterator[ExactRing]:
    """Some of the wanted rings, the shortest to write first."""
    claim, definitions = population.queries.claim, population.queries.definitions
    extremes = [x.symbol for x in definitions.needed_for(formulas) if x.kind != "local"]
    for runs in population.samples():
        wanted = np.flatnonzero(is_wanted(runs)) if len(runs) else np.zeros(0, np.intp)
        found = []
        for ring in wanted[np.argsort(runs.rings.sizes[wanted], kind="stable")[:_CANDIDATES]]:
            points = runs.points_of(np.array([ring]))
            cells = [_rounded(x) for x in runs.values(entry("u"), 0, points)]
            names = [*claim.symbols, *extremes]
            found.append((cells, {x: _rounded(runs.values(x, 0, points)[0]) for x in names}))
        for cells, constants in sorted(found, key=lambda x: len(" ".join(map(str, x[0])))):
            yield ExactRing(cells, constants, definitions)


def _rounded(value: float) -> Fraction:
    return Fraction(float(value)).limit_denominator(_DENOMINATOR)
