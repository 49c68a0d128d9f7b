"""Pairs of conditions on a wide table, for leverage on a few label vectors.

Here a row's line of bits holds its levels in about a hundred columns, a bit for each level. Adding
the rows of one level of a first column, under one label vector, then counts it against all of
those columns at once. One level of each column is not counted, since the totals give it.

The columns lie in *panels* of 16, level by level, so that one vector holds the same cell of 16
pairs. Their best boxes are found together, and only a pair that reaches a threshold is explored.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.conjunctions.boxes import (
    Axes,
    Boxes,
    new_boxes,
    refresh_thresholds,
    search_set,
)
from fsr_framework.engine.counting.lanes import WEIGHT, aligned_zeros
from fsr_framework.engine.counting.slices import (
    BLOCK,
    Bits,
    add_rows,
    n_planes,
    new_planes,
    write_counts,
)
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import (
    LANES,
    LINE_WORDS,
    any_reaches,
    counts_of,
    larger,
    load,
    positive_part,
    store,
    times,
)
from fsr_framework.engine.running.threads import thread_map

MOST_ROWS = 2**20  # the row lists stay small
RUNS = BLOCK // LANES  # in a line. A run is one level of a panel
LISTED_ROWS = 2**18  # of the first columns that take turns on a block while it is in the cache
MOST_TURNS = 8
SECONDS_A_ROW = 1.2e-9
SECONDS_A_COUNT = 0.2e-6


class _Table(NamedTuple):
    codes: IntArray  # [column, row]
    order: IntArray  # the columns, those with the most levels first; panel p is 16p to 16p + 15
    lines: Bits  # [line, row]
    totals: IntArray  # [line, vector, bit]
    block_lines: IntArray  # [block]: its first line. Only a panel of many levels takes several
    block_panels: IntArray  # [block]: its first panel
    first_runs: IntArray  # [panel]: within its block
    members: IntArray  # each label vector's positive rows in turn, and then all the rows
    member_starts: IntArray


class _Scratch(NamedTuple):
    rows: IntArray  # [turn]: `members`, with each vector's sorted by the first column's level
    starts: IntArray  # [turn, vector, level]: where that run of `rows` starts
    planes: Bits
    counts: IntArray  # [level, vector, bit]
    cells: IntArray  # [vector, level, other level, lane], with as many levels as the panel needs
    expected: IntArray
    sums: IntArray  # [level, other level, lane]: the scores of the levels below
    best: IntArray  # [vector, lane]
    histogram: IntArray


def pair_seconds(levels: Sequence[int], labels: BoolArray) -> float:
    """The expected time on one core."""
    blocks = (sum(levels) - len(levels)) / BLOCK / 2 + 0.5  # that follow a column, on average
    n_rows = labels.shape[1] + int(np.count_nonzero(labels))
    counting = len(levels) * n_rows * SECONDS_A_ROW * (blocks + 2)
    return float(counting + sum(levels) * (len(labels) + 1) * blocks * SECONDS_A_COUNT)


def pair_walk(codes: IntArray, axes: Axes, labels: BoolArray, seconds: float) -> Walk:
    """The conjunctions over two columns of `codes`, a uint8 array [column, row]."""
    n_columns, n_rows = codes.shape
    order = np.argsort(-axes.levels, kind="stable")
    most_levels = int(axes.levels[order[0]])
    block_lines, block_panels, first_runs = _blocks(axes.levels[order[::LANES]].tolist())
    members = [*map(np.flatnonzero, labels), np.arange(n_rows)]
    table = _Table(
        codes,
        order,
        aligned_zeros((block_lines[-1], n_rows + 1, LINE_WORDS), np.uint64),
        aligned_zeros((block_lines[-1], len(members), BLOCK), np.int32),
        block_lines,
        block_panels,
        first_runs,
        np.concatenate(members).astype(np.int32),
        np.cumsum([0, *map(len, members)]),
    )
    thread_map(
        lambda block: _fill_block(table, axes.levels, block, new_planes(table.lines[:1])[0]),
        range(len(block_lines) - 1),
    )
    turns = min(max(1, LISTED_ROWS // len(table.members)), MOST_TURNS)
    firsts = range(0, n_columns - 1, turns)
    n_bits, n_cells = int(np.diff(block_lines).max()) * BLOCK, most_levels * (most_levels + 1)

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(2, most_levels**2)
        scratch = _Scratch(
            rows=np.empty((turns, len(table.members)), dtype=np.int32),
            starts=np.zeros((turns, len(members), most_levels + 2), dtype=np.int64),
            planes=new_planes(table.lines[:1])[0],
            counts=aligned_zeros((most_levels, len(members), n_bits), np.int32),
            cells=aligned_zeros((len(members), n_cells, LANES), np.int32),
            expected=aligned_zeros((n_cells, LANES), np.int32),
            sums=aligned_zeros((n_cells, LANES), np.int32),
            best=aligned_zeros((len(labels), LANES), np.int32),
            histogram=aligned_zeros((n_cells, LANES), np.int32),
        )
        return lambda branch: _walk(goal, table, axes, scratch, boxes, firsts[branch])

    return Walk(n_columns - np.array(firsts, dtype=float), start, seconds, exhaustive=True)


def _blocks(panel_levels: Sequence[int]) -> tuple[IntArray, IntArray, IntArray]:
    """Fill each line with whole panels."""
    block_lines, block_panels, first_runs, free = [0], [], [], -1
    for panel, count in enumerate(panel_levels):
        if count - 1 > free:
            n_lines = max(1, -(-(count - 1) // RUNS))
            block_lines.append(block_lines[-1] + n_lines)
            block_panels.append(panel)
            used, free = 0, n_lines * RUNS
        first_runs.append(used)
        used, free = used + count - 1, free - (count - 1)
    return np.array(block_lines), np.array([*block_panels, len(first_runs)]), np.array(first_runs)


@kernel
def _fill_block(table: _Table, levels: IntArray, block: int, planes: Bits) -> None:
    first_line = table.block_lines[block]
    for panel in range(table.block_panels[block], table.block_panels[block + 1]):
        columns = table.order[panel * LANES : (panel + 1) * LANES]
        for lane in range(len(columns)):
            codes, last = table.codes[columns[lane]], levels[columns[0]] - 1
            for row in range(len(codes)):
                if codes[row] < last:
                    bit = (table.first_runs[panel] + codes[row]) * LANES + lane
                    line = table.lines[first_line + bit // BLOCK]
                    line[row, bit % BLOCK >> 6] |= np.uint64(1) << np.uint64(bit & 63)
    for number in range(first_line, table.block_lines[block + 1]):
        for vector in range(len(table.member_starts) - 1):
            rows = table.members[table.member_starts[vector] : table.member_starts[vector + 1]]
            _count_rows(table.lines[number], rows, planes, table.totals[number, vector])


@subroutine
def _count_rows(line: Bits, rows: IntArray, planes: Bits, counts: IntArray) -> None:
    add_rows(line, rows, planes, n_planes(len(rows)))
    write_counts(planes, n_planes(len(rows)), counts)


@inlined
def _sort_rows(table: _Table, codes: IntArray, rows: IntArray, starts: IntArray) -> None:
    for vector in range(len(starts)):
        own = starts[vector]
        members = table.members[table.member_starts[vector] : table.member_starts[vector + 1]]
        for level in range(len(own)):
            own[level] = table.member_starts[vector] if level < 2 else 0
        for row in members:
            own[np.uint64(codes[np.uint64(row)] + 2)] += 1
        for level in range(2, len(own)):  # entry l + 1 starts at level l, and rises to its end
            own[level] += own[level - 1]
        for row in members:
            after = np.uint64(codes[np.uint64(row)] + 1)
            rows[np.uint64(own[after])] = row
            own[after] += 1


@inlined
def _count_block(table: _Table, scratch: _Scratch, turn: int, block: int, n_levels: int) -> None:
    starts, largest = scratch.starts[turn], 0
    for level in range(n_levels):
        if (
            starts[-1, level + 1] - starts[-1, level]
            > starts[-1, largest + 1] - starts[-1, largest]
        ):
            largest = level
    for number in range(table.block_lines[block], table.block_lines[block + 1]):
        first_bit = (number - table.block_lines[block]) * BLOCK
        for vector in range(len(starts)):
            rest, total = scratch.counts[largest, vector, first_bit:], table.totals[number, vector]
            for run in range(RUNS):
                store(rest, run, load(total, run))
            for level in range(n_levels):
                if level != largest:
                    counts = scratch.counts[level, vector, first_bit:]
                    rows = scratch.rows[turn, starts[vector, level] : starts[vector, level + 1]]
                    _count_rows(table.lines[number], rows, scratch.planes, counts)
                    for run in range(RUNS):
                        store(rest, run, load(rest, run) - load(counts, run))


@inlined
def _gather_cells(scratch: _Scratch, turn: int, first_run: int, n_levels: int, width: int) -> None:
    """A panel's cells, with the last of its `width` levels filled in."""
    for vector in range(len(scratch.cells)):
        cells, starts = scratch.cells[vector], scratch.starts[turn, vector]
        for level in range(n_levels):
            counts, rest = (
                scratch.counts[level, vector],
                counts_of(starts[level + 1] - starts[level]),
            )
            for other in range(width - 1):
                found = load(counts, first_run + other)
                store(cells, level * width + other, found)
                rest = rest - found
            store(cells, level * width + width - 1, rest)


