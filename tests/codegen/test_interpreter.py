"""The interpreter on a long sum: the exact values, from few arrays at a time."""

import tracemalloc

import numpy as np

from maxplus.algebra.expressions import CELLS, maximum
from maxplus.codegen.interpreter import interpret
from maxplus.codegen.lowering import lower


def test_a_long_sum_keeps_few_arrays_alive():
    a, b = CELLS[:2]
    terms = range(1, 101)
    program, scale = lower(sum((-1) ** k * maximum(0, k * a - b - k) for k in terms), [a, b])
    x, y = np.arange(20_000) % 7, np.arange(20_000) % 101
    tracemalloc.start()
    try:
        found = interpret(program, [x, y], [np.ones(1, int)])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (found == scale * sum((-1) ** k * np.maximum(0, k * x - y - k) for k in terms)).all()
    assert peak < 12 * x.nbytes
