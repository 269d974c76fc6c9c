"""The search for a diagram: a formula for Q, or else vertical pieces beside one."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, islice
from math import lcm

import numpy as np
import sympy

from maxplus.algebra.expressions import FLOW, RHO1, RHO2, Expr, rational
from maxplus.dynamics.rings import Array
from maxplus.fitting.boxes import Boxes
from maxplus.fitting.nesting import Formula, expression, shortest_nesting, sides
from maxplus.fitting.planes import Plane, Sample, popular_planes, whole_planes

MAX_PLANES = 10
_FIRST_SAMPLE, _MORE, _ROUNDS = 400, 60, 8
_MINOR = 10  # a small piece has at most one point in this many
_GENTLE, _STEEP = 3, 10
_STEEPEST = 20  # rounded rows conflict only if no slope up to this could explain their gap
_LINES, _ATTEMPTS = 4, 4
_HEIGHT = 4  # a vertical piece must hold this many points that the formula misses


def find_diagram(boxes: Boxes, vertical: bool = True) -> Expr | None:
    """A short diagram that meets every box, checked in exact arithmetic."""
    sample = Sample.of(*boxes.floats())
    # Any few points lie on some formula, and rough ones all the more.
    most = max(2, min(MAX_PLANES, (len(boxes) + 2) // (3 if boxes.is_exact else 6)))
    stacked = np.unique(conflicting_pairs(sample))
    formula = None if len(stacked) else _find_formula(sample, most)
    if formula is not None:
        found = expression(formula)
    else:
        found = _with_vertical_pieces(sample, stacked, most) if vertical else None
    return found if found is not None and boxes.all_meet(found) else None


def conflicting_pairs(sample: Sample) -> Array:
    """Pairs of points with the same densities and plainly different Q."""
    order = np.lexsort(sample.values[::-1])
    steps, slack = np.diff(sample.values[:, order]), sample.slack[:, order[1:]]
    apart = steps[2] > 2 * slack[2] + _STEEPEST * (slack[0] + slack[1])
    first = np.flatnonzero(apart & ~steps[:2].any(axis=0))
    return np.column_stack([order[first], order[first + 1]])


def _some(indices: Array, count: int) -> Array:
    return np.random.default_rng(0).permutation(indices)[:count]


def _find_formula(sample: Sample, most: int) -> Formula | None:
    """Fit a few hundred points, add some that the fit misses, and fit again."""
    chosen = _some(np.arange(len(sample)), _FIRST_SAMPLE)
    for _ in range(_ROUNDS):
        part = sample.take(chosen)
        main, others = _peeled(part)
        formula = _nested(part, main, others, most)
        if formula is not None:
            missed = np.flatnonzero(sides(formula, sample))
            if not len(missed):
                return formula
        else:  # a small piece may have too few of its points among those chosen
            missed = np.setdiff1d(np.flatnonzero(sample.sides(main).all(axis=0)), chosen)
            if not 0 < len(missed) <= len(sample) // _MINOR or len(main) == MAX_PLANES:
                return None
        chosen = np.append(chosen, _some(missed, _MORE))
    return None


def _peeled(sample: Sample) -> tuple[list[Plane], list[Plane]]:
    """The plane with the most points, then that with the most of the rest, ...; and runners-up."""
    main: list[Plane] = []
    others: list[Plane] = []
    while len(sample) and len(main) < MAX_PLANES and (popular := popular_planes(sample)):
        main.append(popular[0])
        others += popular[1:]
        sample = sample.take(sample.sides(popular[:1])[0] != 0)
    return main, others


def _nested(sample: Sample, main: list[Plane], others: list[Plane], most: int) -> Formula | None:
    planes = others + whole_planes(sample, _GENTLE)
    if sample.sides(main + planes).all(axis=0).any():
        return None
    found = shortest_nesting(sample, planes, main, most)
    if found is None and len(main) <= most // 2:
        # A few pieces with a gap between them may need a steep plane to bridge it.
        return shortest_nesting(sample, planes + whole_planes(sample, _STEEP), main, most)
    return found


def _with_vertical_pieces(sample: Sample, stacked: Array, most: int) -> Expr | None:
    for equations, on in islice(_vertical_choices(sample, stacked), _ATTEMPTS):
        formula = _find_formula(sample.take(np.flatnonzero(~on.any(axis=0))), most - len(on))
        if formula is not None and (on & (sides(formula, sample) != 0)).sum(1).min() >= _HEIGHT:
            flow = sympy.Eq(FLOW, expression(formula), evaluate=False)
            return sympy.Or(*equations, flow, evaluate=False)
    return None


def _vertical_choices(sample: Sample, stacked: Array) -> Iterator[tuple[list[Expr], Array]]:
    """One or two vertical planes that hold all stacked points but not all points."""
    found = dict(_vertical_planes(sample, stacked)) if len(stacked) else {}
    found |= _vertical_planes(sample, np.arange(len(sample)))
    ranked = sorted(found, key=lambda x: (-found[x][stacked].sum(), -found[x].sum()))[:_LINES]
    for equations in (*combinations(ranked, 1), *combinations(ranked, 2)):
        on = np.array([found[equation] for equation in equations])
        if on[:, stacked].any(axis=0).all() and not on.any(axis=0).all():
            yield list(equations), on


def _vertical_planes(sample: Sample, among: Array) -> Iterator[tuple[Expr, Array]]:
    """Lines ρ₁ = c and ρ₂ = a ρ₁ + c through many of these points, and all points on each."""
    none, zero = np.zeros(len(sample)), Fraction(0)
    (x, y, _), (dx, dy, _) = sample.values, sample.slack
    views = [(RHO1, Sample(np.array([none, none, x]), np.array([none, none, dx])))]
    if not sample.is_flat:
        views.append((RHO2, Sample(np.array([x, none, y]), np.array([dx, none, dy]))))
    for name, view in views:
        rest = view.take(_some(among, _FIRST_SAMPLE))
        for _ in range(2):
            if not (len(rest) and (lines := popular_planes(rest))):
                break
            line = lines[0] if name == RHO2 else Plane(zero, zero, lines[0].c)
            yield _equation(name, line), view.sides([line])[0] == 0
            rest = rest.take(rest.sides([line])[0] != 0)


def _equation(name: Expr, line: Plane) -> Expr:
    """name = line, with ρ₁ on the left and whole coefficients on the densities."""
    if not line.a:
        return sympy.Eq(name, rational(line.c), evaluate=False)
    scale = rational(lcm(line.a.denominator, line.c.denominator))
    slope, height = scale * rational(line.a) * RHO1, scale * rational(line.c)
    if line.a > 0:
        return sympy.Eq(slope, scale * name - height, evaluate=False)
    return sympy.Eq(scale * name - slope, height, evaluate=False)
