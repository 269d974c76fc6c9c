"""The model, its file, its symmetries, and the built-in ones.

model       the one class that every job takes
laws        how it steps: a table, a flux or an update
cells       what a cell holds: 0 or 1, multiples of a grid, or real numbers
reading     from the keys that a user gives to those parts, with `parameters`
modelfile   the file, and the keys that a name stands for
symmetry    its conjugate and its reflection
listing     the built-in ones, as a result

The package is also the job of that name: `maxplus.models()` maps each built-in name to its `Model`.
"""

import sys
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maxplus.models.listing import BuiltInModels


class _CallableModels(ModuleType):
    def __call__(self) -> "BuiltInModels":
        from maxplus.models.listing import BuiltInModels  # it imports this package

        return BuiltInModels()


sys.modules[__name__].__class__ = _CallableModels
