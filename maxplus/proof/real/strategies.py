"""The ways to look for one further lemma. Each takes its terms from the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from maxplus.algebra.entries import entry
from maxplus.algebra.expressions import Expr
from maxplus.proof.real import cases, sums, vocabulary
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.closed_sets import Words
from maxplus.proof.real.conclusions import Surface
from maxplus.proof.real.currents import conserving
from maxplus.proof.real.definitions import Definition, depth
from maxplus.proof.real.dictionaries import Dictionary
from maxplus.proof.real.entropies import entropy_steps
from maxplus.proof.real.local_forms import LocalForm, bounding_forms, linear_pieces
from maxplus.proof.real.population import Population
from maxplus.proof.real.queries import Horizon, Queries
from maxplus.proof.real.samples import TOLERANCE, Booleans
from maxplus.proof.real.statements import LocalStatement, Relation, both, either, stating
from maxplus.proof.real.steps import (
    DIRECTIONS,
    SIDES,
    Attained,
    CharacteristicSplit,
    Everywhere,
    Known,
    LocalStep,
    SpreadSplit,
    Step,
)
from maxplus.proof.real.travelling import (
    Characteristic,
    MaximumPrinciple,
    Travel,
    travelling_conditions,
)

_GOOD_GAIN = 0.08
_ATTEMPTS = 3  # at a sum, where the last one was shown to rise or has no current

Tests: TypeAlias = Callable[[Conjecture], list[Relation]]


class Lemma(NamedTuple):
    """Steps whose last one adds a fact. Later lemmas may cite it, and the `facts` that it could."""

    steps: Sequence[Step]
    facts: Sequence[LocalStatement]


@dataclass(frozen=True)
class Levels:
    """Values with which cells are compared, and the extreme that they come from, if any."""

    values: tuple[Expr, ...] = ()
    extreme: Definition | None = None
    tests: tuple[Relation, ...] = ()
    """Further comparisons, from a user's hints."""


@dataclass
class Position:
    """Where a proof stands, with what its strategies have worked out there."""

    forms: list[LocalForm]
    surfaces: list[Surface]
    known: Known
    population: Population
    closed_planes: dict[LocalForm, cases.Case]
    """The cases found so far. They hold at later positions too."""
    unproved_sums: list[Expr]
    """Those for which no current was found."""
    open_planes: set[LocalForm] = field(default_factory=set)
    words: dict[tuple[Relation, ...], Words] = field(default_factory=dict)

    def after(
        self,
        steps: Sequence[Step],
        facts: Sequence[LocalStatement] | None = None,
        horizon: Horizon | None = None,
    ) -> "Position":
        """The position after these steps, with a population that obeys the last one's fact too."""
        known, cited = self.known, list(self.population.facts if facts is None else facts)
        for step in steps:
            known = step.after(known)
        cited = list(dict.fromkeys([*cited, *(known.facts[-1:] if steps else ())]))
        population = self.population.bred(cited, self.population.is_target, horizon)
        return replace(self, known=known, population=population, open_planes=set(), words={})


Strategy: TypeAlias = Callable[[Position, float], Lemma | None]
"""It looks for a lemma that rules out more than the given share of the targets."""


def strategies(queries: Queries) -> tuple[list[Strategy], list[Strategy]]:
    """Those that give short lemmas, and those to fall back on."""
    claim = queries.claim
    least = depth(queries.definitions, claim)
    none, ends = Levels(), Levels((sympy.S.Zero, claim.capacity))
    extremes = Levels((least.symbol, claim.capacity - least.symbol), least)
    span = claim.neighbors - 1
    own, fillings = [vocabulary.own_tests], [vocabulary.filling_tests]
    return [
        demanding(partial(characteristic, none, fillings + own, 1)),
        entropies,
        partial(hinge_sum, span, steep=False),
        demanding(partial(characteristic, extremes, [], 1)),
        partial(spreading, extremes),
        demanding(partial(characteristic, ends, fillings + own, 1)),
        partial(level_sum, extremes, span - 1, masses=False),
        partial(level_sum, extremes, span - 1, masses=True),
        partial(characteristic, extremes, [], 2),
        partial(characteristic, extremes, own, 1),
        partial(level_sum, ends, span - 1, masses=False),
        partial(level_sum, ends, span - 1, masses=True),
        partial(characteristic, ends, [], 3),
    ], [
        partial(level_sum, extremes, span, masses=False),
        partial(characteristic, none, [*fillings, *own, vocabulary.order_tests], 3),
        partial(level_sum, ends, span, masses=False),
        partial(characteristic, extremes, fillings + own, 2),
        partial(maximum_principle, ends),
        partial(hinge_sum, span, steep=True),
        partial(hinge_sum, span + 1, steep=False),
        partial(level_sum, extremes, span, masses=True),
        partial(level_sum, ends, span, masses=True),
    ]


