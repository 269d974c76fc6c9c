"""The ways to look for one further lemma. Each takes its terms from the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import sympy

from maxplus.algebra.entries import entry
from maxplus.algebra.expressions import Expr, minimum
from maxplus.proof.real import cases, sums, vocabulary
from maxplus.proof.real.closed_sets import Words
from maxplus.proof.real.conclusions import Surface
from maxplus.proof.real.currents import conserving
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.dictionaries import Dictionary
from maxplus.proof.real.entropies import entropy_steps
from maxplus.proof.real.local_forms import LocalForm, bounding_forms, linear_pieces
from maxplus.proof.real.population import Population
from maxplus.proof.real.queries import Queries
from maxplus.proof.real.samples import TOLERANCE, Booleans
from maxplus.proof.real.statements import LocalStatement, Relation, stating
from maxplus.proof.real.steps import (
    Attained,
    CharacteristicSplit,
    Direction,
    Known,
    LocalStep,
    Split,
    Step,
)
from maxplus.proof.real.travelling import (
    Characteristic,
    MaximumPrinciple,
    Spreading,
    Travel,
    travelling_conditions,
)

_DIRECTIONS: tuple[Direction, ...] = ("backward", "forward")
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")
_REPAIRS = 3  # of a sum that the solver has shown to rise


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
    open_planes: set[LocalForm] = field(default_factory=set)
    words: dict[tuple[Relation, ...], Words] = field(default_factory=dict)
    unproved_sums: list[Expr] = field(default_factory=list)


Strategy: TypeAlias = Callable[[Position, float], Lemma | None]
"""It looks for a lemma that rules out more than the given share of the targets."""


def strategies(queries: Queries) -> tuple[list[Strategy], list[Strategy]]:
    """Those that give short lemmas, and those to fall back on."""
    claim = queries.claim
    depth = minimum(entry("u"), claim.capacity - entry("u"))
    meaning = "the least distance of any cell from being empty or full"
    least = queries.definitions.add(Definition("h", depth, "least", meaning=meaning))
    none, ends = Levels(), Levels((sympy.S.Zero, claim.capacity))
    extremes = Levels((least.symbol, claim.capacity - least.symbol), least)
    span = claim.neighbors - 1
    return [
        partial(characteristic, none, 1),
        entropies,
        partial(hinge_sum, span, False),
        partial(level_sum, extremes, span - 1, False),
        partial(characteristic, extremes, 1),
        partial(level_sum, extremes, span - 1, True),
        partial(spreading, extremes),
        partial(level_sum, ends, span - 1, False),
        partial(characteristic, ends, 1),
        partial(level_sum, ends, span - 1, True),
    ], [
        partial(level_sum, extremes, span, False),
        partial(characteristic, none, 3),
        partial(level_sum, ends, span, False),
        partial(characteristic, extremes, 2),
        partial(maximum_principle, ends),
        partial(hinge_sum, span, True),
        partial(hinge_sum, span + 1, False),
        partial(level_sum, extremes, span, True),
        partial(level_sum, ends, span, True),
    ]


def characteristic(levels: Levels, max_cubes: int, at: Position, gain: float) -> Lemma | None:
    """A condition that travels along a plane of the diagram, or one that bounds the flux."""
    forms = [*(x for x in at.forms if x.speed is not None), *bounding_forms(at.population.runs)]
    kinds = [Characteristic(*x) for x in product(dict.fromkeys(forms), _DIRECTIONS)]
    return _travelling(kinds, levels, max_cubes, at, gain)


def maximum_principle(levels: Levels, at: Position, gain: float) -> Lemma | None:
    """The largest difference between a plane's form and another piece of the flux travels."""
    runs = at.population.runs
    pieces = sorted(linear_pieces(runs.claim.flux_in_cells()), key=str)[:6]
    kinds = [
        MaximumPrinciple(form, sign * (form.expr - piece))
        for form, piece, sign in product(bounding_forms(runs), pieces, (1, -1))
        if form.expr != piece and form.expr in pieces
    ]
    return _travelling(kinds, levels, 2, at, gain)


