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
from maxplus.proof.real.local_forms import LocalForm, local_forms
from maxplus.proof.real.population import Population
from maxplus.proof.real.queries import Horizon, Queries
from maxplus.proof.real.samples import TOLERANCE, Booleans, SampledRuns
from maxplus.proof.real.steps import Known, Step
from maxplus.proof.real.strategies import Lemma, Position, Strategy, strategies
from maxplus.proof.real.trains import trains

_HORIZONS = (Horizon(0, 1), Horizon(1, 2), Horizon(1, 2), Horizon(2, 2), Horizon(2, 3))
"""The next one is taken, with a fresh population, each time that all strategies have failed."""
_LEAST_GAIN = 0.004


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
        self._once: list[Strategy] = [lambda at, gain: trains(at)]
        self._failures = Counter[Strategy]()
        self.steps: list[Step] = []
        self.horizon = Horizon(history=0, last=1)
        forms = local_forms(queries.samples())
        is_target = _targets(forms, queries.samples(history=4))
        population = Population(queries, [], self.horizon, is_target, np.random.default_rng(0))
        self.position = Position(forms, surfaces(forms, queries.claim), Known(), population, {}, [])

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
                self.position.unproved_sums.clear()
                self.position = self.position.after([], horizon=self.horizon)
        yield True

    def _turns(self) -> Iterator[tuple[Strategy, float]]:
        """Each strategy with the gain to ask of it. One that has often failed waits for others."""
        if self.position.population.targets.any():
            while self._once:
                yield self._once.pop(), 0.0
            for some in (self._short, self._long if self.horizon.history else []):
                yield from (
                    (x, _LEAST_GAIN) for x in sorted(some, key=lambda x: self._failures[x] // 3)
                )

    def _is_concluded(self) -> bool:
        """Whether the means give the diagram. It is tried once no ring is off the diagram."""
        at = self.position
        if off_diagram(at.population.runs).any():
            return False
        last = concluded(at.surfaces, at.known, at.population)
        self.steps += last or []
        return last is not None

    def _adopt(self, lemma: Lemma) -> None:
        self.steps += lemma.steps
        self.position = self.position.after(lemma.steps, lemma.facts)


def _targets(forms: Sequence[LocalForm], runs: SampledRuns) -> Callable[[SampledRuns], Booleans]:
    """The rings to rule out: all but those on the main plane, with which the proof is to end.

    Characteristics can close the case of a natural plane only. So the main plane is another one if
    there is one, and among those it is the one on which most of these runs lie.
    """

    def off(surface: Surface, runs: SampledRuns) -> Booleans:
        return np.asarray(np.abs(runs.sums(runs.shares(surface[0] - surface[1]))) > TOLERANCE)

    with_density = surfaces([form for form in forms if form.speed is None], runs.claim)
    candidates = with_density or surfaces(forms, runs.claim)
    if not candidates:
        return off_diagram
    main = min(candidates, key=lambda surface: off(surface, runs).sum())
    return lambda runs: off(main, runs) | off_diagram(runs)
