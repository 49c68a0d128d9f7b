"""Visits covers by way of a list of frequent patterns, for a language that has nothing better."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, IntArray, P

SUPPORT_STEP = 0.7  # a miner's cost soars as the support falls, so small steps waste least


def decreasing_supports(most: int, needed: Callable[[], int], step: float) -> Iterator[int]:
    """The supports to mine at, each `step` times the last, down to the least that is `needed()`.

    The time of the next round is estimated from the last ones, to warn if it will be long.
    """
    support, seconds, before = most + 1, 0.0, 1.0
    while (least := needed()) < support:
        if seconds > 1:
            runtime.current().expect(seconds * max(1, seconds / before), runtime.SHORTCUTS)
        support, began = max(least, int(support * step)), runtime.working_time()
        yield support
        before, seconds = max(seconds, 0.1), runtime.working_time() - began


def visit_by_decreasing_support(
    frequent: Callable[[int], Iterable[P]],
    cover: Callable[[P], BoolArray],
    n_records: int,
    visit: Callable[[P, IntArray], bool],
    least_support: Callable[[], int],
) -> None:
    """Lower the support that `frequent` is asked for, until no rarer pattern can matter."""
    seen: set[P] = set()
    for support in decreasing_supports(n_records, lambda: max(1, least_support()), SUPPORT_STEP):
        runtime.current().progress(0)
        for pattern in frequent(support):
            if pattern not in seen:
                seen.add(pattern)
                visit(pattern, np.flatnonzero(cover(pattern)))
