"""A generalised linear model with an intercept for each stratum, fitted by Newton's method.

The intercepts are eliminated first, so that many strata cost little.
"""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.explaining.choosing.constants import RIDGE
from fsr_framework.explaining.choosing.terms import Term
from fsr_framework.outcomes.losses import Loss, Moments

TOLERANCE = 0.05  # of the deviance
SLOW = 0.1  # if a step leaves more than this share of its gain, the curvature is worked out again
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

    def by_stratum(self, rows: FloatArray, weights: FloatArray) -> FloatArray:
        """[row, stratum]: the weighted sums over the records."""
        if self.strata is None:
            return _product(rows, weights[np.newaxis])
        return np.asarray((rows * weights) @ self._members, dtype=float)

    def totals(self, values: FloatArray) -> FloatArray:
        sums = [values.sum()] if self.strata is None else np.bincount(self.strata, values)
        return np.asarray(sums, dtype=float)

    def spread(self, intercepts: FloatArray) -> FloatArray:
        return intercepts.astype(np.float32).take([0] if self.strata is None else self.strata)


class Model:
    """It is fitted when it is made, starting from the coefficients of a similar model."""

    _intercepts: FloatArray
    _weights: FloatArray  # the variances at which the curvature was worked out
    _weighted: FloatArray  # the design times those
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
        self._intercepts, known = np.zeros(observed.n_strata), self._coefficients
        if start:
            self._intercepts, known = start._without(set(start.terms) - set(terms))
        for term, own in self.places.items():
            if start and term in start.places:
                self._design[own] = start._design[start.places[term]]
                self._coefficients[own] = known[start.places[term]]
            else:
                self._design[own] = [term.values(each) for each in np.eye(len(term.design))]
        self._fit()

    def _without(self, removed: Collection[Term]) -> tuple[FloatArray, FloatArray]:
        """About the intercepts and coefficients with which the other terms would stand in."""
        is_gone = np.array([term in removed for term in self.terms for _ in term.design], bool)
        shared = self._covariance[:, is_gone]
        change = shared @ np.linalg.solve(shared[is_gone], self._coefficients[is_gone])
        return self._intercepts + change @ self._centers, self._coefficients - change

    @functools.cached_property
    def coefficients(self) -> Mapping[Term, FloatArray]:
        return {term: self._coefficients[own] for term, own in self.places.items()}

    def changed(self, removed: Collection[Term], added: Sequence[Term] = ()) -> "Model":
        kept = [each for each in self.terms if each not in removed]
        return Model(self.observed, [*kept, *added], self) if removed or added else self

    def _evaluate(self, intercepts: FloatArray, coefficients: FloatArray) -> float:
        self.predictions = _single(coefficients) @ self._design
        self.predictions += self.observed.spread(intercepts)
        loss = self.observed.loss.of_each(self.predictions).sum(dtype=float)
        return float(loss + RIDGE * coefficients @ coefficients)

    def _fit(self) -> None:
        loss, last_gain = self.observed.loss, 0.0
        self.loss = self._evaluate(self._intercepts, self._coefficients)
        for _ in range(MOST_STEPS):
            self.moments = Moments(*map(_single, loss.moments(self.predictions)))
            unit = self.loss / len(self.predictions) + 1e-4 if loss.has_free_scale else 1.0
            if not last_gain or self._newton()[0] > max(TOLERANCE * unit, SLOW * last_gain):
                self._find_curvature()
            last_gain, shift, step = self._newton()
            if last_gain < TOLERANCE * unit or not self._descend(shift, step):
                break

    def _newton(self) -> tuple[float, FloatArray, FloatArray]:
        """About how much loss a step saves, and how it changes the intercepts and coefficients."""
        totals = self.observed.totals(self.moments.residuals)
        self._gradient = self._design @ self.moments.residuals - self._centers @ totals
        gradient = self._gradient - RIDGE * self._coefficients
        step, shift = self._covariance @ gradient, totals / self._stratum_weights
        return float(gradient @ step + totals @ shift), shift - step @ self._centers, step

    def _find_curvature(self) -> None:
        self._weights = self.moments.variances
        self._stratum_weights = self.observed.totals(self._weights) + 1e-6
        self._weighted = self._design * self._weights
        shared = self.observed.by_stratum(self._design, self._weights)
        self._centers = shared / self._stratum_weights
        self.information = _product(self._weighted, self._design) - self._centers @ shared.T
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
        (residuals, *_), observed = self.moments, self.observed
        directions = [_direction(each, self.moments) for each in terms]
        columns = np.empty((len(terms), observed.n_records), dtype=np.float32)
        for column, term, direction in zip(columns, terms, directions, strict=True):
            column[:] = term.codes() if term.parts else term.values(direction)
        by_stratum = observed.by_stratum(columns, self._weights)
        shared = _product(columns, self._weighted) - by_stratum @ self._centers.T
        centers, fitted = by_stratum / self._stratum_weights, shared @ self._covariance
        variances = RIDGE + (1 + 1e-6) * np.array([e * e @ self._weights for e in columns], float)
        variances -= (centers * by_stratum).sum(axis=1) + (fitted * shared).sum(axis=1)

        @functools.cache
        def covariances(number: int) -> FloatArray:
            row = columns @ (columns[number] * self._weights)
            row = row - centers @ by_stratum[number] - fitted @ shared[number]
            row[number] = variances[number]
            return np.asarray(row)

        # What the model's own terms could take up, but for the prior, is no credit to a new one.
        sums = columns @ residuals - centers @ observed.totals(residuals) - fitted @ self._gradient
        return Scores(directions, sums, variances, covariances)


class Scores(NamedTuple):
    """Each term's sum of residuals along its direction, and the variance of that sum.

    `covariances(number)` gives those of one term's sum with all the others.
    """

    directions: Sequence[FloatArray]
    sums: FloatArray
    variances: FloatArray
    covariances: Callable[[int], FloatArray]

    def gains(self) -> FloatArray:
        """About how much loss each term would save."""
        return np.asarray(self.sums**2 / np.maximum(self.variances, RIDGE))

    def beside(self, number: int) -> "Scores":
        """The scores once this term has joined the model."""
        row = self.covariances(number)
        shares = row / max(RIDGE, self.variances[number])
        sums, variances = self.sums - shares * self.sums[number], self.variances - shares * row
        left = functools.cache(lambda other: self.covariances(other) - shares * row[other])
        return Scores(self.directions, sums, variances, left)


def _single(values: FloatArray) -> FloatArray:
    return values.astype(np.float32, copy=False)


def _product(left: FloatArray, right: FloatArray) -> FloatArray:
    total = np.zeros((len(left), len(right)))
    for start in range(0, left.shape[1], BLOCK):
        total += left[:, start : start + BLOCK] @ right[:, start : start + BLOCK].T
    return total


def _direction(term: Term, moments: Moments) -> FloatArray:
    """The coefficients, up to a factor, that the term would take by itself."""
    if len(term.design) == 1:
        return np.ones(1)
    residuals, variances = term.sums(*moments[:2])
    centred = term.design - (term.design @ variances / (variances.sum() + 1e-9))[:, np.newaxis]
    information = centred * variances @ centred.T + RIDGE * np.eye(len(centred))
    coefficients = np.linalg.solve(information, centred @ residuals)
    return np.asarray(coefficients / (np.abs(coefficients).max() or 1))
