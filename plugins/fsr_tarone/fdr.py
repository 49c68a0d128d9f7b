"""Benjamini and Yekutieli's step-up procedure, on the patterns that Tarone's K leaves testable.

Those are fixed by their supports, so the bound holds under any dependence between patterns.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fsr_framework as fsr
from fsr_tarone.correction import largest_corrections

FDR = fsr.ErrorRate(
    "FDR",
    "The expected share of the reported patterns that are unrelated to {label} is at most {delta}",
    lambda false, reported: false / max(1, reported),
)


def threshold(
    language: fsr.PatternLanguage[Any],
    labels: NDArray[np.bool_],
    delta: float,
    resamples: int,
    rng: np.random.Generator,
) -> fsr.ScoreThreshold:
    from scipy.special import digamma

    search, score = fsr.PatternSearch(language), fsr.FisherScore(labels)
    least_support, n = _testable(search, largest_corrections(labels, delta))
    if not n:
        note = "No pattern has the support that a test needs."
        return fsr.ScoreThreshold(
            score, -math.log(delta), least_support=len(labels) + 1, notes=[note]
        )
    # A score is -ln p. The i-th best passes at p <= i * delta / (n * H), H = 1 + 1/2 + ... + 1/n.
    log_correction = math.log(n * (digamma(n + 1) + np.euler_gamma))
    first, margin = log_correction - math.log(delta), score.margin(0)
    scores = search.best(
        score, labels, first - math.log(n) - margin, least_support=least_support
    ).scores
    log_ranks = np.log(np.arange(1, len(scores) + 1))
    n_passed = 1 + np.flatnonzero(scores >= first - log_ranks - margin).max(initial=-1)
    rising = scores[:n_passed][::-1]
    log_adjusted = np.minimum.accumulate(log_correction - log_ranks[:n_passed][::-1] - rising)

    def log_adjust(given: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """It is known only for the patterns that pass."""
        return np.append(np.nan, log_adjusted)[np.searchsorted(rising, given + margin, "right")]

    return fsr.ScoreThreshold(
        score,
        first - math.log(max(1, n_passed)),
        least_support=least_support,
        log_adjust=log_adjust,
        notes=[f"Tested the {n:,} patterns that have a support of {least_support:,} or more."],
    )


def _testable(search: fsr.PatternSearch, caps: NDArray[np.int64]) -> tuple[int, int]:
    """The least support that could reach delta / K, and how many patterns have it."""
    least_support, n = search.count_testable(caps)
    correction = max(n, int(caps[least_support - 1]) + 1)
    if n and caps[least_support] < correction:  # neighbouring supports may allow the same K
        return search.count_testable(np.where(caps < correction, 0, caps))
    return least_support, n
