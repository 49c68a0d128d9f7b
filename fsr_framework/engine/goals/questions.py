"""What can be asked of a walk, and what it answers: plain data, which can travel to a cluster."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray, Match
from fsr_framework.engine.goals.boundary import ScoreFunction
from fsr_framework.errors import InputError

LEVERAGE, ADJUSTED_LEVERAGE, FISHER, ADJUSTED_DEVIANCE, FUNCTION = range(5)
SUPPORT, POSITIVES, LENGTH, TIE, CODE = range(5)  # the columns of `WalkResult.entries`
SCORE, EXPECTED, DISCORDANT = range(3)  # the columns of `WalkResult.figures`
ENDLESS = 2**61  # a count that no walk reaches
ANY_LENGTH = 0, 2**31 - 1


class Statistic(NamedTuple):
    """How patterns are scored.

    | kind | score |
    |---|---|
    | LEVERAGE | positives - center * support |
    | FISHER | minus the logarithm of Fisher's one-sided p-value |
    | ADJUSTED_LEVERAGE | positives less the sum of the records' `rates` |
    | ADJUSTED_DEVIANCE | that excess against its variance, as z² / 2 |
    | FUNCTION | what `function` gives: see boundary.py |

    `strata` numbers each record's stratum, if the rates are those of strata. If FISHER is
    `two_sided`, the score is the higher of those for the two classes. That serves only suprema.
    """

    kind: int
    center: float = 0.0
    rates: FloatArray | None = None
    strata: IntArray | None = None
    function: ScoreFunction | None = None
    two_sided: bool = False


class Question(NamedTuple):
    """What a walk is after, among the patterns whose length lies within `lengths`.

    - Suprema: `thresholds[j]` rises to vector j's best score. Only the `rank` highest need be
      right. Entries past the last vector are scores from earlier walks, and count towards the rank.
    - A list, if `keep` is above 0: the last vector's best patterns that reach `target`, and the
      very best that reaches its threshold. With other vectors, their least supremum is the target.
    - Counts of the patterns by support, if there are `caps`. A support is given up once more than
      `caps[support]` patterns reach it, and the whole count once it passes `budget`.

    With `log_room`, suprema come with `CachedCovers`, if these fit in so many 32-bit numbers.
    """

    statistic: Statistic
    thresholds: FloatArray
    rank: int
    keep: int = 0
    target: float = -math.inf
    lengths: tuple[int, int] = ANY_LENGTH
    least_support: int = 1
    caps: IntArray | None = None
    budget: int = 0
    log_room: int = 0
    part: tuple[int, int] = 0, 1  # which of how many disjoint parts of the tree


class CoverBatch(NamedTuple):
    """Patterns of one length: `codes[i]` covers `rows[spans[i, 0]:spans[i, 1]]`."""

    length: int
    codes: IntArray
    spans: IntArray
    rows: IntArray


class CachedCovers(NamedTuple):
    """Every pattern of the question's lengths that has this support or more."""

    least_support: int
    batches: Sequence[CoverBatch]
    size: int
    decode: Callable[[list[int]], Any] = tuple


class WalkResult(NamedTuple):
    """No score below `prune_threshold` was wanted. The listed patterns come best first."""

    thresholds: FloatArray
    prune_threshold: float
    by_support: IntArray
    figures: FloatArray
    entries: IntArray
    patterns: Sequence[Any] = ()
    covers: CachedCovers | None = None

    def decoded(self, decode: Callable[[list[int]], Any]) -> "WalkResult":
        return self._replace(
            patterns=list(map(decode, self.entries[:, CODE:].tolist())),
            covers=self.covers and self.covers._replace(decode=decode),
        )

    def matches(self) -> list[Match[Any]]:
        counts = self.entries[:, SUPPORT].tolist(), self.entries[:, POSITIVES].tolist()
        return list(map(Match, self.patterns, *counts))

    def first(self, n: int | None) -> "WalkResult":
        return self._replace(
            figures=self.figures[:n], entries=self.entries[:n], patterns=self.patterns[:n]
        )


def combine(answers: Sequence[WalkResult], keep: int) -> WalkResult:
    """The answer of a whole walk from those of its threads or its parts."""
    figures = np.concatenate([each.figures for each in answers])
    entries = np.concatenate([each.entries for each in answers])
    order = np.lexsort((*entries[:, LENGTH:].T[::-1], -figures[:, SCORE]))[:keep]
    patterns = [pattern for each in answers for pattern in each.patterns]
    return WalkResult(
        np.max([each.thresholds for each in answers], axis=0),
        max(each.prune_threshold for each in answers),
        np.sum([each.by_support for each in answers], axis=0),
        figures[order],
        entries[order],
        [patterns[i] for i in order.tolist()] if patterns else (),
    )


def least_score(threshold: float, scale: float) -> float:
    """The least score that reaches the threshold once it is divided by `scale`, with rounding."""
    threshold = float(threshold)
    if math.isnan(threshold):
        raise InputError("threshold must be a number, not NaN.")
    score = threshold * scale
    if 1e-200 <= abs(threshold) <= 1:
        while score / scale >= threshold:
            score = math.nextafter(score, -math.inf)
        while score / scale < threshold:
            score = math.nextafter(score, math.inf)
    return score


class Answers(Protocol):
    """A language with a compiled walk."""

    def answer(self, question: Question, labels: BoolArray) -> WalkResult: ...
