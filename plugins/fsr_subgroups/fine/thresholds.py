"""The finer conditions on a column of numbers, dates or durations."""

import copy
import functools
import math
from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.tables.conditions import CHI_SQUARED_95, NEVER, Part, Slope
from fsr_subgroups.binning import levels_of
from fsr_subgroups.columns import Ordered
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.families import Family
from fsr_subgroups.fine.slopes import value_slopes
from fsr_subgroups.fine.tiers import only_grid, roundest_cuts, sorted_sample, tiered_cuts
from fsr_subgroups.pattern import Condition

INTERVAL_SHARE = 0.2
NEAR_CUTS = 5  # a cut may move past so many of its neighbours in one step


class Limits(NamedTuple):
    """The key of `low <= x < high`, where None is no limit."""

    low: Any
    high: Any


class Thresholds(Family):
    """An interval's weight is the product of its two cuts'. With `is_fixed` the grid is all."""

    is_ordered = True

    def __init__(self, feature: Feature, ordered: Ordered, intervals: bool, is_fixed: bool) -> None:
        self.ordered, self._is_fixed, grid = ordered, is_fixed, feature.values
        self._sample = sample = sorted_sample(ordered.values)
        cuts = only_grid(grid) if is_fixed else tiered_cuts(sample, grid, len(ordered.values))
        super().__init__(feature, len(cuts.values) + 1)
        self.cuts, self._ends = cuts, [None, *cuts.values, None]
        self._interval_share = INTERVAL_SHARE * intervals * (self.n_present > 2)
        n, inner = self.n_present, np.arange(1, self.n_present)
        coarse = inner[cuts.is_coarse & intervals]
        pairs = coarse[np.argwhere(np.less.outer(coarse, coarse))]
        spans = np.vstack(
            [np.column_stack([0 * inner, inner]), np.column_stack([inner, 0 * inner + n]), pairs]
        )
        weights, on_grid = np.ones(n + 1), np.ones(n + 1, dtype=bool)
        weights[1:-1], on_grid[1:-1] = cuts.weights, cuts.on_grid
        sizes = np.repeat([1, 2], [2 * len(inner), len(pairs)])
        shares = self._share(weights[spans].prod(axis=1), sizes)
        self._offer(spans, shares, sizes, on_grid[spans].all(axis=1))

    def _share(self, weight: Any, n_cuts: Any) -> Any:
        intervals = self._interval_share
        return self.value_share * weight * np.where(n_cuts == 2, 2 * intervals, (1 - intervals) / 2)

    @functools.cached_property
    def codes(self) -> IntArray:  # type: ignore[override]
        """A tall table needs them only for its sample."""
        return self.ordered.spread(levels_of(self.ordered.values, self.cuts.values), self.n_present)

    def on(self, rows: IntArray) -> Self:
        values, present, zone = self.ordered
        if present is None:
            return self.with_values(Ordered(values[rows], None, zone))
        kept = self.ordered.spread(values, values[0])[rows][present[rows]]
        return self.with_values(Ordered(kept, present[rows], zone))

    def with_values(self, ordered: Ordered) -> Self:
        """The same conditions on other records."""
        other = copy.copy(self)
        other.ordered = ordered
        vars(other).pop("codes", None)
        return other

    def _key(self, low: int, high: int) -> Hashable:
        is_on_values = low < self.n_present and high - low < self.n_present
        return Limits(self._ends[low], self._ends[high]) if is_on_values else range(low, high)

    def _unlisted(self, levels: list[int]) -> Part:
        return self._between(self._ends[levels[0]], self._ends[levels[-1] + 1])

    def _between(self, low: Any, high: Any) -> Part:
        start = 0 if low is None else self._levels.get(low, -1)
        stop = self.n_present if high is None else self._levels.get(high, -1)
        if (start, stop) in self._numbers:
            return self.span(self._numbers[start, stop])
        weights = [self._weight(cut) for cut in (low, high) if cut is not None]
        share = self._share(math.prod(weights), len(weights))
        cost = -2 * math.log(share) if share else NEVER
        return Part(self.column, Limits(low, high), cost, float(len(weights)), False)

    @functools.cached_property
    def _levels(self) -> dict[Any, int]:
        """The level that begins at each listed cut."""
        return {cut: level for level, cut in enumerate(self.cuts.values, 1)}

    def _weight(self, cut: Any) -> float:
        level = self._levels.get(cut)
        return float(self.cuts.weights[level - 1]) if level else self.cuts.other_weight

    def mask(self, key: Any) -> BoolArray:
        if isinstance(key, range):
            return super().mask(key)
        return self.ordered.spread(_are_within(self.ordered.values, *key), False)

    def wider(self, part: Part) -> list[Part]:
        if part.size == 1:
            return []
        return [self._between(part.key.low, None), self._between(None, part.key.high)]

    def _condition(self, key: Limits) -> Condition:
        (low, high), sample = key, self._sample
        is_whole = sample.dtype.kind in "iuf" and not (sample % 1).any()
        if is_whole and self.n_present == 2 and np.isin(self.ordered.values, [0, 1]).all():
            return Condition(self.name, "==", (int(high is None),))
        cuts = tuple(self.ordered.shown(cut) for cut in key if cut is not None)
        is_range = is_whole and len(cuts) == 2 and np.isfinite(key).all()
        if is_range and math.ceil(high) - math.ceil(low) == 1:
            return Condition(self.name, "==", (math.ceil(low),))
        operator = "<" if low is None else ">=" if high is None else "between"
        return Condition(self.name, operator, cuts)

    def slopes(self) -> list[Slope]:
        sample = self.ordered._replace(values=self._sample)
        return [] if self._is_fixed else value_slopes(self, self.name, sample, self.cuts)

    def can_sharpen(self, part: Part) -> bool:
        return isinstance(part.key, Limits) and bool(part.size > 1 or self.cuts.other_weight)

    def sharpened(self, part: Part, within: BoolArray, benefits: FloatArray) -> Part:
        limits, (values, present, _) = list(part.key), self.ordered
        if present is not None:
            within, benefits = within[present], benefits[present]
        for end in (end for end in (0, 1) if limits[end] is not None):
            level = int(np.searchsorted(self.cuts.values, limits[end])) + 1
            ends = max(0, level - NEAR_CUTS), min(self.n_present, level + NEAR_CUTS)
            is_near = within & _are_within(values, *(self._ends[each] for each in ends))
            is_near &= _are_within(values, *((limits[0], None) if end else (None, limits[1])))
            rows = np.flatnonzero(is_near)
            rows = rows[np.argsort(values[rows])]
            # An upper limit takes in the values below it, and a lower limit gives them up.
            benefit = np.append(0, np.cumsum(benefits[rows])) * (1 if end else -1)
            limits[end] = self._best_cut(limits[end], values[rows], benefit)
        return self._between(*limits)

    def _best_cut(self, current: Any, ordered: NDArray[Any], benefit: FloatArray) -> Any:
        """`benefit[r]` is that of a cut with r of the ordered values below it."""
        firsts, known = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, self.cuts.values
        if not len(firsts):
            return current
        options = np.append(current, known[(known > ordered[0]) & (known <= ordered[-1])])
        if self.cuts.other_weight and np.isfinite(ordered[[0, -1]]).all():
            best = benefit[firsts].argmax()
            worse = np.flatnonzero(benefit[firsts] < benefit[firsts[best]] - CHI_SQUARED_95)
            first = worse[worse < best].max(initial=-1) + 1
            last = worse[worse > best].min(initial=len(firsts)) - 1
            options = np.append(options, roundest_cuts(ordered, firsts[[first]], firsts[[last]]))
        costs = -2 * np.log([self._weight(each) for each in options])
        return options[(benefit[np.searchsorted(ordered, options)] - costs).argmax()]


def _are_within(values: NDArray[Any], low: Any, high: Any) -> BoolArray:
    found = np.ones(len(values), dtype=bool) if low is None else values >= low
    return np.asarray(found if high is None else found & (values < high))
