"""Finds the pattern under which a term passes the test, alone or at equal values of other columns.

The guarantee covers every pattern, side and choice of columns, whichever of them are tried.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing.constants import AGREEMENT
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.choosing.terms import Term, Terms
from fsr_framework.explaining.guarantee import Claim, Given, Test
from fsr_framework.tables.conditions import CHI_SQUARED_95, Parts

HELD_EQUAL = 3  # the columns of most effect, of which one or two may be held equal


class Claims:
    """`plain` is the model with no terms, on the scale of the figures that will be shown."""

    def __init__(self, terms: Terms, test: Test, plain: Model) -> None:
        self._terms, self.test, self._plain = terms, test, plain
        self.whole_motifs: set[Term] = set()  # not each of their parts need make a difference
        self._residuals = functools.cache(self._find_residuals)
        self._sums = functools.cache(lambda term, given: term.sums(*self._residuals(given)[:2]))
        self._patterns = functools.cache(self._rank_patterns)
        self._parts_show = functools.cache(self._find_parts_show)
        self._judge = functools.cache(self._find_claim)

    def find(self, term: Term, coefficients: FloatArray, model: Model) -> Claim | None:
        """A claim that passes and agrees with these coefficients. The model may hold the term."""
        effects = coefficients @ term.design
        for choices in self._choices_of_columns(term, model):
            options = [each for given in choices for each in self._options(term, effects, given)]
            for _, number, sign, given in sorted(options, key=lambda each: -each[0])[:2]:
                parts = self._terms.testable(term)[number]
                is_clear = term in self.whole_motifs or self._parts_show(term, sign, given)
                if is_clear and (claim := self._judge(parts, sign, given)):
                    return claim
        return None

    def of(self, model: Model, term: Term) -> Claim | None:
        """The claim of one of the model's own terms."""
        return self.find(term, model.coefficients[term], model)

    def _choices_of_columns(self, term: Term, model: Model) -> Iterator[list[Given]]:
        """No column, then one, then two. At least one of the term's own must be left to vary."""
        yield [()]
        if self._terms.conditions.is_fine:
            columns = (column for each in model.by_effect for column in sorted(each.columns))
            others = [each for each in dict.fromkeys(columns) if each != term.column]
            for count in (1, 2):
                choices = itertools.combinations(sorted(others[:HELD_EQUAL]), count)
                yield [each for each in choices if not term.is_fixed_by(each)]

    def _options(
        self, term: Term, effects: FloatArray, given: Given
    ) -> list[tuple[float, int, int, Given]]:
        """The testable patterns on which the effects agree with the figures."""
        residuals, variances = self._sums(term, given)
        effects = (effects - effects @ variances / (variances.sum() + 1e-9)) * variances
        if not term.parts:
            shown, fitted = (
                [residuals, effects] @ term.bands.T / np.sqrt(term.bands @ variances + 1e-9)
            )
            if shown @ fitted < AGREEMENT * np.linalg.norm(shown) * np.linalg.norm(fitted):
                return []
        in_model = np.sign(term.sides @ effects).tolist()
        return [
            (e, n, sign, given) for e, n, sign in self._patterns(term, given) if in_model[n] == sign
        ]

    def _rank_patterns(self, term: Term, given: Given) -> list[tuple[float, int, int]]:
        """For each of the term's sides that might pass, its evidence, its number and its sign."""
        residuals, variances = self._sums(term, given)
        excess, variance, supports = (term.sides @ e for e in (residuals, variances, term.counts))
        chi_squared = excess**2 / (variance * (1 - variance / (variances.sum() + 1e-9)) + 1e-9)
        costs = [sum(part.cost for part in parts) for parts in self._terms.testable(term)]
        by_record, _, noise = self._residuals(given)
        evidence = chi_squared / noise - costs
        signs = np.where(excess > 0, 1, -1)
        if self._plain.observed.loss.has_free_scale:
            # A wider spread passes the test in both tails, so the mean must differ too.
            [squares] = term.sums(by_record**2)
            inside, share = term.sides @ squares, variance / (variances.sum() + 1e-9)
            by_chance = inside * (1 - share) ** 2 + (squares.sum() - inside) * share**2
            signs *= excess**2 > (term.first_cost + CHI_SQUARED_95) * by_chance
        # Of the two sides of a cut, a slope goes by the upper one and bands by the smaller.
        is_second = term.sides[:, 0] if term.slope else 2 * supports > term.counts.sum()
        evidence -= is_second * (CHI_SQUARED_95 + np.abs(evidence) / 100)
        rows = zip(evidence.tolist(), itertools.count(), signs.tolist(), strict=False)
        return [
            (each, number, sign)
            for each, number, sign in rows
            if self.test.may_pass(sign, supports[number])
        ]

    def _find_parts_show(self, term: Term, sign: int, given: Given) -> bool:
        """Whether each part makes a difference to the figures, by more than the luckiest would."""
        residual, variance = self._sums(term, given)[:, 1]
        *_, noise = self._residuals(given)
        for wider in self._terms.simpler(term):
            all_residual, all_variance = self._sums(wider, given)[:, 1]
            share = variance / (all_variance + 1e-9)
            # Half a record less, so that a few records cannot decide.
            excess = sign * (residual - share * all_residual) - noise**0.5 / 2
            least = (
                (max(0, term.cost - wider.cost) + CHI_SQUARED_95) * noise * variance * (1 - share)
            )
            if excess <= 0 or excess**2 < least:
                return False
        return True

    def _find_residuals(self, given: Given) -> tuple[FloatArray, FloatArray, float]:
        """The residuals, variances and noise of a model that knows only the strata."""
        residuals, variances, _ = self._plain.moments
        strata = self.test.strata_at(given)
        strata = np.zeros(len(residuals), dtype=np.int8) if strata is None else strata
        means = np.bincount(strata, residuals) / (np.bincount(strata, variances) + 1e-9)
        residuals = residuals - means.astype(np.float32)[strata] * variances
        noise = float(residuals @ residuals / (variances.sum() + 1e-9)) + 1e-9
        return residuals, variances, noise if self._plain.observed.loss.has_free_scale else 1.0

    def _find_claim(self, parts: Parts, sign: int, given: Given) -> Claim | None:
        return self.test.judge(self._terms.cover(parts), parts, sign, given)
