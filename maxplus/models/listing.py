"""`models`: the built-in models, each with its flux or its diagram."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from maxplus.models.modelfile import built_in
from maxplus.support.layout import Block, Verbatim
from maxplus.support.results import Result

if TYPE_CHECKING:
    from maxplus.models.model import Model


class BuiltInModels(Result, Mapping[str, "Model"]):
    """A mapping from the name of each built-in model to that `Model`.

    Examples
    --------
    >>> import maxplus
    >>> maxplus.models()["burgers"].flux
    Min(M, b, L - c)
    """

    def __getitem__(self, name: str) -> "Model":
        from maxplus.models.model import Model  # it loads SymPy, which the list does not need

        return Model.load(built_in()[name]["name"])

    def __iter__(self) -> Iterator[str]:
        return iter(built_in())

    def __len__(self) -> int:
        return len(built_in())

    def __repr__(self) -> str:
        return f"BuiltInModels({', '.join(self)})"

    def to_json(self) -> dict[str, Any]:
        """`models`, with the keys of each one's file."""
        return {"models": deepcopy(list(built_in().values()))}

    def _blocks(self) -> Sequence[Block]:
        lines = []
        for name, keys in built_in().items():
            law = f"q = {keys['flux']}" if "flux" in keys else f"Q = {keys['diagram']}"
            lines.append(f"{name:<18}{law}")
        return [Verbatim("\n".join(lines))]
