"""Max-plus expressions: rational sums, maxima and minima of symbols, held as SymPy objects."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import sympy

from maxplus.errors import LimitError

Expr: TypeAlias = Any  # SymPy ships no types
Exact: TypeAlias = Fraction | int

CELLS: tuple[Expr, ...] = sympy.symbols("a b c d e f g")
RHO1, RHO2, FLOW = sympy.symbols("rho1 rho2 Q")

MAX_PARTS = 20_000
MAX_NESTING = 50
MAX_DIGITS = 100


@lru_cache(maxsize=2**16)
def _extent(expr: Expr) -> tuple[int, int]:
    """The number of parts written out in full, and the depth to which max and min nest."""
    if expr.is_Rational and max(abs(expr.p), expr.q) >= 10**MAX_DIGITS:
        raise LimitError(f"A number is past the limit of {MAX_DIGITS} digits. Round it.")
    inner = [_extent(argument) for argument in expr.args]
    depth = max((depth for _, depth in inner), default=0) + is_extremum(expr)
    return 1 + sum(parts for parts, _ in inner), depth


def require_tractable(expressions: Iterable[Expr]) -> None:
    """Refuse expressions past the limits, before SymPy spends exponential time on them."""
    try:
        extents = [_extent(expr) for expr in expressions]
    except RecursionError:
        extents = [(0, MAX_NESTING + 1)]
    if sum(parts for parts, _ in extents) > MAX_PARTS:
        raise LimitError(f"The formula is past the limit of {MAX_PARTS:,} parts. Shorten it.")
    if any(depth > MAX_NESTING for _, depth in extents):
        raise LimitError(f"The formula is past the limit of {MAX_NESTING} levels. Flatten it.")


def is_extremum(expr: Expr) -> bool:
    return isinstance(expr, sympy.Max | sympy.Min)


def extremum(kind: Expr, arguments: Iterable[Expr]) -> Expr:
    """`sympy.Max` or `sympy.Min`, flattened, without SymPy's slow pairwise comparisons."""
    flat: list[Expr] = []
    for argument in map(sympy.S, arguments):
        flat.extend(argument.args if isinstance(argument, kind) else [argument])
    numbers = [argument for argument in flat if argument.is_Rational]
    kept = [argument for argument in flat if not argument.is_Rational]
    if numbers:
        kept.append(max(numbers) if kind is sympy.Max else min(numbers))
    return kind(*kept, evaluate=False)


def maximum(*arguments: Expr) -> Expr:
    return extremum(sympy.Max, arguments)


def minimum(*arguments: Expr) -> Expr:
    return extremum(sympy.Min, arguments)


def rational(value: Exact) -> Expr:
    return sympy.Rational(value.numerator, value.denominator)


def fraction(number: Expr) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def terms(expr: Expr) -> list[tuple[Fraction, Expr]]:
    """The sum as (coefficient, atom) pairs. An atom is 1, a symbol, a maximum or a minimum."""
    found = []
    for term in sympy.Add.make_args(expr):
        coefficient, atom = term.as_coeff_Mul()
        inner = terms(atom) if atom.is_Add else [(Fraction(1), atom)]
        found += [(fraction(coefficient) * factor, part) for factor, part in inner]
    return [(coefficient, atom) for coefficient, atom in found if coefficient]


def substitute(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Replace parts all at once. SymPy's own `subs` would compare the arguments of each max."""
    done = {old: sympy.S(new) for old, new in values.items()}

    def visit(part: Expr) -> Expr:
        if part not in done:
            inner = [visit(argument) for argument in part.args]
            if all(new is old for new, old in zip(inner, part.args, strict=True)):
                done[part] = part
            elif is_extremum(part):
                done[part] = extremum(type(part), inner)
            elif isinstance(part, sympy.Eq):
                done[part] = sympy.Eq(*inner, evaluate=False)
            else:
                done[part] = part.func(*inner)
        return done[part]

    return visit(expr)


def on_cells(expr: Expr, cells: Sequence[Expr]) -> Expr:
    """The local function applied to other cells: a becomes cells[0], b cells[1], and so on."""
    return substitute(expr, dict(zip(CELLS, cells, strict=False)))


def window_width(expr: Expr) -> int:
    """How many cells from `a` on reach the last one that the expression names; at least 1."""
    used = expr.free_symbols
    return max((index + 1 for index, cell in enumerate(CELLS) if cell in used), default=1)


def evaluator(expr: Expr, symbols: Sequence[Expr]) -> Callable[[Sequence[Exact]], Fraction]:
    """The expression as an exact function of values for `symbols`.

    It walks the SymPy tree and shares nothing with the generated code or the solver, so it can
    replay what they find.

    >>> a, b = CELLS[:2]
    >>> evaluator(minimum(a, 1 - b), [a, b])([1, Fraction(1, 3)])
    Fraction(2, 3)
    """
    if expr.is_Symbol:
        position = list(symbols).index(expr)
        return lambda values: Fraction(values[position])
    if is_extremum(expr):
        pick = max if isinstance(expr, sympy.Max) else min
        arguments = [evaluator(argument, symbols) for argument in expr.args]
        return lambda values: pick([argument(values) for argument in arguments])
    constant = sum((factor for factor, atom in terms(expr) if atom == 1), Fraction(0))
    parts = [(factor, evaluator(atom, symbols)) for factor, atom in terms(expr) if atom != 1]
    return lambda values: sum([factor * part(values) for factor, part in parts], constant)


def equations(diagram: Expr) -> list[Expr]:
    """The equations of a diagram, of which one must hold. A formula F stands for Q = F."""
    if isinstance(diagram, sympy.Or):
        return list(diagram.args)
    return [diagram if isinstance(diagram, sympy.Eq) else sympy.Eq(FLOW, diagram, evaluate=False)]


def residuals(diagram: Expr) -> list[Expr]:
    """Expressions in rho1, rho2 and Q, of which one is zero at each point of the diagram."""
    return [equation.lhs - equation.rhs for equation in equations(diagram)]


def is_formula(diagram: Expr) -> bool:
    """Whether the diagram gives Q as a function of the densities."""
    return isinstance(diagram, sympy.Expr)