def demanding(strategy: Strategy) -> Strategy:
    """For a rich vocabulary, in which there is no end of lemmas that rule out little."""
    return lambda at, gain: strategy(at, max(gain, _GOOD_GAIN))


def characteristic(
    levels: Levels, tests: Sequence[Tests], max_cubes: int, at: Position, gain: float
) -> Lemma | None:
    """A condition that travels along a plane of the diagram, or one that bounds the flux.

    It is a union of at most `max_cubes` cubes, over the levels and these further tests.
    """
    forms = [*(x for x in at.forms if x.speed is not None), *bounding_forms(at.population.runs)]
    kinds = [Characteristic(*x) for x in product(dict.fromkeys(forms), DIRECTIONS)]
    return _travelling(kinds, levels, tests, max_cubes, at, gain)


def maximum_principle(levels: Levels, at: Position, gain: float) -> Lemma | None:
    """The largest difference between a plane's form and another piece of the flux travels."""
    runs = at.population.runs
    pieces = sorted(linear_pieces(runs.claim.flux_in_cells()), key=str)[:6]
    kinds = [
        MaximumPrinciple(form, sign * (form.expr - piece))
        for form, piece, sign in product(bounding_forms(runs), pieces, (1, -1))
        if form.expr != piece and form.expr in pieces
    ]
    return _travelling(kinds, levels, [vocabulary.filling_tests, vocabulary.own_tests], 2, at, gain)


def spreading(levels: Levels, at: Position, gain: float) -> Lemma | None:
    """A stretch of cells away from a level would spread, until the extreme is attained nowhere."""
    assert levels.extreme is not None
    opening, population = with_levels(levels, at.population)
    runs, (low, high) = population.runs, levels.values
    above, below = stating(entry("u"), ">", low), stating(entry("u"), "<", high)
    sites = runs.claim.flux_sites
    for length, cell in product(range(1, len(sites) + 2), (above, below, both(above, below))):
        stretch = both(*(cell.at(0, site) for site in range(length)))
        if runs.anywhere(runs.truth(stretch))[population.targets].mean() <= gain:
            continue
        for side, site in zip(SIDES, (-1, 1), strict=True):
            passes_on = Everywhere(either(stretch.negated(), stretch.at(0, site)))
            if not isinstance(population.established(passes_on), Everywhere):
                continue
            for move in product(range(-sites.stop, -sites.start + 1), DIRECTIONS):
                split = population.established(SpreadSplit(stretch, *move, side))
                if isinstance(split, SpreadSplit):
                    if case := cases.unattained(levels.extreme, stretch, population):
                        return Lemma([*opening, replace(split, case=case)], population.facts)
                    break
    return None


def entropies(at: Position, gain: float) -> Lemma | None:
    """No point loses any of the entropies max(0, u - z)."""
    steps = entropy_steps(at.population)
    return chained(steps, at.population) if steps else None


def hinge_sum(span: int, at: Position, gain: float, *, steep: bool) -> Lemma | None:
    """A continuous sum that never rises."""
    return _sum(sums.hinges(at.population.runs, span, steep), Levels(), at, gain)


def level_sum(
    levels: Levels, span: int, at: Position, gain: float, *, masses: bool
) -> Lemma | None:
    """A count of words in the levels, or of the mass in them, that never rises."""
    dictionary = sums.level_words(at.population.runs, levels.values, span, masses)
    return _sum(dictionary, levels, at, gain)


