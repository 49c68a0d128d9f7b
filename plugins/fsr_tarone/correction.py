"""Tarone's K: the least number such that at most K patterns could have a p-value of delta / K."""

import math
from typing import Any

import numpy as np

from fsr_framework import PatternLanguage
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.goals.questions import ANY_LENGTH, ENDLESS, FISHER, Statistic
from fsr_framework.interface import BoolArray, IntArray
from fsr_framework.significance.bars import ScoreBar, tie_margin

MOST_COUNTED = 100_000_000
MOST_COUNTED_OF_A_LENGTH = 10_000_000
STATISTIC = Statistic(FISHER)


def threshold(
    language: PatternLanguage[Any],
    labels: BoolArray,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    lengths: tuple[int, int] = ANY_LENGTH,
) -> ScoreBar:
    m, k = len(labels), int(np.count_nonzero(labels))
    budget = MOST_COUNTED if lengths == ANY_LENGTH else MOST_COUNTED_OF_A_LENGTH
    if not hasattr(language, "log_cover_count"):
        budget = ENDLESS
    caps = largest_corrections(m, k, delta)
    least_support, testable = walkable(language).count_testable(caps, budget, lengths)
    correction = max(testable, int(caps[least_support - 1]) + 1)
    log_correction, notes = math.log(correction), []
    if correction > budget:
        # Patterns with one cover are one test, so a bound on the covers corrects enough.
        log_correction = max(0.0, language.log_cover_count())  # type: ignore[attr-defined]
        notes.append(
            f"More than {budget:,} patterns could be significant, too many to count. The test "
            f"corrects for a bound on their number, 10^{log_correction / math.log(10):.1f}."
        )
    elif lengths == ANY_LENGTH:
        notes.append(
            f"Tarone's K is {correction:,}: "
            + (
                f"{testable:,} patterns have the support of {least_support:,} that the level needs."
                if testable
                else "no pattern has the support that the level needs."
            )
        )
    level = log_correction - math.log(delta)
    least = level - tie_margin(STATISTIC, m)
    return ScoreBar(
        STATISTIC, level, least, np.zeros(0), lambda scores: log_correction - scores, tuple(notes)
    )


def largest_corrections(m: int, k: int, delta: float) -> IntArray:
    """For each support from 0, the largest K at which it could reach delta / K.

    The least p-value of a support is that of all its records being positive. It falls no further
    past k, and the table also ends where K is past all counting.
    """
    steps = np.arange(k)
    surprises = np.append(0, np.cumsum(np.log((m - steps) / (k - steps))))
    exponents = surprises + math.log(delta) + tie_margin(STATISTIC, m)
    exponents = exponents[: np.searchsorted(exponents, math.log(ENDLESS)) + 1]
    return np.asarray(np.exp(np.minimum(exponents, math.log(ENDLESS))), dtype=np.int64)
