"""The suprema of a score that is written in Python, from the counts that a walk meets."""

import time

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.goals.boundary import ScoreFunction
from fsr_framework.engine.goals.goal import Goal

FIRST_SCORED = 2**14  # enough cells to raise the boundary, which spares scoring most of the rest
WALKING_PER_SCORING = 5  # the least ratio of their times


def new_most_positives(vectors: BoolArray) -> FloatArray:
    """[support, vector]: the most positives met, or -1. Floats, which threads raise atomically."""
    return np.full((vectors.shape[1] + 1, len(vectors)), -1.0)


class BestScores:
    """Scores the counts that a walk has met, and raises its thresholds and its boundary.

    It works while the kernels run. They may read a boundary that is out of date, which is lower
    than need be and so loses nothing.
    """

    def __init__(self, function: ScoreFunction, vectors: BoolArray, goal: Goal) -> None:
        self._function, self._vectors, self._goal = function, vectors, goal
        self._met = goal.most_positives.ravel()
        self._scored, self._due = self._met.copy(), 0.0

    def update_if_due(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self.update()
            self._due = began + (1 + WALKING_PER_SCORING) * (time.monotonic() - began)

    def update(self) -> None:
        cells = np.flatnonzero(self._met > self._scored)
        self._scored[cells] = self._met[cells]
        if len(cells) > 2 * FIRST_SCORED:
            self._score_cells(np.random.default_rng(0).choice(cells, FIRST_SCORED))
        self._score_cells(cells)

    def _score_cells(self, cells: IntArray) -> None:
        support, vector = np.divmod(cells, len(self._vectors))
        positives = self._scored[cells].astype(np.int64)
        goal, boundary = self._goal, self._goal.scorer.table
        wanted = positives >= boundary[support]
        if not wanted.any():
            return
        scores = self._function.score(support[wanted], positives[wanted])
        np.maximum.at(goal.thresholds, vector[wanted], scores)
        threshold = np.sort(goal.thresholds)[-goal.rank]
        if threshold > goal.prune_threshold[0]:
            boundary[:] = self._function.boundary(threshold, self._vectors)
            goal.prune_threshold[0] = threshold
