"""The largest local condition that passes itself on, as a short union of cubes.

A point's *word* is the signs of the vocabulary's tests there. A rule says that wherever the
condition holds, it holds at a further point too. Striking out each word that breaks a rule on some
sample, until none does, leaves the greatest fixed point. Cubes that avoid the struck words then
describe a part of it, which is grown until it is closed in its turn. This is learning from
implication counterexamples, as in Garg, Löding, Madhusudan and Neider's ICE (CAV 2014).
"""

from collections.abc import Sequence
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
        return [Heir(self.time, self.site, self.given), *self.heirs]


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


class ClosedSet:
    """The search for one condition.

    Parameters
    ----------
    words
        The samples.
    rule
        What the condition must obey.
    is_target
        For each sampled ring, whether the condition should rule it out.
    max_cubes
        The most cubes in the condition.
    """

    def __init__(self, words: Words, rule: Rule, is_target: Booleans, max_cubes: int) -> None:
        self._words, self._rule, self._max_cubes = words, rule, max_cubes
        self._bits, self._count = words.bits, words.count
        self._allowed = np.ones(words.count, bool)
        self._cubes: list[Cube] = []
        self._restarts = 0
        runs = words.runs
        numbers = [words.at[x.time][runs.neighbors(x.site)] for x in rule.points()]
        applies, self._instances = self._instances_at(runs, np.arange(len(runs)), np.array(numbers))
        self._strike()
        is_seed = is_target[runs.ring_of[applies]]
        self._seed_rings, self._seeds = runs.ring_of[applies][is_seed], self._instances[0][is_seed]
        self._targets = int(is_target.sum())

    def _instances_at(
        self, runs: SampledRuns, points: Integers, numbers: Integers
    ) -> tuple[Booleans, Integers]:
        """Where the rule applies, and a column for each such point.

        It has the word that must pass the condition on, then each heir's, or -1 for no heir.
        """
        is_given = np.array(
            [
                runs.truth(x.given, 0, points) if x.given else np.ones(len(points), bool)
                for x in self._rule.points()
            ]
        )
        return is_given[0], np.where(is_given, numbers, -1)[:, is_given[0]]

    def _failing(self, members: Booleans) -> Integers:
        """The instances in which a member has no heir among the members."""
        holders, heirs = self._instances[0], self._instances[1:]
        inherits = (members[heirs] & (heirs >= 0)).any(0)
        return self._instances[:, members[holders] & ~inherits]

    def promise(self) -> float:
        """The share of the targets that hold a word of the greatest fixed point."""
        return self._share(self._allowed)

    def gain(self) -> float:
        """The share of the targets in which the last condition occurs."""
        return self._share(self._members(self._cubes))

    def _share(self, members: Booleans) -> float:
        return len(np.unique(self._seed_rings[members[self._seeds]])) / self._targets

    def condition(self) -> LocalStatement | None:
        """A union of cubes that obeys the rule on all samples so far, and occurs in targets."""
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
        literals, places = self._words.literals, self._rule.points()
        table = np.hstack(
            [literals.table(runs, x.time, runs.neighbors(x.site, points)) for x in places]
        )
        first = 64 * self._bits.shape[1]
        self._bits = np.hstack([self._bits, _packed(table)])
        self._allowed = np.r_[self._allowed, np.ones(first + table.shape[1] - self._count, bool)]
        self._count = len(self._allowed)
        numbers = np.arange(first, self._count).reshape(len(places), -1)
        self._instances = np.hstack([self._instances, self._instances_at(runs, points, numbers)[1]])
        self._strike()

    def failures(self, condition: LocalStatement, runs: SampledRuns) -> Booleans:
        """The points of other runs at which the condition breaks the rule."""
        holds = [runs.truth(condition, time) for time in (0, 1)]

        def at(place: Rule | Heir) -> Booleans:
            truth = holds[place.time][runs.neighbors(place.site)]
            return truth & runs.truth(place.given) if place.given else truth

        return np.asarray(at(self._rule) & ~np.any([at(heir) for heir in self._rule.heirs], 0))

    def _strike(self) -> None:
        while len(struck := self._failing(self._allowed)[0]):
            self._allowed[struck] = False

    def _members(self, cubes: Sequence[Cube]) -> Booleans:
        union = np.zeros(self._bits.shape[1], np.uint64)
        for cube in cubes:
            union |= np.bitwise_and.reduce(self._bits[list(cube)])
        return np.unpackbits(union.view(np.uint8), count=self._count).view(bool)

    def _lacking(self, members: Booleans) -> Integers:
        """Words that would mend the cases in which the members do not pass the condition on."""
        heirs = self._failing(members)[1:].ravel()
        return np.asarray(heirs[(heirs >= 0) & self._allowed[heirs]])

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
