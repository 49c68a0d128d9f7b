"""The patterns that `explain` weighs: where they come from, their covers and their verdicts."""

import functools
import math
from collections.abc import Sized
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.caching import CachedWalk
from fsr_framework.engine.conjunctions.beam import (
    VARIANCE,
    Aim,
    BeamSearch,
    residual_moments,
    signed_gains,
)
from fsr_framework.interface import BoolArray, FloatArray, PatternLanguage, offers
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.sides import HIGHER, LOWER, Verdict

SIGNS = {HIGHER: 1, LOWER: -1}
PROPOSED = 12  # for each length and direction
LEAST_Z = 3.0  # below this, no pattern of several parts could add anything
CACHED_BYTES = 2**27


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pattern with the test's verdict. `size` counts its parts, and an interval's two ends."""

    pattern: Any
    length: int
    size: int
    verdict: Verdict

    @property
    def sign(self) -> int:
        return SIGNS[self.verdict.direction]

    @property
    def support(self) -> int:
        return self.verdict.support


class Candidates:
    """Finds candidates, and remembers each one that it has met."""

    def __init__(
        self, language: PatternLanguage[Any], labels: BoolArray, criterion: Criterion
    ) -> None:
        self._language, self._labels, self._criterion = language, labels, criterion
        self._lengths = sorted(criterion.lengths)
        self._tree = CachedWalk(walkable(language))
        self.met: dict[Any, Candidate] = {}
        # A subclass that has its own searches may hold other patterns than the beam would give.
        has_beam = isinstance(language, BeamSearch) and offers(language, "answer")
        self._beam = cast(BeamSearch, language) if has_beam else None
        self._smaller_sides = self._beam.smaller_sides() if self._beam else {}
        self._bits = functools.lru_cache(8 * CACHED_BYTES // len(labels) + 16)(self._packed_cover)

    def prepare(self) -> None:
        """CachedCovers the patterns that could pass, as far as they fit, to spare later walks."""
        criterion = self._criterion
        for length in self._lengths:
            least = min(criterion.least_support(each, length) for each in criterion.directions)
            self._tree.cache_length(length, least)

    def _packed_cover(self, pattern: Any) -> Any:
        return np.packbits(np.asarray(self._language.cover(pattern), dtype=bool))

    def _cover(self, pattern: Any) -> BoolArray:
        return np.unpackbits(self._bits(pattern), count=len(self._labels)).view(bool)

    def cover(self, candidate: Candidate) -> BoolArray:
        return self._cover(candidate.pattern)

    def _meet(self, patterns: list[Any]) -> list[Candidate]:
        """The candidates of those patterns whose length is tested."""
        for pattern in patterns:
            length = len(cast(Sized, pattern))
            if pattern not in self.met and length in self._lengths:
                size = length - self._lengths[0] + 1 + len(_forms(pattern, "plainer")) // 2
                verdict = self._criterion.judge(self._cover(pattern), length)
                self.met[pattern] = Candidate(pattern, length, size, verdict)
        return [self.met[pattern] for pattern in patterns if pattern in self.met]

    def shared(self, one: Candidate, other: Candidate) -> int:
        """How many records hold both."""
        return int(np.bitwise_count(self._bits(one.pattern) & self._bits(other.pattern)).sum())

    def correlation(self, one: Candidate, other: Candidate) -> float:
        m, s, t = len(self._labels), one.support, other.support
        return (m * self.shared(one, other) - s * t) / math.sqrt(s * (m - s) * t * (m - t) or 1)

    def simpler(self, candidate: Candidate) -> list[Candidate]:
        """Those with a part fewer that cover all its records."""
        pattern = candidate.pattern
        if hasattr(pattern, "shorter"):
            others = self._meet([*pattern.shorter(), *_forms(pattern, "plainer")])
        else:
            others = [each for each in self.met.values() if each.size < candidate.size]
        return [each for each in others if self.shared(each, candidate) == candidate.support]

    def twins(self, candidate: Candidate) -> list[Candidate]:
        """The others that have been met with the same cover and no more parts."""
        return [
            each
            for each in self.met.values()
            if each is not candidate
            and each.size <= candidate.size
            and each.support == candidate.support == self.shared(each, candidate)
        ]

    def is_majority(self, candidate: Candidate) -> bool:
        return 2 * candidate.support > len(self._labels)

    def smaller_side(self, candidate: Candidate) -> Candidate | None:
        """The complement of a condition that most records meet, if that is significant too."""
        if candidate.pattern not in self._smaller_sides:
            return None
        others = self._meet([self._smaller_sides[candidate.pattern]])
        return next((each for each in others if each.verdict.passes), None)

    def can_be_turned(self, candidate: Candidate) -> bool:
        """Whether it covers most records, and some of the others have a finding of their own."""
        return self.is_majority(candidate) and (
            self.smaller_side(candidate) is not None
            or any(map(self.can_be_turned, self.simpler(candidate)))
        )

    def search(self, fitted: FloatArray) -> list[Candidate]:
        """The patterns of each length whose labels are farthest from the fitted chances."""
        if self._beam is not None:
            aims = [self._aim(direction) for direction in self._criterion.directions]
            return self._meet(self._beam.propose(self._labels, fitted, aims))
        found: list[Candidate] = []
        moments, best = residual_moments(self._labels, fitted), 0.0
        for number, length in enumerate(self._lengths):
            # A pattern that a shorter one outdoes can wait for a later search.
            least_z = max(math.sqrt(best) * 0.9, LEAST_Z if length > 1 else 0.5)
            share = number / len(self._lengths), (number + 1) / len(self._lengths)
            with runtime.share_of_stage(*share, alike=len(self._criterion.directions)):
                new = self._search_exactly(fitted, length, least_z)
            sums = np.array([self.cover(each) @ moments for each in new]).reshape(-1, 3)
            best = np.abs(signed_gains(sums, moments[:, VARIANCE].sum())).max(initial=best)
            found += new
        return found

    def search_for_missed(self, fitted: FloatArray) -> list[Candidate]:
        """The best pairs, since a beam misses those whose parts show nothing alone."""
        if self._beam is None or 2 not in self._lengths or not self._beam.has_few_pairs():
            return []
        return self._search_exactly(fitted, 2, LEAST_Z)

    def _aim(self, direction: str) -> Aim:
        least = [
            self._criterion.least_support(direction, length) if length in self._lengths else 1
            for length in range(1, max(self._lengths, default=0) + 1)
        ]
        return Aim(SIGNS[direction], least)

    def _search_exactly(self, fitted: FloatArray, length: int, least_z: float) -> list[Candidate]:
        patterns = []
        for direction in self._criterion.directions:
            matches = self._tree.search_residuals(
                self._labels if direction == HIGHER else ~self._labels,
                fitted if direction == HIGHER else 1 - fitted,
                length=length,
                least_support=self._criterion.least_support(direction, length),
                least_z=least_z,
                top_k=PROPOSED,
            )
            patterns += [match.pattern for match in matches]
        return self._meet(patterns)


def _forms(pattern: Any, kind: str) -> list[Any]:
    return list(getattr(pattern, kind, list)())
