"""The multiplier bootstrap of Chernozhukov, Chetverikov and Kato (2013), for leverage.

Leverage is a sum over the records. A resample multiplies each record's term by a random number of
mean 0 and variance 1. The records keep their labels, so the patterns depend on one another in each
class as they really do. A search counts binary labels, so the multipliers are random marks,
centred within each class.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fsr_framework as fsr

Array = NDArray[Any]

# Marks of this variance are Mammen's multipliers, whose third moment is 1, so they keep the skew
# of a rare pattern's count. Plain signs lose it, and then erred in up to 18% of null runs.
MARK_VARIANCE = 0.2
LEAST_IN_CLASS, LEAST_EXCESS = 50, 7  # found by `python benchmarks/bootstrap.py limit`


def threshold(
    language: fsr.PatternLanguage[Any],
    labels: Array,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    two_sided: bool = False,
) -> Any:
    """Patterns pass strictly above the r-th highest of the resamples' suprema."""
    r = math.floor(delta * (resamples + 1) + 1e-9)
    if r == 0:
        raise fsr.InputError(
            f"With {resamples} resamples, the bootstrap can find nothing at delta = {delta:g}. "
            f"Use at least {math.ceil((1 - 1e-9) / delta) - 1} (--resamples)."
        )
    classes, (marks, scale) = labels.astype(np.int64), _marks(labels)
    try:
        suprema = fsr.PatternSearch(language).null_scores(
            fsr.LeverageScore(marks, classes),
            fsr.permutations(marks, rng, classes),
            resamples,
            exact=r,
            lower=fsr.LeverageScore(~marks, classes) if two_sided else None,
        )
    except fsr.InputError as error:
        raise fsr.InputError(f"The bootstrap takes the two classes as strata. {error}") from error
    highest = scale * np.sort(suprema)[-r:]

    def log_adjust(scores: Array) -> Array:
        as_high = r - np.searchsorted(highest, scores)
        return np.where(as_high < r, np.log((1 + as_high) / (resamples + 1)), np.nan)

    higher, lower = (
        fsr.ScoreThreshold(
            fsr.LeverageScore(each),
            highest[0],
            strict=True,
            null_scores=highest,
            log_adjust=log_adjust,
            cautions=_cautions(labels, highest[0]),
        )
        for each in (labels, ~labels)
    )
    return (higher, lower) if two_sided else higher


def _marks(labels: Array) -> tuple[Array, float]:
    """Marks to permute within the classes, and the factor that makes their score a leverage.

    A positive's term is weighted by 1 - p and a negative's by -p. The share of a class that is
    marked gives its centred marks a spread in that proportion, and a skew of that sign.
    """
    p = float(labels.mean())
    scale, marks = max(p, 1 - p) / math.sqrt(MARK_VARIANCE), ~labels
    for rows, weight in ((np.flatnonzero(labels), 1 - p), (np.flatnonzero(~labels), p)):
        share = 0.5 - math.sqrt(0.25 - (weight / scale) ** 2)
        marks[rows[: math.ceil(share * len(rows))]] ^= True  # rounding up raises the threshold
    return marks, scale


def _cautions(labels: Array, value: float) -> list[str]:
    rarer, excess = min(int(labels.sum()), int((~labels).sum())), value * len(labels)
    if rarer < LEAST_IN_CLASS:
        cause = f"it needs {LEAST_IN_CLASS} records of each class, and one class has {rarer}"
    elif excess < LEAST_EXCESS:
        cause = f"the patterns hold so few of a class that an excess of under {LEAST_EXCESS} passes"
    else:
        return []
    return [f"The bootstrap may err more often than delta: {cause}. Use --method tarone or wy."]
