"""Sequential patterns on the compiled prefix growth."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fsr_framework import PatternLanguage
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.shape import starts_of
from fsr_framework.engine.counting.tally import Labels, Tally, judge_roots, judge_spans, new_tally
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.records.items import split_name
from fsr_sequences.pattern import SequentialPattern, pattern_type
from fsr_sequences.search.events import Sequences
from fsr_sequences.search.growth import grow, new_stack
from fsr_sequences.search.index import Index, build_index

BRANCHES = 128  # a first item with more than this share of the work is split by the second


class SequentialPatterns(Sequences, CompiledLanguage[SequentialPattern]):
    shortcuts = "a smaller max_length (--max-length) or max_gap (--max-gap)"
    keeps_logs = True

    def __init__(self, records: Any, max_length: int, **options: Any) -> None:
        options = {"max_gap": None, "max_time_gap": None, **options}
        Sequences.__init__(self, records, max_length, **options)
        sizes = np.bincount(self.sequence_of[self.token_events])
        self._depth = min(self.max_length, int(sizes.max(initial=1)))
        CompiledLanguage.__init__(self, self.n_records, self._depth, self.min_length)
        self._pattern_type = pattern_type(self.max_gap, self.both_strands)
        self._index = build_index(self, np.ones(len(self.items), dtype=bool))
        self._starts, slots = self._slots_by_item(self._index)
        self._holders = self._index.slot_sequences[slots]

    def _slots_by_item(self, index: Index) -> tuple[IntArray, IntArray]:
        narrow = index.slot_items.astype(np.min_scalar_type(len(self.items)))  # sorts by radix
        slots = np.argsort(narrow, kind="stable")
        return starts_of(index.slot_items, len(self.items)), slots

    def _decode(self, code: list[int]) -> SequentialPattern:
        events: list[tuple[Any, ...]] = []
        for step in code:
            if step >= 0:
                last = events.pop() if step & 1 else ()
                events.append((*last, self.items.values[step >> 1]))
        return self._pattern_type(tuple(events))

    def _judge_items(self, goal: Goal, tally: Tally) -> BoolArray:
        """Offer the single items, and say which can gain. A base answers for its partner too."""
        items, partners = np.arange(len(self.items)), self._index.partners
        if not len(partners):
            return judge_roots(goal, tally, self._starts, self._holders, 2 * items[:, np.newaxis])
        firsts, places = np.unique(np.minimum(items, partners), return_inverse=True)
        spans = np.column_stack([self._starts[firsts], self._starts[firsts + 1]])
        return judge_spans(goal, tally, spans, self._holders, 2 * firsts[:, np.newaxis], 1)[places]

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        tally, depth = new_tally(labels), min(self._depth, goal.longest)
        live = self._judge_items(goal, tally)
        if depth < 2 or not live.any():
            return NO_BRANCHES
        index = self._index if live.all() else build_index(self, live)
        starts, slots = self._slots_by_item(index)
        weights = np.bincount(index.token_items, minlength=len(live)) / len(index.token_items)
        most_shards = np.count_nonzero(live) if depth > 3 else 2
        branches = [
            (item, shard, shards)
            for item in np.argsort(-weights, kind="stable")[: np.count_nonzero(live)].tolist()
            for shards in [int(min(math.ceil(weights[item] * BRANCHES), most_shards, 8))]
            for shard in range(shards)
        ]

        def start(goal: Goal) -> Callable[[int], None]:
            stack, own = new_stack(index, len(live), depth), tally.for_thread()

            def walk(branch: int) -> None:
                item, shard, shards = branches[branch]
                grow(goal, index, own, stack, slots[starts[item] : starts[item + 1]], shard, shards)

            return walk

        costs = np.array([weights[item] / shards for item, _, shards in branches])
        return Walk(costs, start)


def build(
    records: Any, *, max_length: int = 3, engine: str = "compiled", **options: Any
) -> PatternLanguage[SequentialPattern]:
    options["split"] = split_name(options.get("split"), options.pop("links_and_emoji", None))
    if engine == "prefixspan":
        from fsr_sequences.reference import PrefixspanSequences

        return PrefixspanSequences(records, max_length, **options)
    return SequentialPatterns(records, max_length, **options)
