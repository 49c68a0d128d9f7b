"""Conjunctions over a table of small integers, by whichever counting suits its shape."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, P
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.bitsets import bitset_walk
from fsr_framework.engine.conjunctions.boxes import Axes
from fsr_framework.engine.conjunctions.histograms import (
    MOST_LEVELS,
    histogram_seconds,
    histogram_walk,
)
from fsr_framework.engine.conjunctions.pairs import MOST_ROWS, pair_seconds, pair_walk
from fsr_framework.engine.conjunctions.shape import (
    bitset_seconds,
    identical_rows,
    sorted_record_order,
    starts_of,
)
from fsr_framework.engine.counting.flags import Flags, level_sums, pack_flags
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT, pack_lanes
from fsr_framework.engine.counting.slices import BLOCK
from fsr_framework.engine.counting.tally import Labels, Tally, judge_spans, new_tally
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.goal import Goal, halted, least_support, offer
from fsr_framework.engine.running.jit import kernel, subroutine
from fsr_framework.engine.running.simd import LANES, load, store
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.errors import check_count
from fsr_framework.runtime import check_memory, refuse_endless

QUICK_SECONDS = 0.02  # not worth weighing against another way of counting
LEAST_CELLS_TO_SHARE = 100_000  # on a smaller table a second walk costs next to nothing


class CodedColumn(NamedTuple):
    """Each record's level, and the conditions on it: row i of `spans` is `low <= level < high`.

    A pattern takes at most one condition from the columns of a group.
    """

    codes: IntArray
    n_levels: int
    spans: IntArray
    group: int


Column = CodedColumn  # its name in the pickles of earlier releases


class ConjunctionLanguage(CompiledLanguage[P]):
    """Up to `max_length` conditions, numbered through the columns; a code lists them ascending."""

    def __init__(
        self, n_records: int, columns: Sequence[CodedColumn], max_length: int, min_length: int = 0
    ) -> None:
        self._columns = [column for column in columns if len(column.spans)]
        n_groups = len({column.group for column in self._columns})
        self._depth = min(check_count("max_length", max_length), max(1, n_groups))
        super().__init__(n_records, self._depth, min_length)
        sizes = [len(column.spans) for column in self._columns]
        self._starts = np.cumsum([0, *sizes])
        self._column_of = np.repeat(np.arange(len(sizes)), sizes)
        self._groups = np.array([column.group for column in self._columns], dtype=np.int64)
        self._is_coarse = all(column.n_levels <= MOST_LEVELS for column in self._columns)
        codes = [column.codes for column in self._columns]
        self._rows = identical_rows(codes, [column.n_levels for column in self._columns])

    def _span(self, condition: int) -> tuple[CodedColumn, int, int]:
        number = self._column_of[condition]
        low, high = self._columns[number].spans[condition - self._starts[number]].tolist()
        return self._columns[number], low, high

    def _mask(self, condition: int, records: IntArray | slice = slice(None)) -> BoolArray:
        column, low, high = self._span(condition)
        codes = column.codes[records]
        return (codes >= low) & (codes < high)

    def _row_codes(self, number: int) -> IntArray:
        codes = self._columns[number].codes
        return codes if self._rows is None else np.asarray(codes[self._rows.examples])

    def _has_lane_to_spare(self, n_vectors: int) -> bool:
        """Whether a walk of this many resamples could also count the real labels at no cost."""
        large = self.n_records * len(self._columns) >= LEAST_CELLS_TO_SHARE
        return n_vectors < VECTORS and self._depth in (2, 3) and large and self._is_coarse

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        many = len(labels.vectors) > BLOCK // 2 and labels.suit_slices(self._rows)
        tally = new_tally(labels, sliced=True) if many or labels.adjusted else None
        packed = functools.cache(lambda: self._packed(labels.vectors))
        gains = self._judge_by_rows(goal, tally) if tally else self._judge_by_sums(goal, packed())
        live = np.flatnonzero(gains)
        groups = self._groups[self._column_of[live]]
        depth = min(self._depth, goal.longest, len(set(groups.tolist())))
        if depth < max(2, goal.shortest):
            return NO_BRANCHES
        numbers, recodings, axes = self._axes(live)
        boxes = [] if goal.adds_up else np.diff(axes.starts).tolist()
        shape = axes.levels.tolist(), len(self._row_codes(0)), len(labels.vectors), depth, boxes
        # Lanes have no room for the records' weights.
        by_histograms = math.inf if labels.adjusted else histogram_seconds(*shape)
        by_pairs = self._pair_seconds(axes, labels, goal) if depth == 2 else math.inf
        by_bitsets = math.inf
        if by_histograms > QUICK_SECONDS and (depth > 2 or tally or by_histograms == math.inf):
            by_bitsets = bitset_seconds(self._mask, live, groups, labels, goal, depth)
        seconds = min(by_histograms, by_pairs, by_bitsets)
        if not goal.budget:
            refuse_endless(seconds, self.shortcuts)
        if seconds == min(by_histograms, by_pairs):
            table = self._recoded(numbers, recodings), axes
            if seconds == by_histograms:
                return histogram_walk(*table, packed(), depth, seconds)
            return pair_walk(*table, labels.vectors, seconds)
        if goal.listing and goal.n_vectors > 1:  # bitsets prune, so sharing their walk cannot pay
            return NO_BRANCHES
        check_memory(2 * len(live) * self.n_records // 8, "bitsets", self.shortcuts)
        order = sorted_record_order([self._columns[number].codes for number in numbers])
        return bitset_walk(self._mask, live, groups, order, labels, tally, depth, seconds)

    def _recoded(self, numbers: list[int], recodings: list[IntArray]) -> IntArray:
        codes = np.empty((len(numbers), len(self._row_codes(0))), dtype=np.uint8)

        def recode(i: int) -> None:
            old, table = self._row_codes(numbers[i]), recodings[i]
            same = np.array_equal(table, np.arange(len(table)))
            codes[i] = old if same else table.astype(np.uint8)[old]

        thread_map(recode, range(len(numbers)))
        return codes

    def _packed(self, vectors: BoolArray) -> Flags:
        return pack_flags(vectors) if self._rows is None else pack_lanes(vectors, self._rows)

    def _judge_by_sums(self, goal: Goal, labels: Flags) -> BoolArray:
        """Offer each condition alone, and say which are worth combining."""
        levels = [column.n_levels for column in self._columns]
        gains, columns = np.zeros(self._starts[-1], dtype=bool), range(len(levels))
        if levels:
            sums = thread_map(lambda i: level_sums(self._row_codes(i), levels[i], labels), columns)
            spans = np.concatenate([column.spans for column in self._columns])
            spans += (np.cumsum([0, *levels[:-1]]) + columns)[self._column_of, np.newaxis]
            below, ids = np.concatenate(sums, axis=1), np.arange(len(spans))[:, np.newaxis]
            gains = judge_sums(goal, below, spans, ids)
            if not goal.listing:  # a second pass sees the final threshold
                gains = judge_sums(goal, below, spans, ids)
            if self.min_length <= 1:  # this spares `max_frequency` a pass over the rows
                self._most_support = float(np.diff(below[0, spans, WEIGHT]).max())
        return gains

    def _judge_by_rows(self, goal: Goal, tally: Tally) -> BoolArray:
        """The same from each condition's rows, which lie together once sorted by level."""
        gains, supports = np.zeros((2, self._starts[-1]), dtype=np.int64)
        for column, first in zip(self._columns, self._starts.tolist(), strict=False):
            rows = np.argsort(column.codes, kind="stable")
            spans = starts_of(column.codes, column.n_levels)[column.spans]
            ids = first + np.arange(len(spans))
            gains[ids] = judge_spans(goal, tally, spans, rows, ids[:, np.newaxis])
            supports[ids] = np.diff(spans).ravel()
        return np.asarray((gains > 0) & (supports >= least_support(goal, self.n_records)))

    def _pair_seconds(self, axes: Axes, labels: Labels, goal: Goal) -> float:
        few = len(labels.vectors) <= VECTORS and self.n_records <= MOST_ROWS
        if not few or not goal.adds_up or self._rows is not None or axes.levels.max() > MOST_LEVELS:
            return math.inf
        return pair_seconds(axes.levels.tolist(), labels.vectors)

    def _axes(self, live: IntArray) -> tuple[list[int], list[IntArray], Axes]:
        """The columns that have live conditions. Levels that no live condition parts are merged."""
        numbers, starts = np.unique(self._column_of[live], return_index=True)
        recodings, spans = [], []
        for number, ids in zip(numbers, np.split(live, starts[1:]), strict=True):
            column = self._columns[number]
            kept = column.spans[ids - self._starts[number]]
            recoding = _coarsen(column.n_levels, kept.tobytes())
            recodings.append(recoding[0])
            spans.append(recoding[1])
        lows, highs = np.concatenate(spans).T.copy()
        levels = np.array([max(2, recoding.max() + 1) for recoding in recodings])
        shift = max(0, 30 - self.n_records.bit_length())
        axes = Axes(
            levels, self._groups[numbers], np.append(starts, len(live)), lows, highs, live, shift
        )
        return numbers.tolist(), recodings, axes


