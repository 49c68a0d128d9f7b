"""The best k patterns of a search that is written in Python."""

from typing import Any, Generic

from fsr_framework.core.language import Match, P, quality


class Ranking(Generic[P]):
    """Keeps what reaches the threshold. A tie goes to the shorter pattern, then by its text."""

    def __init__(self, n_records: int, center: float, threshold: float, top_k: int | None) -> None:
        self._n_records, self._center, self._top_k = n_records, center, top_k
        self._threshold = threshold
        self._kept: list[tuple[tuple[float, int, str], Match[P]]] = []

    def wants(self, support: int, positives: int) -> bool:
        return bool(quality(support, positives, self._center, self._n_records) >= self._threshold)

    def can_gain(self, positives: int) -> bool:
        """Whether a pattern within this many positive records could be kept."""
        return self.wants(positives, positives)

    def offer(self, pattern: Any, support: int, positives: int) -> None:
        if support and self.wants(support, positives):
            loss = -quality(support, positives, self._center, self._n_records)
            self._kept.append(
                ((loss, len(pattern), str(pattern)), Match(pattern, support, positives))
            )
            if self._top_k is not None and len(self._kept) > 1.25 * self._top_k:
                self.trim()

    def trim(self) -> None:
        """Drop what is past the top k, and raise the threshold to the last that is kept."""
        self._kept.sort(key=lambda entry: entry[0])
        if self._top_k is not None and len(self._kept) >= self._top_k:
            del self._kept[self._top_k :]
            self._threshold = -self._kept[-1][0][0]

    def matches(self) -> list[Match[P]]:
        self.trim()
        return [match for _, match in self._kept]
