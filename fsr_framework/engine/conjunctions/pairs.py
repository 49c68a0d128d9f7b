"""Pairs of conditions on a wide table, for leverage on a few label vectors.

Here a row's line of bits holds its levels in about a hundred columns, a bit for each level. Adding
the rows of one level of a first column, under one label vector, then counts it against all of
those columns at once. Only a pair whose positive cells could reach a threshold gets a histogram.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.engine.conjunctions.boxes import (
    Axes,
    Boxes,
    explore,
    new_boxes,
    refresh_thresholds,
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
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.simd import LANES, LINE_WORDS
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.interface import BoolArray, IntArray

MOST_ROWS = 2**20  # counts stay exact in single precision, and the row lists small
SECONDS_A_ROW = 1.2e-9
SECONDS_A_COUNT = 0.3e-6


class _Table(NamedTuple):
    codes: IntArray  # [column, row]
    groups: IntArray
    lines: Bits  # [block, row]
    block_starts: IntArray  # [block]: its first column
    offsets: IntArray  # [column]: the bit of its first level
    members: IntArray  # each label vector's positive rows in turn, and then all the rows
    member_starts: IntArray


class _Scratch(NamedTuple):
    rows: IntArray  # `members`, with each vector's sorted by the first column's level
    ends: IntArray  # [vector, level]: where that run of `rows` ends
    planes: Bits
    counts: IntArray  # [level, vector, bit]
    ceilings: NDArray[np.float32]  # [vector, bit]
    histogram: IntArray


def pair_seconds(levels: Sequence[int], labels: BoolArray) -> float:
    """The expected time on one core."""
    blocks = sum(levels) / BLOCK / 2 + 0.5  # that follow a column, on average
    n_rows = labels.shape[1] + int(np.count_nonzero(labels))
    counting = len(levels) * n_rows * SECONDS_A_ROW * (blocks + 2)
    return float(counting + sum(levels) * (len(labels) + 1) * blocks * SECONDS_A_COUNT)


def pair_walk(
    codes: IntArray, groups: IntArray, axes: Axes, labels: BoolArray, seconds: float
) -> Walk:
    """The conjunctions over two columns of `codes`, a uint8 array [column, row]."""
    (n_columns, n_rows), most_levels = codes.shape, int(axes.levels.max())
    block_starts, offsets = _blocks(axes.levels.tolist())
    lines = aligned_zeros((len(block_starts) - 1, n_rows + 1, LINE_WORDS), np.uint64)
    thread_map(
        lambda i: _set_bits(codes, offsets, block_starts[i], block_starts[i + 1], lines[i]),
        range(len(lines)),
    )
    members = [*map(np.flatnonzero, labels), np.arange(n_rows)]
    member_starts = np.cumsum([0, *map(len, members)])
    table = _Table(
        codes,
        groups,
        lines,
        block_starts,
        offsets,
        np.concatenate(members).astype(np.int32),
        member_starts,
    )

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(2, most_levels**2)
        scratch = _Scratch(
            rows=np.empty_like(table.members),
            ends=np.zeros((len(members), most_levels), dtype=np.int64),
            planes=new_planes(lines[:1])[0],
            counts=aligned_zeros((most_levels, len(members), BLOCK), np.int32),
            ceilings=np.zeros((len(labels), BLOCK), dtype=np.float32),
            histogram=aligned_zeros((most_levels**2, LANES), np.int32),
        )
        return lambda column: _walk(goal, table, axes, scratch, boxes, column)

    return Walk(np.arange(n_columns - 1, 0, -1, dtype=float), start, seconds, exhaustive=True)


def _blocks(levels: Sequence[int]) -> tuple[IntArray, IntArray]:
    """Fill each line with whole columns."""
    starts, offsets, used = [], [], BLOCK
    for column, count in enumerate(levels):
        if used + count > BLOCK:
            starts.append(column)
            used = 0
        offsets.append(used)
        used += count
    return np.array([*starts, len(levels)]), np.array(offsets)


@kernel
def _set_bits(codes: IntArray, offsets: IntArray, first: int, stop: int, lines: Bits) -> None:
    for column in range(first, stop):
        for row in range(codes.shape[1]):
            bit = offsets[column] + codes[column, row]
            lines[row, bit >> 6] |= np.uint64(1) << np.uint64(bit & 63)


@inlined
def _sort_rows(table: _Table, scratch: _Scratch, column: int, n_levels: int) -> None:
    codes = table.codes[column]
    for vector in range(len(scratch.ends)):
        place, ends = table.member_starts[vector], scratch.ends[vector]
        members = table.members[place : table.member_starts[vector + 1]]
        for level in range(n_levels):
            ends[level] = 0
        for row in members:
            ends[codes[np.uint64(row)]] += 1
        for level in range(n_levels):  # sizes become starts, which rise to ends as they fill
            ends[level], place = place, place + ends[level]
        for row in members:
            level = codes[np.uint64(row)]
            scratch.rows[np.uint64(ends[level])] = row
            ends[level] += 1


@inlined
def _count_block(
    table: _Table, scratch: _Scratch, block: int, n_levels: int, center: float
) -> None:
    """Count every cell, and add up the scores of those above 0, which bound any box."""
    for level in range(n_levels):
        for vector in range(len(scratch.ends)):
            start = scratch.ends[vector, level - 1] if level else table.member_starts[vector]
            rows = scratch.rows[start : scratch.ends[vector, level]]
            add_rows(table.lines[block], rows, scratch.planes, n_planes(len(rows)))
            write_counts(scratch.planes, n_planes(len(rows)), scratch.counts[level, vector])
        supports, rate, zero = scratch.counts[level, -1], np.float32(center), np.float32(0)
        for vector in range(len(scratch.ceilings)):
            positives, ceilings = scratch.counts[level, vector], scratch.ceilings[vector]
            for bit in range(BLOCK):
                score = np.float32(positives[bit]) - rate * np.float32(supports[bit])
                ceilings[bit] = (ceilings[bit] if level else zero) + (score if score > 0 else zero)


@inlined
def _could_reach(goal: Goal, scratch: _Scratch, first: int, stop: int, slack: float) -> bool:
    for vector in range(len(scratch.ceilings)):
        upper_bound = slack
        for each in scratch.ceilings[vector, first:stop]:
            upper_bound += each
        if upper_bound >= goal.thresholds[vector]:
            return True
    return False


@kernel
def _walk(
    goal: Goal, table: _Table, axes: Axes, scratch: _Scratch, boxes: Boxes, column: int
) -> None:
    n_levels, slack = axes.levels[column], 1e-4 * table.codes.shape[1]  # above any rounding
    _sort_rows(table, scratch, column, n_levels)
    boxes.columns[1] = column
    for block in range(len(table.lines)):
        others = range(max(column + 1, table.block_starts[block]), table.block_starts[block + 1])
        if halted(goal) or not len(others):
            continue
        _count_block(table, scratch, block, n_levels, goal.scorer.center)
        refresh_thresholds(goal, axes, boxes, 0)
        for other in others:
            first, count = table.offsets[other], axes.levels[other]
            if table.groups[other] == table.groups[column] or not _could_reach(
                goal, scratch, first, first + count, slack
            ):
                continue
            histogram = scratch.histogram[: count * n_levels]
            for own in range(n_levels):
                for level in range(count):
                    cell, counts = histogram[level * n_levels + own], scratch.counts[own]
                    for vector in range(goal.n_vectors):
                        cell[vector] = counts[vector, first + level]
                    cell[WEIGHT] = counts[-1, first + level]
            boxes.columns[0] = other
            explore(goal, axes, boxes, histogram, 2, 0)
