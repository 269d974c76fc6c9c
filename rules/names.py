"""The paper's names for rules, and reading a rule from whatever people call it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from maxplus.errors import InputError, excerpt, require_range
from maxplus.rules.enumeration import MAX_ENUMERATED, catalogue
from maxplus.rules.rule import MAX_NEIGHBORS, MIN_NEIGHBORS, SYMMETRIES, Rule

_SUFFIXES = ("", *SYMMETRIES)
_SUFFIX = r"-?(?P<suffix>CR|RC|C|R)?"
_GROUP = re.compile(rf"(?:(?:PCA-?)?(?P<cells>\d)-)?(?P<index>\d{{1,6}}){_SUFFIX}", re.ASCII)
_PCA3 = re.compile(rf"PCA-?3{_SUFFIX}")
_NUMBER = re.compile(rf"(?:(?P<eca>ECA-?)|CA(?P<cells>\d)-)?(?P<number>\d{{1,60}}){_SUFFIX}")


def plain_name(text: str) -> str:
    """A name without its accidents: case, full-width letters, and the kind of dash."""
    text = unicodedata.normalize("NFKC", text).strip().upper()
    return re.sub(r"[-_\s\u2010-\u2015\u2212]+", "-", text)


def names_of(rule: Rule) -> tuple[str, ...]:
    """Every name of the rule, the one with the shortest suffix first (C before R)."""
    if rule.neighbors > MAX_ENUMERATED:
        return ()
    return _names(rule.neighbors).get(rule.number, ())


@cache
def _names(neighbors: int) -> dict[int, tuple[str, ...]]:
    names: dict[int, tuple[str, ...]] = {}
    for index, family in enumerate(catalogue(neighbors).families, start=1):
        stem = "PCA3" if neighbors == 3 else f"PCA{neighbors}-{index}"
        for suffix, number in zip(_SUFFIXES, family, strict=True):
            names[number] = (*names.get(number, ()), stem + suffix)
    return names


def is_rule_name(text: str) -> bool:
    """Whether the text has the form of a rule's name or number. It may still be out of range."""
    return any(form.fullmatch(plain_name(text)) for form in (_PCA3, _GROUP, _NUMBER))


def find_rule(name: str | int | Rule, neighbors: int | None = None) -> Rule:
    """The particle rule meant. A bare number is read on `neighbors` cells, five by default.

    >>> find_rule("pca5_17r").number
    4289736880
    """
    rule = name if isinstance(name, Rule) else _read(str(name), neighbors or 5)
    if ring := rule.leaking_ring():
        after = rule.step(ring)
        elementary = rule.neighbors > 3 and rule.number in catalogue(3).numbers
        raise InputError(
            f"{rule.label} does not conserve particles: the ring {_digits(ring)} becomes "
            f"{_digits(after)}, so their number goes from {sum(ring)} to {sum(after)}. "
            + (f"For the elementary rule, write ECA{rule.number}. " if elementary else "")
            + "`maxplus rules` lists the particle rules."
        )
    return rule


def _read(name: str, neighbors: int) -> Rule:
    text = plain_name(name)
    if match := _PCA3.fullmatch(text):
        return _in_group(name, 3, 1).relative(match["suffix"] or "")
    # The all-ones word must give 1, so no particle rule has a number as low as a group's.
    match = _GROUP.fullmatch(text)
    if match and (match["cells"] or _could_be_group(int(match["index"]), neighbors)):
        rule = _in_group(name, int(match["cells"] or neighbors), int(match["index"]))
        return rule.relative(match["suffix"] or "")
    if match := _NUMBER.fullmatch(text):
        cells = 3 if match["eca"] else int(match["cells"] or neighbors)
        require_range(f"The neighborhood of {name}", cells, MIN_NEIGHBORS, MAX_NEIGHBORS)
        require_range(f"The number of {name}", int(match["number"]), 0, 2**2**cells - 1)
        return Rule(cells, int(match["number"])).relative(match["suffix"] or "")
    raise InputError(
        f"{excerpt(name)} is not a rule. Write a name such as PCA5-17R or PCA3, "
        "or a number such as CA5-3103295736 or ECA184."
    )


def _could_be_group(index: int, neighbors: int) -> bool:
    return neighbors <= MAX_ENUMERATED and 1 <= index <= len(catalogue(neighbors).families)


def _in_group(name: str, neighbors: int, index: int) -> Rule:
    require_range(f"The neighborhood of {name}", neighbors, MIN_NEIGHBORS, MAX_ENUMERATED)
    canonical = catalogue(neighbors).independent
    if not 1 <= index <= len(canonical):
        raise InputError(
            f"There is no {name}: the groups run from 1 to {len(canonical)}, "
            f"{canonical[0].name} to {canonical[-1].name}."
        )
    return canonical[index - 1]


def _digits(ring: Sequence[int]) -> str:
    return "".join(map(str, ring))
