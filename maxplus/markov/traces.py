"""Whether weights of product form are stationary on every ring, decided by linear algebra.

The weight of a ring y is the trace of N[y₁]N[y₂]⋯, and the weight that one step brings to y is the
trace of M[y₁]M[y₂]⋯. Let A[s] hold M[s] and N[s] as two blocks. The difference of the traces is a
linear function of the product of the A's, so it is 0 for all rings if it is 0 on a basis of the
space that those products span. This is the test of Schützenberger (1961) and Tzeng (1992) for
weighted automata, with traces. docs/weight-proofs.md has the proof.
"""

from collections import deque
from dataclasses import dataclass
from itertools import product

from maxplus.algebra.entries import new_cell
from maxplus.errors import UndecidedError
from maxplus.markov.ratios import Polynomial, Ratio, Span, Vector, primitive
from maxplus.markov.table import FluxTable, Word
from maxplus.markov.weights import Weights, lasting_states
from maxplus.support.deadline import Deadline

MAX_STATES, MAX_BASIS = 1_000, 5_000

_State = tuple[int, Word, int]
"""In M it is (0, context, last flux), and in N it is (1, context, 0)."""
_Edge = tuple[_State, int, _State, int]
"""A row, the cell of y, a column, and how many marked words end there."""


@dataclass(frozen=True)
class Closure:
    """The outcome of the test.

    Attributes
    ----------
    states
        The orders of M and of N. Their states are numbered in sorted order, those of M first.
    basis
        Matrices in reduced echelon form. The entry (i, j) of the walks with m marks is at
        the position 2(i·n + j) + m.
    counterexample
        A shortest ring whose weight a step changes. If there is one, `basis` is unfinished.
    """

    states: tuple[int, int]
    basis: list[Vector]
    counterexample: Word | None


def closure(table: FluxTable, weights: Weights, deadline: Deadline) -> Closure:
    """Multiply the matrices, shortest products first, until none is new or a trace differs."""
    edges = _edges(table, weights)
    states = sorted(lasting_states([(start, end) for start, _, end, _ in edges]))
    order, place = len(states), {state: k for k, state in enumerate(states)}
    if order > MAX_STATES:
        raise UndecidedError(f"the matrices have {order:,} rows, past the limit of {MAX_STATES:,}")
    matrices: list[list[Vector]] = [[{} for _ in states] for _ in range(table.levels)]
    for (start, cell, end, marks), entry in edges.items():
        if start in place and end in place:
            matrices[cell][place[start]][2 * place[end] + marks] = entry
    diagonal = {2 * (k * order + k): -1 if state[0] else 1 for k, state in enumerate(states)}
    signs = {position + marks: sign for position, sign in diagonal.items() for marks in (0, 1)}
    of_n = sum(state[0] for state in states)
    orders = (order - of_n, of_n)

    span = Span()
    waiting: deque[tuple[Word, Vector]] = deque()
    waiting.append(((), dict.fromkeys(diagonal, table.polynomials.constant(1))))
    while waiting:
        word, matrix = waiting.popleft()
        deadline.require()
        if len(span.basis) > MAX_BASIS:
            raise UndecidedError(f"the basis is past the limit of {MAX_BASIS:,} matrices")
        for cell, factor in enumerate(matrices):
            longer = primitive(_product(matrix, factor))
            if sum(sign * longer[k] for k, sign in signs.items() if k in longer) != 0:
                return Closure(orders, [], (*word, cell))
            if span.add(longer):
                waiting.append(((*word, cell), longer))
    return Closure(orders, [span.basis[pivot] for pivot in sorted(span.basis)], None)


def _edges(table: FluxTable, weights: Weights) -> dict[_Edge, Polynomial]:
    """The entries of A, all times one common denominator."""
    before, below = weights.automaton(table.levels, table.width - 1)
    after, other = weights.automaton(table.levels, 0)
    edges = {
        ((1, x.context, 0), x.word[-1], (1, x.following, 0), x.marks): x.factor * below
        for x in after
    }
    fluxes = {flux for bond in table.outcomes.values() for flux in bond}
    for reading, inflow in product(before, fluxes):
        window = reading.word[-table.width :]
        for outflow, chance in table.outcomes[window].items():
            cell = new_cell(window[table.left - 1], inflow, outflow)
            if 0 <= cell < table.levels:
                start, end = (0, reading.context, inflow), (0, reading.following, outflow)
                edge = (start, cell, end, reading.marks)
                edges[edge] = edges.get(edge, 0) + reading.factor * chance * other
    return edges


def _product(matrix: Vector, rows: list[Vector]) -> Vector:
    result: Vector = {}
    for position, entry in matrix.items():
        middle, marks = divmod(position % (2 * len(rows)), 2)
        for column, factor in rows[middle].items():
            if marks + column % 2 < 2:
                target = position - 2 * middle + column
                result[target] = result.get(target, 0) + entry * factor
    return {position: entry for position, entry in result.items() if entry}


def arriving_weight(table: FluxTable, weights: Weights, ring: Word, deadline: Deadline) -> Ratio:
    """Σ w(x) P(x → ring), summed ring by ring with no matrix. It replays a counterexample.

    The ring and the fluxes determine x, so this tries the fluxes, bond after bond.
    """
    size, total = len(ring), Ratio.of(table.polynomials.constant(0))
    fluxes = sorted({flux for bond in table.outcomes.values() for flux in bond})
    waiting: list[tuple[Word, Word]] = [((flux,), ()) for flux in fluxes]
    while waiting:
        deadline.require()
        chosen, cells = waiting.pop()
        if len(cells) == size:
            chance = table.polynomials.constant(1)
            for bond, flux in zip(table.bonds(cells), chosen, strict=False):
                chance *= bond.get(flux, 0)
            total += weights.of(cells) * Ratio.of(chance)
            continue
        for outflow in fluxes if len(cells) < size - 1 else chosen[:1]:
            longer = (*cells, ring[len(cells)] - chosen[-1] + outflow)
            if 0 <= longer[-1] < table.levels:
                start, more = len(longer) - table.width, (*chosen, outflow)
                if start < 0 or more[start + table.left] in table.outcomes[longer[start:]]:
                    waiting.append((more, longer))
    return total
