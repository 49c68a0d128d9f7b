"""Conjunctions by one histogram for each set of columns. It suits tall, wide and numeric tables.

A set is a prefix and one later column. One pass over the rows counts a prefix with a *bundle* of
later columns, as many as leave their joint histogram in the cache.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.conjunctions.boxes import (
    Axes,
    Boxes,
    explore,
    new_boxes,
    refresh_thresholds,
)
from fsr_framework.engine.counting.flags import CHUNK_ROWS, Flags, count_joint
from fsr_framework.engine.counting.lanes import MOST_WEIGHT, VECTORS, aligned_zeros
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import kernel, subroutine
from fsr_framework.engine.running.simd import LANES, counts_of, load, store

MOST_LEVELS = 256
MOST_CELLS = 2**18
CACHED_CELLS = 4096  # 128 KB of lanes
ROWS_A_CELL = 4  # with fewer, summing a bundle out costs more than filling it
MOST_COLUMNS_FOR_PAIRS = 500  # with more, single columns make branches enough
AT_ONCE = 256  # prefixes in one call of the kernel
SECONDS_A_ROW = 0.8e-9
SECONDS_A_CELL = 6e-9
SECONDS_A_BOX = 15e-9


class _Table(NamedTuple):
    """The data, and then one thread's scratch space."""

    codes: IntArray  # [column, row]
    capacity: int  # a bundle of several columns has no more joint cells
    columns: IntArray  # the prefix from its last column to its first, and then a bundle
    cells: IntArray
    joint: IntArray
    histograms: IntArray  # of the prefix with each column of the bundle, end to end


