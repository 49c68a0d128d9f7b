"""A table with its conditions: what every engine for subgroups has in common."""

import functools
import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import InputError, LimitError, runtime
from fsr_framework.core.bounds import log_box_covers, log_conjunction_count
from fsr_framework.core.language import BoolArray
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.errors import check_count, check_lengths, list_some
from fsr_framework.options import describe_lengths
from fsr_framework.records.frames import as_frame, find_column, index_of
from fsr_framework.records.identifiers import numbers_records
from fsr_framework.tables.bands import with_order
from fsr_subgroups.binning import checked_bins, describe_bins
from fsr_subgroups.columns import as_numbers, as_ordered, meets, opens_with_numbers
from fsr_subgroups.dates import date_features
from fsr_subgroups.features import Feature, is_mostly_unique, make_feature, only_missing
from fsr_subgroups.multi_select import AUTO, looks_ticked, meets_option, option_features
from fsr_subgroups.notices import doubts, skipped, ticked
from fsr_subgroups.pattern import Condition, Subgroup

MOST_CONDITIONS = 20_000_000
CACHED_BYTES = 2**26
LEAST_ROWS_FOR_THREADS = 5000  # on shorter columns, threads only contend for the GIL


class Table:
    """The features of a frame, and the rows that meet a condition on it."""

    def __init__(
        self,
        records: Any,
        *,
        max_length: int = 3,
        min_length: int | None = None,
        bins: int | str = 5,
        cuts: Any = None,
        categorical: Any = (),
        intervals: bool = True,
        keep: Any = (),
        multi_select: Any = (),
        facts: bool = False,
    ) -> None:
        self.frame = as_frame(records).copy(deep=False)
        self.index = index_of(records)
        self.max_length = check_count("max_length", max_length)
        self.min_length = check_lengths(min_length, self.max_length)
        self.bins = checked_bins(bins)
        self.intervals = intervals
        if self.bins is None and self.max_length != 1:
            raise InputError('bins="all" is exact only for single conditions: set max_length to 1.')
        self._cuts = {
            find_column(self.frame, name, "cuts"): values for name, values in _pairs(cuts)
        }
        self._categorical = self._names(categorical, "categorical")
        self._kept = self._names(keep, "keep") | self._categorical | set(self._cuts)
        self._converted = self._convert_number_texts()
        self._options = {
            name: option_features(self.frame[name]) for name in self._ticked(multi_select)
        }
        singles = [name for name in self.frame if name not in self._options]
        for name in self._without_numbers(e for e in singles if e not in self._categorical):
            if (ordered := with_order(column := self.frame[name])) is not column:
                self.frame[name] = ordered
        columns = [self.frame[name] for name in singles]
        with runtime.using_workers(1 if len(self.frame) < LEAST_ROWS_FOR_THREADS else None):
            made = thread_map(self._feature, columns)
        self._mined = [each for each in made if each is not None]
        self._skipped = [name for name, each in zip(singles, made, strict=True) if each is None]
        gaps = (only_missing(self.frame[name]) for name in [*self._skipped, *self._options])
        cut = (each.name for each in self._mined if facts and each.order is not None)
        self._dates = [e for n in self._without_numbers(cut) for e in date_features(self.frame[n])]
        self.features: list[Feature] = [
            *self._mined,
            *self._dates,
            *itertools.chain(*self._options.values()),
            *(each for each in gaps if each.has_missing),
        ]
        self.n_conditions = sum(each.count_conditions(intervals) for each in self.features)
        if self.bins is not None and self.n_conditions > MOST_CONDITIONS:
            raise LimitError(
                f"The columns give {self.n_conditions:,} conditions, past the limit of "
                f"{MOST_CONDITIONS:,}. Use fewer bins, or leave out intervals (--no-intervals)."
            )
        self._masks: dict[Condition, BoolArray] = {}

    def _names(self, names: Any, option: str) -> set[Any]:
        listed = [names] if np.isscalar(names) else names
        return {find_column(self.frame, each, option) for each in listed}

    def _ticked(self, multi_select: Any) -> list[Any]:
        """The columns that hold several options a cell."""
        given = [multi_select] if np.isscalar(multi_select) else list(multi_select)
        sought = set(self._without_numbers(self.frame) if AUTO in given else ()) - self._kept
        named = self._names([each for each in given if each != AUTO], "multi_select")
        return [
            name
            for name in self.frame
            if name in named or (name in sought and looks_ticked(self.frame[name]))
        ]

    def _without_numbers(self, names: Iterable[Any]) -> list[Any]:
        """Taking a column out of a wide frame is slow, so its type is looked at first."""
        kinds = {name: dtype.kind for name, dtype in self.frame.dtypes.items()}
        return [name for name in names if kinds[name] not in "iuf"]

    def _convert_number_texts(self) -> list[Any]:
        """One blank makes pandas read numbers as text. Those too varied for categories go back."""
        converted = []
        for name, dtype in self.frame.dtypes.items():
            if name in self._categorical or dtype.kind != "O":
                continue
            column = self.frame[name]
            if not opens_with_numbers(column) or as_ordered(column) is not None:
                continue
            is_varied = is_mostly_unique(make_feature(column, self.bins, None, True))
            if (is_varied or name in self._cuts) and (numbers := as_numbers(column)) is not None:
                self.frame[name] = numbers
                converted.append(name)
        return converted

    def _feature(self, column: "pd.Series[Any]") -> Feature | None:
        """None for a column that looks like an identifier."""
        name = column.name
        if name not in self._kept and numbers_records(column, self.frame.columns):
            return None
        feature = make_feature(column, self.bins, self._cuts.get(name), name in self._categorical)
        is_declared = name in self._kept or isinstance(column.dtype, pd.CategoricalDtype)
        return feature if is_declared or not is_mostly_unique(feature) else None

    def has_given_cuts(self, name: Any) -> bool:
        return name in self._cuts

    def mask(self, condition: Condition) -> BoolArray:
        if (mask := self._masks.get(condition)) is None:
            if len(self._masks) * len(self.frame) > CACHED_BYTES:
                self._masks.clear()
            column = self.column(condition.column, condition)
            mask = self._masks[condition] = rows_meeting(column, condition)
        return mask

    def column(self, name: Hashable, condition: Condition | str) -> "pd.Series[Any]":
        # Never by position: in a table with other names, column 3 may be anything.
        if name not in self.frame.columns:
            alike = [each for each in self.frame if str(each) in (str(name), f"column_{name}")]
            if not alike:
                raise InputError(
                    f"Cannot test {condition}: the records have no column {name!r}. "
                    f"Their columns are {list_some(self.frame)}; rename the one that is meant."
                )
            name = alike[0]
        return self.frame[name]

    @functools.cached_property
    def grid_notes(self) -> list[str]:
        """On the columns, and then on the conditions."""
        n_ordered = sum(each.order is not None for each in self._mined)
        lengths = describe_lengths(self.min_length, self.max_length)
        notes = [
            f"Columns: {n_ordered} numeric or dated, {len(self._mined) - n_ordered} categorical.",
            f"Patterns: {lengths} of {self.n_conditions:,} conditions, one a column.",
        ]
        if n_ordered:
            where = describe_bins(self.bins)
            given = f", except as given for {list_some(self._cuts)}" if self._cuts else ""
            intervals = "" if self.intervals else "; no intervals"
            notes.append(f"Numeric columns are cut {where}{given}{intervals}.")
        return notes

    @functools.cached_property
    def notes(self) -> list[str]:
        notes = list(self.grid_notes)
        if self._dates:
            parts = [f"{each.part} of {each.name}" for each in self._dates]
            notes.append(f"Facts about the dates (see --no-facts): {list_some(parts, 6)}.")
        if self._converted:
            notes.append(
                f"Read as numbers, though held as text: {list_some(self._converted)}. "
                "Convert them before you filter with to_query or to_sql."
            )
        aside = {*self._options, *self._kept}
        singles = self._without_numbers(name for name in self.frame if name not in aside)
        return [
            *notes,
            *ticked(self._options, [name for name in singles if looks_ticked(self.frame[name])]),
            *skipped(self.frame, self._skipped),
            *doubts(self.frame, self._mined, self._kept),
        ]


