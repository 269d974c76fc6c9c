"""Every check that applies to a model: the symbolic ones, then the search of its diagram."""

from collections.abc import Mapping

from maxplus.algebra.printing import to_text
from maxplus.checks.conservation import check_conservation, flux_shift
from maxplus.checks.invariance import check_invariance
from maxplus.checks.outcomes import check_outcomes, outcome_rules
from maxplus.checks.pattern import check_pattern
from maxplus.checks.reduction import check_reduction, reduced_rule
from maxplus.diagrams.counterexamples.options import SearchOptions
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.diagrams.phrases import way_to_a_formula
from maxplus.errors import command
from maxplus.models.model import Model
from maxplus.rules.rule import DEFAULT_NEIGHBORS
from maxplus.support.results import Check, Status

_NEEDS_VALUES = Check(Status.UNKNOWN, "not tested: it needs a value for each parameter")
_NO_EXACT_POINTS = Check(
    Status.UNKNOWN, "not tested: with chance a run only estimates a point, which decides nothing"
)


def check_model(model: Model, options: SearchOptions) -> dict[str, Check]:
    """The checks that `verify` reports, short of a proof of the diagram.

    Parameters
    ----------
    model
        A check that needs a value for each parameter is `unknown` without them.
    options
        How far to search for a counterexample, and the time limit of each query to the solver.

    Returns
    -------
    By name and in this order, those that apply of "reduction", "conservation", "invariance",
    "pattern" and "diagram".

    Examples
    --------
    >>> list(check_model(Model(flux="min(b, 1 - c)"), SearchOptions()))
    ['reduction', 'conservation', 'invariance']
    """
    checks: dict[str, Check] = {}
    if _has_reduction_to_check(model):
        reduction = check_outcomes if model.chance else check_reduction
        checks["reduction"] = reduction(model) if model.has_values else _NEEDS_VALUES
    checks["conservation"] = check_conservation(model, options.seconds)
    checks["invariance"] = check_invariance(model, options.seconds)
    if model.pattern:
        checks["pattern"] = check_pattern(model) if model.has_values else _NEEDS_VALUES
    if model.chance:
        checks |= {} if model.diagram is None else {"diagram": _NO_EXACT_POINTS}
    elif model.diagram is not None or model.has_second_density:
        checks["diagram"] = search_diagram(model, options) if model.has_values else _NEEDS_VALUES
    return checks


def _has_reduction_to_check(model: Model) -> bool:
    """A family or a model on a grid need not reduce to a binary rule, unless it claims one."""
    if model.rule:
        return True
    if model.parameters or model.law.memory or model.capacity != 1 or model.grid is not None:
        if model.chance and model.has_values:
            return all(rule for _, rule in outcome_rules(model))
        return model.has_values and reduced_rule(model) is not None
    return True


def notes_on(model: Model, checks: Mapping[str, Check]) -> tuple[str, ...]:
    """How the model was read, and why a check is missing from `checks`; a sentence each."""
    notes, law = list(model.readings), model.law
    if law.neighbors != DEFAULT_NEIGHBORS and not law.binary_rule:
        meanings = []
        for offset, cell in enumerate(law.window, start=-law.left):
            meanings.append(f"{cell} = u[j{offset:+}]" if offset else f"{cell} = u[j]")
        notes.append(f"The neighborhood has {law.neighbors} cells: {', '.join(meanings)}.")
    if (shift := flux_shift(model)) != 0:
        notes.append(
            f"The flux is {to_text(shift)} on empty cells, where a rule's own flux is 0. "
            f"The steps are the same, and Q is shifted by the constant {to_text(shift)}."
        )
    if law.memory:
        notes.append(
            "The law looks one step back, so each claim is about runs from two equal rows."
        )
    elif "reduction" not in checks and model.has_values:
        notes.append("With these values it reduces to no binary rule, and it claims none.")
    if model.chance:
        notes.append(
            f"With chance, {command('stationary')} gives exact steady states, and "
            f"{command('prove')} their weights."
        )
    elif "diagram" not in checks:
        notes.append("To test a diagram as well, give a density, a pattern or a diagram.")
    notes += way_to_a_formula(model)
    return tuple(notes)
