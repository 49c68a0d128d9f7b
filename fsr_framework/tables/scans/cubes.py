"""Tries every conjunction of a table's grid conditions, from a histogram of each set of columns."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.moments import (
    COUNT,
    NOTHING,
    Screen,
    gain_of,
    may_gain,
    new_lines,
    penalty_of,
)
from fsr_framework.engine.running.jit import kernel, subroutine
from fsr_framework.engine.running.simd import blank_line, load_line, store_line
from fsr_framework.engine.running.threads import run_on_threads
from fsr_framework.tables.conditions import Choices, Conditions, Part

STEPS_A_PATTERN, STEPS_A_CUBE = 3, 300  # a step adds one record to a histogram, in about 1 ns
MOST_CELLS = 2**21
JOBS = 32


class Grid(NamedTuple):
    """The columns with the levels merged that no grid condition parts."""

    codes: IntArray  # [column, record]
    n_levels: IntArray
    first_spans: IntArray
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray


def count_steps(choices: Sequence[Choices], n_records: int, length: int) -> float:
    """The work of `best_conjunctions` at this length."""
    widths = [max(len(each.grid_edges), int(each.on_grid.sum())) for each in choices]
    if math.prod(sorted(widths)[-length:]) > MOST_CELLS:
        return np.inf
    cubes, cells = np.eye(2, length + 1)[[0, 0]]
    for width in widths:
        cubes[1:], cells[1:] = cubes[1:] + cubes[:-1], cells[1:] + width * cells[:-1]
    return float(cubes[-1] * (n_records + STEPS_A_CUBE) + STEPS_A_PATTERN * cells[-1])


def exact_length(choices: Sequence[Choices], n_records: int, longest: int, steps: float) -> int:
    """The length up to which all the grid's patterns can be tried in so many steps."""
    work = np.cumsum([count_steps(choices, n_records, n) for n in range(2, longest + 1)])
    return 1 + int(np.count_nonzero(work <= steps))


class CubeScan:
    def __init__(self, conditions: Conditions) -> None:
        self._conditions, choices = conditions, conditions.choices
        self._numbers = [np.flatnonzero(each.on_grid) for each in choices]
        edges = [each.grid_edges for each in choices]
        codes, spans = [], []
        for column, (each, ends) in enumerate(zip(choices, edges, strict=True)):
            merged = np.searchsorted(ends, np.arange(each.n_levels), side="right") - 1
            codes.append(merged.astype(np.int32)[conditions.codes(column)])
            spans.append(np.searchsorted(ends, each.spans[each.on_grid]))
        self._grid = Grid(
            np.array(codes),
            np.array([len(ends) - 1 for ends in edges]),
            np.cumsum([0, *map(len, spans)]),
            np.concatenate(spans),
            np.concatenate([each.costs[each.on_grid] for each in choices]),
            np.concatenate([each.sizes[each.on_grid] for each in choices]),
        )

    def best_conjunctions(
        self, screen: Screen, lines: IntArray, length: int, least_gain: float, count: int
    ) -> list[tuple[Part, ...]]:
        """The best `count` conjunctions, no two on the same columns."""
        grid, groups = self._grid, [each.group for each in self._conditions.choices]
        numbers = itertools.chain(*itertools.combinations(range(len(groups)), length))
        cubes = np.fromiter(numbers, dtype=np.int64).reshape(-1, length)
        cubes = cubes[np.diff(np.sort(np.take(groups, cubes)), axis=1).all(axis=1)]
        merits, picks = np.full(len(cubes), NOTHING), np.zeros_like(cubes)
        widths = np.maximum(grid.n_levels + 1, np.diff(grid.first_spans))
        room, step = int(np.prod(np.sort(widths)[-length:])), len(cubes) // JOBS + 1

        def start() -> Callable[[int], None]:
            scratch = new_lines(room + 1), new_lines(room + 1), np.empty(len(lines), np.int32)

            def search(job: int) -> None:
                own = slice(job * step, (job + 1) * step)
                _search_cubes(
                    screen, grid, lines, cubes[own], least_gain, *scratch, merits[own], picks[own]
                )

            return search

        run_on_threads(JOBS, start, tick=lambda: runtime.current().progress(0))
        best = np.argsort(-merits, kind="stable")[: min(count, np.count_nonzero(merits > NOTHING))]
        return [tuple(map(self._part, cubes[i].tolist(), picks[i].tolist())) for i in best]

    def _part(self, column: int, number: int) -> Part:
        return self._conditions.span(column, int(self._numbers[column][number]))


