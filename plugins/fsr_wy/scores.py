"""Permutation tests of the statistics other than plain leverage: Fisher's, and those of strata."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fsr_framework import PatternLanguage, runtime
from fsr_framework.algorithm import in_batches
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.goals.questions import (
    ADJUSTED_DEVIANCE,
    ADJUSTED_LEVERAGE,
    FISHER,
    Statistic,
)
from fsr_framework.engine.toolkit import CachedWalk, Walkable, kernel
from fsr_framework.interface import BoolArray, FloatArray, IntArray
from fsr_framework.records.strata import stratum_rates
from fsr_framework.significance.bars import ScoreBar, tie_margin
from fsr_wy.draws import check_enough, rank, shuffled_labels

Bars = ScoreBar | tuple[ScoreBar, ...]


def fisher(
    language: PatternLanguage[Any],
    labels: BoolArray,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    two_sided: bool = False,
    strata: IntArray | None = None,
) -> Bars:
    """Only the highest scores matter, so all the permutations share one bar."""
    check_enough(delta, resamples)
    statistics = _statistics(
        FISHER if strata is None else ADJUSTED_DEVIANCE, labels, two_sided, strata
    )
    r, tree = rank(delta, resamples), CachedWalk(walkable(language))
    best = _best_scores(tree, statistics, _drawer(labels, strata, rng), resamples, r)
    return _bars(tree, statistics, np.sort(best)[::-1][:r], resamples, r)


def adjusted_leverage(
    language: PatternLanguage[Any],
    labels: BoolArray,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    two_sided: bool,
    strata: IntArray,
) -> Bars:
    statistics = _statistics(ADJUSTED_LEVERAGE, labels, two_sided, strata)
    tree = walkable(language)  # these bars prune by the positives, as cached covers cannot
    best = _best_scores(tree, statistics, _drawer(labels, strata, rng), resamples, resamples)
    return _bars(tree, statistics, best, resamples, rank(delta, resamples))


def _statistics(
    kind: int, labels: BoolArray, two_sided: bool, strata: IntArray | None
) -> list[Statistic]:
    sides = [labels, ~labels][: 1 + two_sided]
    if strata is None:
        return [Statistic(kind) for _ in sides]
    return [Statistic(kind, rates=stratum_rates(strata, each), strata=strata) for each in sides]


def _best_scores(
    tree: Walkable,
    statistics: list[Statistic],
    draw: Callable[[], BoolArray],
    resamples: int,
    n_wanted: int,
) -> FloatArray:
    """For each permutation the best score on any side; only the highest `n_wanted` are exact."""
    best = np.zeros(resamples)
    highest = np.zeros(0)  # of the earlier batches

    def walk(batch: BoolArray, start: int) -> None:
        nonlocal highest
        scores = best[start : start + len(batch)]
        # The rarer class goes first: it needs the lower supports, so its walk serves both.
        sides = list(enumerate(statistics))[:: 1 if batch[0].mean() <= 0.5 else -1]
        for turn, (side, statistic) in enumerate(sides):
            with runtime.share_of_stage(turn / len(sides), (turn + 1) / len(sides)):
                known = np.concatenate([scores, highest])
                scores[:] = tree.best_scores(statistic, ~batch if side else batch, known, n_wanted)
        if n_wanted < resamples:
            highest = np.sort(np.concatenate([scores, highest]))[-n_wanted:]

    in_batches(tree.n_records, draw, resamples, walk)
    return best


def _bars(
    tree: Walkable, statistics: list[Statistic], best: FloatArray, resamples: int, r: int
) -> Bars:
    """Report what lies strictly above the r-th highest of the permutations' scores."""
    ordered, margin = np.sort(best), tie_margin(statistics[0], tree.n_records)
    level = float(ordered[-r])

    def log_adjust(scores: FloatArray) -> FloatArray:
        as_high = len(ordered) - np.searchsorted(ordered, scores - margin, side="left")
        known = (as_high < len(ordered)) | (len(ordered) == resamples)
        return np.where(known, np.log((1 + as_high) / (resamples + 1)), np.nan)

    bars = tuple(
        ScoreBar(each, level, level + 2 * margin, best, log_adjust, tree=tree)
        for each in statistics
    )
    return bars if len(bars) > 1 else bars[0]


def _drawer(
    labels: BoolArray, strata: IntArray | None, rng: np.random.Generator
) -> Callable[[], BoolArray]:
    m, k = len(labels), int(np.count_nonzero(labels))
    if strata is None:
        return lambda: shuffled_labels(m, k, rng)
    order = np.argsort(strata, kind="stable")
    sizes, positives = np.bincount(strata), np.bincount(strata, labels).astype(np.int64)

    def draw() -> BoolArray:
        drawn = np.empty(m, dtype=bool)
        _permute_within_strata(order, sizes, positives, rng.random(m), drawn)
        return drawn

    return draw


@kernel
def _permute_within_strata(
    order: IntArray, sizes: IntArray, positives: IntArray, chances: FloatArray, drawn: BoolArray
) -> None:
    """Each record takes one of its stratum's positives with the chance that is left for it."""
    i = 0
    for stratum in range(len(sizes)):
        to_place = positives[stratum]
        for left in range(sizes[stratum], 0, -1):
            taken = np.int64(chances[i] * left) < to_place
            drawn[order[i]] = taken
            to_place -= taken
            i += 1
