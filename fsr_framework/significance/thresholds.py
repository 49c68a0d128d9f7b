"""A method's answer: the score at which patterns pass."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from fsr_framework.core.algorithm import Threshold
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.errors import PluginError
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.scores import CentredQuality, Score


@dataclass(frozen=True)
class ScoreThreshold:
    """Report the patterns whose `score` is at least `value`, or with `strict` above it.

    Scores that differ only by rounding count as equal. `Threshold` is the case of leverage.

    Args:
        least_support: no rarer pattern is reported, whatever its score.
        null_scores: the best scores on drawn labels, which results keep and plot.
        adjust: gives adjusted p-values from arrays of supports and positives; NaN if unknown.
        log_adjust: in its place, gives their natural logarithms from an array of scores.
        notes: sentences for the user.
        cautions: why the guarantee may fail on these records. They are shown beside it.
        search: the method's `PatternSearch`, whose earlier walk may spare another.

    >>> rate = Score(lambda support, positives: positives / support, "rate")
    >>> ScoreThreshold(rate, 0.9, strict=True, least_support=20).least > 0.9
    True
    """

    score: Score
    value: float
    _: KW_ONLY
    strict: bool = False
    least_support: int = 1
    null_scores: Any = ()
    adjust: Callable[[IntArray, IntArray], FloatArray] | None = None
    log_adjust: Callable[[FloatArray], FloatArray] | None = None
    notes: Sequence[str] = ()
    search: PatternSearch | None = None
    cautions: Sequence[str] = ()

    @property
    def least(self) -> float:
        """The least score that passes."""
        margin = self.score.margin(self.value)
        return self.value + 2 * margin if self.strict else self.value - margin


def as_score_threshold(answer: object, labels: BoolArray, method: str) -> ScoreThreshold:
    """What a method gave for these labels, in the one form that the rest of a run takes."""

    def refuse(given: str, remedy: str) -> PluginError:
        return PluginError(f"The method {method!r} gave {given}. It must give {remedy}.")

    if isinstance(answer, Threshold):
        if not isinstance(answer.center, numbers.Real) or not 0 <= answer.center <= 1:
            raise refuse(f"the center {answer.center!r}", "a positive rate, from 0 to 1")
        score = CentredQuality(labels, float(answer.center))
        answer = ScoreThreshold(
            score, answer.value, null_scores=answer.deviations, adjust=answer.adjust
        )
    if not isinstance(answer, ScoreThreshold):
        raise refuse(f"a {type(answer).__name__}", "an fsr.Threshold or an fsr.ScoreThreshold")
    if not isinstance(answer.score, Score):
        raise refuse(f"a {type(answer.score).__name__} as its score", "an fsr.Score")
    value, null_scores = np.asarray(answer.value), np.asarray(answer.null_scores)
    if value.shape or value.dtype.kind not in "iuf" or math.isnan(value):
        raise refuse(f"the threshold {answer.value!r}", "one number")
    if null_scores.ndim != 1 or null_scores.dtype.kind not in "iuf" or np.isnan(null_scores).any():
        raise refuse("scores of drawn labels that are no list of numbers", "one for each draw")
    return replace(
        answer,
        value=float(np.nan_to_num(value)),  # an infinite one could not be saved
        null_scores=np.nan_to_num(null_scores.astype(float)),
        notes=_sentences(answer.notes),
        cautions=_sentences(answer.cautions),
    )


def _sentences(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
