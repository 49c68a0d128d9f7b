"""The test that every finding must pass, on which the guarantee rests.

A method tests the language's own patterns. Any other pattern has a weight, and passes if its
p-value is at most that share of delta. docs/method.md has the derivation.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.explaining.tree import PatternTree
from fsr_framework.outcomes import Outcome
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.sides import HIGHER, LOG_10, LOWER
from fsr_framework.tables.conditions import PATTERN, Parts

Given = tuple[int, ...]  # the columns at whose equal values a pattern is tested
DIRECTIONS = {1: HIGHER, -1: LOWER}
GIVEN_SHARES = 0.8, 0.1, 0.1  # of the weights: alone, given one column, and given two
MOST_STRATA = 64  # of one column
LENIENCE = 0.6  # a search's estimate of a pattern's evidence may be this far below the test's


class Claim(NamedTuple):
    """The records that meet the parts have a higher (sign 1) or a lower (sign -1) outcome.

    `target` is the cut or the class at which they did best. `log_level` is the natural logarithm
    of what their own p-value had to reach, if they have one.
    """

    parts: Parts
    sign: int
    given: Given
    log10_p_adjusted: float | None
    log10_p: float | None
    target: Any
    log_level: float | None


@dataclass(frozen=True)
class Weights:
    """The patterns' shares of delta, which add up to `share` at most and see no outcome."""

    delta: float
    share: float
    space: SearchSpace
    tree: PatternTree | None = None

    def log_weight(self, parts: Parts, given: Given = ()) -> float:
        conditions, tests = self.space.conditions, [e for e in parts if e.column != PATTERN]
        n_columns, has_pattern = len(conditions.columns), len(tests) < len(parts)
        share, log_count = self.share, sum(part.cost for part in tests) / 2
        if conditions.is_fine and n_columns > 1:
            share *= GIVEN_SHARES[len(given)] / math.comb(n_columns, len(given))
        if self.tree and self.tree.least_supports and n_columns:  # a pattern, conditions, or both
            share /= 3
        if tests:
            n_lengths = conditions.longest - 1 if has_pattern else len(conditions.lengths)
            log_count += math.log(n_lengths * math.comb(n_columns, len(tests)))
        if self.tree and has_pattern:
            share /= len(self.tree.least_supports) * (2 if tests else 1)  # present, or absent
            log_count += self.tree.log_count(_length(parts))
        return math.log(share) - log_count


@dataclass(eq=False)
class Test:
    """The test of one question, in the directions of the `signs`.

    If a method tests, `criteria` has its criterion for each of the question's targets. It tests
    the patterns of the `tree`, or with no tree the space's conditions on the grid.
    """

    question: Outcome
    space: SearchSpace
    tree: PatternTree | None
    strata: IntArray | None
    signs: Sequence[int]
    min_support: int
    criteria: Sequence[tuple[Any, Criterion]]
    weights: Weights | None

    def __post_init__(self) -> None:
        self._bands = functools.cache(self._find_bands)
        self.strata_at = functools.cache(self._find_strata)
        self._question_at = functools.cache(self._find_question)

    def may_pass(self, sign: int, support: int) -> bool:
        return sign in self.signs and self.min_support <= support < len(self.question.known)

    def judge(self, cover: BoolArray, parts: Parts, sign: int, given: Given) -> Claim | None:
        """The claim, if it passes by the method or by the weights, with the better figures."""
        if not self.may_pass(sign, int(np.count_nonzero(cover))):
            return None
        is_own = all(e.on_grid and (e.column == PATTERN) == bool(self.tree) for e in parts)
        criteria, passed = self.criteria if is_own and not given else (), []
        for target, criterion in criteria:
            found = criterion.judge(cover, _length(parts))
            if found.passes and found.direction == DIRECTIONS[sign]:
                level = criterion.log_level(found.direction, _length(parts))
                figures = found.log10_p_adjusted, found.log10_p, target, level
                passed.append(Claim(parts, sign, given, *figures))
        if self.weights and not (self.tree and criteria):
            log_p, n_tests, target = self._question_at(given).test(
                cover, sign, self.strata_at(given)
            )
            log_weight = self.weights.log_weight(parts, given) - math.log(n_tests)
            if log_p <= (level := math.log(self.weights.delta) + log_weight):
                figures = (log_p - log_weight) / LOG_10, log_p / LOG_10, target, level
                passed.append(Claim(parts, sign, given, *figures))
        return min(passed, key=lambda e: (e.log10_p_adjusted or 0, e.log10_p or 0), default=None)

    def _find_question(self, given: Given) -> Outcome:
        strata = self.strata_at(given)
        if not given or strata is None:
            return self.question
        return self.question.at_equal_values(strata)

    def _find_strata(self, given: Given) -> IntArray | None:
        """The user's strata, crossed with bands of the given columns: about √m in all."""
        strata, m = self.strata, len(self.question.known)
        for column in given:
            count = min(MOST_STRATA, max(2, round(m ** (0.5 / len(given)))))
            bands = self._bands(column, count)
            strata = bands if strata is None else strata * np.int64(bands.max() + 1) + bands
        if strata is None or not given:
            return strata
        numbers = np.cumsum(np.bincount(strata) > 0) - 1
        return np.asarray(numbers.astype(np.min_scalar_type(-numbers[-1] - 1))[strata])

    def _find_bands(self, column: int, count: int) -> IntArray:
        assert self.weights
        bands = np.zeros(len(self.question.known), dtype=np.uint8)
        rules = [(part,) for part in self.weights.space.conditions.columns[column].strata(count)]
        for number, cover in enumerate(self.space.covers(rules), 1):
            bands += cover.view(np.uint8) * np.uint8(number)
        return bands

    def least_gain(self, length: int) -> float:
        """What one of the tree's patterns of this length needs to have any chance."""
        sides = [(each, DIRECTIONS[sign]) for _, each in self.criteria for sign in self.signs]
        levels = [each.log_level(side, length) or 0.0 for each, side in sides]
        if not levels and self.weights and self.tree:
            levels = [math.log(self.weights.delta) - self.tree.log_count(length)]
        return LENIENCE * float(ndtri_exp(min(max(levels), math.log(0.025)))) ** 2


def _length(parts: Parts) -> int:
    """Of a pattern of the language."""
    return len(parts[0].key.pattern) if parts[0].column == PATTERN else len(parts)
