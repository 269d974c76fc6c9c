"""Means over the ring, (1/K) Σ r_j and #110/K. Each is read as the local function under it.

That is right only in sums and multiples, since a minimum of means is not the mean of the minimum.
So each mean carries a symbol of its own as a tracer, and none may end up inside a max or a min.
"""

import re
from dataclasses import dataclass, field

import sympy

from maxplus.algebra import written
from maxplus.algebra.expressions import Expr
from maxplus.algebra.written import Written
from maxplus.notation.source import Source
from maxplus.notation.tokens import bare
from maxplus.notation.tree import Mean, Tree

# A sum's limits as lower^upper, without LaTeX's marks, for a ring of K cells.
_WHOLE_RING = re.compile(
    r"""(\w | \w(in|∈)Z(_K|/KZ) | 1(leq?|≤)\w(leq?|≤)K | 0(leq?|≤)\w<K)? \^
      | ([^\W\d] | (\w=)?1)? \^K | (\w=)?0 \^K-1""",
    re.VERBOSE,
)


@dataclass
class Means:
    """The means that a text has taken so far."""

    source: Source
    tracers: dict[Expr, Tree] = field(default_factory=dict)

    def traced(self, local: Written, node: Tree) -> Written:
        """The value that stands for the mean of this local function."""
        tracer = sympy.Dummy()
        self.tracers[tracer] = node
        return written.total([local, written.symbol(tracer)])

    def require_whole_ring(self, mean: Mean, time: str | None) -> None:
        """Refuse a sum whose limits are not those of the ring by whose size it is divided."""
        size = re.findall("[KLN]", mean.text)[0]
        limits = dict(re.findall(r"([_^])\s*(\{[^{}]*\}|\w)", mean.text))
        typed = bare(f"{limits.get('_', '')}^{limits.get('^', '')}")
        if time and re.match(rf"{time}\b", typed):
            raise self.source.error(mean.start, "this is a mean over time. Sum over the sites.")
        if not _WHOLE_RING.fullmatch(typed.translate({ord("K"): size, ord(size): "K"})):
            message = f"a mean is over the whole ring. Let the sum run from 1 to {size}."
            raise self.source.error(mean.start, message)

    def local_function(self, value: Written) -> Written:
        """The function whose mean is this value."""
        for coefficient, atom in value.terms:
            if atom.expr in self.tracers:
                tracer = written.scaled(-coefficient, written.symbol(atom.expr))
                value = written.total([value, tracer])
        inside = value.expr.free_symbols
        for tracer, node in self.tracers.items():
            if tracer in inside:
                message = (
                    "a max or min of totals over the ring is no mean of a local function. "
                    "Put the sum outside it, or put the max or min in the diagram."
                )
                raise self.source.error(node.start, message)
        return value
