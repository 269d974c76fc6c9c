"""Formulas that belong to no model, and the domain on which they are compared or shortened."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from maxplus.algebra.domain import Domain
from maxplus.algebra.expressions import CELLS, Expr, is_formula, is_piecewise_linear
from maxplus.algebra.written import AnyWritten
from maxplus.errors import InputError
from maxplus.models.model import Model
from maxplus.models.reading import restatements
from maxplus.notation.parser import read_written
from maxplus.notation.scope import Scope


@dataclass(frozen=True)
class Formulas:
    """Formulas as `written`, a `domain` for their variables, and the `readings` of their text."""

    written: tuple[AnyWritten, ...]
    domain: Domain
    readings: tuple[str, ...]


def read_formulas(
    formulas: Sequence[str | Expr], capacity: str | Expr | None, parameters: Sequence[str]
) -> Formulas:
    """Read formulas in which each variable, but for the parameters, lies within the capacity."""
    family = Model(flux=0, capacity=capacity, parameters=parameters)
    if any(value is not None for _, value in family.parameters):
        raise InputError(
            "Formulas are compared for all values of a parameter. Give its name alone."
        )
    names = [name for name, _ in family.parameters]
    # One scope holds them all to one field and one second density.
    scope, written = Scope("formula", parameters=names), []
    for formula in formulas:
        scope.role = "formula"
        written.append(read_written(formula, scope))
    titles = ["formula"] if len(formulas) == 1 else ["first formula", "second formula"]
    readings = [*scope.readings, *restatements(zip(titles, formulas, written, strict=True))]
    found = [formula.expr for formula in written]
    if len(found) == 1 and not is_formula(found[0]):
        raise InputError("This takes formulas, not equations or bounds. Give one side.")
    if not all(map(is_piecewise_linear, found)):
        raise InputError(
            "The solver decides only sums, maxima and minima. Leave out the product or the ratio."
        )

    # Unused cells before the last used one stay in, so that a witness reads as a window.
    used = sympy.Tuple(*found).free_symbols - set(family.symbols)
    width = max((index + 1 for index, cell in enumerate(CELLS) if cell in used), default=0)
    variables = [*CELLS[:width], *sorted(used - set(CELLS), key=str)]
    return Formulas(tuple(written), family.domain(variables), tuple(readings))
