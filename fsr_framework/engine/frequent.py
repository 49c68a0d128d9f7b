"""Visits covers by way of a list of frequent patterns, for a language that has nothing better."""

from collections.abc import Callable, Iterable

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, IntArray, P

SUPPORT_STEP = 0.7  # a miner's cost soars as the support falls, so small steps waste least


class Rounds:
    """Estimates the next round of mining from the last ones, and warns if it will be long."""

    def __init__(self) -> None:
        self._began, self._last = runtime.working_time(), 1.0

    def next_round(self) -> None:
        now = runtime.working_time()
        seconds = now - self._began
        if seconds > 1:
            runtime.current().expect(seconds * max(1, seconds / self._last), runtime.SHORTCUTS)
        self._began, self._last = now, max(seconds, 0.1)


def visit_by_decreasing_support(
    frequent: Callable[[int], Iterable[P]],
    cover: Callable[[P], BoolArray],
    n_records: int,
    visit: Callable[[P, IntArray], bool],
    least_support: Callable[[], int],
) -> None:
    """Lower the support that `frequent` is asked for, until no rarer pattern can matter."""
    seen: set[P] = set()
    pace = Rounds()
    done_from = n_records + 1  # every pattern of this support has been visited
    while (needed := max(1, least_support())) < done_from:
        runtime.current().progress(0)
        pace.next_round()
        done_from = max(needed, int(done_from * SUPPORT_STEP))
        for pattern in frequent(done_from):
            if pattern not in seen:
                seen.add(pattern)
                visit(pattern, np.flatnonzero(cover(pattern)))