def chained(steps: Sequence[LocalStep], population: Population) -> Lemma | None:
    """The lemma of an established step, and of further ones that each may cite those before."""
    first, *others = steps
    bounds = [step.extreme.bound for step in others if isinstance(step, Attained)]
    known, chain = first.after(Known((*population.facts, *bounds))), [first]
    for step in others:
        outcome = population.queries.established(step, known.facts, population.horizon)
        if not isinstance(outcome, LocalStep):
            return None
        known = outcome.after(known)
        chain.append(outcome)
    return Lemma(chain, population.facts)


def with_levels(levels: Levels, population: Population) -> tuple[list[Step], Population]:
    """The step that is due for an extreme that is new, and the population with its facts."""
    extreme = levels.extreme
    if extreme is None or extreme.bound in population.facts:
        return [], population
    sign = Attained(extreme, stating(extreme.symbol, ">=", 0))
    if not population.queries.holds(sign):
        return [], population.knowing([extreme.bound])
    return [sign], population.knowing([extreme.bound, sign.condition])


def case_on_plane(form: LocalForm, split: CharacteristicSplit, at: Position) -> cases.Case | None:
    """`cases.on_plane`, worked out once."""
    if form not in at.closed_planes and form not in at.open_planes:
        case = cases.on_plane(form, at.surfaces, split.within(at.known), at.population)
        if case is None:
            at.open_planes.add(form)
        else:
            at.closed_planes[form] = case
    return at.closed_planes.get(form)


def _travelling(
    kinds: Sequence[Travel],
    levels: Levels,
    vocabularies: Sequence[Tests],
    max_cubes: int,
    at: Position,
    gain: float,
) -> Lemma | None:
    opening, population = with_levels(levels, at.population)
    runs, claim = population.runs, population.runs.claim
    tests = level_tests(levels, at)
    for further in vocabularies:
        tests += further(claim)
    key = tuple(vocabulary.distinct(tests))
    if key not in at.words:
        sites = range(claim.flux_sites.start - 2, claim.flux_sites.stop + 2)
        literals = vocabulary.Literals.of(vocabulary.placed(key, runs.definitions, sites), runs)
        at.words[key] = Words(literals, runs)
    kinds = [kind for kind in kinds if kind.form not in at.open_planes]
    found = travelling_conditions(kinds, at.words[key], population, max_cubes, gain)
    for kind, (split, *others) in found:
        assert isinstance(split, CharacteristicSplit)
        case = case_on_plane(kind.form, split, at)
        if case is not None and (
            lemma := chained([replace(split, case=case), *others], population)
        ):
            return Lemma([*opening, *lemma.steps], lemma.facts)
    return None


def flux_sizes(at: Position) -> list[Expr]:
    """The flux, and the forms that hold the density, each measured from where nothing moves."""
    runs = at.population.queries.samples()
    ends = [form.expr for form in bounding_forms(runs) if form.speed == 0]
    is_forward = runs.shares(2 * entry("q") - ends[0] - ends[-1]).mean() < 0
    fluxes = [entry("q"), *(form.expr for form in at.forms if form.speed is None)]
    return [flux - ends[0] if is_forward else ends[-1] - flux for flux in fluxes]


def level_tests(levels: Levels, at: Position) -> list[Relation]:
    """The cell against each level; and against an extreme, also the `flux_sizes`."""
    functions = [entry("u"), *(flux_sizes(at) if levels.extreme else ())]
    return [*levels.tests, *vocabulary.level_tests(functions, levels.values)]


def _sum(dictionary: Dictionary, levels: Levels, at: Position, gain: float) -> Lemma | None:
    """A sum without a current is not found twice: the rings on which it falls are set aside."""
    opening, population = with_levels(levels, at.population)
    runs = population.runs

    def falls(total: Expr) -> Booleans:
        return np.asarray(runs.sums(runs.shares(total, 1) - runs.shares(total)) < -TOLERANCE)

    targets = population.targets
    for _ in range(_ATTEMPTS):
        total = sums.falling_sum(dictionary, population, targets) if targets.any() else None
        if total is None or falls(total)[population.targets].mean() <= gain:
            break
        is_new = total not in at.unproved_sums
        step = conserving(total, population, level_tests(levels, at)) if is_new else None
        if step is not None:
            return Lemma([*opening, step], population.facts)
        if not sums.rises(total, population):
            at.unproved_sums.append(total)
            targets = targets & ~falls(total)
    return None
