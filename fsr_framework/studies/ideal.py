"""The ideal threshold on quality: the one that the best null pattern passes with chance delta."""

import math
from typing import Any

import numpy as np

from fsr_framework.answers.result import Result
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.sample import Sample
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.permuting import permutations
from fsr_framework.significance.scores import LeverageScore


def is_on_quality(result: Result[Any]) -> bool:
    return result.level is None and result.score_name is None


def best_qualities(
    sample: Sample[Any],
    labels: BoolArray,
    alternative: str,
    count: int = 1,
    rng: np.random.Generator | None = None,
) -> FloatArray:
    """The best quality on the tested sides: for these labels, or with `rng` for permutations."""
    strata = sample.strata.codes if sample.strata else None
    labels = ~labels if alternative == "less" else labels
    return PatternSearch(sample.language).null_scores(
        LeverageScore(labels, strata),
        permutations(labels, rng, strata) if rng else labels.copy,
        count,
        lower=LeverageScore(~labels, strata) if alternative == "two-sided" else None,
    )


def null_quantile(qualities: Any, delta: float) -> float:
    """The 1 - delta quantile, or NaN if there are too few values to tell it."""
    rank = math.floor(delta * (len(qualities) + 1) + 1e-9)
    return float(np.sort(qualities)[-rank]) if rank else math.nan