@inlined
def _screen(
    goal: Goal, axes: Axes, scratch: _Scratch, boxes: Boxes, column: int, width: int
) -> bool:
    """Find each pair's best score with any run of the other's levels, by Kadane's algorithm.

    Scores are in fixed point, rounded up. Says whether one reaches its threshold.
    """
    n_cells, sums, reaches = axes.levels[column] * width, scratch.sums, False
    shift = counts_of(axes.shift)
    for cell in range(n_cells):
        supports = load(scratch.cells[-1], cell)
        store(scratch.expected, cell, times(supports, goal.scorer.center * (1 << axes.shift)))
    for cell in range(width):
        store(sums, cell, counts_of(0))
    for vector in range(goal.n_vectors):
        cells, threshold = scratch.cells[vector], counts_of(boxes.thresholds[vector])
        bound = counts_of(0)  # each of the other's levels may take its own run of this column's
        for other in range(width):
            ending = best = counts_of(0)
            for level in range(axes.levels[column]):
                cell = level * width + other
                score = (load(cells, cell) << shift) - load(scratch.expected, cell)
                ending = positive_part(ending) + score
                best = larger(best, ending)
            bound = bound + best
        store(scratch.best, vector, bound)
        if not any_reaches(bound, threshold):
            continue
        best = counts_of(0)
        for cell in range(n_cells):
            score = (load(cells, cell) << shift) - load(scratch.expected, cell)
            store(sums, cell + width, load(sums, cell) + score)
        for condition in range(axes.starts[column], axes.starts[column + 1]):
            low, high = axes.lows[condition] * width, axes.highs[condition] * width
            ending = counts_of(0)
            for other in range(width):
                ending = positive_part(ending) + (
                    load(sums, high + other) - load(sums, low + other)
                )
                best = larger(best, ending)
        store(scratch.best, vector, best)
        reaches |= any_reaches(best, threshold)
    return reaches


