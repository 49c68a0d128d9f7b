"""Answers many questions from one walk, where finding the covers costs more than counting them."""

from collections.abc import Callable

import numpy as np

from fsr_framework.core.language import BoolArray
from fsr_framework.engine.counting.tally import judge_spans, new_tally
from fsr_framework.engine.driver import Run, Walk
from fsr_framework.engine.goals.goal import Goal, least_support
from fsr_framework.engine.goals.questions import (
    ADJUSTED_LEVERAGE,
    CachedCovers,
    Question,
    Statistic,
    WalkResult,
)
from fsr_framework.engine.walkable import Walkable

ROOM = 2**25  # 32-bit numbers


class CachedWalk(Walkable):
    """A tree with the cached covers of its earlier walks. It gives the same answers as the tree."""

    def __init__(self, tree: Walkable) -> None:
        self._tree, self.n_records = tree, tree.n_records
        self._covers: dict[tuple[int, int], CachedCovers] = {}
        self._room = ROOM if tree.keeps_logs else 0

    def cache_length(self, length: int, least_support: int) -> CachedCovers | None:
        """Cache the patterns of one length and give them, if they fit."""
        if self._room:
            # With no positives the walk goes only as far as its log takes it.
            nobody = np.zeros((1, self.n_records), dtype=bool)
            statistic = Statistic(ADJUSTED_LEVERAGE, rates=np.full(self.n_records, 0.5))
            question = Question(
                statistic, np.zeros(1), 1, lengths=(length, length), least_support=least_support
            )
            self._walk(question, nobody)
        return self._covers.get((length, length))

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        if question.statistic.kind <= ADJUSTED_LEVERAGE:  # pruned by positives, as no log can be
            return self._tree.answer(question, labels)
        if covers := self._covers.get(question.lengths):
            found, least = _replay(covers, question, labels)
            if least >= covers.least_support:
                return found
        if question.keep:
            return self._tree.answer(question, labels)
        return self._walk(question, labels)

    def _walk(self, question: Question, labels: BoolArray) -> WalkResult:
        self._covers.pop(question.lengths, None)
        left = max(0, self._room - sum(each.size for each in self._covers.values()))
        found = self._tree.answer(question._replace(log_room=left), labels)
        if found.covers:
            self._covers[question.lengths] = found.covers
        else:
            self._room = 0  # a second try would fare no better
        return found


def _replay(covers: CachedCovers, question: Question, labels: BoolArray) -> tuple[WalkResult, int]:
    """The answer among the cached patterns, and the least support that could change it."""
    batches = covers.batches
    run = Run(question, labels, batches[0].codes.shape[1] if batches else 1)
    tally = new_tally(run.labels)

    def start(goal: Goal) -> Callable[[int], None]:
        own = tally.for_thread()

        def judge(number: int) -> None:
            batch = batches[number]
            judge_spans(goal, own, batch.spans, batch.rows, batch.codes, batch.length)

        return judge

    walk = Walk(np.array([len(batch.codes) for batch in batches]), start)
    found = run.walk(walk).decoded(covers.decode)
    return found, least_support(run.goal, labels.shape[1])
