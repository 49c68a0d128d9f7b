"""The patterns of any language, ranked exactly by how well they fit some residuals.

The covers of each length are found once and kept, as far as they fit in memory. A length that does
not fit is walked again when it is asked for, and the best patterns of that walk are kept.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.capabilities import BoundsCovers
from fsr_framework.core.language import BoolArray, FloatArray, PatternLanguage
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.caching import ROOM, CachedWalk
from fsr_framework.engine.goals.questions import ADJUSTED_DEVIANCE, ENDLESS, CoverBatch, Statistic
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.tables.conditions import PATTERN, Part
from fsr_framework.tables.scans.moments import COUNT, Screen, cover_gains, keep_containing

MOST_COUNTED = 10**7
WALKED = 40  # patterns kept of each length and direction
LEAST_STEPS_FOR_THREADS = 10**6

T = TypeVar("T")


class PatternKey(NamedTuple):
    pattern: Any
    is_absent: bool = False


class PatternTree:
    """`least_supports` gives the lengths. Kept patterns are numbered through the batches."""

    def __init__(self, language: PatternLanguage[Any], least_supports: Mapping[int, int]) -> None:
        self.language, self._walker = language, walkable(language)
        self.least_supports, self.shortest = least_supports, min(least_supports, default=1)
        self.missing: list[int] = []  # the lengths that did not fit
        self._batches: list[tuple[CoverBatch, Callable[[list[int]], Any]]] = []
        self._firsts, self._numbers = [0], dict[Any, int]()
        self.lengths, self.supports = np.zeros((2, 0), dtype=np.int64)
        self._is_counted = np.zeros(0, dtype=bool)  # the weights cover no rarer pattern
        self.part = functools.cache(self._part)
        cache = CachedWalk(self._walker)
        for length in sorted(least_supports):
            # A length seldom takes less room than all before it, and a walk that fails is wasted.
            has_room = self.supports.sum() < ROOM / 2
            if has_room and (covers := cache.cache_length(length, least_supports[length])):
                self._keep([(batch, covers.decode) for batch in covers.batches])
            else:
                self.missing.append(length)
        self.log_count = functools.cache(self._log_count)

    def _keep(self, batches: Sequence[tuple[CoverBatch, Callable[[list[int]], Any]]]) -> None:
        self._batches += batches
        sizes = [len(batch.spans) for batch, _ in batches]
        self._firsts += (self._firsts[-1] + np.cumsum(sizes, dtype=int)).tolist()
        lengths = np.repeat([batch.length for batch, _ in batches], sizes).astype(int)
        self.lengths = np.append(self.lengths, lengths)
        supports = (np.diff(batch.spans).ravel() for batch, _ in batches)
        self.supports = np.concatenate([self.supports, *supports])
        every = range(self.lengths.max(initial=0) + 1)
        least = np.array([self.least_supports.get(each, ENDLESS) for each in every])
        self._is_counted = self.supports >= least[self.lengths]

    @property
    def is_familiar(self) -> BoolArray:
        """Marks the shortest patterns, and those that have been proposed."""
        marks = np.asarray(self.lengths == self.shortest)
        marks[list(self._numbers.values())] = True
        return marks

    def keep(self, patterns: Sequence[Any]) -> None:
        """Add patterns of a length that did not fit. A code is a place among the new ones."""
        new = [each for each in dict.fromkeys(patterns) if each not in self._numbers]
        self._numbers.update(zip(new, itertools.count(self._firsts[-1]), strict=False))
        for length, group in itertools.groupby(range(len(new)), key=lambda i: len(new[i])):
            codes = np.array([*group], dtype=np.int32)[:, np.newaxis]
            rows = [np.flatnonzero(self.language.cover(new[i])).astype(np.int32) for [i] in codes]
            ends = np.cumsum([0, *map(len, rows)])
            batch = CoverBatch(length, codes, np.c_[ends[:-1], ends[1:]], np.concatenate(rows))
            self._keep([(batch, lambda code: new[code[0]])])

    def _log_count(self, length: int) -> float:
        """Bounds how many patterns of this length could be proposed. No label decides it."""
        least = self.least_supports[length]
        if length not in self.missing:
            return math.log(max(1, int(self._is_counted[self.lengths == length].sum())))
        caps = np.where(np.arange(least + 1) < least, 0, ENDLESS)
        bounded = self.language if isinstance(self.language, BoundsCovers) else None
        search, budget = PatternSearch(self.language), MOST_COUNTED if bounded else ENDLESS
        _, count = search.count_testable(caps, budget=budget, lengths=(length, length))
        if bounded and count >= budget:
            return bounded.log_cover_count()
        return math.log(max(1, count))

    @functools.cached_property
    def first_cost(self) -> float:
        """The cost of one of the shortest patterns."""
        if self.shortest in self.missing and isinstance(self.language, BoundsCovers):
            return 2 * self.language.log_cover_count() * self.shortest / max(self.least_supports)
        return 2 * math.log(max(2, int(np.count_nonzero(self.lengths == self.shortest))))

    @functools.cached_property
    def _costs(self) -> FloatArray:
        """By length. Each further part is one of about as many as there are shortest patterns.

        Where there are more patterns than that, as on two strands, they decide.
        """
        lengths = np.arange(max(self.least_supports, default=0) + 1)
        costs = self.first_cost * (1 + (lengths - self.shortest) / max(1, self.shortest))
        counted = [n in self.least_supports and n not in self.missing for n in lengths]
        return np.maximum(costs, [2 * self.log_count(n) if counted[n] else 0 for n in lengths])

    def _place(self, number: int) -> tuple[CoverBatch, Callable[[list[int]], Any], int]:
        group = bisect.bisect(self._firsts, number) - 1
        return *self._batches[group], number - self._firsts[group]

    def _part(self, number: int) -> Part:
        batch, decode, own = self._place(number)
        pattern, size = decode(batch.codes[own].tolist()), batch.length - self.shortest + 1
        self._numbers.setdefault(pattern, number)
        return Part(PATTERN, PatternKey(pattern), self._costs[batch.length], size, True)

    def absence(self, part: Part) -> Part:
        return Part(PATTERN, PatternKey(part.key.pattern, True), part.cost, part.size, False)

    def mask(self, key: PatternKey) -> BoolArray:
        batch, _, own = self._place(self._numbers[key.pattern])
        mask = np.full(self.language.n_records, key.is_absent)
        mask[batch.rows[slice(*batch.spans[own])]] = not key.is_absent
        return mask

    def gains(self, screen: Screen, is_wanted: BoolArray) -> FloatArray:
        """The signed gain of each kept pattern, or 0 if it is not wanted."""
        gains = np.zeros(len(self.supports))

        def score(group: int) -> None:
            own, (_, _, spans, rows) = (
                slice(*self._firsts[group : group + 2]),
                self._batches[group][0],
            )
            cover_gains(screen, spans, rows, is_wanted[own], np.empty(COUNT + 1, int), gains[own])

        map_if_large(int(self.supports @ is_wanted), score, range(len(self._batches)))
        return gains

    def best(self, screen: Screen, gains: FloatArray) -> Iterator[tuple[float, float, Part]]:
        """Each pattern with its merit and its gain, by falling merit. Of twins, only the first."""
        useful = np.flatnonzero(self._is_counted & (gains != 0))
        useful = useful[self.supports[useful] >= screen.least_support]
        lengths, supports = self.lengths[useful], self.supports[useful]
        merits = np.abs(gains[useful]) - screen.cost_rate * self._costs[lengths]
        merits -= screen.size_rate * (lengths - self.shortest + 1) * np.sqrt(supports)
        for merit, places in itertools.groupby(np.argsort(-merits), key=merits.__getitem__):
            tied = [(merit, gains[i], self.part(int(i))) for i in useful[list(places)]]
            if len(tied) > 1:  # threads fill the batches in any order, so the texts settle a tie
                tied.sort(key=lambda each: str(each[2]), reverse=True)
                tied = [*{self.mask(each[2].key).tobytes(): each for each in tied}.values()][::-1]
            yield from tied

    def walk(self, labels: BoolArray, rates: FloatArray, length: int, least_gain: float) -> None:
        """Keep the patterns of a missing length whose positives most exceed these rates."""
        statistic = Statistic(ADJUSTED_DEVIANCE, rates=np.asarray(rates, dtype=float))
        least, support = max(least_gain, 1e-6) / 2, self.least_supports[length]
        found = self._walker.ranked(
            statistic, labels, least, WALKED, lengths=(length, length), least_support=support
        )
        self.keep(list(found.patterns))

    def containing(self, cover: BoolArray, length: int, spare: float = math.inf) -> list[Part]:
        """Kept patterns of this length that hold the cover and at most `spare` records more."""
        support = int(np.count_nonzero(cover))
        found = self._is_counted & (self.lengths == length) & (self.supports <= support + spare)
        for first, (batch, _) in zip(self._firsts, self._batches, strict=False):
            keep_containing(cover.view(np.uint8), support, batch.spans, batch.rows, found[first:])
        return sorted(map(self.part, np.flatnonzero(found).tolist()), key=str)

    def wider(self, part: Part) -> list[Part]:
        """The patterns of the next shorter length that hold all this one's records."""
        pattern = part.key.pattern
        shorter = max((each for each in self.least_supports if each < len(pattern)), default=None)
        if shorter is None or part.key.is_absent:
            return []
        if shorter in self.missing:
            self.keep(getattr(pattern, "shorter", list)())
        return self.containing(self.mask(part.key), shorter)


def map_if_large(steps: int, function: Callable[[Any], T], jobs: Sequence[Any]) -> list[T]:
    """On threads, if the jobs take so many steps that starting them pays."""
    is_large = steps > LEAST_STEPS_FOR_THREADS and min(len(jobs), runtime.current().workers) > 1
    return thread_map(function, jobs) if is_large else list(map(function, jobs))
