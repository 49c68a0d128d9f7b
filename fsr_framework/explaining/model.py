"""A model of the outcome with a term for each finding and an intercept for each stratum.

It is logistic for a binary label and linear for a number. Records that agree on the stratum and on
every term form a cell. Fits work on the cells, which are often far fewer than the records.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import rel_entr

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.moments import Expectation

# A normal prior on each log odds ratio, with the usual standard deviation of 2.5. Without it two
# endless terms could pass for one rule that has no exceptions.
RIDGE = 0.16
LINEAR_RIDGE = 0.01  # keeps a loss above 0 where the findings leave no noise
TOLERANCE = 0.02  # of the deviance
LONGEST_STEP = 5.0
MOST_STEPS = 50
OFF_ON = np.array([0.0, 1.0])


class Term(NamedTuple):
    """Record i has the value `heights[codes[i]]`."""

    codes: IntArray
    heights: FloatArray = OFF_ON


class Response(NamedTuple):
    """Each record's outcome, 0 or 1 if it `is_binary`, and its stratum numbered from 0."""

    values: FloatArray
    strata: IntArray
    is_binary: bool

    @classmethod
    def of(cls, values: np.ndarray, strata: IntArray | None) -> "Response":
        codes = np.zeros(len(values), np.intp) if strata is None else _renumbered(strata)
        if values.dtype == bool:
            return cls(values.astype(float), codes, True)
        return cls((values - values.mean()) / (values.std() or 1), codes, False)


class Cells:
    """Groups of records, numbered in the order of their strata."""

    def __init__(self, response: Response, keys: IntArray) -> None:
        self.response, self.cell_of = response, _renumbered(keys)
        self.sizes = np.bincount(self.cell_of).astype(float)
        self.totals = np.bincount(self.cell_of, response.values)
        self.examples = np.empty(len(self.sizes), dtype=np.intp)
        self.examples[self.cell_of] = np.arange(len(keys))
        self.strata = response.strata[self.examples]
        self.starts = np.flatnonzero(np.diff(self.strata, prepend=-1))

    def by_stratum(self, values: FloatArray) -> FloatArray:
        """Sums along the last axis, which runs over the cells."""
        if len(self.starts) == 1:
            return np.asarray(values.sum(axis=-1, keepdims=True))
        return np.asarray(np.add.reduceat(values, self.starts, axis=-1))


def _renumbered(keys: IntArray) -> IntArray:
    if keys.max() > 8 * len(keys):  # a table of all possible keys would cost more than a sort
        return np.unique(keys, return_inverse=True)[1]
    return np.asarray((np.cumsum(np.bincount(keys) > 0) - 1).take(keys))


