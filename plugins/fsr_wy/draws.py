"""Permutations of the labels, and the rank among them that sets the bar."""

import math

import numpy as np

from fsr_framework import InputError
from fsr_framework.interface import BoolArray


def rank(delta: float, resamples: int) -> int:
    """The largest r whose p-value, r / (resamples + 1), is at most delta."""
    nearest = round(delta * (resamples + 1))
    return nearest if nearest / (resamples + 1) <= delta else nearest - 1


def check_enough(delta: float, resamples: int) -> None:
    if rank(delta, resamples) == 0:
        near = math.ceil(1 / delta)
        least = next(count for count in range(max(1, near - 2), near + 2) if rank(delta, count))
        raise InputError(
            f"With {resamples} permutations, the test can find nothing at delta = {delta:g}. "
            f"Use at least {least} (--resamples)."
        )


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
