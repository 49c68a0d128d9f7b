"""Report what scores strictly above the r-th highest of the permutations' best scores."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fsr_framework as fsr

Array = NDArray[Any]


def leverage(
    language: fsr.PatternLanguage[Any],
    labels: Array,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    two_sided: bool = False,
    strata: Array | None = None,
) -> Any:
    r, search = checked_rank(delta, resamples), fsr.PatternSearch(language)
    upper = fsr.LeverageScore(labels, strata)
    lower = fsr.LeverageScore(~labels, strata) if two_sided else None
    best = search.null_scores(upper, fsr.permutations(labels, rng, strata), resamples, lower=lower)
    if strata is not None:
        return _thresholds(search, upper, lower, best, resamples, r)
    m, k = len(labels), int(np.count_nonzero(labels))
    threshold = from_suprema(best, m, k, delta)
    return (threshold, from_suprema(best, m, m - k, delta)) if two_sided else threshold


def fisher(
    language: fsr.PatternLanguage[Any],
    labels: Array,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    two_sided: bool = False,
    strata: Array | None = None,
) -> Any:
    """Only the r highest scores are found exactly, so all the permutations prune by the r-th."""
    r, search = checked_rank(delta, resamples), fsr.PatternSearch(language)
    upper = fsr.FisherScore(labels, strata)
    lower = fsr.FisherScore(~labels, strata) if two_sided else None
    draw = fsr.permutations(labels, rng, strata)
    best = search.null_scores(upper, draw, resamples, exact=r, lower=lower)
    return _thresholds(search, upper, lower, np.sort(best)[::-1][:r], resamples, r)


def _thresholds(
    search: fsr.PatternSearch,
    upper: fsr.Score,
    lower: fsr.Score | None,
    best: Array,
    resamples: int,
    r: int,
) -> Any:
    ordered = np.sort(best)
    value = float(ordered[-r])

    def log_adjust(scores: Array) -> Array:
        as_high = len(ordered) - np.searchsorted(ordered, scores - upper.margin(value))
        known = (as_high < len(ordered)) | (len(ordered) == resamples)
        return np.where(known, np.log((1 + as_high) / (resamples + 1)), np.nan)

    def threshold(score: fsr.Score) -> fsr.ScoreThreshold:
        return fsr.ScoreThreshold(
            score, value, strict=True, null_scores=best, log_adjust=log_adjust, search=search
        )

    return (threshold(upper), threshold(lower)) if lower else threshold(upper)


def from_suprema(suprema: Array, m: int, k: int, delta: float) -> fsr.Threshold:
    """Qualities are compared as the integers `m * positives - k * support`, so ties are exact."""
    # Past 33 million records a float no longer pins the integer down, so near ties count as ties.
    slack = m * m >> 50
    integers = np.sort(np.rint(suprema * m * m).astype(np.int64)) + slack
    critical = int(integers[-rank(delta, len(suprema))])

    def adjust(support: Array, positives: Array) -> Array:
        as_high = len(integers) - np.searchsorted(integers, m * positives - k * support)
        return np.asarray((1 + as_high) / (len(integers) + 1))

    return fsr.Threshold((critical + slack + 0.5) / (m * m), k / m, suprema, adjust)


def rank(delta: float, resamples: int) -> int:
    """The largest r whose p-value, r / (resamples + 1), is at most delta."""
    nearest = round(delta * (resamples + 1))
    return nearest if nearest / (resamples + 1) <= delta else nearest - 1


def checked_rank(delta: float, resamples: int) -> int:
    if rank(delta, resamples) == 0:
        near = math.ceil(1 / delta)
        least = next(count for count in range(max(1, near - 2), near + 2) if rank(delta, count))
        raise fsr.InputError(
            f"With {resamples} permutations, the test can find nothing at delta = {delta:g}. "
            f"Use at least {least} (--resamples)."
        )
    return rank(delta, resamples)
