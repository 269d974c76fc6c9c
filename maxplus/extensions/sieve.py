"""The small rings of one search. They learn: those that have refuted most are tried first."""

from collections import Counter
from collections.abc import Sequence
from math import ceil, lcm
from typing import NamedTuple

from maxplus.diagrams.refutation import refutation_on_ring
from maxplus.extensions import screening
from maxplus.extensions.problem import Problem
from maxplus.extensions.screening import MAX_STEPS, ScaledRing, Share
from maxplus.extensions.terms import Term
from maxplus.extensions.workers import Workers
from maxplus.models.model import Model
from maxplus.support.results import Check, Ring

SMALLEST_SHARE = 16  # fluxes in one task


class Survivor(NamedTuple):
    """A flux, and the densities with which no small ring has refuted it, shortest first."""

    flux: Term
    densities: list[Term]


class Sieve:
    """Deals the screening out to the workers, and takes in the witnesses of later tests."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self._problem = problem
        self._workers = workers
        self._rings = screening.starting_rings(problem.density_width)
        self._refuters: Counter[ScaledRing] = Counter()
        self._witnesses: list[Ring] = []

    def survivors(self, fluxes: Sequence[Term], densities: Sequence[Term]) -> list[Survivor]:
        """The fluxes that pass with one of the densities, in their order."""
        size = max(SMALLEST_SHARE, ceil(len(fluxes) / self._workers.parallel))
        parts = [fluxes[first : first + size] for first in range(0, len(fluxes), size)]
        outcomes = self._screened([(part, densities) for part in parts])
        return [survivor for survivor in outcomes if survivor.densities]

    def passes(self, pairs: Sequence[tuple[Term, Term]]) -> list[bool]:
        """For each flux with a density of its own, whether it passes."""
        outcomes = self._screened([([flux], [density]) for flux, density in pairs])
        return [bool(survivor.densities) for survivor in outcomes]

    def refutation(self, flux: Term, density: Term, model: Model) -> Check | None:
        """The small ring that refutes this one pair, replayed on the pair's model."""
        refuters = screening.screen(self._share([flux], [density])).refuters
        for ring in refuters:
            return refutation_on_ring(model, ring.in_fractions(), MAX_STEPS)
        return None

    def learn(self, witness: Ring) -> None:
        """Take in a ring that refuted a pair which had passed."""
        self._witnesses.append(witness)
        unit = lcm(*(cell.denominator for cell in witness))
        if unit <= screening.largest_unit(self._problem.density_width):
            self._rings.insert(0, ScaledRing(unit, tuple(int(cell * unit) for cell in witness)))

    def fails_on_a_witness(self, model: Model) -> bool:
        """Whether a learnt ring refutes the model. It is run in fractions, so it may be fine."""
        found = (refutation_on_ring(model, ring, MAX_STEPS) for ring in self._witnesses)
        return any(refutation is not None for refutation in found)

    def _screened(self, parts: Sequence[tuple[Sequence[Term], Sequence[Term]]]) -> list[Survivor]:
        """Every flux of every part, with those of the part's densities that are left to it."""
        self._rings.sort(key=lambda ring: -self._refuters[ring])
        shares = [self._share(fluxes, densities) for fluxes, densities in parts]
        outcomes = []
        answers = self._workers.run(screening.screen, shares)
        for share, screened in zip(shares, answers, strict=True):
            self._refuters += screened.refuters
            for flux, alive in zip(share.fluxes, screened.survivors, strict=True):
                outcomes.append(Survivor(flux, [share.densities[position] for position in alive]))
        return outcomes

    def _share(self, fluxes: Sequence[Term], densities: Sequence[Term]) -> Share:
        seconds = self._workers.deadline.require()
        return Share(self._problem, fluxes, densities, self._rings, seconds)
