"""Seeded formulas as people type them, each with its true values.

To record which of them a release reads rightly, run this file with that release installed:

    python tests/released/typed_formulas.py

It adds the release to typed_formulas.json. A change to the cases needs every release run again.
"""

import hashlib
import json
import random
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import sympy

import maxplus

RECORD = Path(__file__).with_suffix(".json")
COUNT = 600
PARAMETERS = ["L", "v_max"]
SYMBOLS = sympy.symbols("a b c d e rho1 rho2 L v_max")


class Chance:
    """Draws from `random()` alone, the one stream that Python promises to keep."""

    def __init__(self, seed):
        self.random = random.Random(seed).random

    def pick(self, choices):
        return choices[int(self.random() * len(choices))]


@dataclass(frozen=True)
class Dialect:
    """The ways in which it writes each thing. A formula draws anew for each occurrence."""

    extrema: tuple = ("{name}({})",)
    commas: tuple = (", ", ",")
    signs: tuple = (" {} ", "{}")
    minus: str = "-"
    times: tuple = ("*",)
    groups: tuple = ("({})",)
    ratios: tuple = ("({}/{})",)
    cells: tuple = ("letter", "u[j{k}]")
    densities: tuple = (("rho1", "rho2"),)
    parameters: tuple = ("L", "v_max")
    frames: tuple = ("{}",)
    heads: tuple = ("", "{name} = ", "{name}({letters}) = ")


DIALECTS = [
    Dialect(),
    Dialect(commas=(",",), signs=("{}",), times=("*", ""), cells=("letter",)),
    Dialect(
        commas=(", ", ",", " , ", ",\n  "), signs=(" {} ", "{}", "\n  {} "), times=("*", " ", "")
    ),
    Dialect(
        extrema=(
            r"\{name}({})",
            r"\{name}\left({}\right)",
            r"\{name}\{{{}\}}",
            r"\mathrm{{{name}}}({})",
        ),
        commas=(",", r",\,", ", ", r", \\ &"),
        signs=("{}", " {} ", r" \\ &\quad {} "),
        times=("", r"\cdot ", r"\,"),
        groups=("({})", r"\left({}\right)", r"\bigl[{}\bigr]"),
        ratios=(r"\frac{{{}}}{{{}}}", r"\tfrac{}{} "),
        cells=("letter", "u_{{j{k}}}", "u_{{j{k}}}^n", "U^t_{{i{k}}}", r"\rho_{{i{k}}}"),
        densities=((r"\rho_1", r"\rho_2"), (r"\rho", r"\rho_{1*0}"), (r"\rho_{1}", r"\rho_{011}")),
        parameters=("L", r"v_{\max}"),
        frames=("{}", "${}$", r"\[ {}. \]", "\\begin{{align}}\n{}, \\label{{x}}\n\\end{{align}}"),
    ),
    Dialect(  # copied from a PDF
        minus="−",
        times=("", "×"),
        cells=("letter",),
        densities=(("ρ1", "ρ2"), ("ρ₁", "ρ₂"), ("ρ1", "ρ1∗0")),
        frames=("{}", "{}.", "{}, (12)"),
    ),
    Dialect(  # Mathematica
        extrema=("{Name}[{}]", "{Name}[{{{}}}]"),
        times=(" ", "*"),
        cells=("letter", "u[j{k}]", "Subscript[u, j{k}]"),
        heads=("", "{name} := "),
        frames=("{}", "{};"),
    ),
    Dialect(  # Python
        extrema=("{name}({})", "{name}([{}])", "np.{name}imum.reduce([{}])", "sp.{Name}({})"),
        ratios=("({}/{})", "Fraction({}, {})"),
        cells=("letter", "u[j{k}]", "u[(i{k}) % K]"),
        heads=(
            "",
            "{name} = ",
            "return ",
            "lambda {letters}: ",
            "def {name}({letters}):\n    return ",
        ),
        frames=("{}", "{}  # the formula"),
    ),
]
ROLES = {
    "flux": ("q", "abcd"),
    "update": ("f", "abcde"),
    "density": ("r", "abc"),
    "diagram": ("Q", ("rho1", "rho2")),
}


