"""Lets the kernels search by a score that is written in Python.

The score never falls as the positives rise. So the patterns that reach a threshold are those on or
above a boundary, the least positives for each support, and that table is all that a kernel reads.
"""

from collections.abc import Callable

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray


class ScoreFunction:
    """`score(support, positives)` over arrays, with its boundary at any threshold."""

    def __init__(self, score: Callable[[IntArray, IntArray], FloatArray]) -> None:
        self.score = score
        self._last: tuple[object, float, IntArray] | None = None

    def boundary(self, threshold: float, vectors: BoolArray) -> IntArray:
        """For each support, the least positives that reach the threshold, or m + 1 if none do.

        Entry 0 is the least of them all. Only counts that these label vectors allow are scored.
        """
        m, totals = vectors.shape[1], [int(np.count_nonzero(each)) for each in vectors]
        margins, support = (m, min(totals), max(totals)), np.arange(1, m + 1)
        most = np.minimum(support, max(totals))
        low, high, stride = np.maximum(0, support - (m - min(totals))), most + 1, m
        if (last := self._last) and last[0] == margins and last[1] <= threshold:
            low, stride = last[2].copy(), 1  # a threshold rises by little, and so its boundary
            high = low if last[1] == threshold else high
        while len(unsettled := np.flatnonzero(low < high)):
            lows = low[unsettled]
            tried = np.minimum((lows + high[unsettled]) // 2, lows + stride - 1)
            reaches = self.score(support[unsettled], tried) >= threshold
            high[unsettled[reaches]] = tried[reaches]
            low[unsettled[~reaches]] = tried[~reaches] + 1
            stride = min(2 * stride, m)
        low[low > most] = m + 1
        self._last = margins, threshold, low
        return np.append(low.min(), low)
