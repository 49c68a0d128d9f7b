"""Fisher's test on the trials, as if each were a record, without repeating any row."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, expit

import fsr_framework as fsr
from fsr_framework.outcomes import (
    BinomialLoss,
    Column,
    Evidence,
    Loss,
    Outcome,
    Records,
    SquaredLoss,
    Wording,
    log_upper_tail,
    rate_interval,
)

Array = NDArray[Any]
Figures = Mapping[str, Any]
MOST_DISPERSION = 1.25  # of the rows' variance over that of independent trials
SURE = 0.001


class RateWording(Wording):
    estimate = "rate"

    def opening(self) -> str:
        own = self.overall
        return (
            f"In all {own['support']:,} records, {own['successes']:,} of {own['trials']:,} trials "
            f"are successes, a rate of {self.show(own['rate'])}."
        )

    def show(self, value: float) -> str:
        return f"{value:.2%}" if 0.001 <= value < 0.1 else self.percent(value)

    @property
    def uses_ratios(self) -> bool:
        return True

    def cells(self, figures: Figures) -> dict[str, str]:
        return {"trials": f"{figures['trials']:,}"}

    def details(self, figures: Figures) -> str:
        return f"{figures['successes']:,} of their {figures['trials']:,} trials are successes."


@dataclass(frozen=True)
class Rate(Outcome):
    """The `values` are the successes."""

    kind, wording = "rate", RateWording
    subject, assumes = "the rate", "the trials are independent, also within a row"
    trials: Array

    @classmethod
    def read(cls, column: Column, trials: Column) -> Self:
        successes, counts = _counts(column), _counts(trials)
        if (too_many := trials.known & (successes > counts)).any():
            first = int(too_many.argmax())
            raise fsr.InputError(
                f"{too_many.sum():,} records have more successes than trials, the first with "
                f"{successes[first]:,} of {counts[first]:,}. Correct those, or check that --target "
                "and --trials are not swapped."
            )
        return cls(successes, column.known, counts)

    def describe(self) -> str:
        return f"{self.values.sum():,} successes in {self.trials.sum():,} trials"

    def varies(self) -> bool:
        return bool(0 < self.values.sum() < self.trials.sum())

    def test(self, cover: Array, sign: int, strata: Array | None) -> Evidence:
        counted = self.values if sign > 0 else self.trials - self.values
        strata = np.zeros(len(cover), int) if strata is None else strata
        sums = np.array(
            [np.bincount(strata, e) for e in (self.trials, counted, self.trials * cover)]
        )
        sizes, positives, supports = sums[:, sums[0] > 0].astype(np.int64)
        return Evidence(log_upper_tail(sizes, positives, supports, int(counted[cover].sum())))

    def losses(self, strata: Array | None) -> list[Loss]:
        return [BinomialLoss(self.values, self.trials)]

    def objections(self, records: Records, groups: Array) -> list[str]:
        """A model of the rates suits small counts, and one of their log odds suits large ones."""
        log_odds = np.log((self.values + 0.5) / (self.trials - self.values + 0.5))
        models = (
            self.losses(None)[0],
            SquaredLoss(log_odds, self.trials / self.trials.mean(), inverse=expit),
        )
        dispersion, p = min(self._dispersion(records.predict(each), groups) for each in models)
        if dispersion < MOST_DISPERSION or p > SURE:
            return []
        return [
            f"Beyond the findings, the rows vary {dispersion:,.1f} times as much as independent "
            "trials would, so chance alone can give findings. To take each row as one observation, "
            "explain a column of successes divided by trials, without --trials."
        ]

    def _dispersion(self, rates: Array, groups: Array) -> tuple[float, float]:
        """Pearson's, around rates that are rescaled to fit each group, and its p-value."""
        expected = np.bincount(groups, self.trials * rates).clip(1e-9)
        rates = rates * (np.bincount(groups, self.values) / expected)[groups]
        variances = self.trials * rates * (1 - rates)
        used = variances > 0
        if (freedom := used.sum() - len(np.unique(groups[used]))) < 1:
            return 1.0, 1.0
        dispersion = (
            np.sum((self.values - self.trials * rates)[used] ** 2 / variances[used]) / freedom
        )
        # Small counts make the statistic vary more than a chi-squared one does.
        freedom /= np.mean(1 + (1 - 6 * rates * (1 - rates))[used].clip(0) / variances[used] / 2)
        return dispersion, chdtrc(freedom, freedom * dispersion)

    def figures(self, cover: Array, strata: Array | None) -> dict[str, Any]:
        figures = self._sums(cover) | {"other_rate": self._sums(~cover)["rate"]}
        if strata is not None:
            rates = np.bincount(strata, self.values) / np.bincount(strata, self.trials).clip(1)
            expected = float(rates[strata[cover]] @ self.trials[cover])
            figures["expected_rate"] = expected / max(1, figures["trials"])
        return figures

    def overall(self, strata: Array | None) -> dict[str, Any]:
        return self._sums(self.known)

    def _sums(self, rows: Array) -> dict[str, Any]:
        successes, trials = int(self.values[rows].sum()), int(self.trials[rows].sum())
        rate = successes / trials if trials else math.nan
        return {"rate": rate, "successes": successes, "trials": trials}

    def interval(self, figures: Figures, tail: float) -> tuple[float, float]:
        return rate_interval(figures["successes"], figures["trials"], tail)


def _counts(column: Column) -> Array:
    numbers = np.nan_to_num(column.numbers())
    if (wrong := (numbers < 0) | (numbers % 1 != 0) | (numbers > 1e12)).any():
        raise fsr.InputError(
            f"{column.role} must be a count, a whole number from 0 to 10^12, but it holds "
            f"{numbers[wrong][0]:g}. Give the numbers of successes and of trials."
        )
    return numbers.astype(np.int64)
