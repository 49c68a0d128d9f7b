"""How a method scores a pattern. A higher score is stronger evidence of more positives."""

import copy
import functools
import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray, quality
from fsr_framework.engine.goals import questions
from fsr_framework.engine.goals.boundary import ScoreFunction
from fsr_framework.errors import InputError, PluginError, check_binary
from fsr_framework.records.strata import stratum_rates

if TYPE_CHECKING:
    from fsr_framework.engine.goals.statistics import Scoring

CHECKED_SUPPORTS, CHECKED_COUNTS = 24, 64  # the grid on which a score must not fall


class Score:
    """A statistic of a pattern's two counts.

    Args:
        function: takes arrays of supports and of positives, and gives an array of scores. At any
            one support the score must never fall as the positives rise, so give it a sign.
        name: what results call the score.

    >>> Score(lambda support, positives: positives / support, "rate")([4, 10], [3, 5]).tolist()
    [0.75, 0.5]
    """

    lowest = -sys.float_info.max  # no best score is given as less than this
    worth_showing = lowest  # a pattern that scores less is not shown as the closest
    scale = 1.0  # the engine's score over this one

    def __init__(self, function: Callable[[IntArray, IntArray], Any], name: str = "score") -> None:
        if not callable(function):
            raise InputError(f"A Score takes a function of (support, positives), not {function!r}.")
        self._function, self.name = function, str(name)
        self.statistic = questions.Statistic(questions.FUNCTION, function=ScoreFunction(self))

    def __call__(self, support: Any, positives: Any) -> FloatArray:
        support, positives = np.broadcast_arrays(support, positives)
        with np.errstate(all="ignore"):
            scores = np.asarray(self._function(support, positives), dtype=float)
        if scores.shape != support.shape:
            raise PluginError(
                f"The score {self.name!r} gave the shape {scores.shape} for counts of the shape "
                f"{support.shape}. It must score each pair of counts in its arrays."
            )
        if (undefined := np.isnan(scores)).any():
            raise PluginError(
                f"The score {self.name!r} is NaN for {positives[undefined][0]} positives of "
                f"{support[undefined][0]}. It must give a number for every possible pair of counts."
            )
        return np.asarray(np.clip(scores, -sys.float_info.max, sys.float_info.max))

    def margin(self, value: float) -> float:
        """Two scores near this value that are equal on paper differ by less than this in floats."""
        return 1e-12 * abs(value) + sys.float_info.min

    def log_p(self, scores: FloatArray) -> FloatArray | None:
        """The natural logarithms of the p-values that these scores stand for, if they do."""
        return None

    def check(self, vectors: BoolArray) -> None:
        """Refuse to score these label vectors, if a search by this score would be wrong."""
        m, k = vectors.shape[1], int(np.count_nonzero(vectors[0]))
        support = np.unique(np.geomspace(1, m, CHECKED_SUPPORTS).astype(np.int64))
        limits = np.maximum(0, support - (m - k)), np.minimum(support, k)
        positives = np.linspace(*limits, CHECKED_COUNTS).astype(np.int64)
        counts = np.broadcast_to(support, positives.shape).ravel(), positives.ravel()
        scores = self(*counts).reshape(positives.shape)
        falls = (scores[1:] < scores[:-1]) & ~np.isclose(scores[1:] / 2, scores[:-1] / 2)
        for step, column in np.argwhere(falls)[:1]:
            raise PluginError(
                f"At a support of {support[column]}, the score {self.name!r} falls as the "
                f"positives rise from {positives[step, column]} to {positives[step + 1, column]}, "
                "so the search would miss patterns. Make it negative or 0 below the expected "
                "count; `alternative` takes care of the lower side."
            )

    def of_cover(self, cover: BoolArray, support: int, positives: int) -> tuple[float, float]:
        """One pattern's score, and the positives that its strata expect, or NaN."""
        return float(self(np.array([support]), np.array([positives]))[0]), math.nan

    def least_support(self, least_score: float, labels: BoolArray) -> int:
        """No rarer pattern reaches the score."""
        m = len(labels)
        support = np.arange(1, m + 1)
        reaching = support[self(support, np.minimum(support, labels.sum())) >= least_score]
        return int(reaching.min(initial=m + 1))


