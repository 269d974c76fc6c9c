"""Sampled rings that obey all that is known of a cycle. Lemmas are tried on them first.

A ring that obeys the facts, and yet is not where the proof wants it, is a *target*. The next lemma
should rule out many targets. Each lemma thins the population, so the survivors are bred.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np

from maxplus.dynamics.samplers import Chance
from maxplus.proof.real.breeding import Brood
from maxplus.proof.real.queries import Counterexample, Horizon, Queries, SomeStep
from maxplus.proof.real.samples import Booleans, SampledRuns
from maxplus.proof.real.statements import LocalStatement

_TARGETS, _OTHERS = 5_000, 4_000
_BRED, _FURTHER = 12_000, 40_000
_CUT = 1_500
_GENERATIONS = 3


class Population:
    """Rings on which the facts hold at every site, at the times of the horizon.

    Parameters
    ----------
    queries
        The model and its definitions.
    facts, horizon
        What the rings obey, and when.
    is_target
        For each of some sampled rings, whether it is a target.
    chance
        The source of random numbers.
    ancestors
        Rings to start from, beside random ones.
    """

    def __init__(
        self,
        queries: Queries,
        facts: Sequence[LocalStatement],
        horizon: Horizon,
        is_target: Callable[[SampledRuns], Booleans],
        chance: Chance,
        ancestors: Brood | None = None,
    ) -> None:
        self.queries, self._is_target = queries, is_target
        self.facts, self.horizon, self.chance = facts, horizon, chance
        self._further = cache(lambda: self.run(self.obedient(self.offspring(_FURTHER))))
        self._broods: list[Brood] = []
        self._absorbed: list[SampledRuns] = []
        drawn = [Brood.drawn(queries.claim, chance, _BRED)]
        self._settle(
            self.obedient(Brood.joined(drawn if ancestors is None else [ancestors, *drawn]))
        )
        for generation in range(_GENERATIONS):
            if generation and self.targets.sum() >= _TARGETS / 2:
                break
            self._settle(Brood.joined([self.brood, self.obedient(self.offspring(_BRED))]))

    def knowing(self, facts: Sequence[LocalStatement]) -> "Population":
        """The same rings, with further facts that hold on any sample: the bounds of extremes."""
        other = copy(self)
        other.facts = list(dict.fromkeys([*self.facts, *facts]))
        return other

    def samples(self) -> Iterator[SampledRuns]:
        """The population's runs, and then many more on which to try what it has suggested."""
        yield self.runs
        yield self._further()
        yield from self._absorbed

    def absorb(self, failure: Counterexample) -> SampledRuns:
        """Close the solver's patches into rings, and keep those that obey the facts as samples."""
        cut = Brood.cut(failure.runs, failure.origins, self.chance, _CUT)
        brood = self.obedient(Brood.joined([cut, cut.mutated(self.chance, _CUT)]))
        self._broods.append(brood)
        self._absorbed.append(self.run(brood))
        return self._absorbed[-1]

    def bred(
        self,
        facts: Sequence[LocalStatement],
        is_target: Callable[[SampledRuns], Booleans],
        horizon: Horizon | None = None,
    ) -> "Population":
        """The population for other facts, descended from these rings and the absorbed ones."""
        ancestors = Brood.joined([self.brood, *self._broods])
        horizon = horizon or self.horizon
        return Population(self.queries, facts, horizon, is_target, self.chance, ancestors)

    def established(self, step: SomeStep) -> SomeStep | Counterexample | None:
        """The step with the premises that it needs; or where it fails; or None if undecided."""
        for question in step.questions():
            if len(points := np.flatnonzero(self.runs.where([*question]))):
                return Counterexample(self.runs, points)
        return self.queries.established(step, self.facts, self.horizon)

    def run(self, brood: Brood) -> SampledRuns:
        """The runs of these rings, which start as early as the horizon does."""
        claim, definitions = self.queries.claim, self.queries.definitions
        return SampledRuns(claim, definitions, brood.rings(claim), -self.horizon.history)

    def offspring(self, count: int) -> Brood:
        """New rings, which need not obey the facts: mutations, and later states of those."""
        self.queries.deadline.require()
        parents = [self.brood[self.targets], self.brood]
        young = [brood.mutated(self.chance, count // 3) for brood in parents if len(brood)]
        brood = Brood.joined([*young, Brood.drawn(self.queries.claim, self.chance, count // 3)])
        older = brood[self.chance.random(len(brood)) < 0.5]
        runs = self.run(older)
        state = runs.state(runs.start + int(self.chance.integers(1, 6)))
        shares = (state / runs.capacity[runs.firsts, None]).round(12)
        return Brood.joined([brood, replace(older, shares=shares)])

    def obedient(self, brood: Brood) -> Brood:
        """Those of these rings that obey the facts."""
        runs, obeys = self.run(brood), np.ones(len(brood), bool)
        for fact in self.facts:
            if not obeys.any():
                break
            if obeys.mean() < 0.6:  # the later facts are then quicker to try
                brood = brood[obeys]
                runs, obeys = self.run(brood), np.ones(len(brood), bool)
            for time in self.queries.times_of(fact, self.horizon):
                obeys &= ~runs.anywhere(~runs.truth(fact, time))
        return brood[obeys]

    def _settle(self, brood: Brood) -> None:
        """Keep a random choice of the targets and of the others, with short rings preferred."""
        brood = brood[np.argsort(brood.sizes * self.chance.random(len(brood)))]
        is_target = self._is_target(self.run(brood))
        chosen = np.r_[np.flatnonzero(is_target)[:_TARGETS], np.flatnonzero(~is_target)[:_OTHERS]]
        self.brood, self.targets = brood[chosen], is_target[chosen]
        self.runs = self.run(self.brood)
