"""Exact branch and bound for a language given by roots, refinements and a test."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sized
from typing import Any, Generic, cast

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray, IntArray, Match, P
from fsr_framework.errors import PluginError, check_binary, check_count
from fsr_framework.hooks.construction import NotesArguments
from fsr_framework.search.ranking import Ranking

PROGRESS_SECONDS = 0.1


class RefinementLanguage(NotesArguments, ABC, Generic[P]):
    """Subclass it with `roots` and `holds`, and with `refine` or the faster `grow`.

    Each pattern must be reached once, and a record that holds a refinement must hold its parent.
    Patterns whose `len` exceeds `max_length` are left out, with all that lies below them. One walk
    serves all label vectors, and tests a pattern only on the records that its parent covers.
    """

    def __init__(self, records: Iterable[Any], max_length: int = 3) -> None:
        from fsr_framework.records.frames import as_list, index_of  # pandas is slow to import

        self.records = as_list(records, "one record")
        self.record_index = index_of(records)
        self.n_records = len(self.records)
        self.max_length = check_count("max_length", max_length)

    @abstractmethod
    def roots(self) -> Iterable[P]:
        """The most general patterns. The empty pattern is not one."""

    def refine(self, pattern: P) -> Iterable[P]:
        """The patterns that are one step more specific. Each is then tested with `holds`."""
        raise PluginError(f"{type(self).__name__} must define refine or grow.")

    def grow(self, pattern: P, record: Any) -> Iterable[P]:
        """Exactly those refinements of the pattern that this record holds; repeats do no harm.

        It is called on the records that hold the pattern. Where it is defined the search uses it,
        and so never makes or tests a refinement that no record holds. Each must be longer than the
        pattern, since one of `max_length` is not grown.
        """
        return (each for each in self.refine(pattern) if self.holds(record, each))

    @abstractmethod
    def holds(self, record: Any, pattern: P) -> bool:
        """Whether the record holds the pattern."""

    def cover(self, pattern: P) -> BoolArray:
        return np.array([self.holds(record, pattern) for record in self.records], dtype=bool)

    def max_frequency(self) -> float:
        supports = (self.cover(root).sum() for root in self._short(self.roots()))
        return int(max(supports, default=0)) / self.n_records

    def describe(self) -> list[str]:
        return [f"Patterns: up to length {self.max_length}."]

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        by_record = np.ascontiguousarray(check_binary(labels).T)
        best = np.zeros(len(labels))

        def visit(_: P, rows: IntArray) -> bool:
            positives = by_record[rows].sum(axis=0)
            np.maximum(best, positives - center * len(rows), out=best)
            return bool((positives - center * positives > best).any())

        self._walk(visit)
        return best / self.n_records

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> list[Match[P]]:
        labels = check_binary(labels)
        ranking: Ranking[P] = Ranking(self.n_records, center, threshold, top_k)

        def visit(pattern: P, rows: IntArray) -> bool:
            positives = int(np.count_nonzero(labels[rows]))
            ranking.offer(pattern, len(rows), positives)
            return ranking.can_gain(positives)

        self._walk(visit)
        return ranking.matches()

    def visit_covers(
        self, visit: Callable[[P, IntArray], bool], least_support: Callable[[], int]
    ) -> None:
        self._walk(visit)

    def _short(self, patterns: Iterable[Any]) -> list[P]:
        return [pattern for pattern in patterns if len(pattern) <= self.max_length]

    def _grown(self, pattern: P, within: list[int]) -> list[tuple[P, list[int]]]:
        """The refinements with their records, in an order that does not depend on hashing."""
        holders: dict[Any, list[int]] = {}
        for row in within:
            for each in set(self.grow(pattern, self.records[row])):
                holders.setdefault(each, []).append(row)
        return [(each, holders[each]) for each in sorted(self._short(holders), key=str)]

    def _walk(self, visit: Callable[[P, IntArray], bool]) -> None:
        """Visit the occurring patterns, and refine those for which `visit` says so."""
        records, holds = self.records, self.holds
        grows = type(self).grow is not RefinementLanguage.grow
        roots = self._short(self.roots())
        surroundings, done, due = runtime.current(), 0.0, 0.0
        everyone = list(range(self.n_records))
        # Each pattern comes with the records to test it on, or with its own if it was grown. It
        # stands for a share of the tree, which it splits evenly among its children.
        stack = [(root, everyone, False, 1 / len(roots)) for root in reversed(roots)]
        while stack:
            if time.monotonic() >= due:
                surroundings.progress(done)
                due = time.monotonic() + PROGRESS_SECONDS
            pattern, within, grown, share = stack.pop()
            rows = within if grown else [row for row in within if holds(records[row], pattern)]
            children = []
            if rows and visit(pattern, np.array(rows)):
                if not grows:
                    children = [(each, rows) for each in self._short(self.refine(pattern))]
                elif len(cast(Sized, pattern)) < self.max_length:
                    children = self._grown(pattern, rows)
            stack += [(child, own, grows, share / len(children)) for child, own in children]
            done += 0 if children else share
