"""A label: each record is positive or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework.core.language import BINARY, BoolArray, FloatArray, IntArray
from fsr_framework.outcomes.contract import Evidence, Question
from fsr_framework.outcomes.exact_tail import fisher_log_p
from fsr_framework.outcomes.losses import BinomialLoss, Loss


@dataclass(frozen=True)
class Binary(Question):
    """The `values` are booleans. `target` is the class or the cut that they stand for, if any."""

    kind = BINARY
    target: Any = None

    def describe(self) -> str:
        k = np.count_nonzero(self.values)
        return f"{k:,} positive ({k / max(1, len(self.known)):.1%}), {self.meaning}"

    def labels(self, value: Any) -> BoolArray:
        return np.asarray(self.values)

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return [self.target]

    def most_even(self) -> BoolArray:
        return np.asarray(self.values)

    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        positive = self.values if sign > 0 else ~self.values
        return Evidence(fisher_log_p(cover, positive, strata), target=self.target)

    def losses(self, strata: IntArray | None) -> Sequence[Loss]:
        return [BinomialLoss(self.values)]

    def goodness(self, expected: FloatArray, strata: IntArray | None) -> float:
        """The AUC: how often a positive ranks above a negative of its stratum. A tie is half."""
        scores, ranks = np.unique(expected, return_inverse=True)
        cells = np.arange(len(scores))
        if strata is not None:
            cells, ranks = np.unique(strata * np.int64(len(scores)) + ranks, return_inverse=True)
        stratum, ones = cells // len(scores), np.bincount(ranks, self.values)
        zeros = np.bincount(ranks) - ones
        below = np.cumsum(zeros) - zeros
        below -= below[np.searchsorted(stratum, stratum)]
        n_pairs = np.bincount(stratum, ones) @ np.bincount(stratum, zeros)
        return float(ones @ (below + zeros / 2) / n_pairs) if n_pairs else 0.5