class Model:
    """Fitted when it is made, by Newton's method from the coefficients that it is given."""

    def __init__(
        self,
        cells: Cells,
        terms: Sequence[Term],
        intercepts: FloatArray,
        coefficients: FloatArray,
        design: FloatArray | None = None,
    ) -> None:
        self._cells, self._terms, self.response = cells, tuple(terms), cells.response
        if design is None:
            design = np.empty((len(terms), len(cells.sizes)))
            for row, term in zip(design, terms, strict=True):
                term.heights.take(term.codes.take(cells.examples), out=row, mode="clip")
        self._design, self._intercepts, self.coefficients = design, intercepts, coefficients
        self._ridge = RIDGE if self.response.is_binary else LINEAR_RIDGE
        self._fit()

    @classmethod
    def baseline(cls, response: Response) -> "Model":
        """The model with no terms."""
        cells = Cells(response, response.strata)
        intercepts = cells.totals / cells.sizes
        if response.is_binary:
            intercepts = np.log((intercepts + 1e-12) / (1 - intercepts + 1e-12))
        return cls(cells, [], intercepts, np.zeros(0))

    @classmethod
    def of(cls, response: Response, terms: Iterable[Term]) -> "Model":
        return functools.reduce(cls.plus, terms, cls.baseline(response))

    def plus(self, term: Term) -> "Model":
        cells = Cells(self.response, self._cells.cell_of * len(term.heights) + term.codes)
        return Model(cells, [*self._terms, term], self._intercepts, np.append(self.coefficients, 0))

    def minus(self, number: int) -> "Model":
        """It keeps this model's cells, though fewer might do."""
        covariance, coefficient = self._covariance[number], self.coefficients[number]
        # The other terms take over what they can, as far as a linear guess can be trusted.
        change = -coefficient * covariance / covariance[number]
        if self.response.is_binary and abs(coefficient) > LONGEST_STEP / 2:
            change = -coefficient * np.eye(len(change))[number]
        terms = self._terms[:number] + self._terms[number + 1 :]
        intercepts = self._intercepts - change @ self._centers
        coefficients = np.delete(self.coefficients + change, number)
        return Model(
            self._cells, terms, intercepts, coefficients, np.delete(self._design, number, 0)
        )

    def merged(self) -> "Model":
        """The same model on as few cells as its terms allow."""
        cells, keys, count = self._cells, self._cells.strata, len(self._intercepts)
        for term in self._terms:
            keys, count = (
                keys * len(term.heights) + term.codes[cells.examples],
                count * len(term.heights),
            )
            if count > len(keys):
                keys = _renumbered(keys)
                count = int(keys.max()) + 1
        fewer = Cells(self.response, keys[cells.cell_of])
        return Model(fewer, self._terms, self._intercepts, self.coefficients)

    def _predict(self, intercepts: FloatArray, coefficients: FloatArray) -> float:
        """Set the cells' expected values and their variances, and give the loss."""
        cells = self._cells
        self._linear = linear = coefficients @ self._design + intercepts.take(cells.strata)
        if self.response.is_binary:
            linear = linear.clip(-30, 30)
            odds = np.exp(linear)
            self._means = odds / (1 + odds)
            self._variances = self._means * (1 - self._means)
            loss = 2 * (cells.sizes @ np.log(1 + odds) - cells.totals @ linear)
        else:
            self._means, self._variances = linear, np.ones(len(linear))
            loss = len(cells.cell_of) + (cells.sizes * linear - 2 * cells.totals) @ linear
        return float(loss + self._ridge * coefficients @ coefficients)

    def _fit(self) -> None:
        """The intercepts are eliminated first, so that many strata cost little."""
        cells, design = self._cells, self._design
        loss = self._predict(self._intercepts, self.coefficients)
        for _ in range(MOST_STEPS):
            excess, weights = (
                cells.totals - cells.sizes * self._means,
                cells.sizes * self._variances,
            )
            weighted = design * weights
            self._stratum_weights = cells.by_stratum(weights) + 1e-6
            stratum_excess, shared = cells.by_stratum(excess), cells.by_stratum(weighted)
            self._centers = shared / self._stratum_weights
            information = weighted @ design.T - self._centers @ shared.T
            self._covariance = np.linalg.inv(information + self._ridge * np.eye(len(design)))
            slope = (
                design @ excess - self._ridge * self.coefficients - self._centers @ stratum_excess
            )
            step, shift = self._covariance @ slope, stratum_excess / self._stratum_weights
            # A linear model's deviance is the logarithm of its loss, which may be near 0.
            unit = 1 if self.response.is_binary else max(loss, 1e-9) / len(cells.cell_of)
            if slope @ step + stratum_excess @ shift < TOLERANCE * unit:
                break
            loss = self._descend(shift - step @ self._centers, step, loss)
        m, n_strata = len(cells.cell_of), len(self._intercepts)
        self.loss, self._spread = loss, 1.0
        # Each intercept fits some noise, which in matched pairs would double every gain.
        self.deviance = loss * (1 - n_strata / m)
        if not self.response.is_binary:
            self._spread = (max(loss, 1e-9) / max(1, m - n_strata)) ** 0.5
            self.deviance = (m - n_strata) * 2 * float(np.log(self._spread))

    def _descend(self, shift: FloatArray, step: FloatArray, loss: float) -> float:
        longest = max(np.abs(step).max(initial=0), np.abs(shift).max()) * self.response.is_binary
        scale = LONGEST_STEP / max(LONGEST_STEP, longest)
        while True:
            trial = self._intercepts + scale * shift, self.coefficients + scale * step
            reached = self._predict(*trial)
            if reached <= loss or scale < 1e-9:
                self._intercepts, self.coefficients = trial
                return reached
            scale /= 2

    @functools.cached_property
    def expectation(self) -> Expectation:
        skews = self._variances * (1 - 2 * self._means) * self.response.is_binary
        return Expectation(self._cells.cell_of, self._means, self._variances, skews, self._spread)

    def mean_moments(self) -> tuple[float, float]:
        """A record's variance and third moment about its expected value, on average."""
        shares = self._cells.sizes / len(self._cells.cell_of)
        variance = float(shares @ self._variances) * self._spread**2
        return variance, float(shares @ self.expectation.skews)

    def residuals(self) -> FloatArray:
        return np.asarray(self.response.values - self._means.take(self._cells.cell_of))

    def noise(self, term: Term) -> float:
        """The variance of a number's residuals within a cover, over that of all of them."""
        if self.response.is_binary or term.heights is not OFF_ON:
            return 1.0
        return float(self.residuals().compress(term.codes).var()) / self._spread**2

    def as_labels(self) -> tuple[BoolArray, FloatArray]:
        """Binary labels with their expected values, as the walks of a pattern tree need them."""
        if self.response.is_binary:
            return self.response.values > 0, self._means.take(self._cells.cell_of)
        labels = self.residuals() > 0
        return labels, np.full(len(labels), labels.mean().clip(1e-9, 1 - 1e-9))

    def wald(self) -> FloatArray:
        """About how much deviance each term saves. It is far too low for a pure cover."""
        return np.asarray((self.coefficients / self._spread) ** 2 / np.diag(self._covariance))

    def benefits(self, number: int) -> FloatArray:
        """The deviance that each record saves, or would save, by lying in this term's cover."""
        cell_of, coefficient = self._cells.cell_of, self.coefficients[number]
        outside = self._linear - coefficient * self._design[number]
        if self.response.is_binary:
            rise = np.logaddexp(0, outside + coefficient) - np.logaddexp(0, outside)
        else:
            rise = coefficient * (outside + coefficient / 2)
        saved = coefficient * self.response.values - rise.take(cell_of)
        return np.asarray(2 * saved / self._spread**2)

    def score(self, terms: Sequence[Term]) -> "Scores":
        """The score test of many further terms at once, which needs no fit."""
        cells, (_, means, variances, skews, _) = self._cells, self.expectation
        values = self.response.values
        totals, sums = np.empty((len(terms), 3)), np.empty((len(terms), len(means)))
        for number, (codes, heights) in enumerate(terms):
            if heights is OFF_ON:
                rows = np.flatnonzero(codes.view(bool))
                own = sums[number] = np.bincount(cells.cell_of.take(rows), minlength=len(means))
                totals[number] = values.take(rows).sum(), sums[number] @ variances, own @ skews
            else:
                column = heights.take(codes)
                sums[number] = np.bincount(cells.cell_of, column, len(means))
                totals[number] = values @ column, variances.take(cells.cell_of) @ column**2, 0
        excess = (totals[:, 0] - sums @ means) / self._spread
        sums *= variances
        by_stratum = cells.by_stratum(sums)
        shared = sums @ self._design.T - by_stratum @ self._centers.T
        # What the ridge holds back from the model's own terms is no credit to a new one.
        excess -= shared @ self._covariance @ (self._ridge * self.coefficients) / self._spread
        explained = by_stratum / self._stratum_weights @ by_stratum.T
        explained += shared @ self._covariance @ shared.T
        _, variance, skew = totals.T
        ratios = np.ones(len(terms))
        if self.response.is_binary:
            overall = self._stratum_weights.sum(), cells.sizes @ skews
            is_cover = [term.heights is OFF_ON for term in terms]
            ratios = np.where(is_cover, deviance_ratio(excess, variance, skew, *overall), 1)
        return Scores(excess, variance, ratios, explained, self._adjustment())

    def _adjustment(self) -> float:
        m = len(self._cells.cell_of)
        return 1 - len(self._intercepts) / m if self.response.is_binary else 1.0

    def overlaps(self, terms: Sequence[Term]) -> FloatArray:
        """The terms' products, summed over the records by their variances."""
        roots = np.sqrt(self._variances).take(self._cells.cell_of)
        columns = np.array([heights.take(codes) * roots for codes, heights in terms])
        return np.asarray(columns @ columns.T)

    def auc(self) -> float:
        """How often the terms rank a positive above a negative of its stratum. A tie is half."""
        cells, scores = self._cells, (self.coefficients @ self._design).round(9)
        order = np.lexsort((scores, cells.strata))
        strata, scores = cells.strata[order], scores[order]
        firsts = np.flatnonzero(np.r_[True, (np.diff(strata) != 0) | (np.diff(scores) != 0)])
        ones, sizes = (np.add.reduceat(each[order], firsts) for each in (cells.totals, cells.sizes))
        stratum, zeros = strata[firsts], sizes - ones
        before = np.cumsum(zeros) - zeros
        before -= before[np.searchsorted(stratum, stratum)]
        n_pairs = np.bincount(stratum, ones) @ np.bincount(stratum, zeros)
        return float(ones @ (before + zeros / 2) / n_pairs) if n_pairs else 0.5


