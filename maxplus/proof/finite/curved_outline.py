"""The proof of a curved diagram in words: a plan, and then lemmas with names."""

from typing import NamedTuple

from maxplus.algebra.expressions import CELLS, FLOW, RHO1, RHO2, rational
from maxplus.algebra.printing import to_latex, to_text
from maxplus.proof.finite import automata
from maxplus.proof.finite.claims import RATIO, Coefficients, opposite
from maxplus.proof.finite.curves import Estimate, Identity, Length, Swap
from maxplus.proof.finite.lemmas import CurvedPhase, Lemma, Phase
from maxplus.proof.finite.outline import Narrator, Step
from maxplus.proof.finite.phrases import Text, cells, formula, joined, phrase, relation, shown
from maxplus.proof.finite.search import Search
from maxplus.proof.finite.system import System
from maxplus.support.wording import counted, listed


class NamedLemma(NamedTuple):
    """What a lemma says, and the steps of its proof."""

    name: str
    statement: Text
    steps: list[Step]


class Account(NamedTuple):
    """A whole proof. Its lemmas are numbered from 1."""

    plan: Text
    lemmas: list[NamedLemma]
    conclusion: Text

    def steps(self) -> list[Step]:
        """The same as one nested list."""
        steps = [Step(0, phrase("Plan. {}", self.plan))]
        for number, lemma in enumerate(self.lemmas, start=1):
            steps.append(Step(0, phrase(f"Lemma {number} ({lemma.name}). {{}}", lemma.statement)))
            steps += [step._replace(depth=step.depth + 1) for step in lemma.steps]
        return [*steps, Step(0, self.conclusion)]


def account_of(search: Search, theorem: Lemma) -> Account:
    """The proof that ends with this lemma."""
    phases: list[CurvedPhase] = []

    def numbered(phase: Phase) -> Text:
        assert isinstance(phase, CurvedPhase)
        if phase not in phases:
            phases.append(phase)
        return phrase(f"So it is in phase {phases.index(phase) + 1}.")

    narrator = Narrator(search, numbered)
    sorting = list(narrator.steps(theorem))
    lacking = [narrator.lost(automata.every_ring(2), phase.rings, "or") for phase in phases]
    kinds = [
        f"in phase {number} it holds {f'no {words}' if words else 'any words'}"
        for number, words in enumerate(lacking, start=1)
    ]
    statement = phrase(f"Every cycle is in some phase: {'; '.join(kinds)}.")
    lemmas = [NamedLemma("the phases", statement, sorting)]
    cited: dict[Swap, int] = {}
    for number, phase in enumerate(phases, start=1):
        texts = []
        if phase.swap and phase.swap not in cited:
            lemmas.append(_swapping(search.system, phase.swap))
            cited[phase.swap] = len(lemmas)
        if phase.swap:
            sentence = (
                f"Lemma {cited[phase.swap]} applies, as the rule's table shows on all words of "
                f"{search.system.neighbors + 1} cells that such a cycle can hold."
            )
            texts.append(phrase(sentence))
        lemmas.append(_phase(phase, number, texts))
    conclusion = phrase(
        "By Lemma 1, the other lemmas cover every cycle that has a block and a gap. The rings of "
        "zeros and of ones have {}, and satisfy the diagram by direct evaluation.",
        relation((0, 0, 1, 0), "="),
    )
    return Account(_plan(phases), lemmas, conclusion)


def _plan(phases: list[CurvedPhase]) -> Text:
    sentences = [
        "A block is a maximal run of ones, and a gap is one of zeros. There are {} of each per "
        "cell, so their mean lengths are {} and {}. Write {}. Rings of one value are left to "
        "the end.",
        f"We first sort the cycles into {counted(len(phases), 'phase')}, by the words that they "
        "lack.",
    ]
    if swapping := [str(number) for number, x in enumerate(phases, start=1) if x.swap]:
        sentences.append(
            f"In {'phases' if len(swapping) > 1 else 'phase'} {listed(swapping)}, a step swaps "
            "every block with a gap, and this makes the flow curved."
        )
    if len(swapping) < len(phases):
        sentences.append(
            f"{'Elsewhere' if swapping else 'Then'} averaging bounds the flow by planes, and the "
            "lengths of blocks and gaps compare those with the curve."
        )
    lengths = formula(RHO1 / RHO2), formula((1 - RHO1) / RHO2)
    name = Text(f"R = {to_text(RATIO)}", f"$R = {to_latex(RATIO)}$")
    return phrase(" ".join(sentences), formula(RHO2), *lengths, name)


