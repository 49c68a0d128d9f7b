"""The test that every finding must pass, on which the guarantee rests.

A method tests the language's own patterns. Where a table has finer conditions, each pattern also
has a weight, and passes if its exact p-value is at most its weight's share of delta. The two tests
then have half of delta each. Several binary labels, as for a number, share delta equally.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import ANY_FINDING
from fsr_framework.explaining.searches.base import Limits
from fsr_framework.outcomes.exact_tail import log_upper_tail
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.sides import HIGHER, LOG_10, LOWER

SIGNS = {HIGHER: 1, LOWER: -1}
LENIENCE = 0.6  # a search's estimate of a pattern's evidence may be this far below the test's


class Verdict(NamedTuple):
    """`label` is the number of the binary label on which the pattern did best."""

    passes: bool
    log10_p_adjusted: float | None
    log10_p: float | None
    label: int


class Weights(NamedTuple):
    """The weighted test of a table, whose patterns have these lengths, at 1 / `shares` of delta."""

    delta: float
    shares: int
    lengths: Sequence[int]
    n_columns: int


@dataclass(frozen=True)
class Test:
    """`criteria` has the method's criterion for each label, or none if the weights alone test."""

    labels: Sequence[BoolArray]
    strata: IntArray | None
    directions: Sequence[str]
    criteria: Sequence[Criterion]
    weights: Weights | None
    min_support: int
    excess: FloatArray | None = None  # of a number over its stratum's mean
    marks: bool = False  # as for `Limits`

    def of_label(self, number: int) -> "Test":
        """The test of one label, at the level that it has among all."""
        own = slice(number, number + 1)
        return replace(self, labels=self.labels[own], criteria=self.criteria[own])

    def limits(self, share_searched: float = 1.0) -> Limits:
        """What a pattern needs to have any chance, on a sample with this share of the records."""
        lengths = {length for each in self.criteria for length in each.lengths}
        supports, gains = {}, {}
        for length in sorted(self.weights.lengths if self.weights else lengths):
            sides = [(each, direction) for each in self.criteria for direction in self.directions]
            least = [each.least_support(direction, length) for each, direction in sides]
            levels = [each.log_level(direction, length) for each, direction in sides]
            if self.weights:
                least.append(1)
                levels.append(math.log(self.weights.delta) + self._log_share(self.weights, length))
            level = max(0.0 if each is None else each for each in levels)
            evidence = float(ndtri_exp(min(level, -1))) ** 2
            supports[length] = max(1, int(max(min(least), self.min_support) * share_searched))
            gains[length] = LENIENCE * max(evidence, ANY_FINDING)
        return Limits(tuple(SIGNS[each] for each in self.directions), supports, gains, self.marks)

    def _log_share(self, weights: Weights, length: int, log_weight: float | None = None) -> float:
        """The part of delta for a pattern of this weight; by default, for the heaviest."""
        if log_weight is None:
            log_weight = -math.log(max(1, math.comb(weights.n_columns, length)) * 2**length)
        return log_weight - math.log(weights.shares * len(self.directions) * len(weights.lengths))

    def judge(self, candidate: Candidate) -> Verdict:
        """The best verdict, in the candidate's own direction."""
        direction = HIGHER if candidate.sign > 0 else LOWER
        verdicts = [Verdict(False, None, None, 0)]
        if direction not in self.directions or candidate.support < self.min_support:
            return verdicts[0]
        cover = candidate.cover
        if self.excess is not None and candidate.sign * self.excess.compress(cover).sum() <= 0:
            return verdicts[0]  # its mean would contradict its direction
        for number, criterion in enumerate(self.criteria if candidate.is_in_language else ()):
            found = criterion.judge(cover, candidate.length)
            if found.direction == direction:
                verdicts.append(
                    Verdict(found.passes, found.log10_p_adjusted, found.log10_p, number)
                )
        if self.weights and candidate.length in self.weights.lengths:
            log_share = self._log_share(self.weights, candidate.length, candidate.log_weight)
            for number, log_p in enumerate(self._log_p_values(cover, candidate.sign)):
                passes = log_p - log_share <= math.log(self.weights.delta)
                verdicts.append(
                    Verdict(passes, min(0.0, log_p - log_share) / LOG_10, log_p / LOG_10, number)
                )
        return min(
            verdicts,
            key=lambda each: (not each.passes, each.log10_p_adjusted or 0, each.log10_p or 0),
        )

    def _log_p_values(self, cover: BoolArray, sign: int) -> list[float]:
        supports = self._by_stratum(cover)
        sizes, found = self._by_stratum(np.ones(len(cover), dtype=bool)), []
        for labels in self.labels:
            positive = labels if sign > 0 else ~labels
            hits = int(np.count_nonzero(cover & positive))
            found.append(log_upper_tail(sizes, self._by_stratum(positive), supports, hits))
        return found

    def _by_stratum(self, mask: BoolArray) -> IntArray:
        if self.strata is None:
            return np.array([np.count_nonzero(mask)])
        return np.bincount(self.strata.compress(mask), minlength=int(self.strata.max()) + 1)
