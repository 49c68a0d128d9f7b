"""Label vectors laid side by side, so that one vector addition counts a record for all of them.

`lanes[g, row]` holds the row's positives under label vectors 15g to 15g + 14, then its weight.
A row stands for one record, or for several identical ones.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.running.jit import kernel
from fsr_framework.engine.running.simd import LANES
from fsr_framework.engine.running.threads import thread_map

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
    thread_map(
        lambda group: _add_labels(labels[group * VECTORS :][:VECTORS], of_record, lanes[group]),
        range(groups),
    )
    return lanes


@kernel
def _add_labels(labels: BoolArray, of_record: IntArray, lanes: Lanes) -> None:
    for record in range(len(of_record)):
        row = lanes[of_record[record]]
        row[WEIGHT] += 1
        for j in range(len(labels)):
            row[j] += labels[j, record]
