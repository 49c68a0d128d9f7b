"""Each record's residual as one vector, so that one addition counts the record into a cover.

The vector holds the residual, its variance, its third moment and a count of 1. They are whole
multiples of `UNIT`, so their sums are the same in any order.
"""

from collections.abc import Sequence
from math import log1p, sqrt
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import load, no_bits, store

RESIDUAL, VARIANCE, SKEW, COUNT = range(4)
UNIT = 2.0**-24


class Screen(NamedTuple):
    """The records' vectors, and what makes a cover promising. `variance` and `skew` are totals.

    A cover's *merit* is its gain, less `cost_rate` times its cost, less `size_rate` times its size
    and the root of its support.
    """

    vectors: IntArray
    variance: float
    skew: float
    cost_rate: float
    size_rate: float
    least_support: int


def new_vectors(count: int) -> IntArray:
    return aligned_zeros((count, 4), np.int64)


def new_screen(moments: Sequence[FloatArray], rates: tuple[float, float], least: int) -> Screen:
    vectors = new_vectors(len(moments[0]))
    for column, each in enumerate(moments):
        vectors[:, column] = each / UNIT
    vectors[:, COUNT] = 1
    _, variance, skew = (float(each.sum()) for each in moments)
    return Screen(vectors, variance, skew, *rates, least)


@subroutine
def gain_of(screen: Screen, sums: IntArray) -> float:
    """About how much deviance a term for this cover would save, signed as its residuals are.

    It is the likelihood ratio of a scaled Poisson count with the same three moments, so that a few
    surprising records do not pass for a strong pattern.
    """
    residual, own, skew = sums[RESIDUAL] * UNIT, sums[VARIANCE] * UNIT, sums[SKEW] * UNIT
    inside = own / (screen.variance + 1e-9)
    outside = 1 - inside
    variance = max(own * outside, 0.0) + 0.01
    skew = outside**3 * skew - inside**3 * (screen.skew - skew)
    x = max(residual * skew / (variance * variance), -1 + 1e-9)
    damping = 2 * ((1 + x) * log1p(x) - x) / (x * x) if abs(x) > 1e-4 else 1.0
    return float(residual * abs(residual) / variance * damping)


@inlined
def may_gain(screen: Screen, sums: IntArray, least: float) -> bool:
    """A quick look at whether the gain could pass `least`. Skew at most doubles a gain."""
    residual, variance, total = sums[RESIDUAL] * UNIT, sums[VARIANCE] * UNIT, screen.variance
    return bool(2 * residual * residual * total > least * variance * (total - variance))


@inlined
def penalty_of(screen: Screen, sums: IntArray, cost: float, size: float) -> float:
    return screen.cost_rate * cost + screen.size_rate * size * sqrt(sums[COUNT])


@kernel
def cover_gains(
    screen: Screen,
    spans: IntArray,
    rows: IntArray,
    is_wanted: BoolArray,
    scratch: IntArray,
    gains: FloatArray,
) -> None:
    """The gain of each wanted cover i, whose records are `rows[spans[i, 0]:spans[i, 1]]`."""
    for i in range(len(spans)):
        if is_wanted[i]:
            total = no_bits()
            for row in rows[spans[i, 0] : spans[i, 1]]:
                total = total + load(screen.vectors, row)
            store(scratch, 0, total)
            gains[i] = gain_of(screen, scratch)


@kernel
def keep_containing(
    is_member: IntArray, n_members: int, spans: IntArray, rows: IntArray, is_kept: BoolArray
) -> None:
    """Keep only those covers that hold all of the `n_members` marked records."""
    for i in range(len(spans)):
        spare = spans[i, 1] - spans[i, 0] - n_members if is_kept[i] else -1
        for row in rows[spans[i, 0] : spans[i, 1]]:
            if spare < 0:
                break
            spare -= 1 - is_member[row]
        is_kept[i] = spare >= 0
