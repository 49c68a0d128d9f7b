"""Smooth effects: a column as one slope in the model, and a threshold on it for the test."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.moments import EXCESS, VARIANCE
from fsr_framework.explaining.criterion import VISIBLE
from fsr_framework.explaining.model import Term
from fsr_framework.explaining.searches.base import Limits
from fsr_framework.tables.conditions import Conditions, Part, Slope

STEPS = 16  # a slope is rounded to so many heights, which keeps the model's cells few
STEPS_OF_A_NUMBER = 128  # which may hold so little noise that coarser steps would show
THRESHOLDS = 4
AMPLE = 60  # of chi-squared: such a threshold passes, whatever its weight


class Trends:
    def __init__(
        self, conditions: Conditions, slopes: Sequence[Slope], plain: FloatArray, limits: Limits
    ) -> None:
        self._conditions, self._plain, self._limits = conditions, plain, limits
        self._sums = functools.cache(self._running_sums)
        self._thresholds = functools.cache(self._find_thresholds)
        self._usable: dict[int, bool] = {}
        self._shapes = [
            list(each) for _, each in itertools.groupby(slopes, lambda each: each.column)
        ]
        self._heights = [np.array([slope.heights for slope in each]) for each in self._shapes]
        self.columns = {each.column for each in slopes}

    @staticmethod
    def term(conditions: Conditions, slope: Slope, cover: BoolArray, is_binary: bool) -> Term:
        """The slope, turned so that it rises towards the records of the cover."""
        codes, steps = conditions.codes(slope.column), STEPS if is_binary else STEPS_OF_A_NUMBER
        rounded = np.rint(slope.heights * (steps - 1)).astype(np.uint8).take(codes)
        # Two standard deviations count as 1, so that the prior treats it as it does a cover.
        heights = np.arange(steps) / (2 * rounded.std() or 1)
        is_upper = codes.compress(cover).min(initial=len(slope.heights)) > codes.min()
        return Term(rounded, heights if is_upper else heights[::-1].copy())

    def _running_sums(self, column: int) -> FloatArray:
        """The count, the plain excess and its square, of the records below each level."""
        codes, n = self._conditions.codes(column), self._conditions.choices[column].n_levels
        sums = [np.bincount(codes, weights, n) for weights in (None, self._plain, self._plain**2)]
        return np.vstack([np.zeros(3), np.cumsum(sums, axis=1).T])

    def thresholds(self, slope: Slope) -> list[Part]:
        return self._thresholds(slope.column, tuple(high for _, _, high in slope.bands))

    def _find_thresholds(self, column: int, edges: tuple[int, ...]) -> list[Part]:
        """The one-sided conditions that are likeliest to pass, the upper ones if both may.

        One at the edge of a band goes first if it is sure to pass, since a reader can check it.
        """
        choices, sums, m = self._conditions.choices[column], self._sums(column), len(self._plain)
        lows, highs = choices.spans.T
        count, excess, _ = (sums[highs] - sums[lows]).T
        top = edges[-1]  # the missing values lie above it
        is_sought = np.isin(np.sign(excess), self._limits.signs)
        is_sought &= (lows > 0) | (len(self._limits.signs) == 1)
        is_sought &= ((lows == 0) & (highs < top)) | ((lows > 0) & (highs == top))
        is_sought &= (count >= self._limits.least_supports[1]) & (count < m)
        merits = excess**2 / (sums[-1, 2] * count * (m - count) / m**2 + 1e-9) - choices.costs
        merits *= np.where((merits > AMPLE) & np.isin(np.where(lows, lows, highs), edges), 2, 1)
        numbers = np.flatnonzero(is_sought)
        best = numbers[np.argsort(-merits[numbers], kind="stable")[:THRESHOLDS]]
        return [self._conditions.span(column, number) for number in best.tolist()]

    def _is_steady(self, slope: Slope) -> bool:
        """Whether the end bands span most of the range of all, and none visibly turns back."""
        sums = self._sums(slope.column)
        bands = [
            sums[high] - sums[low] for _, low, high in slope.bands if sums[high, 0] > sums[low, 0]
        ]
        rises = []
        for (n, first, squares), (k, second, more) in itertools.combinations(bands, 2):
            variance = (squares + more - (first + second) ** 2 / (n + k)) / (n * k)
            rise = second / k - first / n
            rises.append(rise * abs(rise) / (variance + 1e-12))
        means = [excess / count for count, excess, _ in bands]
        if len(bands) < 3 or abs(means[-1] - means[0]) < np.ptp(means) * 2 / 3:
            return False
        return bool(min(rises) > -VISIBLE or max(rises) < VISIBLE)

    def _is_usable(self, slope: Slope) -> bool:
        if id(slope) not in self._usable:
            self._usable[id(slope)] = self._is_steady(slope) and bool(self.thresholds(slope))
        return self._usable[id(slope)]

    def ranked(self, histograms: Sequence[IntArray]) -> dict[int, Iterator[Slope]]:
        """The columns, and each one's slopes, by their gain on the residuals that were summed."""
        found = []
        for shapes, heights in zip(self._shapes, self._heights, strict=True):
            sums = histograms[shapes[0].column]
            excess, variance = sums[:, EXCESS], sums[:, VARIANCE] + 1e-9
            centred = heights - (heights @ variance / variance.sum())[:, np.newaxis]
            gains = (centred @ excess) ** 2 / (centred**2 @ variance + 1e-9)
            found.append((-gains.max(), [shapes[i] for i in np.argsort(-gains, kind="stable")]))
        found.sort(key=lambda each: each[0])
        return {slopes[0].column: filter(self._is_usable, slopes) for _, slopes in found}
