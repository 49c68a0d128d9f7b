"""The searches that follow from being able to answer a `Question`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray, Match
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

MOST_LISTED = 2**24
FIRST_CAPACITY = 2**16
MOST_SUPPORTS = 2**16  # that a remembered count tells apart


def _larger(capacity: int) -> int:
    if capacity >= MOST_LISTED:
        raise LimitError(
            f"More than {MOST_LISTED:,} patterns pass, too many to hold. Keep the best of them "
            "with top_k (--top-k), or lower max_length (--max-length)."
        )
    return min(16 * capacity, MOST_LISTED)


class _Counts(NamedTuple):
    """`reaching[s]` patterns have a support of s or more, for each s from `known_from` on.

    Below that, more patterns than the `caps` reach each support.
    """

    reaching: IntArray
    known_from: int
    caps: IntArray
    source: object  # held, so that no other language can take its id

    def is_whole(self, budget: int) -> bool:
        """Whether the walk went to its end, which it does unless its count passes the budget."""
        return bool(self.reaching[1] <= budget)

    def least_within(self, caps: IntArray) -> tuple[int, int]:
        for support in range(self.known_from, len(caps)):
            if self.reaching[support] <= caps[support]:
                return support, int(self.reaching[support])
        return len(caps), 0

    def answer(self, caps: IntArray) -> tuple[int, int] | None:
        """`count_testable` for other caps, if these counts can tell."""
        below = self.known_from - 1
        is_no_lower = below < len(caps) and (below < 1 or caps[below] <= self.caps[below])
        return self.least_within(caps) if is_no_lower and len(caps) <= len(self.reaching) else None


_counts: ContextVar[dict[Any, _Counts]] = ContextVar("fsr_counts")


@contextmanager
def sharing_counts() -> Iterator[None]:
    """Let one count of a language's patterns serve every label that needs no rarer patterns."""
    token = _counts.set({})
    try:
        yield
    finally:
        _counts.reset(token)


class Walkable(ABC):
    """Patterns over `n_records` records, whose tree can be walked with a goal."""

    n_records: int
    keeps_logs = False  # whether it may give a `CachedCovers`

    @property
    def source(self) -> object:
        """The language whose patterns these are."""
        return self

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
            passed = np.count_nonzero(found.figures[:, SCORE] >= least_score)
            if passed < keep or keep == wanted:
                return found.first(max(1, int(passed)))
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
        remembered = _counts.get(None)
        key = id(self.source), lengths
        if remembered and key in remembered and (known := remembered[key].answer(caps)):
            return known
        # Further entries take the higher supports, and end the kernel's search for a cap.
        further = (
            1 if remembered is None else max(1, min(self.n_records, MOST_SUPPORTS) - len(caps))
        )
        question = Question(
            Statistic(LEVERAGE),
            np.ones(1),
            1,
            lengths=lengths,
            caps=np.append(caps, np.full(further, ENDLESS)),
            budget=budget,
        )
        found = self.answer(question, np.ones((1, self.n_records), dtype=bool))
        counts = _Counts(
            np.cumsum(found.by_support[::-1])[::-1], int(found.prune_threshold), caps, self.source
        )
        support, count = counts.least_within(caps)
        if remembered is not None and support < len(caps) and counts.is_whole(budget):
            remembered[key] = counts._replace(known_from=support)
        return support, count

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
