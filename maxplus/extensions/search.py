"""One search for extensions, stage by stage, and what it has to show however it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from maxplus.errors import LostWorkerError, UndecidedError, option
from maxplus.extensions.candidates import Candidate, Extent
from maxplus.extensions.deriving import Derivation
from maxplus.extensions.enumerating import ENOUGH, Enumeration
from maxplus.extensions.listing import LONGEST_DENSITY
from maxplus.extensions.problem import Problem, with_found_diagram
from maxplus.extensions.shortlist import Judge, Shortlist
from maxplus.extensions.sieve import Sieve
from maxplus.extensions.workers import Workers


@dataclass(frozen=True)
class Limits:
    """When to stop: after `count` pairs, fluxes of length `longest`, or `seconds`."""

    count: int
    longest: int
    seconds: float


@dataclass(frozen=True)
class Findings:
    """What a search has to show. `candidates` is never empty, and `error` is a lost worker's."""

    problem: Problem
    candidates: tuple[Candidate, ...]
    extent: Extent
    notes: tuple[str, ...]
    error: str | None


def find_supported(problem: Problem, limits: Limits, workers: Workers, assess: Judge) -> Findings:
    """Enumerate pairs, shortest first, and list those that no ring refutes."""
    search = _Search(problem, limits, workers, Shortlist(workers, assess, None))
    return search.findings_of(search.enumerate)


def find_proved(
    problem: Problem, limits: Limits, workers: Workers, assess: Judge, prove: Judge, backend: str
) -> Findings:
    """Derive pairs from the diagram and prove them. Enumerate only if none of them is proved."""
    search = _Search(problem, limits, workers, Shortlist(workers, assess, prove))

    def stages() -> str:
        if problem.model.diagram is None:
            (found,) = workers.run(partial(with_found_diagram, backend=backend), [problem])
            search.pose(found)
        return search.derive() or search.enumerate()

    return search.findings_of(stages)


class _Search:
    """The stages, each of which says why the search ends with it, and what they have in common."""

    def __init__(
        self, problem: Problem, limits: Limits, workers: Workers, shortlist: Shortlist
    ) -> None:
        self._limits = limits
        self._workers = workers
        self._shortlist = shortlist
        self.pose(problem)

    def pose(self, problem: Problem) -> None:
        """Take this as the problem for the stages to come."""
        sieve = Sieve(problem, self._workers)
        self._problem = problem
        self._derivation = Derivation(problem, sieve, self._shortlist, self._workers)
        self._enumeration = Enumeration(problem, sieve, self._shortlist, self._workers)

    def derive(self) -> str | None:
        if self._problem.has_diagram_to_keep:
            self._derivation.run(self._limits.count)
        if self._derivation.proved:
            return "it had found a proof"
        return ENOUGH if self._shortlist.kept >= self._limits.count else None

    def enumerate(self) -> str:
        return self._enumeration.run(self._limits.count, self._limits.longest)

    def findings_of(self, stages: Callable[[], str]) -> Findings:
        """Run the stages. If the time runs out or a worker is lost, keep what they had found."""
        try:
            return self._findings(stages())
        except LostWorkerError as lost:
            error = str(lost.keeping("The candidates found until then are listed."))
            return self._findings("a worker or the scheduler was lost", error=error)
        except UndecidedError:
            advice = (
                f"To go further, raise {option('seconds')} or, to verify faster, "
                f"lower {option('samples')}."
            )
            limit = f"the time limit of {self._limits.seconds:g} s was reached"
            return self._findings(limit, advice)

    def _findings(self, stopped: str, *advice: str, error: str | None = None) -> Findings:
        problem, enumeration = self._problem, self._enumeration
        found = self._shortlist.candidates
        listed = found or [self._shortlist.latest(enumeration.fallback.candidate)]

        notes = [*problem.notes, *advice]
        if problem.model.diagram is not None and not any(x.keeps_diagram for x in listed):
            notes.append(
                problem.obstacle
                or "No pair was found to keep the diagram. That leaves open whether one exists."
            )
        if not found and not enumeration.fallback.has_short_flux:
            notes.append("No short flux tried keeps [0, 1], so this is the Lovász extension.")

        extent = Extent(
            complete_length=enumeration.complete_length,
            fluxes=enumeration.tried,
            densities=len(enumeration.densities) if problem.words else 0,
            density_length=LONGEST_DENSITY,
            stopped=stopped,
            derived=self._derivation.derived,
        )
        return Findings(problem, tuple(listed), extent, tuple(notes), error)
