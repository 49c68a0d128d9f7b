"""The finer conditions on one column, each with its share of the column's weight.

The shares of a column add up to 1 at most, and none depends on the labels.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaln

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.tables.conditions import NEVER, Choices
from fsr_subgroups.columns import as_ordered
from fsr_subgroups.dates import DateFeature
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.tiers import only_grid, sorted_sample, tiered_cuts
from fsr_subgroups.pattern import Condition

MISSING_SHARE = 0.05  # for `is missing`, and as much for `is not missing`
INTERVAL_SHARE = 0.2
SHORT_SET = 6


class Family(ABC):
    """The levels below `n_present` hold values, and the next one the missing values."""

    choices: Choices

    def __init__(self, feature: Feature, n_present: int) -> None:
        self.feature, self.name, self.n_present = feature, feature.name, n_present
        self.title = str(self.name)
        self.missing_share = (MISSING_SHARE if n_present > 1 else 0.5) * feature.has_missing
        self.value_share = 1 - 2 * self.missing_share

    @abstractmethod
    def codes(self, rows: IntArray | slice) -> IntArray: ...

    @abstractmethod
    def _condition(self, low: int, high: int) -> Condition: ...

    def condition(self, low: int, high: int) -> Condition:
        if low == self.n_present or (low == 0 and high == self.n_present):
            return Condition(self.name, "missing" if low else "present")
        return self._condition(low, high)

    def _choices(
        self, spans: IntArray, shares: Any, sizes: Any, on_grid: Any, set_costs: Any = ()
    ) -> Choices:
        """The conditions on the values, followed by the two on whether there is one."""
        n, count = self.n_present, 2 * self.feature.has_missing
        return Choices(
            n + self.feature.has_missing,
            id(self),
            np.vstack([spans, np.array([[n, n + 1], [0, n]])[:count]]).astype(np.int64),
            -2 * np.log(np.append(shares, [self.missing_share] * count)),
            np.append(sizes, [1.0] * count).astype(float),
            np.append(on_grid, [True, False][:count]).astype(bool),
            np.asarray(set_costs, dtype=float),
            n,
            not isinstance(self, Categories),
        )


class Categories(Family):
    """Sets that name j of the n categories, as in or not in, share a weight of 1 / (j (j + 1))."""

    def __init__(self, feature: Feature) -> None:
        n = feature.n_present
        super().__init__(feature, n)
        self._counts = np.bincount(feature.codes, minlength=n)
        members = np.arange(1, max(1, n))
        named = np.minimum(members, n - members)
        shares = 1 / (named * (named + 1.0))
        log_counts = gammaln(n + 1) - gammaln(members + 1) - gammaln(n - members + 1)
        costs = 2 * (log_counts - np.log(self.value_share * shares / (shares.sum() or 1)))
        singles = np.arange(n if n > 1 else 0)
        spans, ones = np.column_stack([singles, singles + 1]), np.ones(len(singles))
        set_costs = [NEVER, *costs, NEVER] if n > 2 else []
        self.choices = self._choices(spans, ones * np.exp(-costs[:1] / 2), ones, ones, set_costs)

    def codes(self, rows: IntArray | slice) -> IntArray:
        return np.asarray(self.feature.codes[rows])

    def _condition(self, low: int, high: int) -> Condition:
        return self.feature.condition(low, high)

    def subset(self, members: BoolArray) -> Condition:
        members = members[: self.n_present]
        is_short = 2 * np.count_nonzero(members) <= len(members)
        levels = np.flatnonzero(members == is_short)
        if len(levels) > SHORT_SET:  # it will be shortened, so its largest members come first
            levels = levels[np.argsort(-self._counts[levels], kind="stable")]
        named = tuple(self.feature.values[i] for i in levels)
        operators = ("==", "in") if is_short else ("!=", "not in")
        return Condition(self.name, operators[len(named) > 1], named)


class Ranks(Family):
    """Ordered categories. Single ones, one-sided ranges and inner ranges get equal shares."""

    def __init__(self, feature: Feature, order: list[Any]) -> None:
        n = feature.n_present
        super().__init__(feature, n)
        place = {value: number for number, value in enumerate(order)}
        by_rank = sorted(range(n), key=lambda level: place[feature.values[level]])
        self.categories = tuple(feature.values[level] for level in by_rank)
        self._order, self._rank_of = order, np.append(np.argsort(by_rank), n)
        spans = np.column_stack(np.triu_indices(n + 1, 1))
        spans = spans[np.diff(spans).ravel() < n]
        is_single = np.diff(spans).ravel() == 1
        is_inner = ~is_single & (spans[:, 0] > 0) & (spans[:, 1] < n)
        kinds = is_single + 2 * is_inner
        shares = self.value_share / np.bincount(kinds)[kinds] / len(np.unique(kinds))
        self.choices = self._choices(spans, shares, 1 + is_inner, is_single)

    def codes(self, rows: IntArray | slice) -> IntArray:
        return np.asarray(self._rank_of.astype(self.feature.codes.dtype)[self.feature.codes[rows]])

    def _condition(self, low: int, high: int) -> Condition:
        if high - low == 1:
            return Condition(self.name, "==", (self.categories[low],))
        # A range also takes in the declared categories that these records happen to lack.
        first, last = (self._order.index(self.categories[i]) for i in (low, high - 1))
        operator = "up to" if low == 0 else "from" if high == self.n_present else "from to"
        start, stop = (first if low else 0), (None if operator == "from" else last + 1)
        return Condition(self.name, operator, tuple(self._order[start:stop]))


class DateRanks(Ranks):
    """The hours, weekdays or months of some dates. They go round, so they have no slope."""

    def __init__(self, feature: DateFeature) -> None:
        super().__init__(feature, list(feature.values))
        self.title = f"{feature.part} of {feature.name}"

    def _condition(self, low: int, high: int) -> Condition:
        return self.feature.condition(low, high)


class Thresholds(Family):
    """Numbers, dates or durations. An interval's weight is the product of its two cuts'."""

    def __init__(
        self, feature: Feature, column: "pd.Series[Any]", intervals: bool, is_fixed: bool
    ) -> None:
        ordered = as_ordered(column)
        assert ordered is not None
        self.ordered, self.is_fixed = ordered, is_fixed
        self.sample = sorted_sample(ordered.values)
        grid = feature.values
        cuts = only_grid(grid) if is_fixed else tiered_cuts(self.sample, grid, len(ordered.values))
        super().__init__(feature, len(cuts.values) + 1)
        self.cuts, self._interval_share = cuts, INTERVAL_SHARE * intervals
        self._values = ordered.spread(ordered.values, ordered.values[0])
        self._is_whole = self.sample.dtype.kind in "iuf" and not (self.sample % 1).any()
        self._is_flag = len(grid) == 1 and _is_flag(ordered.values)
        n, inner = self.n_present, np.arange(1, self.n_present)
        coarse = inner[cuts.is_coarse & intervals]
        pairs = coarse[np.column_stack(np.triu_indices(len(coarse), 1))]
        spans = np.vstack(
            [np.column_stack([0 * inner, inner]), np.column_stack([inner, 0 * inner + n]), pairs]
        )
        weights, on_grid = np.r_[1, cuts.weights, 1], np.r_[True, cuts.on_grid, True]
        sizes = np.repeat([1, 2], [2 * len(inner), len(pairs)])
        shares = self._share(weights[spans].prod(axis=1), sizes)
        self.choices = self._choices(spans, shares, sizes, on_grid[spans].all(axis=1))

    def _share(self, weight: Any, n_cuts: Any) -> Any:
        intervals = self._interval_share if self.n_present > 2 else 0.0
        return self.value_share * weight * np.where(n_cuts == 2, 2 * intervals, (1 - intervals) / 2)

    def weights_of(self, cuts: NDArray[Any]) -> FloatArray:
        places = np.searchsorted(self.cuts.values, cuts).clip(max=len(self.cuts.values) - 1)
        is_known = self.cuts.values[places] == cuts
        return np.where(is_known, self.cuts.weights[places], self.cuts.other_weight)

    def cost(self, cuts: NDArray[Any]) -> float:
        share = self._share(self.weights_of(cuts).prod(), len(cuts))
        return -2 * math.log(share) if share else NEVER

    def values(self, rows: IntArray | slice) -> tuple[NDArray[Any], BoolArray | None]:
        """A value for each row, and which of them are really there if not all are."""
        present = self.ordered.present
        return self._values[rows], None if present is None else present[rows]

    def codes(self, rows: IntArray | slice) -> IntArray:
        values, present = self.values(rows)
        codes = np.searchsorted(self.cuts.values, values, side="right")
        if present is not None:
            codes[~present] = self.n_present
        return codes.astype(np.min_scalar_type(self.n_present))

    def _condition(self, low: int, high: int) -> Condition:
        cuts = self.cuts.values
        return self.between(
            cuts[low - 1] if low else None, cuts[high - 1] if high < self.n_present else None
        )

    def between(self, low: Any, high: Any) -> Condition:
        """The condition `low <= x < high`, where None is no limit."""
        if self._is_flag:
            return Condition(self.name, "==", (int(high is None),))
        cuts = tuple(self.ordered.shown(cut) for cut in (low, high) if cut is not None)
        is_range = self._is_whole and len(cuts) == 2 and np.isfinite([low, high]).all()
        if is_range and math.ceil(high) - math.ceil(low) == 1:
            return Condition(self.name, "==", (math.ceil(low),))
        return Condition(
            self.name, "<" if low is None else ">=" if high is None else "between", cuts
        )


def _is_flag(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "iuf" and bool(((values == 0) | (values == 1)).all())