@functools.lru_cache(maxsize=256)
def _coarsen(n_levels: int, span_bytes: bytes) -> tuple[IntArray, IntArray]:
    """A new level for each old one, and the spans in the new levels."""
    spans = np.frombuffer(span_bytes, dtype=np.int64).reshape(-1, 2)
    opened = np.bincount(spans[:, 0], minlength=n_levels + 1)
    closed = np.bincount(spans[:, 1], minlength=n_levels + 1)
    covered = np.cumsum(opened - closed)[:-1] > 0
    recoding = np.cumsum(covered & (opened + closed > 0)[:-1]) - 1
    recoding[~covered] = recoding[-1] + 1
    return recoding, np.column_stack([recoding[spans[:, 0]], recoding[spans[:, 1] - 1] + 1])


@subroutine
def offer_span(
    goal: Goal, below: IntArray, group: int, low: int, high: int, counts: IntArray, code: IntArray
) -> bool:
    """Offer the condition `low <= level < high`, and say whether a refinement could gain."""
    store(counts, 0, load(below[group], high) - load(below[group], low))
    if counts[WEIGHT] == 0:
        return False
    return offer(goal, counts[WEIGHT], counts[:VECTORS], 1, code, group * VECTORS)


def judge_sums(goal: Goal, below: IntArray, spans: IntArray, codes: IntArray) -> BoolArray:
    """`judge_spans` for spans of levels, from the labels' running sums."""
    gains, counts = np.zeros(len(codes), dtype=bool), np.zeros(LANES, dtype=np.int32)
    _judge_each(goal, below, np.ascontiguousarray(spans), codes.astype(np.int32), counts, gains)
    return gains


@kernel
def _judge_each(
    goal: Goal,
    below: IntArray,
    spans: IntArray,
    codes: IntArray,
    counts: IntArray,
    gains: BoolArray,
) -> None:
    for i in range(len(spans)):
        for group in range(0 if halted(goal) else len(below)):
            gains[i] |= offer_span(goal, below, group, spans[i, 0], spans[i, 1], counts, codes[i])
