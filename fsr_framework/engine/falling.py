"""Visits covers by way of a list of frequent patterns, for a language that has nothing better."""

from collections.abc import Callable, Iterable

import numpy as np

from fsr_framework import runtime
from fsr_framework.interface import BoolArray, IntArray, P

FALL = 0.7  # a miner's cost soars as the support falls, so small steps waste least


def visit_by_falling_support(
    frequent: Callable[[int], Iterable[P]],
    cover: Callable[[P], BoolArray],
    n_records: int,
    visit: Callable[[P, IntArray], bool],
    least_support: Callable[[], int],
) -> None:
    """Lower the support that `frequent` is asked for, until no rarer pattern can matter."""
    seen: set[P] = set()
    done_from = n_records + 1  # every pattern of this support has been visited
    while (needed := max(1, least_support())) < done_from:
        runtime.current().progress(0)
        done_from = max(needed, int(done_from * FALL))
        for pattern in frequent(done_from):
            if pattern not in seen:
                seen.add(pattern)
                visit(pattern, np.flatnonzero(cover(pattern)))
