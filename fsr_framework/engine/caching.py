"""Answers many questions from one walk, where finding the covers costs more than counting them."""

from collections.abc import Callable

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.counting.tally import judge_spans, new_tally
from fsr_framework.engine.driver import Run, Walk
from fsr_framework.engine.goals.goal import Goal, least_support
from fsr_framework.engine.goals.questions import (
    ADJUSTED_LEVERAGE,
    Answer,
    Catalogue,
    Question,
    Statistic,
)
from fsr_framework.engine.walkable import Walkable
from fsr_framework.interface import BoolArray

ROOM = 2**25  # 32-bit numbers


class Remembering(Walkable):
    """A tree with the catalogues of its earlier walks. It gives the same answers as the tree."""

    def __init__(self, tree: Walkable) -> None:
        self._tree, self.n_records = tree, tree.n_records
        self._catalogues: dict[tuple[int, int], Catalogue] = {}
        self._room = ROOM if tree.keeps_logs else 0

    def learn(self, length: int, least_support: int) -> None:
        """Catalogue the patterns of one length, if they fit."""
        if self._room:
            # With no positives the walk goes only as far as its log takes it.
            nobody = np.zeros((1, self.n_records), dtype=bool)
            statistic = Statistic(ADJUSTED_LEVERAGE, rates=np.full(self.n_records, 0.5))
            question = Question(
                statistic, np.zeros(1), 1, lengths=(length, length), least_support=least_support
            )
            self._walk(question, nobody)

    def answer(
        self, question: Question, labels: BoolArray, part: int = 0, parts: int = 1
    ) -> Answer:
        if catalogue := self._catalogues.get(question.lengths):
            found, least = _replay(catalogue, question, labels)
            if least >= catalogue.least_support:
                return found
        if question.keep or question.caps is not None:
            return self._tree.answer(question, labels)
        return self._walk(question, labels)

    def _walk(self, question: Question, labels: BoolArray) -> Answer:
        self._catalogues.pop(question.lengths, None)
        left = max(0, self._room - sum(each.size for each in self._catalogues.values()))
        found = self._tree.answer(question._replace(log_room=left), labels)
        if found.catalogue:
            self._catalogues[question.lengths] = found.catalogue
        else:
            self._room = 0  # a second try would fare no better
        return found


def _replay(catalogue: Catalogue, question: Question, labels: BoolArray) -> tuple[Answer, int]:
    """The answer among the catalogue's patterns, and the least support that could change it."""
    pages = catalogue.pages
    run = Run(question, labels, pages[0].codes.shape[1] if pages else 1)
    tally = new_tally(run.labels)

    def start(goal: Goal) -> Callable[[int], None]:
        own = tally.for_thread()

        def judge(number: int) -> None:
            page = pages[number]
            judge_spans(goal, own, page.spans, page.rows, page.codes, page.length)

        return judge

    walk = Walk(np.array([len(page.codes) for page in pages]), start)
    found = run.walk(walk, 0, 1, runtime.SHORTCUTS).decoded(catalogue.decode)
    return found, least_support(run.goal, labels.shape[1])
