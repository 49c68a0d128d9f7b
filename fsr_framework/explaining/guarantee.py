"""The test that every finding must pass, on which the guarantee rests.

A method tests the language's own patterns. Any other pattern has a weight, and passes if its
p-value is at most that share of delta. docs/method.md has the derivation.
"""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.outcomes import Outcome
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.sides import HIGHER, LOG_10, LOWER
from fsr_framework.tables.conditions import PATTERN, Conditions, Parts

Given = tuple[int, ...]  # the columns at whose equal values a pattern is tested
DIRECTIONS = {1: HIGHER, -1: LOWER}
GIVEN_SHARES = 0.8, 0.1, 0.1  # of the weights: alone, given one column, and given two
MOST_STRATA = 64  # of one column
LENIENCE = 0.6  # a search's estimate of a pattern's evidence may be this far below the test's


class Verdict(NamedTuple):
    """`target` is the cut or the class at which the pattern did best.

    `log_level` is the natural logarithm of what its own p-value had to reach, if it has one.
    """

    passes: bool
    log10_p_adjusted: float | None = None
    log10_p: float | None = None
    target: Any = None
    log_level: float | None = None


class Limits(NamedTuple):
    """What a pattern needs to have any chance. `least_gains` are by the length of a pattern."""

    signs: Sequence[int]
    least_support: int
    least_gains: Mapping[int, float]


@dataclass(frozen=True)
class Weights:
    """The patterns' shares of delta, which add up to `share` at most. None depends on the outcome.

    `log_count(length)` counts the language's own patterns of each of the `pattern_lengths`.
    """

    delta: float
    share: float
    conditions: Conditions
    pattern_lengths: Sequence[int] = ()
    log_count: Callable[[int], float] | None = None

    def log_weight(self, parts: Parts, given: Given = ()) -> float:
        n_columns, is_fine = len(self.conditions.choices), self.conditions.is_fine
        tests = [part for part in parts if part.column != PATTERN]
        share, log_count = self.share, sum(part.cost for part in tests) / 2
        if is_fine and n_columns > 1:
            share *= GIVEN_SHARES[len(given)] / math.comb(n_columns, len(given))
        if self.pattern_lengths and n_columns:  # a pattern, conditions, or both
            share /= 3
        if tests:
            n_lengths = (
                len(self.conditions.lengths)
                if tests == list(parts)
                else self.conditions.longest - 1
            )
            log_count += math.log(n_lengths * math.comb(n_columns, len(tests)))
        if self.log_count and len(tests) < len(parts):
            forms = 2 if tests else 1  # beside conditions, it may be present or absent
            log_count += math.log(forms * len(self.pattern_lengths)) + self.log_count(
                _length(parts[:1])
            )
        return math.log(share) - log_count


class Test:
    """The test of one question.

    Args:
        criteria: the method's criterion for each of the question's targets, if a method tests.
        covers: gives the records that meet each of some conditions.
        tests_patterns: whether the method tests a pattern tree, and not a table's conditions.
    """

    def __init__(
        self,
        question: Outcome,
        strata: IntArray | None,
        signs: Sequence[int],
        min_support: int,
        criteria: Sequence[tuple[Any, Criterion]],
        weights: Weights | None,
        covers: Callable[[Sequence[Parts]], Iterable[BoolArray]],
        *,
        tests_patterns: bool,
    ) -> None:
        self.question, self.signs, self.min_support = question, signs, min_support
        self.criteria, self.weights, self._strata, self._covers = criteria, weights, strata, covers
        self._tests_patterns = tests_patterns
        self.allows_given = bool(weights and weights.conditions.is_fine)
        self._bands = functools.cache(self._find_bands)
        self.strata_at = functools.cache(self._find_strata)
        self._question_at = functools.cache(self._find_question)

    def may_pass(self, sign: int, support: int) -> bool:
        return sign in self.signs and self.min_support <= support < len(self.question.known)

    def judge(self, parts: Parts, cover: BoolArray, sign: int, given: Given = ()) -> Verdict:
        """The better verdict of the method and of the weights."""
        verdicts = [Verdict(False)]
        if not self.may_pass(sign, int(np.count_nonzero(cover))):
            return verdicts[0]
        is_own = all(e.on_grid and (e.column == PATTERN) == self._tests_patterns for e in parts)
        for target, criterion in self.criteria if is_own and not given else ():
            found = criterion.judge(cover, _length(parts))
            if found.direction == DIRECTIONS[sign]:
                figures = found.passes, found.log10_p_adjusted, found.log10_p
                level = criterion.log_level(found.direction, _length(parts))
                verdicts.append(Verdict(*figures, target, level))
        if self.weights and not (is_own and self._tests_patterns and self.criteria and not given):
            question = self._question_at(given)
            log_p, n_tests, target = question.test(cover, sign, self.strata_at(given))
            adjusted = log_p + math.log(n_tests) - self.weights.log_weight(parts, given)
            passes = adjusted <= math.log(self.weights.delta)
            figures = passes, min(0.0, adjusted) / LOG_10, log_p / LOG_10
            level = math.log(self.weights.delta) + log_p - adjusted
            verdicts.append(Verdict(*figures, target, level))
        return min(verdicts, key=lambda e: (not e.passes, e.log10_p_adjusted or 0, e.log10_p or 0))

    def _find_question(self, given: Given) -> Outcome:
        strata = self.strata_at(given)
        return (
            self.question.at_equal_values(strata) if given and strata is not None else self.question
        )

    def _find_strata(self, given: Given) -> IntArray | None:
        """The user's strata, crossed with bands of the given columns: about √m in all."""
        strata, m = self._strata, len(self.question.known)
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
        rules = [(part,) for part in self.weights.conditions.strata(column, count)]
        for number, cover in enumerate(self._covers(rules), 1):
            bands += cover.view(np.uint8) * np.uint8(number)
        return bands

    def limits(self, pattern_lengths: Sequence[int]) -> Limits:
        gains = {}
        for length in pattern_lengths:
            levels = [each.log_level(side, length) or 0.0 for each, side in self._sides()]
            if not levels and self.weights and self.weights.log_count:
                levels = [math.log(self.weights.delta) - self.weights.log_count(length)]
            gains[length] = LENIENCE * float(ndtri_exp(min(max(levels), math.log(0.025)))) ** 2
        return Limits(self.signs, self.min_support, gains)

    def _sides(self) -> list[tuple[Criterion, str]]:
        return [(each, DIRECTIONS[sign]) for _, each in self.criteria for sign in self.signs]


def _length(parts: Any) -> int:
    """Of a pattern of the language."""
    return len(parts[0].key.pattern) if parts[0].column == PATTERN else len(parts)
