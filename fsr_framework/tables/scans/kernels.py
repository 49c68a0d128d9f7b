"""Finds the best conditions within some records, from one histogram of all the columns."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import load, no_bits, store
from fsr_framework.tables.scans.moments import (
    COUNT,
    RESIDUAL,
    UNIT,
    VARIANCE,
    Screen,
    gain_of,
    may_gain,
    penalty_of,
)

MERIT, GAIN, SPAN, NAMED = range(4)  # the figures of a best condition; a set's levels follow
MEMBERS, OTHERS = -1, -2  # in place of a span: whether a set is its named levels or all the others
MOST_NAMED = 6
NOTHING = -1e300  # the merit of a cover that is of no use
BLOCK = 64  # the histograms of so many columns stay in the cache


class Layout(NamedTuple):
    """A table's columns side by side. Levels and spans are numbered through the columns."""

    levels: IntArray  # [record, column]
    first_levels: IntArray
    first_spans: IntArray
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray
    groups: IntArray
    n_set_levels: IntArray
    set_costs: FloatArray  # [column, number of named levels]


@inlined
def _accumulate(sums: IntArray, start: int, stop: int, step: int) -> None:
    for i in range(start + step, stop):
        store(sums, i, load(sums, i) + load(sums, i - step))


@kernel
def best_conditions(
    screen: Screen,
    layout: Layout,
    rows: IntArray,
    too_many: int,
    size: float,
    sums: IntArray,
    keys: FloatArray,
    best: FloatArray,
) -> None:
    """Fill `best[column, is higher, is an interval or a set]`. `sums` starts as zeros."""
    below, own = sums[:-1], sums[-1]
    for start in range(0, len(best), BLOCK):
        for row in rows:
            vector = load(screen.vectors, row)
            for level in layout.levels[row, start : start + BLOCK]:
                store(below, level + 1, load(below, level + 1) + vector)
    _accumulate(below, 0, len(below), 1)
    for column in range(len(best)):
        for i in range(layout.first_spans[column], layout.first_spans[column + 1]):
            store(own, 0, load(below, layout.spans[i, 1]) - load(below, layout.spans[i, 0]))
            figures = best[column, np.int64(own[RESIDUAL] > 0), np.int64(layout.sizes[i] > 1)]
            if _improves(screen, own, too_many, layout.costs[i], size + layout.sizes[i], figures):
                figures[SPAN] = i - layout.first_spans[column]
        first, n = layout.first_levels[column], layout.n_set_levels[column]
        if n:
            levels, costs = below[first : first + n + 1], layout.set_costs[column]
            _best_sets(screen, levels, costs, too_many, size, own, keys, best[column])


@inlined
def _improves(
    screen: Screen, sums: IntArray, too_many: int, cost: float, size: float, figures: FloatArray
) -> bool:
    """Take the cover for the best if it is, and say so."""
    if not screen.least_support <= sums[COUNT] < too_many:
        return False
    if not may_gain(screen, sums, max(0.0, figures[MERIT] + screen.cost_rate * cost)):
        return False
    gain, penalty = gain_of(screen, sums), penalty_of(screen, sums, cost, size)
    if abs(gain) - penalty <= figures[MERIT]:
        return False
    figures[MERIT], figures[GAIN] = abs(gain) - penalty, gain
    return True


