"""The kernels' scores for single patterns, so that a check and a search cannot disagree."""

from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.goals.goal import STATE
from fsr_framework.engine.goals.questions import Statistic
from fsr_framework.engine.goals.statistics import Scorer, least_positives, new_scorer, score
from fsr_framework.engine.running.jit import kernel

_NO_SUMS = np.zeros(1, STATE)[0]


class Scoring:
    def __init__(self, statistic: Statistic, labels: BoolArray) -> None:
        self._scorer, self._weights = new_scorer(statistic, labels)
        self._n_records = len(labels)

    def of(self, cover: BoolArray, support: int, positives: int) -> tuple[float, float]:
        """The pattern's score and its expected positives."""
        sums = np.zeros(1, STATE)[0]
        if len(self._weights):
            totals = self._weights[cover].sum(axis=0) * self._scorer.unit
            sums["expected"], sums["variance"], sums["skew"], sums["room"] = totals
        expected = sums["expected"] if len(self._weights) else self._scorer.center * support
        return float(self.of_counts([support], [positives], sums)[0]), float(expected)

    def of_counts(self, support: Any, positives: Any, sums: Any = _NO_SUMS) -> FloatArray:
        """The scores of many patterns. An adjusted statistic also needs their `sums`."""
        scores = np.empty(len(support))
        support, positives = np.array(support, np.int64), np.array(positives, np.int64)
        _score_each(self._scorer, sums, support, positives, scores)
        return scores

    def least_support(self, least_score: float) -> int:
        return _least_support(self._scorer, float(least_score), self._n_records)


@kernel
def _score_each(
    scorer: Scorer, sums: Any, support: IntArray, positives: IntArray, scores: FloatArray
) -> None:
    for i in range(len(scores)):
        scores[i] = score(scorer, sums, support[i], positives[i])


@kernel
def _least_support(scorer: Scorer, least_score: float, n_records: int) -> int:
    return least_positives(scorer, least_score, n_records)
