"""The searches that follow from being able to answer a `Question`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray
from fsr_framework.engine.goals.questions import SCORE, Question, Statistic, WalkResult
from fsr_framework.errors import LimitError, check_count

MOST_LISTED = 2**24
FIRST_CAPACITY = 2**16


def _larger(capacity: int) -> int:
    if capacity >= MOST_LISTED:
        raise LimitError(
            f"More than {MOST_LISTED:,} patterns pass, too many to hold. Keep the best of them "
            "with top_k (--top-k), or lower max_length (--max-length)."
        )
    return min(16 * capacity, MOST_LISTED)


class Walkable(ABC):
    """Patterns over `n_records` records, whose tree can be walked with a goal."""

    n_records: int
    keeps_logs = False  # whether it may give a `CachedCovers`

    @property
    def known_lengths(self) -> Sequence[int]:
        """The lengths of its patterns, if they are known without a walk."""
        return ()

    def lengths_from(self, least_support: int) -> list[int]:
        """The lengths that a pattern with this support or more may have."""
        return list(self.known_lengths)

    @abstractmethod
    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        """Walk the tree, with labels of shape (c, m)."""

    def ranked(
        self,
        statistic: Statistic,
        labels: BoolArray,
        least_score: float,
        top_k: int | None,
        closest_from: float | None = None,
        **scope: Any,
    ) -> WalkResult:
        """The best `top_k` patterns that reach the score, on one label vector.

        If none does, the answer holds the best that reaches `closest_from`. `scope` may give the
        question's `lengths`, `least_support` and `part`.
        """
        vectors = np.ascontiguousarray(labels, dtype=bool)[np.newaxis]
        wanted = math.inf if top_k is None else check_count("top_k", top_k)
        lowest = least_score if closest_from is None else min(closest_from, least_score)
        question = Question(statistic, np.array([lowest]), 1, target=least_score, **scope)
        if statistic.function:
            return self._ranked_by_function(question, vectors, top_k)
        keep = int(min(wanted, FIRST_CAPACITY))
        while True:  # shortlists have a fixed size, so a long list is found again with larger ones
            found = self.answer(question._replace(keep=keep), vectors)
            passed = np.count_nonzero(found.figures[:, SCORE] >= least_score)
            if passed < keep or keep == wanted:
                return found.first(max(1, int(passed)))
            keep = int(min(wanted, _larger(keep)))

    def _ranked_by_function(
        self, question: Question, labels: BoolArray, top_k: int | None
    ) -> WalkResult:
        """A kernel cannot rank by a function, so the threshold rises until all that pass fit."""
        least, keep = question.target, FIRST_CAPACITY
        while True:
            listing = question._replace(thresholds=np.array([least]), keep=keep, target=least)
            found = self.answer(listing, labels)
            if len(found.entries) < keep:
                break
            if top_k and 2 * top_k <= keep and found.figures[top_k - 1, SCORE] > least:
                least = found.figures[top_k - 1, SCORE]
            else:
                keep = _larger(keep)
        if len(found.entries) or question.thresholds[0] == question.target:
            return found.first(top_k)
        supremum = self.answer(question, labels).thresholds
        closest = question._replace(thresholds=supremum, target=supremum[0])
        return self._ranked_by_function(closest, labels, 1)
