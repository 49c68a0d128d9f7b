"""The two searches of a table: one further condition, and every conjunction on the grid."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.conjunctions.covering import count_cells
from fsr_framework.engine.running.threads import run_on_threads
from fsr_framework.tables.conditions import Choices, Conditions, Part, Parts
from fsr_framework.tables.scans import kernels
from fsr_framework.tables.scans.kernels import MEMBERS, MERIT, MOST_NAMED, NAMED, NOTHING, SPAN
from fsr_framework.tables.scans.moments import Screen, new_vectors

PADDING = 0.95  # a further condition that keeps more of the records would only crowd out others
STEPS_A_PATTERN, STEPS_A_SET = 3, 300  # a step adds one record to a histogram, in about 1 ns
MOST_CELLS = 2**22
JOBS = 32


class Child(NamedTuple):
    merit: float
    gain: float
    part: Part


def exact_length(conditions: Conditions, n_records: int, steps: float) -> int:
    """The length up to which all the grid's patterns can be tried in so many steps."""
    widths = sorted(int(each.on_grid.sum()) + 1 for each in conditions.columns)
    sets = count_cells([1] * len(widths), conditions.longest)[1:]  # by length, from 2
    patterns = count_cells([width - 1 for width in widths], conditions.longest)[1:]
    work = np.cumsum(sets * (n_records + STEPS_A_SET) + STEPS_A_PATTERN * patterns)
    fits = [
        math.prod(widths[-n:]) * sum(widths) <= MOST_CELLS for n in range(1, conditions.longest)
    ]
    return 1 + int(np.count_nonzero((work <= steps) & np.array(fits, bool)))


class TableScan:
    def __init__(self, columns: Sequence[Choices]) -> None:
        self._columns, self._groups = columns, np.array([each.group for each in columns])
        self._fine = _layout(columns, [np.ones(len(each.spans), dtype=bool) for each in columns])

    @functools.cached_property
    def _grid(self) -> kernels.Layout:
        return _layout(self._columns, [each.on_grid for each in self._columns])

    def children(self, screen: Screen, rows: IntArray, parent: Parts, count: int) -> list[Child]:
        """The best conditions to add to the parent, which covers these rows."""
        n_levels, size = self._fine.first_levels[-1], float(sum(part.size for part in parent))
        best = np.full((len(self._columns), 2, 2, NAMED + MOST_NAMED), NOTHING)
        too_many = int(len(rows) * PADDING) + 1 if parent else len(rows)
        scratch = new_vectors(n_levels + 2), np.empty(n_levels + MOST_NAMED)
        kernels.best_conditions(screen, self._fine, rows, too_many, size, *scratch, best)
        for part in (each for each in parent if each.column >= 0):
            best[self._groups == self._groups[part.column]] = NOTHING
        slots = best.reshape(len(best) * 4, -1)
        return [self._child(slot // 4, *slots[slot].tolist()) for slot in _ranked(slots, count)]

    def _child(self, column: int, merit: float, gain: float, span: float, *named: float) -> Child:
        choices = self._columns[column]
        if span >= 0:
            return Child(merit, gain, choices.span(int(span)))
        marked = np.full(choices.n_present, span != MEMBERS)
        marked[[*map(int, named)]] = span == MEMBERS
        return Child(merit, gain, choices.part(marked))

    def conjunctions(
        self, screen: Screen, length: int, least_gain: float, count: int
    ) -> list[Parts]:
        """The best conjunctions on the grid. No two share all their columns but the last."""
        grid, starts = self._grid, range(len(self._columns) - 1)
        numbers = itertools.chain.from_iterable(itertools.combinations(starts, length - 1))
        prefixes = np.fromiter(numbers, dtype=np.int64).reshape(-1, length - 1)
        prefixes = prefixes[np.diff(np.sort(self._groups[prefixes]), axis=1).all(axis=1)]
        best, step = np.full((len(prefixes), NAMED + 1), NOTHING), len(prefixes) // JOBS + 1
        widths = np.sort(np.maximum(np.diff(grid.first_levels), np.diff(grid.first_spans)))
        room = int(widths[1 - length :].prod() * (grid.first_levels[-1] + 1)) + 1

        def start() -> Callable[[int], None]:
            scratch = new_vectors(room), new_vectors(room)

            def search(job: int) -> None:
                own = slice(job * step, (job + 1) * step)
                kernels.best_conjunctions(
                    screen, grid, prefixes[own], least_gain, *scratch, best[own]
                )

            return search

        run_on_threads(JOBS, start, tick=lambda: runtime.current().progress(0))
        return [self._parts(prefixes[i], *map(int, best[i, SPAN:])) for i in _ranked(best, count)]

    def _parts(self, prefix: IntArray, last_span: int, cell: int) -> Parts:
        firsts = self._grid.first_spans
        last = int(np.searchsorted(firsts, last_span, side="right")) - 1
        spans = *np.unravel_index(cell, np.diff(firsts)[prefix]), last_span - firsts[last]
        columns = (self._columns[each] for each in (*prefix, last))
        pairs = zip(columns, spans, strict=True)
        return tuple(each.span(np.flatnonzero(each.on_grid)[span]) for each, span in pairs)


def _ranked(best: FloatArray, count: int) -> list[int]:
    order = np.argsort(-best[:, MERIT], kind="stable")[:count]
    return list(order[best[order, MERIT] > NOTHING].tolist())


def _layout(columns: Sequence[Choices], are_kept: Sequence[BoolArray]) -> kernels.Layout:
    """Of the kept spans. Levels that none of them parts are merged."""
    firsts, levels, spans = [0], [], []
    set_costs = np.zeros((len(columns), MOST_NAMED + 1))
    kind = np.promote_types(np.min_scalar_type(sum(e.n_levels for e in columns)), np.uint16)
    for each, is_kept, costs in zip(columns, are_kept, set_costs, strict=True):
        is_edge = np.bincount(each.spans[is_kept].ravel(), minlength=each.n_levels + 1) > 0
        is_edge[[0, -1]] = True
        merged = np.cumsum(is_edge) - 1 + firsts[-1]
        levels.append(merged.astype(kind).take(each.codes))
        spans.append(merged[each.spans[is_kept]])
        firsts.append(merged[-1])
        costs[: len(each.set_costs)] = each.set_costs[: len(costs)]
    is_kept, counts = np.concatenate(are_kept), [*map(len, spans)]
    return kernels.Layout(
        np.ascontiguousarray(np.array(levels).T),
        np.array(firsts),
        np.cumsum([0, *counts]),
        np.concatenate(spans),
        np.concatenate([each.costs for each in columns])[is_kept],
        np.concatenate([each.sizes for each in columns])[is_kept],
        np.repeat([each.group for each in columns], counts),
        np.array([each.n_present * bool(len(each.set_costs)) for each in columns]),
        set_costs,
    )
