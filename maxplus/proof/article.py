"""What a theorem needs to stand in an article beside others. It goes with `theorem.tex.jinja`."""

import re
from typing import NamedTuple
from zlib import crc32

from maxplus.codegen.latex import escaped
from maxplus.models.model import Model


class Subject(NamedTuple):
    """The title of a theorem in LaTeX, if its model has a name, and the stem of its labels."""

    title: str
    label: str

    @classmethod
    def of(cls, model: Model) -> "Subject":
        """Two models of one name get different labels, through a checksum of their formulas."""
        stem = "-".join(re.findall("[A-Za-z0-9]+", model.name))[:40] or "model"
        checksum = crc32(repr(model.to_keys()).encode("utf-8", "replace")) % 16**6
        return cls(prose(model.title) if model.name else "", f"{stem}-{checksum:06x}")


def prose(text: str) -> str:
    """Text that stays text. Its plain words are left whole, for TeX to hyphenate."""

    def word(found: re.Match[str]) -> str:
        is_plain = re.fullmatch(r"(-?[A-Za-z0-9,.;:'()]){1,24}", found[0])
        return found[0] if is_plain else escaped(found[0])

    return re.sub(r"\S+", word, re.sub(r"\s+", " ", text))


def fitted(formula: str) -> str:
    """A formula for a display. TeX measures it, and breaks it into lines if it is too wide."""
    return rf"\maxplusfit{{{breakable(formula)}}}"


def breakable(formula: str) -> str:
    """A formula that may break after a comma too, if no sign or word is near."""
    return formula.replace(r",\,", r",\penalty900\,")
