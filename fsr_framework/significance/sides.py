"""One side of a test. The lower side is the upper one with the classes swapped."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsr_framework.engine.goals.questions import DISCORDANT, EXPECTED, SCORE
from fsr_framework.interface import BoolArray, FloatArray, IntArray, quality
from fsr_framework.records.strata import Strata
from fsr_framework.significance.bars import ScoreBar
from fsr_framework.significance.searching import SharedWalk
from fsr_framework.specs import Threshold

if TYPE_CHECKING:
    from fsr_framework.engine.goals.scoring import Scoring

HIGHER, LOWER = "higher", "lower"
Verdicts = dict[str, list[Any]]  # a column for each field of `Verdict`
LOG_10 = math.log(10)


class Verdict(NamedTuple):
    """What a test says of one pattern. The counts speak of the user's positive class.

    `strength` ranks patterns, the best highest. The last two figures need strata.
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
    """A method's `bar` for the `labels` as it saw them, set at delta divided by `shares`."""

    direction: str
    labels: BoolArray
    bar: Threshold | ScoreBar
    shares: int
    strata: Strata | None
    shared_walk: SharedWalk | None = None

    @functools.cached_property
    def _scoring(self) -> "Scoring":
        from fsr_framework.engine.goals.scoring import Scoring  # numba is slow to import

        assert isinstance(self.bar, ScoreBar)
        return Scoring(self.bar.statistic, self.labels)

    @property
    def log_level(self) -> float | None:
        if not isinstance(self.bar, ScoreBar) or not self.bar.has_p_values:
            return None
        return float(self.bar.log_p(np.array(self.bar.level)))

    def least_support(self) -> int:
        if isinstance(self.bar, ScoreBar):
            return max(1, self._scoring.least_support(self.bar.least))
        m = len(self.labels)
        least = self.bar.value * m / max(1 - self.bar.center, 1e-300)
        return max(1, math.floor(min(least, m + 1)))

    def judge(self, cover: BoolArray) -> Verdict:
        support, hits = int(np.count_nonzero(cover)), int(np.count_nonzero(cover & self.labels))
        figures = None
        if isinstance(self.bar, ScoreBar):
            figures = np.zeros((1, 3))
            figures[0, [SCORE, EXPECTED]] = self._scoring.of(cover, support, hits)
            if self.strata is not None:
                figures[0, DISCORDANT] = self.strata.discordant(cover, self.labels)
        columns = self.verdicts(np.array([support]), np.array([hits]), figures)
        return Verdict(**{name: cell for name, [cell] in columns.items()})

    def verdicts(self, support: IntArray, hits: IntArray, figures: FloatArray | None) -> Verdicts:
        """`hits` count this side's positive class. A `ScoreBar` needs the engine's figures."""
        m, n, upper = len(self.labels), len(support), self.direction == HIGHER
        k = int(np.count_nonzero(self.labels))
        positives = hits if upper else support - hits
        qualities = quality(support, positives, (k if upper else m - k) / m, m)
        log10_p = expected = odds_ratio = p_adjusted = log10_adjusted = None
        if not isinstance(self.bar, ScoreBar):
            strength = quality(support, hits, self.bar.center, m)
            passes = strength >= self.bar.value
            if self.bar.adjust is not None and n:
                p_adjusted = np.minimum(self.bar.adjust(support, hits) * self.shares, 1)
                log10_adjusted = np.log10(np.maximum(p_adjusted, np.finfo(float).tiny))
        else:
            assert figures is not None
            strength = figures[:, SCORE]
            passes = strength >= self.bar.least
            log10_adjusted = (
                np.minimum(self.bar.log_adjust(strength) + math.log(self.shares), 0) / LOG_10
            )
            p_adjusted = _as_number(log10_adjusted)
            log10_p = self.bar.log_p(strength) / LOG_10 + 0.0 if self.bar.has_p_values else None
            if self.strata is not None:
                expected = figures[:, EXPECTED] if upper else support - figures[:, EXPECTED]
                qualities = (positives - expected) / m
                odds_ratio = _odds_ratios(
                    hits - figures[:, EXPECTED], figures[:, DISCORDANT], upper
                )
        columns = (
            support,
            positives,
            qualities,
            strength,
            p_adjusted,
            log10_adjusted,
            log10_p,
            expected,
            odds_ratio,
        )
        cells = [(passes & (support > 0)).tolist(), [self.direction] * n]
        cells += [_cells(each, n) for each in columns]
        return dict(zip(Verdict._fields, cells, strict=True))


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
