"""Conjunctions by one histogram for each set of columns. It suits tall, wide and numeric tables.

A set is a prefix and one later column. Neighbouring columns are bundled into one byte, so that a
pass over the rows fills several histograms while its own stays in the cache.
"""

import itertools
import math
from collections.abc import Callable, Sequence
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
from fsr_framework.engine.counting.lanes import MOST_WEIGHT, VECTORS, WEIGHT, Lanes, aligned_zeros
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import kernel, subroutine
from fsr_framework.engine.running.simd import LANES, counts_of, load, store
from fsr_framework.engine.running.threads import thread_map

MOST_LEVELS = 256
MOST_CELLS = 2**18
CACHED_CELLS = 4096  # 128 KB of lanes
BLOCK_ROWS = 2**15
CHUNK_ROWS = 256
BATCH_CELLS = 2**13  # histograms filled together, block by block
MOST_COLUMNS_FOR_PAIRS = 500  # with more, single columns make branches enough
SECONDS_A_ROW = 0.8e-9
SECONDS_A_CELL = 6e-9
SECONDS_A_BOX = 15e-9


class _Table(NamedTuple):
    codes: IntArray  # [column, row]
    groups: IntArray
    bundles: IntArray  # [bundle, row]: its columns' levels, the first as the lowest digit
    bundle_starts: IntArray
    bundle_of: IntArray
    blocks: IntArray  # row boundaries, close enough that no 16-bit lane overflows


class _Scratch(NamedTuple):
    prefix: IntArray
    cell_of_row: IntArray
    places: IntArray
    joint: IntArray
    histograms: IntArray


def bundle_starts(levels: Sequence[int], n_rows: int, max_length: int) -> list[int]:
    typical_prefix = math.exp(np.mean(np.log(levels)) * (max_length - 1))
    largest_prefix = math.prod(sorted(levels)[1 - max_length :])
    most = min(CACHED_CELLS, n_rows / 4) / typical_prefix
    most = min(most, MOST_LEVELS, MOST_CELLS / largest_prefix)
    starts, size = [], math.inf
    for column, count in enumerate(levels):
        size *= count
        if size > most:
            starts.append(column)
            size = count
    return [*starts, len(levels)]


def histogram_seconds(
    levels: Sequence[int], n_rows: int, n_vectors: int, max_length: int, conditions: Sequence[int]
) -> float:
    """The expected time on one core; infinite if the histograms would be too large.

    If every box must be offered, `conditions` counts those of each column.
    """
    if max(levels) > MOST_LEVELS or math.prod(sorted(levels)[-max_length:]) > MOST_CELLS:
        return math.inf
    bundled = len(levels) / (len(bundle_starts(levels, n_rows, max_length)) - 1)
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
    codes: IntArray, groups: IntArray, axes: Axes, lanes: Lanes, max_length: int, seconds: float
) -> Walk:
    """The conjunctions over two or more columns of `codes`, a uint8 array [column, row]."""
    n_columns, n_rows = codes.shape
    levels = axes.levels.tolist()
    starts = bundle_starts(levels, n_rows, max_length)
    spans = list(itertools.pairwise(starts))
    bundles = np.empty((len(spans), n_rows), dtype=np.uint8)

    def bundle(number: int) -> None:
        first, stop = spans[number]
        bundles[number] = codes[stop - 1]
        for column in reversed(range(first, stop - 1)):
            bundles[number] *= levels[column]
            bundles[number] += codes[column]

    thread_map(bundle, range(len(spans)))
    bundle_of = np.repeat(np.arange(len(spans)), np.diff(starts))
    table = _Table(codes, groups, bundles, np.array(starts), bundle_of, _blocks(lanes))
    prefix_cells = math.prod(sorted(levels)[1 - max_length :])
    joint_cells = prefix_cells * max(math.prod(levels[first:stop]) for first, stop in spans)
    batch_cells = prefix_cells * max(sum(levels[first:stop]) for first, stop in spans) + BATCH_CELLS
    heads, costs = _heads(n_columns, max_length)

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(max_length, math.prod(sorted(levels)[-max_length:]))
        scratch = _Scratch(
            np.zeros(max_length, dtype=np.int64),
            np.zeros(BLOCK_ROWS, dtype=np.uint32),
            np.zeros(CHUNK_ROWS, dtype=np.uint32),
            aligned_zeros((joint_cells, LANES), np.uint16),
            aligned_zeros((batch_cells, LANES), np.int32),
        )

        def walk(branch: int) -> None:
            head, group = divmod(branch, len(lanes))
            columns, longest = heads[head]
            scratch.prefix[: len(columns)] = columns
            first = group * VECTORS
            _walk(goal, table, axes, lanes[group], scratch, boxes, len(columns), longest, first)

        return walk

    return Walk(np.repeat(costs, len(lanes)), start, seconds, exhaustive=True)


def _blocks(lanes: Lanes) -> IntArray:
    weights = lanes[0, :, WEIGHT]
    blocks = [0]
    while blocks[-1] < len(weights):
        ahead = np.cumsum(weights[blocks[-1] :][:BLOCK_ROWS])
        blocks.append(blocks[-1] + int(np.searchsorted(ahead, MOST_WEIGHT, side="right")))
    return np.array(blocks)


