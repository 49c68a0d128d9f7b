"""A label: each record is positive or not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.outcomes import intervals
from fsr_framework.outcomes.column import Column
from fsr_framework.outcomes.contract import Evidence, Outcome
from fsr_framework.outcomes.exact_tail import fisher_log_p
from fsr_framework.outcomes.losses import BinomialLoss, Loss
from fsr_framework.outcomes.wording import Figures, Wording
from fsr_framework.records.labels import choose_positive, describe_classes, label_doubts
from fsr_framework.records.strata import stratum_rates


class BinaryWording(Wording):
    estimate, fit, chance = "rate", "auc", 0.5

    def opening(self) -> str:
        share = self.show(self.overall["rate"]) + " are positive"
        meaning = f" ({self.label})" if self.label else ""
        return f"Of all {self.overall['support']:,} records, {share}{meaning}."

    def show(self, value: float) -> str:
        return self.percent(value)

    @property
    def uses_ratios(self) -> bool:
        return True

    def details(self, figures: Figures) -> str:
        counts = f"{figures['positives']:,} of these {figures['support']:,} records are positive"
        if figures["expected"] is None:
            return f"{counts}."
        odds = "infinite" if figures["odds_ratio"] == math.inf else f"{figures['odds_ratio']:,.2f}"
        return f"{counts}, where {figures['expected']:,.1f} are expected. The odds ratio is {odds}."

    def columns(self, has_strata: bool) -> dict[str, type]:
        names = ["positive_rate", "rate_low", "rate_high", "other_rate", "lift"]
        names += ["expected", "odds_ratio"] * has_strata
        return {"positives": int} | dict.fromkeys(names, float)

    def fit_sentences(self, where: str) -> list[str]:
        subject = "Together they separate" if len(self.findings) > 1 else "It separates"
        auc = f"an AUC of {self.findings[-1]['auc']:.2f} {where} (0.5 is chance)"
        return [
            self._fit_line(f"{subject} the classes with {auc}.", ".2f"),
            "The AUC is the chance that the findings rank a positive record above a negative one.",
        ]


@dataclass(frozen=True)
class Binary(Outcome):
    """The `values` are booleans. `meaning` says which of the user's values stand against which."""

    kind, wording, subject = "binary", BinaryWording, "the label"
    meaning: str = ""

    @classmethod
    def read(cls, column: Column, positive: Any = None, positive_min: float | None = None) -> Self:
        chosen = choose_positive(column.distinct, positive, positive_min)
        meaning = describe_classes(column.distinct, chosen)
        doubts = tuple(label_doubts(column.distinct, chosen, column.codes))
        return cls(column.among(chosen), column.known, meaning, doubts=doubts)

    def as_labels(self) -> Any:
        return self.values

    def describe(self) -> str:
        k = np.count_nonzero(self.values)
        return f"{k:,} positive ({k / max(1, len(self.known)):.1%})" + f", {self.meaning}" * bool(
            self.meaning
        )

    def labels(self, value: Any) -> BoolArray:
        return np.asarray(self.values)

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return [self.target]

    def checked_labels(self) -> list[tuple[str, BoolArray]]:
        return [("", self.values)]

    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        positive = self.values if sign > 0 else ~self.values
        return Evidence(fisher_log_p(cover, positive, strata), target=self.target)

    def losses(self, strata: IntArray | None) -> Sequence[Loss]:
        return [BinomialLoss(self.values)]

    def figures(self, cover: BoolArray, strata: IntArray | None) -> dict[str, Any]:
        return means("rate", self.values, cover, strata)

    def overall(self, strata: IntArray | None) -> dict[str, Any]:
        return {"n_positives": int(np.count_nonzero(self.values))}

    def interval(self, figures: Figures, tail: float) -> tuple[float, float]:
        return intervals.rate_interval(figures["positives"], figures["support"], tail)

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


def means(name: str, values: Any, cover: BoolArray, strata: IntArray | None) -> dict[str, Any]:
    """The mean within the cover, outside it, and as the strata would have it."""
    others = float(values[~cover].mean()) if not cover.all() else math.nan
    figures = {name: float(values[cover].mean()), f"other_{name}": others}
    if strata is not None:
        figures[f"expected_{name}"] = float(stratum_rates(strata, values)[cover].mean())
    return figures
