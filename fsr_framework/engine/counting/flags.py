"""A row's labels under 15 vectors as the bits of one 16-bit number, whose top bit is its weight.

Where records are merged their weights need lanes instead, so the kernels here take either.
"""

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LANES, add_flags, counts_of, load, store
from fsr_framework.engine.running.threads import thread_map

Flags = NDArray[np.uint16]
PACKED_ROWS = 2**17
CHUNK_ROWS = 2048


def pack_flags(labels: BoolArray) -> Flags:
    """Labels of shape (c, m) as flags of shape (groups, m)."""
    flags = np.full((-(-len(labels) // VECTORS), labels.shape[1]), 1 << WEIGHT, dtype=np.uint16)

    def pack(start: int) -> None:
        rows = slice(start, start + PACKED_ROWS)
        for number, vector in enumerate(labels[:, rows]):
            group, lane = divmod(number, VECTORS)
            flags[group, rows] |= vector.view(np.uint8) * np.uint16(1 << lane)

    thread_map(pack, range(0, labels.shape[1], PACKED_ROWS))
    return flags


@inlined
def _add_row(histogram: IntArray, cell: int, labels: Flags, row: int) -> None:
    if labels.ndim == 1:
        add_flags(histogram, cell, labels[row])
    else:
        store(histogram, cell, load(histogram, cell) + load(labels, row))


@subroutine
def count_joint(
    levels: IntArray,
    columns: IntArray,
    codes: IntArray,
    labels: Flags,
    rows: tuple[int, int],
    cells: IntArray,
    joint: IntArray,
) -> None:
    """Add a span of rows to the joint histogram of `columns`, whose first is the fastest axis.

    Their `cells` are worked out a chunk at a time, apart from the additions, to be vectorised.
    """
    for first in range(rows[0], rows[1], len(cells)):
        chunk, step = labels[first : min(rows[1], first + len(cells))], 1
        for row in range(len(chunk)):
            cells[row] = 0
        for column in columns:
            if column >= 0:
                own = codes[column, first:]
                for row in range(len(chunk)):
                    cells[row] += own[row] * step
                step *= levels[column]
        for row in range(len(chunk)):
            _add_row(joint, cells[row], chunk, row)


def level_sums(codes: IntArray, n_levels: int, labels: Flags) -> IntArray:
    """[group, level]: the labels summed over the rows below that level."""
    below = np.zeros((len(labels), n_levels + 1, LANES), dtype=np.int32)
    _sum_levels(codes, labels, below)
    return below


@kernel
def _sum_levels(codes: IntArray, labels: Flags, below: IntArray) -> None:
    for group in range(len(labels)):
        source, sums = labels[group], below[group]
        for row in range(len(codes)):
            _add_row(sums, codes[row] + 1, source, row)
        total = counts_of(0)
        for level in range(len(sums)):
            total = total + load(sums, level)
            store(sums, level, total)
