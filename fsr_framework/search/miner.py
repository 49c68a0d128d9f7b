"""Exact suprema from any frequent-pattern miner."""

import bisect
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Generic

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray, IntArray, Match, P
from fsr_framework.engine.frequent import (
    SUPPORT_STEP,
    decreasing_supports,
    visit_by_decreasing_support,
)
from fsr_framework.errors import check_binary
from fsr_framework.hooks.construction import NotesArguments
from fsr_framework.search.ranking import Ranking

CACHED_BYTES = 2**28


class MinerLanguage(NotesArguments, ABC, Generic[P]):
    """Subclass it with `frequent` and `cover`.

    No pattern scores above `positives * (1 - center)`. So the positive records are mined at a
    decreasing minimum support, until no pattern with fewer positives could matter.
    """

    def __init__(self, n_records: int) -> None:
        self.n_records = n_records
        self._covers: dict[P, int] = {}

    @abstractmethod
    def frequent(self, rows: IntArray, min_support: int) -> Iterable[P]:
        """Every pattern that at least `min_support` of the records at these positions hold."""

    @abstractmethod
    def cover(self, pattern: P) -> BoolArray:
        """Which of all the records hold the pattern."""

    def max_frequency(self) -> float:
        return float(self.sup_quality(np.ones((1, self.n_records), dtype=bool), 0.0)[0])

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        suprema = np.zeros(len(labels))
        for j, vector in enumerate(labels):
            runtime.current().progress(j / len(labels))
            for _, support, positives in self.search(vector, center, math.ulp(0), 1):
                suprema[j] = (positives - center * support) / self.n_records
        return suprema

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> list[Match[P]]:
        labels = check_binary(labels)
        ranking: Ranking[P] = Ranking(self.n_records, center, threshold, top_k)
        rows, positive = np.flatnonzero(labels), _as_bits(labels)
        seen: set[P] = set()
        needed = functools.partial(bisect.bisect, range(len(rows) + 1), False, key=ranking.can_gain)
        for positives in decreasing_supports(len(rows), needed, SUPPORT_STEP if top_k else 0):
            within = rows if positives else np.arange(self.n_records)
            for pattern in self.frequent(within, max(1, positives)):
                if pattern not in seen:
                    seen.add(pattern)
                    cover = self._cover_bits(pattern)
                    ranking.offer(pattern, cover.bit_count(), (cover & positive).bit_count())
            ranking.trim()
        return ranking.matches()

    def visit_covers(
        self, visit: Callable[[P, IntArray], bool], least_support: Callable[[], int]
    ) -> None:
        frequent = functools.partial(self.frequent, np.arange(self.n_records))
        visit_by_decreasing_support(frequent, self.cover, self.n_records, visit, least_support)

    def _cover_bits(self, pattern: P) -> int:
        if pattern not in self._covers:
            if len(self._covers) * (self.n_records // 8 + 200) > CACHED_BYTES:
                self._covers.clear()
            self._covers[pattern] = _as_bits(self.cover(pattern))
        return self._covers[pattern]


def _as_bits(mask: BoolArray) -> int:
    return int.from_bytes(np.packbits(np.asarray(mask, dtype=bool)).tobytes())