def spreading(levels: Levels, at: Position, gain: float) -> Lemma | None:
    """A condition that would spread over the cycle, so that the extreme is attained nowhere."""
    assert levels.extreme is not None
    sites = at.population.runs.claim.flux_sites
    choices = product(range(-sites.stop, -sites.start + 1), _DIRECTIONS, _SIDES)
    return _travelling([Spreading(levels.extreme, *x) for x in choices], levels, 2, at, gain)


def entropies(at: Position, gain: float) -> Lemma | None:
    """No point loses any of the entropies max(0, u - z)."""
    steps = entropy_steps(at.population)
    return chained(steps, at.population) if steps else None


def hinge_sum(span: int, steep: bool, at: Position, gain: float) -> Lemma | None:
    """A continuous sum that never rises."""
    return _sum(sums.hinges(at.population.runs, span, steep), Levels(), at, gain)


def level_sum(levels: Levels, span: int, masses: bool, at: Position, gain: float) -> Lemma | None:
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
    kinds: Sequence[Travel], levels: Levels, max_cubes: int, at: Position, gain: float
) -> Lemma | None:
    opening, population = with_levels(levels, at.population)
    runs, claim = population.runs, population.runs.claim
    tests = [
        *_level_tests(levels, population),
        *vocabulary.filling_tests(claim),
        *vocabulary.own_tests(claim),
    ]
    key = tuple(
        vocabulary.distinct(tests + (vocabulary.order_tests(claim) if max_cubes > 2 else []))
    )
    if key not in at.words:
        sites = range(claim.flux_sites.start - 2, claim.flux_sites.stop + 2)
        literals = vocabulary.Literals.of(vocabulary.placed(key, runs.definitions, sites), runs)
        at.words[key] = Words(literals, runs)
    kinds = [x for x in kinds if isinstance(x, Spreading) or x.form not in at.open_planes]
    for kind, (split, *others) in travelling_conditions(
        kinds, at.words[key], population, max_cubes, gain
    ):
        assert isinstance(split, Split)
        if isinstance(kind, Spreading):
            case = cases.unattained(kind.extreme, split.condition, population)
        else:
            assert isinstance(split, CharacteristicSplit)
            case = case_on_plane(kind.form, split, at)
        if case is not None and (
            lemma := chained([replace(split, case=case), *others], population)
        ):
            return Lemma([*opening, *lemma.steps], lemma.facts)
    return None


def _level_tests(levels: Levels, population: Population) -> list[Relation]:
    """The cell against each level; and against an extreme, also the size of the flux."""
    functions = [entry("u")]
    if levels.extreme is not None:
        runs = population.queries.samples()
        ends = [form.expr for form in bounding_forms(runs) if form.speed == 0]
        is_forward = runs.shares(2 * entry("q") - ends[0] - ends[-1]).mean() < 0
        functions.append(entry("q") - ends[0] if is_forward else ends[-1] - entry("q"))
    return [*levels.tests, *vocabulary.level_tests(functions, levels.values)]


def _sum(dictionary: Dictionary, levels: Levels, at: Position, gain: float) -> Lemma | None:
    """A sum without a current is not found again: the rings on which it falls are set aside."""
    opening, population = with_levels(levels, at.population)
    runs = population.runs

    def falls(total: Expr) -> Booleans:
        return np.asarray(runs.sums(runs.shares(total, 1) - runs.shares(total)) < -TOLERANCE)

    targets = population.targets & ~np.any([falls(total) for total in at.unproved_sums], 0)
    for _ in range(_REPAIRS):
        total = sums.falling_sum(dictionary, population, targets) if targets.any() else None
        if total is None or falls(total)[population.targets].mean() <= gain:
            break
        step = conserving(total, population, _level_tests(levels, population))
        if step is not None:
            return Lemma([*opening, step], population.facts)
        if not sums.rises(total, population):
            at.unproved_sums.append(total)
            break
    return None
