"""Trying the pairs that `recipe` derives: first on the small rings, then with the prover."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from maxplus.extensions.candidates import Candidate
from maxplus.extensions.fallback import if_invariant
from maxplus.extensions.problem import Problem
from maxplus.extensions.readable import term_of
from maxplus.extensions.recipe import derived_pairs
from maxplus.extensions.screening import largest_unit
from maxplus.extensions.shortlist import Rank, Shortlist
from maxplus.extensions.sieve import Sieve
from maxplus.extensions.terms import Term
from maxplus.extensions.workers import Workers
from maxplus.models.model import Model
from maxplus.support.results import Status


class _Pair(NamedTuple):
    model: Model
    flux: Term
    density: Term
    rank: Rank


class Derivation:
    """One pass through the derived pairs, which puts what it finds on the shortlist.

    Attributes
    ----------
    derived
        How many pairs the recipe gave.
    proved
        Those of them that are proved.
    """

    def __init__(
        self, problem: Problem, sieve: Sieve, shortlist: Shortlist, workers: Workers
    ) -> None:
        self._problem = problem
        self._sieve = sieve
        self._shortlist = shortlist
        self._workers = workers

        self.derived = 0
        self.proved: list[_Pair] = []

    def run(self, count: int) -> None:
        """List the shortest pair that can be proved; if none can, a supported one.

        A failed proof costs more than a found one, and most of all on a long pair. So after the
        first proof, at most `count` - 1 further pairs are tried, and none that is longer.
        """
        pairs = self._pairs()
        self.derived = len(pairs)
        passes = self._sieve.passes([(pair.flux, pair.density) for pair in pairs])
        passed = [pair for pair, has_passed in zip(pairs, passes, strict=True) if has_passed]
        survivors = self._one_for_each_flux(passed)

        for _, group in groupby(survivors, key=lambda pair: pair.rank.flux_length):
            self._try_equally_long(list(group), count)
            if self.proved:
                return
        self._list_first_supported(survivors)

    def _try_equally_long(self, pairs: Sequence[_Pair], count: int) -> None:
        """Each turn holds only pairs that are due in any case, so any pool gives one answer."""
        done, due = 0, len(pairs)
        while done < due:
            turn = pairs[done : min(done + count, done + self._workers.parallel, due)]
            self._prove(turn)
            done += len(turn)
            if self.proved:
                first = min(pairs.index(pair) for pair in self.proved)
                due = min(first + count, len(pairs))

    def _pairs(self) -> list[_Pair]:
        """The recipe's pairs, shortest first."""
        pairs: list[_Pair] = []
        for flux, density in dict.fromkeys(derived_pairs(self._problem, self._workers.deadline)):
            model = self._problem.extension(flux, density)
            flux_term, density_term = term_of(flux), term_of(density)
            rank = Rank(flux_term.length, density_term.length, len(pairs))
            pairs.append(_Pair(model, flux_term, density_term, rank))
        return sorted(pairs, key=lambda pair: pair.rank)

    def _one_for_each_flux(self, pairs: Sequence[_Pair]) -> list[_Pair]:
        """The first of the pairs whose fluxes agree on the finest table of the small rings."""
        width = self._problem.flux_width
        first: dict[bytes, _Pair] = {}
        for pair in pairs:
            first.setdefault(pair.flux.table(width, largest_unit(width)).tobytes(), pair)
        return list(first.values())

    def _prove(self, pairs: Sequence[_Pair]) -> None:
        by_model = {pair.model: pair for pair in pairs}

        def list_if_proved(attempt: Candidate) -> None:
            if attempt.status is Status.PROVED:
                self.proved.append(by_model[attempt.model])
                self._shortlist.add(attempt, by_model[attempt.model].rank)

        self._shortlist.attempt_proofs(list(by_model), keep=list_if_proved)

    def _list_first_supported(self, pairs: Sequence[_Pair]) -> None:
        for pair in pairs:
            if (candidate := if_invariant(pair.model, self._workers.deadline)) is not None:
                self._shortlist.add(candidate, pair.rank)
                (verdict,) = self._shortlist.verify([pair.model])
                if verdict.status is not Status.REFUTED:
                    return
