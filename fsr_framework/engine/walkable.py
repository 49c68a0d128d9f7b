"""The searches that follow from being able to answer a `Question`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.goals.questions import (
    ANY_LENGTH,
    ENDLESS,
    LEVERAGE,
    SCORE,
    Question,
    Statistic,
    WalkResult,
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


# By language and lengths: how many patterns reach each support, and from which support on that is
# exact and not a lower bound. The language is held, so that no other can take its id.
_counts: ContextVar[dict[Any, tuple[IntArray, int, object]]] = ContextVar("fsr_counts")


def _least_within(reaching: IntArray, caps: IntArray, start: int) -> tuple[int, int]:
    for support in range(start, len(caps)):
        if reaching[support] <= caps[support]:
            return support, int(reaching[support])
    return len(caps), 0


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
    source: object = None  # the language whose patterns these are, if it is not itself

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

    def count_testable(
        self, caps: IntArray, budget: int, lengths: tuple[int, int] = ANY_LENGTH
    ) -> tuple[int, int]:
        """The least support s that at most `caps[s]` patterns reach, and how many do.

        Past the last cap no pattern counts. The walk ends early once more than `budget` patterns
        are within their cap; both numbers may then be too low.
        """
        source, remembered = self if self.source is None else self.source, _counts.get(None)
        if remembered and (known := remembered.get((id(source), lengths))):
            reaching, exact_from, _ = known
            support, count = _least_within(reaching, caps[: len(reaching)], 1)
            if support >= exact_from and len(caps) <= len(reaching):
                return support, count
        # Further entries take the higher supports, and end the kernel's search for a cap.
        n_supports = 0 if remembered is None else min(self.n_records, MOST_SUPPORTS)
        padded = np.append(caps, np.full(max(1, n_supports - len(caps)), ENDLESS))
        question = Question(
            Statistic(LEVERAGE), np.ones(1), 1, lengths=lengths, caps=padded, budget=budget
        )
        found = self.answer(question, np.ones((1, self.n_records), dtype=bool))
        reaching = np.cumsum(found.by_support[::-1])[::-1]
        support, count = _least_within(reaching, caps, int(found.prune_threshold))
        is_whole = reaching[1] <= budget  # or else the walk may have ended early
        if remembered is not None and support < len(caps) and is_whole:
            reaching[:support] = caps[support - 1] + 1
            remembered[id(source), lengths] = reaching, support, source
        return support, count