class _Compiled(Score):
    """A score that the kernels work out themselves. Within strata it needs a pattern's records."""

    lowest = 0.0

    def __init__(self, kind: int, labels: Any, strata: Any, name: str) -> None:
        self.labels, self.name = check_binary(labels), name
        self.m, self.k = len(self.labels), int(np.count_nonzero(self.labels))
        rates = None if strata is None else stratum_rates(strata, self.labels)
        self.statistic = questions.Statistic(kind, self.k / self.m, rates, strata)

    @functools.cached_property
    def _scoring(self) -> "Scoring":
        from fsr_framework.engine.goals.statistics import Scoring  # numba is slow to import

        return Scoring(self.statistic, self.labels)

    def __call__(self, support: Any, positives: Any) -> FloatArray:
        if self.statistic.strata is not None:
            raise PluginError("Within strata, a pattern's two counts do not settle its score.")
        support, positives = np.broadcast_arrays(support, positives)
        cells = positives, support - positives, self.k - positives
        if min(np.min(each, initial=0) for each in (*cells, self.m - self.k - cells[1])) < 0:
            raise InputError(
                f"Some of the counts cannot occur with {self.k} positives in {self.m}."
            )
        return self._scoring.of_counts(support, positives)

    def margin(self, value: float) -> float:
        return (1e-9 + self.m * self.m * 2.0**-46) / self.scale

    def check(self, vectors: BoolArray) -> None:
        """These never fall."""

    def of_cover(self, cover: BoolArray, support: int, positives: int) -> tuple[float, float]:
        score, expected = self._scoring.of_cover(cover, support, positives)
        return score / self.scale, expected

    def least_support(self, least_score: float, labels: BoolArray) -> int:
        return max(1, self._scoring.least_support(least_score * self.scale))


class FisherScore(_Compiled):
    """Minus the natural logarithm of Fisher's one-sided p-value, for as many positives as `labels`.

    With `strata` it is the Cochran-Mantel-Haenszel statistic, corrected for skew, as z² / 2.

    >>> score = FisherScore(np.array([True, True, False, False]))
    >>> round(math.exp(-score(2, 2)), 4)  # one cover in six holds both positives
    0.1667
    """

    worth_showing = 1.0  # a p-value above a third is close to nothing

    def __init__(self, labels: BoolArray, strata: IntArray | None = None) -> None:
        kind = questions.FISHER if strata is None else questions.ADJUSTED_DEVIANCE
        super().__init__(kind, labels, strata, "−ln p")

    def margin(self, value: float) -> float:
        if self.statistic.strata is not None:
            return super().margin(value)
        return 1e-12 + 16 * math.ulp(math.lgamma(self.m + 1))

    def log_p(self, scores: FloatArray) -> FloatArray:
        """Fisher's is exact. With strata it is a normal tail, which only ranks the patterns."""
        if self.statistic.strata is None:
            return -scores
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(-np.sqrt(2 * scores)))

    def check(self, vectors: BoolArray) -> None:
        if any(np.count_nonzero(each) != self.k for each in vectors):
            raise PluginError(
                f"This FisherScore is for labels with {self.k:,} positives, and was given others. "
                "Draw permutations, or write a Score of your own."
            )


def both_sides(upper: Score, lower: Score | None) -> Score | None:
    """The higher of the two scores as one, if a single walk can find its suprema."""
    if not (isinstance(upper, FisherScore) and isinstance(lower, FisherScore)):
        return None
    if {upper.statistic.kind, lower.statistic.kind} != {questions.FISHER}:
        return None
    both = copy.copy(upper)
    both.statistic = upper.statistic._replace(two_sided=True)
    return both if upper.k + lower.k == upper.m else None


class LeverageScore(_Compiled):
    """Quality: the positives beyond those expected, as a share of all records.

    They are expected at the rate of `labels`, or with `strata` at the rate of each stratum.

    >>> float(LeverageScore(np.array([True, True, False, False]))(support=2, positives=2))
    0.25
    """

    def __init__(self, labels: BoolArray, strata: IntArray | None = None) -> None:
        kind = questions.LEVERAGE if strata is None else questions.ADJUSTED_LEVERAGE
        super().__init__(kind, labels, strata, "quality")
        self.scale = self.m
        self.worth_showing = 0.5 / self.m**2 if strata is None else 1e-3 / self.m  # above rounding

    # Without strata these need no kernel, so that a language in Python runs without numba.

    def __call__(self, support: Any, positives: Any) -> FloatArray:
        if self.statistic.strata is not None:
            return super().__call__(support, positives)
        return np.asarray(quality(support, positives, self.statistic.center, self.m))

    def of_cover(self, cover: BoolArray, support: int, positives: int) -> tuple[float, float]:
        if self.statistic.strata is not None:
            return super().of_cover(cover, support, positives)
        return float(self(support, positives)), math.nan

    def least_support(self, least_score: float, labels: BoolArray) -> int:
        if self.statistic.strata is not None:
            return super().least_support(least_score, labels)
        least = least_score * self.m / max(1 - self.statistic.center, 1e-300)
        return math.floor(min(max(1, least), self.m + 1))


class CentredQuality(LeverageScore):
    """The score of a `Threshold`, whose method chose the center and has allowed for rounding."""

    def __init__(self, labels: BoolArray, center: float) -> None:
        super().__init__(labels)
        self.statistic = self.statistic._replace(center=center)

    def margin(self, value: float) -> float:
        return 0.0