def _phase(phase: CurvedPhase, number: int, opening: list[Text]) -> NamedLemma:
    texts = list(opening)
    bounds = [*phase.bounds, *(x.remainder for x in phase.identities if _says_more(x, phase))]
    if bounds:
        texts.append(phrase("Averaging over the cycle gives {}.", shown(bounds)))
    texts += [_identity(identity) for identity in phase.identities]
    flows = phase.swap.planes if phase.swap else _equations(phase)
    statement = phrase(f"In phase {number} the diagram holds.")
    if flows:
        statement = phrase(
            f"In phase {number} the diagram holds, with {{}}.", relation(flows[0], "=")
        )
    name = "a curved phase" if phase.swap else "a flat phase" if flows else "bounds on the flow"
    return NamedLemma(name, statement, [Step(0, text) for text in texts])


def _says_more(identity: Identity, phase: CurvedPhase) -> bool:
    """Whether its remainder is neither 0 nor a bound that is stated already."""
    planes = identity.remainder.planes
    return any(planes[0]) and all(bound.planes != planes for bound in phase.bounds)


def _equations(phase: CurvedPhase) -> list[Coefficients]:
    """The planes that hold Q, and that the bounds show to be 0."""
    bounds = [*phase.bounds, *(identity.remainder for identity in phase.identities)]
    alone = [bound.planes[0] for bound in bounds if len(bound.planes) == 1]
    return [plane for plane in alone if plane[3] and opposite(plane) in alone]


def _swapping(system: System, swap: Swap) -> NamedLemma:
    """Step (10) of docs/proofs.md, for this direction, speed and offset."""
    before, after, side = ("01", "10", "ahead of") if swap.direction > 0 else ("10", "01", "behind")
    shift = f"{cells(abs(swap.speed))} to the {'right' if swap.speed > 0 else 'left'}"
    behind = system.behind
    flux = rational(swap.offset) + sum(CELLS[:behind]) - sum(CELLS[: behind - swap.speed])
    statement = phrase(
        f"Suppose that each step of a cycle turns every {before} into a {after}"
        f"{f' that stands {shift}' if swap.speed else ''}, makes no other {after}, and has the "
        f"flux {{}} in the middle of each {after} that it makes. Then {{}}.",
        formula(flux),
        relation(swap.planes[0], "="),
    )
    turned = (
        f"Turn the ring back by {cells(abs(swap.speed))} at each step, which takes {{}} off {{}}. "
    )
    steps = [
        phrase(
            f"{turned if swap.speed else ''}Cut the ring in the middle of each {before}. A part "
            f"is a block with the gap {side} it. The flux is {swap.offset} at both its ends, so it "
            f"keeps its ones. After the step no {after} lies within it, so block and gap have "
            "swapped.",
            *([formula(swap.speed * RHO1), formula(FLOW)] if swap.speed else []),
        ),
        phrase(
            f"In a swap of {{}} ones with {{}} zeros, the ones go {{}} cells in all to the "
            f"{'right' if swap.direction > 0 else 'left'}."
            + (f" This adds to the flux of {swap.offset} at every bond." if swap.offset else ""),
            *_symbols("x", "y", "xy"),
        ),
        phrase(
            "Blocks keep their lengths and their order, and so do gaps. So each of {} blocks meets "
            "every gap once in {} steps. With {} ones on {} cells, the swaps of one step carry {} "
            "on average, which is {} for each cell.",
            *_symbols("n", "n", "N", "K", "N(K-N)/n", "R"),
        ),
    ]
    return NamedLemma("swapping blocks", statement, [Step(0, text) for text in steps])


def _symbols(*names: str) -> list[Text]:
    return [Text(name, f"${name}$") for name in names]


def _identity(identity: Identity) -> Text:
    reasons = [_estimate(estimate) for _, estimate in identity.estimates if estimate.lengths]
    result = joined([relation(plane, "<=") for plane in identity.planes], "or")
    return phrase("{} " * len(reasons) + "With the above, {}.", *reasons, result)


def _estimate(estimate: Estimate) -> Text:
    block, gap = estimate.lengths
    factors = RHO1 - block.cells * RHO2, 1 - RHO1 - gap.cells * RHO2
    sign = ">=" if block.sign == gap.sign else "<="
    plain = "*".join(f"({to_text(x)})" if x.is_Add else to_text(x) for x in factors)
    latex = "".join(f"({to_latex(x)})" if x.is_Add else f"{to_latex(x)} " for x in factors)
    product = Text(f"{plain} {sign} 0", f"${latex} " + {">=": r"\ge", "<=": r"\le"}[sign] + " 0$")
    facts = listed([_length(length) for length in estimate.lengths if length.cells])
    opening = f"Averaging shows that {facts}. So" if facts else "Clearly"
    sentence = f"{opening} {{}}, and division by {{}} gives {{}}."
    return phrase(sentence, product, formula(RHO2), relation(estimate.plane, "<="))


def _length(length: Length) -> str:
    kind, side = "gap" if length.of_gaps else "block", "least" if length.sign > 0 else "most"
    return f"the mean {kind} has at {side} {cells(length.cells)}"
