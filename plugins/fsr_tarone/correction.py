"""Tarone's K: the least number such that at most K patterns could have a p-value of delta / K."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fsr_framework as fsr

MOST_COUNTED = 100_000_000
MOST_COUNTED_OF_A_LENGTH = 10_000_000
LOG_UNCOUNTABLE = math.log(2**61)


def threshold(
    language: fsr.PatternLanguage[Any],
    labels: NDArray[np.bool_],
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    tolerated: int = 0,
    lengths: tuple[int, int] | None = None,
) -> fsr.ScoreThreshold:
    # At most this many false patterns are expected, so by Markov's inequality the chance of more
    # than `tolerated` is at most delta.
    allowance = (tolerated + 1) * delta
    budget = MOST_COUNTED if lengths is None else MOST_COUNTED_OF_A_LENGTH
    bounded = hasattr(language, "log_cover_count") and not tolerated
    caps = largest_corrections(labels, allowance)
    least_support, testable = fsr.PatternSearch(language).count_testable(
        caps, budget=budget if bounded else None, lengths=lengths
    )
    correction = max(testable, int(caps[least_support - 1]) + 1)
    log_correction, notes = math.log(correction), []
    if bounded and correction > budget:
        # Patterns with one cover are one test, so a bound on the covers corrects enough. It would
        # not bound how many patterns are false, which is why `tolerated` counts them all.
        log_correction = max(0.0, language.log_cover_count())  # type: ignore[attr-defined]
        notes.append(
            f"More than {budget:,} patterns could be significant, too many to count. The test "
            f"corrects for a bound on their number, 10^{log_correction / math.log(10):.1f}."
        )
    elif lengths is None:
        notes.append(
            f"Tarone's K is {correction:,}: "
            + (
                f"{testable:,} patterns have the support of {least_support:,} that the level needs."
                if testable
                else "no pattern has the support that the level needs."
            )
        )
    return fsr.ScoreThreshold(
        fsr.FisherScore(labels),
        log_correction - math.log(allowance),
        log_adjust=lambda scores: log_correction - math.log(tolerated + 1) - scores,
        notes=notes,
    )


def error_rate(tolerated: int = 0) -> fsr.ErrorRate:
    if isinstance(tolerated, bool) or not isinstance(tolerated, numbers.Integral) or tolerated < 0:
        raise fsr.InputError(f"tolerated must be a whole number of at least 0, not {tolerated!r}.")
    if not tolerated:
        return fsr.FWER
    many = "1 reported pattern is" if tolerated == 1 else f"{tolerated:,} reported patterns are"
    return fsr.ErrorRate(
        f"P(false > {tolerated})",
        f"The chance that more than {many} unrelated to {{label}} is at most {{delta}}",
        lambda false, reported: false > tolerated,
        holds_for_subsets=True,
    )


def largest_corrections(labels: NDArray[np.bool_], delta: float) -> NDArray[np.int64]:
    """For each support from 0, the largest K at which it could reach delta / K.

    The least p-value of a support is that of all its records being positive. It falls no further
    once the support passes the number of positives, and the table also ends where K is huge.
    """
    m, k = len(labels), int(np.count_nonzero(labels))
    # Each record adds at least ln(m / k) to the score, so the table has ended by this support.
    enough = (LOG_UNCOUNTABLE - math.log(delta)) / math.log(m / k) + 2 if 0 < k < m else k
    steps = np.arange(min(k, max(1, math.ceil(enough))))
    best_scores = np.append(0, np.cumsum(np.log((m - steps) / (k - steps))))
    exponents = best_scores + math.log(delta) + fsr.FisherScore(labels).margin(0)
    exponents = exponents[: np.searchsorted(exponents, LOG_UNCOUNTABLE) + 1]
    return np.asarray(np.exp(np.minimum(exponents, LOG_UNCOUNTABLE)), dtype=np.int64)
