"""Candidates from any language's pattern tree, searched exactly.

The covers of each length are found once and kept, as far as they fit in memory. A length that does
not fit is walked again for each thorough search, and the best patterns of those walks are kept.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.caching import CachedWalk
from fsr_framework.engine.goals.questions import CoverBatch
from fsr_framework.engine.moments import (
    NOTHING,
    find_containing,
    new_lines,
    rank_covers,
    sum_covers,
)
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import COST_RATE, NEARLY_ALL
from fsr_framework.explaining.model import Model, Response
from fsr_framework.explaining.searches.base import PROPOSED, RIVALS, Limits, Search

WALKED = 40  # patterns kept of each length and direction
LEAST_ROWS_FOR_THREADS = 10**6


class Group(NamedTuple):
    """Covers of one length, with what turns their codes into patterns."""

    batch: CoverBatch
    decode: Callable[[list[int]], Any]


class Covers:
    """The kept covers of a language, which serve any number of outcomes."""

    def __init__(self, language: Any, least_supports: dict[int, int]) -> None:
        self.language, self.tree = language, walkable(language)
        self.groups: list[Group] = []
        self.missing: list[int] = []  # the lengths that did not fit
        self._places: dict[Any, tuple[int, int]] = {}
        cache = CachedWalk(self.tree)
        for length in sorted(least_supports):
            if (covers := cache.cache_length(length, least_supports[length])) is None:
                self.missing.append(length)
            else:
                self.groups += [Group(batch, covers.decode) for batch in covers.batches]

    def place(self, pattern: Any) -> tuple[int, int]:
        """Where a pattern of a length that did not fit is kept. It is added if it is new."""
        if pattern not in self._places:
            rows = np.flatnonzero(self.language.cover(pattern)).astype(np.int32)
            batch = CoverBatch(
                len(pattern), np.zeros((1, 1), np.int32), np.array([[0, len(rows)]]), rows
            )
            self._places[pattern] = len(self.groups), 0
            self.groups.append(Group(batch, lambda _: pattern))
        return self._places[pattern]

    def cover(self, group: int, number: int) -> BoolArray:
        batch, cover = self.groups[group].batch, np.zeros(self.language.n_records, dtype=bool)
        cover[batch.rows[slice(*batch.spans[number])]] = True
        return cover

    def containing(self, cover: BoolArray, length: int) -> Iterator[tuple[int, int]]:
        """The kept patterns of this length that hold every record of the cover."""
        support = int(np.count_nonzero(cover))
        for group, (batch, _) in enumerate(self.groups):
            if batch.length == length:
                found = np.empty(len(batch.spans), dtype=bool)
                find_containing(cover.view(np.uint8), support, batch.spans, batch.rows, found)
                yield from ((group, number) for number in np.flatnonzero(found).tolist())


class TreeSearch(Search):
    def __init__(self, covers: Covers, response: Response, limits: Limits) -> None:
        super().__init__(response, limits)
        self._covers = covers
        self._candidate = functools.cache(self._new_candidate)
        if covers.missing and not response.is_binary:  # a walk sees only the residuals' signs
            self.exact_length = covers.missing[0] - 1
        shortest = min(self.lengths, default=1)
        count = sum(
            len(each.batch.spans) for each in covers.groups if each.batch.length == shortest
        )
        self._first_cost = 2 * math.log(max(2, count))
        if shortest in covers.missing and hasattr(covers.language, "log_cover_count"):
            self._first_cost = 2 * covers.language.log_cover_count() * shortest / self.lengths[-1]
        self._part_cost = self._first_cost / max(1, shortest)

    def _size(self, length: int) -> int:
        return length - self.lengths[0] + 1

    def _cost(self, length: int) -> float:
        """Each further part is one of about as many as there are patterns of one part."""
        return self._first_cost + (self._size(length) - 1) * self._part_cost

    def _new_candidate(self, group: int, number: int) -> Candidate:
        batch, decode = self._covers.groups[group]
        return Candidate(
            pattern=decode(batch.codes[number].tolist()),
            length=batch.length,
            cost=self._cost(batch.length),
            first_cost=self._first_cost,
            size=self._size(batch.length),
            plain=self._plain,
            moments=self._moments,
            is_binary=self.baseline.response.is_binary,
            find_cover=functools.partial(self._covers.cover, group, number),
        )

    def _merits(self, group: Group) -> FloatArray:
        length, _, spans, rows = group.batch
        sums, merits = new_lines(len(spans)), np.empty(len(spans))
        sum_covers(self._lines, spans, rows, sums)
        rank_covers(
            self._screen(length), sums, self._cost(length), float(self._size(length)), merits
        )
        return merits

    def _ranked(self, model: Model) -> Iterator[Candidate]:
        """The kept patterns that could pass, by falling merit."""
        self._look_at(model)
        groups = self._covers.groups
        n_rows = sum(int(np.diff(each.batch.spans).sum()) for each in groups)
        many = n_rows > LEAST_ROWS_FOR_THREADS
        each = thread_map(self._merits, groups) if many else list(map(self._merits, groups))
        merits, firsts = np.concatenate([np.zeros(0), *each]), np.cumsum([0, *map(len, each)])
        useful = np.flatnonzero(
            (merits > NOTHING)
            & (np.repeat([one.batch.length for one in groups], np.diff(firsts)) <= self.longest)
        )
        # Threads fill the groups in any order, so a tie is settled by the patterns' texts.
        ranked = useful[np.argsort(-merits[useful], kind="stable")]
        for _, tied in itertools.groupby(ranked.tolist(), key=merits.__getitem__):
            places = [(int(np.searchsorted(firsts, i, side="right")) - 1, i) for i in tied]
            found = [self._candidate(group, i - int(firsts[group])) for group, i in places]
            if len(found) > 1:
                found.sort(key=lambda each: str(each.pattern))
            for number, one in enumerate(found):
                is_twin = any(one.shared(other) == one.support for other in found[:number])
                if not (one.is_refused or is_twin):
                    yield one

    def propose(self, model: Model) -> list[Candidate]:
        return list(itertools.islice(self._ranked(model), PROPOSED))

    def rivals(self, rest: Model, finding: Candidate) -> list[Candidate]:
        return list(itertools.islice(self._ranked(rest), RIVALS))

    def search_thoroughly(self, model: Model, findings: Sequence[Candidate]) -> list[Candidate]:
        missing, searched = self._covers.missing, model
        if not missing:
            return []
        # A finding of the longest kept length may be a piece of a longer one, which it would hide.
        pieces = [i for i, each in enumerate(findings) if each.length == missing[0] - 1]
        for number in reversed([] if self.has_new_rivals else pieces):
            searched = searched.minus(number)
        self.may_have_missed, self.has_new_rivals = searched is not model, True
        jobs = list(itertools.product(missing, self._limits.signs))
        for number, (length, sign) in enumerate(jobs):
            with runtime.share_of_stage(
                number / len(jobs), (number + 1) / len(jobs), len(self._limits.signs)
            ):
                for pattern in self._walk(searched, length, sign, bool(findings)):
                    self._covers.place(pattern)
        return self.propose(model)

    def _walk(self, model: Model, length: int, sign: int, has_findings: bool) -> list[Any]:
        labels, fitted = model.as_labels()
        least_gain = self._limits.least_plain_gains[length]
        if has_findings:
            least_gain = max(least_gain, COST_RATE * (self._cost(length) - self._first_cost))
        matches = self._covers.tree.search_residuals(
            labels if sign > 0 else ~labels,
            fitted if sign > 0 else 1 - fitted,
            length=length,
            least_support=self._limits.least_supports[length],
            least_z=math.sqrt(least_gain),
            top_k=WALKED,
        )
        return [match.pattern for match in matches]

    def _containing(self, candidate: Candidate, length: int) -> list[Candidate]:
        return [self._candidate(*each) for each in self._covers.containing(candidate.cover, length)]

    def _find_simpler(self, candidate: Candidate) -> list[Candidate]:
        shorter = [length for length in self.lengths if length < candidate.length]
        if shorter and shorter[-1] in self._covers.missing:
            for pattern in getattr(candidate.pattern, "shorter", list)():
                self._covers.place(pattern)
        found = self._containing(candidate, shorter[-1]) if shorter else []
        return sorted(found, key=lambda each: (each.support, str(each.pattern)))

    def twins(self, finding: Candidate) -> list[Candidate]:
        lengths = (length for length in self.lengths if length <= finding.length)
        wider = (each for length in lengths for each in self._containing(finding, length))
        same = (each for each in wider if each.support == finding.support and each is not finding)
        return sorted(same, key=lambda each: (each.length, str(each.pattern)))

    def longer_forms(self, finding: Candidate) -> list[Candidate]:
        """Where parts are adjacent, what nearly always stands beside a match belongs to it."""
        if not getattr(self._covers.language, "has_adjacent_parts", False):
            return []
        found = []
        for group, (batch, _) in enumerate(self._covers.groups):
            supports = np.diff(batch.spans).ravel() * (batch.length == finding.length + 1)
            is_near = (supports >= NEARLY_ALL * finding.support) & (supports <= finding.support)
            found += [self._candidate(group, number) for number in np.flatnonzero(is_near).tolist()]
        inside = (each for each in found if each.shared(finding) == each.support)
        longer = (each for each in inside if finding.pattern in each.pattern.shorter())
        return sorted(longer, key=lambda each: (-each.support, str(each.pattern)))
