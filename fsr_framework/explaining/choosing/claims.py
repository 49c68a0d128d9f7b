"""Finds the pattern under which a term passes the test, alone or at equal values of other columns.

The guarantee covers every pattern, side and choice of columns, whichever of them are tried.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing.constants import AGREEMENT
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.choosing.terms import Term, Terms
from fsr_framework.explaining.guarantee import Given, Test, Verdict
from fsr_framework.tables.conditions import Parts

HELD_EQUAL = 3  # the columns of most effect, of which one or two may be held equal


class Claim(NamedTuple):
    """The records that meet the parts have a higher (sign 1) or a lower (sign -1) outcome."""

    parts: Parts
    sign: int
    given: Given
    verdict: Verdict


class Claims:
    def __init__(self, terms: Terms, test: Test, baseline: Model) -> None:
        self._terms, self.test, self._baseline = terms, test, baseline
        self._residuals = functools.cache(self._find_residuals)
        self._sums = functools.cache(lambda term, given: term.sums(*self._residuals(given)))
        self._judge = functools.cache(self._find_verdict)

    def find(self, term: Term, coefficients: FloatArray, model: Model) -> Claim | None:
        """A claim that passes and agrees with these coefficients. The model may hold the term."""
        effects = coefficients @ term.design
        for choices in self._choices_of_columns(term, model):
            options = [each for given in choices for each in self._options(term, effects, given)]
            for _, parts, sign, given in sorted(options, key=lambda each: -each[0])[:2]:
                if (verdict := self._judge(parts, sign, given)).passes:
                    return Claim(parts, sign, given, verdict)
        return None

    def _choices_of_columns(self, term: Term, model: Model) -> Iterator[list[Given]]:
        """No column, then one, then two."""
        yield [()]
        if self.test.allows_given:
            order = np.argsort(-np.diag(model.effect_covariances()), kind="stable")
            columns = (column for i in order for column in sorted(model.terms[i].columns))
            others = [each for each in dict.fromkeys(columns) if each not in term.columns]
            for count in (1, 2):
                yield list(itertools.combinations(sorted(others[:HELD_EQUAL]), count))

    def _options(
        self, term: Term, effects: FloatArray, given: Given
    ) -> Iterator[tuple[float, Parts, int, Given]]:
        """The patterns on which the effects agree with the figures, each with its evidence."""
        residuals, variances = self._sums(term, given)
        total = variances.sum() + 1e-9
        effects = (effects - effects @ variances / total) * variances
        if not term.parts:
            shown, fitted = (
                term.bands @ each / np.sqrt(term.bands @ variances + 1e-9)
                for each in (residuals, effects)
            )
            if shown @ fitted < AGREEMENT * np.linalg.norm(shown) * np.linalg.norm(fitted):
                return
        scale = (
            len(self._baseline.predictions) / self._baseline.loss
            if self._baseline.setting.loss.has_free_scale
            else 1
        )
        for parts, levels in self._terms.testable(term):
            excess, variance = residuals @ levels, variances @ levels
            sign = 1 if excess > 0 else -1
            if excess * (effects @ levels) > 0 and self.test.may_pass(
                sign, int(term.counts @ levels)
            ):
                evidence = scale * excess**2 / (variance * (1 - variance / total) + 1e-9)
                yield round(evidence - sum(part.cost for part in parts), 1), parts, sign, given

    def _find_residuals(self, given: Given) -> tuple[FloatArray, FloatArray]:
        """The residuals and variances of a model that knows only the strata."""
        residuals, variances, _ = self._baseline.moments
        if given:
            strata = self.test.strata_at(given)
            assert strata is not None
            means = np.bincount(strata, residuals) / (np.bincount(strata, variances) + 1e-9)
            residuals = residuals - means.astype(np.float32)[strata] * variances
        return residuals, variances

    def _find_verdict(self, parts: Parts, sign: int, given: Given) -> Verdict:
        return self.test.judge(parts, self._terms.cover(parts), sign, given)
