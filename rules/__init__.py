"""Binary particle automata: tables, fluxes, enumeration, symmetry, names and patterns.

`maxplus.rules` is also the name of a job, so the package can be called:
`maxplus.rules(neighbors=5)` gives the catalogue of all rules.
"""

import sys
from types import ModuleType

from maxplus.rules.enumeration import Catalogue, catalogue
from maxplus.rules.patterns import Pattern
from maxplus.rules.rule import Rule

__all__ = ["Catalogue", "Pattern", "Rule"]


class _CallablePackage(ModuleType):
    def __call__(self, neighbors: int = 5) -> Catalogue:
        return catalogue(neighbors)


sys.modules[__name__].__class__ = _CallablePackage
