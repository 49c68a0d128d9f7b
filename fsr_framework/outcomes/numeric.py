"""A number. It is tested at a few cuts, so that heavy tails and ties cannot break the test."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework.core.language import NUMERIC, BoolArray, FloatArray, IntArray
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.contract import Evidence, Question
from fsr_framework.outcomes.exact_tail import fisher_log_p
from fsr_framework.outcomes.losses import Loss, SquaredLoss
from fsr_framework.records.strata import stratum_rates

QUANTILES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
CLIPPED = 0.005  # of the values at each end, so that a few outliers do not choose the findings
_ON_LOGARITHMS = "The findings were chosen on the number's logarithm, which fits better."


@dataclass(frozen=True)
class Numeric(Question):
    """The `values` are floats. Its binary labels are "at least t", for each cut t."""

    kind = NUMERIC

    def describe(self) -> str:
        if not len(self.known):
            return "the outcome is a number"
        low, middle, high = np.nanquantile(self.values, [0, 0.5, 1])
        return f"the outcome is a number from {low:,.7g} to {high:,.7g}, median {middle:,.7g}"

    @functools.cached_property
    def _cuts(self) -> list[float]:
        return cuts(self.values[self.known])

    def labels(self, value: Any) -> BoolArray:
        return np.asarray(self.values >= value)

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return self._cuts

    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        log_p, cut = min(
            (fisher_log_p(cover, self.labels(cut) == (sign > 0), strata), cut) for cut in self._cuts
        )
        return Evidence(log_p, len(self._cuts), cut)

    def at_equal_values(self, strata: IntArray) -> Question:
        """Whether a value is in its stratum's upper half. A fixed cut would split few strata."""
        order = np.argsort(self.values, kind="stable")
        ordered = self.values[order[np.argsort(strata[order], kind="stable")]]
        sizes = np.bincount(strata)
        medians = ordered[np.cumsum(sizes) - sizes // 2 - 1][strata]
        # Values that equal the median go to the side that has fewer.
        balance = np.bincount(strata, np.sign(self.values - medians))[strata]
        is_upper = np.where(balance < 0, self.values >= medians, self.values > medians)
        middle = min(self._cuts, key=lambda cut: abs(self.labels(cut).mean() - 0.5))
        return Binary(is_upper, self.known, target=middle)

    def losses(self, strata: IntArray | None) -> Sequence[Loss]:
        """The number, and its logarithm (Box and Cox, 1964), shifted if some are not above 0."""
        values = positive = _clipped(self.values)
        if values.min() == values.max():
            return [SquaredLoss(values)]
        if values.min() <= 0:
            above = values - values.min()
            positive = above + np.quantile(above[above > 0], 0.1)
        logs = np.log(positive)
        on_logs = SquaredLoss(logs, inverse=np.exp, log_jacobian=-logs.sum(), note=_ON_LOGARITHMS)
        return [SquaredLoss(values), on_logs]

    def goodness(self, expected: FloatArray, strata: IntArray | None) -> float:
        """The share of the variance that a straight line in the expected values explains."""
        pair = [each / (np.abs(each).max() or 1) for each in (self.values, expected)]
        x, y = (e - (e.mean() if strata is None else stratum_rates(strata, e)) for e in pair)
        return float((x @ y) ** 2 / ((x @ x) * (y @ y) or 1))


def _clipped(values: FloatArray) -> FloatArray:
    """Where nearly all are equal, the tails are those of the other values."""

    def ends(values: FloatArray) -> FloatArray:
        n = min(max(1, int(CLIPPED * len(values))), max(0, len(values) - 2) // 4)
        return np.partition(values, [n, -1 - n])[[n, -1 - n]]

    low, high = ends(values)
    if low == high and (values != low).any():
        others = ends(values[values != low])
        low, high = min(low, others[0]), max(high, others[1])
    return np.asarray(values.clip(low, high))


def cuts(values: FloatArray) -> list[float]:
    """Up to seven round numbers near the quantiles, each of which parts the values differently."""
    ordered = np.sort(values)
    starts = 1 + np.flatnonzero(np.diff(ordered))  # where each value but the least begins
    found: dict[int, float] = {}
    for quantile in QUANTILES if len(starts) else ():
        start = int(starts[np.abs(starts - quantile * len(ordered)).argmin()])
        slack = min(start, len(ordered) - start) // 20
        rounded = (float(f"{ordered[start]:.{digits}g}") for digits in range(1, 18))
        cut = next(each for each in rounded if abs(ordered.searchsorted(each) - start) <= slack)
        found.setdefault(int(ordered.searchsorted(cut)), cut)
    return sorted(found.values())
