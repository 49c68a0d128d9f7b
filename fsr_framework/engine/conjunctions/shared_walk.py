"""Lists the patterns of the real labels in the same walk that searches the resampled ones."""

import math
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.engine.conjunctions.language import ConjunctionLanguage
from fsr_framework.engine.goals.questions import LEVERAGE, Question, Statistic, WalkResult
from fsr_framework.engine.walkable import FIRST_CAPACITY, Walkable


def sharing_walks(language: object, labels: BoolArray, top_k: int) -> object:
    """Only a table's walk may count the same patterns whatever the labels."""
    if isinstance(language, ConjunctionLanguage):
        return SharedWalk(language, labels, top_k)
    return language


class SharedWalk(Walkable):
    """A language whose `sup_quality` also searches the real labels, and keeps their list."""

    def __init__(self, language: ConjunctionLanguage[Any], labels: BoolArray, top_k: int) -> None:
        self._language, self._labels, self._top_k = language, labels, top_k
        self._kept: dict[float, WalkResult] = {}  # by center

    def __getattr__(self, name: str) -> Any:
        return getattr(self._language, name)

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        language = self._language
        if self._top_k <= FIRST_CAPACITY and language._has_lane_to_spare(len(labels)):
            thresholds = np.append(np.zeros(len(labels)), 0.5 / self.n_records)  # any excess
            statistic = Statistic(LEVERAGE, center)
            question = Question(statistic, thresholds, len(thresholds), self._top_k, math.inf)
            run = language._new_run(question, np.vstack([labels, self._labels]))
            if (walk := run.plan(language._plan)).exhaustive:
                self._kept[center] = run.walk(walk, language.shortcuts).decoded(language._decode)
                return self._kept[center].thresholds[:-1] / self.n_records
        return language.sup_quality(labels, center)

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        """The kept list is whole above the least supremum, and always holds the best pattern."""
        kept = self._kept.get(question.statistic.center)
        if kept and question.target > kept.thresholds[:-1].min():
            return kept
        return self._language.answer(question, labels)
