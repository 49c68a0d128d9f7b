"""Smooth effects: a column as one slope in the model, and a threshold on it for the test."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from fsr_framework.engine.residuals.conditions import Conditions, Part, Slope
from fsr_framework.engine.residuals.moments import EXCESS, VARIANCE
from fsr_framework.explaining.criterion import VISIBLE
from fsr_framework.explaining.model import Term
from fsr_framework.explaining.searches.base import Limits
from fsr_framework.interface import BoolArray, FloatArray, IntArray

STEPS = 16  # a slope is rounded to so many heights, which keeps the model's cells few
THRESHOLDS = 4


class Trends:
    def __init__(
        self, conditions: Conditions, slopes: Sequence[Slope], plain: FloatArray, limits: Limits
    ) -> None:
        self._conditions, self._plain, self._limits = conditions, plain, limits
        self._tops = {each.column: each.bands[-1][2] for each in slopes}  # above it: missing values
        self._sums = functools.cache(self._running_sums)
        self.thresholds = functools.cache(self._thresholds)
        self.slopes = [
            each for each in slopes if self.is_steady(each) and self.thresholds(each.column)
        ]

    @staticmethod
    def term(conditions: Conditions, slope: Slope, cover: BoolArray) -> Term:
        """The slope, turned so that it rises towards the records of the cover."""
        codes, heights = conditions.codes(slope.column), np.linspace(0, 1, STEPS)
        rounded = np.rint(slope.heights * (STEPS - 1)).astype(np.uint8).take(codes)
        is_upper = codes.compress(cover).min(initial=len(slope.heights)) > codes.min()
        return Term(rounded, heights if is_upper else heights[::-1].copy())

    def _running_sums(self, column: int) -> FloatArray:
        """The count, the plain excess and its square, of the records below each level."""
        codes, n = self._conditions.codes(column), self._conditions.choices[column].n_levels
        sums = [np.bincount(codes, weights, n) for weights in (None, self._plain, self._plain**2)]
        return np.vstack([np.zeros(3), np.cumsum(sums, axis=1).T])

    def _thresholds(self, column: int) -> list[Part]:
        """The one-sided conditions that are likeliest to pass, each by its smaller side."""
        choices, sums, m = self._conditions.choices[column], self._sums(column), len(self._plain)
        lows, highs = choices.spans.T
        count, excess, _ = (sums[highs] - sums[lows]).T
        top = self._tops[column]
        is_sought = np.isin(np.sign(excess), self._limits.signs)
        is_sought &= (2 * count <= m) | (len(self._limits.signs) == 1)
        is_sought &= ((lows == 0) & (highs < top)) | ((lows > 0) & (highs == top))
        is_sought &= (count >= self._limits.least_supports[1]) & (count < m)
        merits = excess**2 / (sums[-1, 2] * count * (m - count) / m**2 + 1e-9) - choices.costs
        numbers = np.flatnonzero(is_sought)
        best = numbers[np.argsort(-merits[numbers], kind="stable")[:THRESHOLDS]]
        return [self._conditions.span(column, number) for number in best.tolist()]

    def is_steady(self, slope: Slope) -> bool:
        """Whether the plain rate does not visibly rise in one place and fall in another."""
        sums = self._sums(slope.column)
        bands = [
            sums[high] - sums[low] for _, low, high in slope.bands if sums[high, 0] > sums[low, 0]
        ]
        rises = []
        for (n, first, squares), (k, second, more) in itertools.combinations(bands, 2):
            variance = (squares + more - (first + second) ** 2 / (n + k)) / (n * k)
            rise = second / k - first / n
            rises.append(rise * abs(rise) / (variance + 1e-12))
        return len(bands) > 2 and (min(rises) > -VISIBLE or max(rises) < VISIBLE)

    def ranked(self, histograms: Sequence[IntArray]) -> list[tuple[Slope, Part]]:
        """Each slope with its threshold, by its gain on the residuals that were summed."""

        def gain(slope: Slope) -> float:
            sums = histograms[slope.column]
            excess, variance = sums[:, EXCESS], sums[:, VARIANCE] + 1e-9
            centred = slope.heights - np.average(slope.heights, weights=variance)
            return float((centred @ excess) ** 2 / (centred**2 @ variance + 1e-9))

        best = sorted(self.slopes, key=gain, reverse=True)
        return [(slope, self.thresholds(slope.column)[0]) for slope in best]
