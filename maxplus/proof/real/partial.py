"""What can be proved where the whole claim was not: bounds, and the diagram on coarse grids."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy

from maxplus.algebra.expressions import alternatives, is_formula
from maxplus.algebra.printing import diagram_text, to_text
from maxplus.errors import InputError
from maxplus.models.model import Model
from maxplus.proof.finite import prover as finite
from maxplus.proof.result import PartialResult, Proof
from maxplus.support.deadline import Deadline
from maxplus.support.progress import progress
from maxplus.support.results import Status

Attempt = Callable[[Model, Deadline], Proof]

_SHARE_FOR_A_BOUND = 1 / 4  # of the time left
_GRIDS = (2, 3)  # parts of the capacity. A finer grid takes far longer, so each has all the time


def with_partial_results(
    unknown: Proof, model: Model, deadline: Deadline, on_real_cells: Attempt
) -> Proof:
    """The outcome `unknown` with all that the time left proves; or a refutation found on the way.

    A cycle on a grid is one of real cells, so a grid's refutation is one of the claim.
    """
    results: list[PartialResult] = []
    refutations: list[Proof] = []
    with progress("Proving a part of the diagram", deadline.left) as advance:

        def is_proved(attempt: Attempt, share: float, **keys: str | Fraction) -> bool:
            if refutations or not (before := deadline.left):
                return False
            with suppress(InputError), deadline.within(share * before):
                weaker = Model.load(model, **keys)
                proof = attempt(weaker, deadline)
                advance(before - deadline.left)
                if proof.status is Status.REFUTED and weaker.grid is not None:
                    refutations.append(proof)
                if proof.certificate is not None:
                    text = diagram_text(weaker.written.diagram)
                    results.append(
                        PartialResult(text, weaker.grid, proof.certificate, proof.parameters)
                    )
                    return True
            return False

        for side, planes in _sides(model):
            if side is None or not is_proved(on_real_cells, _SHARE_FOR_A_BOUND, diagram=side):
                for plane in planes:
                    is_proved(on_real_cells, _SHARE_FOR_A_BOUND, diagram=plane)
        for parts in _GRIDS if model.has_values else ():
            is_proved(finite.certify, 1, grid=model.cells.capacity / parts)
    if refutations:
        return refutations[0]
    return replace(unknown, partial=tuple(results))


def _sides(model: Model) -> Iterator[tuple[str | None, list[str]]]:
    """Each bound that the diagram implies, and the weaker ones by its single planes.

    None stands for a bound that is the whole diagram. A diagram with `or` gives none.
    """
    comparisons, *others = alternatives(model.diagram)
    for left, sign, right in [] if others else comparisons:
        typed = to_text(model.written.diagram if is_formula(model.diagram) else right)
        for side, envelope in (("<=", sympy.Min), (">=", sympy.Max)):
            if sign in ("==", side):
                head, is_whole = f"{to_text(left)} {side} ", sign == side and len(comparisons) == 1
                planes = right.args if isinstance(right, envelope) else ()
                yield None if is_whole else head + typed, [head + to_text(x) for x in planes]
