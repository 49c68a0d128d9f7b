"""Each record's residual as one vector, so that one addition counts the record into a cover.

The vector holds the residual, its variance, its third moment and a count of 1. They are whole
multiples of `UNIT`, so their sums are the same in any order.
"""

from collections.abc import Sequence
from math import log1p, sqrt
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LINE_WORDS, blank_line, load_line, store_line

RESIDUAL, VARIANCE, SKEW, COUNT = range(4)
UNIT = 2.0**-24
NOTHING = -1e300  # the merit of a cover that is of no use


class Screen(NamedTuple):
    """What makes a cover promising. `variance` and `skew` are the sums over all the records.

    A cover's *merit* is its gain, less `cost_rate` times its cost, less `size_rate` times its size
    and the root of its support.
    """

    variance: float
    skew: float
    cost_rate: float
    size_rate: float
    least_support: float


def new_lines(count: int) -> IntArray:
    return aligned_zeros((count, LINE_WORDS), np.uint64)


def write_moments(lines: IntArray, moments: Sequence[FloatArray]) -> tuple[float, float]:
    """Write every record's three moments. Gives the sums of the variances and of the skews."""
    residuals, variances, skews = (each.astype(np.float32, copy=False) for each in moments)
    variance, skew = _write_moments(lines.view(np.int64), residuals, variances, skews)
    return variance * UNIT, skew * UNIT


@kernel
def _write_moments(
    lines: IntArray, residuals: FloatArray, variances: FloatArray, skews: FloatArray
) -> tuple[int, int]:
    variance, skew = 0, 0
    for row in range(len(residuals)):
        line = lines[row]
        line[RESIDUAL], line[VARIANCE] = residuals[row] / UNIT, variances[row] / UNIT
        line[SKEW], line[COUNT] = skews[row] / UNIT, 1
        variance, skew = variance + line[VARIANCE], skew + line[SKEW]
    return variance, skew


@subroutine
def gain_of(screen: Screen, sums: IntArray) -> float:
    """About how much deviance a term for this cover would save, signed as its residuals are.

    It is the likelihood ratio of a scaled Poisson count with the same three moments, so that a few
    surprising records do not pass for a strong pattern.
    """
    residual, skew = np.int64(sums[RESIDUAL]) * UNIT, np.int64(sums[SKEW]) * UNIT
    own = np.int64(sums[VARIANCE]) * UNIT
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
    residual, variance = np.int64(sums[RESIDUAL]) * UNIT, np.int64(sums[VARIANCE]) * UNIT
    total = screen.variance
    return bool(2 * residual * residual * total > least * variance * (total - variance))


@inlined
def penalty_of(screen: Screen, sums: IntArray, cost: float, size: float) -> float:
    return screen.cost_rate * cost + screen.size_rate * size * sqrt(np.int64(sums[COUNT]))


@kernel
def cover_gains(
    screen: Screen,
    lines: IntArray,
    spans: IntArray,
    rows: IntArray,
    wanted: IntArray,
    scratch: IntArray,
    gains: FloatArray,
) -> None:
    """The gain of each wanted cover i, whose records are `rows[spans[i, 0]:spans[i, 1]]`."""
    for i in wanted:
        total = blank_line()
        for row in rows[spans[i, 0] : spans[i, 1]]:
            total = total + load_line(lines, row)
        store_line(scratch, 0, total)
        gains[i] = gain_of(screen, scratch[0])


@kernel
def find_containing(
    is_member: IntArray, n_members: int, spans: IntArray, rows: IntArray, contains: IntArray
) -> None:
    """Which covers hold all of the `n_members` marked records."""
    for i in range(len(spans)):
        spare = spans[i, 1] - spans[i, 0] - n_members
        for row in rows[spans[i, 0] : spans[i, 1]]:
            if spare < 0:
                break
            spare -= 1 - is_member[row]
        contains[i] = spare >= 0
