"""A finished census, as text, as JSON and in a notebook."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from maxplus.algebra.printing import density_latex, diagram_latex
from maxplus.classification.entry import Entry
from maxplus.classification.settings import Settings
from maxplus.rules.patterns import Pattern
from maxplus.support.layout import (
    Block,
    Either,
    Formula,
    Paragraph,
    Phrase,
    Stack,
    Table,
    paragraphs,
)
from maxplus.support.results import Result, Status

_ROWS_IN_A_NOTEBOOK = 200


@dataclass(frozen=True)
class Census(Result):
    """What the census found for each rule.

    Attributes
    ----------
    groups
        An `Entry` for each rule, in the order asked for.
    settings
        Which rings were fitted, and which were held out.
    resumed
        How many entries were in the output folder already, and were taken as they stood.
    files
        The files that were written.

    Examples
    --------
    >>> import maxplus
    >>> found = maxplus.census("ECA184", exhaustive=8, samples=10, backend="numpy", workers=1)
    >>> found.counts["2d"], found.counts["proved"]
    (1, 0)
    """

    groups: tuple[Entry, ...] = field(repr=False)
    settings: Settings
    resumed: int = 0
    files: tuple[Path, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """How many groups there are of each kind, and how many formulas of each sort."""
        kinds = Counter(entry.kind for entry in self.groups)
        statuses = Counter(entry.status for entry in self.groups if entry.formula)
        standing = [entry for entry in self.groups if entry.status is not Status.REFUTED]
        return {
            "groups": len(self.groups),
            **{kind: kinds[kind] for kind in ("2d", "3d", "open")},
            "formulas": statuses[Status.SUPPORTED] + statuses[Status.PROVED],
            "proved": statuses[Status.PROVED],
            "refuted": statuses[Status.REFUTED],
            "curved": sum(entry.has_ratio for entry in standing),
            "branching": sum(entry.has_branches for entry in standing),
            "bounded": sum(entry.bounds is not None for entry in self.groups),
            "proved_open": sum(entry.defeated_up_to is not None for entry in self.groups),
        }

    @property
    def summary(self) -> str:
        """The counts, in a few sentences."""
        counts = self.counts
        theorems = {"bounded": "Groups with proved bounds", "proved_open": "Groups proved open"}
        return (
            f"Groups: {counts['groups']:,}, of which 2d: {counts['2d']:,}, 3d: {counts['3d']:,}, "
            f"open: {counts['open']:,}. Formulas: {counts['formulas']:,}, of which proved: "
            f"{counts['proved']:,}."
        ) + "".join(f" {name}: {counts[key]:,}." for key, name in theorems.items() if counts[key])

    @property
    def caveat(self) -> str:
        """What `supported` rests on."""
        return f"What is marked supported is evidence, not proof: it was {self.settings}."

    def to_json(self) -> dict[str, Any]:
        return {
            "groups": [entry.to_json() for entry in self.groups],
            "counts": self.counts,
            "settings": asdict(self.settings),
            "resumed": self.resumed,
            "files": [str(path) for path in self.files],
        }

    def _blocks(self) -> Sequence[Block]:
        header = ("name", "kind", "rho2", "status", "Q")
        rows = list(map(_row, self.groups))
        shortened = Stack(
            Table(header, rows[:_ROWS_IN_A_NOTEBOOK]),
            Paragraph(f"The first {_ROWS_IN_A_NOTEBOOK} are shown."),
        )
        table: Block = Table(header, rows)
        if len(rows) > _ROWS_IN_A_NOTEBOOK:
            table = Either(text=table, markdown=shortened)
        refuted = [entry for entry in self.groups if entry.status is Status.REFUTED]
        thin = [(entry.name, x.piece, x.place()) for entry in self.groups for x in entry.thin]
        return [
            table,
            Either(text=Table(("thin", "piece", "the known cycles need it only"), thin)),
            Either(text=_bounds(self.groups)),
            Either(text=_defeats(self.groups)),
            Stack(*(Paragraph(entry.message, label=entry.name) for entry in refuted)),
            paragraphs(self._closing_remarks()),
        ]

    def _closing_remarks(self) -> list[str]:
        remarks = [self.summary, self.caveat]
        if any(entry.thin for entry in self.groups):
            remarks.append("A point is given as (rho1, rho2, Q), or as (rho1, Q).")
        if self.counts["bounded"]:
            remarks.append(
                "The bounds are proved. They are compared with the cycles of up to "
                f"{self.settings.exhaustive} cells: at how many densities one lies on the bound, "
                "and the greatest gap in Q from the bound to the nearest cycle of equal density."
            )
        remarks += [
            f"{entry.name} has {'only rough' if entry.bounds else 'no'} bounds, since "
            f"{entry.bounds_limit}. The next run tries again."
            for entry in self.groups
            if entry.bounds_limit
        ]
        if self.resumed:
            remarks.append(
                f"Entries taken from an earlier run: {self.resumed:,}. To examine them again, "
                "choose another folder."
            )
        if self.files:
            remarks.append(f"Wrote {', '.join(map(str, self.files))}.")
        return remarks


def in_latex(entry: Entry) -> tuple[str, str]:
    """The second density and the formula, each empty where there is none."""
    pattern = Pattern(entry.pattern) if entry.pattern else None
    return (
        density_latex(pattern) if pattern else "",
        diagram_latex(entry.model.diagram, pattern) if entry.formula else "",
    )


def _row(entry: Entry) -> tuple[Phrase, ...]:
    density, formula = in_latex(entry)
    remarks = entry.remarks
    if entry.formula is None and entry.kind != "open":
        remarks.insert(0, "no formula found")
    remarks += dict.fromkeys(f"a piece holds just {x.shape}" for x in entry.thin)
    remarks += ["bounds proved"] * bool(entry.bounds) + ["proved open"] * bool(entry.defeated_up_to)
    finding: list[Phrase] = [Formula(entry.formula, formula)] if entry.formula else []
    if remarks:
        finding.append(f"{'  ' if finding else ''}({'; '.join(remarks)})")
    pattern = Formula(entry.pattern or "", density)
    return entry.name, entry.kind, pattern, str(entry.status), tuple(finding)


def _bounds(entries: Sequence[Entry]) -> Table:
    rows = []
    for entry in entries:
        if entry.bounds:
            lower, upper, lower_gap, upper_gap = entry.bounds
            for relation, gap in ((f"Q >= {lower}", lower_gap), (f"Q <= {upper}", upper_gap)):
                attained = f"{gap.attained} of {gap.densities}"
                rows.append((entry.name, attained, str(gap.greatest), relation))
    return Table(("bounded", "attained", "gap", "bound"), rows)


def _defeats(entries: Sequence[Entry]) -> Table:
    """For each open rule, two cycles with the same densities and different Q."""
    rows = [
        (entry.name, str(entry.candidate), *map(str, cycle.point), "".join(map(str, cycle.ring)))
        for entry in entries
        if entry.kind == "open"
        for cycle in entry.cycles()
    ]
    return Table(("open", "best", "rho1", "rho2", "Q", "a ring on the cycle"), rows)
