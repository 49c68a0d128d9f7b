"""A generalised linear model with an intercept for each stratum, fitted by Newton's method.

The intercepts are eliminated first, so that many strata cost little.
"""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.explaining.choosing.constants import RIDGE
from fsr_framework.explaining.choosing.terms import Term
from fsr_framework.outcomes.losses import Loss

TOLERANCE = 0.05  # of the deviance
LARGE_GAIN = 1.0  # after a step that gains more, the curvature is worked out again
LONGEST_STEP = 5.0
MOST_STEPS = 40
BLOCK = 4096  # records: products over so many stay in the cache, and precise in single precision


class Observations:
    """The loss and the strata, which all the models of one search share."""

    def __init__(self, loss: Loss, strata: IntArray | None, n_records: int) -> None:
        self.loss, self.n_records = loss, n_records
        self.strata = None if strata is None else np.unique(strata, return_inverse=True)[1]
        self.n_strata = 1 if self.strata is None else int(self.strata.max()) + 1

    @functools.cached_property
    def _members(self) -> Any:
        ones = np.ones(self.n_records, dtype=np.float32)
        return sparse.csr_array((ones, (np.arange(self.n_records), self.strata)))

    def by_stratum(self, rows: FloatArray) -> FloatArray:
        """Sums along the last axis, which runs over the records."""
        sums = rows.sum(axis=-1, keepdims=True) if self.strata is None else rows @ self._members
        return np.asarray(sums, dtype=float)

    def spread(self, intercepts: FloatArray) -> FloatArray:
        return intercepts.astype(np.float32).take([0] if self.strata is None else self.strata)


class Model:
    """It is fitted when it is made, starting from the coefficients of a similar model."""

    _intercepts: FloatArray
    _weights: FloatArray  # the variances at which the curvature was worked out
    _stratum_weights: FloatArray
    _centers: FloatArray  # [coefficient, stratum]: the weighted means of the design
    _covariance: FloatArray

    def __init__(
        self, observed: Observations, terms: Sequence[Term], start: "Model | None"
    ) -> None:
        self.observed, self.terms = observed, tuple(terms)
        ends = np.cumsum([0, *(len(term.design) for term in terms)]).tolist()
        self.places = dict(zip(terms, map(slice, ends, ends[1:]), strict=False))
        self._design = np.empty((ends[-1], observed.n_records), dtype=np.float32)
        self._coefficients = np.zeros(ends[-1])
        self._intercepts = np.zeros(observed.n_strata) if start is None else start._intercepts
        for term, own in self.places.items():
            if start and term in start.places:
                self._design[own] = start._design[start.places[term]]
                self._coefficients[own] = start.coefficients[term]
            else:
                self._design[own] = [term.values(each) for each in np.eye(len(term.design))]
        self._fit()

    @functools.cached_property
    def coefficients(self) -> Mapping[Term, FloatArray]:
        return {term: self._coefficients[own] for term, own in self.places.items()}

    def changed(self, removed: Collection[Term], added: Sequence[Term] = ()) -> "Model":
        kept = [each for each in self.terms if each not in removed]
        return Model(self.observed, [*kept, *added], self) if removed or added else self

    def _evaluate(self, intercepts: FloatArray, coefficients: FloatArray) -> float:
        self.predictions = coefficients.astype(np.float32) @ self._design
        self.predictions += self.observed.spread(intercepts)
        loss = self.observed.loss.of_each(self.predictions).sum(dtype=float)
        return float(loss + RIDGE * coefficients @ coefficients)

    def _fit(self) -> None:
        self.loss, gain = self._evaluate(self._intercepts, self._coefficients), np.inf
        self._weights = np.zeros(0)
        for _ in range(MOST_STEPS):
            self.moments = self.observed.loss.moments(self.predictions)
            if gain > LARGE_GAIN and self.moments.variances is not self._weights:
                self._find_curvature(self.moments.variances)
            by_stratum = self.observed.by_stratum(self.moments.residuals)
            gradient = self._design @ self.moments.residuals.astype(np.float32, copy=False)
            gradient = gradient - RIDGE * self._coefficients - self._centers @ by_stratum
            step, shift = self._covariance @ gradient, by_stratum / self._stratum_weights
            gain, unit = gradient @ step + by_stratum @ shift, 1.0
            if self.observed.loss.has_free_scale:
                unit = self.loss / len(self.predictions) + 1e-4
            if gain < TOLERANCE * unit or not self._descend(shift - step @ self._centers, step):
                break

    def _find_curvature(self, variances: FloatArray) -> None:
        self._weights = variances
        self._stratum_weights = self.observed.by_stratum(variances) + 1e-6
        weighted = self._design * variances.astype(np.float32, copy=False)
        shared = self.observed.by_stratum(weighted)
        self._centers = shared / self._stratum_weights
        self.information = _product(weighted, self._design) - self._centers @ shared.T
        # The last term outweighs the rounding errors, so that the matrix has an inverse.
        ridge = RIDGE + 1e-6 * np.abs(shared).sum(axis=1)
        self._covariance = np.linalg.inv(self.information + np.diag(ridge))

    def _descend(self, shift: FloatArray, step: FloatArray) -> bool:
        """Take as much of the step as lowers the loss, and say whether any did."""
        scale = 1.0
        if not self.observed.loss.has_free_scale:
            shift = shift.clip(-4 * LONGEST_STEP, 4 * LONGEST_STEP)
            scale = LONGEST_STEP / max(LONGEST_STEP, np.abs(step).max(initial=0))
        for share in scale / 2.0 ** np.arange(12):
            trial = self._intercepts + share * shift, self._coefficients + share * step
            if (loss := self._evaluate(*trial)) < self.loss:
                (self._intercepts, self._coefficients), self.loss = trial, loss
                return True
        self._evaluate(self._intercepts, self._coefficients)
        return False

    def wald(self, term: Term) -> float:
        """About how much loss a term saves. It is far too low for a rule with no exceptions."""
        own, coefficients = self.places[term], self.coefficients[term]
        return float(coefficients @ np.linalg.solve(self._covariance[own, own], coefficients))

    @functools.cached_property
    def by_effect(self) -> list[Term]:
        order = np.argsort(-np.diag(self.effect_covariances), kind="stable")
        return [self.terms[each] for each in order]

    @functools.cached_property
    def effect_covariances(self) -> FloatArray:
        """[term, term]: the covariances of what the terms add, summed over the records."""
        owned = np.zeros((len(self.terms), len(self._coefficients)))
        for row, own in zip(owned, self.places.values(), strict=True):
            row[own] = self._coefficients[own]
        return np.asarray(owned @ self.information @ owned.T)

    def score(self, terms: Sequence[Term]) -> "Scores":
        """The score test of many further terms at once, which needs no fit."""
        residuals, variances, skews = (e.astype(np.float32, copy=False) for e in self.moments)
        moments = [residuals, variances, skews] if skews.any() else [residuals, variances]
        directions, ratios = [], np.ones(len(terms))
        columns = np.empty((len(terms), self.observed.n_records), dtype=np.float32)
        for number, term in enumerate(terms):
            by_level = term.sums(*moments) if len(term.design) > 1 or moments[2:] else None
            directions.append(np.ones(1) if by_level is None else _direction(term, *by_level[:2]))
            columns[number] = term.values(directions[-1])
            if by_level is not None and moments[2:]:
                ratios[number] = _deviance_ratio(
                    *(by_level if term.parts else by_level @ term.bands.T)
                )
        weighted = columns * self._weights.astype(np.float32, copy=False)
        by_stratum, covariance = self.observed.by_stratum(weighted), _product(weighted, columns)
        shared = _product(weighted, self._design) - by_stratum @ self._centers.T
        covariance += np.diag(RIDGE + 1e-6 * np.diag(covariance))
        covariance -= by_stratum / self._stratum_weights @ by_stratum.T
        covariance -= shared @ self._covariance @ shared.T
        # What the model's own terms could take up, but for the prior, is no credit to a new one.
        intercepts = self.observed.by_stratum(residuals)
        sums = columns @ residuals - by_stratum @ (intercepts / self._stratum_weights)
        sums -= shared @ self._covariance @ (self._design @ residuals - self._centers @ intercepts)
        return Scores(directions, sums * np.sqrt(ratios), covariance)


