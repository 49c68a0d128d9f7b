"""Finds the best condition of each column within a cover, from one histogram of the column."""

from collections.abc import Iterator, Sequence
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.moments import (
    COUNT,
    NOTHING,
    RESIDUAL,
    UNIT,
    VARIANCE,
    Screen,
    gain_of,
    may_gain,
    new_lines,
    penalty_of,
)
from fsr_framework.engine.running.jit import kernel, subroutine
from fsr_framework.engine.running.simd import blank_line, load_line, store_line
from fsr_framework.tables.conditions import Conditions, Part

MERIT, GAIN, SPAN = range(3)  # the figures of a best condition; SPAN is -1 for a set
SIMPLE, COMPOUND = range(2)  # a compound condition is an interval or a set
PADDING = 0.95  # a further condition that keeps more of the records would only crowd out others
MOST_NAMED = 6  # categories in the set of a rule
BLOCK_LEVELS = 4096  # the histograms of so many levels stay in the cache


class Block(NamedTuple):
    """Some columns side by side. Levels and spans are numbered through the columns.

    A column's first level is empty, so that its running sums begin at 0.
    """

    levels: IntArray  # [record, column]
    first_levels: IntArray
    first_spans: IntArray
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray
    n_set_levels: IntArray
    set_costs: FloatArray  # [first level + number of members]


class Child(NamedTuple):
    merit: float
    gain: float
    part: Part


