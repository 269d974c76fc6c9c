"""The lemma for a step that only mixes values: the sum of max(0, u - z) never rises, whatever z is.

These are Kružkov's entropies (Mat. Sb. 81, 1970). On a cycle each is constant, so no point may lose
any. A certificate has no constant that takes all values. So z is defined as the level at which a
point does lose, if there is one; and then there is none.
"""

from itertools import product

import numpy as np
import sympy

from maxplus.algebra.entries import entry, shifted
from maxplus.algebra.expressions import Expr, maximum, rational, substitute, summands
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.dictionaries import Dictionary, Factors, combination_of
from maxplus.proof.real.local_forms import bounding_forms
from maxplus.proof.real.population import Population
from maxplus.proof.real.programs import SparseProgram, Tap
from maxplus.proof.real.queries import Counterexample
from maxplus.proof.real.samples import ROUNDING
from maxplus.proof.real.statements import anchored, stating
from maxplus.proof.real.steps import Attained, Everywhere, LocalStep, Squeeze
from maxplus.proof.real.vocabulary import Literals
from maxplus.proof.real.writing import formula_text

_ROUNDS = 30
_ENTROPY = "an entropy, the part of a cell (old or partly updated) above that level"
_MIXING = (
    "A step only mixes the values of cells, so the sum of their parts above any level never rises. "
    "On a cycle it is constant, and no point loses any of it."
)


def entropy_steps(population: Population) -> list[LocalStep] | None:
    """Steps that end in the fact that a point loses no entropy; None if entropies may rise."""
    runs, definitions = population.runs, population.queries.definitions
    # Any level within each ring's values will do for trying. Its bound is never cited.
    level = definitions.add(Definition("mean", (entry("u") + entry("u", 0, 1)) / 2, "least")).symbol
    entropy = maximum(0, entry("u") - level)
    rise = runs.sums(runs.shares(entropy, 1) - runs.shares(entropy))
    if rise.max() > ROUNDING or rise[population.targets].min() > -ROUNDING:
        return None
    balance = _balance(entropy, level, population)
    if balance is None:
        return None

    # The loss is piecewise linear in z, and greatest at a kink that a term of the left side makes.
    loss = balance.high - balance.low
    kinks = [x for factor, hinge in summands(loss) if factor < 0 for x in _kinks(hinge, level)]

    def ruled_out(kink: Expr) -> int:
        loses = runs.shares(substitute(loss, {level: kink})) > ROUNDING
        return int(runs.anywhere(loses)[population.targets].sum())

    kink = max(kinks, key=ruled_out)
    meaning = f"the entropy that a point loses in a step, at the level `{formula_text(kink)}`"
    lost = definitions.add(Definition("E", substitute(loss, {level: kink}), meaning=meaning)).symbol
    # Below the level 0 the entropy is the mass, of which none is lost. So 0 can stand for no level.
    meaning = "that level, where some entropy is lost"
    marked = definitions.add(
        Definition("Z", kink, condition=stating(lost, ">", 0), meaning=meaning)
    )
    meaning = "the highest level of such a loss"
    largest = definitions.add(Definition("z", marked.symbol, "largest", meaning=meaning))

    def at_that_level(side: Expr) -> Expr:
        """Each hinge as a shift of a local function, so that the checker can take its mean."""
        total = sympy.S.Zero
        for factor, hinge in summands(substitute(side, {level: largest.symbol})):
            function, time, site = anchored(hinge)
            name = definitions.add(Definition("W", function, meaning=_ENTROPY)).name
            total += rational(factor) * entry(name, time, site)
        return total

    conserved = Squeeze(
        at_that_level(balance.low),
        at_that_level(balance.high),
        balance.premises,
        title="entropy",
        meaning=_MIXING,
    )
    nowhere = Attained(largest, stating(largest.symbol, "<=", 0), title="no level of loss")
    is_loss_free = stating(lost, "<=", 0)
    return [conserved, nowhere, Everywhere(is_loss_free, title="no loss")]


def _kinks(hinge: Expr, level: Expr) -> list[Expr]:
    return [x + level for x in hinge.args if x.has(level)]


def _balance(entropy: Expr, level: Expr, population: Population) -> Squeeze | None:
    """The entropy inequality. Its current is made of the entropies of cells, old, new or half-way.

    A cell is half-way once it has gained or lost what the flux has beyond a natural form.
    """
    runs = population.runs
    sites = range(runs.claim.flux_sites.start - 1, runs.claim.flux_sites.stop + 1)
    values = [entry("u", 0, site) for site in sites]
    for form, site, sign in product(bounding_forms(runs), sites, (1, -1)):
        values.append(entry("u", 0, site) + sign * (entry("q") - form.expr))
    hinged = [combination_of(value - level) for value in values]
    dictionary = Dictionary(Factors.of([], hinged, runs), Literals.of([], runs))
    later = shifted(entropy, 1, 0)
    program = SparseProgram(dictionary, population.queries.deadline)
    failure = Counterexample(runs, np.arange(len(runs)))
    for _ in range(_ROUNDS):
        points = population.chance.permutation(failure.origins)[:50]
        rows = np.arange(len(points))
        taps = [Tap(0, failure.runs.neighbors(1, points), rows, 1), Tap(0, points, rows, -1)]
        program.require(failure.runs, taps, failure.runs.shares(entropy - later, 0, points), 100)
        is_best = False
        while not is_best:
            terms, is_best = program.solve()
        if program.shortfall > ROUNDING:
            return None
        current = dictionary.formula(terms)
        step = Squeeze(later + shifted(current, 0, 1), entropy + current)
        outcome = population.established(step)
        if not isinstance(outcome, Counterexample):
            return outcome
        failure = outcome
    return None
