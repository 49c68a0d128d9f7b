"""Conjunctions by one histogram for each set of columns. It suits tall, wide and numeric tables."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.conjunctions import covering as planning
from fsr_framework.engine.conjunctions.boxes import Axes, new_boxes, search_set
from fsr_framework.engine.conjunctions.covering import Covering, count_cells
from fsr_framework.engine.counting.flags import CHUNK_ROWS, Flags, count_joint
from fsr_framework.engine.counting.lanes import MOST_WEIGHT, VECTORS, WEIGHT, aligned_zeros
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.engine.running.intrinsics import load_shared
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.simd import LANES, counts_of, load, store

MOST_LEVELS = 256
MOST_CELLS = 2**18  # of one set
SECONDS_A_ROW = 0.8e-9
SECONDS_A_CELL = 6e-9
SECONDS_A_BOX = 15e-9


class _Rows(NamedTuple):
    """The rows' levels, and then one thread's scratch space."""

    codes: IntArray  # [column, row], uint8
    places: IntArray
    recent: IntArray  # the joint histogram of the latest rows, in 16 bits unless they are merged
    joint: IntArray
    targets: IntArray  # for each run of joint cells, its place in a set's histogram


def histogram_seconds(
    levels: Sequence[int], n_rows: int, n_vectors: int, max_length: int, conditions: Sequence[int]
) -> float:
    """The expected time on one core; infinite if the histograms would be too large.

    If every box must be offered, `conditions` counts those of each column.
    """
    if max(levels) > MOST_LEVELS or math.prod(sorted(levels)[-max_length:]) > MOST_CELLS:
        return math.inf
    seconds = planning.count_passes(levels, max_length, n_rows) * (n_rows + 200) * SECONDS_A_ROW
    seconds += count_cells(levels, max_length)[1:].sum() * SECONDS_A_CELL
    seconds += count_cells(conditions, max_length)[1:].sum() * SECONDS_A_BOX
    return float(seconds) * -(-n_vectors // VECTORS)


def histogram_walk(
    codes: IntArray, axes: Axes, labels: Flags, max_length: int, seconds: float
) -> Walk:
    """The conjunctions over two or more columns. Each set is searched as soon as it is counted."""
    largest = math.prod(sorted(axes.levels.tolist())[-max_length:])
    costs, plans = zip(*planning.branches(axes.levels, max_length, codes.shape[1]), strict=True)

    def start(goal: Goal) -> Callable[[int], None]:
        boxes, rows = new_boxes(max_length, largest), _new_rows(codes, labels, largest)
        counts = aligned_zeros((largest, LANES), np.int32)

        def walk(branch: int) -> None:
            number, group = divmod(branch, len(labels))
            for each in plans[number]():
                _walk(goal.halt, each, counts, rows, labels[group], goal, (axes, boxes, group))
                if goal.halt[0]:
                    return

        return walk

    return Walk(np.repeat(costs, len(labels)), start, seconds, exhaustive=True)


def count_sets(covering: Covering, codes: IntArray, flags: Flags) -> IntArray:
    """[group, cell, lane]: the histograms of all the sets."""
    counts = aligned_zeros((len(flags), int(covering.offsets[-1]), LANES), np.int32)
    rows = _new_rows(codes, flags, int(np.diff(covering.offsets).max()))
    for own, labels in zip(counts, flags, strict=True):
        _walk(np.zeros(1, dtype=np.int64), covering, own, rows, labels, None, None)
    return counts


def counted_walk(covering: Covering, axes: Axes, counts: IntArray) -> Walk:
    """The conjunctions in histograms that `count_sets` gave."""

    def start(goal: Goal) -> Callable[[int], None]:
        boxes = new_boxes(covering.sets.shape[1], int(np.diff(covering.offsets).max()))

        def walk(branch: int) -> None:
            b, group = divmod(branch, len(counts))
            search = axes, boxes, group
            _walk(goal.halt, covering.block(b), counts[group], None, None, goal, search)

        return walk

    return Walk(np.ones(len(covering.blocks) * len(counts)), start)


def _new_rows(codes: IntArray, labels: Flags, largest: int) -> _Rows:
    cells = max(largest, planning.DESIGN_CELLS)
    return _Rows(
        codes,
        aligned_zeros((CHUNK_ROWS,), np.uint16 if cells <= 2**16 else np.uint32),
        aligned_zeros((cells, LANES), np.uint16 if labels.ndim == 2 else np.int32),
        aligned_zeros((cells, LANES), np.int32),
        np.zeros(cells, dtype=np.int64),
    )


@inlined
def _count_block(
    halt: IntArray, levels: IntArray, columns: IntArray, rows: _Rows, labels: Flags
) -> None:
    """Fill `rows.joint`, and leave `rows.recent` empty."""
    recent, joint, cells = rows.recent, rows.joint, 1
    for column in columns:
        cells *= levels[column] if column >= 0 else 1
    start, heaviest, is_first = 0, 0, True
    while start < len(labels) and not load_shared(halt, 0):
        stop = min(len(labels), start + MOST_WEIGHT - heaviest)  # so that no lane can overflow
        count_joint(levels, columns, rows.codes, labels, (start, stop), rows.places, recent)
        start = stop
        for cell in range(cells if stop < len(labels) else 0):
            heaviest = max(heaviest, recent[cell, WEIGHT])
        if heaviest > MOST_WEIGHT // 4 or stop == len(labels):
            for cell in range(cells):
                earlier = counts_of(0) if is_first else load(joint, cell)
                store(joint, cell, earlier + load(recent, cell))
                store(recent, cell, counts_of(0))
            heaviest, is_first = 0, False


@inlined
def _sum_out(
    levels: IntArray, columns: IntArray, axes: IntArray, rows: _Rows, histogram: IntArray
) -> None:
    """From the joint histogram of `columns`, the first fastest, to that of the set `axes`."""
    targets, n_runs, run = rows.targets, 1, 1  # a run of cells lies alike in both
    for column in columns:
        if column >= 0:
            stride = 0
            for each in axes:
                stride = 1 if each == column else stride * (levels[each] if each >= 0 else 1)
            if n_runs == 1 and stride == run:
                run *= levels[column]
                continue
            for i in range(n_runs, n_runs * levels[column]):
                targets[i] = targets[i - n_runs] + stride
            n_runs *= levels[column]
    for cell in range(len(histogram)):
        store(histogram, cell, counts_of(0))
    for i in range(n_runs):
        target = targets[i]
        for cell in range(run):
            total = load(histogram, target + cell) + load(rows.joint, i * run + cell)
            store(histogram, target + cell, total)


@kernel
def _walk(
    halt: IntArray,
    covering: Covering,
    counts: IntArray,
    rows: _Rows | None,
    labels: Any,
    goal: Goal | None,
    search: Any,
) -> None:
    """Count the sets from the `rows` and their `labels`, or `search` them for the `goal`, or both.

    `counts` has all the histograms end to end, or for both, one at a time.
    """
    levels, offsets = covering.levels, covering.offsets
    for block in range(len(covering.blocks)):
        if rows is not None:
            _count_block(halt, levels, covering.blocks[block], rows, labels)
        for number in range(covering.set_starts[block], covering.set_starts[block + 1]):
            if load_shared(halt, 0):
                return
            start = offsets[number] if rows is None or goal is None else 0
            histogram = counts[start : start + offsets[number + 1] - offsets[number]]
            if rows is not None:
                _sum_out(levels, covering.blocks[block], covering.sets[number], rows, histogram)
            if goal is not None:
                axes, boxes, group = search
                search_set(goal, axes, boxes, covering.sets[number], histogram, group * VECTORS)
