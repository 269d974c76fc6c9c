"""Looking for a cycle off a real-valued diagram, also where parameters have no values yet."""

import time
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice, product

import numpy as np

from maxplus.algebra import conditions
from maxplus.algebra.expressions import CELLS, FLOW, RHO1, RHO2, Expr, on_cells
from maxplus.algebra.solver import SOLVER_SECONDS, Domain, find_point
from maxplus.diagrams.counterexamples.given_rings import search_given_rings
from maxplus.diagrams.counterexamples.options import SearchOptions
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.diagrams.counterexamples.stage import SearchState
from maxplus.diagrams.refutation import refutation_on_ring
from maxplus.dynamics.points import held
from maxplus.dynamics.rings import Array, Rings
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.samplers import often_at_the_ends
from maxplus.errors import InputError, LimitError, UndecidedError
from maxplus.models.model import Model
from maxplus.proof.real.breeding import Brood
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.population import Population
from maxplus.support.deadline import Deadline
from maxplus.support.results import Check, Status

_VALUES_TRIED = (Fraction(1), Fraction(2))
_MAX_MEMBERS = 4

_SIZES, _DENOMINATORS = range(4, 32), range(2, 25)
_RINGS_OF_A_SIZE, _WAVES = 1_024, 100  # in one wave; and the most waves
_SHARE_FOR_WAVES = 1 / 8  # of the time, while lemmas are being sought
_SIMPLE_DENOMINATORS, _FINE_DENOMINATOR = range(1, 61), 5_040
_LARGEST_TERM = 2**24  # of the capacity, so that the sums over a run fit in 64 bits


def uniform_counterexample(model: Model, claim: Conjecture, deadline: Deadline) -> Check | None:
    """A refutation by a ring of one cell, if there is one."""
    point = _uniform_ring_off(claim, deadline)
    if point is None:
        return None
    member = member_of(model, {symbol.name: point[symbol] for symbol in claim.symbols})
    return refutation_on_ring(member, (point[RHO1],), 1)


def counterexample(model: Model, deadline: Deadline) -> Check:
    """The verdict of `verify`'s search for a counterexample, on the first member it refutes."""
    verdict = Check(Status.UNKNOWN, "none was sought")
    for member in _members(model):
        seconds = min(SOLVER_SECONDS, deadline.require())
        verdict = search_diagram(member, SearchOptions(seconds=seconds), deadline)
        if verdict.status is Status.REFUTED:
            break
    return verdict


class FurtherRings:
    """Follows many more rings to their cycles, a wave at a time.

    Attributes
    ----------
    count
        How many have reached a cycle on the diagram.
    """

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._chance = np.random.default_rng(0)
        self._followed: Population | None = None
        self._waves, self._seconds_on_waves, self._start = 0, 0.0, time.monotonic()
        self.count = 0

    @property
    def has_waves_left(self) -> bool:
        """Whether it is still worth drawing random rings."""
        return self._waves < _WAVES and bool(self._searches)

    def keep_up_with(self, population: Population) -> Check | None:
        """A refutation from the targets of a search, or from the random rings that are now due.

        The targets obey all lemmas and are off the diagram, so a counterexample may be among them.
        """
        found = None
        if population is not self._followed:
            self._followed = population
            found = self._try_brood(population.brood[population.targets])
        due = _SHARE_FOR_WAVES * (time.monotonic() - self._start)
        while found is None and self.has_waves_left and self._seconds_on_waves < due:
            self._deadline.require()
            found = self.try_random()
        return found

    def try_random(self) -> Check | None:
        """A refutation from new rings, on finer grids than `verify`'s and often at 0 or full."""
        start, wave = time.monotonic(), []
        for size in _SIZES:
            denominators = self._chance.choice(_DENOMINATORS, _RINGS_OF_A_SIZE)
            wave.append((often_at_the_ends(self._chance, size, denominators), denominators))
        found = self._refutation(wave)
        self._waves += 1
        self._seconds_on_waves += time.monotonic() - start
        return found

    def _try_brood(self, brood: Brood) -> Check | None:
        """A refutation from these sampled rings, or from exact ones close to them."""
        numerators, denominators = in_fractions(brood)
        of_size = {size: brood.sizes == size for size in np.unique(brood.sizes)}
        return self._refutation(
            [(numerators[rings, :size].T, denominators[rings]) for size, rings in of_size.items()]
        )

    def _refutation(self, wave: list[tuple[Array, Array]]) -> Check | None:
        """The wave holds rings of each size, as fractions of the capacity."""
        for search in self._searches:
            above, below = search.runner.cells.capacity.as_integer_ratio()
            batches = [held(Rings(cells * above, units * below)) for cells, units in wave]
            with suppress(LimitError, UndecidedError):
                result = search_given_rings(search, batches)
                if result.refutation is not None:
                    return result.refutation
                self.count += len(result.cycles.points) if result.cycles else 0
        return None

    @cached_property
    def _searches(self) -> list[SearchState]:
        """One for each member whose rings run in whole numbers, and so close their cycles."""
        searches = []
        for member in _members(self._model):
            with suppress(InputError, UndecidedError):
                runner = Runner(member, seconds=self._deadline.require())
                is_modest = max(runner.cells.capacity.as_integer_ratio()) <= _LARGEST_TERM
                if is_modest and not runner.is_fractional:
                    searches.append(SearchState(runner, SearchOptions(), self._deadline, []))
        return searches


def in_fractions(brood: Brood) -> tuple[Array, Array]:
    """Numerators of the shares, and each ring's least denominator. With no simple one, rounded."""
    shares = brood.shares * (np.arange(brood.shares.shape[1]) < brood.sizes[:, None])
    denominators, inexact = np.full(len(brood), _FINE_DENOMINATOR), np.arange(len(brood))
    for denominator in _SIMPLE_DENOMINATORS:
        scaled = shares[inexact] * denominator
        is_exact = np.isclose(scaled, np.rint(scaled), rtol=0).all(1)
        denominators[inexact[is_exact]], inexact = denominator, inexact[~is_exact]
    return np.rint(shares * denominators[:, None]).astype(np.int64), denominators


def member_of(model: Model, values: dict[str, Fraction]) -> Model:
    """The model with these values of its parameters, as one whose diagram is about real cells."""
    if model.density is None and model.pattern is not None:
        model = Model.load(model, pattern="none")  # or only its binary rings would be searched
    return Model.load(model, parameters=values or None)


def _members(model: Model) -> Iterator[Model]:
    """The model itself; or a few plain members of a family."""
    missing = [name for name, value in model.parameters if value is None]
    for chosen in islice(product(_VALUES_TRIED, repeat=len(missing)), _MAX_MEMBERS):
        yield member_of(model, dict(zip(missing, chosen, strict=True)))


def _uniform_ring_off(claim: Conjecture, deadline: Deadline) -> dict[Expr, Fraction] | None:
    """A density and values of the parameters at which the uniform ring is off the diagram."""
    means = {FLOW: claim.on_uniform_ring(RHO1)}
    if claim.density is not None:
        means[RHO2] = on_cells(claim.density, [RHO1] * len(CELLS))
    is_off = conditions.off_diagram(claim.diagram, means)
    given = zip(claim.symbols, claim.parameters, strict=True)
    fixed = [(symbol, value) for symbol, (_, value) in given if value is not None]
    return find_point(
        conditions.all_of(conditions.positive(claim.capacity), is_off),
        Domain([RHO1], claim.capacity, claim.symbols, fixed),
        deadline.require(),
        simple=[*claim.symbols, RHO1],
    )
