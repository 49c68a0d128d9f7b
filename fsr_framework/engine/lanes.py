"""Label vectors laid side by side, so that one vector addition counts a record for all of them.

`lanes[g, row]` holds the row's positives under label vectors 15g to 15g + 14, then its weight.
A row stands for one record, or for several identical ones.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fsr_framework.engine.goal import Goal, can_gain, offer
from fsr_framework.engine.jit import kernel, subroutine
from fsr_framework.engine.simd import LANES, counts_of, load, store
from fsr_framework.engine.threads import thread_map
from fsr_framework.interface import BoolArray, IntArray

VECTORS = WEIGHT = LANES - 1  # the label vectors of a group, and the lane that follows them
MOST_WEIGHT = 2**16 - 1
Integer = TypeVar("Integer", bound=np.integer[Any])
Lanes = NDArray[np.uint16]


class Rows(NamedTuple):
    """Record i is counted in row `of_record[i]`; record `examples[r]` shows what row r holds."""

    of_record: IntArray
    examples: IntArray


def merge_records(kinds: IntArray) -> Rows:
    """One row for the records of each kind, or several where the weight would not fit a lane."""
    order = np.argsort(kinds, kind="stable")
    opens = np.ones(len(kinds), dtype=bool)
    opens[1:] = np.diff(kinds[order]) != 0
    opens[::MOST_WEIGHT] = True
    of_record = np.empty(len(kinds), dtype=np.int32)
    of_record[order] = np.cumsum(opens) - 1
    return Rows(of_record, order[opens])


def aligned_zeros(shape: tuple[int, ...], dtype: type[Integer]) -> NDArray[Integer]:
    """Zeros that start on a cache line, since a vector that straddles two is slow."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def pack_lanes(labels: BoolArray, rows: Rows | None = None) -> Lanes:
    """Labels of shape (c, m) as lanes of shape (groups, rows, 16)."""
    m = labels.shape[1]
    groups = -(-len(labels) // VECTORS)
    of_record = np.arange(m, dtype=np.int32) if rows is None else rows.of_record
    shape = groups, m if rows is None else len(rows.examples), LANES
    lanes = aligned_zeros(shape, np.uint16)
    step = max(m if rows else 0, 2**20)  # merged records may share a row, so one thread adds them

    def fill(job: tuple[int, int]) -> None:
        group, start = job
        vectors = labels[group * VECTORS :][:VECTORS]
        _add_labels(vectors, of_record, start, min(start + step, m), lanes[group])

    thread_map(fill, [(group, start) for group in range(groups) for start in range(0, m, step)])
    return lanes


@kernel
def _add_labels(
    labels: BoolArray, of_record: IntArray, start: int, stop: int, lanes: Lanes
) -> None:
    for record in range(start, stop):
        row = lanes[of_record[record]]
        row[WEIGHT] += 1
        for j in range(len(labels)):
            row[j] += labels[j, record]


@subroutine
def judge_rows(
    goal: Goal,
    lanes: Lanes,
    rows: IntArray,
    length: int,
    code: IntArray,
    counts: IntArray,
) -> bool:
    """Offer the pattern that covers these rows, and say whether a refinement could gain.

    `counts` is scratch space of 16 int32.
    """
    gains = False
    for group in range(len(lanes)):
        source = lanes[group]
        total = counts_of(0)
        for row in rows:
            total = total + load(source, row)
        store(counts, 0, total)
        offer(goal, counts[WEIGHT], counts[:VECTORS], length, code, group * VECTORS)
        gains = gains or can_gain(goal, counts[:VECTORS], length + 1, group * VECTORS)
    return gains


@kernel
def _judge_each(
    goal: Goal,
    lanes: Lanes,
    starts: IntArray,
    rows: IntArray,
    length: int,
    codes: IntArray,
    counts: IntArray,
    gains: BoolArray,
) -> None:
    for i in range(len(codes)):
        if starts[i] < starts[i + 1]:
            cover = rows[starts[i] : starts[i + 1]]
            gains[i] = judge_rows(goal, lanes, cover, length, codes[i], counts)


def judge_roots(
    goal: Goal, lanes: Lanes, starts: IntArray, rows: IntArray, codes: IntArray, length: int = 1
) -> BoolArray:
    """Offer each `codes[i]`, which covers `rows[starts[i]:starts[i + 1]]`; say which can gain."""
    gains = np.zeros(len(codes), dtype=bool)
    arguments = (
        starts.astype(np.int64),
        rows.astype(np.int32, copy=False),
        length,
        np.ascontiguousarray(codes, dtype=np.int32),
        np.zeros(LANES, dtype=np.int32),
        gains,
    )
    # Suprema take a second pass, which judges the early roots by the bar that the later ones set.
    for _ in range(1 if goal.listing else 2):
        _judge_each(goal, lanes, *arguments)
    return gains
