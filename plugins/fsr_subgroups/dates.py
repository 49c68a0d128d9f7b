"""The hour, the weekday and the month of a column of dates, each as a feature."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_subgroups.columns import as_ordered, date_part
from fsr_subgroups.features import Feature
from fsr_subgroups.pattern import Condition

# Each part's values in order, and the days after which they repeat. A day begins at 06:00, so that
# a night is one range.
PARTS = {
    "hour": ((*range(6, 24), *range(6)), 1),
    "weekday": (tuple(range(7)), 7),
    "month": (tuple(range(1, 13)), 366),
}


@dataclass(frozen=True)
class DateFeature(Feature):
    part: str

    def spans(self, intervals: bool) -> IntArray:
        return super().spans(intervals)[: self.n_present]  # `is missing` belongs to the date

    def condition(self, low: int, high: int) -> Condition:
        if low == self.n_present:
            return Condition(self.name, "missing")
        return Condition(self.name, self.part, self.values[low:high])


def date_levels(column: "pd.Series[Any]", part: str) -> IntArray:
    """Missing values come last."""
    order = PARTS[part][0]
    levels = pd.Index(order).get_indexer(pd.Index(date_part(column, part)))
    return np.where(levels < 0, len(order), levels).astype(np.uint8)


def date_features(column: "pd.Series[Any]") -> list[DateFeature]:
    """Those that vary and come round again. Any other says no more than the date itself."""
    ordered = as_ordered(column)
    if ordered is None or ordered.values.dtype.kind != "M" or not len(ordered.values):
        return []
    days, features = np.ptp(ordered.values.astype("M8[D]")).astype(int), []
    for part, (order, period) in PARTS.items():
        levels = date_levels(column, part)
        if days > period and np.ptp(levels[levels < len(order)]):
            has_missing = ordered.present is not None
            features.append(DateFeature(column.name, levels, order, None, has_missing, part))
    return features
