"""Random permutations of the labels."""

from collections.abc import Callable

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.errors import check_binary


def permutations(
    labels: BoolArray, rng: np.random.Generator, strata: IntArray | None = None
) -> Callable[[], BoolArray]:
    """A function that draws a new permutation of the labels at each call, within any strata.

    >>> draw = permutations(np.array([True, False, False, False]), np.random.default_rng(0))
    >>> [int(draw().sum()) for _ in range(3)]
    [1, 1, 1]
    """
    labels = check_binary(labels)
    m, k = len(labels), int(np.count_nonzero(labels))
    if strata is None:
        return lambda: shuffled_labels(m, k, rng)
    from fsr_framework.engine.counting.permuting import permute_within_strata  # this loads numba

    order = np.argsort(strata, kind="stable")
    sizes, positives = np.bincount(strata), np.bincount(strata, labels).astype(np.int64)

    def draw() -> BoolArray:
        drawn = np.empty(m, dtype=bool)
        permute_within_strata(order, sizes, positives, rng.random(m), drawn)
        return drawn

    return draw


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