def _capacity(n_rows: int) -> int:
    return min(CACHED_CELLS, n_rows // ROWS_A_CELL)


def histogram_seconds(
    levels: Sequence[int], n_rows: int, n_vectors: int, max_length: int, conditions: Sequence[int]
) -> float:
    """The expected time on one core; infinite if the histograms would be too large.

    If every box must be offered, `conditions` counts those of each column.
    """
    if max(levels) > MOST_LEVELS or math.prod(sorted(levels)[-max_length:]) > MOST_CELLS:
        return math.inf
    typical = np.mean(np.log(np.maximum(levels, 2)))
    bundled = max(1, int(math.log(_capacity(n_rows) + 1) / typical) - (max_length - 1))
    seconds = search_seconds(levels, max_length, conditions)
    for length in range(2, max_length + 1):
        passes = math.comb(len(levels), length) / bundled + math.comb(len(levels), length - 1)
        seconds += passes * (n_rows + 200) * SECONDS_A_ROW
    return seconds * -(-n_vectors // VECTORS)


def search_seconds(levels: Sequence[int], max_length: int, conditions: Sequence[int]) -> float:
    """The time that it takes to search the histograms, once they are counted."""
    seconds, ending_at, boxes = 0.0, np.array(levels, float), np.array(conditions, float)
    for _ in range(2, max_length + 1):
        ending_at = np.array(levels) * (np.cumsum(ending_at) - ending_at)
        boxes = np.array(conditions) * (np.cumsum(boxes) - boxes)
        seconds += ending_at.sum() * SECONDS_A_CELL + boxes.sum() * SECONDS_A_BOX
    return seconds


def histogram_walk(
    codes: IntArray, axes: Axes, labels: Flags, max_length: int, seconds: float
) -> Walk:
    """The conjunctions over two or more columns of `codes`, a uint8 array [column, row]."""
    n_columns, capacity = len(codes), _capacity(codes.shape[1])
    largest = math.prod(sorted(axes.levels.tolist())[-max_length:])
    n_cells = max(largest, capacity)
    heads = sorted(_heads(n_columns, max_length), reverse=True)

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(max_length, largest)
        table = _Table(
            codes,
            capacity,
            columns=np.zeros(n_columns, dtype=np.int64),
            cells=aligned_zeros((CHUNK_ROWS,), np.uint16 if n_cells <= 2**16 else np.uint32),
            joint=aligned_zeros((n_cells, LANES), np.uint16 if labels.ndim == 2 else np.int32),
            histograms=aligned_zeros((n_cells, LANES), np.int32),
        )

        def walk(branch: int) -> None:
            number, group = divmod(branch, len(labels))
            _, head, n_more = heads[number]
            rests = combinations(range(head[-1] + 1, n_columns - 1), n_more)
            while not goal.halt[0] and (prefixes := [head + e for e in islice(rests, AT_ONCE)]):
                _walk(goal, table, axes, labels[group], boxes, np.array(prefixes), group * VECTORS)

        return walk

    costs = np.repeat([float(cost) for cost, _, _ in heads], len(labels))
    return Walk(costs, start, seconds, exhaustive=True)


def _heads(n: int, max_length: int) -> Iterator[tuple[int, tuple[int, ...], int]]:
    """Each branch: its number of sets, the columns that open its prefixes, and how many follow."""
    for length in range(1, max_length):
        n_fixed = min(length, 2 if n <= MOST_COLUMNS_FOR_PAIRS else 1)
        for head in combinations(range(n - 1 - length + n_fixed), n_fixed):
            yield math.comb(n - 1 - head[-1], length - n_fixed + 1), head, length - n_fixed


@subroutine
def clashes(groups: IntArray, columns: IntArray, column: int) -> bool:
    """Whether one of the columns is of the same group."""
    clash = False
    for other in columns:
        clash |= groups[other] == groups[column]
    return clash


@subroutine
def _unbundle(
    joint: IntArray, histogram: IntArray, below: int, levels: int, above: int, cells: int
) -> None:
    """Add to one column's histogram the joint cells, summed over the digits below and above it."""
    for level in range(levels):
        for cell in range(cells):
            total = load(histogram, level * cells + cell)
            for high in range(above):
                first = (high * levels + level) * below * cells + cell
                for low in range(below):
                    total = total + load(joint, first + low * cells)
            store(histogram, level * cells + cell, total)


@subroutine
def _count_bundle(
    table: _Table, levels: IntArray, labels: Flags, length: int, width: int, cells: int, size: int
) -> None:
    """The first `length` columns have so many `cells`, and the first `width` have `size`."""
    for cell in range(size):
        store(table.histograms, cell, counts_of(0))
    columns, joint = table.columns[:width], table.joint
    for start in range(0, len(labels), MOST_WEIGHT):  # so that no 16-bit lane can overflow
        for cell in range(size):
            store(joint, cell, counts_of(0))
        rows = start, min(len(labels), start + MOST_WEIGHT)
        count_joint(levels, columns, table.codes, labels, rows, table.cells, joint)
        offset, below = 0, 1
        for column in columns[length:]:
            above = size // (cells * below * levels[column])
            _unbundle(joint, table.histograms[offset:], below, levels[column], above, cells)
            offset, below = offset + levels[column] * cells, below * levels[column]


@subroutine
def _extend_prefix(
    goal: Goal, table: _Table, axes: Axes, labels: Flags, boxes: Boxes, prefix: IntArray, first: int
) -> None:
    """Search the prefix with each later column, for the label vectors from `first` on."""
    length, levels, cells = len(prefix), axes.levels, 1
    for i in range(length):
        if length + 1 < goal.shortest or clashes(axes.groups, prefix[:i], prefix[i]):
            return
        boxes.columns[i + 1] = table.columns[length - 1 - i] = prefix[i]
        cells *= levels[prefix[i]]
    later = prefix[-1] + 1
    while later < len(levels) and not halted(goal):
        width, size = length, cells
        while later < len(levels) and (width == length or size * levels[later] <= table.capacity):
            if not clashes(axes.groups, prefix, later):
                table.columns[width] = later
                width, size = width + 1, size * levels[later]
            later += 1
        _count_bundle(table, levels, labels, length, width, cells, size)
        refresh_thresholds(goal, axes, boxes, first)
        offset = 0
        for column in table.columns[length:width]:
            histogram = table.histograms[offset : offset + levels[column] * cells]
            boxes.columns[0], offset = column, offset + len(histogram)
            explore(goal, axes, boxes, histogram, length + 1, first)


@kernel
def _walk(
    goal: Goal, table: _Table, axes: Axes, labels: Flags, boxes: Boxes, batch: IntArray, first: int
) -> None:
    for i in range(len(batch)):
        _extend_prefix(goal, table, axes, labels, boxes, batch[i], first)
