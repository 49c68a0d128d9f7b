"""The base of every compiled language: its searches, as questions put to one walk."""

import functools
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Generic

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, Match, P
from fsr_framework.engine.counting.tally import Labels
from fsr_framework.engine.driver import Run, Walk
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.engine.goals.questions import (
    LENGTH,
    LEVERAGE,
    SCORE,
    Question,
    Statistic,
    WalkResult,
    least_score,
)
from fsr_framework.engine.walkable import Walkable
from fsr_framework.errors import InputError, LimitError, check_binary
from fsr_framework.runtime import SHORTCUTS

MOST_RECORDS = 2_000_000_000  # counts are 32-bit


class CompiledLanguage(Walkable, Generic[P]):
    """A `PatternLanguage` whose searches are one kernel that reports to a `Goal`.

    A subclass gives `cover`, `_plan` and `_decode`. It must pickle.
    """

    shortcuts = SHORTCUTS  # what would shorten a long search
    min_length = 0
    _least_length = _depth = 1  # the lengths of its shortest and its longest possible pattern

    def __init__(self, n_records: int, code_width: int, min_length: int = 0) -> None:
        if n_records == 0:
            raise InputError("There are no records to mine. Check the file or the selection.")
        if n_records > MOST_RECORDS:
            raise LimitError(f"At most {MOST_RECORDS:,} records can be searched. Mine a sample.")
        self.n_records = n_records
        self.min_length = min_length
        self._code_width = code_width

    @abstractmethod
    def cover(self, pattern: P) -> BoolArray: ...

    @abstractmethod
    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        """Prepare a walk.

        The branches may depend on the arguments but not on the machine, since the parts of a
        cluster must agree on them. Patterns near the root may be offered to `goal` here instead.
        """

    @abstractmethod
    def _decode(self, code: list[int]) -> P:
        """The pattern behind a code given to `offer`, padded with -1 to the code width."""

    @property
    def known_lengths(self) -> Sequence[int]:
        return range(max(self._least_length, self.min_length), self._depth + 1)

    def max_frequency(self) -> float:
        return self._most_support / self.n_records

    @functools.cached_property
    def _most_support(self) -> float:
        everyone = np.ones((1, self.n_records), dtype=bool)
        question = Question(Statistic(LEVERAGE), np.zeros(1), 1)
        return float(self.answer(question, everyone).thresholds[0])

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        shortest, longest = max(question.lengths[0], self.min_length), question.lengths[1]
        is_first = len(question.thresholds) < len(labels) + question.rank  # no earlier batch prunes
        is_python_supremum = question.statistic.function and not question.keep
        if is_python_supremum and is_first and shortest <= 1 < longest:
            # The plan chooses its counting by the thresholds, which such a score raises too late.
            shallow = question._replace(lengths=(shortest, 1), log_room=0, part=(0, 1))
            question = question._replace(thresholds=self.answer(shallow, labels).thresholds)
        run = self._new_run(question, labels)
        return run.walk(run.plan(self._plan), self.shortcuts).decoded(self._decode)

    def _new_run(self, question: Question, labels: BoolArray) -> Run:
        shortest, longest = question.lengths
        lengths = max(shortest, self.min_length), longest
        log_room = question.log_room if self.keeps_logs else 0
        return Run(question._replace(lengths=lengths, log_room=log_room), labels, self._code_width)

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        return self.sup_quality_part(labels, center, 0, 1)

    def sup_quality_part(
        self, labels: BoolArray, center: float, part: int, parts: int
    ) -> FloatArray:
        labels = self._checked(labels, 2, center)
        if not len(labels):
            return np.zeros(0)
        question = Question(Statistic(LEVERAGE, center), np.zeros(len(labels)), len(labels))
        return (
            self.answer(question._replace(part=(part, parts)), labels).thresholds / self.n_records
        )

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> list[Match[P]]:
        return self._list(labels, center, threshold, top_k).matches()

    def search_part(
        self,
        labels: BoolArray,
        center: float,
        threshold: float,
        top_k: int | None,
        part: int,
        parts: int,
    ) -> list[tuple[Any, Match[P]]]:
        found = self._list(labels, center, threshold, top_k, part=(part, parts))
        losses = (-found.figures[:, SCORE]).tolist()
        keys = zip(losses, found.entries[:, LENGTH:].tolist(), strict=True)
        return list(zip(keys, found.matches(), strict=True))

    def _list(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None, **scope: Any
    ) -> WalkResult:
        labels, least = self._checked(labels, 1, center), least_score(threshold, self.n_records)
        return self.ranked(Statistic(LEVERAGE, center), labels, least, top_k, **scope)

    def _checked(self, labels: BoolArray, ndim: int, center: float) -> BoolArray:
        labels = np.require(check_binary(labels), bool, ["C", "W"])  # others would compile anew
        if labels.ndim != ndim or labels.shape[-1] != self.n_records:
            shape = f"(c, {self.n_records})" if ndim == 2 else f"({self.n_records},)"
            raise InputError(f"The labels must have the shape {shape}, not {labels.shape}.")
        if not 0 <= center <= 1:
            raise InputError(f"center must lie between 0 and 1, not {center!r}.")
        return labels
