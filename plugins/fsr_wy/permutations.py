"""The threshold from the ranks of the suprema on permuted labels.

Qualities are compared as the integers `m * positives - k * support`, so rounding decides no tie.
"""

import math
from typing import Any

import numpy as np

from fsr_framework import InputError, PatternLanguage, Threshold, null_suprema
from fsr_framework.interface import BoolArray, FloatArray, IntArray


def rank(delta: float, resamples: int) -> int:
    """The largest r whose p-value, r / (resamples + 1), is at most delta."""
    nearest = round(delta * (resamples + 1))
    return nearest if nearest / (resamples + 1) <= delta else nearest - 1


def shuffled_labels(m: int, k: int, rng: np.random.Generator) -> BoolArray:
    """A uniform choice of k positives among m, several times faster than a shuffle.

    Independent labels are corrected at random places. No step favours any record, so every
    choice is equally likely.
    """
    labels = np.frombuffer(rng.bytes(m), dtype=np.uint8) < min(255, round(256 * k / m))
    excess = np.count_nonzero(labels) - k
    surplus = np.flatnonzero(labels if excess > 0 else ~labels)
    labels[rng.choice(surplus, abs(excess), replace=False)] = excess < 0
    return labels


def threshold(
    language: PatternLanguage[Any],
    labels: BoolArray,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
) -> Threshold:
    if rank(delta, resamples) == 0:
        near = math.ceil(1 / delta)
        least = next(count for count in range(max(1, near - 2), near + 2) if rank(delta, count))
        raise InputError(
            f"With {resamples} permutations, wy can find nothing at delta = {delta:g}. "
            f"Use at least {least} (--resamples)."
        )
    m, k = len(labels), int(np.count_nonzero(labels))
    suprema = null_suprema(language, lambda: shuffled_labels(m, k, rng), resamples, k / m)
    return from_suprema(suprema, m, k, delta)


def from_suprema(suprema: FloatArray, m: int, k: int, delta: float) -> Threshold:
    """Report what lies strictly above the r-th largest supremum."""
    # Past 33 million records a float no longer pins the integer down, so near ties count as ties.
    slack = m * m >> 50
    integers = np.sort(np.rint(suprema * m * m).astype(np.int64)) + slack
    critical = int(integers[-rank(delta, len(suprema))])

    def adjust(support: IntArray, positives: IntArray) -> FloatArray:
        as_high = len(integers) - np.searchsorted(integers, m * positives - k * support)
        return np.asarray((1 + as_high) / (len(integers) + 1))

    return Threshold((critical + slack + 0.5) / (m * m), k / m, suprema, adjust)
