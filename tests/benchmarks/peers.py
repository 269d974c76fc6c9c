"""mPCA5-17R-1 as other tools run it. Each takes cells[j, ring] and gives the cells at the end.

On cells that are 0 or 1 with unit 1, the same code is PCA5-17R. One peer runs slow-start.
"""

from functools import cache

import cellpylib
import numpy as np
import pystencils
import sympy
from numba import int8, njit
from pystencils.jit import CpuJit
from pystencils.jit.cpu import GccInfo

PCA5_17R = 4289736880


def cellpylib_run(cells, steps, unit):
    assert unit == 1

    def rule(window, cell, time):
        return PCA5_17R >> int("".join(map(str, window)), 2) & 1

    rings = [
        cellpylib.evolve(np.array([ring]), steps + 1, rule, r=2, memoize=True)[-1]
        for ring in cells.T
    ]
    return np.array(rings).T


def int64_step(u, unit):
    """The next cells, with the flux and the wrapped cells that led to them."""
    wrapped = np.concatenate([u[-2:], u, u[:2]])
    a, b, c, d = wrapped[:-3], wrapped[1:-2], wrapped[2:-1], wrapped[3:]
    q = np.maximum(np.maximum(0, a + b - unit), b + c - a - d - unit)
    return u + q[:-1] - q[1:], q[1:], wrapped


def int64_numpy(cells, steps, unit, block=658):
    """In batches as large as the paper's protocol has for one ring size."""
    result = np.empty(cells.shape, np.int64)
    for first in range(0, cells.shape[1], block):
        u = cells[:, first : first + block].astype(np.int64)
        for _ in range(steps):
            u = int64_step(u, unit)[0]
        result[:, first : first + block] = u
    return result


def int64_protocol(batches, transient, average):
    """(rho1, rho2, Q) for each ring, and how many are off the surface."""
    rows = []
    for batch in batches:
        rings = batch.draw()
        u, unit = rings.cells.astype(np.int64), rings.units
        for _ in range(transient):
            u = int64_step(u, unit)[0]
        flow = second = 0
        for _ in range(average):
            u, q, w = int64_step(u, unit)
            flow += q.sum(axis=0)
            second += np.maximum(0, w[:-4] + w[1:-3] - w[2:-2] - unit).sum(axis=0)
        rows.append(np.array([u.sum(axis=0) * average, second, flow]) / (len(u) * average * unit))
    rho1, rho2, flow = points = np.hstack(rows)
    return points.T, int((abs(flow - np.maximum(2 * rho2, 2 * rho1 - 1)) > 1e-12).sum())


@njit
def plain_numba(cells, steps, unit):
    size, count = cells.shape
    result = np.empty((size, count), np.int64)
    u, q = np.empty(size + 4, np.int64), np.empty(size + 1, np.int64)
    for ring in range(count):
        u[2:-2] = cells[:, ring]
        for _ in range(steps):
            u[0], u[1], u[size + 2], u[size + 3] = u[size], u[size + 1], u[2], u[3]
            for j in range(size + 1):
                q[j] = max(0, u[j] + u[j + 1] - unit, u[j + 1] + u[j + 2] - u[j] - u[j + 3] - unit)
            for j in range(size):
                u[j + 2] += q[j] - q[j + 1]
        result[:, ring] = u[2:-2]
    return result


LANES = 128  # the fastest of 64, 128, 256 and 512


@njit(inline="always")
def _flux(a, b, c, d, unit):
    """The flux plus the unit, which cancels; the casts keep LLVM in 8 bits."""
    return max(max(unit, int8(a + b)), int8(int8(b + c) - int8(a + d)))


