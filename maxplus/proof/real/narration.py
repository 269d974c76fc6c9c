"""An accepted certificate told step by step, as words with formulas between them."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from maxplus.algebra.entries import cells_between
from maxplus.proof.real import checker
from maxplus.proof.real.typesetting import as_expression, averaged, negation
from maxplus.proof.real.writing import formula_text
from maxplus.support.wording import listed


class Display(NamedTuple):
    """Formulas on lines of their own. One with a number holds at every time and site."""

    formulas: Sequence[ast.expr]
    number: int | None = None


Part = str | ast.expr | Display


@dataclass(frozen=True)
class Passage:
    """What is said of one step."""

    parts: Sequence[Part]
    depth: int
    """In how many cases it lies."""
    heading: str | None = None
    """If not None, it starts a paragraph with this heading, which may be empty."""


@dataclass
class _Known:
    """The number of each fact, in the checker's order; and the relations between the means."""

    facts: list[int] = field(default_factory=list)
    of_means: list[ast.expr] = field(default_factory=list)


class Narrator:
    """Walks a certificate as the checker does, and numbers the facts as they appear."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        self._certificate = certificate
        self._numbers = self._cases = 0
        self.kinds: set[str] = set()
        """The kinds of step met so far."""

    def passages(self) -> list[Passage]:
        known = _Known()
        return [*self._definitions(known), *self._steps(self._certificate["steps"], known, 0)]

    def _numbered(self, formula: ast.expr) -> Display:
        self._numbers += 1
        return Display([formula], self._numbers)

    def _fact(self, formula: ast.expr, known: _Known) -> Display:
        known.facts.append(self._numbers + 1)
        return self._numbered(formula)

    def _definitions(self, known: _Known) -> Iterator[Passage]:
        for kind, run in groupby(self._certificate["definitions"], lambda one: one["kind"]):
            named = [(one["name"], checker.parse(one["formula"])) for one in run]
            if kind == "local":
                equations = [
                    _relation(checker.parse(f"{name}[0,0]"), ast.Eq(), x) for name, x in named
                ]
                yield Passage(["Define", Display(equations)], 0)
                continue
            for name, formula in named:
                sign = ast.GtE() if kind == "largest" else ast.LtE()
                bound = self._fact(_relation(ast.Name(name), sign, formula), known)
                extreme = f" be the {kind} value, over the cycle, of the right side of"
                yield Passage(["Let ", ast.Name(name), extreme, bound], 0)

    def _steps(self, steps: list[Any], known: _Known, depth: int) -> Iterator[Passage]:
        for step in steps:
            self.kinds.add(step["kind"])
            if "case" in step:
                yield from self._split(step, known, depth)
            else:
                yield Passage(self._plain_step(step, known), depth)
        if not (steps and _is_contradiction(steps[-1])):
            yield Passage(_closing(known), depth)

    def _plain_step(self, step: dict[str, Any], known: _Known) -> list[Part]:
        premises = _premises(step, known)
        lead = f"By {premises}," if premises else "For all cells in range,"
        match step["kind"]:
            case "average":
                relation = checker.parse(step["relation"])
                known.of_means.append(averaged(relation))
                return [lead, self._numbered(relation), " Taking means, ", known.of_means[-1], "."]
            case "squeeze":
                fact = self._fact(checker.parse(f"{step['low']} <= {step['high']}"), known)
                return [
                    lead,
                    fact,
                    f" The sides have equal means, so ({fact.number}) is an equality.",
                ]
            case "comparison":
                sign = ">=" if step["side"] == "below" else "<="
                known.of_means.append(checker.parse(f"Q {sign} {step['bound']}"))
                return [
                    f"{lead} heights that lie {step['side']} those of a uniform ring still do "
                    "after a step. So",
                    Display(known.of_means[-1:]),
                ]
            case "attained":
                extreme = ast.Name(step["extreme"])
                if _is_contradiction(step):
                    return [f"{lead} ", extreme, " is attained nowhere. So there is no such cycle."]
                fact = self._fact(checker.parse(step["condition"]), known)
                return [f"{lead} at a point where ", extreme, " is attained,", fact]
        return [lead, self._fact(checker.parse(step["condition"]), known)]

    def _split(self, step: dict[str, Any], known: _Known, depth: int) -> Iterator[Passage]:
        condition, premises = checker.parse(step["condition"]), _premises(step, known)
        here, there = checker.parse("C[0,0]"), checker.parse(f"C[1,{step['speed']}]")
        start, end = (there, here) if step["direction"] == "backward" else (here, there)
        parts: list[Part] = ["Suppose that this condition ", here, " occurs:", Display([condition])]
        parts += [f" By {premises}, " if premises else " Then ", start, " implies ", end]
        within = _Known(list(known.facts), list(known.of_means))
        if step["kind"] == "spread":
            beside = checker.parse(f"C[0,{-1 if step['side'] == 'left' else 1}]")
            parts += [", and ", here, " implies ", beside, ". So it holds everywhere:"]
            parts.append(self._fact(condition, within))
        else:
            offset, speed = as_expression(checker.parse(step["offset"])), step["speed"]
            flux = checker.parse(f"q[0,0] == {formula_text(cells_between(-speed, 0) + offset)}")
            within.of_means.append(averaged(flux))
            parts += [". Where both hold,", Display([flux])]
            parts += [" Following this characteristic, ", within.of_means[-1], "."]
        self._cases += 1
        case = self._cases
        yield Passage(parts, depth, heading=f"Case {case}.")
        yield from self._steps(step["case"], within, depth + 1)
        nowhere = self._fact(negation(condition), known)
        yield Passage(
            [f"From here on, suppose that case {case} fails:", nowhere], depth, heading=""
        )


def _relation(left: ast.expr, sign: ast.cmpop, right: ast.expr) -> ast.expr:
    return ast.Compare(left, [sign], [right])


def _is_contradiction(step: dict[str, Any]) -> bool:
    return bool(step["kind"] == "attained" and step["condition"] == "0 > 1")


def _closing(known: _Known) -> list[Part]:
    """The last sentence of a case, which recalls what is known of the means."""
    if not known.of_means:
        return ["The diagram holds for any means."]
    return ["The diagram follows from ", *_in_words(known.of_means), "."]


def _premises(step: dict[str, Any], known: _Known) -> str:
    """'(2) and (5)', with any earlier steps that are assumed; nothing with no premises."""
    numbers = sorted({known.facts[use["fact"]] for use in step["using"]})
    cited = [f"({number})" for number in numbers]
    if step["history"]:
        steps = "step" if step["history"] == 1 else f"{step['history']} steps"
        cited.append(f"the {steps} before")
    return listed(cited)


def _in_words(items: Sequence[Part]) -> Iterator[Part]:
    """Like `listed`, for formulas that are still to be typeset."""
    for position, item in enumerate(items):
        if position:
            yield " and " if position == len(items) - 1 else ", "
        yield item
