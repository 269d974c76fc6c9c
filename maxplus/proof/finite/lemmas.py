"""The kinds of lemma, each saying that the diagram holds on every cycle among one set of rings.

In each, `rings` is that set as its smallest automaton, and `automaton` reads the same rings with
the states that the weights refer to. docs/proofs.md describes the JSON that they are written as.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from maxplus.proof.finite.automata import BLOCKED, Automaton, Integers
from maxplus.proof.finite.characteristics import Characteristic
from maxplus.proof.finite.claims import Coefficients, is_curved
from maxplus.proof.finite.curves import HAS_BLOCKS, Identity, Swap
from maxplus.proof.finite.defects import Defects
from maxplus.proof.finite.programs import Bound


@dataclass(frozen=True, eq=False)
class Phase:
    """Linear bounds give the diagram."""

    rings: Automaton
    automaton: Automaton
    bounds: list[Bound]


@dataclass(frozen=True, eq=False)
class CurvedPhase(Phase):
    """The bounds give the diagram together with a swap, identities, or both.

    The identities rest on the `lengths`, which bound the mean length of a block or of a gap.
    """

    swap: Swap | None
    identities: list[Identity]
    lengths: list[Bound]


@dataclass(frozen=True, eq=False)
class Narrowing:
    """The weights confine every cycle to one of the cases. The marks are those of the `defects`."""

    rings: Automaton
    automaton: Automaton
    marks: Integers
    weights: Integers
    cases: "list[Lemma]"
    defects: Defects | None


@dataclass(frozen=True, eq=False)
class Split:
    """A cycle belongs to one of the cases, or else a characteristic and bounds give the diagram.

    The weights first confine it to the `survivors`.
    """

    rings: Automaton
    automaton: Automaton
    weights: Integers
    survivors: Automaton
    characteristic: Characteristic
    bounds: list[Bound]
    cases: "list[Lemma]"


Lemma: TypeAlias = Phase | Narrowing | Split


def as_json(lemmas: Sequence[Lemma]) -> list[dict[str, Any]]:
    """The lemmas as a certificate lists them. Each must come after its cases."""
    return [_lemma_json(lemma, lemmas) for lemma in lemmas]


def _lemma_json(lemma: Lemma, lemmas: Sequence[Lemma]) -> dict[str, Any]:
    rows = [[None if state == BLOCKED else state for state in row] for row in lemma.automaton]
    if isinstance(lemma, CurvedPhase):
        remainders = [identity.remainder for identity in lemma.identities]
        return {
            "automaton": rows,
            "bounds": _bounds_json([*lemma.bounds, *lemma.lengths, *remainders]),
            "swap": lemma.swap and {**lemma.swap._asdict(), "offset": str(lemma.swap.offset)},
            "identities": list(map(_identity_json, lemma.identities)),
        }
    if isinstance(lemma, Phase):
        return {"automaton": rows, "bounds": _bounds_json(lemma.bounds)}
    weights = lemma.weights.reshape(-1, len(rows)).tolist()
    cases = sorted({lemmas.index(case) for case in lemma.cases})
    if isinstance(lemma, Narrowing):
        marks = lemma.marks.tolist()
        return {"automaton": rows, "marks": marks, "weights": weights, "cases": cases}
    line = lemma.characteristic
    return {
        "automaton": rows,
        "weights": weights,
        "characteristic": {
            "states": np.flatnonzero(line.states).tolist(),
            "speed": line.speed,
            "offset": str(line.offset),
            "lag": line.lag,
        },
        "bounds": _bounds_json(lemma.bounds),
        "cases": cases,
    }


def _identity_json(identity: Identity) -> dict[str, Any]:
    products = [(factor, *estimate.factors) for factor, estimate in identity.estimates]
    products.append((1, identity.remainder.planes[0], HAS_BLOCKS))
    return {
        "planes": list(map(_with_ratio, identity.planes)),
        "factors": identity.factors,
        "products": [[factor, *map(_with_ratio, planes)] for factor, *planes in products],
    }


def _with_ratio(plane: Coefficients) -> list[int]:
    return list(plane) if is_curved(plane) else [*plane, 0]


def _bounds_json(bounds: list[Bound]) -> list[dict[str, Any]]:
    return [
        {"planes": list(map(list, one.planes)), "factors": one.factors, "weights": one.weights}
        for one in bounds
    ]