class Typist:
    """Writes one formula. Each method gives a text with its values at the points."""

    def __init__(self, seed):
        self.chance = chance = Chance(seed)
        self.dialect = dialect = chance.pick(DIALECTS)
        self.role = chance.pick([*ROLES, "flux"])
        self.points = [
            {x: Fraction(chance.pick(range(-40, 41)), 7) for x in SYMBOLS} for _ in range(6)
        ]
        name, letters = ROLES[self.role]
        cell = "letter" if self.role == "density" else chance.pick(dialect.cells)
        if self.role == "diagram":
            typed = chance.pick(dialect.densities)
        elif cell == "letter":
            typed = letters
        else:
            typed = [cell.format(k=f"{k - 2:+}" if k != 2 else "") for k in range(len(letters))]
        self.variables = [*zip(typed, letters, strict=True)] * 3
        self.variables += zip(dialect.parameters, PARAMETERS, strict=True)
        heads = [x for x in dialect.heads if typed == letters or "{letters}" not in x]
        self.head = chance.pick(heads).format(name=name, letters=",".join(letters))

    def formula(self):
        text, values = self.chance.pick([self.extremum, self.extremum, self.sum])(2)
        return self.chance.pick(self.dialect.frames).format(self.head + text), values

    def extremum(self, depth):
        pick, function = self.chance.pick, self.chance.pick([max, min])
        texts, values = zip(*(self.sum(depth - 1) for _ in range(pick([2, 2, 3, 4]))), strict=True)
        listed = texts[0] + "".join(pick(self.dialect.commas) + text for text in texts[1:])
        name = function.__name__
        text = pick(self.dialect.extrema).format(listed, name=name, Name=name.title())
        return text, list(map(function, *values))

    def sum(self, depth):
        pick = self.chance.pick
        if self.chance.random() < 0.12:
            return "0", [0] * len(self.points)
        text, values = self.term(depth)
        for _ in range(pick([0, 0, 1, 1, 2])):
            sign, (more, others) = pick([1, -1, -1]), self.term(depth)
            text += pick(self.dialect.signs).format("+" if sign > 0 else self.dialect.minus) + more
            values = [x + sign * y for x, y in zip(values, others, strict=True)]
        return text, values

    def term(self, depth):
        pick, kind = self.chance.pick, self.chance.random()
        if kind < 0.3:
            text, number = self.number()
            return text, [number] * len(self.points)
        if depth > 0 and kind < 0.55:
            text, values = self.extremum(depth)
        elif depth > 0 and kind < 0.6:
            text, values = self.sum(depth - 1)
            text = pick(self.dialect.groups).format(text)
        else:
            text, name = pick(self.variables)
            values = [point[sympy.Symbol(name)] for point in self.points]
        if self.chance.random() < 0.7:
            return text, values
        factor, number = self.number()
        return factor + pick(self.dialect.times) + text, [number * x for x in values]

    def number(self):
        text = self.chance.pick(
            ["1", "1", "1", "2", "2", "3", "5", "15", "0.5", "1.25", "1/2", "2/3"]
        )
        if "/" in text:
            return self.chance.pick(self.dialect.ratios).format(*text.split("/")), Fraction(text)
        return text, Fraction(text)


class Case:
    def __init__(self, seed):
        typist = Typist(seed)
        self.role, self.points = typist.role, typist.points
        self.text, self.values = typist.formula()

    def is_read_rightly(self):
        """Whether the installed maxplus gives it its true values. A refusal is raised."""
        found = maxplus.parse(self.text, self.role, parameters=PARAMETERS)
        return [value_of(found, point) for point in self.points] == self.values


def value_of(expr, point):
    if expr.is_Atom:
        return point[expr] if expr.is_Symbol else Fraction(expr.p, expr.q)
    values = [value_of(argument, point) for argument in expr.args]
    if expr.is_Mul:
        [factor, other] = values
        return factor * other
    return {sympy.Add: sum, sympy.Max: max, sympy.Min: min}[expr.func](values)


def cases():
    return [Case(seed) for seed in range(COUNT)]


def digest(of_cases):
    return hashlib.sha256("\n".join(case.text for case in of_cases).encode()).hexdigest()[:16]


def mark(case):
    """A plus if it is read rightly, a dot if it is refused, and a ! if it is misread."""
    try:
        return "+" if case.is_read_rightly() else "!"
    except maxplus.MaxplusError:
        return "."


if __name__ == "__main__":
    record = json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    record[maxplus.__version__] = {"cases": digest(cases()), "read": "".join(map(mark, cases()))}
    RECORD.write_bytes(json.dumps(record, indent=1).encode() + b"\n")