def _heads(n: int, max_length: int) -> tuple[list[tuple[tuple[int, ...], int]], list[float]]:
    """The branches, costliest first: the columns that open a prefix, and the longest prefix."""
    paired = max_length > 2 and n <= MOST_COLUMNS_FOR_PAIRS
    heads: list[tuple[tuple[int, ...], int]] = []
    if paired:
        heads += [(pair, max_length - 1) for pair in itertools.combinations(range(n - 1), 2)]
    heads += [((column,), 1 if paired else max_length - 1) for column in range(n - 1)]

    def cost(head: tuple[tuple[int, ...], int]) -> float:
        columns, longest = head
        later = n - 1 - columns[-1]
        return float(sum(math.comb(later, k + 1) for k in range(longest - len(columns) + 1)))

    heads.sort(key=cost, reverse=True)
    return heads, [cost(head) for head in heads]


@subroutine
def _clashes(table: _Table, prefix: IntArray, length: int, column: int) -> bool:
    clash = False
    for i in range(length):
        clash |= table.groups[prefix[i]] == table.groups[column]
    return clash


@subroutine
def _locate_rows(
    table: _Table, axes: Axes, scratch: _Scratch, length: int, start: int, stop: int
) -> None:
    cell_of_row = scratch.cell_of_row
    for i in range(length):
        codes = table.codes[scratch.prefix[i]][start:stop]
        levels = np.uint32(axes.levels[scratch.prefix[i]] if i else 0)
        for row in range(len(codes)):
            cell_of_row[row] = cell_of_row[row] * levels + codes[row]


@subroutine
def _count_rows(scratch: _Scratch, bundle: IntArray, cells: int, lanes: Lanes) -> None:
    """The places are worked out apart from the additions, where that can be vectorised."""
    joint, cell_of_row, places = scratch.joint, scratch.cell_of_row, scratch.places
    for start in range(0, len(bundle), CHUNK_ROWS):
        levels, prefixes, source = (
            bundle[start : start + CHUNK_ROWS],
            cell_of_row[start:],
            lanes[start:],
        )
        for row in range(len(levels)):
            places[row] = levels[row] * np.uint32(cells) + prefixes[row]
        for row in range(len(levels)):
            store(joint, places[row], load(joint, places[row]) + load(source, row))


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
def _fill(
    goal: Goal,
    table: _Table,
    axes: Axes,
    lanes: Lanes,
    scratch: _Scratch,
    length: int,
    cells: int,
    first: int,
    stop: int,
) -> None:
    """Count the histograms of the prefix with each column from `first` to `stop`, in a row."""
    for block in range(len(table.blocks) - 1):
        if halted(goal):
            return
        start, end = table.blocks[block], table.blocks[block + 1]
        _locate_rows(table, axes, scratch, length, start, end)
        offset = 0
        for bundle in range(table.bundle_of[first], table.bundle_of[stop - 1] + 1):
            members = range(table.bundle_starts[bundle], table.bundle_starts[bundle + 1])
            size = 1
            for column in members:
                size *= axes.levels[column]
            for cell in range(size * cells):
                store(scratch.joint, cell, counts_of(0))
            codes = table.bundles[bundle][start:end]
            _count_rows(scratch, codes, cells, lanes[start:end])
            below = 1
            for column in members:
                levels = axes.levels[column]
                size //= levels
                if column >= first:
                    _unbundle(
                        scratch.joint, scratch.histograms[offset:], below, levels, size, cells
                    )
                    offset += levels * cells
                below *= levels


@subroutine
def _extend_prefix(
    goal: Goal,
    table: _Table,
    axes: Axes,
    lanes: Lanes,
    scratch: _Scratch,
    boxes: Boxes,
    length: int,
    first_vector: int,
) -> None:
    cells = 1
    for i in range(length):
        boxes.columns[i + 1] = scratch.prefix[i]
        cells *= axes.levels[scratch.prefix[i]]
    first, n_columns = scratch.prefix[length - 1] + 1, len(axes.levels)
    while first < n_columns and not halted(goal):
        stop, used = first, 0
        while stop < n_columns and (
            used < BATCH_CELLS or table.bundle_of[stop] == table.bundle_of[stop - 1]
        ):
            used += axes.levels[stop] * cells
            stop += 1
        for cell in range(used):
            store(scratch.histograms, cell, counts_of(0))
        _fill(goal, table, axes, lanes, scratch, length, cells, first, stop)
        refresh_thresholds(goal, axes, boxes, first_vector)
        offset = 0
        for column in range(first, stop):
            histogram = scratch.histograms[offset : offset + axes.levels[column] * cells]
            offset += len(histogram)
            if not _clashes(table, scratch.prefix, length, column):
                boxes.columns[0] = column
                explore(goal, axes, boxes, histogram, length + 1, first_vector)
        first = stop


@kernel
def _walk(
    goal: Goal,
    table: _Table,
    axes: Axes,
    lanes: Lanes,
    scratch: _Scratch,
    boxes: Boxes,
    head: int,
    longest: int,
    first_vector: int,
) -> None:
    prefix, length = scratch.prefix, head
    last = len(axes.levels) - 2  # a prefix leaves a column to follow it
    while not halted(goal):
        usable = not _clashes(table, prefix, length - 1, prefix[length - 1])
        if usable and length + 1 >= goal.shortest:
            _extend_prefix(goal, table, axes, lanes, scratch, boxes, length, first_vector)
        if usable and length < longest and prefix[length - 1] < last:
            prefix[length] = prefix[length - 1] + 1
            length += 1
            continue
        while length > head and prefix[length - 1] == last:
            length -= 1
        if length == head:
            return
        prefix[length - 1] += 1
