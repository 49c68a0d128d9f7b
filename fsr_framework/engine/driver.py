"""Runs a walk: its threads, its progress, an estimate of its length, and Ctrl-C."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.engine.counting.tally import Labels
from fsr_framework.engine.goals.best_scores import BestScores, new_most_positives
from fsr_framework.engine.goals.cover_log import cached_covers_of, is_open
from fsr_framework.engine.goals.goal import Goal, answer_of, new_goal
from fsr_framework.engine.goals.questions import (
    ENDLESS,
    POSITIVES,
    SCORE,
    SUPPORT,
    Question,
    WalkResult,
    combine,
)
from fsr_framework.engine.goals.statistics import new_scorer
from fsr_framework.engine.running.threads import run_on_threads, thread_map
from fsr_framework.errors import LimitError

PROBE_AFTER_SECONDS = 3.0
PROBE_SECONDS = 0.4
MOST_PROBES = 6000
SHARED = "thresholds", "prune_threshold", "halt", "most_positives"  # by the goals of all threads


class Walk(NamedTuple):
    """A pattern tree cut into branches. Each pattern that the plan has not offered is in one.

    `costs` are the branches' relative costs, in the order in which to start them. `start(goal)`
    is called once on each thread, to allocate scratch space; it returns the function that walks
    one branch. `seconds` is the expected time on one core. A kernel that calls `first_child`
    also gets an estimate from probes, once it has run for some seconds.
    """

    costs: FloatArray
    start: Callable[[Goal], Callable[[int], object]]
    seconds: float | None = None
    exhaustive: bool = False  # it counts the same patterns whatever the labels


NO_BRANCHES = Walk(np.zeros(0), lambda goal: lambda branch: None)


class Run:
    """The state of one search: its labels, its goal, and the threads that share that goal."""

    def __init__(self, question: Question, vectors: BoolArray, code_width: int) -> None:
        scorer, weights = new_scorer(question.statistic, vectors[0])
        self._question, self._function = question, question.statistic.function
        if self._function:
            threshold = np.sort(question.thresholds)[-min(question.rank, len(question.thresholds))]
            boundary = self._function.boundary(threshold, vectors)
            scorer = scorer._replace(table=boundary.astype(float))
        self.labels = Labels(vectors, weights, question.statistic.strata)
        self._settings = scorer, len(vectors), code_width
        self.goal = self._new_goal(question.log_room if self.labels.suit_slices() else 0)
        self._best_scores = None
        if self._function and not question.keep:
            self.goal = self.goal._replace(most_positives=new_most_positives(vectors))
            self._best_scores = BestScores(self._function, vectors, self.goal)

    def _new_goal(self, log_room: int = 0) -> Goal:
        return new_goal(self._question._replace(log_room=log_room), *self._settings)

    def _shared_goal(self, log_room: int = 0) -> Goal:
        shared = {name: getattr(self.goal, name) for name in SHARED}
        return self._new_goal(log_room)._replace(**shared)

    def update_thresholds(self) -> None:
        """Call it often during a walk. Only a score that is written in Python needs it."""
        if self._best_scores:
            self._best_scores.update_if_due()

    def halt(self) -> None:
        self.goal.halt.fill(1)

    def plan(self, planner: Callable[[Labels, Goal], Walk]) -> Walk:
        surroundings = runtime.current()
        [walk] = thread_map(
            lambda goal: planner(self.labels, goal),
            [self.goal],
            self.halt,
            tick=lambda: surroundings.progress(0),
        )
        return walk

    def walk(self, walk: Walk, shortcuts: str = runtime.SHORTCUTS) -> WalkResult:
        surroundings, (part, parts) = runtime.current(), self._question.part
        goals = [self._shared_goal() if part else self.goal]
        branches = range(len(walk.costs))[part::parts]
        costs = np.asarray(walk.costs, dtype=float)[part::parts]
        done = np.zeros(len(branches), dtype=bool)
        began, probe_at, pace = runtime.working_time(), PROBE_AFTER_SECONDS, runtime.Pace()
        # Threads write unevenly, so each has room for twice its share.
        log_room = is_open(self.goal) * len(self.goal.log) // math.ceil(surroundings.workers / 2)
        if walk.seconds is not None and self.goal.budget in (0, ENDLESS):
            surroundings.expect(walk.seconds / parts / surroundings.workers, shortcuts)

        def start() -> Callable[[int], None]:
            goal = self._shared_goal(log_room)
            goals.append(goal)
            walk_branch = walk.start(goal)

            def do(job: int) -> None:
                if not goal.halt[0]:
                    walk_branch(branches[job])
                done[job] = True

            return do

        def tick() -> None:
            nonlocal probe_at
            self.update_thresholds()
            # Never `costs[done]`: NumPy overruns its output if a mask changes while it copies.
            surroundings.progress(float((costs * done).sum() / (costs.sum() or 1)))
            elapsed = runtime.working_time() - began
            work = sum(goal.state["work"] for goal in goals[1:])
            if elapsed >= probe_at and work:
                [total] = thread_map(lambda _: self._probe(walk, branches, costs), [None])
                times, probe_at = total / work, 2 * elapsed
                # Random descents miss a few deep branches, even if these hold most of the work.
                if times < 1 and elapsed >= 2 * PROBE_AFTER_SECONDS:
                    surroundings.expect(2 * runtime.MINUTE, shortcuts)  # warns, with no figure
                if self.goal.budget:  # a count by support may end long before its tree does
                    times = min(
                        times, self.goal.budget / max(1, *(g.state["counted"] for g in goals))
                    )
                seconds = elapsed * times
                surroundings.expect(seconds, shortcuts, pace.is_steady(elapsed, seconds))

        run_on_threads(len(branches), start, halt=self.halt, tick=tick)
        return self.answer(goals)

    def answer(self, goals: list[Goal]) -> WalkResult:
        if self._best_scores:
            self._best_scores.update()
        answers = [answer_of(goal) for goal in goals]
        for each in answers:
            if self._function and len(each.entries):
                counts = each.entries[:, [SUPPORT, POSITIVES]].astype(np.int64).T
                each.figures[:, SCORE] = self._function.score(*counts)
        found = combine(answers, self._question.keep)
        return found._replace(covers=cached_covers_of(goals, self.labels.vectors.shape[1]))

    def _probe(self, walk: Walk, branches: range, costs: FloatArray) -> float:
        """The work of the whole walk at its present thresholds, from random descents."""
        goal = self._new_goal()._replace(most_positives=self.goal.most_positives)
        rng = np.random.default_rng(0)
        chances = costs + (costs.mean() or 1) / 10
        chances /= chances.sum()
        goal.state["chance"], estimates = 0, []
        with contextlib.suppress(LimitError, MemoryError):  # an estimate is not worth the run
            walk_branch = walk.start(goal)
            deadline = runtime.working_time() + PROBE_SECONDS
            for job in rng.choice(len(costs), MOST_PROBES, p=chances).tolist():
                goal.thresholds[:], goal.halt[:] = self.goal.thresholds, 0
                goal.prune_threshold[:] = self.goal.prune_threshold
                goal.state["work"], goal.state["stands_for"] = 0, 1
                goal.state["chance"] = rng.random()
                walk_branch(branches[job])
                estimates.append(float(goal.state["work"]) / chances[job])
                if runtime.working_time() > deadline and len(estimates) >= 3:
                    break
        # The median of three means, since one lucky descent can be far too high.
        return float(np.median([np.mean(estimates[i::3] or [0]) for i in range(3)]))
