"""Carrying a stored proof over to a claim about the same flux and density, up to symmetry.

A stored proof is about any capacity L. The claim's flux may differ from it by a constant, and its
density by anything that changes the mean in a known way. The match is only made on samples. What
comes out is a certificate for the claim itself, so a wrong match or a wrong diagram ends in the
checker's rejection.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.resources import files
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np
import sympy

from maxplus.algebra.entries import EntryIndex, entry
from maxplus.algebra.expressions import CELLS, Expr, on_cells, rational, substitute
from maxplus.algebra.printing import to_text
from maxplus.notation.parser import parse
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.local_forms import density_through
from maxplus.proof.real.samples import TOLERANCE, SampledRuns
from maxplus.proof.real.statements import anchored, stating
from maxplus.proof.real.steps import Average, Step
from maxplus.proof.real.writing import certificate_of, formula_text, renamed, with_formulas
from maxplus.rules.windows import cells_left

_ENTRY = re.compile(r"(\w+)\[(-?\d+),(-?\d+)\]")
_CAPACITY = re.compile(r"(?:(\d+)\*)?\bL\b")
_SIDE = re.compile(r"\b(left|right)\b")
_CONJUGATED = (
    " The words are about the holes: what a cell is said to hold is the room that is left in it, "
    "and what it is said to send is a flow of room."
)
_SHIFTS = range(-2 * len(CELLS), len(CELLS))


@dataclass(frozen=True)
class _Symmetry:
    """Whether full and empty are exchanged, and whether the ring is mirrored in the bond at 0."""

    conjugates: bool
    reflects: bool

    @property
    def direction(self) -> int:
        return -1 if self.reflects else 1

    @property
    def flux_sign(self) -> int:
        return -self.direction if self.conjugates else self.direction

    def cell_site(self, site: int) -> int:
        return -1 - site if self.reflects else site

    def applied(self, text: str, first_site: int, capacity: Expr) -> Expr:
        """A stored formula whose cell `a` is at this site, in the claim's own cells."""
        cells = [entry("u", 0, self.cell_site(first_site + k)) for k in range(len(CELLS))]
        images = [capacity - cell for cell in cells] if self.conjugates else cells
        return on_cells(_with_capacity(text, capacity), images)


@dataclass(frozen=True)
class _Translation:
    """How the entries of a stored proof read in the claim's own."""

    symmetry: _Symmetry
    capacity: Expr
    flux_shift: Expr
    """The claim's flux, less the stored one with its sign."""
    density: EntryIndex
    """The entry of the new proof that stands for the stored r[0, 0]."""

    def of_part(self, part: Any) -> Any:
        """A definition, a step, or a list of those."""
        if isinstance(part, list):
            return [self.of_part(inner) for inner in part]
        new = self.of_own_keys(part)
        direction = self.symmetry.direction
        if "using" in part:
            new["using"] = [
                use | {"sites": sorted(direction * site for site in use["sites"])}
                for use in part["using"]
            ]
        if "case" in part:
            new |= {"speed": direction * part["speed"], "case": self.of_part(part["case"])}
        if "offset" in part:
            offset = _with_capacity(part["offset"], self.capacity)
            if self.symmetry.conjugates:
                offset += part["speed"] * self.capacity
            new["offset"] = to_text(self.flux_shift + self.symmetry.flux_sign * offset)
        if part["kind"] == "spread" and self.symmetry.reflects:
            new["side"] = "right" if part["side"] == "left" else "left"
        return new

    def of_own_keys(self, part: dict[str, Any]) -> dict[str, Any]:
        """The formulas and the words of a definition or a step."""
        new = with_formulas(
            part, lambda x: _ENTRY.sub(self._entry, _CAPACITY.sub(self._capacity, x))
        )
        if self.symmetry.reflects and "meaning" in new:
            new["meaning"] = _SIDE.sub(
                lambda x: "left" if x[0] == "right" else "right", new["meaning"]
            )
        return new

    def _capacity(self, match: re.Match[str]) -> str:
        return to_text(int(match[1] or 1) * self.capacity)

    def _entry(self, match: re.Match[str]) -> str:
        name, time, site = match[1], int(match[2]), int(match[3])
        moved = self.symmetry.direction * site
        if name == "u":
            cell = entry("u", time, self.symmetry.cell_site(site))
            value = self.capacity - cell if self.symmetry.conjugates else cell
        elif name == "q":
            value = self.symmetry.flux_sign * (entry("q", time, moved) - self.flux_shift)
        elif name == "r":
            value = entry(self.density.name, time, self.density.site + moved)
        else:
            value = entry(name, time, moved)
        return formula_text(value) if value.is_Symbol else f"({formula_text(value)})"


