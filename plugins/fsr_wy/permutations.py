"""`wy`: the threshold from the ranks of the suprema on permuted labels.

Qualities are compared as the integers `m * positives - k * support`, so rounding decides no tie.
"""

from typing import Any

import numpy as np

from fsr_framework import PatternLanguage, Threshold, null_suprema, runtime
from fsr_framework.interface import BoolArray, FloatArray, IntArray
from fsr_wy.draws import check_enough, rank, shuffled_labels


def threshold(
    language: PatternLanguage[Any],
    labels: BoolArray,
    delta: float,
    resamples: int,
    rng: np.random.Generator,
    *,
    two_sided: bool = False,
    strata: IntArray | None = None,
) -> Any:
    check_enough(delta, resamples)
    if strata is not None:
        from fsr_wy.scores import adjusted_leverage  # this one loads numba

        return adjusted_leverage(language, labels, delta, resamples, rng, two_sided, strata)
    m, k = len(labels), int(np.count_nonzero(labels))
    searched: Any = _EitherSide(language, (m - k) / m) if two_sided else language
    suprema = null_suprema(searched, lambda: shuffled_labels(m, k, rng), resamples, k / m)
    upper = from_suprema(suprema, m, k, delta)
    return (upper, from_suprema(suprema, m, m - k, delta)) if two_sided else upper


class _EitherSide:
    """As much of a language as `null_suprema` needs, with the more extreme side's supremum."""

    def __init__(self, language: PatternLanguage[Any], lower_center: float) -> None:
        self._language, self._lower_center = language, lower_center
        self.n_records = language.n_records

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        with runtime.share_of_stage(0, 0.5):
            upper = self._language.sup_quality(labels, center)
        with runtime.share_of_stage(0.5, 1):
            return np.maximum(upper, self._language.sup_quality(~labels, self._lower_center))


def from_suprema(suprema: FloatArray, m: int, k: int, delta: float) -> Threshold:
    """Report what lies strictly above the r-th largest supremum."""
    # Past 33 million records a float no longer pins the integer down, so near ties count as ties.
    slack = m * m >> 50
    integers = np.sort(np.rint(suprema * m * m).astype(np.int64)) + slack
    critical = int(integers[-rank(delta, len(suprema))])

    def adjust(support: IntArray, positives: IntArray) -> FloatArray:
        as_high = len(integers) - np.searchsorted(integers, m * positives - k * support)
        return np.asarray((1 + as_high) / (len(integers) + 1))

    return Threshold((critical + slack + 0.5) / (m * m), k / m, suprema, adjust)
