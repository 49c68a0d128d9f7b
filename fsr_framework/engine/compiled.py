"""The driver of every compiled search: threads, progress, the top k, and parts for a cluster."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.forecast import Forecast
from fsr_framework.engine.goal import CODE, LENGTH, POSITIVES, SUPPORT, Goal, new_goal
from fsr_framework.engine.threads import run_on_threads, thread_map
from fsr_framework.errors import InputError, LimitError, check_count
from fsr_framework.interface import BoolArray, FloatArray, IntArray, Match, P

MOST_RECORDS = 2_000_000_000  # counts are 32-bit
MOST_LISTED = 2**24
FIRST_CAPACITY = 2**16


class Walk(NamedTuple):
    """A pattern tree cut into branches, which hold each pattern not yet offered once.

    `costs` are the branches' relative costs, in the order in which to start them. `start(goal)`
    is called once on each thread, to allocate scratch space; it returns the function that walks
    one branch. `seconds` is the expected time on one core, if the language can tell.
    """

    costs: FloatArray
    start: Callable[[Goal], Callable[[int], object]]
    seconds: float | None = None


NO_BRANCHES = Walk(np.zeros(0), lambda goal: lambda branch: None)


class CompiledLanguage(ABC, Generic[P]):
    """A `PatternLanguage` whose searches are one kernel that reports to a `Goal`.

    A subclass gives `cover`, `max_frequency`, `_plan` and `_decode`. It must pickle.
    """

    shortcuts = "a smaller max_length (--max-length)"  # what would shorten a long search

    def __init__(self, n_records: int, code_width: int) -> None:
        if n_records == 0:
            raise InputError("There are no records to mine. Check the file or the selection.")
        if n_records > MOST_RECORDS:
            raise LimitError(f"At most {MOST_RECORDS:,} records can be searched. Mine a sample.")
        self.n_records = n_records
        self._code_width = code_width

    @abstractmethod
    def cover(self, pattern: P) -> BoolArray: ...

    @abstractmethod
    def max_frequency(self) -> float: ...

    @abstractmethod
    def _plan(self, labels: BoolArray, goal: Goal) -> Walk:
        """Prepare a walk for labels of shape (c, m).

        The branches may depend on the arguments but not on the machine, since the parts of a
        cluster must agree on them. Patterns near the root may be offered to `goal` here instead.
        """

    @abstractmethod
    def _decode(self, code: list[int]) -> P:
        """The pattern behind a code given to `offer`, padded with -1 to the code width."""

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        return self.sup_quality_part(labels, center, 0, 1)

    def sup_quality_part(
        self, labels: BoolArray, center: float, part: int, parts: int
    ) -> FloatArray:
        labels = self._checked(labels, 2, center)
        bar = np.zeros(len(labels))
        if len(labels):
            self._walk(labels, center, bar, 0, slice(part, None, parts))
        return bar / self.n_records

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> list[Match[P]]:
        return self._matches(self._list(labels, center, threshold, top_k, slice(None)))

    def search_part(
        self,
        labels: BoolArray,
        center: float,
        threshold: float,
        top_k: int | None,
        part: int,
        parts: int,
    ) -> list[tuple[Any, Match[P]]]:
        entries = self._list(labels, center, threshold, top_k, slice(part, None, parts))
        losses = (center * entries[:, SUPPORT] - entries[:, POSITIVES]).tolist()
        keys = zip(losses, entries[:, LENGTH:].tolist(), strict=True)
        return list(zip(keys, self._matches(entries), strict=True))

    def _matches(self, entries: IntArray) -> list[Match[P]]:
        patterns = map(self._decode, entries[:, CODE:].tolist())
        counts = entries[:, SUPPORT].tolist(), entries[:, POSITIVES].tolist()
        return list(map(Match, patterns, *counts))

    def _list(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None, share: slice
    ) -> IntArray:
        labels = self._checked(labels, 1, center)[np.newaxis]
        wanted = math.inf if top_k is None else check_count("top_k", top_k)
        keep = int(min(wanted, FIRST_CAPACITY))
        while True:  # heaps have a fixed size, so a long list is found again with larger ones
            bar = np.array([least_score(threshold, self.n_records)])
            goals = self._walk(labels, center, bar, keep, share)
            kept = [goal.entries[goal.heap[: goal.size[0]]] for goal in goals]
            entries = np.concatenate([np.empty((0, CODE + self._code_width), np.int32), *kept])
            if len(entries) < keep or keep == wanted:
                losses = center * entries[:, SUPPORT] - entries[:, POSITIVES]
                return entries[np.lexsort((*entries[:, LENGTH:].T[::-1], losses))[:keep]]
            if keep >= MOST_LISTED:
                raise LimitError(
                    f"More than {MOST_LISTED:,} patterns pass, too many to hold. "
                    "Keep the best of them with top_k (--top-k)."
                )
            keep = int(min(wanted, 16 * keep, MOST_LISTED))

    def _walk(
        self, labels: BoolArray, center: float, bar: FloatArray, keep: int, share: slice
    ) -> list[Goal]:
        halt = np.zeros(1, dtype=np.int64)
        planning = new_goal(center, bar, halt, keep, self._code_width)
        [walk] = thread_map(lambda goal: self._plan(labels, goal), [planning], lambda: halt.fill(1))
        goals = [] if share.start else [planning]
        branches = range(len(walk.costs))[share]
        costs = np.asarray(walk.costs, dtype=float)[share]
        done = np.zeros(len(branches), dtype=bool)
        forecast = Forecast(self.shortcuts, walk.seconds)
        began = time.monotonic()

        def start() -> Callable[[int], None]:
            goal = new_goal(center, bar, halt, keep, self._code_width)
            goals.append(goal)
            walk_branch = walk.start(goal)

            def do(job: int) -> None:
                walk_branch(branches[job])
                done[job] = True

            return do

        def tick() -> None:
            # Never `costs[done]`: NumPy overruns its output if a mask changes while it copies.
            fraction = float((costs * done).sum() / (costs.sum() or 1))
            runtime.current().progress(fraction)
            forecast.update(time.monotonic() - began, fraction)

        run_on_threads(len(branches), start, halt=lambda: halt.fill(1), tick=tick)
        return goals

    def _checked(self, labels: BoolArray, ndim: int, center: float) -> BoolArray:
        labels = np.ascontiguousarray(labels, dtype=bool)
        if labels.ndim != ndim or labels.shape[-1] != self.n_records:
            shape = f"(c, {self.n_records})" if ndim == 2 else f"({self.n_records},)"
            raise InputError(f"The labels must have the shape {shape}, not {labels.shape}.")
        if not 0 <= center <= 1:
            raise InputError(f"center must lie between 0 and 1, not {center!r}.")
        return labels


def least_score(threshold: float, n_records: int) -> float:
    """The least score whose quality reaches the threshold. Their product may be off by rounding."""
    if math.isnan(threshold):
        raise InputError("threshold must be a number, not NaN.")
    if abs(threshold) > 1 or abs(threshold) < 1e-200:
        return threshold * n_records
    score = threshold * n_records
    while score / n_records >= threshold:
        score = math.nextafter(score, -math.inf)
    while score / n_records < threshold:
        score = math.nextafter(score, math.inf)
    return score
