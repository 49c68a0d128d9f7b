"""A number. It is tested at a few cuts, so that heavy tails and ties cannot break the test."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.outcomes.binary import Binary, means
from fsr_framework.outcomes.column import Column
from fsr_framework.outcomes.contract import Evidence, Outcome
from fsr_framework.outcomes.exact_tail import fisher_log_p
from fsr_framework.outcomes.losses import Loss, SquaredLoss
from fsr_framework.outcomes.wording import Figures, Wording
from fsr_framework.records.strata import Strata, stratum_rates

QUANTILES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
CLIPPED = 0.005  # of the values at each end, so that a few outliers do not choose the findings
_ON_LOGARITHMS = "The findings were chosen on the number's logarithm, which fits better."
IN_TAIL = 1 / 3  # the middle differs by less than this share of what the tail does


class NumericWording(Wording):
    fit = "r2"

    def opening(self) -> str:
        mean, median = (self.show(self.overall[name]) for name in ("mean", "median"))
        return (
            f"Of all {self.overall['support']:,} records, the mean of {self.name} is {mean} and "
            f"its median {median}."
        )

    def show(self, value: float) -> str:
        return self.duration(value) if self.overall.get("is_duration") else super().show(value)

    @property
    def uses_ratios(self) -> bool:
        """They suit an amount, whose values start near 0."""
        return bool(0 <= self.overall.get("least", -1) <= self.overall["mean"] / 2)

    def details(self, figures: Figures) -> str:
        return f"Their median is {self.show(figures['median'])}."

    def remarks(self, figures: Figures, pattern: str) -> list[str]:
        rates, cut = (figures["positive_rate"], figures["other_rate"]), figures["target"]
        is_upper = rates[1] < 0.5
        own, others = (self.percent(rate if is_upper else 1 - rate) for rate in rates)
        shown = self.duration(cut) if self.overall.get("is_duration") else f"{cut:,.10g}"
        return [
            f"With {pattern} the difference lies in the tail, not the middle: {own} of these "
            f"records {'reach' if is_upper else 'are below'} {shown}, against {others} of the "
            "others."
        ] * figures["in_tail"]

    def columns(self, has_strata: bool) -> dict[str, type]:
        names = ["mean", "mean_low", "mean_high", "median", "other_mean"]
        return dict.fromkeys(names + ["expected_mean"] * has_strata, float) | {"in_tail": bool}

    def fit_sentences(self, where: str) -> list[str]:
        subject = "Together they explain" if len(self.findings) > 1 else "It explains"
        r2 = self.findings[-1]["r2"]
        shown = ".0%" if r2 >= 0.01 else ".2%"
        return [self._fit_line(f"{subject} {r2:{shown}} of the variance {where}.", shown)]

    @classmethod
    def target_title(cls, name: str | None, target: Any) -> str:
        return f"{name or 'outcome'} >= {target:.15g}"

    @classmethod
    def tested_as(cls, n_targets: int) -> str:
        return f"a number, tested at {n_targets} {'cuts' if n_targets > 1 else 'cut'}"


@dataclass(frozen=True)
class Numeric(Outcome):
    """The `values` are floats, or a duration's seconds. Its labels are "at least t"."""

    kind, wording = "numeric", NumericWording
    targets_assume = (
        "the cuts, which were taken from these values, could have been fixed beforehand"
    )
    is_duration: bool = False

    @classmethod
    def read(cls, column: Column) -> Self:
        values = column.numbers(
            "Correct those, drop them with --missing, or pass --outcome classes."
        )
        return cls(values, column.known, column.is_duration)

    def as_labels(self) -> Any:
        return (1e6 * self.values).round().astype("m8[us]") if self.is_duration else self.values

    def describe(self) -> str:
        if not len(self.known):
            return "the outcome is a number"
        show = Wording.duration if self.is_duration else "{:,.7g}".format
        low, middle, high = map(show, np.nanquantile(self.values, [0, 0.5, 1]).tolist())
        what = "duration" if self.is_duration else "number"
        return f"the outcome is a {what} from {low} to {high}, median {middle}"

    @functools.cached_property
    def _cuts(self) -> list[float]:
        return cuts(self.values[self.known])

    @functools.cached_property
    def _middle_cut(self) -> float:
        return min(self._cuts, key=lambda cut: abs(self.labels(cut).mean() - 0.5))

    def checked_labels(self) -> list[tuple[str, BoolArray]]:
        return [(f"an outcome of at least {self._middle_cut:,.7g}", self.labels(self._middle_cut))]

    def amounts(self) -> Any:
        return self.as_labels()

    def labels(self, value: Any) -> BoolArray:
        return np.asarray(self.values >= value)

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return self._cuts

    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        log_p, cut = min(
            (fisher_log_p(cover, self.labels(cut) == (sign > 0), strata), cut) for cut in self._cuts
        )
        return Evidence(log_p, len(self._cuts), cut)

    def at_equal_values(self, strata: IntArray) -> Outcome:
        """Whether a value is in its stratum's upper half. A fixed cut would split few strata."""
        order = np.argsort(self.values, kind="stable")
        ordered = self.values[order[np.argsort(strata[order], kind="stable")]]
        sizes = np.bincount(strata)
        medians = ordered[np.cumsum(sizes) - sizes // 2 - 1][strata]
        # Values that equal the median go to the side that has fewer.
        balance = np.bincount(strata, np.sign(self.values - medians))[strata]
        is_upper = np.where(balance < 0, self.values >= medians, self.values > medians)
        return Binary(is_upper, self.known, target=self._middle_cut)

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

    def figures(self, cover: BoolArray, strata: IntArray | None) -> dict[str, Any]:
        inside = self.values[cover]
        unit = np.abs(inside).max() or 1.0  # the squares of huge numbers would overflow
        error = float(unit * (inside / unit).std() / math.sqrt(max(1, len(inside) - 1)))
        spread = {"standard_error": error, "median": float(np.median(inside))}
        return means("mean", self.values, cover, strata) | spread

    def overall(self, strata: IntArray | None) -> dict[str, Any]:
        figures = {"median": float(np.median(self.values)), "least": float(self.values.min())}
        return super().overall(strata) | figures | {"is_duration": self.is_duration}

    def label_figures(self, cover: BoolArray, strata: Strata | None, value: Any) -> dict[str, Any]:
        def shift(cut: float) -> float:
            """On the normal scale, where a shift of all the values is the same at every cut."""
            rates = [
                (np.count_nonzero(self.labels(cut) & rows) + 0.5) / (np.count_nonzero(rows) + 1)
                for rows in (cover, ~cover)
            ]
            return float(ndtri(rates[0]) - ndtri(rates[1]))

        in_tail = shift(self._middle_cut) * shift(value) < IN_TAIL * shift(value) ** 2
        return super().label_figures(cover, strata, value) | {"in_tail": in_tail}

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
