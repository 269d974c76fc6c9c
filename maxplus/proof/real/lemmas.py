"""The search for lemmas, where the direct search has not closed a proof.

It keeps a population of rings that obey the facts so far. Each lemma is a new fact that rules out
some of those that are off the diagram. When none is left, the means give the diagram.

Samples propose a lemma, the solver's counterexamples refine it, and it is kept once the solver has
confirmed it. Short lemmas that rule out much are tried first.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Protocol

import numpy as np

from maxplus.proof.real.cases import without_capacity
from maxplus.proof.real.conclusions import Surface, concluded, off_diagram, surfaces
from maxplus.proof.real.local_forms import local_forms
from maxplus.proof.real.population import Population
from maxplus.proof.real.queries import Horizon, Queries
from maxplus.proof.real.samples import TOLERANCE, Booleans, SampledRuns
from maxplus.proof.real.statements import LocalStatement
from maxplus.proof.real.steps import Known, Step
from maxplus.proof.real.strategies import Lemma, Position, Strategy, strategies

_HORIZONS = (Horizon(1, 2), Horizon(2, 2), Horizon(2, 3))
"""The next one is taken, with a fresh population, each time that all strategies have failed."""
_LEAST_GAIN = 0.001


class Adviser(Protocol):
    """A source of further strategies, such as a user's hints."""

    def strategies(self, queries: Queries) -> tuple[list[Strategy], list[Strategy]]:
        """Those to try first at each position, and those that join the search's own."""

    def note_proof(self, steps: Sequence[Step]) -> None:
        """Learn which steps the finished proof has kept."""


class LemmaSearch:
    """One attempt at a proof, which grows lemma by lemma.

    Parameters
    ----------
    queries
        The model, and the solver.
    adviser
        Where further strategies come from.
    """

    def __init__(self, queries: Queries, adviser: Adviser | None = None) -> None:
        self._queries = queries
        self._first, advised = adviser.strategies(queries) if adviser else ([], [])
        self._short, self._long = strategies(queries)
        self._short += advised
        self._failures = Counter[Strategy]()
        self._is_target: Callable[[SampledRuns], Booleans] = off_diagram
        self.steps: list[Step] = []
        self.horizon = Horizon(history=1, last=2)
        forms = local_forms(queries.samples())
        population = Population(queries, [], self.horizon, off_diagram, np.random.default_rng(0))
        self.position = Position(forms, surfaces(forms, queries.claim), Known(), population, {})

    def run(self) -> Iterator[bool]:
        """After each strategy that is tried, whether `steps` now prove the diagram."""
        if split := without_capacity(self.position.surfaces, self._queries):
            self._adopt(Lemma([split], []))
        horizons = list(_HORIZONS)
        while not self._is_concluded():
            for strategy, gain in chain(((x, 0.0) for x in self._first), self._turns()):
                lemma = strategy(self.position, gain)
                self._failures[strategy] = 0 if lemma else self._failures[strategy] + 1
                if lemma is not None:
                    self._adopt(lemma)
                yield False
                if lemma is not None:
                    break
            else:
                if not horizons:
                    return
                self.horizon = horizons.pop(0)
                self._move_on(self.position.known, self.position.population.facts)
        yield True

    def _turns(self) -> Iterator[tuple[Strategy, float]]:
        """Each strategy with the gain to ask of it. One that has often failed waits for others."""
        if self.position.population.targets.any():
            for some in (self._short, self._long):
                yield from ((x, _LEAST_GAIN) for x in sorted(some, key=lambda x: self._failures[x] // 2))

    def _is_concluded(self) -> bool:
        """Whether the means give the diagram. If no target is left and they do not, aim further.

        The rings then lie on several of its planes, and those off the main one become targets.
        """
        at = self.position
        if at.population.targets.any():
            return False
        if (last := concluded(at.surfaces, at.known, at.population)) is not None:
            self.steps += last
            return True
        if self._is_target is off_diagram and at.surfaces:
            main = min(at.surfaces, key=lambda x: _off_surface(x, at.population.runs).sum())
            self._is_target = lambda runs: _off_surface(main, runs) | off_diagram(runs)
            self._move_on(at.known, at.population.facts)
        return False

    def _adopt(self, lemma: Lemma) -> None:
        known = self.position.known
        for step in lemma.steps:
            known = step.after(known)
        self.steps += lemma.steps
        self._move_on(known, [*lemma.facts, known.facts[-1]])

    def _move_on(self, known: Known, facts: Sequence[LocalStatement]) -> None:
        at = self.position
        population = at.population.bred(facts, self._is_target, self.horizon)
        self.position = Position(at.forms, at.surfaces, known, population, at.closed_planes)


def _off_surface(surface: Surface, runs: SampledRuns) -> Booleans:
    return np.asarray(np.abs(runs.sums(runs.shares(surface[0] - surface[1]))) > TOLERANCE)
