"""What a column's title says that the column holds: ρ₁, ρ₂, Q or something else."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

QUANTITIES = ("rho1", "rho2", "Q")

_PLAIN_NAMES = {
    "rho1": r"rho1?|r1|density1?",
    "rho2": r"rho(2|odd|[01*]{2,7})|r2|density2|seconddensity",
    "Q": r"q|(mean)?(flow|flux)|current",
}
_MEAN = r"(mean|average|avg|ave)?"
_OF_WHAT = r"(traffic|particle|car|vehicle)?"
_JAPANESE_FLOW = r"(平均)?(流量|流率|流束|交通量)"
_LONG_NAMES = {
    "rho1": rf"{_MEAN}({_OF_WHAT}(density|dens|rho1?)|(平均|交通|粒子)?密度)(rho1?|k)?{_MEAN}",
    "rho2": r"(second)?densityrho(2|odd|[01*]{2,7})",
    "Q": rf"{_MEAN}({_OF_WHAT}(flow(rate)?|flux|current|q)|{_JAPANESE_FLOW})[qj]?{_MEAN}",
}
# Engineers write k for density, and physicists J for flow; but k and j also count things.
_LETTERS = {"rho1": "k", "Q": "j"}
_LONE_Q = re.compile(r"\W*q\W*")  # in exclusion processes, the rate of hopping backwards
_STEMS = {"rho1": "rho|dens|occ|conc|密度", "rho2": "rho", "Q": "flow|flux|current|流|^q"}

_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]")
_STATISTIC = re.compile(
    r"err|std|dev|\bs\.?[de]\b|\bvar|sigma|σ|±|\+/?-|uncert|誤差|偏差|分散|theor|\bfit|\b(max|min)$"
)
_UNIT_WORD = r"(veh(icles)?|cars?|cells?|sites?|steps?|km|min|[hms])"
# A single letter after an underscore is a subscript, as in Q_m, and no unit.
_BARE_UNIT = re.compile(
    rf"(\s*/\s*|\s+(in|per)\s+|[ _](?=veh|cars|per))"
    rf"(per[ _])?{_UNIT_WORD}([ _/]+(per[ _])?{_UNIT_WORD})*$"
)
_MEASURE = rf"({_UNIT_WORD}|pcu|pce|lanes?|particles?|time|hr|hours?|sec|mi|miles?|[mk]ph|vp[hmk])"
_POWER = r"(\^?\{?-?\d\}?)?"
_UNIT = re.compile(rf"(1/)?{_MEASURE}{_POWER}([/*·._]{_MEASURE}{_POWER})*")
_NO_UNIT = {"-", "%", "per"}
_MEAN_OF = re.compile(r"^\s*(mean|average|avg)\s*\((q|j|k|rho1?|flow|flux|current|density)\)")
_TYPESETTING = re.compile(r"\\(mathrm|mathbf|textrm|textbf|text|rm|bar|overline|langle|rangle)")
_OTHER_SCRIPTS = re.compile(r"[\u0400-\u1cff\u2e80-\ud7ff]+")


class Meaning(NamedTuple):
    """The quantity that a title names, and how plainly."""

    quantity: str
    rank: int
    """0 for a plain name such as `flow`, and 1 for a longer one such as `average flow`."""
    is_exact: bool
    """Whether the title ends in `exact`, as those of our own columns of fractions do."""


@lru_cache(maxsize=2**12)
def bare_title(title: str) -> str:
    r"""A title without its unit, case, spaces and typesetting. Arithmetic in it stays.

    >>> [bare_title(x) for x in (r"$\rho_{1}$ (1/cell)", "Q (error)", "ρ²")]
    ['rho1', 'qerror', 'rho^2']
    """
    text = re.sub(r"(?=[²³])", "^", title)
    text = unicodedata.normalize("NFKC", text).lower().replace("ρ", "rho").replace("varrho", "rho")
    text = _TYPESETTING.sub("", text.replace(r"\ast", "*"))
    text = re.sub(r"\^\{?(?=\*)", "", text)
    text = re.sub(r"(?<=rho)(?:-|\^\{?\()([12])(?:\)\}?)?", r"\1", text)
    text = _MEAN_OF.sub(r"\1 \2", text)
    text = _BRACKETS.sub(lambda found: _unless_unit(found[0][1:-1]), text)
    text = _BARE_UNIT.sub("", text)
    return re.sub(r"(?<=\w)-(?=[a-z])|[^\w*^/+|±\ufffd-]|_", "", text)


def _unless_unit(inside: str) -> str:
    is_pattern = re.fullmatch(r"[01*]{2,7}|2|odd", inside)
    is_minute = inside.endswith("/min")
    return inside if is_pattern or (_STATISTIC.search(inside) and not is_minute) else ""


@lru_cache(maxsize=2**12)
def meaning(title: str) -> Meaning | None:
    """The quantity that a title names on its own, if any."""
    text = bare_title(title)
    stem = text.removesuffix("exact")
    # In `Плотность rho` the symbol is enough.
    spellings = [stem] if _STATISTIC.search(stem) else [stem, _OTHER_SCRIPTS.sub("", stem)]
    for rank, names in enumerate((_PLAIN_NAMES, _LONG_NAMES)):
        for quantity, name in names.items():
            if any(re.fullmatch(name, spelling) for spelling in spellings):
                return Meaning(quantity, rank, stem != text)
    return None


def candidates(titles: Sequence[str], quantity: str) -> list[int]:
    """The columns that have the best claim to hold the quantity, counted from 0.

    >>> candidates(["k", "q", "v"], "rho1"), candidates(["k", "rho", "Q"], "rho1")
    ([0], [1])
    >>> candidates(["rho", "q", "J"], "Q")
    [1, 2]
    """
    ranks = {
        index: found.rank
        for index, found in enumerate(map(meaning, titles))
        if found and found.quantity == quantity
    }
    if ranks:
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        if all(_LONE_Q.fullmatch(titles[index]) for index in best):
            # A small q outranks nothing, but for a small j that opens the row and so counts it.
            return [x for x in claimants(titles, quantity) if (x, titles[x]) != (0, "j")]
        return best
    others = [text for text in map(bare_title, titles) if not _STATISTIC.search(text)]
    is_hinted = any(re.search(_STEMS[quantity], text) for text in others)
    return [] if is_hinted else lettered(titles, quantity)


def claimants(titles: Sequence[str], quantity: str) -> list[int]:
    """All columns whose titles could name the quantity, however weak their claim."""
    meanings = enumerate(map(meaning, titles))
    named = [index for index, found in meanings if found and found.quantity == quantity]
    letters = [x for x in lettered(titles, quantity) if titles[x] != "K"]  # the ring's size
    return sorted([*named, *letters])


def lettered(titles: Sequence[str], quantity: str) -> list[int]:
    """Columns titled by the quantity's letter. These count if no other title hints at it."""
    bare = [bare_title(title) for title in titles]
    if quantity not in _LETTERS:
        return []
    letter = f"{_MEAN}{_LETTERS[quantity]}{_MEAN}"
    found = [index for index, text in enumerate(bare) if re.fullmatch(letter, text)]
    if set(bare) <= {"k", "q", "v", "u", ""}:
        return found
    return [index for index in found if "K" not in titles[index]]  # a capital K is the ring's size


def are_units(row: str) -> bool:
    """Whether a row holds only units: any in brackets, and known ones without.

    >>> are_units("(1/cell),[a.u.]"), are_units("veh/km veh/h -"), are_units("n/a,n/a")
    (True, True, False)
    """
    bare, bracketed = _BRACKETS.subn(" ", row.lower())
    words = [word for word in re.findall(r'[^\s,;|&"$]+', bare) if word not in _NO_UNIT]
    if any(re.fullmatch(r".[-\d.,;\s]*\d[,;\s].*", x) for x in _BRACKETS.findall(row)):
        return False  # a damaged row in brackets
    return bool(bracketed or words) and all(map(_UNIT.fullmatch, words))