@subroutine
def _best_sets(
    screen: Screen,
    below: IntArray,
    costs: FloatArray,
    too_many: int,
    size: float,
    own: IntArray,
    scratch: FloatArray,
    best: FloatArray,
) -> None:
    """Name the categories from either end, in the order of their evidence and of their effect.

    The second order holds the set with the best gain. The first leaves out the rare categories,
    which are not worth their cost.
    """
    n = len(below) - 1
    keys, named, everyone = scratch[:n], scratch[n:], load(below, n) - load(below, 0)
    for order in range(4):
        n_held, total, sign = 0, no_bits(), 1 - 2 * (order % 2)
        for level in range(n):
            store(own, 0, load(below, level + 1) - load(below, level))
            variance = own[VARIANCE] * UNIT + 0.01
            key = sign * own[RESIDUAL] / (sqrt(variance) if order < 2 else variance)
            keys[level], n_held = key if own[COUNT] else NOTHING, n_held + (own[COUNT] > 0)
        for count in range(1, min(MOST_NAMED, n_held // 2) + 1):
            named[count - 1] = level = int(keys.argmax())
            keys[level], total = NOTHING, total + (load(below, level + 1) - load(below, level))
            for form, n_members in ((MEMBERS, count), (OTHERS, n_held - count)):
                store(own, 0, total if form == MEMBERS else everyone - total)
                figures, parts = best[np.int64(own[RESIDUAL] > 0), 1], size + sqrt(count)
                if n_members > 1 and _improves(screen, own, too_many, costs[count], parts, figures):
                    figures[SPAN] = form
                    for i in range(MOST_NAMED):
                        figures[NAMED + i] = named[min(i, count - 1)]


@kernel
def best_conjunctions(
    screen: Screen,
    layout: Layout,
    prefixes: IntArray,
    least_gain: float,
    source: IntArray,
    target: IntArray,
    best: FloatArray,
) -> None:
    """For each prefix of columns, the best conjunction on those and on one later column.

    `best[prefix]` takes its merit, its gain, the number of its last span, and that of the others.
    """
    own, first_levels, first_spans = source[-1], layout.first_levels, layout.first_spans
    for number in range(len(prefixes)):
        prefix, figures = prefixes[number], best[number]
        later = prefix[-1] + 1
        skipped = first_levels[later]
        width = inner = first_levels[-1] - skipped + 1
        for column in prefix:
            inner *= first_levels[column + 1] - first_levels[column]
        for cell in range(inner):
            store(source, cell, no_bits())
        for row in range(len(layout.levels)):
            levels, vector, start = layout.levels[row], load(screen.vectors, row), 0
            for column in prefix:
                n_levels = first_levels[column + 1] - first_levels[column]
                start = start * n_levels + levels[column] - first_levels[column]
            start = start * width + 1 - skipped
            for level in levels[later:]:
                store(source, start + level, load(source, start + level) + vector)
        for start in range(0, inner, width):
            _accumulate(source, start, start + width, 1)
        outer = 1
        for column in prefix:
            inner //= first_levels[column + 1] - first_levels[column]
            outer = _levels_to_spans(layout, column, source, outer, inner, target)
            source, target = target, source
        for cell in range(outer):
            cost, size, rest = 0.0, 0.0, cell
            for column in prefix[::-1]:
                rest, i = divmod(rest, first_spans[column + 1] - first_spans[column])
                cost += layout.costs[first_spans[column] + i]
                size += layout.sizes[first_spans[column] + i]
            start = cell * width - skipped
            for i in range(first_spans[later], first_spans[-1]):
                low, high = start + layout.spans[i, 0], start + layout.spans[i, 1]
                store(own, 0, load(source, high) - load(source, low))
                if may_gain(screen, own, least_gain) and _is_apart(layout, prefix, i):
                    costs, sizes = cost + layout.costs[i], size + layout.sizes[i]
                    if _improves(screen, own, len(layout.levels), costs, sizes, figures):
                        figures[SPAN], figures[NAMED] = i, cell


@inlined
def _is_apart(layout: Layout, prefix: IntArray, span: int) -> bool:
    is_apart = True
    for column in prefix:
        is_apart &= layout.groups[layout.first_spans[column]] != layout.groups[span]
    return is_apart


@subroutine
def _levels_to_spans(
    layout: Layout, column: int, source: IntArray, outer: int, inner: int, target: IntArray
) -> int:
    """From sums by [outer, level, inner] to sums by [outer, span, inner]. Gives the new outer."""
    first, n_levels = layout.first_levels[column], layout.first_levels[column + 1]
    spans = layout.spans[layout.first_spans[column] : layout.first_spans[column + 1]]
    n_levels -= first
    for i in range(outer):
        start = i * n_levels * inner
        _accumulate(source, start, start + n_levels * inner, inner)
        for j in range(len(spans)):
            low = start + (spans[j, 0] - first - 1) * inner
            high = start + (spans[j, 1] - first - 1) * inner
            for k in range(inner):
                total = load(source, high + k)
                if low >= start:
                    total = total - load(source, low + k)
                store(target, (i * len(spans) + j) * inner + k, total)
    return outer * len(spans)
