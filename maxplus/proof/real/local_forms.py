"""The local form of each plane of a diagram: a function of a few cells whose mean is that plane.

A plane Q = v*rho1 + k with whole v has one natural form: k plus the v cells behind the bond, or k
less the |v| cells ahead of it. A plane with rho2 has many, which differ by terms that telescope
around the ring. The one that matters is the one that the flux equals, and linear algebra on
random windows finds it. That is only a guess: the solver decides all that is said of it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations_with_replacement, islice, product

import numpy as np
import sympy

from maxplus.algebra.entries import cells_between, entries_in, entry
from maxplus.algebra.expressions import (
    FLOW,
    RHO1,
    RHO2,
    Expr,
    is_extremum,
    rational,
    residuals,
    substitute,
    terms,
)
from maxplus.errors import UndecidedError
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.samples import TOLERANCE, Doubles, Integers, SampledRuns, evaluated
from maxplus.proof.real.statements import anchored, stating

_MAX_PIECES = 2_000
_MAX_SPEED = 8
_MAX_PARTS = 60
_MAX_PLACED = 3
_MAX_WINDOWS = 5_000


@dataclass(frozen=True)
class LocalForm:
    """`expr` is linear in entries at time 0, and its mean is `plane`, a formula for Q."""

    plane: Expr
    expr: Expr

    @property
    def speed(self) -> int | None:
        """The v of a plane v*rho1 + k, if the plane is one of those and v is whole."""
        slope = self.plane.coeff(RHO1)
        is_natural = not self.plane.has(RHO2) and slope.is_Integer and abs(slope) <= _MAX_SPEED
        return int(slope) if is_natural else None

    @property
    def offset(self) -> Expr:
        """The plane's value where both densities are 0."""
        return substitute(self.plane, {RHO1: 0, RHO2: 0})


def natural_form(speed: int, offset: Expr) -> LocalForm:
    """The local form of speed * rho1 + offset. Where q equals it, F'[j] = F[j - speed] - offset."""
    return LocalForm(speed * RHO1 + offset, offset + cells_between(-speed, 0))


def bounding_forms(runs: SampledRuns) -> list[LocalForm]:
    """For each speed, the natural forms that touch the flux from below and from above, on samples.

    A cycle on such a plane has that flux everywhere. The planes need not be the diagram's.
    """
    sites, forms = runs.claim.flux_sites, []
    for speed in range(-sites.stop, -sites.start + 1):
        excess = runs.shares(entry("q") - cells_between(-speed, 0))
        for share in (excess.min(), excess.max()):
            multiple = rational(Fraction(share).limit_denominator(1000))
            forms.append(natural_form(speed, multiple * runs.claim.capacity))
    return list(dict.fromkeys(forms))


def local_forms(samples: SampledRuns) -> list[LocalForm]:
    """A local form for each plane of the diagram. The parts that it names become definitions."""
    forms, others = [], []
    for plane in _planes(samples):
        form = LocalForm(plane, substitute(plane, {RHO1: entry("u"), RHO2: entry("r")}))
        if form.speed is None:
            others.append(form)
        else:
            forms.append(natural_form(form.speed, form.offset))
    if not others:
        return forms

    unexplained = np.ones(len(samples), bool)
    for form in forms:
        unexplained &= samples.truth(stating(entry("q"), "!=", form.expr))
    fitting = _Fitting(samples, _parts(samples), np.flatnonzero(unexplained)[:_MAX_WINDOWS])
    return [*(fitting.exact(form) or fitting.most_often(form) for form in others), *forms]


def density_through(other: Definition, samples: SampledRuns) -> Expr | None:
    """r[0, 0] as a linear combination of another density, cells and telescoping terms.

    That ties rho2 to the other's mean. None if there seems to be no such combination.
    """
    parts = list(dict.fromkeys(["u", other.name, *_parts(samples)]))
    columns = [other.symbol, entry("u"), samples.claim.capacity, *_differences(parts, samples)]
    return _Fitting(samples, parts, np.arange(_MAX_WINDOWS)).combination(entry("r"), columns)


def vertical_pairs(claim: Conjecture) -> list[tuple[Expr, Expr]]:
    """For each plane with no Q, such as rho1 = rho2, local functions for its two sides."""
    pairs = []
    for piece in sorted(
        {x for gap in residuals(claim.diagram) for x in linear_pieces(gap)}, key=str
    ):
        if piece.has(RHO2) and not piece.has(FLOW):
            density = substitute(piece, {RHO1: 0, RHO2: entry("r")})
            for cell in entries_in(claim.density_in_cells()):
                pairs.append((density, -piece.coeff(RHO1) * cell))
    return pairs


def _planes(samples: SampledRuns) -> list[Expr]:
    """The planes Q = ... that the diagram lies on, over some open set of densities."""
    claim, chance = samples.claim, np.random.default_rng(0)
    values = {symbol: samples.values(symbol) for symbol in claim.symbols}
    values[RHO1] = samples.capacity * chance.uniform(0, 1, len(samples))
    values[RHO2] = samples.capacity * chance.uniform(-1, 1, len(samples)) ** 3
    planes = set()
    for residual in residuals(claim.diagram):
        for piece in linear_pieces(residual):
            if piece.has(FLOW):
                plane = FLOW - piece / piece.coeff(FLOW)
                gap = evaluated(substitute(residual, {FLOW: plane}), values, (len(samples),))
                if (np.abs(gap) <= TOLERANCE * samples.capacity).any():
                    planes.add(plane)
    return sorted(planes, key=str)


