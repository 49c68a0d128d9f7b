"""Itemsets in compiled code: bitsets for dense baskets, row lists for sparse or repeated ones."""

import functools
from typing import Any

import numpy as np

from fsr_framework import PatternLanguage
from fsr_framework.core.language import IntArray
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.bitsets import bitset_walk
from fsr_framework.engine.conjunctions.shape import sorted_record_order
from fsr_framework.engine.counting.lanes import Rows, merge_records
from fsr_framework.engine.counting.tally import Labels, judge_roots, new_tally
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.cover_log import close_log
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.engine.running.jit import kernel
from fsr_framework.records.items import split_name
from fsr_itemsets.baskets import Baskets
from fsr_itemsets.pattern import Itemset
from fsr_itemsets.rowlists import row_list_walk

LEAST_BITSET_DENSITY = 0.1  # a bitset is then smaller than the list of rows that it replaces
ORDERING_ITEMS = 60


class Itemsets(Baskets, CompiledLanguage[Itemset]):
    keeps_logs = True

    def __init__(self, records: Any, max_length: int, **options: Any) -> None:
        Baskets.__init__(self, records, max_length, **options)
        self._depth = min(self.max_length, int(self.sizes.max(initial=1)))
        CompiledLanguage.__init__(self, self.n_records, self._depth, self.min_length)
        if self.min_length < 2:  # this spares `max_frequency` a search
            self._most_support = float(np.bincount(self.matrix.indices).max(initial=0))

    @functools.cached_property
    def _rows(self) -> Rows:
        starts, items = self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int32)
        kinds = np.empty(self.n_records, dtype=np.int64)
        _find_equals(starts, items, np.full(1 << (2 * len(kinds)).bit_length(), -1), kinds)
        return merge_records(kinds)

    @functools.cached_property
    def _distinct(self) -> Any:
        return self.matrix[self._rows.examples].tocsc()

    def _decode(self, code: list[int]) -> Itemset:
        return Itemset(tuple([self.items.values[item] for item in code if item >= 0]))

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        tally = new_tally(labels, self._rows)
        if not len(tally.slices):  # merged rows are not records
            close_log(goal)
        baskets = self._by_item if len(tally.slices) else self._distinct
        singles = np.arange(len(self.items))[:, np.newaxis]
        live = np.flatnonzero(judge_roots(goal, tally, baskets.indptr, baskets.indices, singles))
        depth = min(self._depth, goal.longest)
        if depth < 2 or len(live) < 2:
            return NO_BRANCHES
        counts = np.diff(baskets.indptr)[live]
        if counts.sum() >= LEAST_BITSET_DENSITY * len(live) * self.n_records:
            close_log(goal)  # on bitsets, finding a cover costs less than counting it
            commonest = live[np.argsort(-counts, kind="stable")[:ORDERING_ITEMS]]
            order = sorted_record_order([self.holders(item).view(np.uint8) for item in commonest])
            return bitset_walk(self.holders, live, live, order, labels, tally, depth)
        live = live[np.argsort(counts, kind="stable")]
        return row_list_walk(baskets[:, live], live, tally, depth)


@kernel
def _find_equals(starts: IntArray, items: IntArray, table: IntArray, kinds: IntArray) -> None:
    """For each basket, the number of the first that equals it, by a hash `table` of baskets."""
    for row in range(len(kinds)):
        basket = items[starts[row] : starts[row + 1]]
        digest = np.uint64(1)
        for item in basket:
            digest = (digest + np.uint64(item)) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
        slot = np.int64(digest >> np.uint64(1)) % len(table)
        while table[slot] >= 0:
            other = items[starts[table[slot]] : starts[table[slot] + 1]]
            same = len(other) == len(basket)
            for i in range(len(basket) if same else 0):
                same &= other[i] == basket[i]
            if same:
                break
            slot = (slot + 1) % len(table)
        if table[slot] < 0:
            table[slot] = row
        kinds[row] = table[slot]


def build(
    records: Any, *, max_length: int = 3, engine: str = "compiled", **options: Any
) -> PatternLanguage[Itemset]:
    options["split"] = split_name(options.get("split"), options.pop("links_and_emoji", None))
    if engine == "mlxtend":
        from fsr_itemsets.reference import MlxtendItemsets

        return MlxtendItemsets(records, max_length, **options)
    return Itemsets(records, max_length, **options)
