"""What a second density counts on a binary ring: words with wildcards, or the odd runs."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from maxplus.errors import InputError, excerpt
from maxplus.rules import debruijn
from maxplus.rules.rule import MAX_NEIGHBORS, Rule

MAX_PATTERN, MAX_WORDS = MAX_NEIGHBORS, 4
_WORD = rf"[01*]{{1,{MAX_PATTERN}}}"


@dataclass(frozen=True)
class Pattern:
    """A word of 0, 1 and * (either); a sum of words; or "odd", the runs of ones of odd length.

    >>> Pattern("1*0").count([1, 1, 0, 0]), Pattern("odd").count([1, 0, 1, 1])
    (2, 1)
    """

    text: str

    @classmethod
    def read(cls, given: "str | Pattern") -> "Pattern":
        """The pattern meant by `01*0`, `#01*0`, `\\rho_{01\\ast0}` and the like."""
        text = unicodedata.normalize("NFKC", str(given)).lower()
        text = re.sub(r"\\ast|\\star|[∗⋆]", "*", text)
        text = re.sub(r"\\mathrm|\\text|\\?rho|\\#|[ρ#$_{}\s]", "", text)
        if not re.fullmatch(rf"odd|{_WORD}(\+{_WORD}){{0,{MAX_WORDS - 1}}}", text):
            raise InputError(
                f"The pattern {excerpt(given)} is not understood. Write 1 to {MAX_PATTERN} "
                f'of 0, 1 and *, such as "01*0"; a sum of up to {MAX_WORDS} of those; or "odd".'
            )
        return cls(text)

    def __str__(self) -> str:
        return self.text

    @property
    def is_local(self) -> bool:
        """Whether a window of fixed width can count it."""
        return self.text != "odd"

    @property
    def width(self) -> int:
        """How many cells a local pattern spans."""
        return max(map(len, self.text.split("+")))

    @cached_property
    def table(self) -> tuple[int, ...]:
        """How many of a local pattern's words start each window, indexed by the window's word."""
        assert self.is_local
        forms = [re.compile(word.replace("*", ".")) for word in self.text.split("+")]
        windows = (f"{word:0{self.width}b}" for word in range(2**self.width))
        return tuple(sum(bool(form.match(window)) for form in forms) for window in windows)

    def table_on(self, width: int) -> NDArray[np.int64]:
        """`table`, on a window at least as wide that starts at the same cell."""
        return np.repeat(np.array(self.table, np.int64), 2 ** (width - self.width))

    def count(self, ring: Sequence[int]) -> int:
        """How often it occurs around the ring. The all-ones ring is one run."""
        if self.is_local:
            return debruijn.ring_sum(self.table, ring)
        runs = "".join(map(str, ring)).split("0")
        if len(runs) > 1:
            runs[0] += runs.pop()
        return sum(len(run) % 2 for run in runs)

    def counts_like(self, other: "Pattern") -> bool:
        """Whether the two have the same count on every ring, as 011 and 110 do."""
        if not (self.is_local and other.is_local):
            return self == other
        return debruijn.unbalanced_ring(debruijn.difference(self.table, other.table)) is None


def words(longest: int) -> list[str]:
    """The words of two cells or more that neither start nor end with a wildcard."""
    texts = ("".join(x) for n in range(2, longest + 1) for x in product("01*", repeat=n))
    return [text for text in texts if text == text.strip("*")]


def change_in_one_step(rule: Rule, density: Sequence[debruijn.Value]) -> list[debruijn.Value]:
    """A local function whose sum around a ring is what one step adds to the density's sum."""
    width = debruijn.width_of(density)
    after = []
    for word in range(2 ** (width + rule.neighbors - 1)):
        image = [rule.table[(word >> shift) % len(rule.table)] for shift in reversed(range(width))]
        after.append(density[debruijn.word_of(image)])
    return debruijn.difference(after, density)
