"""Displayed equations whose long formulas are broken into lines that fit an article's text.

Widths are estimated, in points, from those of Computer Modern at 10 points.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

_TEXT_WIDTH = 345  # of LaTeX's article class
_NUMBER_WIDTH, _INDENT = 45, 20
_LINES_ON_ONE_PAGE = 12  # a longer display may run on to the next page
_TOKEN = re.compile(r"\\ \\mathrm\{(?:or|and)\}\\ |,\\,| [-+] |\\[a-zA-Z]+|\\.|.")
_NUMERIC_FRACTION = re.compile(r"\\frac(?=\{\d+\}\{\d+\})")  # set small, like a coefficient
_OR, _AND, _COMMA = r"\ \mathrm{or}\ ", r"\ \mathrm{and}\ ", r",\,"
_WIDTHS = {_OR: 16, _COMMA: 6.2, " + ": 12.3, " - ": 12.3, "=": 13.4, "-": 7.8, ",": 4.5}
_WIDTHS |= {_AND: 23, r"\leq": 13.4, r"\geq": 13.4}
_WIDTHS |= {r"\min": 18.4, r"\max": 20.3, "(": 3.9, ")": 3.9}
_WIDTHS |= dict.fromkeys(["{", "}", "_", "^", " ", r"\mathrm", r"\mathit", r"\tfrac"], 0)


class Equation(NamedTuple):
    """`left = right` with its label, all in LaTeX. With no left side, `right` stands alone."""

    left: str
    right: str
    label: str


def aligned(equations: Sequence[Equation]) -> str:
    r"""An `align` of amsmath, punctuated as the end of a sentence.

    >>> print(aligned([Equation("Q", r"\rho_1", "eq:free")]))
    \begin{align}
    Q &= \rho_1. \label{eq:free}
    \end{align}
    """
    left_width = max(_width(f"{equation.left}=") for equation in equations)
    room = _TEXT_WIDTH - _NUMBER_WIDTH - left_width
    rows = []
    for index, (left, right, label) in enumerate(equations, start=1):
        first, *rest = broken(_NUMERIC_FRACTION.sub(r"\\tfrac", right), room)
        lines = [f"{left} &= {first}" if left else f"&{first}", *(rf"&\qquad {x}" for x in rest)]
        ending = "." if index == len(equations) else ","
        rows += [rf"{line} \nonumber" for line in lines[:-1]]
        rows.append(rf"{lines[-1]}{ending} \label{{{label}}}")
    display = "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}"
    if len(rows) > _LINES_ON_ONE_PAGE:
        return f"\\begingroup\\allowdisplaybreaks\n{display}\n\\endgroup"
    return display


class _Break(NamedTuple):
    """A place between two tokens where a line may end. The lower its cost, the better it reads."""

    position: int
    cost: int


def broken(formula: str, room: float) -> list[str]:
    r"""The formula in lines of at most this width, broken as far outside its brackets as can be.

    >>> broken(r"\min(a,\,b + c) + \max(0,\,d)", 80)
    ['\\min(a,\\,b + c)', '+ \\max(0,\\,d)']
    """
    tokens = _TOKEN.findall(formula)
    reach = [0.0]
    for token in tokens:
        reach.append(reach[-1] + _token_width(token))
    breaks = _breaks(tokens)
    lines, start, width = [], 0, room
    while reach[-1] - reach[start] > width:
        ahead = [one for one in breaks if one.position > start]
        if not ahead:
            break
        fitting = [one for one in ahead if reach[one.position] - reach[start] <= width]
        # A short line reads well only if it ends outside all brackets.
        enough = reach[start] + width / 3
        good = [one for one in fitting if one.cost <= 0 or reach[one.position] >= enough]
        choices = good or fitting[-1:] or ahead[:1]
        end = min(reversed(choices), key=lambda one: one.cost).position
        lines.append("".join(tokens[start:end]).removesuffix(r"\,"))
        start, width = end, room - _INDENT
    lines.append("".join(tokens[start:]))
    return [line.removeprefix(r"\ ").strip() for line in lines]


def _breaks(tokens: Sequence[str]) -> list[_Break]:
    """After a comma, and before a sign or a word; but never within braces, as in a fraction."""
    found = []
    brackets = braces = 0
    for index, token in enumerate(tokens):
        brackets += (token == "(") - (token == ")")
        braces += (token == "{") - (token == "}")
        if braces:
            continue
        if token == _OR:
            found.append(_Break(index, -1))
        elif token == _AND:
            found.append(_Break(index, brackets - 1))
        elif token == _COMMA:
            found.append(_Break(index + 1, 2 * brackets - 1))
        elif token in (" + ", " - "):
            found.append(_Break(index, 2 * brackets))
    return found


def _width(formula: str) -> float:
    return sum(map(_token_width, _TOKEN.findall(formula)))


def _token_width(token: str) -> float:
    """Subscripts and both halves of a fraction count in full, which errs on the safe side."""
    if token in _WIDTHS:
        return _WIDTHS[token]
    return 10.8 if token in "MW" else 8.8 if token.isupper() or token in "mw" else 5.4