class Scores(NamedTuple):
    """Each term's sum of residuals along its direction, and the covariances of those sums."""

    directions: Sequence[FloatArray]
    sums: FloatArray
    covariance: FloatArray

    def gains(self) -> FloatArray:
        """About how much loss each term would save."""
        return np.asarray(self.sums**2 / np.diag(self.covariance).clip(RIDGE))

    def beside(self, number: int) -> "Scores":
        """The scores once this term has joined the model."""
        shares = self.covariance[number] / max(RIDGE, self.covariance[number, number])
        covariance = self.covariance - np.outer(shares, self.covariance[number])
        return Scores(self.directions, self.sums - shares * self.sums[number], covariance)


def _product(left: FloatArray, right: FloatArray) -> FloatArray:
    total = np.zeros((len(left), len(right)))
    for start in range(0, left.shape[1], BLOCK):
        total += left[:, start : start + BLOCK] @ right[:, start : start + BLOCK].T
    return total


def _direction(term: Term, residuals: FloatArray, variances: FloatArray) -> FloatArray:
    """The coefficients, up to a factor, that the term would take by itself."""
    if len(term.design) == 1:
        return np.ones(1)
    centred = term.design - (term.design @ variances / (variances.sum() + 1e-9))[:, np.newaxis]
    information = centred * variances @ centred.T + RIDGE * np.eye(len(centred))
    coefficients = np.linalg.solve(information, centred @ residuals)
    return np.asarray(coefficients / (np.abs(coefficients).max() or 1))


def _deviance_ratio(residuals: FloatArray, variances: FloatArray, skews: FloatArray) -> float:
    """The deviance that some groups save over their chi-squared, far from 1 for rates near 0 or 1.

    Each group counts as a binomial with its variance and its third moment.
    """
    deviance = chi_squared = 1e-9
    for residual, variance, skew in zip(
        residuals.tolist(), variances.tolist(), skews.tolist(), strict=True
    ):
        if variance > 1e-6:
            rate = min(max((1 - skew / variance) / 2, 1e-6), 1 - 1e-6)
            n = variance / (rate * (1 - rate))
            reached = min(max(rate + residual / n, 0), 1)
            deviance += 2 * n * (rel_entr(reached, rate) + rel_entr(1 - reached, 1 - rate))
            chi_squared += (n * (reached - rate)) ** 2 / variance
    return max(0.0, deviance / chi_squared)
