"""Lists the patterns of the real labels in the same walk that searches the resampled ones."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, quality

Matches = Sequence[tuple[Any, int, int]]


class FindsClosest(Protocol):
    def search_or_closest(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> Matches: ...


class SharesWalk(FindsClosest, Protocol):
    def sup_quality_and_search(
        self, resampled: BoolArray, labels: BoolArray, center: float, top_k: int
    ) -> tuple[FloatArray, Matches | None]: ...


class SharedWalk:
    """A language whose `sup_quality` also searches the real labels, and keeps their list."""

    def __init__(self, language: SharesWalk, labels: BoolArray, top_k: int) -> None:
        self._language, self._labels, self._top_k = language, labels, top_k
        self._center, self._complete_from = np.nan, np.inf
        self._matches: Matches | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._language, name)

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        found = self._language.sup_quality_and_search(labels, self._labels, center, self._top_k)
        suprema, self._matches = found
        self._center, self._complete_from = center, suprema.min()
        return np.asarray(suprema)

    def search_or_closest(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> Matches:
        """From the list that was kept, if that is sure to hold the answer."""
        if self._matches is None or center != self._center or threshold <= self._complete_from:
            return list(self._language.search_or_closest(labels, center, threshold, top_k))
        m = len(labels)
        passed = [each for each in self._matches if quality(*each[1:], center, m) >= threshold]
        return passed or self._matches[:1]
