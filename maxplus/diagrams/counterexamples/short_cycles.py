"""The second stage: the solver searches all short cycles, of real cells or on a fine grid.

A claim can fail on a sliver of states that no grid and no sample meets. But for a given number of
cells and period, "these cells form a cycle off the diagram" is piecewise linear, and so decidable.
A product or a ratio in the diagram adds a few polynomial conditions on the three averages.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement

from maxplus.algebra.conditions import Condition, all_of, nonzero, off_diagram, zero
from maxplus.algebra.domain import Domain
from maxplus.algebra.expressions import FLOW, RHO1, RHO2
from maxplus.algebra.solver import Effort, SolverLimitError, find_point
from maxplus.checks.conservation import fields_of
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.stage import SearchState, StageResult
from maxplus.diagrams.counterexamples.unrolling import LEAD, Shape, UnknownCycle, unrolled
from maxplus.diagrams.phrases import values_on
from maxplus.diagrams.refutation import refuted_by, replayed
from maxplus.models.cells import BinaryCells
from maxplus.models.model import Model
from maxplus.support.results import Check
from maxplus.support.wording import counted, listed

Shapes = tuple[Shape, ...]
"""The shape of one cycle off the diagram, or the shapes of two that differ only in Q."""


def search_short_cycles(search: SearchState) -> StageResult:
    """Put one query for each shape, or with no claim for each pair of shapes, easiest first."""
    model, options = search.runner.model, search.options
    reach = options.paired_cells_by_period if model.diagram is None else options.cells_by_period
    if not reach or _are_small_rings(model, max(reach), options):
        return StageResult()
    return _search(model, reach, options.effort, min(options.seconds, search.deadline.require()))


def _are_small_rings(model: Model, size: int, options: SearchOptions) -> bool:
    """Whether cells take so few values that listing rings of this size beats the solver."""
    if isinstance(model.diagram_cells, BinaryCells):
        return True
    levels = model.diagram_cells.level_count
    are_listed = Stage.SMALL_RINGS in options.stages and options.small_sizes is None
    return are_listed and levels is not None and levels**size <= options.states


@lru_cache(maxsize=256)
def _search(model: Model, reach: tuple[int, ...], steps: int, seconds: float) -> StageResult:
    fields = {name: model.bind(local) for name, local in fields_of(model, seconds).items()}

    @cache
    def unknown(shape: Shape, name: str) -> UnknownCycle:
        return unrolled(fields, shape, name)

    shapes, effort = _shapes(reach), Effort(steps)
    queries = _queries(model, shapes)
    for position, query in enumerate(queries):
        cycles = [unknown(shape, name) for shape, name in zip(query, "uv", strict=False)]
        try:
            found = _refutation(model, cycles, seconds, effort)
        except SolverLimitError as limit:
            cut = (
                f"The search of {Stage.SHORT_CYCLES} was cut short at {_described(query)}: {limit}"
            )
            return StageResult(
                searched=_extent(model, _covered(shapes, queries[position:])), remark=cut
            )
        if found is not None:
            return StageResult(found)
    return StageResult(searched=_extent(model, shapes))


def _shapes(cells_by_period: Sequence[int]) -> list[Shape]:
    """Every shape up to the given number of cells for each period, by period and then size."""
    return [
        Shape(cells, period)
        for period, most in enumerate(cells_by_period, start=1)
        for cells in range(1, most + 1)
        if cells > 1 or period == 1  # a single cell never changes
    ]


def _queries(model: Model, shapes: Sequence[Shape]) -> list[Shapes]:
    """The shapes of each query's one cycle, or two with no claim, fewest unknowns first."""
    cycles = 2 if model.diagram is None else 1
    queries = combinations_with_replacement(shapes, cycles)
    return sorted(queries, key=lambda query: sum(shape.cells * shape.period for shape in query))


def _refutation(
    model: Model, cycles: Sequence[UnknownCycle], seconds: float, effort: Effort
) -> Check | None:
    wanted = all_of(*(cycle.closes for cycle in cycles), *_contradiction(model, cycles))
    unknowns = [cell for cycle in cycles for cell in cycle.symbols]
    domain = Domain(unknowns, model.bind(model.capacity), grid=model.grid)
    shown = [cell for cycle in cycles for cell in cycle.states[0]]
    point = find_point(wanted, domain, seconds, effort=effort, simple=shown)
    if point is None:
        return None
    witnesses = [
        replayed(model, tuple(point[cell] for cell in cycle.states[0]), len(cycle.states))
        for cycle in cycles
    ]
    return refuted_by(model, witnesses)


def _contradiction(model: Model, cycles: Sequence[UnknownCycle]) -> list[Condition]:
    """What the averages of a counterexample satisfy."""
    if model.diagram is None:
        u, v = cycles
        return [zero(u.rho1 - v.rho1), zero(u.rho2 - v.rho2), nonzero(u.flow - v.flow)]
    [u] = cycles
    averages = {RHO1: u.rho1, RHO2: u.rho2, FLOW: u.flow}
    return [off_diagram(model.bind(model.diagram), averages)]


def _covered(shapes: Sequence[Shape], undecided: Sequence[Shapes]) -> list[Shape]:
    """A maximal set of shapes among which every query was decided, chosen smallest first."""
    covered: set[Shape] = set()
    for shape in sorted(shapes, key=lambda shape: shape.cells * shape.period):
        if not any(set(query) <= covered | {shape} for query in undecided):
            covered.add(shape)
    return [shape for shape in shapes if shape in covered]


def _extent(model: Model, shapes: Sequence[Shape]) -> str:
    most_cells = {shape.period: shape.cells for shape in shapes}
    if not most_cells:
        return ""
    reaches = [
        f"{counted(period, 'step')} (up to {counted(cells, 'cell')})"
        for period, cells in most_cells.items()
    ]
    values = "real values" if model.grid is None else values_on(model.grid)
    that = f"whose step {LEAD} is" if model.memory else "that are"
    return f"all rings of {values} {that} back, perhaps rotated, after {listed(reaches, 'or')}"


def _described(query: Shapes) -> str:
    shapes = (f"{counted(shape.cells, 'cell')} with period {shape.period}" for shape in query)
    return " against ".join(shapes)
