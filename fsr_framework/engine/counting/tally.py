"""Counts the positives among a pattern's rows, in lanes or in slices, and offers it to the goal."""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.lanes import (
    VECTORS,
    WEIGHT,
    Lanes,
    Rows,
    aligned_zeros,
    pack_lanes,
)
from fsr_framework.engine.counting.slices import (
    BLOCK,
    Bits,
    add_rows,
    highest_count,
    lowest_count,
    n_planes,
    new_planes,
    pack_slices,
    subtract_from,
    write_counts,
)
from fsr_framework.engine.goals.cover_log import is_open, log_cover
from fsr_framework.engine.goals.goal import (
    Goal,
    can_gain,
    can_matter,
    halted,
    is_logging,
    offer,
    too_rare,
)
from fsr_framework.engine.goals.questions import DISCORDANT
from fsr_framework.engine.goals.statistics import EXPECTED, ROOM, SKEW, VARIANCE
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LANES, LINE_WORDS, counts_of, load, no_bits, store

SIZE, POSITIVES, COVERED = range(3)  # the columns of `Tally.cells`
OWN, PARENT = range(2)
LANE_GROUPS_A_BLOCK = 3  # adding a row to a block of slices costs about this many groups of lanes


class Labels(NamedTuple):
    """Label vectors of shape (c, m), with the records' weights and strata if there are any."""

    vectors: BoolArray
    weights: IntArray
    strata: IntArray | None

    @property
    def adjusted(self) -> bool:
        return len(self.weights) > 0

    def suit_slices(self, rows: Rows | None = None) -> bool:
        """Whether slices of every record beat lanes of these merged rows."""
        c, m = self.vectors.shape
        by_lanes = -(-c // VECTORS) * (m if rows is None else len(rows.examples))
        return self.adjusted or by_lanes > -(-c // BLOCK) * LANE_GROUPS_A_BLOCK * m


class Tally(NamedTuple):
    """The labels laid out for counting, and then one thread's scratch space.

    If there are `slices`, the `lanes` hold no labels and give only supports.
    """

    lanes: Lanes
    slices: Bits
    weights: IntArray
    strata: IntArray
    cells: IntArray  # [stratum]
    planes: Bits  # [OWN or PARENT, block]
    sums: IntArray  # [OWN or PARENT]: of the weights
    counts: IntArray

    def for_thread(self) -> "Tally":
        return self._replace(
            cells=self.cells.copy(),
            planes=aligned_zeros((2, *new_planes(self.slices).shape), np.uint64),
            sums=np.zeros((2, 4), dtype=np.int64),
            counts=np.zeros(BLOCK, dtype=np.int32),
        )


def new_tally(labels: Labels, rows: Rows | None = None, sliced: bool = False) -> Tally:
    """Labels as slices where those are faster, or else as lanes over the merged `rows`."""
    vectors = labels.vectors
    if sliced or labels.suit_slices(rows):
        lanes = aligned_zeros((1, vectors.shape[1], LANES), np.uint16)
        lanes[..., WEIGHT] = 1
        slices = pack_slices(vectors)
    else:
        lanes, slices = pack_lanes(vectors, rows), np.zeros((0, 0, LINE_WORDS), dtype=np.uint64)
    strata, cells = np.zeros(0, dtype=np.int32), np.zeros((0, 3), dtype=np.int64)
    if labels.strata is not None:
        strata = labels.strata.astype(np.int32)
        sizes, positives = np.bincount(strata), np.bincount(strata, vectors[-1])
        cells = np.column_stack([sizes, positives, 0 * sizes]).astype(np.int64)
    return Tally(lanes, slices, labels.weights, strata, cells, slices, cells, strata).for_thread()


def reordered(tally: Tally, order: IntArray) -> Tally:
    """A sliced tally with its records in this order, and without its lanes."""
    slices = aligned_zeros(tally.slices.shape, np.uint64)
    tally.slices.take(np.append(order, [-2, -1]), axis=1, out=slices, mode="wrap")
    weights, strata = (each[order] if len(each) else each for each in (tally.weights, tally.strata))
    return tally._replace(
        lanes=tally.lanes[:0].copy(), slices=slices, weights=weights, strata=strata
    )


@inlined
def needs_rows(tally: Tally) -> bool:
    """Whether a pattern must be counted from its rows, since one group of lanes is too few."""
    return len(tally.lanes) > 1 or len(tally.slices) > 0


@subroutine
def count_slices(tally: Tally, rows: IntArray, whose: int, n: int) -> int:
    """Count the rows into n planes, and give the highest count if they are the PARENT's."""
    most = 0
    for block in range(len(tally.slices)):
        add_rows(tally.slices[block], rows, tally.planes[whose, block], n)
        if whose == PARENT:
            most = max(most, highest_count(tally.planes[whose, block], n))
    if len(tally.weights):
        total = no_bits()
        for row in rows:
            total = total + load(tally.weights, row)
        store(tally.sums, whose, total)
    return most


@subroutine
def judge_rows(
    goal: Goal, tally: Tally, rows: IntArray, length: int, code: IntArray, parent_support: int
) -> bool:
    """Offer the pattern that covers these rows, and say whether a refinement can gain.

    If `parent_support` is above 0, the pattern covers the counted PARENT less these rows.
    """
    sliced, gains = len(tally.slices) > 0, False
    support = parent_support - len(rows) if parent_support else len(rows)
    n = n_planes(max(parent_support, support))
    if sliced:
        count_slices(tally, rows, OWN, n)
        _take_sums(goal, tally, parent_support > 0)
    goal.state.newest = -1
    for part in range(len(tally.slices) if sliced else len(tally.lanes)):
        width = BLOCK if sliced else VECTORS
        if sliced:
            planes = tally.planes[OWN, part]
            if parent_support:
                subtract_from(tally.planes[PARENT, part], planes, n)
            most = highest_count(planes, n)
            fewest = lowest_count(tally.slices[part], planes, n) if goal.scorer.two_sided else 0
            if not can_matter(goal, support, most, fewest):
                gains |= can_gain(goal, support, most, fewest, length)
                continue
            write_counts(planes, n, tally.counts)
        else:
            support = _count_lanes(tally.lanes[part], rows, tally.counts)
        gains |= offer(goal, support, tally.counts[:width], length, code, part * width)
    if goal.state.newest >= 0 and len(tally.strata):
        goal.shortlist.figures[goal.state.newest, DISCORDANT] = _discordant(tally, rows)
    if is_logging(goal):  # for other labels, any pattern with enough rows may matter
        gains = not too_rare(goal, support)
        if gains and goal.shortest <= length <= goal.longest:
            log_cover(goal, rows, length, code)
        return gains and length < goal.longest
    return gains


@inlined
def _count_lanes(source: Lanes, rows: IntArray, counts: IntArray) -> int:
    total = counts_of(0)
    for row in rows:
        total = total + load(source, row)
    store(counts, 0, total)
    return int(counts[WEIGHT])


@inlined
def _take_sums(goal: Goal, tally: Tally, by_difference: bool) -> None:
    state, sums, unit = goal.state, tally.sums[OWN], goal.scorer.unit
    if by_difference:
        store(sums, 0, load(tally.sums, PARENT) - load(sums, 0))
    state.expected, state.variance = sums[EXPECTED] * unit, sums[VARIANCE] * unit
    state.skew, state.room = sums[SKEW] * unit, sums[ROOM] * unit


@inlined
def _discordant(tally: Tally, rows: IntArray) -> float:
    """The denominator of the Mantel-Haenszel odds ratio, for the one label vector of a list."""
    cells, total = tally.cells, 0.0
    for row in rows:
        cells[tally.strata[row], COVERED] += np.int64(tally.slices[0, row, 0])
    for row in rows:
        cell = cells[tally.strata[row]]
        if not tally.slices[0, row, 0]:
            total += (cell[POSITIVES] - cell[COVERED]) / cell[SIZE]
    for row in rows:
        cells[tally.strata[row], COVERED] = 0
    return total


@kernel
def _judge_each(
    goal: Goal,
    tally: Tally,
    spans: IntArray,
    rows: IntArray,
    length: int,
    codes: IntArray,
    gains: BoolArray,
    is_general: bool | None,
) -> None:
    """If `is_general` is None, numba leaves out slices and the log, and compiles much sooner."""
    for i in range(len(codes)):
        cover, goal.state.newest = rows[spans[i, 0] : spans[i, 1]], -1
        if not len(cover) or halted(goal):
            continue
        if is_general is None:
            for group in range(len(tally.lanes)):
                support = _count_lanes(tally.lanes[group], cover, tally.counts)
                positives = tally.counts[:VECTORS]
                gains[i] |= offer(goal, support, positives, length, codes[i], group * VECTORS)
        elif not (len(tally.slices) and too_rare(goal, len(cover))):
            gains[i] = judge_rows(goal, tally, cover, length, codes[i], 0)


def judge_spans(
    goal: Goal, tally: Tally, spans: IntArray, rows: IntArray, codes: IntArray, length: int = 1
) -> BoolArray:
    """Offer each `codes[i]`, which covers `rows[spans[i, 0]:spans[i, 1]]`; say which can gain."""
    gains = np.zeros(len(codes), dtype=bool)
    spans, codes = np.ascontiguousarray(spans, np.int64), np.ascontiguousarray(codes, np.int32)
    rows = np.ascontiguousarray(rows, np.int32)
    is_general = True if len(tally.slices) or is_open(goal) else None
    _judge_each(goal, tally, spans, rows, int(length), codes, gains, is_general)
    return gains


def judge_roots(
    goal: Goal, tally: Tally, starts: IntArray, rows: IntArray, codes: IntArray, length: int = 1
) -> BoolArray:
    """`judge_spans` for covers that follow one another."""
    spans = np.column_stack([starts[:-1], starts[1:]])
    gains = judge_spans(goal, tally, spans, rows, codes, length)
    if not (goal.listing or is_open(goal)):  # later roots may have raised the threshold
        gains[gains] = judge_spans(goal, tally, spans[gains], rows, codes[gains], length)
    return gains
