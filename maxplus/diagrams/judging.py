"""What points say: which lie off a claimed diagram, and which share densities but not Q.

A ratio whose denominator is zero has no value, nor has a sum or product that holds it. An argument
of max or min that has no value is left out. A relation that has no value does not hold.
"""

from fractions import Fraction
from functools import lru_cache, reduce
from math import ceil

import numpy as np
import sympy

from maxplus.algebra.expressions import (
    FLOW,
    RHO1,
    RHO2,
    Comparison,
    Expr,
    alternatives,
    factors,
    is_extremum,
    is_piecewise_linear,
    is_product,
    rational,
    summands,
)
from maxplus.codegen.interpreter import interpret
from maxplus.codegen.lowering import lower
from maxplus.codegen.program import Program
from maxplus.diagrams.ratios import Ratios
from maxplus.dynamics.encoding import MAX_DOUBLE_DIGITS
from maxplus.dynamics.integers import integer_type, magnitude, narrowed, wide_type
from maxplus.dynamics.points import Points
from maxplus.dynamics.rings import Array
from maxplus.errors import LimitError

TOLERANCE = 1e-9  # for runs in doubles, which never refute anything
_BLOCK = 2**16


@lru_cache(maxsize=256)
def _lowered(expr: Expr) -> tuple[Program, int]:
    return lower(expr, [RHO1, RHO2, FLOW])


def values_at(expr: Expr, rho1: Array, rho2: Array, flow: Array) -> Array:
    """An expression in rho1, rho2 and Q on arrays of floats; NaN where it has no value."""
    if is_piecewise_linear(expr):
        return _linear_in_doubles(expr, rho1, rho2, flow)
    if is_extremum(expr):
        pick = np.fmax if isinstance(expr, sympy.Max) else np.fmin  # these leave NaN out
        return reduce(pick, (values_at(argument, rho1, rho2, flow) for argument in expr.args))
    total = np.zeros(np.shape(rho1))
    for coefficient, atom in summands(expr):
        term = np.full(np.shape(rho1), float(coefficient))
        for base, exponent in _powers(atom):
            values = values_at(base, rho1, rho2, flow)
            if exponent < 0:
                values = np.where(values == 0, np.nan, values)
            term = term * values**exponent
        total = total + term
    return total


def _powers(atom: Expr) -> list[tuple[Expr, int]]:
    return factors(atom) if is_product(atom) else [(atom, 1)]


def _linear_in_doubles(expr: Expr, rho1: Array, rho2: Array, flow: Array) -> Array:
    program, scale = _lowered(expr)
    if max(scale, program.largest_literal, program.growth(signed=True)) >= 10**MAX_DOUBLE_DIGITS:
        raise LimitError(
            "On one denominator, the diagram's numbers are past the limit of "
            f"{MAX_DOUBLE_DIGITS} digits for doubles. Round its coefficients."
        )
    return np.asarray(interpret(program, [rho1, rho2, flow], [np.ones(np.shape(rho1))]) / scale)


def off_diagram(points: Points, diagram: Expr) -> Array:
    """Which points satisfy none of the diagram's alternatives. Exact points are judged exactly."""
    off = np.ones(len(points), bool)
    for first in range(0, len(points), _BLOCK):
        block = slice(first, first + _BLOCK)
        for group in alternatives(diagram):
            holds = (_holds(one, points.take(block)) for one in group)
            off[block] &= ~reduce(np.logical_and, holds)
    return off


def cycles_off(points: Points, diagram: Expr) -> Array:
    """The indices of the points that are true cycles, and off the diagram."""
    return np.flatnonzero(points.cyclic & off_diagram(points, diagram))


def _holds(one: Comparison, points: Points) -> Array:
    residual = one.residual
    if not points.is_exact:
        doubles = values_at(residual, *points.floats())
        return np.asarray(one.admits(doubles) | (np.abs(doubles) <= TOLERANCE))
    if is_piecewise_linear(residual):
        return np.asarray(one.admits(_linear_numerators(residual, points)[0]))
    values = _exact_values(residual, points)
    return np.asarray(values.has_value & one.admits(values.above))


def _linear_numerators(expr: Expr, points: Points) -> tuple[Array, int]:
    """A piecewise linear expression at exact points, as integers; and a whole factor.

    Its values are the integers over the factor times the points' denominators.
    """
    program, scale = _lowered(expr)
    columns = (points.rho1, points.rho2, points.flow, points.denominator)
    largest = max(1, *map(magnitude, columns)) * program.denominator
    growth = max(Fraction(1), program.growth(signed=True))
    kind = integer_type(max(ceil(growth * largest), program.largest_literal))
    *cells, unit = (column.astype(kind) * program.denominator for column in columns)
    return interpret(program, cells, [unit]), scale * program.denominator


def _exact_values(expr: Expr, points: Points) -> Ratios:
    """Any expression in rho1, rho2 and Q, at exact points."""
    if is_piecewise_linear(expr):
        above, factor = _linear_numerators(expr, points)
        kind = wide_type(max(magnitude(above), factor * max(1, magnitude(points.denominator))))
        return Ratios.reduced(above.astype(kind), points.denominator.astype(kind) * factor)
    if is_extremum(expr):
        pick = Ratios.maximum if isinstance(expr, sympy.Max) else Ratios.minimum
        return reduce(pick, (_exact_values(argument, points) for argument in expr.args))
    terms = []
    for coefficient, atom in summands(expr):
        term = _exact_values(rational(coefficient), points)
        for base, exponent in _powers(atom):
            values = _exact_values(base, points)
            for _ in range(abs(exponent)):
                term *= values if exponent > 0 else values.reciprocal()
        terms.append(term)
    return reduce(Ratios.__add__, terms)


def conflicts(points: Points) -> Array:
    """Pairs of indices of exact points with the same (ρ₁, ρ₂) and different Q, small rings first.

    Each point whose Q differs from that of the smallest ring with its densities is in one pair.
    """
    if not len(points):
        return np.empty((0, 2), np.int64)
    place = lowest_terms(points.rho1, points.rho2, points.denominator)
    order = np.lexsort((points.size, *place))
    starts = np.zeros(len(order), bool)
    starts[0] = True
    for row in place:
        ordered = row[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    del place  # it is as large as half of the points
    leaders = order[np.flatnonzero(starts)[np.cumsum(starts) - 1]]
    flow = lowest_terms(points.flow, points.denominator)
    differs = np.zeros(len(order), bool)
    for row in flow:
        differs |= row[order] != row[leaders]
    pairs = np.column_stack([leaders[differs], order[differs]])
    return pairs[np.argsort(points.size[pairs].sum(axis=1), kind="stable")]


def conflicting_cycles(points: Points) -> Array:
    """`conflicts` among the points that are true cycles."""
    if points.cyclic.all():
        return conflicts(points)
    cyclic = np.flatnonzero(points.cyclic)
    return np.asarray(cyclic[conflicts(points.take(cyclic))])


def lowest_terms(*columns: Array) -> Array:
    """The columns as rows of one array, each point divided by its common factor."""
    stacked = np.stack(columns)
    stacked //= np.maximum(np.gcd.reduce(stacked), 1)
    return narrowed(stacked)
