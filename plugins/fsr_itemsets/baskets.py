"""Baskets as a sparse matrix, from lists of items, a one-hot table or a SciPy matrix."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fsr_framework import InputError
from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.errors import check_count, check_lengths, list_some
from fsr_framework.options import describe_lengths
from fsr_framework.records.facts import COUNT, SIZE, common_items, item_fact
from fsr_framework.records.frames import (
    as_frame,
    as_list,
    first_misfit,
    index_of,
    is_table,
    lone_column,
)
from fsr_framework.records.items import flat, ignored_items, item_doubts, split_records
from fsr_framework.records.values import Vocabulary, plain
from fsr_itemsets.pattern import Itemset

QUANTITY_REMEDY = "For quantities, pass `records > 0` (--quantities when reading a file)."


class Baskets:
    """The members of an itemset language that do not depend on its engine.

    `matrix` is [basket, item], with the items numbered by `items`.
    """

    def __init__(
        self,
        records: Any,
        max_length: int,
        min_length: int | None = None,
        *,
        separator: str | None = None,
        split: str | None = None,
        ignore_item: Any = (),
    ) -> None:
        self.max_length = check_count("max_length", max_length)
        self.min_length = check_lengths(min_length, self.max_length)
        self.record_index = index_of(records)
        self._notes: list[str] = []
        records = lone_column(records)
        if sparse.issparse(records):
            self.matrix, self.items = _from_matrix(records)
        elif is_table(records) or (isinstance(records, np.ndarray) and records.ndim == 2):
            self.matrix, self.items = _from_table(as_frame(records))
        else:
            self.matrix, self.items = self._from_records(records, separator, split)
        if ignored := ignored_items(ignore_item, split):
            kept = [i for i, item in enumerate(self.items.values) if str(item) not in ignored]
            self.matrix = self.matrix[:, np.array(kept, dtype=np.int64)]
            self.items = Vocabulary(self.items.values[i] for i in kept)
            self._notes.append(f"Ignored as asked: {list_some(sorted(ignored))}.")
        self.matrix.sum_duplicates()
        self.n_records: int = self.matrix.shape[0]
        self.sizes: IntArray = np.diff(self.matrix.indptr)

    def _from_records(
        self, records: Any, separator: str | None, split: str | None
    ) -> tuple[Any, Vocabulary]:
        baskets, self._notes = split_records(as_list(records, "a list of items"), separator, split)
        matrix, items = _from_lists([*map(flat, baskets)] if self._notes else baskets)
        if not _are_marks(baskets, items):
            return matrix, items
        self._notes = ["The rows hold only 0 and 1, so each position is an item, counted from 0."]
        return _from_table(pd.DataFrame(map(list, baskets)))

    @functools.cached_property
    def _by_item(self) -> Any:
        return self.matrix.tocsc()

    def holders(self, item: int) -> BoolArray:
        mask = np.zeros(self.n_records, dtype=bool)
        if item >= 0:
            start, stop = self._by_item.indptr[item : item + 2]
            mask[self._by_item.indices[start:stop]] = True
        return mask

    def cover(self, pattern: Itemset) -> BoolArray:
        masks = (self.holders(self.items.find(item)) for item in pattern)
        return functools.reduce(np.logical_and, masks)

    def record_items(self) -> RecordItems:
        return RecordItems(self.items.values, self.matrix.indptr, self.matrix.indices)

    def facts(self) -> dict[str, IntArray]:
        counts = (COUNT + each for each in common_items(self.record_items()))
        return {name: self.fact(name) for name in (SIZE, *counts)}

    def fact(self, name: str) -> IntArray:
        return item_fact(self.record_items(), name)

    def log_cover_count(self) -> float:
        """Counts the itemsets over the occurring items or within each basket, whichever is less."""
        z = min(self.max_length, int(self.sizes.max()))

        def subsets(n: int) -> int:
            return sum(math.comb(n, length) for length in range(max(1, self.min_length), z + 1))

        sizes, counts = np.unique(self.sizes, return_counts=True)
        within = sum(
            n * subsets(size) for size, n in zip(sizes.tolist(), counts.tolist(), strict=True)
        )
        occurring = int(np.count_nonzero(np.bincount(self.matrix.indices)))
        return math.log(max(1, min(within, subsets(occurring))))

    def describe(self) -> list[str]:
        return [
            f"Baskets: {len(self.items):,} distinct items, {self.sizes.mean():.1f} a basket, "
            f"at most {self.sizes.max():,}; {np.count_nonzero(self.sizes == 0):,} baskets empty.",
            f"Patterns: {describe_lengths(self.min_length, self.max_length)} items.",
            *self._notes,
            *item_doubts(self.items.values),
        ]


def _are_marks(rows: Sequence[Any], items: Vocabulary) -> bool:
    """Whether the rows are those of a one-hot matrix, and no baskets of the items 0 and 1."""
    return (
        items.values == [0, 1]
        and len(set(map(len, rows))) == 1
        and any(len(set(row)) < len(row) for row in rows)
    )


def _from_lists(baskets: Sequence[Any]) -> tuple[Any, Vocabulary]:
    if (number := first_misfit(baskets, (str, bytes, dict))) is not None:
        raise InputError(
            f"Basket {number} is {baskets[number]!r}, but a basket is a list or set of items. "
            'Split text at its separator or with split="words", and write an empty basket as [].'
        )
    starts = np.cumsum([0, *map(len, baskets)])
    found: dict[Any, int] = defaultdict(itertools.count().__next__)
    try:
        ids = map(found.__getitem__, itertools.chain.from_iterable(baskets))
        as_met = np.fromiter(ids, dtype=np.int32, count=starts[-1])
    except TypeError as error:
        raise InputError(f"An item must be text, a number or a tuple ({error}).") from error
    if pd.isna(np.fromiter(found, dtype=object, count=len(found))).any():
        raise InputError(
            "A basket holds a missing value (None or NaN). Leave it out of the basket."
        )
    items = Vocabulary(found)
    columns = np.array([items.ids[item] for item in found], dtype=np.int32)[as_met]
    starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)  # or SciPy widens both
    ones = np.ones(len(columns), dtype=bool)
    return sparse.csr_array((ones, columns, starts), shape=(len(baskets), len(items))), items


def _from_matrix(records: Any) -> tuple[Any, Vocabulary]:
    if records.ndim != 2:
        raise InputError("A sparse matrix of baskets needs a row for each and a column an item.")
    matrix = sparse.csr_array(records, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (matrix.data != 1).any():
        value = plain(matrix.data[matrix.data != 1][0])
        raise InputError(f"A matrix of baskets holds only 0 and 1, not {value}. {QUANTITY_REMEDY}")
    return matrix.astype(bool), Vocabulary(range(matrix.shape[1]))


def _from_table(frame: pd.DataFrame) -> tuple[Any, Vocabulary]:
    items = Vocabulary(frame.columns)
    holders = [_rows_holding(frame[name]) for name in items.values]
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *holders])
    parts = np.ones(len(rows), dtype=bool), rows, np.cumsum([0, *map(len, holders)])
    return sparse.csc_array(parts, shape=frame.shape).tocsr(), items


def _rows_holding(column: "pd.Series[Any]") -> IntArray:
    """The rows that a one-hot column marks. A missing value marks none."""
    values: Any = column.array
    rows = np.arange(0)
    if isinstance(values, pd.arrays.SparseArray) and (
        pd.isna(values.fill_value) or not values.fill_value
    ):
        rows, values = values.sp_index.indices, values.sp_values
    codes, distinct = pd.Series(values, copy=False).factorize()
    for value in distinct.tolist():
        if value not in (0, 1):
            raise InputError(
                f"A one-hot table holds only 0 and 1 or booleans, but the column {column.name!r} "
                f"holds {plain(value)!r}. {QUANTITY_REMEDY} Other tables suit subgroups."
            )
    marked = np.flatnonzero(np.array([*distinct.tolist(), 0], dtype=bool)[codes])
    return rows[marked] if len(rows) else marked
