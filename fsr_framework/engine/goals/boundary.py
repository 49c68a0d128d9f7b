"""Lets the kernels search by a score that is written in Python.

The score never falls as the positives rise. So the patterns that reach a threshold are those on or
above a boundary, the least positives for each support, and that table is all that a kernel reads.
"""

import time

import numpy as np

from fsr_framework.engine.goals.goal import Goal
from fsr_framework.engine.goals.questions import ScoreFunction
from fsr_framework.interface import BoolArray, FloatArray, IntArray

FIRST_SCORED = 2**14  # enough cells to raise the boundary, which spares scoring most of the rest
WALKING_PER_SCORING = 5  # the least ratio of their times


def find_boundary(score: ScoreFunction, threshold: float, vectors: BoolArray) -> IntArray:
    """For each support, the least positives that reach the threshold, or m + 1 if none do.

    Entry 0 is the least of them all. Only counts that these label vectors allow are scored.
    """
    m, totals = vectors.shape[1], np.count_nonzero(vectors, axis=1)
    support = np.arange(1, m + 1)
    most = np.minimum(support, totals.max())
    low, high = np.maximum(0, support - (m - totals.min())), most + 1
    while len(unsettled := np.flatnonzero(low < high)):
        middle = (low[unsettled] + high[unsettled]) // 2
        reaches = score(support[unsettled], middle) >= threshold
        high[unsettled[reaches]] = middle[reaches]
        low[unsettled[~reaches]] = middle[~reaches] + 1
    low[low > most] = m + 1
    return np.append(low.min(), low)


def new_most_positives(vectors: BoolArray) -> FloatArray:
    """[support, vector]: the most positives met, or -1. Floats, which threads raise atomically."""
    return np.full((vectors.shape[1] + 1, len(vectors)), -1.0)


class BestScores:
    """Scores the counts that a walk has met, and raises its thresholds and its boundary.

    It works while the kernels run. They may read a boundary that is out of date, which is lower
    than need be and so loses nothing.
    """

    def __init__(self, score: ScoreFunction, vectors: BoolArray, goal: Goal) -> None:
        self._score, self._vectors, self._goal = score, vectors, goal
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
        scores = self._score(support[wanted], positives[wanted])
        np.maximum.at(goal.thresholds, vector[wanted], scores)
        threshold = np.sort(goal.thresholds)[-goal.rank]
        if threshold > goal.prune_threshold[0]:
            boundary[:] = find_boundary(self._score, threshold, self._vectors)
            goal.prune_threshold[0] = threshold
