"""`simulate`: the states of one ring, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from maxplus.dynamics.bounds import bounds_for_states
from maxplus.dynamics.orbits import follow
from maxplus.dynamics.rings import Array, Rings
from maxplus.dynamics.states import random_ring, require_cells
from maxplus.errors import InputError, LimitError, option, require_range
from maxplus.models.model import Model, ModelLike
from maxplus.readers.states import StateLike, read_ring
from maxplus.support.files import PathLike
from maxplus.support.layout import Block, Either, Escape, Formula, paragraphs
from maxplus.support.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_STEPS = 10**12
MAX_KEPT_CELLS = 5 * 10**8
_SHOWN_ROWS, _SHOWN_CELLS = 12, 24  # in a notebook
_SHORT_CELL, _MOST_PADDED = 24, 10**7  # in characters


@dataclass(frozen=True, eq=False)
class Trajectory(Result):
    """The states of one ring in time.

    Attributes
    ----------
    model
        The model that was run.
    cells, unit, every
        Row t of the array `cells`, divided by `unit`, is the ring after t * `every` steps.
    backend
        What ran it: "c" or "numpy".
    notes
        How the state was read, and whether the run left exact numbers or the cells' range.

    Examples
    --------
    >>> run = simulate("mPCA5-93-1", "1/2 1 0", steps=1)
    >>> run.cells.tolist(), run.unit
    ([[1, 2, 0], [1, 0, 2]], 2)
    """

    model: Model
    cells: Array = field(repr=False)
    unit: int
    every: int
    backend: str
    notes: tuple[str, ...]

    @property
    def exact(self) -> bool:
        """Whether the run was in exact numbers, and not in doubles."""
        return self.cells.dtype.kind != "f"

    @cached_property
    def states(self) -> tuple[tuple[Fraction | float, ...], ...]:
        """The rows as fractions; as floats, if the run was in doubles."""
        unit = Fraction(self.unit)
        return tuple(tuple(cell / unit for cell in row) for row in self.cells.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The run as a plain (time, space) array of floats."""
        try:
            return np.asarray(self.cells / self.unit, dtype or float)
        except OverflowError:
            raise LimitError("The cells grew past the limit of floats. Use `states`.") from None

    def plot(self, ax: "Axes | None" = None, *, title: str | None = None) -> "Axes":
        """Draw the space-time diagram, with a row for each state.

        Parameters
        ----------
        ax
            Matplotlib's axes to draw on; by default new ones.
        title
            By default the model's name; "" for none.

        Returns
        -------
        The axes.
        """
        from maxplus.pictures import plot_trajectory  # Matplotlib is slow to load

        return plot_trajectory(self, ax, title=title)

    def save_plot(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the space-time diagram.

        Parameters
        ----------
        path
            A file that ends in .pdf, .svg or .png.
        title
            By default the model's name, but none in a PDF; "" for none.
        """
        from maxplus.pictures import save_trajectory

        save_trajectory(self, path, title=title)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Each cell is text, such as "1/3"."""
        return {
            "states": _texts(self.cells, self.unit),
            "exact": self.exact,
            "backend": self.backend,
            "notes": list(self.notes),
        }

    def _blocks(self) -> Sequence[Block]:
        # As text it is the rows alone, which can be read back as a state.
        return [_Rows(self.cells, self.unit), Either(markdown=paragraphs(self.notes))]


@dataclass(frozen=True, eq=False)
class _Rows(Block):
    """States: all of them as text, and a corner of them in a notebook."""

    cells: Array
    unit: int

    def as_text(self) -> str:
        rows = _texts(self.cells, self.unit)
        width = max(max(map(len, row)) for row in rows)
        if width > _SHORT_CELL and width * self.cells.size > _MOST_PADDED:
            width = 0  # one long cell must not widen a million others
        return "\n".join(" ".join(cell.rjust(width) for cell in row) for row in rows)

    def as_markdown(self, escape: Escape) -> str:
        rows = _texts(self.cells[:_SHOWN_ROWS, :_SHOWN_CELLS], self.unit)
        if self.cells.shape[1] > _SHOWN_CELLS:
            rows = [[*row, r"\cdots"] for row in rows]
        columns = "c" * len(rows[0])
        if len(self.cells) > _SHOWN_ROWS:
            rows.append([r"\vdots"])
        body = r" \\ ".join(" & ".join(row) for row in rows)
        return Formula("", rf"\begin{{array}}{{{columns}}} {body} \end{{array}}").as_markdown(
            escape
        )


def simulate(
    model: ModelLike = None,
    state: StateLike = (),
    steps: int = 10,
    *,
    every: int = 1,
    backend: str = "auto",
    random: int | None = None,
    seed: int | None = None,
    rho1: Fraction | float | str | None = None,
    denominator: int | None = None,
    **overrides: Any,
) -> Trajectory:
    """Run one ring. In a step, each cell gains the flux from its left and loses that to its right.

    The run is exact, unless the flux has fractional coefficients and the run is long.

    Parameters
    ----------
    model
        A built-in model's name, a binary rule, a model file or a `Model`.
    state
        The first ring: text such as "110100" or "1 0 2/3", a file of such text, or a sequence.
    steps, every
        How many steps to run. The first state is kept, and each `every`-th after it.
    backend
        What runs the ring: "auto", "c" or "numpy".
    random
        In place of `state`, draw a ring of this many cells.
    seed, rho1, denominator
        For a random ring: its seed, 0 by default; the mean of its cells, half the capacity by
        default; and for real cells their denominator, 10 by default.
    **overrides
        Keys of the model, which replace its own or stand in for it.

    Returns
    -------
    The states that were kept.

    Examples
    --------
    >>> print(simulate("ECA184", "1100", steps=2))
    1 1 0 0
    1 0 1 0
    0 1 0 1
    >>> int(sum(simulate("ECA184", random=100, rho1=0.3, seed=1).states[-1]))
    30
    """
    loaded = Model.load(model, **overrides)
    require_range("steps", steps, 0, MAX_STEPS)
    require_range("every", every, 1, MAX_STEPS)
    steps, every = int(steps), int(every)  # a caller's NumPy integers could wrap
    if steps % every:
        raise InputError(f"steps is {steps}; give a multiple of every, which is {every}.")
    if random is None:
        start, notes = _given_state(loaded, state, seed=seed, rho1=rho1, denominator=denominator)
    elif isinstance(state, tuple) and not state:
        start, notes = random_ring(loaded.cells, random, seed or 0, rho1, denominator)
    else:
        raise InputError("Both a state and a random ring are asked for. Keep one.")
    if (steps // every + 1) * start.size > MAX_KEPT_CELLS:
        raise LimitError(
            f"The run would keep more than the limit of {MAX_KEPT_CELLS:,} cells. "
            f"Keep fewer states with {option('every')}."
        )
    orbit = follow(bounds_for_states(loaded), start, steps, every, backend)
    return Trajectory(loaded, orbit.cells, orbit.unit, every, orbit.backend, notes + orbit.notes)


def _given_state(model: Model, state: StateLike, **drawing: Any) -> tuple[Rings, tuple[str, ...]]:
    for name, value in drawing.items():
        if value is not None:
            raise InputError(
                f"{option(name)} is for a random ring. "
                f"Leave it out, or give {option('random', 'K')}."
            )
    ring, notes = read_ring(state, model.cells.capacity)
    require_cells(ring, model.cells)
    return ring, notes


def _texts(cells: Array, unit: int) -> list[list[str]]:
    text = cache(lambda cell: _cell_text(cell / Fraction(unit)))  # equal cells share one string
    return [list(map(text, row.tolist())) for row in cells]


def _cell_text(cell: Fraction | float) -> str:
    """Python may be set to refuse `str` for long integers, but never for decimals."""
    if isinstance(cell, float):
        return str(cell)
    above, below = Decimal(cell.numerator), Decimal(cell.denominator)
    return f"{above}" if below == 1 else f"{above}/{below}"
