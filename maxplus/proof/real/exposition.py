"""A proof for real cells written out: for the terminal, for a notebook, and in LaTeX."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import z3

from maxplus.checks.reduction import reduced_rule
from maxplus.codegen.rendering import render
from maxplus.errors import UndecidedError
from maxplus.heights.conversion import convert
from maxplus.models.model import Model
from maxplus.proof.article import Subject, breakable, fitted, prose
from maxplus.proof.real import checker
from maxplus.proof.real.narration import Citation, Display, Narration, Part, Sketch
from maxplus.proof.real.typesetting import LATEX, TEXT
from maxplus.proof.result import Proof
from maxplus.support.layout import Formula, Phrase

_STORED = "This proof was stored with maxplus, and not found in this run. It was checked afresh."
_HEIGHTS_SECONDS = 3.0
_WIDEST_SKETCH, _STEEPEST_ARROW = 16, 4  # in cells; the second is a limit of LaTeX's pictures


def explained(proof: Proof, certificate: dict[str, Any], model: Model, is_stored: bool) -> Proof:
    """The proof with its outline and its LaTeX, given the certificate that was accepted."""
    story = Narration(certificate)
    setting: list[Part] = [
        "Suppose that some cycle is off the diagram. The lemmas are about that cycle. "
        if story.is_indirect
        else "Fix a cycle. "
    ]
    if "comparison" in story.kinds:
        setting += _in_heights(model, proof)
    legend = (
        "On a cycle, u[j] is cell j, q[j] the flux into it"
        + (", r[j] the density from it on" if certificate["model"]["density"] else "")
        + "; a prime is one step later."
    )
    lines: list[Sequence[Part]] = [[_STORED]] if is_stored else []
    lines += [["Plan. ", *story.plan], [legend, " ", *setting]]
    for lemma in story.lemmas:
        lines += [lemma.preamble] if lemma.preamble else []
        lines.append([f"Lemma {lemma.number} ({lemma.title}). ", *lemma.statement])
        lines.append(["  ", *lemma.proof])
    lines.append(story.conclusion)
    phrases = [tuple(map(_as_phrase, line)) for line in lines]
    latex = _latex_proof(certificate, model, story, setting, is_stored)
    return replace(proof.outlined(phrases), latex=latex)


def _in_heights(model: Model, proof: Proof) -> list[Part]:
    """The form that shows a model to be monotone, if it holds wherever the theorem does."""
    with suppress(UndecidedError):
        forms = convert(model, _HEIGHTS_SECONDS)
        scope = {*forms.monotonicity.parameters, *forms.equality.parameters}
        if forms.monotonicity.holds and scope <= set(proof.parameters):
            latex = forms.height.latex.replace("^{n}", "")
            step = Formula(f"F'[j] = {forms.height.text}", f"F'_j = {latex}")
            return [
                "In heights, the sums of cells, a step is ",
                step,
                ", which keeps their order. ",
            ]
    return []


def _as_phrase(part: Part) -> Phrase:
    match part:
        case str() | Formula():
            return part
        case Citation(number, is_lemma):
            return f"Lemma {number}" if is_lemma else f"({number})"
        case Display(formulas, number):
            shown = [x for formula in formulas for x in ("; ", _as_phrase(formula))]
            return (" ", *shown[1:], f" ({number}). " if number else ". ")
        case Sketch():
            return ""
    return Formula(TEXT.of(part), LATEX.of(part).replace(r"\allowbreak", ""))


def _latex_proof(
    certificate: dict[str, Any],
    model: Model,
    story: Narration,
    setting: Sequence[Part],
    is_stored: bool,
) -> str:
    theorem, subject = checker.Theorem(**certificate["model"]), Subject.of(model)
    left, letters = theorem.neighbors // 2, checker.LETTERS[: theorem.neighbors]
    used = re.findall(r"\b[a-g]\b", theorem.density or "")
    density_letters = checker.LETTERS[: checker.LETTERS.index(max(used, default="a")) + 1]

    def typeset(parts: Sequence[Part]) -> str:
        return "".join(_as_latex(part, subject.label) for part in parts).strip()

    def inline(text: str) -> str:
        return LATEX.of(checker.parse(text))

    def defining(head: str, formula: str | None) -> str | None:
        return formula and f"\n\\[ {fitted(f'{head} = {inline(formula)}.')} \\]\n"

    def cells(first: int, count: int) -> str:
        return ",".join(inline(f"u[0,{site}]") for site in range(first, first + count))

    return render(
        "real_proof.tex.jinja",
        subject=subject,
        capacity=inline(theorem.capacity),
        parameters=[
            inline(f"{name} >= 0" if value is None else f"{name} == {value}")
            for name, value in theorem.parameters.items()
        ],
        flux=defining(f"q({','.join(letters[:-1])})", theorem.flux),
        flux_cells=cells(-left, theorem.neighbors - 1),
        update=defining(f"f({','.join(letters)})", theorem.update),
        update_cells=cells(-left, theorem.neighbors),
        extended=typeset(_extended_rule(model)),
        density=defining(f"r({','.join(density_letters)})", theorem.density),
        density_cells=cells(0, len(density_letters)),
        diagram=_as_latex(Display([checker.read_diagram(theorem.diagram)]), subject.label),
        kinds=story.kinds,
        plan=typeset(story.plan),
        setting=typeset(setting),
        lemmas=[
            {"title": prose(x.title), "label": f"lem:{subject.label}:{x.number}"}
            | {key: typeset(getattr(x, key)) for key in ("preamble", "statement", "proof")}
            for x in story.lemmas
        ],
        conclusion=typeset(story.conclusion),
        solver=z3.get_version_string(),
        origin=_STORED if is_stored else "",
    )


def _extended_rule(model: Model) -> list[Part]:
    """The rule that the model does reduce to, whichever it claims."""
    rule = reduced_rule(model) if model.has_values else None
    if rule is None:
        return []
    values = [checker.parse(f"{name} == {value}") for name, value in model.parameters]
    given = [part for value in values for part in (" and ", value)]
    return [
        *(["With ", *given[1:], ", on"] if given else ["On"]),
        " cells that are empty or full, the model is the binary rule ",
        f"on {rule.neighbors} cells" if str(rule.number) in rule.label else f"{rule.label},",
        f" with Wolfram's number {rule.number}.",
    ]


def _as_latex(part: Part, label: str) -> str:
    match part:
        case str():
            return prose(part)
        case Formula():
            return f"${breakable(part.latex)}$"
        case Citation(number, True):
            return rf"Lemma~\ref{{lem:{label}:{number}}}"
        case Citation(number):
            return rf"\eqref{{eq:{label}:{number}}}"
        case Sketch():
            return _picture(part)
        case Display(formulas, number):
            ends = [*"," * (len(formulas) - 1), "."]
            rows = [fitted(LATEX.of(x) + end) for x, end in zip(formulas, ends, strict=True)]
            kind = "equation" if number else "gather*" if rows[1:] else "equation*"
            mark = rf"\label{{eq:{label}:{number}}}" if number else ""
            return f"\n\\begin{{{kind}}}{mark}\n" + " \\\\\n".join(rows) + f"\n\\end{{{kind}}}\n"
    return f"${breakable(LATEX.of(part))}$"


def _picture(sketch: Sketch) -> str:
    """Three rows of cells. A frame holds those that the condition names, and arrows its line."""
    sites, speed = sketch.sites, sketch.speed
    first = min(sites.start, 0) + min(0, 2 * speed) - 1
    width = max(sites.stop, 1) + max(0, 2 * speed) + 1 - first
    if width > _WIDEST_SKETCH or abs(speed) > _STEEPEST_ARROW:
        return ""
    frames = [(sites.start + time * speed - first, 2 - time) for time in range(3)]
    sign = 1 if sketch.is_forward else -1
    starts = frames[:2] if sketch.is_forward else frames[1:]
    return render(
        "characteristic.tex.jinja",
        is_first=sketch.is_first,
        width=width,
        origin=-first,
        frames=frames,
        span=len(sites),
        arrows=[(x + len(sites) / 2, y + 0.5) for x, y in starts],
        slope=(sign * speed, -sign),
        length=abs(speed) or 1,
    )
