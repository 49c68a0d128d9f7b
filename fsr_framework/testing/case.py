"""A language on a few records, with its patterns listed exhaustively."""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, quality
from fsr_framework.records.frames import take
from fsr_framework.search.refinement import RefinementLanguage

CENTERS = (0.3, 0.5)


@runtime_checkable
class Refines(Protocol):
    """A language whose tree of patterns the check can walk by itself."""

    def roots(self) -> Iterable[Any]: ...

    def refine(self, pattern: Any) -> Iterable[Any]: ...


class Case:
    def __init__(
        self, build: Callable[[Any], Any], records: Any, labels: BoolArray, patterns: Any
    ) -> None:
        self.build, self.records, self.labels, self._patterns = build, records, labels, patterns
        self.language = build(records)
        self.m = labels.shape[1]

    def within(self, rows: IntArray) -> "Case":
        return Case(self.build, take(self.records, rows), self.labels[:, rows], self._patterns)

    @functools.cached_property
    def listed(self) -> list[Any]:
        return [match[0] for match in self.language.search(self.labels[0], 0.5, -1.0, None)]

    @property
    def max_length(self) -> float:
        return getattr(self.language, "max_length", np.inf)

    def steps(self) -> Iterator[tuple[Any, Any]]:
        """(parent, pattern) for each root and each refinement of one of the patterns."""
        if not isinstance(self.language, Refines):
            return
        pairs, seen = [(None, root) for root in self.language.roots()], set()
        for parent, pattern in pairs:
            yield parent, pattern
            if len(pattern) <= self.max_length and pattern not in seen:
                seen.add(pattern)
                pairs += [(pattern, each) for each in self._refinements(pattern)]

    def _refinements(self, pattern: Any) -> Iterable[Any]:
        """By `refine` where there is one, so that it checks `grow`."""
        language, rows = self.language, np.flatnonzero(self.cover(pattern))
        if not len(rows):
            return ()
        if type(language).refine is RefinementLanguage.refine:
            grown = (each for row in rows for each in language.grow(pattern, language.records[row]))
            return dict.fromkeys(grown)
        return list(language.refine(pattern))

    @functools.cached_property
    def tree(self) -> list[tuple[Any, Any]]:
        return [step for step in self.steps() if len(step[1]) <= self.max_length]

    @functools.cached_property
    def covers(self) -> dict[Any, BoolArray]:
        """Every occurring pattern that any source names."""
        given = self._patterns(self.records) if self._patterns else ()
        named = dict.fromkeys([*self.listed, *(pattern for _, pattern in self.tree), *given])
        return {each: cover for each in named if (cover := self.cover(each)).any()}

    def cover(self, pattern: Any) -> BoolArray:
        return np.asarray(self.language.cover(pattern))

    def qualities(self, labels: BoolArray, center: float) -> dict[Any, float]:
        return {
            pattern: float(quality(cover.sum(), labels[cover].sum(), center, self.m))
            for pattern, cover in self.covers.items()
        }

    def searches(self) -> Iterator[tuple[str, Any, dict[Any, float], float]]:
        """A description, the search given `top_k`, the true qualities and the threshold."""
        for labels, center in zip(self.labels, CENTERS * 2, strict=False):
            qualities = self.qualities(labels, center)
            values = sorted(set(qualities.values())) or [0.0]
            for threshold in (-1.0, values[len(values) // 2], values[-1]):
                call = f"search({labels.astype(int).tolist()}, {center}, {threshold}, ...)"
                search = functools.partial(self.language.search, labels, center, threshold)
                yield call, search, qualities, threshold
