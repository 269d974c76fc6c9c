"""Tables that list models with their diagrams, as stated. Nothing here tests a diagram."""

from collections.abc import Sequence
from dataclasses import replace
from zlib import crc32

from maxplus.algebra.expressions import Expr
from maxplus.algebra.printing import density_latex, diagram_latex, to_latex
from maxplus.checks.reduction import reduced_rule
from maxplus.codegen import latex
from maxplus.codegen.latex import LatexTable, Math
from maxplus.errors import InputError, command, option
from maxplus.models.model import Model
from maxplus.paper import statements
from maxplus.rules.rule import Rule

_MOST_ROWS_IN_A_FLOAT = 20


def diagrams(models: Sequence[Model]) -> LatexTable:
    """A row for each model, with its second density and diagram. With none, the paper's rules."""
    rows = [
        (_named(model), _second_density(model), _diagram(model))
        for model in models or statements.binary_rules()
    ]
    caption = "Fundamental diagrams." if models else "Fundamental diagrams of binary PCA5 rules."
    header = ("Rule", "Second density", "Fundamental diagram")
    return _summary("diagrams", caption, (0.18, 0.18, 0.64), header, rows, models)


def extensions(models: Sequence[Model]) -> LatexTable:
    """Extensions by the rule that they reduce to and by their diagram. With none, the paper's."""
    alike: dict[tuple[Rule, Expr], list[Model]] = {}
    caption = "Max-plus extensions and their fundamental diagrams."
    for model in models or statements.extensions():
        if model.law.binary_rule:
            raise InputError(
                f"{model.title} is a binary rule. List it with {command('tables', 'diagrams')}."
            )
        base = particle_rule_of(model)
        alike.setdefault((base, model.diagram), []).append(model)
        stated = model.published_as or model.rule
        if stated and stated.narrowed() != base.narrowed():
            remark = f"{model.title} is given for {stated.label}, and reduces to {base.label}."
            caption += " " + latex.escaped(remark)
    rows = [
        (base.label, ", ".join(map(_named, group)), _diagram(group[0]))
        for (base, _), group in alike.items()
    ]
    header = ("Base rule", "Extension", "Fundamental diagram")
    return _summary("extensions", caption, (0.18, 0.36, 0.46), header, rows, models)


def particle_rule_of(model: Model) -> Rule:
    """The binary rule that a model is or reduces to, whatever the model calls it."""
    rule = reduced_rule(model)
    if rule is None or rule.leaking_ring():
        raise InputError(
            f"{model.title} reduces to no particle rule, which this table needs. "
            f"{command('verify')} shows why."
        )
    return model.law.binary_rule or rule.narrowed()


def _named(model: Model) -> str:
    return model.title if model.grid is None else f"{model.title} ({model.cells.description})"


def _second_density(model: Model) -> str:
    if model.density is not None:
        return Math(f"r = {to_latex(model.written.density)}")
    return Math(density_latex(model.pattern)) if model.has_second_density else "none"


def _diagram(model: Model) -> Math:
    if model.diagram is None:
        raise InputError(
            f"{model.title} states no diagram. "
            f"Give one with {option('diagram')}, or in a model file."
        )
    return Math(diagram_latex(model.written.diagram, model.counted_pattern))


def _summary(
    kind: str,
    caption: str,
    shares: Sequence[float],
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    chosen: Sequence[Model],
) -> LatexTable:
    columns = "".join(map(latex.wrapping_column, shares))
    is_long = len(rows) > _MOST_ROWS_IN_A_FLOAT
    table = LatexTable(f"tab:{kind}", caption, columns, header, rows, long=is_long)
    if not chosen:
        return table
    # Several summaries of one kind may share a document, and so need labels of their own.
    mark = crc32(str([row[:2] for row in rows]).encode())
    return replace(table, label=f"{table.label}-{mark:08x}")
