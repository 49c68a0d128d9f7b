"""Lets any language answer the engine's questions, by offering its covers to the same goal."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fsr_framework.core.capabilities import VisitsCovers, offers
from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.counting.tally import judge_spans, new_tally
from fsr_framework.engine.driver import Run
from fsr_framework.engine.frequent import visit_by_decreasing_support
from fsr_framework.engine.goals.cover_log import is_open
from fsr_framework.engine.goals.goal import least_support
from fsr_framework.engine.goals.questions import Answers, Question, WalkResult, combine
from fsr_framework.engine.running.cluster import Job, RemoteLanguage
from fsr_framework.engine.walkable import Walkable


def walkable(language: PatternLanguage[Any]) -> Walkable:
    """The language's compiled walk, or one in Python if it has none or has redefined `search`."""
    if isinstance(language, RemoteLanguage):
        return _Remote(language)
    if offers(language, Answers) and isinstance(language, Walkable):
        return language
    return _InPython(language)


class _Settled(Exception):
    """The goal wants no more patterns."""


class _InPython(Walkable):
    """It walks in the calling thread, as the language's own searches do."""

    keeps_logs = True

    def __init__(self, language: PatternLanguage[Any]) -> None:
        self._language, self.n_records = language, language.n_records

    def _visit(self, visit: Callable[[Any, IntArray], bool], least: Callable[[], int]) -> None:
        if offers(self._language, VisitsCovers):
            self._language.visit_covers(visit, least)
        else:
            visit_by_decreasing_support(
                self._frequent, self._language.cover, self.n_records, visit, least
            )

    def _frequent(self, min_support: int) -> Iterable[Any]:
        everyone, share = np.ones(self.n_records, dtype=bool), (min_support - 0.5) / self.n_records
        return [match[0] for match in self._language.search(everyone, 0.0, share, None)]

    def lengths_from(self, least_support: int) -> list[int]:
        found = set()

        def visit(pattern: Any, rows: IntArray) -> bool:
            if len(rows) >= least_support:
                found.add(len(pattern))
            return len(rows) >= least_support

        self._visit(visit, lambda: least_support)
        return sorted(found)

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        run = Run(question, labels, code_width=1)
        goal, tally = run.goal, new_tally(run.labels)
        kept: list[Any] = []  # a pattern's code is its place here

        def visit(pattern: Any, rows: IntArray) -> bool:
            run.update_thresholds()
            goal.state["newest"] = -1
            spans, codes = np.array([[0, len(rows)]]), np.array([[len(kept)]])
            [gains] = judge_spans(goal, tally, spans, rows, codes, len(pattern))
            if goal.state["newest"] >= 0 or is_open(goal):
                kept.append(pattern)
            if goal.halt[0]:
                raise _Settled
            # A refinement may be as long as its parent, and still be of a wanted length.
            return bool(gains) or (len(pattern) == goal.longest and len(rows) >= least())

        def least() -> int:
            run.update_thresholds()
            return least_support(goal, self.n_records)

        with contextlib.suppress(_Settled):
            if question.part[0] == 0:  # this tree cannot be split
                self._visit(visit, least)
        return run.answer([goal]).decoded(lambda code: kept[code[0]])


class _Remote(Walkable):
    def __init__(self, remote: RemoteLanguage) -> None:
        self._remote, self._local = remote, walkable(remote.local)
        self.n_records = remote.local.n_records

    @property
    def known_lengths(self) -> Sequence[int]:
        return self._local.known_lengths

    def lengths_from(self, least_support: int) -> list[int]:
        return self._local.lengths_from(least_support)

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        count = self._remote.n_workers if isinstance(self._local, CompiledLanguage) else 1

        def job(part: int) -> Job:
            own = question._replace(part=(part, count))
            return lambda language, labels: walkable(language).answer(own, labels)

        return combine(self._remote.run([*map(job, range(count))], [labels]), question.keep)
