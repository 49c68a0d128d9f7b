"""The search for leverage above a threshold, in as few walks as the language allows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsr_framework.interface import BoolArray, FloatArray, offers, quality

Matches = Sequence[tuple[Any, int, int]]


class SharedWalk:
    """A language that takes the real labels along on the resamples' walk, and keeps their list."""

    def __init__(self, language: Any, labels: BoolArray, top_k: int) -> None:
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

    def listed(self, center: float, threshold: float) -> Matches | None:
        """What `search_or_closest` would give, if the list that was kept can tell."""
        if self._matches is None or center != self._center or threshold <= self._complete_from:
            return None
        m = len(self._labels)
        passed = [each for each in self._matches if quality(*each[1:], center, m) >= threshold]
        return passed or self._matches[:1]


def search_or_closest(
    language: Any, labels: BoolArray, center: float, threshold: float, top_k: int | None
) -> Matches:
    """The patterns that reach the threshold, or else the best one of positive quality."""
    if offers(language, "search_or_closest"):
        return list(language.search_or_closest(labels, center, threshold, top_k))
    passed = list(language.search(labels, center, threshold, top_k))
    return passed or list(language.search(labels, center, 0.5 / len(labels) ** 2, 1))