class ColumnScan:
    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._groups = np.array([each.group for each in conditions.choices])
        self._firsts = np.cumsum([0, *(each.n_levels + 1 for each in conditions.choices)])
        starts = np.flatnonzero(np.diff(self._firsts[:-1] // BLOCK_LEVELS, prepend=-1)).tolist()
        self._ranges = list(zip(starts, [*starts[1:], len(self._groups)], strict=True))
        self._blocks = [_block(conditions, range(*each)) for each in self._ranges]

    def children(
        self, screen: Screen, lines: IntArray, rows: IntArray, parent: Sequence[Part]
    ) -> Iterator[Child]:
        """The conditions to add to the parent, which covers these rows, by falling merit."""
        best = np.full((len(self._groups), 2, 2, 3), NOTHING)
        members = np.zeros((2, self._firsts[-1]), dtype=bool)
        too_many = int(len(rows) * PADDING) + 1 if parent else len(rows)
        used = [part.column for part in parent if part.column >= 0]
        size = float(sum(part.size for part in parent))
        for (start, stop), block in zip(self._ranges, self._blocks, strict=True):
            n_levels = block.first_levels[-1]
            sums, order, keys = new_lines(n_levels + 1), np.arange(n_levels), np.empty(n_levels)
            _add_rows(block.levels, lines, rows, sums)
            first = self._firsts[start]
            marks = members[0, first:], members[1, first:]
            _best_of_columns(
                screen, block, sums, too_many, size, order, keys, marks, best[start:stop]
            )
        for column in used:
            best[self._groups == self._groups[column]] = NOTHING
        return self._ranked(best.reshape(-1, 3), members)

    def _ranked(self, best: FloatArray, members: BoolArray) -> Iterator[Child]:
        useful = np.flatnonzero(best[:, MERIT] > NOTHING)
        for slot in useful[np.argsort(-best[useful, MERIT], kind="stable")].tolist():
            merit, gain, span = best[slot].tolist()
            column = slot // 4
            if span < 0:
                marked = members[int(gain > 0), self._firsts[column] + 1 : self._firsts[column + 1]]
                part = self._conditions.part(column, marked)
            else:
                part = self._conditions.span(column, int(span))
            yield Child(merit, gain, part)


def _block(conditions: Conditions, columns: range) -> Block:
    choices = [conditions.choices[column] for column in columns]
    firsts = np.cumsum([0, *(each.n_levels + 1 for each in choices)])
    kind: Any = np.uint16 if firsts[-1] < 2**16 else np.uint32
    levels = [conditions.codes(c).astype(kind) + kind(firsts[i] + 1) for i, c in enumerate(columns)]
    set_costs = np.zeros(firsts[-1])
    for first, each in zip(firsts.tolist(), choices, strict=False):
        set_costs[first : first + len(each.set_costs)] = each.set_costs
    return Block(
        np.ascontiguousarray(np.array(levels).T),
        firsts,
        np.cumsum([0, *(len(each.spans) for each in choices)]),
        np.concatenate([each.spans for each in choices]),
        np.concatenate([each.costs for each in choices]),
        np.concatenate([each.sizes for each in choices]),
        np.array([max(0, len(each.set_costs) - 1) for each in choices]),
        set_costs,
    )


@kernel
def _add_rows(levels: IntArray, lines: IntArray, rows: IntArray, sums: IntArray) -> None:
    for row in rows:
        line = load_line(lines, row)
        for level in levels[row]:
            store_line(sums, level, load_line(sums, level) + line)


@kernel
def _best_of_columns(
    screen: Screen,
    block: Block,
    sums: IntArray,
    too_many: int,
    size: float,
    order: IntArray,
    keys: FloatArray,
    members: tuple[BoolArray, BoolArray],
    best: FloatArray,
) -> None:
    """Fill `best[column, is higher, SIMPLE or COMPOUND]`. The last line of `sums` is scratch."""
    spare = len(sums) - 1
    own = sums[spare]
    for column in range(len(best)):
        first = block.first_levels[column]
        if block.n_set_levels[column]:
            _best_sets(
                screen, block, column, sums, too_many, size, order, keys, members, best[column]
            )
        for level in range(first + 1, block.first_levels[column + 1]):
            store_line(sums, level, load_line(sums, level) + load_line(sums, level - 1))
        for i in range(block.first_spans[column], block.first_spans[column + 1]):
            low, high = first + block.spans[i, 0], first + block.spans[i, 1]
            store_line(sums, spare, load_line(sums, high) - load_line(sums, low))
            figures = best[
                column, np.int64(np.int64(own[RESIDUAL]) > 0), np.int64(block.sizes[i] > 1)
            ]
            if _improves(screen, own, too_many, block.costs[i], size + block.sizes[i], figures):
                figures[SPAN] = i - block.first_spans[column]


@subroutine
def _improves(
    screen: Screen, sums: IntArray, too_many: int, cost: float, size: float, figures: FloatArray
) -> bool:
    """Take the cover for the best if it is, and say so."""
    if not screen.least_support <= np.int64(sums[COUNT]) < too_many:
        return False
    penalty = penalty_of(screen, sums, cost, size)
    if not may_gain(screen, sums, max(0.0, figures[MERIT] + penalty)):
        return False
    gain = gain_of(screen, sums)
    if abs(gain) - penalty <= figures[MERIT]:
        return False
    figures[MERIT], figures[GAIN] = abs(gain) - penalty, gain
    return True


@subroutine
def _best_sets(
    screen: Screen,
    block: Block,
    column: int,
    sums: IntArray,
    too_many: int,
    size: float,
    order: IntArray,
    keys: FloatArray,
    members: tuple[BoolArray, BoolArray],
    best: FloatArray,
) -> None:
    """Try the sets that take categories in the order of their effect, and of their evidence.

    The first order holds the set with the best gain. The second leaves out the rare categories,
    which are not worth their cost.
    """
    first, n_levels, spare = block.first_levels[column], block.n_set_levels[column], len(sums) - 1
    n = 0
    for level in range(first + 1, first + 1 + n_levels):
        if sums[level, COUNT]:
            order[n] = level
            n += 1
    for by_effect in range(2):
        for level in order[:n]:
            variance = np.int64(sums[level, VARIANCE]) * UNIT + 0.01
            keys[level] = np.int64(sums[level, RESIDUAL]) / (
                variance if by_effect else sqrt(variance)
            )
        _sort(order[:n], keys)
        for is_higher in range(2):
            figures, taken, total = best[is_higher, COMPOUND], 0, blank_line()
            for j in range(1, n + 1):
                total = total + load_line(sums, order[n - j if is_higher else j - 1])
                store_line(sums, spare, total)
                # A set is written by its members or by the others, whichever are fewer.
                named = min(j, n - j)
                cost = block.set_costs[first + (j if j <= n - j else n_levels - named)]
                fits = j > 1 and named <= MOST_NAMED
                fits = fits and (np.int64(sums[spare, RESIDUAL]) > 0) == is_higher
                parts = size + max(1.0, sqrt(named))
                if fits and _improves(screen, sums[spare], too_many, cost, parts, figures):
                    figures[SPAN], taken = -1, j
            if taken:
                marks = members[is_higher]
                for level in range(first + 1, first + 1 + n_levels):
                    marks[level] = taken > n - taken
                for j in range(n):
                    marks[order[n - 1 - j if is_higher else j]] = j < taken


@subroutine
def _sort(order: IntArray, keys: FloatArray) -> None:
    """Shell's sort, since NumPy's would allocate."""
    gap = 1
    while 3 * gap < len(order):
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(order)):
            moved, j = order[i], i
            while j >= gap and keys[order[j - gap]] > keys[moved]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = moved
        gap //= 3
