"""Single conditions at every threshold, by one sweep over each column's sorted values.

A condition's score is the difference of two running sums. A sweep keeps the least sum so far,
which gives the best interval that ends at each level without listing the intervals. That is for
leverage; any other goal is offered every interval.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.language import judge_sums, offer_span
from fsr_framework.engine.conjunctions.shape import starts_of
from fsr_framework.engine.counting.flags import level_sums, pack_flags
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT
from fsr_framework.engine.counting.tally import Labels, judge_spans, new_tally
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import kernel
from fsr_framework.engine.running.simd import LANES
from fsr_subgroups.pattern import Subgroup
from fsr_subgroups.table import OverTable, Table

BLOCK = 256
SECONDS_A_STEP = 2e-9
SLACK = 1e-5  # above the rounding of a difference of running sums, for any number of records


class AllThresholds(OverTable, CompiledLanguage[Subgroup]):
    shortcuts = "leaving out intervals (--no-intervals), or fewer columns (--ignore)"

    def __init__(self, table: Table) -> None:
        super().__init__(len(table.frame), 3)
        self.table = table

    def _decode(self, code: list[int]) -> Subgroup:
        return Subgroup((self.table.features[code[0]].condition(code[1], code[2]),))

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        tally, flags = new_tally(labels) if labels.adjusted else None, pack_flags(labels.vectors)
        features, intervals = self.table.features, self.table.intervals

        def start(goal: Goal) -> Callable[[int], None]:
            counts, code = np.zeros(LANES, dtype=np.int32), np.zeros(3, dtype=np.int32)

            def walk(branch: int) -> None:
                feature, code[0] = features[branch], branch
                n_ordered = 0 if feature.order is None else feature.n_present
                sweeps = intervals and goal.adds_up
                batches = _conditions(branch, feature.n_levels, n_ordered, intervals and not sweeps)
                if tally:  # a condition's rows lie together once sorted by level
                    rows, own = np.argsort(feature.codes, kind="stable"), tally.for_thread()
                    starts = starts_of(feature.codes, feature.n_levels)
                else:
                    below = level_sums(feature.codes, feature.n_levels, flags)
                for codes in itertools.takewhile(lambda _: not goal.halt[0], batches):
                    if tally:
                        judge_spans(goal, own, starts[codes[:, 1:]], rows, codes)
                    else:
                        judge_sums(goal, below, codes[:, 1:], codes)
                if sweeps and n_ordered > 2:
                    lowest = np.empty(n_ordered // BLOCK + 1)
                    _intervals(goal, below, n_ordered, lowest, counts, code)

            return walk

        if goal.adds_up:
            return Walk(np.ones(len(features)), start)
        costs = np.array([each.count_conditions(intervals) for each in features], dtype=float)
        steps = self.n_records / 3 if labels.adjusted else 5 * len(flags)
        return Walk(costs, start, costs.sum() * steps * SECONDS_A_STEP)


def _conditions(number: int, n_levels: int, n_ordered: int, intervals: bool) -> Iterator[IntArray]:
    """Batches of a column's codes: its number, and the `low` and `high` of a span of levels."""
    cuts, others = np.arange(1, n_ordered), np.arange(n_ordered, n_levels)
    outer: list[Any] = [(0, cuts), (cuts, n_ordered), (others, others + 1)]
    inner = ((low, cuts[low:]) for low in range(1, n_ordered - 1 if intervals else 0))
    for low, high in itertools.chain(outer, inner):
        yield np.column_stack(np.broadcast_arrays(number, low, high))


@kernel
def _intervals(
    goal: Goal,
    below: IntArray,
    n_ordered: int,
    lowest: FloatArray,
    counts: IntArray,
    code: IntArray,
) -> None:
    """`lowest[b]` is the least running sum in block b, so that most blocks need no look."""
    for vector in range(len(goal.thresholds)):
        group, lane = divmod(vector, VECTORS)
        sums = below[group]
        least = math.inf
        for high in range(1, n_ordered):
            score = sums[high, lane] - goal.scorer.center * sums[high, WEIGHT]
            if high == 1 or high % BLOCK == 0:
                lowest[high // BLOCK] = math.inf
            if (
                score - least >= goal.thresholds[vector] - SLACK
                and goal.thresholds[vector] < math.inf
            ):
                if halted(goal):
                    return
                for block in range(high // BLOCK + 1):
                    # For a supremum only the least sum matters, and only a positive difference.
                    most = (
                        score - goal.thresholds[0]
                        if goal.listing
                        else min(least, score - 2 * SLACK)
                    )
                    if lowest[block] > most + SLACK:
                        continue
                    for low in range(max(1, block * BLOCK), min(high, (block + 1) * BLOCK)):
                        if sums[low, lane] - goal.scorer.center * sums[low, WEIGHT] <= most + SLACK:
                            code[1], code[2] = low, high
                            offer_span(goal, below, group, low, high, counts, code)
            least = min(least, score)
            lowest[high // BLOCK] = min(lowest[high // BLOCK], score)