@inlined
def _explore_pair(
    goal: Goal,
    axes: Axes,
    scratch: _Scratch,
    boxes: Boxes,
    column: int,
    other: int,
    lane: int,
    width: int,
) -> None:
    n_own, n_other = axes.levels[column], axes.levels[other]
    own_step, other_step = (1, n_own) if other > column else (n_other, 1)
    for own in range(n_own):
        for level in range(n_other):
            cell = scratch.histogram[own * own_step + level * other_step]
            for vector in range(goal.n_vectors):
                cell[vector] = scratch.cells[vector, own * width + level, lane]
            cell[WEIGHT] = scratch.cells[-1, own * width + level, lane]
    boxes.columns[0], boxes.columns[1] = max(column, other), min(column, other)
    search_set(goal, axes, boxes, boxes.columns, scratch.histogram[: n_own * n_other], 0)


@kernel
def _walk(
    goal: Goal, table: _Table, axes: Axes, scratch: _Scratch, boxes: Boxes, first: int
) -> None:
    order = table.order
    turns = min(len(scratch.rows), len(order) - first)
    for turn in range(turns):
        _sort_rows(
            table, table.codes[order[first + turn]], scratch.rows[turn], scratch.starts[turn]
        )
    for step in range((len(table.block_lines) - 1) * turns):
        block, turn = step // turns, step % turns
        column, later = order[first + turn], first + turn + 1
        panels = range(
            max(later // LANES, table.block_panels[block]), table.block_panels[block + 1]
        )
        if halted(goal) or not len(panels):
            continue
        _count_block(table, scratch, turn, block, axes.levels[column])
        refresh_thresholds(goal, axes, boxes, 0)
        for panel in panels:
            width = axes.levels[order[panel * LANES]]
            _gather_cells(scratch, turn, table.first_runs[panel], axes.levels[column], width)
            if not _screen(goal, axes, scratch, boxes, column, width):
                continue
            for place in range(max(later, panel * LANES), min(len(order), (panel + 1) * LANES)):
                other, lane, reaches = order[place], place % LANES, False
                for vector in range(goal.n_vectors):
                    reaches |= scratch.best[vector, lane] >= boxes.thresholds[vector]
                if reaches:
                    _explore_pair(goal, axes, scratch, boxes, column, other, lane, width)
