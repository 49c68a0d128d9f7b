"""Subgroups of a table in parts. A sample gives the conditions, and each part is binned alone."""

import contextlib
import copy
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import InputError
from fsr_framework.core.language import IntArray
from fsr_framework.tables.conditions import Choices, Conditions, conditions_of
from fsr_framework.tables.partitioned import PartitionedConjunctions
from fsr_subgroups.binning import levels_of
from fsr_subgroups.columns import Ordered, as_categories, as_numbers, as_ordered
from fsr_subgroups.dates import DateFeature, date_levels
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.families import Ranks, Thresholds
from fsr_subgroups.fine.tiers import TIER_SHARES
from fsr_subgroups.multi_select import OptionFeature, meets_option
from fsr_subgroups.pattern import Condition, Subgroup
from fsr_subgroups.table import Table, rows_meeting


class PartitionedSubgroups(PartitionedConjunctions[Subgroup]):
    def __init__(self, records: Any, build: Callable[[pd.DataFrame], Any]) -> None:
        """`build` makes the language of a table in memory."""
        super().__init__(records, build)
        self._table: Table = self.sampled.table

    def describe(self) -> list[str]:
        notes: list[str] = self.sampled.describe()
        if self.is_sampled_whole:
            return notes
        return [
            *notes,
            f"The cuts come from a sample of {len(self.sample.rows):,} records, drawn without a "
            f"look at the labels. The counts are those of all {self.n_records:,}.",
        ]

    def log_cover_count(self) -> float:
        return float(self.sampled.log_cover_count(self.n_records))

    def conditions_on(self, rows: IntArray) -> Conditions:
        """Records of a category that the language lacks are left out."""
        sampled, features = conditions_of(self.sampled), self._table.features
        assert sampled
        frame, known = self.parts.take(rows), np.ones(len(rows), dtype=bool)
        levels = [_levels(each, frame[each.name]) for each in features]
        for own, feature in zip(levels, features, strict=True):
            known &= own < feature.n_levels
        columns = [
            self._moved(each, levels[each.group][known], frame[features[each.group].name][known])
            for each in sampled.columns
        ]
        return replace(sampled, columns=columns, rows=rows[known])

    def _moved(self, choices: Choices, levels: IntArray, column: "pd.Series[Any]") -> Choices:
        """The same conditions with the same weights, on other records."""
        if not isinstance(choices, Thresholds):
            moved = copy.copy(choices)
            moved.codes = choices.rank_of[levels] if isinstance(choices, Ranks) else levels
            return moved
        values, _, zone = choices.ordered
        blank = Ordered(values[:0], np.zeros(len(column), dtype=bool), zone)
        cut = choices.with_values(_ordered(column) or blank)
        if cut.cuts.other_weight:  # any value of the whole table may become a cut
            cut.cuts = cut.cuts._replace(other_weight=TIER_SHARES[-1] / self.n_records)
        return cut

    def _encoder(self) -> tuple[list[Any], Callable[[pd.DataFrame], Iterator[IntArray]]]:
        features = [self._table.features[column.group] for column in self._columns]
        bare = [replace(each, codes=each.codes[:0].copy()) for each in features]
        return [each.name for each in features], functools.partial(_encode, bare)

    def _coverer(
        self, patterns: Sequence[Subgroup]
    ) -> tuple[list[Any], Callable[[pd.DataFrame], Iterator[Any]]]:
        conditions = dict.fromkeys(condition for each in patterns for condition in each)
        names = {each: self._table.column(each.column, each).name for each in conditions}
        return list(names.values()), functools.partial(_covers, patterns, names)


def _encode(features: Sequence[Feature], frame: pd.DataFrame) -> Iterator[IntArray]:
    for feature in features:
        levels = _levels(feature, frame[feature.name])
        if levels.max() >= feature.n_levels:
            raise InputError(
                f"the column {feature.name!r} holds values of a kind that a sample of the table "
                "did not show, such as words or blanks among numbers. Give it one type."
            )
        yield levels


def _levels(feature: Feature, column: "pd.Series[Any]") -> IntArray:
    """The column in a feature's levels. A value for which it has none gets one past the last."""
    if isinstance(feature, OptionFeature):
        return meets_option(column, feature.condition(1, 2)).view(np.uint8)
    if isinstance(feature, DateFeature):
        return date_levels(column, feature.part)
    if feature.order is None:
        codes, found = as_categories(column)
        numbers = {value: level for level, value in enumerate(feature.values)}
        levels = [numbers.get(value, feature.n_levels) for value in found.values]
        kind = np.min_scalar_type(feature.n_levels)
        return np.array([*levels, feature.n_present], dtype=kind)[codes]
    ordered = _ordered(column) if len(feature.values) else None
    if ordered is None:
        otherwise = feature.n_levels if len(feature.values) else 0
        return np.where(column.isna(), feature.n_present, otherwise)
    return ordered.spread(levels_of(ordered.values, feature.values), feature.n_present)


def _ordered(column: "pd.Series[Any]") -> Ordered | None:
    if isinstance(column.dtype, pd.CategoricalDtype):  # in this part alone
        column = column.astype(object)
    ordered = as_ordered(column)
    if ordered is None and (numbers := as_numbers(column)) is not None:
        return as_ordered(numbers)
    return ordered if ordered is None or len(ordered.values) else None


def _covers(
    patterns: Sequence[Subgroup], names: Mapping[Condition, Any], frame: pd.DataFrame
) -> Iterator[Any]:
    columns = {name: _distinct(frame[name]) for name in set(names.values())}
    bits = {}
    for condition, name in names.items():
        cells, rows = columns[name]
        bits[condition] = np.packbits(rows_meeting(cells, condition)[rows])
    for pattern in patterns:
        yield functools.reduce(np.bitwise_and, (bits[each] for each in pattern))


def _distinct(column: "pd.Series[Any]") -> tuple["pd.Series[Any]", Any]:
    """Some cells, and each row's among them, so that text is tested once for each value."""
    with contextlib.suppress(TypeError, NotImplementedError):  # lists cannot be hashed
        if column.dtype.kind == "O":
            rows, distinct = pd.factorize(column, use_na_sentinel=False)
            return pd.Series(distinct, name=column.name), rows
    return column, slice(None)
