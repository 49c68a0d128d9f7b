"""Finds the conjunctions that matter in one histogram, whose boxes they are.

Scores are screened in fixed point, rounded up, 15 label vectors at a time. The positive cells of
a slice bound every box inside it. A box that passes the screen is counted exactly. That is
for leverage, which adds up over cells. For any other goal the running sums are the counts
themselves, a slice is left out only if it is too small, and every box in it is offered.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT, aligned_zeros
from fsr_framework.engine.goals.goal import Goal, halted, offer
from fsr_framework.engine.goals.statistics import least_positives
from fsr_framework.engine.running.jit import inlined, subroutine
from fsr_framework.engine.running.simd import (
    LANES,
    any_reaches,
    counts_of,
    load,
    positive_part,
    store,
)

NEVER = 2**31 - 1


class Axes(NamedTuple):
    """Column a has the conditions `starts[a]:starts[a + 1]`, each the levels `lows:highs`."""

    levels: IntArray
    groups: IntArray  # a pattern takes one column of a group at most
    starts: IntArray
    lows: IntArray
    highs: IntArray
    ids: IntArray
    shift: int  # the fixed point's binary places


class Boxes(NamedTuple):
    """Scratch space, mostly with one entry for each axis of the histogram."""

    columns: IntArray
    strides: IntArray
    bases: IntArray  # where in `sums` the current slice's running sums along the axis begin
    cursor: IntArray
    corner: IntArray
    code: IntArray
    sums: IntArray
    thresholds: IntArray
    counts: IntArray


def new_boxes(max_length: int, most_cells: int) -> Boxes:
    return Boxes(
        *(np.zeros(max_length, dtype=np.int64) for _ in range(5)),
        code=np.zeros(max_length, dtype=np.int32),
        sums=aligned_zeros((2 * most_cells * max_length, LANES), np.int32),
        thresholds=np.full(LANES, NEVER, dtype=np.int32),
        counts=np.zeros(LANES, dtype=np.int32),
    )  # type: ignore[misc]


@subroutine
def refresh_thresholds(goal: Goal, axes: Axes, boxes: Boxes, first: int) -> None:
    least = -NEVER if goal.listing else 1
    if not goal.adds_up:
        least = least_positives(goal.scorer, goal.prune_threshold[0], NEVER - 1)
    boxes.thresholds[WEIGHT] = least if goal.scorer.two_sided else NEVER
    for j in range(VECTORS):
        boxes.thresholds[j] = NEVER
        if first + j < goal.n_vectors:
            # The slack absorbs rounding.
            needed = (
                goal.thresholds[first + j] * (1 << axes.shift) - 1e-3 if goal.adds_up else least
            )
            boxes.thresholds[j] = ceil(min(max(needed, least), NEVER))


@inlined
def _count_box(axes: Axes, boxes: Boxes, histogram: IntArray, length: int) -> None:
    cell = 0
    for axis in range(length):
        boxes.corner[axis] = axes.lows[boxes.cursor[axis]]
        cell += boxes.corner[axis] * boxes.strides[axis]
    total = counts_of(0)
    axis = 0
    while axis >= 0:
        total = total + load(histogram, cell)
        axis = length - 1
        while axis >= 0:
            condition = boxes.cursor[axis]
            boxes.corner[axis] += 1
            cell += boxes.strides[axis]
            if boxes.corner[axis] < axes.highs[condition]:
                break
            cell -= (axes.highs[condition] - axes.lows[condition]) * boxes.strides[axis]
            boxes.corner[axis] = axes.lows[condition]
            axis -= 1
    store(boxes.counts, 0, total)


@subroutine
def search_set(
    goal: Goal, axes: Axes, boxes: Boxes, columns: IntArray, histogram: IntArray, first: int
) -> None:
    """Offer the boxes of a histogram over these columns, of which the first is the latest."""
    length = 0
    while length < len(columns) and columns[length] >= 0:
        for other in columns[:length]:
            if axes.groups[other] == axes.groups[columns[length]]:
                return
        boxes.columns[length] = columns[length]
        length += 1
    if not goal.shortest <= length <= goal.longest:
        return
    refresh_thresholds(goal, axes, boxes, first)
    sums, cursor = boxes.sums, boxes.cursor
    cells = len(histogram)
    stride, base = cells, 0
    for axis in range(length):
        boxes.bases[axis] = base
        base += stride
        stride //= axes.levels[boxes.columns[axis]]
        base += stride
        boxes.strides[axis] = stride

    stride = boxes.strides[0]
    for cell in range(stride):
        store(sums, cell, counts_of(0))
    center, shift = (goal.scorer.center, axes.shift) if goal.adds_up else (0.0, 0)
    upper_bound = counts_of(0)
    for cell in range(cells):
        expected = int(center * histogram[cell, WEIGHT] * (1 << shift))
        score = (load(histogram, cell) << counts_of(shift)) - counts_of(expected)
        upper_bound = upper_bound + positive_part(score)
        store(sums, cell + stride, load(sums, cell) + score)
    if not any_reaches(upper_bound, load(boxes.thresholds, 0)):
        return

    axis = 0
    cursor[0] = axes.starts[boxes.columns[0]] - 1
    while axis >= 0:
        stride, base = boxes.strides[axis], boxes.bases[axis]
        thresholds = load(boxes.thresholds, 0)
        condition, stop = cursor[axis] + 1, axes.starts[boxes.columns[axis] + 1]
        low = high = 0
        while condition < stop:
            low, high = base + axes.lows[condition] * stride, base + axes.highs[condition] * stride
            upper_bound = counts_of(0)
            for cell in range(stride):
                upper_bound = upper_bound + positive_part(
                    load(sums, high + cell) - load(sums, low + cell)
                )
            if any_reaches(upper_bound, thresholds):
                break
            condition += 1
        cursor[axis] = condition
        if condition == stop or halted(goal):
            axis -= 1
        elif axis + 1 < length:
            axis += 1
            inner, base = boxes.strides[axis], boxes.bases[axis]
            for cell in range(inner):
                store(sums, base + cell, counts_of(0))
            for cell in range(stride):
                score = load(sums, high + cell) - load(sums, low + cell)
                store(sums, base + inner + cell, load(sums, base + cell) + score)
            cursor[axis] = axes.starts[boxes.columns[axis]] - 1
        else:
            if goal.adds_up:
                _count_box(axes, boxes, histogram, length)
            else:
                store(boxes.counts, 0, load(sums, high) - load(sums, low))
            if boxes.counts[WEIGHT]:
                for i in range(length - 1):
                    boxes.code[i] = axes.ids[cursor[i + 1]]
                boxes.code[length - 1] = axes.ids[cursor[0]]
                positives, prune_threshold = boxes.counts[:VECTORS], goal.prune_threshold[0]
                offer(goal, boxes.counts[WEIGHT], positives, length, boxes.code[:length], first)
                if goal.adds_up or goal.prune_threshold[0] > prune_threshold:
                    refresh_thresholds(goal, axes, boxes, first)
