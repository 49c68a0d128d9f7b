"""Plans the counting of every small set of columns in few passes over the rows.

One pass fills the joint histogram of a block of columns, which holds that of each set within it: 6
columns hold 20 sets of 3. The blocks form a covering design, which is built greedily.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray

MOST_COLUMNS = 10  # of a block. Past this, summing out its many sets costs more than a pass

Columns = tuple[int, ...]


class Covering(NamedTuple):
    """Block b yields the sets `set_starts[b]:set_starts[b + 1]`. Both are padded with -1.

    Laid end to end, the histogram of set s is the cells `offsets[s]:offsets[s + 1]`. A set lists
    its columns from the slowest axis: its last column, and then the others in order.
    """

    levels: IntArray
    blocks: IntArray
    set_starts: IntArray
    sets: IntArray
    offsets: IntArray


def count_cells(levels: Sequence[int], longest: int) -> float:
    """Of the histograms of all the sets of up to so many columns."""
    by_length = np.array([1.0] + [0.0] * longest)
    for count in levels:
        by_length[1:] += count * by_length[:-1]
    return float(by_length[1:].sum())


@functools.lru_cache(maxsize=4)
def cover_columns(levels: Columns, shortest: int, longest: int, capacity: int) -> Covering:
    """Blocks have at most `capacity` cells, unless one set alone has more."""
    blocks, sets, set_starts, shorter = [], list[Columns](), [0], set[Columns]()
    for block, new in _greedy_blocks(levels, longest, capacity):
        for length in range(shortest, longest):
            unseen = [each for each in itertools.combinations(block, length) if each not in shorter]
            shorter.update(unseen)
            sets += unseen
        sets += new
        blocks.append(block)
        set_starts.append(len(sets))
    axes = _padded([(each[-1], *each[:-1]) for each in sets])
    sizes = np.array([*levels, 1])[axes].prod(axis=1)
    offsets = np.append(0, np.cumsum(sizes))
    return Covering(np.array(levels), _padded(blocks), np.array(set_starts), axes, offsets)


def _greedy_blocks(
    levels: Columns, length: int, capacity: int
) -> Iterator[tuple[Columns, list[Columns]]]:
    """Each block, with those of its sets of this length that no earlier block holds."""
    n, sizes = len(levels), np.array(levels)
    prices = np.log(np.maximum(sizes, 2))
    # For a set that is one column short: the columns that complete it to a set not yet held.
    wanted: dict[Columns, BoolArray] = defaultdict(lambda: np.ones(n, dtype=bool))
    for seed in itertools.combinations(range(n), length):
        if not wanted[seed[:-1]][seed[-1]]:
            continue
        block, cells = list(seed), math.prod(levels[each] for each in seed)
        while len(block) < MOST_COLUMNS:
            gains = np.sum([wanted[e] for e in itertools.combinations(block, length - 1)], axis=0)
            gains[block] = 0
            gains[sizes * cells > capacity] = 0
            if not gains.any():
                break
            best = int(np.argmax(gains / prices))
            block, cells = sorted([*block, best]), cells * levels[best]
        new = [
            each for each in itertools.combinations(block, length) if wanted[each[:-1]][each[-1]]
        ]
        for rest in itertools.combinations(block, length - 1):
            wanted[rest][block] = False
        yield tuple(block), new


def _padded(rows: Sequence[Columns]) -> IntArray:
    width = max(map(len, rows))
    return np.array([(*each, *[-1] * (width - len(each))) for each in rows], dtype=np.int64)
