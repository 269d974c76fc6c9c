"""A proof for real cells as a certificate: the JSON that `checker.py` reads."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from keyword import kwlist
from string import digits
from typing import Any

from maxplus.algebra.entries import entries_in
from maxplus.algebra.expressions import Expr
from maxplus.algebra.printing import to_text
from maxplus.proof.real import checker
from maxplus.proof.real.claim import Conjecture
from maxplus.proof.real.definitions import Definition, Definitions
from maxplus.proof.real.statements import Junction, LocalStatement
from maxplus.proof.real.steps import (
    Attained,
    Average,
    CharacteristicSplit,
    Everywhere,
    HeightComparison,
    Known,
    Split,
    SpreadSplit,
    Squeeze,
    Step,
)

FORMULA_KEYS = ("formula", "condition", "relation", "low", "high")
"""Where a definition or a step holds a formula in entries."""
QUOTED = re.compile(r"`([^`]*)`")
"""A formula among the words of a certificate."""


def certificate_of(
    claim: Conjecture, definitions: Definitions, steps: Sequence[Step]
) -> dict[str, Any]:
    """The certificate for these steps, ready for `json.dumps`."""
    needed = definitions.needed_for(_formulas(steps))
    bounds = tuple(one.bound for one in needed if one.kind != "local")
    certificate = {
        "format": checker.FORMAT,
        "model": model_of(claim),
        "definitions": [
            {"name": one.name, "kind": one.kind, "formula": definition_text(one)}
            | _words(meaning=one.meaning)
            for one in needed
        ],
        "steps": _case(steps, Known(bounds)),
    }
    has_words = certificate != checker.without_words(certificate)
    return certificate | {"format": checker.EXPLAINED_FORMAT} if has_words else certificate


def _words(**texts: str) -> dict[str, str]:
    return {key: text for key, text in texts.items() if text}


def with_formulas(part: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """A definition or a step with each of its own formulas changed, those among its words too."""
    new = {key: change(part[key]) for key in part.keys() & set(FORMULA_KEYS)}
    for key in part.keys() & set(checker.WORDS):
        new[key] = QUOTED.sub(lambda x: f"`{change(x[1])}`", part[key])
    return part | new


def with_plain_names(certificate: dict[str, Any]) -> dict[str, Any]:
    """The certificate with definitions such as G7 and G31 numbered afresh: G1 and G2, or just G."""
    old = [definition["name"] for definition in certificate["definitions"]]
    stems = [name.rstrip(digits) for name in old]
    taken = {*checker.RESERVED, *checker.MEAN_OF, *kwlist, *certificate["model"]["parameters"]}
    names = {}
    for name, stem in zip(old, stems, strict=True):
        numbered = (f"{stem}{k or ''}" for k in count(int(stems.count(stem) > 1)))
        names[name] = next(x for x in numbered if x not in taken)
        taken.add(names[name])
    return certificate | {key: renamed(certificate[key], names) for key in ("definitions", "steps")}


def renamed(part: Any, names: Mapping[str, str]) -> Any:
    """Definitions or steps of a certificate, with some names replaced."""
    if isinstance(part, list):
        return [renamed(inner, names) for inner in part]

    def change(text: str) -> str:
        return re.sub(r"\b[A-Za-z]\w*", lambda x: names.get(x[0], x[0]), text)

    new = {key: change(part[key]) for key in part.keys() & {"name", "extreme"}}
    return (
        with_formulas(part, change)
        | new
        | ({"case": renamed(part["case"], names)} if "case" in part else {})
    )


def why_unwritable(claim: Conjecture) -> str | None:
    """Which of the checker's limits the model itself is past; None if it is within them."""
    try:
        checker.read_theorem(model_of(claim))
        for key in ("flux", "update", "density"):
            checker.parse(claim.texts[key] or "0")
    except (checker.Rejected, RecursionError) as limit:
        return f"no certificate can state this model, since {limit}"
    return None


def model_of(claim: Conjecture) -> dict[str, Any]:
    """The part of a certificate that states the theorem."""
    return {
        "neighbors": claim.neighbors,
        "capacity": to_text(claim.capacity),
        "parameters": {name: None if x is None else str(x) for name, x in claim.parameters},
        **claim.texts,
    }


def _formulas(steps: Sequence[Step]) -> Iterator[Expr]:
    for step in steps:
        own = [] if isinstance(step, HeightComparison) else step.questions()
        for uses in [*own, step.premises.using]:
            yield from (side for use in uses for side in use.fact.sides())
        if isinstance(step, Split):
            yield from _formulas(step.case)


def _case(steps: Sequence[Step], known: Known) -> list[dict[str, Any]]:
    written = []
    for step in steps:
        written.append(_words(title=step.title, meaning=step.meaning) | step_json(step, known))
        known = step.after(known)
    return written


def step_json(step: Step, known: Known) -> dict[str, Any]:
    """One step of a certificate, which cites facts by their positions among those known."""
    using = [
        {
            "fact": known.facts.index(use.fact),
            "times": [use.times[0], use.times[-1]],
            "sites": [use.sites[0], use.sites[-1]],
        }
        for use in step.premises.using
    ]
    case = {"case": _case(step.case, step.within(known))} if isinstance(step, Split) else {}
    return {**_own_keys(step), **case, "using": using, "history": step.premises.history}


def _own_keys(step: Step) -> dict[str, Any]:
    match step:
        case Average():
            return {"kind": "average", "relation": statement_text(step.relation)}
        case Squeeze():
            low, high = formula_text(step.low), formula_text(step.high)
            return {"kind": "squeeze", "low": low, "high": high}
        case HeightComparison():
            return {"kind": "comparison", "side": step.side, "bound": formula_text(step.bound)}
    condition = statement_text(step.condition)
    match step:
        case Everywhere():
            return {"kind": "everywhere", "condition": condition}
        case Attained():
            return {"kind": "attained", "extreme": step.extreme.name, "condition": condition}
    travel = {"condition": condition, "speed": step.speed, "direction": step.direction}
    match step:
        case CharacteristicSplit():
            return {"kind": "characteristic", **travel, "offset": formula_text(step.offset)}
        case SpreadSplit():
            return {"kind": "spread", **travel, "side": step.side}


def definition_text(definition: Definition) -> str:
    """The formula of a definition, as a certificate spells it."""
    value, otherwise = formula_text(definition.value), formula_text(definition.otherwise)
    if definition.condition is None:
        return value
    return f"{value} if {statement_text(definition.condition)} else {otherwise}"


def statement_text(statement: LocalStatement) -> str:
    """A condition, as a certificate spells it."""
    if not isinstance(statement, Junction):
        return f"{formula_text(statement.left)} {statement.sign} {formula_text(statement.right)}"
    parts = (
        f"({statement_text(part)})" if isinstance(part, Junction) else statement_text(part)
        for part in statement.parts
    )
    return f" {statement.connective} ".join(parts)


@lru_cache(maxsize=2**12)
def formula_text(expr: Expr) -> str:
    """An expression in entries, as a certificate spells it."""
    text = to_text(expr)  # first, so that the terms come in the order of their sites
    for symbol, place in entries_in(expr).items():
        text = re.sub(rf"\b{symbol.name}\b", f"{place.name}[{place.time},{place.site}]", text)
    return text
