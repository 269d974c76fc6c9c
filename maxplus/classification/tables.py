"""A census as LaTeX: the diagrams, and the cycles that keep the other groups open."""

from maxplus.algebra.printing import density_latex
from maxplus.classification.entry import Entry
from maxplus.classification.report import Census, in_latex
from maxplus.codegen import latex
from maxplus.codegen.latex import LatexTable, Math
from maxplus.rules.patterns import Pattern


def document(census: Census) -> str:
    """A whole document, with a table each of single-valued diagrams, branches and open groups."""
    unsolved = [entry for entry in census.groups if entry.kind == "open"]
    single_valued = _diagrams(
        "tab:census",
        "Single-valued fundamental diagrams. " + latex.escaped(f"{census.summary} {census.caveat}"),
        [entry for entry in census.groups if entry.kind != "open"],
    )
    branching = _diagrams(
        "tab:census_branching",
        "Fundamental diagrams that branch. Each temporal cycle satisfies one of the equations, "
        "and the densities do not say which.",
        [entry for entry in unsolved if entry.formula],
    )
    defeats = LatexTable(
        "tab:census_open",
        "Open groups: no single pattern makes $Q$ single-valued. Each ring lies on a temporal "
        "cycle; under the best candidate, the two cycles share their densities and differ in $Q$.",
        _columns(0.14, 0.1, 0.49, 0.09, 0.09, 0.09),
        ("Rule", "Candidate", "Ring", r"$\rho_1$", r"$\rho_2$", "$Q$"),
        [row for entry in unsolved for row in _witness_rows(entry)],
        long=True,
        compact=True,
        lines=2,
    )
    tables = [table for table in (single_valued, branching, defeats) if table.rows]
    return latex.document("\n".join(map(latex.fragment, tables)))


def _diagrams(label: str, caption: str, entries: list[Entry]) -> LatexTable:
    return LatexTable(
        label,
        caption,
        _columns(0.14, 0.1, 0.59, 0.17),
        ("Rule", "Density", "Fundamental diagram", "Status"),
        list(map(_diagram_row, entries)),
        long=True,
        compact=True,
    )


def _columns(*shares: float) -> str:
    return "".join(map(latex.wrapping_column, shares))


def _diagram_row(entry: Entry) -> tuple[str, ...]:
    density, formula = in_latex(entry)
    return (
        entry.name,
        Math(density) if density else "none",
        Math(formula) if formula else "no formula found",
        "; ".join([entry.status, *entry.remarks]),
    )


def _witness_rows(entry: Entry) -> list[tuple[str, ...]]:
    leads = (entry.name, Math(density_latex(Pattern(str(entry.candidate))))), ("", "")
    return [
        (*lead, Math(r"\allowbreak".join(map(str, cycle.ring))), *map(Math, cycle.point))
        for lead, cycle in zip(leads, entry.cycles(), strict=True)
    ]
