"""Conjunctions from the joint histograms of blocks of columns. It suits very tall tables."""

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
from fsr_framework.engine.conjunctions.covering import MOST_COLUMNS, Covering, cover_columns
from fsr_framework.engine.conjunctions.histograms import clashes, search_seconds
from fsr_framework.engine.counting.flags import CHUNK_ROWS, Flags, count_joint
from fsr_framework.engine.counting.lanes import MOST_WEIGHT, VECTORS, WEIGHT, aligned_zeros
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.intrinsics import load_shared
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.simd import LANES, counts_of, load, store

CAPACITY = 2**14  # cells of a block: half a megabyte, which the second-level cache holds
MOST_CELLS = 2**16  # of one set, since a row's place has 16 bits
ROWS_A_CELL = 16  # with fewer, summing a block out costs more than filling it
LEAST_ROWS = 2**18  # on fewer, planning and compiling cost more than blocks save
MOST_SETS = 2**18
NEW_SHARE = 0.6  # of a block's sets, those that no earlier block holds
SECONDS_A_ROW = 1e-9
SECONDS_TO_PLAN_A_SET = 5e-6


class _Scratch(NamedTuple):
    places: IntArray
    recent: IntArray  # the joint histogram of the latest rows, in 16 bits
    joint: IntArray
    targets: IntArray  # for each joint cell, its cell in a set's histogram


