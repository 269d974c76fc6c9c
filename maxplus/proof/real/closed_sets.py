"""The largest local condition that passes itself on, as a short union of cubes.

A point's *word* is the signs of the vocabulary's tests there. A rule says that wherever the
condition holds, it holds at a further point too. Striking out each word that breaks a rule on some
sample, until none does, leaves the greatest fixed point. Cubes that avoid the struck words then
describe a part of it, which is grown until it is closed in its turn. This is learning from
implication counterexamples, as in Garg, Löding, Madhusudan and Neider's ICE (CAV 2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maxplus.proof.real.samples import Booleans, Integers, SampledRuns
from maxplus.proof.real.statements import LocalStatement, both, either
from maxplus.proof.real.vocabulary import Literals

Cube = tuple[int, ...]

_MAX_LITERALS = 6
_MAX_CUBES = 7
_MAX_RESTARTS = 25
_BEAM = 3


class Heir(NamedTuple):
    """A point to which the condition may pass, if `given` holds at the origin."""

    time: int
    site: int
    given: LocalStatement | None = None


class Rule(NamedTuple):
    """If the condition holds at (time, site), and `given` at the origin, an heir has it too."""

    time: int
    site: int
    heirs: tuple[Heir, ...]
    given: LocalStatement | None = None

    def points(self) -> list[Heir]:
        return [Heir(self.time, self.site), *self.heirs]


class Words:
    """The distinct words of some runs at times 0 and 1, and the word at each point."""

    def __init__(self, literals: Literals, runs: SampledRuns) -> None:
        self.literals, self.runs = literals, runs
        signs = np.hstack([literals.signs(runs, time, np.arange(len(runs))) for time in (0, 1)])
        keys = np.zeros(signs.shape[1], np.int64)
        for row in signs:
            keys = keys * 1_000_003 + row  # a hash; a clash could only cost a lemma
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        self.at = numbers.reshape(2, -1)
        self.bits = _packed(literals.from_signs(signs[:, first]))
        """For each literal, the set of the words in which it holds."""
        self.count = len(first)


@dataclass
class _Instances:
    """The sampled cases of a rule: the word that must pass the condition on, and its heirs."""

    holders: Integers
    heirs: Integers
    """A row for each heir, with -1 where it cannot inherit."""

    def failing(self, members: Booleans) -> Booleans:
        inherits = (members[self.heirs] & (self.heirs >= 0)).any(0)
        return np.asarray(members[self.holders] & ~inherits)


class ClosedSet:
    """The search for one condition.

    Parameters
    ----------
    words
        The samples.
    rules
        What the condition must obey.
    is_target
        For each sampled ring, whether the condition should rule it out.
    """

    def __init__(
        self, words: Words, rules: Sequence[Rule], is_target: Booleans, max_cubes: int
    ) -> None:
        self._max_cubes = max_cubes
        self._words, self._rules = words, rules
        self._bits, self._count = words.bits, words.count
        self._allowed = np.ones(words.count, bool)
        self._cubes: list[Cube] = []
        self._restarts = 0
        runs, every = words.runs, np.arange(len(words.runs))
        self._instances = []
        for rule in rules:
            points = np.flatnonzero(runs.truth(rule.given)) if rule.given else every
            heirs = [
                self._heir(runs, x, points, words.at[x.time][runs.neighbors(x.site, points)])
                for x in rule.heirs
            ]
            holders = words.at[rule.time][runs.neighbors(rule.site, points)]
            self._instances.append(
                _Instances(holders, np.array(heirs, np.intp).reshape(len(heirs), len(points)))
            )
        self._strike()
        is_seed = is_target[runs.ring_of[runs.neighbors(rules[0].site)]]
        if rules[0].given:
            is_seed &= runs.truth(rules[0].given)
        self._seed_rings = runs.ring_of[is_seed]
        self._seeds = words.at[rules[0].time][runs.neighbors(rules[0].site)][is_seed]
        self._targets = int(is_target.sum())

    @staticmethod
    def _heir(runs: SampledRuns, heir: Heir, points: Integers, numbers: Integers) -> Integers:
        return np.where(runs.truth(heir.given, 0, points), numbers, -1) if heir.given else numbers

    def promise(self) -> float:
        """The share of the targets that hold a word of the greatest fixed point."""
        return self._share(self._allowed)

    def gain(self) -> float:
        """The share of the targets in which the last condition occurs."""
        return self._share(self._members(self._cubes))

    def _share(self, members: Booleans) -> float:
        return len(np.unique(self._seed_rings[members[self._seeds]])) / self._targets

    def condition(self) -> LocalStatement | None:
        """A union of cubes that obeys the rules on all samples so far, and occurs in targets."""
        while self._restarts <= _MAX_RESTARTS:
            self._cubes = [
                x for x in self._cubes if not (self._members([x]) & ~self._allowed).any()
            ]
            members = self._members(self._cubes)
            has_seed = members[self._seeds].any()
            if not has_seed:
                self._cubes = []
            wanted = self._lacking(members) if has_seed else self._seeds[self._allowed[self._seeds]]
            if not len(wanted):
                return self._statement() if has_seed else None
            cube = self._cube_for(wanted) if len(self._cubes) < self._max_cubes else None
            if cube is not None:
                self._cubes.append(cube)
            elif not has_seed:
                return None
            else:  # these words have no short description, so do without them
                self._allowed[wanted] = False
                self._restarts += 1
                self._strike()
        return None

    def learn(self, runs: SampledRuns, points: Integers) -> None:
        """Take in further points, such as those at which the last condition failed."""
        literals = self._words.literals
        places = list(
            dict.fromkeys((x.time, x.site) for rule in self._rules for x in rule.points())
        )
        table = np.hstack([literals.table(runs, t, runs.neighbors(j, points)) for t, j in places])
        first = 64 * self._bits.shape[1]
        numbers = dict(
            zip(places, first + np.arange(table.shape[1]).reshape(len(places), -1), strict=True)
        )
        self._bits = np.hstack([self._bits, _packed(table)])
        self._allowed = np.r_[self._allowed, np.ones(first + table.shape[1] - self._count, bool)]
        self._count = len(self._allowed)
        for rule, known in zip(self._rules, self._instances, strict=True):
            applies = runs.truth(rule.given, 0, points) if rule.given else slice(None)
            heirs = [self._heir(runs, x, points, numbers[x.time, x.site]) for x in rule.heirs]
            known.holders = np.r_[known.holders, numbers[rule.time, rule.site][applies]]
            known.heirs = np.hstack([known.heirs, np.array(heirs)[:, applies]])
        self._strike()

    def failures(self, condition: LocalStatement, runs: SampledRuns) -> Booleans:
        """The points of other runs at which the condition breaks a rule."""
        holds = [runs.truth(condition, time) for time in (0, 1)]

        def at(place: Rule | Heir) -> Booleans:
            truth = holds[place.time][runs.neighbors(place.site)]
            return truth & runs.truth(place.given) if place.given else truth

        broken = [at(rule) & ~np.any([at(x) for x in rule.heirs], 0) for rule in self._rules]
        return np.asarray(np.any(broken, 0))

    def _strike(self) -> None:
        while True:
            struck = np.concatenate([x.holders[x.failing(self._allowed)] for x in self._instances])
            if not len(struck):
                return
            self._allowed[struck] = False

    def _members(self, cubes: Sequence[Cube]) -> Booleans:
        union = np.zeros(self._bits.shape[1], np.uint64)
        for cube in cubes:
            union |= np.bitwise_and.reduce(self._bits[list(cube)])
        return np.unpackbits(union.view(np.uint8), count=self._count).view(bool)

    def _lacking(self, members: Booleans) -> Integers:
        """Words that would mend the cases in which the members do not pass the condition on."""
        heirs = np.concatenate([x.heirs[:, x.failing(members)].ravel() for x in self._instances])
        return np.asarray(heirs[(heirs >= 0) & self._allowed[heirs]])

    def _is_closed(self, cubes: Sequence[Cube]) -> bool:
        members = self._members(cubes)
        return not any(x.failing(members).any() for x in self._instances)

    def _cube_for(self, wanted: Integers) -> Cube | None:
        """A cube with many of the wanted words and no struck one, by beam search."""
        wanted = wanted[:: 1 + len(wanted) // 2_000]
        in_byte = self._bits.view(np.uint8)[:, wanted // 8]
        good = _packed((in_byte >> (7 - wanted % 8).astype(np.uint8)) & 1)
        start = _packed(np.ones((1, len(wanted)), bool))[0], _packed(~self._allowed[None])[0]
        beam: list[tuple[Cube, np.ndarray, np.ndarray]] = [((), *start)]
        best: tuple[float, Cube | None] = (0, None)
        for length in range(1, _MAX_LITERALS + 1):
            grown = []
            for cube, has_good, has_bad in beam:
                alive = np.flatnonzero(has_bad)
                hits = _sizes(good & has_good)
                misses = _sizes(self._bits[:, alive] & has_bad[alive])
                worth = hits * 0.8**length
                clean = int(np.argmax(worth * (misses == 0)))
                if not misses[clean] and worth[clean] > best[0]:
                    best = worth[clean], (*cube, clean)
                # Quinlan's information gain, counted from the empty cube.
                gain = hits * (
                    np.log(_sizes(start[1]) + 1)
                    - np.log(misses + 0.5)
                    + np.log((hits + 1e-9) / len(wanted))
                )
                gain[
                    (misses == 0) | (worth * 0.8 <= best[0]) | (misses == _sizes(has_bad))
                ] = -np.inf
                for k in np.argsort(-gain, kind="stable")[:_BEAM]:
                    if gain[k] > -np.inf:
                        grown.append(
                            (gain[k], (*cube, int(k)), has_good & good[k], has_bad & self._bits[k])
                        )
            ranked = {frozenset(x[1]): x[1:] for x in sorted(grown, key=lambda x: -x[0])}
            beam = list(ranked.values())[:_BEAM]
        return None if best[1] is None else self._widened(best[1])

    def _widened(self, cube: Cube) -> Cube:
        for literal in cube:
            shorter = tuple(x for x in cube if x != literal)
            if shorter and not (self._members([shorter]) & ~self._allowed).any():
                cube = shorter
        return cube

    def _statement(self) -> LocalStatement:
        """The union, less the cubes that others cover."""
        for cube in list(self._cubes):
            others = [x for x in self._cubes if x != cube]
            if not (self._members([cube]) & ~self._members(others)).any():
                self._cubes = others
        literals = self._words.literals
        return either(*(both(*(literals[k] for k in sorted(cube))) for cube in self._cubes))


def _packed(table: np.ndarray) -> np.ndarray:
    """Each row as a set of bits."""
    packed = np.packbits(table, 1)
    return np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)


def _sizes(sets: np.ndarray) -> Integers:
    return np.asarray(np.bitwise_count(sets).sum(-1, dtype=np.intp))
