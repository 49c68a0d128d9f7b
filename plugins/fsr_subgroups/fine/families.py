"""The finer conditions on one column, each with its share of the column's weight.

The shares of a column add up to 1 at most, and none depends on the labels.
"""

import copy
import functools
import math
from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.tables.conditions import CHI_SQUARED_95, NEVER, Choices, Part, Slope
from fsr_subgroups.binning import levels_of
from fsr_subgroups.columns import Ordered
from fsr_subgroups.dates import DateFeature
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.slopes import rank_slopes, value_slopes
from fsr_subgroups.fine.tiers import only_grid, roundest_cuts, sorted_sample, tiered_cuts
from fsr_subgroups.pattern import Condition

MISSING_SHARE = 0.05  # for `is missing`, and as much for `is not missing`
INTERVAL_SHARE = 0.2
SHORT_SET = 6
NEAR_CUTS = 5  # a cut may move past so many of its neighbours in one step


class Family(Choices):
    """A subclass gives the conditions on the values. This adds two on whether there is one."""

    def __init__(self, feature: Feature, n_present: int) -> None:
        self.feature, self.name, self.title = feature, feature.name, str(feature.name)
        self.n_present, self.n_levels = n_present, n_present + feature.has_missing
        self._missing_share = (MISSING_SHARE if n_present > 1 else 0.5) * feature.has_missing
        self.value_share = 1 - 2 * self._missing_share

    def _offer(self, spans: IntArray, shares: Any, sizes: Any, on_grid: Any) -> None:
        n, count = self.n_present, 2 * self.feature.has_missing
        self.spans = np.vstack([spans, np.array([[n, n + 1], [0, n]])[:count]]).astype(np.int64)
        self.costs = -2 * np.log(np.append(shares, [self._missing_share] * count))
        self.sizes = np.append(sizes, [1.0] * count).astype(float)
        self.on_grid = np.append(on_grid, [True, False][:count]).astype(bool)

    def condition(self, key: Any) -> Condition:
        if key in (range(self.n_present), range(self.n_present, self.n_present + 1)):
            return Condition(self.name, "missing" if key.start else "present")
        return self._condition(key)

    def _condition(self, key: Any) -> Condition:
        return self.feature.condition(key.start, key.stop)


class Categories(Family):
    """Sets that name j of the n categories, as in or not in, share a weight of 1 / (j (j + 1))."""

    is_ordered = False

    def __init__(self, feature: Feature) -> None:
        n, self.codes = feature.n_present, feature.codes
        super().__init__(feature, n)
        members = np.arange(1, max(1, n))
        named = np.minimum(members, n - members)
        shares = 1 / (named * (named + 1.0))
        log_counts = gammaln(n + 1) - gammaln(members + 1) - gammaln(n - members + 1)
        costs = 2 * (log_counts - np.log(self.value_share * shares / (shares.sum() or 1)))
        singles = np.arange(n if n > 1 else 0)
        spans, ones = np.column_stack([singles, singles + 1]), np.ones(len(singles))
        self._offer(spans, ones * np.exp(-costs[:1] / 2), ones, ones)
        self.set_costs = np.array([NEVER, *costs, NEVER] if n > 2 else [])

    def _condition(self, key: Any) -> Condition:
        if isinstance(key, range):
            return super()._condition(key)
        is_short = 2 * len(key) <= self.n_present
        levels = np.array(key) if is_short else np.delete(np.arange(self.n_present), key)
        if len(levels) > SHORT_SET:  # it will be shortened, so its largest members come first
            levels = levels[np.argsort(-np.bincount(self.feature.codes)[levels], kind="stable")]
        named = tuple(self.feature.values[i] for i in levels)
        operators = ("==", "in") if is_short else ("!=", "not in")
        return Condition(self.name, operators[len(named) > 1], named)


class Ranks(Family):
    """Ordered categories. Single ones, one-sided ranges and inner ranges get equal shares."""

    is_ordered = True

    def __init__(self, feature: Feature, order: list[Any]) -> None:
        n = feature.n_present
        super().__init__(feature, n)
        by_rank = sorted(range(n), key=lambda level: order.index(feature.values[level]))
        self._order, self._categories = order, [feature.values[level] for level in by_rank]
        self.rank_of = np.append(np.argsort(by_rank), n).astype(feature.codes.dtype)
        self.codes = self.rank_of[feature.codes]
        spans = np.column_stack(np.triu_indices(n + 1, 1))
        spans = spans[np.diff(spans).ravel() < n]
        is_single = np.diff(spans).ravel() == 1
        is_inner = ~is_single & (spans[:, 0] > 0) & (spans[:, 1] < n)
        kinds = is_single + 2 * is_inner
        shares = self.value_share / np.bincount(kinds)[kinds] / len(np.unique(kinds))
        self._offer(spans, shares, 1 + is_inner, is_single)

    def _condition(self, key: range) -> Condition:
        if len(key) == 1:
            return Condition(self.name, "==", (self._categories[key.start],))
        # A range also takes in the declared categories that these records happen to lack.
        first, last = (self._order.index(self._categories[i]) for i in (key[0], key[-1]))
        operator = "up to" if 0 in key else "from" if key.stop == self.n_present else "from to"
        start, stop = (first if key.start else 0), (None if operator == "from" else last + 1)
        return Condition(self.name, operator, tuple(self._order[start:stop]))

    def slopes(self) -> list[Slope]:
        return rank_slopes(self, self.name, self._categories)


class DateRanks(Ranks):
    """The hours, weekdays or months of some dates. They go round, so they have no slope."""

    def __init__(self, feature: DateFeature) -> None:
        super().__init__(feature, list(feature.values))
        self.title = f"{feature.part} of {feature.name}"

    _condition, slopes = Family._condition, Family.slopes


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

    def sharpened(self, part: Part, within: BoolArray, benefits: FloatArray) -> Part:
        if isinstance(part.key, range) or not (part.size > 1 or self.cuts.other_weight):
            return part  # the scans try every place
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
