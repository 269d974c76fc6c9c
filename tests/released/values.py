"""The values in a command's JSON that every later release must give too, and how to compare them.

A value is held unless it may rightly change: prose, which witness or proof was found, how far a
search went, and a claim that was left unknown.
"""

import re
from fractions import Fraction
from itertools import product
from random import Random

# Any key of such a name, with all that lies below it. Their presence and kinds are still held.
_FREE = {"message", "error", "notes", "caveats", "source", "latex", "outline", "extent"}
_WITNESSES = {"witnesses", "point"}
_FORMULAS = {"flux", "update", "density", "diagram", "formula", "height", "lagrange"}
_NAME = re.compile(r"\b(?!min\b|max\b)[A-Za-z]\w*(?:\[[^\]]*\])?")
FOUND = "some were found"


def held(answer):
    """The part of an answer that is held, which is all that a record keeps."""
    if isinstance(answer, list):
        return [held(item) for item in answer]
    if not isinstance(answer, dict):
        return answer
    if answer.get("status") == "unknown":
        return {}
    kept = {key: held(value) for key, value in answer.items() if key not in _FREE}
    if answer.get("witnesses"):
        kept.pop("parameters", None)  # they belong to the witness
    return kept | {key: FOUND for key in _WITNESSES if kept.get(key)}


def differences(released, today, path=""):
    """Where today's answer lacks or contradicts a held value, as {path: (released, today)}."""
    key = path.rpartition(".")[2]
    if isinstance(released, dict) and isinstance(today, dict):
        pairs = [(f"{path}.{name}", x, today.get(name, "missing")) for name, x in released.items()]
    elif key == "models":  # more may be built in
        by_name = {model["name"]: model for model in today}
        pairs = [(f"{path}[{x['name']}]", x, by_name.get(x["name"])) for x in released]
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        pairs = [(f"{path}[{n}]", x, today[n]) for n, x in enumerate(released)]
    else:
        return {} if _agrees(key, released, today) else {path: (released, today)}
    return {at: x for inner, old, new in pairs for at, x in differences(old, new, inner).items()}


def _agrees(key, released, today):
    if released == FOUND:
        return isinstance(today, list | dict) and len(today) > 0
    if type(released) is not type(today):  # since True == 1
        return False
    is_formula = key in _FORMULAS and isinstance(released, str)
    return released == today or (is_formula and same_formula(released, today))


def same_formula(first, second):
    """Whether two texts agree at many points, so that the order of terms is free.

    They are evaluated by Python in fractions, and not by the code under test.
    """
    names = sorted(set(_NAME.findall(f"{first} {second}")) - {"or"})
    chance = Random(0)
    points = [[Fraction(chance.randrange(98), 97) for _ in names] for _ in range(200)]
    points += product([Fraction(0), Fraction(1)], repeat=len(names))
    return all(
        _sides(first, at) == _sides(second, at)
        for at in (dict(zip(names, point, strict=True)) for point in points)
    )


def _sides(text, point):
    """The values of the sides of each equation, in no order."""

    def value(side):
        code = _NAME.sub(lambda name: f"({point[name[0]]})", side)
        return eval(re.sub(r"\d+", r"Fraction(\g<0>)", code), {"Fraction": Fraction})

    return {frozenset(map(value, equation.split("="))) for equation in text.split(" or ")}