def plan_blocks(levels: Sequence[int], shortest: int, longest: int, n_rows: int) -> Covering:
    return cover_columns(tuple(levels), shortest, longest, min(CAPACITY, n_rows // ROWS_A_CELL))


def block_seconds(
    levels: Sequence[int], n_rows: int, n_vectors: int, max_length: int, conditions: Sequence[int]
) -> float:
    """As `histogram_seconds`."""
    n_sets, capacity = math.comb(len(levels), max_length), min(CAPACITY, n_rows // ROWS_A_CELL)
    if n_sets > MOST_SETS or math.prod(sorted(levels)[-max_length:]) > MOST_CELLS:
        return math.inf
    width = math.log(max(capacity, 1)) / np.mean(np.log(np.maximum(levels, 2)))
    held = math.comb(min(int(width), MOST_COLUMNS, len(levels)), max_length)
    passes = n_sets / max(1, NEW_SHARE * held)
    seconds = (passes * n_rows + n_sets * capacity) * SECONDS_A_ROW
    seconds += search_seconds(levels, max_length, conditions)
    return seconds * -(-n_vectors // VECTORS) + n_sets * SECONDS_TO_PLAN_A_SET


def count_sets(covering: Covering, codes: IntArray, flags: Flags) -> IntArray:
    """[group, cell, lane]: the histograms of all the sets. `codes` is uint8, [column, row]."""
    counts = aligned_zeros((len(flags), int(covering.offsets[-1]), LANES), np.int32)
    scratch, halt = _new_scratch(covering), np.zeros(1, dtype=np.int64)
    starts = covering.offsets[covering.set_starts]
    for group in range(len(flags)):
        for block in range(len(covering.blocks)):
            own = counts[group, starts[block] : starts[block + 1]]
            _count_block(halt, covering, block, codes, flags[group], scratch, own)
    return counts


def counted_walk(covering: Covering, axes: Axes, counts: IntArray) -> Walk:
    """The conjunctions in histograms that `count_sets` gave."""
    starts = covering.offsets[covering.set_starts]

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(covering.sets.shape[1], int(np.diff(covering.offsets).max()))

        def walk(branch: int) -> None:
            block, group = divmod(branch, len(counts))
            own = counts[group, starts[block] :]
            _offer_sets(goal, covering, block, axes, boxes, own, group * VECTORS)

        return walk

    return Walk(np.ones(len(covering.blocks) * len(counts)), start)


def block_walk(codes: IntArray, axes: Axes, flags: Flags, max_length: int, seconds: float) -> Walk:
    """As `histogram_walk`. Each block is counted just before it is searched."""
    covering = plan_blocks(axes.levels.tolist(), 2, max_length, codes.shape[1])
    sizes = np.diff(covering.offsets[covering.set_starts])

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(max_length, int(np.diff(covering.offsets).max()))
        scratch, counts = _new_scratch(covering), aligned_zeros((sizes.max(), LANES), np.int32)

        def walk(branch: int) -> None:
            block, group = divmod(branch, len(flags))
            counts[: sizes[block]] = 0
            _count_block(goal.halt, covering, block, codes, flags[group], scratch, counts)
            _offer_sets(goal, covering, block, axes, boxes, counts, group * VECTORS)

        return walk

    return Walk(np.ones(len(sizes) * len(flags)), start, seconds, exhaustive=True)


def _new_scratch(covering: Covering) -> _Scratch:
    cells = int(np.append(covering.levels, 1)[covering.blocks].prod(axis=1).max())
    return _Scratch(
        aligned_zeros((CHUNK_ROWS,), np.uint16),
        aligned_zeros((cells, LANES), np.uint16),
        aligned_zeros((cells, LANES), np.int32),
        np.zeros(cells, dtype=np.int64),
    )


@inlined
def _sum_out(
    levels: IntArray, columns: IntArray, axes: IntArray, scratch: _Scratch, histogram: IntArray
) -> None:
    """Add the joint histogram of `columns`, the first fastest, to that of the set `axes`."""
    targets, cells = scratch.targets, 1
    for column in columns:
        if column >= 0:
            stride = 0
            for each in axes:
                stride = 1 if each == column else stride * (levels[each] if each >= 0 else 1)
            for cell in range(cells, cells * levels[column]):
                targets[cell] = targets[cell - cells] + stride
            cells *= levels[column]
    for cell in range(cells):
        store(histogram, targets[cell], load(histogram, targets[cell]) + load(scratch.joint, cell))


@kernel
def _count_block(
    halt: IntArray,
    covering: Covering,
    block: int,
    codes: IntArray,
    flags: Flags,
    scratch: _Scratch,
    counts: IntArray,
) -> None:
    """Add the histograms of a block's sets to `counts`, end to end."""
    levels, columns, cells = covering.levels, covering.blocks[block], 1
    for column in columns:
        cells *= levels[column] if column >= 0 else 1
    recent, joint = scratch.recent, scratch.joint
    for cell in range(cells):
        store(joint, cell, counts_of(0))
    start = heaviest = 0
    while start < len(flags) and not load_shared(halt, 0):
        stop = min(len(flags), start + MOST_WEIGHT - heaviest)  # so that no lane can overflow
        count_joint(levels, columns, codes, flags, (start, stop), scratch.places, recent)
        start = stop
        for cell in range(cells):
            heaviest = max(heaviest, recent[cell, WEIGHT])
        if heaviest > MOST_WEIGHT // 4 or stop == len(flags):
            heaviest = 0
            for cell in range(cells):
                store(joint, cell, load(joint, cell) + load(recent, cell))
                store(recent, cell, counts_of(0))
    base = covering.offsets[covering.set_starts[block]]
    for number in range(covering.set_starts[block], covering.set_starts[block + 1]):
        histogram = counts[covering.offsets[number] - base :]
        _sum_out(levels, columns, covering.sets[number], scratch, histogram)


@kernel
def _offer_sets(
    goal: Goal,
    covering: Covering,
    block: int,
    axes: Axes,
    boxes: Boxes,
    counts: IntArray,
    first: int,
) -> None:
    offsets, base = covering.offsets, covering.offsets[covering.set_starts[block]]
    for number in range(covering.set_starts[block], covering.set_starts[block + 1]):
        length, is_usable = 0, True
        for column in covering.sets[number]:
            if column >= 0:
                is_usable &= not clashes(axes.groups, boxes.columns[:length], column)
                boxes.columns[length] = column
                length += 1
        if goal.shortest <= length <= goal.longest and is_usable and not halted(goal):
            refresh_thresholds(goal, axes, boxes, first)
            histogram = counts[offsets[number] - base : offsets[number + 1] - base]
            explore(goal, axes, boxes, histogram, length, first)
