"""The searches that follow from being able to answer a `Question`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsr_framework.engine.goals.questions import (
    ADJUSTED_DEVIANCE,
    ANY_LENGTH,
    ENDLESS,
    LEVERAGE,
    SCORE,
    Answer,
    Question,
    Statistic,
)
from fsr_framework.errors import LimitError, check_count
from fsr_framework.interface import BoolArray, FloatArray, IntArray, Match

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
    def answer(
        self, question: Question, labels: BoolArray, part: int = 0, parts: int = 1
    ) -> Answer:
        """Walk one of several disjoint parts of the tree, with labels of shape (c, m)."""

    def best_scores(
        self, statistic: Statistic, labels: BoolArray, known: FloatArray, rank: int
    ) -> FloatArray:
        """For each label vector, the higher of its best score and its entry of `known`.

        Any further entries are the scores of other vectors. Only the `rank` highest of all come
        out right; the others are left somewhere below those.
        """
        others = known[len(labels) :]
        thresholds = np.concatenate([known[: len(labels)], np.sort(others)[::-1][:rank]])
        found = self.answer(Question(statistic, thresholds, rank), labels)
        return found.thresholds[: len(labels)]

    def ranked(
        self,
        statistic: Statistic,
        labels: BoolArray,
        least_score: float,
        top_k: int | None,
        *,
        closest_from: float | None = None,
        lengths: tuple[int, int] = ANY_LENGTH,
        least_support: int = 1,
        part: int = 0,
        parts: int = 1,
    ) -> Answer:
        """The best `top_k` patterns that reach the score, on one label vector.

        If none does, the answer holds the best that reaches `closest_from`.
        """
        wanted = math.inf if top_k is None else check_count("top_k", top_k)
        if statistic.function:
            question = Question(statistic, np.zeros(1), 1, 0, least_score, lengths, least_support)
            return self._ranked_by_function(question, labels[np.newaxis], top_k, closest_from)
        keep = int(min(wanted, FIRST_CAPACITY))
        thresholds = np.array(
            [least_score if closest_from is None else min(closest_from, least_score)]
        )
        while True:  # shortlists have a fixed size, so a long list is found again with larger ones
            question = Question(statistic, thresholds, 1, keep, least_score, lengths, least_support)
            found = self.answer(question, labels[np.newaxis], part, parts)
            passed = found.count_reaching(least_score)
            if passed < keep or keep == wanted:
                return found.first(max(1, passed))
            keep = int(min(wanted, _larger(keep)))

    def _ranked_by_function(
        self, question: Question, labels: BoolArray, top_k: int | None, closest_from: float | None
    ) -> Answer:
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
        if len(found.entries) or closest_from is None:
            return found.first(top_k)
        supremum = self.answer(question._replace(thresholds=np.array([closest_from])), labels)
        closest = question._replace(target=supremum.thresholds[0])
        return self._ranked_by_function(closest, labels, 1, None)

    def count_testable(
        self, caps: IntArray, budget: int, lengths: tuple[int, int] = ANY_LENGTH
    ) -> tuple[int, int]:
        """The least support s that at most `caps[s]` patterns reach, and how many do.

        Past the last cap no pattern counts. The walk ends early once more than `budget` patterns
        are within their cap; both numbers may then be too low.
        """
        # One more entry takes the higher supports, and ends the kernel's search for a cap.
        question = Question(
            Statistic(LEVERAGE),
            np.ones(1),
            1,
            lengths=lengths,
            caps=np.append(caps, ENDLESS),
            budget=budget,
        )
        found = self.answer(question, np.ones((1, self.n_records), dtype=bool))
        reaching = np.cumsum(found.by_support[::-1])[::-1]
        for support in range(int(found.prune_threshold), len(caps)):
            if reaching[support] <= caps[support]:
                return support, int(reaching[support])
        return len(caps), 0

    def search_residuals(
        self,
        labels: BoolArray,
        fitted: FloatArray,
        *,
        length: int,
        least_support: int,
        least_z: float,
        top_k: int,
    ) -> list[Match[Any]]:
        """The patterns of one length whose positives most exceed the sum of their fitted rates."""
        statistic = Statistic(ADJUSTED_DEVIANCE, rates=np.asarray(fitted, dtype=float))
        return self.ranked(
            statistic,
            np.ascontiguousarray(labels, dtype=bool),
            max(least_z, 1e-3) ** 2 / 2,
            top_k,
            lengths=(length, length),
            least_support=least_support,
        ).matches()
