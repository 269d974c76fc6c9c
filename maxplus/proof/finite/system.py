"""A model with finitely many cell values, as the tables of whole numbers that the search reads.

A cell's value is written as a letter: k stands for k times the grid. A word of letters is the index
into a table, as the digits of a number whose base is the number of letters.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm

import numpy as np

from maxplus.algebra.expressions import CELLS, ExactFunction, evaluator, window_width
from maxplus.algebra.printing import cells_text
from maxplus.checks.conservation import flux_of
from maxplus.errors import UndecidedError
from maxplus.models.model import Model
from maxplus.proof.finite import automata
from maxplus.proof.finite.automata import Automaton, Integers, Memory
from maxplus.rules.patterns import ODD_RUNS, Words
from maxplus.support.deadline import Deadline

MAX_WINDOWS = 40_000
MAX_VALUE = 10**4  # of a table, in units; times a plane's coefficient, it is summed in 64 bits


@dataclass(frozen=True, eq=False)
class System:
    """What is being studied, and for how long.

    Attributes
    ----------
    levels
        The value of each letter.
    image
        For each word of `neighbors` letters, the new letter of its centre.
    cell, density, flux
        The local functions whose means are ρ₁, ρ₂ and Q, each times `unit`.
    unit
        Their least common denominator.
    counts_runs
        Whether ρ₂ is instead the density of the runs of ones of odd length.
    """

    neighbors: int
    levels: tuple[Fraction, ...]
    image: Integers
    cell: Integers
    density: Integers
    flux: Integers
    unit: int
    counts_runs: bool
    deadline: Deadline

    @property
    def letters(self) -> int:
        return len(self.levels)

    @property
    def behind(self) -> int:
        """How many of the flux's cells lie behind its bond."""
        return self.neighbors // 2

    @property
    def ahead(self) -> int:
        """How many lie ahead of it."""
        return self.neighbors - 1 - self.behind

    def remembering(self, rings: Automaton, window: int) -> Memory:
        """The same rings, read by states that remember enough to tell words of this length."""
        if self.counts_runs:
            return automata.remembering_runs(rings, window)
        return automata.remembering_letters(rings, window)


def system_of(model: Model, deadline: Deadline) -> System:
    """Tabulate a binary rule, or a formula that keeps its grid."""
    density_width = 0 if model.density is None else window_width(model.density)
    letters, width = model.cells.level_count, max(model.neighbors, density_width)
    assert letters is not None
    if letters**width > MAX_WINDOWS:
        raise UndecidedError(
            f"the limit of {MAX_WINDOWS:,} windows was passed, since {width} cells have "
            f"{letters:,} values each"
        )
    levels = model.cells.levels() or ()

    def tabulate(function: ExactFunction, length: int) -> list[Fraction]:
        table = []
        for window in product(levels, repeat=length):
            deadline.require()
            table.append(function(window))
        return table

    new_cells = tabulate(model.law.next_cell_function(model.bindings), model.neighbors)
    for window, new_cell in zip(product(levels, repeat=model.neighbors), new_cells, strict=True):
        if not model.cells.holds(new_cell):
            raise UndecidedError(
                f"the centre of {cells_text(window)} was found to become {new_cell}. "
                f"A diagram needs a step that keeps to {model.cells.description}"
            )
    flux_function = model.law.flux_function(model.bindings)
    if flux_function is None:
        flux_function = evaluator(model.bind(flux_of(model, deadline.require())), CELLS)
    flux = tabulate(flux_function, model.neighbors - 1)
    density = [Fraction(0)]
    if model.density is not None:
        density = tabulate(evaluator(model.bind(model.density), CELLS), density_width)
    elif isinstance(model.pattern, Words) and model.law.binary_rule:
        density = [Fraction(count) for count in model.pattern.table]

    values = [Fraction(1), *levels, *density, *flux]
    unit = lcm(*(value.denominator for value in values))
    if unit * max(map(abs, values)) > MAX_VALUE:
        raise UndecidedError(f"a value, made whole, passed the limit of {MAX_VALUE:,}")
    return System(
        neighbors=model.neighbors,
        levels=levels,
        image=np.array([levels.index(value) for value in new_cells]),
        cell=np.array([int(unit * value) for value in levels]),
        density=np.array([int(unit * value) for value in density]),
        flux=np.array([int(unit * value) for value in flux]),
        unit=unit,
        counts_runs=model.law.binary_rule is not None and model.pattern == ODD_RUNS,
        deadline=deadline,
    )
