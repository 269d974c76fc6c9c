"""Conditions that may travel along a characteristic, for the search to try in this order."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from maxplus.algebra.entries import cells_between, entry
from maxplus.algebra.expressions import rational
from maxplus.proof.real.local_forms import LocalForm, natural_form
from maxplus.proof.real.queries import Queries
from maxplus.proof.real.samples import TOLERANCE, Booleans
from maxplus.proof.real.statements import LocalStatement, Use, both, stating


def from_the_diagram(forms: Sequence[LocalForm]) -> Iterator[tuple[LocalStatement, LocalForm]]:
    """The flux is one plane's natural form, and is not another plane's; or not any other's."""
    flux = entry("q")
    for form in forms:
        if form.speed is None:
            continue
        is_form = stating(flux, "==", form.expr)
        is_not_other = [stating(flux, "!=", other.expr) for other in forms if other != form]
        for statement in is_not_other:
            yield both(is_form, statement), form
        if len(is_not_other) > 1:
            yield both(is_form, *is_not_other), form


def from_sums_of_cells(
    queries: Queries, given: Sequence[Use]
) -> Iterator[tuple[LocalStatement, LocalForm]]:
    """A stretch holds more or less than some full cells: a jam, or a gap. Long stretches first.

    Each comes with a natural form that the flux has there on the samples, given what is known.
    Its plane need not be one of the diagram's: such cycles may lie along a line of the surface.
    """
    sites, capacity = queries.claim.flux_sites, queries.claim.capacity
    allowed = queries.samples().where(given)
    for length in range(len(sites), 0, -1):
        for first in range(sites.start, sites.stop - length + 1):
            total = cells_between(first, first + length)
            for full in range(1, length):
                gap, jam = (
                    stating(total, "<", full * capacity),
                    stating(total, ">", full * capacity),
                )
                for condition in (gap, jam):
                    points = allowed & queries.samples().truth(condition)
                    for form in _forms_on(queries, points):
                        yield condition, form


def _forms_on(queries: Queries, points: Booleans) -> Iterator[LocalForm]:
    """The natural forms, with a multiple of the capacity as offset, that are the flux there."""
    if not points.any():
        return
    sites, samples = queries.claim.flux_sites, queries.samples()
    for speed in range(-sites.stop, -sites.start + 1):
        excess = samples.shares(entry("q") - cells_between(-speed, 0))
        if np.ptp(excess[points]) <= TOLERANCE:
            multiple = Fraction(float(excess[points][0])).limit_denominator(1000)
            yield natural_form(speed, rational(multiple) * queries.claim.capacity)
