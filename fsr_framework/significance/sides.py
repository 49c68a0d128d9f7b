"""One side of a test. The lower side is the upper one with the classes swapped."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, quality
from fsr_framework.errors import PluginError
from fsr_framework.records.strata import Strata
from fsr_framework.significance.pattern_search import Scored
from fsr_framework.significance.thresholds import ScoreThreshold

HIGHER, LOWER = "higher", "lower"
Verdicts = dict[str, list[Any]]  # a column for each field of `Verdict`
LOG_10 = math.log(10)


class Verdict(NamedTuple):
    """What a test says of one pattern. The counts speak of the user's positive class.

    `strength` is the method's score, the best highest. The last two figures need strata.
    """

    passes: bool
    direction: str
    support: int
    positives: int
    quality: float
    strength: float
    p_adjusted: float | None
    log10_p_adjusted: float | None
    log10_p: float | None
    expected: float | None
    odds_ratio: float | None


@dataclass(frozen=True)
class Side:
    """A method's `threshold` for the `labels` as it saw them, set at delta divided by `shares`."""

    direction: str
    labels: BoolArray
    threshold: ScoreThreshold
    shares: int
    strata: Strata | None

    @property
    def log_level(self) -> float | None:
        log_p = self.threshold.score.log_p(np.array(self.threshold.value))
        return None if log_p is None else float(log_p)

    @functools.cached_property
    def least_support(self) -> int:
        by_score = self.threshold.score.least_support(self.threshold.least, self.labels)
        return max(by_score, self.threshold.least_support)

    def judge(self, cover: BoolArray) -> Verdict:
        support, hits = int(np.count_nonzero(cover)), int(np.count_nonzero(cover & self.labels))
        score, expected = self.threshold.score.of_cover(cover, support, hits)
        found = Scored((), np.array([support]), np.array([hits]), np.array([score]))
        if self.strata is not None and not math.isnan(expected):
            discordant = self.strata.discordant(cover, self.labels)
            found = found._replace(expected=np.array([expected]), discordant=np.array([discordant]))
        return Verdict(**{name: cell for name, [cell] in self.verdicts(found).items()})

    def verdicts(self, found: Scored) -> Verdicts:
        """`found` counts this side's positive class, and the verdicts count the user's."""
        threshold, support, hits = self.threshold, found.support, found.positives
        m, n, upper = len(self.labels), len(support), self.direction == HIGHER
        k = int(np.count_nonzero(self.labels))
        positives = hits if upper else support - hits
        qualities = quality(support, positives, (k if upper else m - k) / m, m)
        expected = odds_ratio = None
        if found.expected is not None and found.discordant is not None:
            expected = found.expected if upper else support - found.expected
            qualities = (positives - expected) / m
            odds_ratio = _odds_ratios(hits - found.expected, found.discordant, upper)
        log_p = threshold.score.log_p(found.scores)
        columns = (
            support,
            positives,
            qualities,
            found.scores,
            *self._adjusted(found),
            None if log_p is None else log_p / LOG_10 + 0.0,
            expected,
            odds_ratio,
        )
        passes = (found.scores >= threshold.least) & (support >= max(1, threshold.least_support))
        cells = [passes.tolist(), [self.direction] * n, *(_cells(each, n) for each in columns)]
        return dict(zip(Verdict._fields, cells, strict=True))

    def _adjusted(self, found: Scored) -> tuple[FloatArray | None, FloatArray | None]:
        """The adjusted p-values, and their logarithms to base 10."""
        adjust, log_adjust, n = self.threshold.adjust, self.threshold.log_adjust, len(found.scores)
        if log_adjust is not None and n:
            log_p = _one_each(log_adjust(found.scores), n) + math.log(self.shares)
            log10_p = np.minimum(log_p, 0) / LOG_10
            return _as_number(log10_p), log10_p
        if adjust is not None and n:
            p = np.minimum(_one_each(adjust(found.support, found.positives), n) * self.shares, 1)
            return p, np.log10(np.maximum(p, np.finfo(float).tiny))
        return None, None


def _one_each(p_values: Any, n: int) -> FloatArray:
    if np.shape(p_values) != (n,):
        raise PluginError(
            f"The method must adjust each of {n} p-values, but gave the shape {np.shape(p_values)}."
        )
    return np.asarray(p_values, dtype=float)


def _as_number(log10_p: FloatArray) -> FloatArray:
    """Rounding a tiny p-value up keeps it valid. Twelve digits give 0.05 back as 0.05."""
    distinct, places = np.unique(log10_p, return_inverse=True)
    numbers = [float(f"{10**each:.12g}") for each in distinct.tolist()]
    return np.asarray(np.maximum(numbers, np.finfo(float).tiny)[places])


def _odds_ratios(excess: FloatArray, discordant: FloatArray, upper: bool) -> FloatArray:
    """Mantel and Haenszel's numerator is their denominator plus the excess of positives."""
    concordant = discordant + excess
    concordant[concordant < 1e-7 * np.maximum(discordant, 1e-2)] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        return concordant / discordant if upper else discordant / concordant


def _cells(values: Any, n: int) -> list[Any]:
    if values is None:
        return [None] * n
    cells: list[Any] = values.tolist()
    return [None if each != each else each for each in cells] if np.isnan(values).any() else cells