class Scores(NamedTuple):
    """`explained` is the part of the terms' covariances that the model's own terms account for."""

    excess: FloatArray
    variances: FloatArray
    deviance_ratios: FloatArray
    explained: FloatArray
    adjustment: float

    def gains(self) -> FloatArray:
        """About how much deviance each term would save, signed as its coefficient."""
        left = (self.variances - np.diag(self.explained)).clip(min=0)
        chi_squared = self.excess * np.abs(self.excess) / (left + 0.01)
        return np.asarray(chi_squared * self.deviance_ratios * self.adjustment)

    def pair_gains(self, overlaps: FloatArray) -> FloatArray:
        """About how much each two terms would save together; on the diagonal, each alone."""
        covariance = overlaps - self.explained + RIDGE * np.eye(len(overlaps))
        variances = np.diag(covariance)
        z, correlations = (
            self.excess / np.sqrt(variances),
            covariance / np.sqrt(np.outer(variances, variances)),
        )
        np.fill_diagonal(correlations, 0)
        squares = np.add.outer(z**2, z**2) - 2 * correlations * np.outer(z, z)
        gains = squares / (1 - correlations**2).clip(min=1e-9)
        np.fill_diagonal(gains, z**2)
        return np.asarray(gains * self.adjustment)


def deviance_ratio(
    excess: Any, variance: Any, skew: Any, all_variance: float, all_skew: float
) -> Any:
    """The deviance that a cover saves over its chi-squared, far from 1 for rates near 0 or 1.

    The records inside and those outside each count as a binomial with their variance and skew.
    """
    deviance = chi_squared = 1e-12
    sides = (excess, variance, skew), (-excess, all_variance - variance, all_skew - skew)
    for own_excess, own_variance, own_skew in sides:
        own_variance = np.maximum(own_variance, 1e-6)
        rate = np.clip((1 - own_skew / own_variance) / 2, 1e-9, 1 - 1e-9)
        n = own_variance / (rate * (1 - rate))
        reached = np.clip(rate + own_excess / n, 0, 1)
        deviance += 2 * n * (rel_entr(reached, rate) + rel_entr(1 - reached, 1 - rate))
        chi_squared += (n * (reached - rate)) ** 2 / own_variance
    return deviance / chi_squared
