"""Writing one candidate of a search as a model file."""

from collections.abc import Sequence
from dataclasses import dataclass

from maxplus.errors import InputError, option, require_range
from maxplus.extensions.candidates import Candidate
from maxplus.extensions.problem import SOURCE
from maxplus.models.model import Model
from maxplus.models.symmetry import require_symmetry
from maxplus.support.files import PathLike, require_writable


@dataclass(frozen=True)
class Saving:
    """Which candidate to write, counted from 1; for which relative of the rule; and where."""

    path: PathLike
    pick: int
    relative: str | None

    def write(self, candidates: Sequence[Candidate]) -> None:
        require_range(option("pick"), self.pick, 1, len(candidates))
        chosen = candidates[self.pick - 1]
        model = chosen.relative(self.relative) if self.relative else chosen.model
        if chosen.caveats:  # a key that every release reads, and that a changed flux drops
            caveats = " ".join(f"Caveat: {caveat}." for caveat in chosen.caveats)
            model = Model.load(model, source=f"{SOURCE}. {caveats}")
        model.save(self.path)


def requested_saving(
    path: PathLike | None, pick: int | None, relative: str | None, count: int
) -> Saving | None:
    """What the options ask for. All that can be refused before a long search is refused here."""
    if path is None:
        if pick is not None or relative is not None:
            raise InputError(
                f"{option('pick')} and {option('relative')} choose what to save. "
                f"Add {option('save', 'FILE')}."
            )
        return None
    require_writable(path)
    if pick is not None:
        require_range(option("pick"), pick, 1, count)
    if relative is not None:
        require_symmetry(relative)
    return Saving(path, pick or 1, relative)