def rows_meeting(column: "pd.Series[Any]", condition: Condition) -> BoolArray:
    return (meets_option if condition.operator in ("has", "lacks") else meets)(column, condition)


def _pairs(cuts: Any) -> list[tuple[Any, Any]]:
    try:
        return list((cuts if isinstance(cuts, Mapping) else dict(cuts or ())).items())
    except (TypeError, ValueError) as error:
        raise InputError(f"cuts must map columns to lists of values, not {cuts!r}.") from error


class OverTable:
    """The members that a language has from its `Table`, whichever engine searches it."""

    table: Table

    @property
    def record_index(self) -> "pd.Index[Any] | None":
        return self.table.index

    def record_table(self) -> pd.DataFrame:
        return self.table.frame

    def cover(self, pattern: Subgroup) -> BoolArray:
        return np.asarray(np.all([self.table.mask(each) for each in pattern], axis=0))

    def describe(self) -> list[str]:
        return list(self.table.notes)

    def log_cover_count(self, n_records: int | None = None) -> float:
        """`n_records` are those of the whole table, if this one is a sample of it."""
        table = self.table
        sizes = [each.count_conditions(table.intervals) for each in table.features]
        boxes = log_box_covers(n_records or len(table.frame), len(sizes), table.max_length)
        count = log_conjunction_count(sizes, table.max_length)
        if table.min_length > 1:
            shorter = log_conjunction_count(sizes, table.min_length - 1)
            count = (
                max(0.0, count + math.log(-math.expm1(shorter - count))) if shorter < count else 0.0
            )
        return min(count, boxes)