def linear_pieces(expr: Expr) -> set[Expr]:
    """Linear functions, among which are all that the expression equals somewhere."""
    total = {sympy.S.Zero}
    for factor, atom in terms(expr):
        choices = set().union(*map(linear_pieces, atom.args)) if is_extremum(atom) else {atom}
        if len(total) * len(choices) > _MAX_PIECES:
            raise UndecidedError(f"a formula passed the limit of {_MAX_PIECES:,} linear pieces")
        total = {piece + rational(factor) * choice for piece, choice in product(total, choices)}
    return total


def _parts(samples: SampledRuns) -> list[str]:
    """The names of local functions whose differences may telescope, the plainest first.

    After the cell and the density come the maxima and minima in the model's formulas. Last come
    the formulas on windows padded with empty or full cells: those give the telescoping term
    itself (see `algebra.telescoping`), however the formulas are written.
    """
    claim = samples.claim
    formulas = list(reversed(claim.formulas().values()))
    inner = (x for formula in formulas for x in sympy.postorder_traversal(formula))
    padded = (x for formula in formulas for x in _padded(formula, claim.capacity))
    further = (anchored(x)[0] for x in chain(filter(is_extremum, inner), padded) if entries_in(x))
    meaning = "a term whose shifts cancel over the ring"
    named = (samples.definitions.add(Definition("w", x, meaning=meaning)).name for x in further)
    return [
        "u",
        *(["r"] if claim.density is not None else []),
        *dict.fromkeys(islice(named, _MAX_PARTS)),
    ]


def _padded(formula: Expr, capacity: Expr) -> Iterator[Expr]:
    cells = list(entries_in(formula))
    for level, count in product((0, capacity), range(1, len(cells))):
        yield substitute(formula, dict.fromkeys(cells[:count], level))
        yield substitute(formula, dict.fromkeys(cells[-count:], level))


@dataclass(frozen=True)
class _Fitting:
    """Fits a plane's local form to the flux, on the windows that no natural form explains."""

    samples: SampledRuns
    parts: list[str]
    windows: Integers

    def exact(self, form: LocalForm) -> LocalForm | None:
        """The form plus telescoping terms, such that it is the flux on all of these windows."""
        differences = list(_differences(self.parts, self.samples))
        telescoping = self.combination(entry("q") - form.expr, differences)
        return None if telescoping is None else LocalForm(form.plane, form.expr + telescoping)

    def combination(self, target: Expr, columns: list[Expr]) -> Expr | None:
        """The linear combination of the earliest columns that is the target on these windows."""
        factors = _combination(self._values(target), map(self._values, columns))
        if factors is None:
            return None
        return sympy.Add(*(rational(factor) * columns[k] for k, factor in factors.items()))

    def most_often(self, form: LocalForm) -> LocalForm:
        """The placing of the plane's cells and densities that is the flux on the most windows."""
        sites = self.samples.claim.flux_sites
        flux = self._values(entry("q")) - self._values(form.offset)
        cells = _placings("u", form.plane.coeff(RHO1), sites)
        densities = _placings("r", form.plane.coeff(RHO2), range(sites.start - 3, sites.stop))
        values = {placing: self._values(placing) for placing in [*cells, *densities]}

        def matches(pair: tuple[Expr, Expr]) -> int:
            return int((np.abs(flux - values[pair[0]] - values[pair[1]]) <= TOLERANCE).sum())

        return LocalForm(form.plane, form.offset + sum(max(product(cells, densities), key=matches)))

    def _values(self, expr: Expr) -> Doubles:
        return self.samples.shares(expr, 0, self.windows)


def _placings(name: str, count: Expr, sites: range) -> list[Expr]:
    """Sums of `count` entries at these sites; or, if that is not a small integer, multiples."""
    entries = [entry(name, 0, site) for site in sites]
    if not count.is_Integer or abs(count) > _MAX_PLACED:
        return [count * one for one in entries]
    chosen = combinations_with_replacement(entries, abs(count))
    return [sympy.sign(count) * sympy.Add(*some) for some in chosen]


def _differences(parts: list[str], samples: SampledRuns) -> Iterator[Expr]:
    """Each part less its neighbor, wherever its cells overlap those of the flux or the density."""
    sites = samples.claim.flux_sites
    extents = {name: samples.definitions.extent([entry(name)]) for name in parts}
    widths = {name: 1 + (extent.last_site if extent else 0) for name, extent in extents.items()}
    density_width = widths.get("r", 1)
    for name, width in widths.items():
        first = sites.start - density_width + 1
        last = sites.stop + density_width - 1 - width
        for site in range(first, max(last, 0)):
            yield entry(name, 0, site) - entry(name, 0, site + 1)


def _combination(target: Doubles, columns: Iterator[Doubles]) -> dict[int, Fraction] | None:
    """Factors, by position, that make the target from the shortest run of columns that can."""
    kept: dict[int, Doubles] = {}
    basis = np.zeros((0, len(target)))
    for position, column in enumerate(columns):
        if _is_negligible(_remainder(target, basis)):
            break
        new = _remainder(column, basis)
        if not _is_negligible(new):
            kept[position] = column
            basis = np.vstack([basis, new / np.linalg.norm(new)])
    if not _is_negligible(_remainder(target, basis)):
        return None
    return dict(zip(kept, _least_squares(list(kept.values()), target), strict=True))


def _remainder(vector: Doubles, basis: Doubles) -> Doubles:
    """What is left after Gram-Schmidt, done twice so that rounding errors stay small."""
    for _ in range(2):
        vector = vector - basis.T @ (basis @ vector)
    return vector


def _is_negligible(vector: Doubles) -> bool:
    return bool(np.linalg.norm(vector) <= 1e-7)


def _least_squares(columns: Sequence[Doubles], target: Doubles) -> list[Fraction]:
    if not columns:
        return []
    factors = np.linalg.lstsq(np.column_stack(columns), target)[0]
    return [Fraction(factor).limit_denominator(1000) for factor in factors]
