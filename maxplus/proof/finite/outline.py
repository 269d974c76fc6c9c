"""A proof in words: what dies out, which cases remain, and what fixes the flow in each."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import sympy

from maxplus.algebra.expressions import CELLS, rational
from maxplus.proof.finite import automata
from maxplus.proof.finite.automata import Automaton
from maxplus.proof.finite.defects import Defects
from maxplus.proof.finite.lemmas import Lemma, Narrowing, Phase, Split
from maxplus.proof.finite.phrases import Text, formula, motion, phrase, relation, shown
from maxplus.proof.finite.search import Search
from maxplus.proof.finite.words import MOST_SHOWN, Word, defect_words, lost_words
from maxplus.support.wording import listed


class Step(NamedTuple):
    """One sentence or two of an outline. The steps of a case are one deeper than its heading."""

    depth: int
    text: Text


def outline(search: Search, theorem: Lemma) -> list[Step]:
    """The steps of the proof that ends with this lemma."""
    levels, steps = search.system.levels, list(Narrator(search, _averaging).steps(theorem))
    values, legends = sorted(set(levels)), []
    if values[1] != 1:
        unit = formula(rational(values[1]))
        legends.append(phrase("Words of consecutive cells are written in units of {}.", unit))
    if search.system.memory:
        sentence = "In a word, {} stands for a cell that holds {}, and held {} one step before."
        now, before = sympy.symbols("x y")
        legends.append(phrase(sentence, *map(formula, (len(values) * now + before, now, before))))
    return steps if isinstance(theorem, Phase) else [*(Step(0, x) for x in legends), *steps]


def _averaging(phase: Phase) -> Text:
    return phrase("Averaging over the cycle gives {}.", shown(phase.bounds))


class Narrator:
    """Follows a proof through its cases, and says `conclusion` of each phase that it comes to."""

    def __init__(self, search: Search, conclusion: Callable[[Phase], Text]) -> None:
        self._search, self._system, self._conclusion = search, search.system, conclusion

    def steps(self, lemma: Lemma, depth: int = 0, case: str = "") -> Iterator[Step]:
        """The steps of a lemma, within the case whose number is `case`."""
        before = lemma.rings
        while isinstance(lemma, Narrowing) and not lemma.defects and len(lemma.cases) == 1:
            lemma = lemma.cases[0]
        after = lemma.survivors if isinstance(lemma, Split) else lemma.rings
        if not automata.includes(after, before):
            words = self.lost(before, after, "and")
            sentence = "These words die out, so that no {} holds them: {}."
            yield Step(depth, phrase(sentence, _cycle(depth), words))
        if isinstance(lemma, Phase):
            yield Step(depth, self._conclusion(lemma))
            return
        if isinstance(lemma, Narrowing) and lemma.defects:
            yield from self._defects(lemma.rings, lemma.defects, depth)
        elif isinstance(lemma, Narrowing):
            yield Step(depth, phrase("Every {} stays within one of these cases.", _cycle(depth)))
        for number, inner in enumerate(lemma.cases, start=1):
            words = self.lost(after, inner.rings, "or")
            heading = f"the cycle holds no {words}" if words else "any cycle that remains"
            yield Step(depth, phrase(f"Case {case}{number}: {heading}."))
            yield from self.steps(inner, depth + 1, f"{case}{number}.")
        if isinstance(lemma, Split):
            if lemma.cases:
                yield Step(depth, phrase(f"Case {case}{len(lemma.cases) + 1}: every other cycle."))
            yield from self._characteristic(lemma, depth + bool(lemma.cases))

    def _defects(self, rings: Automaton, defects: Defects, depth: int) -> Iterator[Step]:
        sentence = "No {} holds both of two kinds of word, its defects A and B:"
        yield Step(depth, phrase(sentence, _cycle(depth)))
        for mark, name in ((1, "A"), (2, "B")):
            found = list(islice(defect_words(self._system, rings, defects, mark), MOST_SHOWN + 1))
            names = [
                self._spelled(word) + (f" ending at an {run} cell of its run" if run else "")
                for word, run in found[:MOST_SHOWN]
            ]
            words = listed([*names, *["one of several more"] * (len(found) > MOST_SHOWN)], "or")
            moves = motion(*self._search.samples.speeds(rings, defects, mark))
            yield Step(depth + 1, phrase(f"{name} is {words}. In sampled runs it {moves}."))

    def _characteristic(self, lemma: Split, depth: int) -> Iterator[Step]:
        line, behind = lemma.characteristic, self._system.behind
        offset = rational(line.offset)
        local_form = offset + sum(CELLS[:behind]) - sum(CELLS[: behind - line.speed])
        moves = motion(Fraction(line.speed), Fraction(line.speed))
        sentence = (
            "It has a site where the flux equals {}, and this can be traced back for ever along "
            f"a line that {moves}. So {{}}."
        )
        flow = relation(line.planes[0], "=")
        yield Step(depth, phrase(sentence, formula(local_form), flow))
        if lemma.bounds:
            yield Step(depth, phrase("Averaging over the cycle gives {}.", shown(lemma.bounds)))

    def lost(self, before: Automaton, after: Automaton, conjunction: str) -> str:
        """The words that the first set of rings holds, and the second does not."""
        lost = lost_words(before, after)
        names = [self._spelled(word) for word in lost.words]
        if lost.is_cut_short:
            names.append("others that the certificate rules out")
        return listed(names, conjunction)

    def _spelled(self, word: Word) -> str:
        return ("" if self._system.letters <= 10 else "-").join(map(str, word))


def _cycle(depth: int) -> str:
    """Within a case, a step speaks of that case's cycles alone."""
    return "such cycle" if depth else "cycle"
