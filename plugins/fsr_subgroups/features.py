"""Turns a table's columns into levels, and runs of levels into conditions."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import InputError
from fsr_framework.core.language import IntArray
from fsr_subgroups.binning import Bins, choose_cuts, levels_of, readable_cut
from fsr_subgroups.columns import Ordered, as_categories, as_ordered
from fsr_subgroups.pattern import Condition

LEAST_IDENTIFIERS = 30  # fewer distinct texts than this are categories, however rare each is


@dataclass(frozen=True)
class Feature:
    """A column as levels. `values` are its cuts or its categories; missing values are last."""

    name: Hashable
    codes: IntArray
    values: Any
    order: Ordered | None  # holds no rows: it tells how to show a cut
    has_missing: bool

    @property
    def n_present(self) -> int:
        return len(self.values) + (self.order is not None)

    @property
    def n_levels(self) -> int:
        return self.n_present + self.has_missing

    def spans(self, intervals: bool) -> IntArray:
        """The conditions as runs of levels, in ascending order."""
        return _spans(self.n_present, self.order is not None, self.has_missing, intervals)

    def count_conditions(self, intervals: bool) -> int:
        n = len(self.values)
        ranges = n if self.order is None else 2 * n + intervals * n * (n - 1) // 2
        return ranges + self.has_missing

    def condition(self, low: int, high: int) -> Condition:
        if low == self.n_present:
            return Condition(self.name, "missing")
        if self.order is None:
            return Condition(self.name, "==", (self.values[low],))
        cuts = tuple(
            self.order.shown(self.values[i - 1]) for i in (low, high) if 0 < i < self.n_present
        )
        return Condition(self.name, "between" if len(cuts) == 2 else ">=" if low else "<", cuts)


@functools.lru_cache(maxsize=64)
def _spans(n: int, ordered: bool, has_missing: bool, intervals: bool) -> IntArray:
    if ordered:
        pairs = [(0, high) for high in range(1, n)]
        pairs += [(i, j) for i in range(1, n) for j in range(i + 1 if intervals else n, n + 1)]
    else:
        pairs = [(level, level + 1) for level in range(n)]
    return np.array(pairs + [(n, n + 1)] * has_missing, dtype=np.int64).reshape(-1, 2)


def is_mostly_unique(feature: Feature) -> bool:
    """Whether the categories are so many that they are rather names or free text."""
    n_present = np.count_nonzero(feature.codes < feature.n_present)
    return feature.order is None and feature.n_present >= max(LEAST_IDENTIFIERS, n_present / 2)


def only_missing(column: "pd.Series[Any]") -> Feature:
    """The feature of a column that is left out: one level without a condition, and `is missing`."""
    missing = column.isna().to_numpy()
    no_cuts = np.zeros(0)
    order = Ordered(no_cuts, None)
    return Feature(column.name, missing.astype(np.uint8), no_cuts, order, bool(missing.any()))


def make_feature(column: "pd.Series[Any]", bins: Bins, cuts: Any, categorical: bool) -> Feature:
    ordered = None if categorical else as_ordered(column)
    if ordered is not None:
        chosen = (
            choose_cuts(ordered.values, bins) if cuts is None else _given(column, ordered, cuts)
        )
        if ordered.values.dtype in (np.float16, np.float32):
            chosen = np.unique([_at_both_precisions(cut, ordered.values) for cut in chosen])
        codes = ordered.spread(levels_of(ordered.values, chosen), len(chosen) + 1)
        order = Ordered(ordered.values[:0].copy(), None, ordered.zone)
        return Feature(column.name, codes, chosen, order, ordered.present is not None)
    if cuts is not None and column.notna().any():
        raise InputError(f"cuts: {column.name!r} is a categorical column, so it cannot be cut.")
    codes, categories = as_categories(column)
    n_present = np.count_nonzero(codes < len(categories))
    return Feature(column.name, codes, categories.values, None, bool(n_present < len(codes)))


def _at_both_precisions(cut: float, values: Any) -> float:
    """The float32 0.7 reaches the cut 0.7 in pandas but not in SQLite. Both pass 0.69999998."""
    rounded = values.dtype.type(cut)
    if float(rounded) >= cut or rounded not in values:
        return cut
    return readable_cut(np.nextafter(rounded, -np.inf), rounded)


def _given(column: "pd.Series[Any]", ordered: Ordered, cuts: Any) -> Any:
    try:
        raw = np.unique([ordered.raw(cut) for cut in cuts])
        if pd.isna(raw).any():
            raise ValueError("a cut is missing")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"cuts: {column.name!r} needs a list of values of its own kind, not {cuts!r}."
        ) from error
    return raw
