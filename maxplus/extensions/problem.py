"""What there is to extend: a binary rule, and perhaps a pattern and a diagram to keep."""

from dataclasses import dataclass

from maxplus.algebra.domain import Domain
from maxplus.algebra.expressions import CELLS, RHO1, RHO2, Expr, on_cells
from maxplus.algebra.simplification import shortened
from maxplus.checks.conservation import flux_shift
from maxplus.checks.reduction import reduced_rule
from maxplus.classification.examination import examine, examine_with
from maxplus.classification.settings import Settings
from maxplus.diagrams.survey import survey_small_rings
from maxplus.errors import InputError, command, option
from maxplus.heights.tabulated import form_of_rule
from maxplus.models.model import Model
from maxplus.models.symmetry import has_relative, relative, with_flow_subtracted
from maxplus.rules.patterns import OddRuns, Words
from maxplus.rules.rule import SYMMETRIES, Rule
from maxplus.support.results import Check

SOURCE = "maxplus"
_BINARY_CELLS = 12  # the diagram is first tried on all binary rings up to this size
_CENSUS = Settings(exhaustive=16, samples=2_000)  # lighter than a census: more tests will follow


@dataclass(frozen=True)
class Problem:
    """A binary rule whose diagram is to be carried over to real cells.

    Attributes
    ----------
    model
        The rule with its diagram, and with the pattern that the diagram's ρ₂ counts.
    notes
        Where the diagram came from, or why there is none.
    refutation
        A binary ring on which the diagram fails already.
    """

    model: Model
    notes: tuple[str, ...] = ()
    refutation: Check | None = None

    @property
    def rule(self) -> Rule:
        assert self.model.rule
        return self.model.rule

    @property
    def words(self) -> Words | None:
        """The pattern, if a local density can count it."""
        pattern = self.model.pattern
        return pattern if isinstance(pattern, Words) else None

    @property
    def flux_width(self) -> int:
        """How many cells a flux reads."""
        return self.model.neighbors - 1

    @property
    def density_width(self) -> int:
        """How many cells a density may read."""
        return max(self.flux_width, self.words.width if self.words else 0)

    @property
    def obstacle(self) -> str | None:
        """Why no extension can keep the diagram, if that is plain before any search."""
        if self.refutation is not None:
            return "The diagram fails on binary rings already, so no extension can keep it."
        if isinstance(self.model.pattern, OddRuns):
            return "No local density counts the odd runs, so the diagram cannot be carried over."
        return None

    @property
    def has_diagram_to_keep(self) -> bool:
        return self.model.diagram is not None and self.obstacle is None

    def extension(self, flux: Expr, density: Expr) -> Model:
        """The model that claims to keep the diagram. With no pattern, the density is left out."""
        return Model(
            source=SOURCE,
            rule=self.rule,
            neighbors=self.model.neighbors,
            flux=flux,
            density=density if self.words else None,
            pattern=self.words,
            diagram=self.model.written.diagram,
        )

    def bare_extension(self, flux: Expr) -> Model:
        """The model that claims only to reduce to the rule."""
        return Model(source=SOURCE, rule=self.rule, neighbors=self.model.neighbors, flux=flux)


def problem_of(model: Model) -> Problem:
    """The problem that a model poses. Its formulas for real cells, if it has any, play no part."""
    model.require_no_memory(command("extend"))
    model.require_no_chance(command("extend"))
    if model.parameters or model.capacity != 1:
        raise InputError(
            f"{model.title} has a capacity or parameters, and extend searches for cells in [0, 1] "
            "with none. Name the binary rule to extend."
        )
    if model.grid not in (None, 1):
        raise InputError(
            f"{model.title} has the grid {model.grid}, and extend searches for real cells. "
            f"Add {option('grid', 'none')}, or name the binary rule to extend."
        )
    rule = model.rule or reduced_rule(model)
    if rule is None:
        raise InputError(
            "The model reduces to no binary rule, so there is none to extend. "
            f"{command('verify')} shows where; name a rule instead."
        )
    if model.diagram is None:
        return _with_built_in_diagram(Problem(Model(rule=rule, pattern=model.pattern)))
    if model.diagram.has(RHO2) and model.pattern is None:
        raise InputError("The diagram uses rho2. Give the pattern that its density is to count.")
    diagram = model.written.diagram
    if shift := flux_shift(model):  # the fluxes sought are 0 on empty cells
        diagram = with_flow_subtracted(with_flow_subtracted(model.diagram, shift), 0)
    pattern = model.pattern if model.diagram.has(RHO2) else None
    return _tested(Model(rule=rule, pattern=pattern, diagram=diagram))


def with_found_diagram(problem: Problem, backend: str) -> Problem:
    """Give a problem that has no diagram the one of its monotone form, or else the census's."""
    rule = problem.rule
    if form := form_of_rule(rule):
        uniform_flow = on_cells(form.flux(), [RHO1] * len(CELLS))
        diagram, _ = shortened(uniform_flow, Domain([RHO1]))
        note = "The rule is monotone in heights, so its diagram is the flux of a uniform ring."
        return _tested(Model(rule=rule, diagram=diagram), note)
    if problem.model.pattern is None:
        entry = examine(rule, _CENSUS, backend)
    else:
        entry = examine_with(rule, problem.model.pattern, _CENSUS, backend)
    if entry.formula is None:
        note = (
            f"The census's method found no diagram: {entry.message}. "
            f"If you know one, give it with {option('pattern')} and {option('diagram')}."
        )
        return Problem(problem.model, (note,))
    return _tested(entry.model, f"The diagram was fitted by the census's method: {entry.message}.")


def _with_built_in_diagram(problem: Problem) -> Problem:
    """Take the diagram of a built-in binary rule in the same group, if one fits the pattern."""
    wanted = problem.model.pattern
    for symmetry in ("", *SYMMETRIES):
        known = Model.load(problem.rule.relative(symmetry))
        if known.diagram is None or not has_relative(known, symmetry):
            continue
        image = relative(known, symmetry) if symmetry else known
        if wanted is None or (image.pattern and image.pattern.counts_like(wanted)):
            way = f", under the {SYMMETRIES[symmetry]}" if symmetry else ""
            return _tested(image, f"The diagram is that of {known.title}{way}.")
    note = (
        f"The model has no diagram to keep. Give one with {option('pattern')} and "
        f"{option('diagram')}, or add {option('prove', True)}, which looks for one."
    )
    return Problem(problem.model, (note,))


def _tested(model: Model, *notes: str) -> Problem:
    """The problem, once its diagram has been tried on the small binary rings."""
    if isinstance(model.pattern, OddRuns):  # no extension will claim it
        return Problem(model, notes)
    survey = survey_small_rings(model, _BINARY_CELLS, backend="numpy", threads=1)
    return Problem(model, notes, survey.counterexample)