def adapted_certificates(samples: SampledRuns) -> Iterator[dict[str, Any]]:
    """The stored proofs that seem to be about this claim's flux and density, restated for it."""
    claim = samples.claim
    if claim.density is None:
        return
    for stored, choices in product(_stored(), product((False, True), repeat=2)):
        symmetry = _Symmetry(*choices)
        flux_shift = _flux_shift(stored["model"], symmetry, claim, samples)
        if flux_shift is None:
            continue
        density = symmetry.applied(stored["model"]["density"], 0, claim.capacity)
        if (bridge := _bridge(density, samples)) is None:
            continue
        translation = _Translation(symmetry, claim.capacity, flux_shift, bridge.density)
        certificate = certificate_of(claim, samples.definitions, bridge.steps)
        # The claim's parameters, and the definitions of the bridge, may have the stored names.
        taken = {
            *certificate["model"]["parameters"],
            *(x["name"] for x in certificate["definitions"]),
        }
        names = {
            name: next(f"{name}{k}" for k in count(1) if f"{name}{k}" not in taken)
            for name in taken & {definition["name"] for definition in stored["definitions"]}
        }
        for key in ("definitions", "steps"):
            certificate[key] += translation.of_part(renamed(stored[key], names))
        plan = translation.of_own_keys(renamed({"meaning": stored["meaning"]}, names))["meaning"]
        plan += _CONJUGATED if symmetry.conjugates else ""
        yield certificate | {"format": stored["format"], "meaning": plan}


@cache
def _stored() -> list[dict[str, Any]]:
    found = sorted(files("maxplus.proof.real.stored").iterdir(), key=lambda file: file.name)
    return [json.loads(file.read_text("utf-8")) for file in found if file.name.endswith(".json")]


def _with_capacity(text: str, capacity: Expr) -> Expr:
    return substitute(parse(text, parameters=["L"]), {sympy.Symbol("L"): capacity})


def _flux_shift(
    model: dict[str, Any], symmetry: _Symmetry, claim: Conjecture, samples: SampledRuns
) -> Expr | None:
    """The multiple of the capacity by which the claim's flux exceeds the stored one, if any."""
    flux = symmetry.applied(model["flux"], -cells_left(model["neighbors"]), claim.capacity)
    shares = samples.shares(entry("q") - symmetry.flux_sign * flux)
    if not np.ptp(shares) <= TOLERANCE:
        return None
    return rational(Fraction(shares[0]).limit_denominator(1000)) * claim.capacity


class _Bridge(NamedTuple):
    """The opening of a proof, which ties the claim's density to the stored one."""

    density: EntryIndex
    steps: list[Step]


def _bridge(density: Expr, samples: SampledRuns) -> _Bridge | None:
    for site in _SHIFTS:
        if np.abs(samples.shares(entry("r", 0, site) - density)).max() <= TOLERANCE:
            return _Bridge(EntryIndex("r", 0, site), [])
    function, _, first = anchored(density)
    stored = samples.definitions.add(
        Definition("R", function, meaning="another form of the density")
    )
    form = density_through(stored, samples)
    if form is None:
        return None
    return _Bridge(EntryIndex(stored.name, 0, first), [Average(stating(entry("r"), "==", form))])
