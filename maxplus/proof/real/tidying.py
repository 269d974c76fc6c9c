"""Making a proof short enough to read: drop what it does not need, and simplify its conditions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from maxplus.errors import UndecidedError
from maxplus.proof.real.queries import Counterexample, Horizon, Queries
from maxplus.proof.real.statements import LocalStatement, Use, stating
from maxplus.proof.real.steps import (
    CharacteristicSplit,
    HeightComparison,
    Known,
    Premises,
    Split,
    Squeeze,
    Step,
)
from maxplus.support.deadline import Deadline

Steps = tuple[Step, ...]


def tidied(queries: Queries, steps: Sequence[Step]) -> Steps:
    """A proof of the same theorem, in which every step and every premise is needed."""
    pruned = _pruned(queries, tuple(steps), Known(), lightens=True)
    return _with_plain_conditions(queries, pruned, {})


def shortened(
    queries: Queries, steps: Sequence[Step], horizon: Horizon, patience: Deadline
) -> Steps:
    """The proof without each lemma that the later ones can do without, as far as time allows.

    The solver has already named the premises of these steps, but others may serve as well.
    """
    known = Known(tuple(extreme.bound for extreme in queries.definitions.extremes()))
    proof = _pruned(queries, tuple(steps), known, lightens=False)
    with suppress(UndecidedError):
        for lemma in proof:
            patience.require()
            if lemma in proof:
                others = _mended(queries, [x for x in proof if x != lemma], known, horizon)
                if others is not None and _is_proof(queries, others, known):
                    proof = _pruned(queries, others, known, lightens=False)
    return proof


def _mended(
    queries: Queries, steps: Sequence[Step], known: Known, horizon: Horizon
) -> Steps | None:
    """The steps, with other premises wherever they cite a fact that is no longer known."""
    mended = []
    for step in steps:
        if any(use.fact not in known.facts for use in step.premises.using):
            assert not isinstance(step, HeightComparison)
            outcome = queries.established(step, _relevant(queries, step, known), horizon)
            if outcome is None or isinstance(outcome, Counterexample):
                return None
            step = outcome
        if isinstance(step, Split):
            if (case := _mended(queries, step.case, step.within(known), horizon)) is None:
                return None
            step = replace(step, case=case)
        mended.append(step)
        known = step.after(known)
    return tuple(mended)


def _relevant(queries: Queries, step: Step, known: Known) -> list[LocalStatement]:
    """The known facts, less the bounds of extremes that the step has no use for."""
    cited = [use.fact for use in step.premises.using]
    idle = [x.bound for x in queries.definitions.extremes() if x.bound not in cited]
    return [fact for fact in known.facts if fact not in idle]


def _pruned(queries: Queries, steps: Steps, known: Known, lightens: bool) -> Steps:
    """Work from the last step back, so that what a step uses is settled before it is asked."""
    for position in reversed(range(len(steps))):
        earlier, step, later = steps[:position], steps[position], steps[position + 1 :]
        if _is_proof(queries, (*earlier, *later), known):
            steps = (*earlier, *later)
            continue
        if isinstance(step, Split):
            before = known
            for other in earlier:
                before = other.after(before)
            step = replace(step, case=_pruned(queries, step.case, step.within(before), lightens))
        steps = (*earlier, _with_fewest_premises(queries, step) if lightens else step, *later)
    return steps


def _is_proof(queries: Queries, steps: Sequence[Step], known: Known) -> bool:
    """Whether steps whose local claims hold still fit together, and give the diagram."""
    for step in steps:
        if any(use.fact not in known.facts for use in step.premises.using):
            return False
        if not _fits(queries, step, known):
            return False
        known = step.after(known)
    return queries.follows_on_average(queries.claim.diagram_statement(), known)


def _fits(queries: Queries, step: Step, known: Known) -> bool:
    """Whether the step has what it needs of the means."""
    if isinstance(step, Squeeze):
        return queries.follows_on_average(stating(step.low, ">=", step.high), known)
    if isinstance(step, Split):
        return _is_proof(queries, step.case, step.within(known))
    return True


def _with_fewest_premises(queries: Queries, step: Step) -> Step:
    while True:
        lighter = (replace(step, premises=premises) for premises in _lighter(step.premises))
        found = next(filter(queries.holds, lighter), None)
        if found is None:
            return step
        step = found


def _lighter(premises: Premises) -> Iterator[Premises]:
    """The premises with one fact less, or with one fact at a single time or point."""
    for position in range(len(premises.using)):
        yield replace(premises, using=premises.using[:position] + premises.using[position + 1 :])
    for position, use in enumerate(premises.using):
        for narrow in (Use(use.fact), use._replace(times=range(1))):
            if narrow != use:
                using = (*premises.using[:position], narrow, *premises.using[position + 1 :])
                yield replace(premises, using=using)


def _with_plain_conditions(
    queries: Queries, steps: Sequence[Step], renamed: dict[LocalStatement, LocalStatement]
) -> tuple[Step, ...]:
    """Write "q = y and q != x" as "y > x" or "y < x", where that is the same condition."""
    plain: list[Step] = []
    for step in steps:
        using = (use._replace(fact=renamed.get(use.fact, use.fact)) for use in step.premises.using)
        step = replace(step, premises=replace(step.premises, using=tuple(using)))
        if isinstance(step, CharacteristicSplit):
            condition = _plainest(queries, step.condition)
            case = _with_plain_conditions(queries, step.case, renamed)
            renamed = {**renamed, step.condition.negated(): condition.negated()}
            step = replace(step, condition=condition, case=case)
        plain.append(step)
    return tuple(plain)


def _plainest(queries: Queries, condition: LocalStatement) -> LocalStatement:
    if len(condition.relations()) == 2:
        form, other = (relation.right for relation in condition.relations())
        for plain in (stating(form, ">", other), stating(form, "<", other)):
            if queries.follows(plain, [condition]) and queries.follows(condition, [plain]):
                return plain
    return condition