@njit
def tuned_numba(cells, steps, unit):
    """Rings side by side in an aligned block that stays in L1, swept by two flat loops."""
    size, count = cells.shape
    result = np.empty((size, count), np.int8)
    raw = np.empty((2 * size + 6) * LANES, np.int8)
    start = 64 - np.int64(raw.ctypes.data % 64)
    u, q = raw[start:], raw[start + (size + 4) * LANES :]
    last, beyond = u[size * LANES :], u[(size + 2) * LANES :]
    m = int8(unit)
    for first in range(0, count, LANES):
        for j in range(size):
            for i in range(LANES):
                u[(j + 2) * LANES + i] = cells[j, first + i]
        for _ in range(steps):
            for i in range(2 * LANES):
                u[i] = last[i]
            for i in range(2 * LANES):
                beyond[i] = u[i + 2 * LANES]
            for i in range((size + 1) * LANES):
                q[i] = _flux(u[i], u[i + LANES], u[i + 2 * LANES], u[i + 3 * LANES], m)
            for i in range(size * LANES):
                u[i + 2 * LANES] = int8(u[i + 2 * LANES] + int8(q[i] - q[i + LANES]))
        for j in range(size):
            for i in range(LANES):
                result[j, first + i] = u[(j + 2) * LANES + i]
    return result


@njit(inline="always")
def _slow_start_step(u, old, q, size, full):
    """The new row takes the place of the old one. The flux is min(b + L - max(L, ...), L - c)."""
    for i in range(LANES):
        u[i] = u[i + size * LANES]
    beyond = u[(size + 1) * LANES :]
    for i in range(LANES):
        beyond[i] = u[i + LANES]
    for i in range((size + 1) * LANES):  # the flux less L, which cancels
        q[i] = min(int8(u[i] - max(full, int8(old[i] + old[i + LANES]))), int8(-u[i + LANES]))
    for i in range(size * LANES):
        old[i + LANES] = int8(u[i + LANES] + int8(q[i] - q[i + LANES]))


@njit
def tuned_numba_slow_start(cells, steps, full):
    """As `tuned_numba`, with two rows that change places. The steps must be even."""
    size, count = cells.shape
    result = np.empty((size, count), np.int8)
    raw = np.empty((3 * size + 7) * LANES, np.int8)
    start = 64 - np.int64(raw.ctypes.data % 64)
    u, old = raw[start:], raw[start + (size + 2) * LANES :]
    q = raw[start + 2 * (size + 2) * LANES :]
    for first in range(0, count, LANES):
        for j in range(size + 2):
            for i in range(LANES):
                u[j * LANES + i] = old[j * LANES + i] = cells[(j - 1) % size, first + i]
        for _ in range(steps // 2):
            _slow_start_step(u, old, q, size, int8(full))
            _slow_start_step(old, u, q, size, int8(full))
        for j in range(size):
            for i in range(LANES):
                result[j, first + i] = u[(j + 1) * LANES + i]
    return result


STENCIL_LANES = 8192  # a call from Python costs more than leaving the cache does


@cache
def _stencil(size, unit):
    shape = f"int8[{size + 4}, {STENCIL_LANES}]"
    old, new = pystencils.fields(f"old, new: {shape}", layout="c")

    def flux(k):
        a, b, c, d = (old[k + offset, 0] for offset in range(-2, 2))
        return sympy.Max(unit, a + b, b + c - a - d, evaluate=False)

    jit = CpuJit(GccInfo(openmp=False, optlevel="3"))
    config = pystencils.CreateKernelConfig(
        ghost_layers=[(2, 2), (0, 0)], default_dtype="int8", jit=jit
    )
    update = pystencils.Assignment(new[0, 0], old[0, 0] + flux(0) - flux(1))
    return pystencils.create_kernel(update, config).compile()


def pystencils_run(cells, steps, unit):
    size, count = cells.shape
    kernel, result = _stencil(size, unit), np.empty_like(cells)
    old, new = np.zeros((2, size + 4, STENCIL_LANES), np.int8)
    for first in range(0, count, STENCIL_LANES):
        old[2:-2] = cells[:, first : first + STENCIL_LANES]
        for _ in range(steps):
            old[:2], old[-2:] = old[-4:-2], old[2:4]
            kernel(old=old, new=new)
            old, new = new, old
        result[:, first : first + STENCIL_LANES] = old[2:-2]
    return result
