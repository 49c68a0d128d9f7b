"""The finer conditions on one column, each with its share of the column's weight.

The shares of a column add up to 1 at most, and none depends on the labels.
"""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy.special import gammaln

from fsr_framework.core.language import IntArray
from fsr_framework.tables.conditions import NEVER, Choices, Slope
from fsr_subgroups.dates import DateFeature
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.slopes import rank_slopes
from fsr_subgroups.pattern import Condition

MISSING_SHARE = 0.05  # for `is missing`, and as much for `is not missing`
SHORT_SET = 6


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

    @abstractmethod
    def _condition(self, key: Any) -> Condition: ...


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
            return self.feature.condition(key.start, key.stop)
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

    def _condition(self, key: range) -> Condition:
        return self.feature.condition(key.start, key.stop)

    def slopes(self) -> list[Slope]:
        return []
