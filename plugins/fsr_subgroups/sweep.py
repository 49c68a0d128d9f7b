"""Single conditions at every threshold, by one sweep over each column's sorted values.

A condition's score is the difference of two running sums. A sweep keeps the least sum so far,
which gives the best interval that ends at each level without listing the intervals. That is for
leverage; any other goal is offered every interval.
"""

import math
from collections.abc import Callable

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.language import offer_span
from fsr_framework.engine.conjunctions.shape import starts_of
from fsr_framework.engine.counting.flags import level_sums, pack_flags
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT
from fsr_framework.engine.counting.tally import Labels, Tally, judge_spans, new_tally
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import kernel
from fsr_framework.engine.running.simd import LANES
from fsr_subgroups.features import Feature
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
                feature = features[branch]
                code[0] = branch
                if tally:
                    _judge_by_rows(goal, tally.for_thread(), feature, branch, intervals)
                    return
                n_ordered = 0 if feature.order is None else feature.n_present
                below = level_sums(feature.codes, feature.n_levels, flags)
                every = intervals and not goal.adds_up
                _offer_each(goal, below, n_ordered, every, counts, code)
                if intervals and goal.adds_up and n_ordered > 2:
                    lowest = np.empty(n_ordered // BLOCK + 1)
                    _intervals(goal, below, n_ordered, lowest, counts, code)

            return walk

        if goal.adds_up:
            return Walk(np.ones(len(features)), start)
        costs = np.array([each.count_conditions(intervals) for each in features], dtype=float)
        steps = self.n_records / 3 if labels.adjusted else 5 * len(flags)
        return Walk(costs, start, costs.sum() * steps * SECONDS_A_STEP)


def _judge_by_rows(
    goal: Goal, tally: Tally, feature: Feature, number: int, intervals: bool
) -> None:
    """Offer each condition from its rows, which lie together once sorted by level."""
    rows, starts = (
        np.argsort(feature.codes, kind="stable"),
        starts_of(feature.codes, feature.n_levels),
    )
    n_ordered = 0 if feature.order is None else feature.n_present
    for low in range(feature.n_levels):
        if low >= n_ordered:
            highs = np.array([low + 1])
        elif low == 0:
            highs = np.arange(1, n_ordered)
        else:
            highs = np.arange(low + 1 if intervals else n_ordered, n_ordered + 1)
        codes = np.column_stack(np.broadcast_arrays(number, low, highs))
        judge_spans(goal, tally, starts[codes[:, 1:]], rows, codes)


@kernel
def _offer_each(
    goal: Goal, below: IntArray, n_ordered: int, intervals: bool, counts: IntArray, code: IntArray
) -> None:
    for group in range(len(below)):
        for cut in range(1, n_ordered):
            if halted(goal):
                return
            code[1], code[2] = 0, cut
            offer_span(goal, below, group, 0, cut, counts, code)
            for high in range(cut + 1 if intervals else n_ordered, n_ordered + 1):
                code[1], code[2] = cut, high
                offer_span(goal, below, group, cut, high, counts, code)
        for level in range(n_ordered, below.shape[1] - 1):
            code[1], code[2] = level, level + 1
            offer_span(goal, below, group, level, level + 1, counts, code)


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