@kernel
def _search_cubes(
    screen: Screen,
    grid: Grid,
    lines: IntArray,
    cubes: IntArray,
    least_gain: float,
    source: IntArray,
    target: IntArray,
    cell_of: IntArray,
    merits: FloatArray,
    picks: IntArray,
) -> None:
    for number in range(len(cubes)):
        columns, n_cells = cubes[number], 1
        for row in range(len(cell_of)):
            cell_of[row] = 0
        for column in columns:
            codes, n_levels = grid.codes[column], np.int32(grid.n_levels[column])
            n_cells *= grid.n_levels[column]
            for row in range(len(cell_of)):
                cell_of[row] = cell_of[row] * n_levels + codes[row]
        for cell in range(n_cells):
            store_line(source, cell, blank_line())
        for row in range(len(cell_of)):
            cell = cell_of[row]
            store_line(source, cell, load_line(source, cell) + load_line(lines, row))
        outer, inner = 1, n_cells
        for column in columns:
            inner //= grid.n_levels[column]
            spans = grid.spans[grid.first_spans[column] : grid.first_spans[column + 1]]
            _levels_to_spans(source, outer, grid.n_levels[column], inner, spans, target)
            outer *= len(spans)
            source, target = target, source
        merits[number] = _best_cell(
            screen, grid, columns, source[:outer], least_gain, picks[number]
        )


@subroutine
def _levels_to_spans(
    source: IntArray, outer: int, n_levels: int, inner: int, spans: IntArray, target: IntArray
) -> None:
    """From sums by [outer, level, inner] to sums by [outer, span, inner]."""
    for i in range(outer):
        start = i * n_levels * inner
        for cell in range(start + inner, start + n_levels * inner):
            store_line(source, cell, load_line(source, cell) + load_line(source, cell - inner))
        for j in range(len(spans)):
            low, high = start + (spans[j, 0] - 1) * inner, start + (spans[j, 1] - 1) * inner
            first = (i * len(spans) + j) * inner
            for k in range(inner):
                total = load_line(source, high + k)
                if spans[j, 0]:
                    total = total - load_line(source, low + k)
                store_line(target, first + k, total)


@subroutine
def _best_cell(
    screen: Screen, grid: Grid, columns: IntArray, sums: IntArray, least_gain: float, pick: IntArray
) -> float:
    best, best_cell = NOTHING, 0
    for cell in range(len(sums)):
        own = sums[cell]
        if np.int64(own[COUNT]) < screen.least_support:
            continue
        if not may_gain(screen, own, max(least_gain, best)):
            continue
        gain = gain_of(screen, own)
        if abs(gain) < least_gain:
            continue
        cost, size = _unravel(grid, columns, cell, pick)
        merit = abs(gain) - penalty_of(screen, own, cost, size)
        if merit > best:
            best, best_cell = merit, cell
    _unravel(grid, columns, best_cell, pick)
    return best


@subroutine
def _unravel(grid: Grid, columns: IntArray, cell: int, pick: IntArray) -> tuple[float, float]:
    """Write the cell's span in each column, and give the spans' cost and size."""
    cost = size = 0.0
    for i in range(len(columns) - 1, -1, -1):
        first = grid.first_spans[columns[i]]
        cell, pick[i] = divmod(cell, grid.first_spans[columns[i] + 1] - first)
        cost, size = cost + grid.costs[first + pick[i]], size + grid.sizes[first + pick[i]]
    return cost, size
