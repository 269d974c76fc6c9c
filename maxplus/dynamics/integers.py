"""Integer types that cannot wrap.

NumPy's integers wrap in silence. So before a sum or a product, its size is bounded in Python's
integers, and the bound chooses the type. Past 64 bits that is `object`: Python's own integers.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NARROWEST_FIRST = {kind: np.iinfo(kind).max for kind in (np.int8, np.int16, np.int32, np.int64)}


def integer_type(largest: int | Fraction) -> Any:
    """The narrowest type for integers from -largest to largest."""
    for kind, most in _NARROWEST_FIRST.items():
        if largest <= most:
            return kind
    return object


def wide_type(largest: int | Fraction) -> Any:
    """64 bits if they hold integers from -largest to largest, and otherwise Python's integers."""
    return np.int64 if largest < 2**63 else object


def magnitude(values: NDArray[Any]) -> int:
    """The largest absolute value in an array of integers; 0 if it is empty."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """The same integers, in 64 bits if they are Python's and need not be."""
    if values.dtype != object:
        return values
    return values.astype(wide_type(magnitude(values)), copy=False)
