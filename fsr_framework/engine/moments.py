"""Each record's residual as one vector, so that one addition counts the record into a cover.

A record has three moments against the fitted model, and three *plain* ones against the model with
no findings: its excess over the expected value, its variance and its third moment. They are whole
multiples of `UNIT`, so their sums are the same in any order.
"""

from math import log1p, sqrt
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LINE_WORDS, blank_line, load_line, store_line

EXCESS, VARIANCE, SKEW = range(3)
FITTED, PLAIN, COUNT = 0, 3, 6  # where the two sets of moments begin, and the count of records
UNIT = 2.0**-26
NOTHING = -1e300  # the merit of a cover that is of no use


class Expectation(NamedTuple):
    """What a model expects of the records. Record i lies in the cell `cell_of[i]`."""

    cell_of: IntArray
    means: FloatArray
    variances: FloatArray
    skews: FloatArray
    spread: float  # an excess is divided by this


class Screen(NamedTuple):
    """What makes a cover promising.

    Its *merit* is its gain, less `cost_rate` times its cost, less `size_rate` times its size and
    the root of its support. It *could pass* the test if its plain gain reaches `least_plain`, in
    the direction of its gain and in one that is sought, and if its gain is `least_share` of that.
    """

    totals: tuple[float, float]  # the variance and the third moment of all the records
    plain_totals: tuple[float, float]
    cost_rate: float
    size_rate: float
    least_share: float
    least_support: float
    least_plain: float
    seeks_higher: bool
    seeks_lower: bool


def new_lines(count: int) -> IntArray:
    return aligned_zeros((count, LINE_WORDS), np.uint64)


def write_moments(
    lines: IntArray, first: int, values: FloatArray, expected: Expectation
) -> tuple[float, float]:
    """Write the FITTED or the PLAIN moments of every record. Gives the totals of the last two."""
    variance, skew = _write_moments(lines.view(np.int64), first, values, expected)
    return variance * UNIT, skew * UNIT


@kernel
def _write_moments(
    lines: IntArray, first: int, values: FloatArray, expected: Expectation
) -> tuple[int, int]:
    variance, skew, scale = 0, 0, 1 / (expected.spread * UNIT)
    for row in range(len(values)):
        cell, line = expected.cell_of[row], lines[row]
        line[first + EXCESS] = (values[row] - expected.means[cell]) * scale
        line[first + VARIANCE] = expected.variances[cell] / UNIT
        line[first + SKEW] = expected.skews[cell] / UNIT
        line[COUNT] = 1
        variance, skew = variance + line[first + VARIANCE], skew + line[first + SKEW]
    return variance, skew


@subroutine
def signed_gain(excess: float, variance: float, skew: float) -> float:
    """About how much deviance a term would save, signed as its excess.

    It is the likelihood ratio of a scaled Poisson count with the same three moments, so that a few
    surprising records do not pass for a strong pattern.
    """
    variance = max(variance, 0.0) + 0.01
    x = max(excess * skew / (variance * variance), -1 + 1e-9)
    damping = 2 * ((1 + x) * log1p(x) - x) / (x * x) if abs(x) > 1e-4 else 1.0
    return float(excess * abs(excess) / variance * damping)


@subroutine
def gain_of(sums: IntArray, first: int, totals: tuple[float, float]) -> float:
    """`signed_gain` of a cover against the other records, from its FITTED or its PLAIN sums."""
    excess, skew = np.int64(sums[first + EXCESS]) * UNIT, np.int64(sums[first + SKEW]) * UNIT
    variance = np.int64(sums[first + VARIANCE]) * UNIT
    inside = variance / (totals[0] + 1e-9)
    outside = 1 - inside
    return signed_gain(
        excess, variance * outside, outside**3 * skew - inside**3 * (totals[1] - skew)
    )


@inlined
def may_gain(screen: Screen, sums: IntArray, least: float) -> bool:
    """A quick look at whether the gain could pass `least`. Skew at most doubles a gain."""
    excess, variance = np.int64(sums[EXCESS]) * UNIT, np.int64(sums[VARIANCE]) * UNIT
    total = screen.totals[0]
    return bool(2 * excess * excess * total > least * variance * (total - variance))


@inlined
def charge_of(screen: Screen, sums: IntArray, cost: float, size: float) -> float:
    return screen.cost_rate * cost + screen.size_rate * size * sqrt(np.int64(sums[COUNT]))


@subroutine
def could_pass(screen: Screen, sums: IntArray, gain: float) -> bool:
    is_higher = gain > 0
    if not (screen.seeks_higher if is_higher else screen.seeks_lower):
        return False
    plain = gain_of(sums, PLAIN, screen.plain_totals)
    plain = plain if is_higher else -plain
    return bool(plain >= screen.least_plain and abs(gain) >= screen.least_share * plain)


@kernel
def sum_covers(lines: IntArray, spans: IntArray, rows: IntArray, sums: IntArray) -> None:
    """The sums of each cover `rows[spans[i, 0]:spans[i, 1]]`."""
    for i in range(len(spans)):
        total = blank_line()
        for row in rows[spans[i, 0] : spans[i, 1]]:
            total = total + load_line(lines, row)
        store_line(sums, i, total)


@kernel
def rank_covers(
    screen: Screen, sums: IntArray, cost: float, size: float, merits: FloatArray
) -> None:
    """The merit of each cover that could pass."""
    for i in range(len(sums)):
        own, merits[i] = sums[i], NOTHING
        gain = gain_of(own, FITTED, screen.totals)
        if np.int64(own[COUNT]) >= screen.least_support and could_pass(screen, own, gain):
            merits[i] = abs(gain) - charge_of(screen, own, cost, size)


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
