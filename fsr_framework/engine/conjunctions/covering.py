"""Plans the counting of every small set of columns in few passes over the rows.

One pass fills the joint histogram of a block of columns, which holds that of each set within it.
A tall table gets a greedy covering design, in which 6 columns hold 20 sets of 3. That takes time to
build, so any other gets *bundles*: a prefix of columns with a few later ones, each ending one set.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray

DESIGN_CELLS = 2**14  # of a block: half a megabyte, which the second-level cache holds
BUNDLE_CELLS = 2**12
ROWS_A_DESIGN_CELL, ROWS_A_BUNDLE_CELL = 16, 4  # with fewer, summing out costs more than filling
LEAST_DESIGN_ROWS, MOST_DESIGN_SETS = 2**18, 2**18  # or else planning costs more than it saves
MOST_COLUMNS = 10  # of a design's block. Past this, summing out its sets costs more than a pass
NEW_SHARE = 0.6  # of such a block's sets, those that no earlier block holds
SETS_AT_ONCE = 2**15  # that are planned in bundles
LARGE_BRANCH = 2**16  # in sets. Smaller ones are not split, since each takes time to plan
MOST_COLUMNS_FOR_PAIRS = 500  # with more, single columns make branches enough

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

    def block(self, b: int) -> "Covering":
        return self._replace(blocks=self.blocks[b : b + 1], set_starts=self.set_starts[b : b + 2])


Branch = tuple[float, Callable[[], Iterable[Covering]]]  # its relative cost, and its blocks


def count_cells(levels: Sequence[int], longest: int) -> FloatArray:
    """By length from 1: the cells in the histograms of all the sets of so many columns."""
    by_length = np.array([1.0] + [0.0] * longest)
    for count in levels:
        by_length[1:] += count * by_length[:-1]
    return by_length[1:]


def count_passes(levels: Sequence[int], longest: int, n_rows: int) -> float:
    """About how many blocks `branches` gives."""
    n, typical = len(levels), np.mean(np.log(np.maximum(levels, 2)))
    if _suits_a_design(n, longest, n_rows):
        width = min(int(math.log(DESIGN_CELLS) / typical), MOST_COLUMNS, n)
        return math.comb(n, longest) / max(1, NEW_SHARE * math.comb(width, longest))
    bundled = max(1, int(math.log(_bundle_cells(n_rows) + 1) / typical) - (longest - 1))
    return sum(math.comb(n, z) / bundled + math.comb(n, z - 1) for z in range(2, longest + 1))


def branches(levels: IntArray, longest: int, n_rows: int) -> list[Branch]:
    """All the sets of two or more columns, in shares that can be planned and counted apart."""
    n = len(levels)
    if _suits_a_design(n, longest, n_rows):
        whole = design(tuple(levels.tolist()), 2, longest, n_rows)
        return [(1.0, [whole.block(b)].copy) for b in range(len(whole.blocks))]
    found: list[Branch] = []
    for length in range(1, longest):  # of a prefix, whose first columns name its branch
        n_fixed = 2 if n <= MOST_COLUMNS_FOR_PAIRS and math.comb(n, length) > LARGE_BRANCH else 1
        for head in itertools.combinations(range(n - 1 - length + n_fixed), n_fixed):
            plan = functools.partial(_bundles, levels, head, length, _bundle_cells(n_rows))
            found.append((float(math.comb(n - 1 - head[-1], length - n_fixed + 1)), plan))
    return sorted(found, key=lambda branch: -branch[0])


def _suits_a_design(n_columns: int, longest: int, n_rows: int) -> bool:
    return n_rows >= LEAST_DESIGN_ROWS and math.comb(n_columns, longest) <= MOST_DESIGN_SETS


def _bundle_cells(n_rows: int) -> int:
    return min(BUNDLE_CELLS, n_rows // ROWS_A_BUNDLE_CELL)


def _bundles(levels: IntArray, head: Columns, length: int, capacity: int) -> Iterator[Covering]:
    """Each prefix of this length that opens with `head`, with each later column."""
    n, key = len(levels), levels.tobytes()
    rests = itertools.combinations(range(head[-1] + 1, n - 1), length - len(head))
    while batch := [head + rest for rest in itertools.islice(rests, 1 + SETS_AT_ONCE // n)]:
        prefixes = np.array(batch)
        rooms = (capacity // levels[prefixes].prod(axis=1)).tolist()
        prefix, last = np.nonzero(np.arange(n) > prefixes[:, -1:])
        places = np.array([_places_in_bundles(key, room) for room in rooms])[prefix, last]
        opens = (places == 0) | (last == prefixes[prefix, -1] + 1)
        blocks = np.full((np.count_nonzero(opens), length + places.max() + 1), -1)
        blocks[:, :length] = prefixes[prefix[opens], ::-1]
        blocks[np.cumsum(opens) - 1, length + places] = last
        sets = np.column_stack([last, prefixes[prefix]])
        yield _covering(levels, blocks, np.append(np.flatnonzero(opens), len(sets)), sets)


@functools.lru_cache(maxsize=256)
def _places_in_bundles(level_bytes: bytes, room: int) -> IntArray:
    """Each column's place in its bundle, whose levels multiply to at most `room`."""
    places, cells = [-1], 1
    for count in np.frombuffer(level_bytes, dtype=np.int64).tolist():
        fits = cells * count <= room
        places.append(places[-1] + 1 if fits else 0)
        cells = cells * count if fits else count
    return np.array(places[1:])


@functools.lru_cache(maxsize=4)
def design(levels: Columns, shortest: int, longest: int, n_rows: int) -> Covering:
    """Blocks that hold every set of these lengths once. They are small, unless one set is large."""
    blocks, sets, set_starts, shorter = [], list[Columns](), [0], set[Columns]()
    capacity = min(DESIGN_CELLS, n_rows // ROWS_A_DESIGN_CELL)
    for block, new in _greedy_blocks(levels, longest, capacity):
        for length in range(shortest, longest):
            unseen = [each for each in itertools.combinations(block, length) if each not in shorter]
            shorter.update(unseen)
            sets += unseen
        sets += new
        blocks.append(block)
        set_starts.append(len(sets))
    axes = _padded([(each[-1], *each[:-1]) for each in sets])
    return _covering(np.array(levels), _padded(blocks), np.array(set_starts), axes)


def _covering(levels: IntArray, blocks: IntArray, set_starts: IntArray, sets: IntArray) -> Covering:
    sizes = np.append(levels, 1)[sets].prod(axis=1)
    return Covering(levels, blocks, set_starts, sets, np.append(0, np.cumsum(sizes)))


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
