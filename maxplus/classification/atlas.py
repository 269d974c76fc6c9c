"""A census as a LaTeX atlas: for each rule its flux, its theorem and status, and its picture."""

from collections.abc import Sequence
from typing import Any

from maxplus.algebra.expressions import alternatives
from maxplus.algebra.printing import density_latex, to_latex
from maxplus.classification.entry import Entry
from maxplus.classification.report import Census
from maxplus.codegen import latex
from maxplus.codegen.latex import LatexTable, Math
from maxplus.codegen.rendering import render
from maxplus.notation.parser import parse
from maxplus.rules.patterns import Pattern

PICTURES = "diagrams.pdf"
"""The file beside the atlas, with a page for each rule."""


def document(census: Census, pictured: int, ring_size: int) -> str:
    """A whole document. The first `pictured` rules have pictures, of rings up to `ring_size`."""
    plates: dict[str, list[dict[str, Any]]] = {"2d": [], "3d": [], "open": []}
    for page, entry in enumerate(census.groups, start=1):
        plates[entry.kind].append({**_plate(entry), "page": page if page <= pictured else None})
    unsolved = [entry for entry in census.groups if entry.kind == "open"]
    body = render(
        "atlas.tex.jinja",
        plates=plates,
        counts=census.counts,
        caveat=latex.escaped(census.caveat),
        widths=sorted({entry.rule.neighbors for entry in census.groups}),
        exhaustive=census.settings.exhaustive,
        ring_size=ring_size,
        pictures=PICTURES,
        defeats=latex.fragment(_defeats(unsolved)) if unsolved else "",
    )
    return latex.document(body, ["graphicx"])


def _plate(entry: Entry) -> dict[str, Any]:
    pattern = Pattern(entry.pattern) if entry.pattern else None

    def formula(expr: Any) -> str:
        return to_latex(expr, pattern=pattern).replace(r",\,", r",\,\allowbreak ")

    branches = alternatives(entry.model.diagram) if entry.formula else []
    bounds = entry.bounds
    return {
        "entry": entry,
        "name": latex.escaped(entry.name),
        "number": latex.escaped(str(entry.rule.number)),
        "flux": latex.digits(entry.rule.flux).replace(r"\,", r"\,\allowbreak "),
        "density": density_latex(pattern),
        "branches": [formula(equation.right) for (equation,) in branches],
        "thin": [(formula(parse(x.piece)), x.place("$")) for x in entry.thin],
        "bounds": bounds and [formula(parse(x)) for x in (bounds.lower, bounds.upper)],
    }


def _defeats(unsolved: Sequence[Entry]) -> LatexTable:
    return LatexTable(
        "tab:census_open",
        "For each open group, two rings on temporal cycles. Under the pattern that comes nearest "
        "to fixing $Q$, the cycles share their densities and differ in $Q$.",
        "".join(map(latex.wrapping_column, (0.14, 0.1, 0.49, 0.09, 0.09, 0.09))),
        ("Rule", "Candidate", "Ring", r"$\rho_1$", r"$\rho_2$", "$Q$"),
        [row for entry in unsolved for row in _witness_rows(entry)],
        long=True,
        compact=True,
        lines=2,
    )


def _witness_rows(entry: Entry) -> list[tuple[str, ...]]:
    leads = (entry.name, Math(density_latex(Pattern(str(entry.candidate))))), ("", "")
    return [
        (*lead, Math(r"\allowbreak".join(map(str, cycle.ring))), *map(Math, cycle.point))
        for lead, cycle in zip(leads, entry.cycles(), strict=True)
    ]
