"""The losses of the model by which `explain` chooses its findings.

The model predicts one number for each record, as a generalised linear model does (Nelder and
Wedderburn, 1972). Every array here has the shape (records,).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from fsr_framework.core.language import FloatArray

LARGEST_PREDICTION = 30.0  # on a logarithmic scale; more would overflow in single precision


class Moments(NamedTuple):
    """Each record's residual, and that residual's variance and third moment under the model.

    The loss has the gradient `-2 * residuals` and the curvature `2 * variances`.
    """

    residuals: FloatArray
    variances: FloatArray
    skews: FloatArray


class Loss(ABC):
    """How badly some predictions fit an outcome. It must be convex in the predictions."""

    note = ""  # what a reader should know if this loss is chosen among several
    log_jacobian = 0.0  # of a change of scale, so that losses on different scales can be compared
    has_free_scale = False  # whether the size of the noise is unknown, as that of a number is

    @abstractmethod
    def of_each(self, predictions: FloatArray) -> FloatArray:
        """Each record's deviance: twice its negative log likelihood, and 0 for a perfect fit."""

    @abstractmethod
    def moments(self, predictions: FloatArray) -> Moments: ...

    def expected(self, predictions: FloatArray) -> FloatArray:
        """The predictions on the outcome's own scale."""
        return predictions


class BinomialLoss(Loss):
    """The predictions are the log odds of a success. Without `trials`, each record has one."""

    def __init__(self, successes: FloatArray, trials: FloatArray | None = None) -> None:
        self._successes = successes.astype(np.float32 if trials is None else float)
        self._trials: FloatArray | int = 1 if trials is None else trials
        self._least: FloatArray | int = 0
        if trials is not None:
            counts = successes, trials - successes
            self._least = -sum(xlogy(each, each / trials.clip(1e-9)) for each in counts)

    def of_each(self, predictions: FloatArray) -> FloatArray:
        log_odds = _bounded(predictions)
        cumulant = self._trials * np.log(1 + np.exp(log_odds))
        return np.asarray(2 * (cumulant - self._successes * log_odds - self._least))

    def moments(self, predictions: FloatArray) -> Moments:
        rates = self.expected(predictions)
        means = self._trials * rates
        variances = means * (1 - rates)
        return Moments(self._successes - means, variances, variances * (1 - 2 * rates))

    def expected(self, predictions: FloatArray) -> FloatArray:
        return np.asarray(1 / (1 + np.exp(-_bounded(predictions))))


class PoissonLoss(Loss):
    """The predictions are the logarithms of a rate of `events` for each unit of `exposure`."""

    def __init__(self, events: FloatArray, exposure: FloatArray) -> None:
        self._events, self._exposure = events.astype(float), exposure
        self._least = events - xlogy(events, events / exposure.clip(1e-300))

    def of_each(self, predictions: FloatArray) -> FloatArray:
        means = self._exposure * self.expected(predictions)
        return np.asarray(2 * (means - self._events * _bounded(predictions) - self._least))

    def moments(self, predictions: FloatArray) -> Moments:
        means = self._exposure * self.expected(predictions)
        return Moments(self._events - means, means, means)

    def expected(self, predictions: FloatArray) -> FloatArray:
        return np.exp(_bounded(predictions))


class SquaredLoss(Loss):
    """The predictions are of the standardised `values`. A record of weight 0 plays no part.

    If the values were transformed, `inverse` undoes that.
    """

    has_free_scale = True

    def __init__(
        self,
        values: FloatArray,
        weights: FloatArray | None = None,
        *,
        inverse: Callable[[FloatArray], FloatArray] = np.asarray,
        log_jacobian: float = 0.0,
        note: str = "",
    ) -> None:
        weights = np.ones(len(values)) if weights is None else weights
        unit = float(np.abs(values).max()) or 1.0  # the squares of huge numbers would overflow
        mean = np.average(values / unit, weights=weights)
        spread = math.sqrt(np.average((values / unit - mean) ** 2, weights=weights)) or 1.0
        self._values = ((values / unit - mean) / spread).astype(np.float32)
        self._weights, self._inverse = weights.astype(np.float32), inverse
        self._mean, self._spread = mean * unit, spread * unit
        self.log_jacobian = log_jacobian - len(values) * math.log(self._spread)
        self.note = note

    def of_each(self, predictions: FloatArray) -> FloatArray:
        return np.asarray(self._weights * (self._values - predictions) ** 2)

    def moments(self, predictions: FloatArray) -> Moments:
        residuals = self._weights * (self._values - predictions)
        return Moments(residuals, self._weights, np.zeros_like(residuals))

    def expected(self, predictions: FloatArray) -> FloatArray:
        return self._inverse(self._mean + self._spread * predictions.astype(float))


def _bounded(predictions: FloatArray) -> FloatArray:
    return predictions.clip(-LARGEST_PREDICTION, LARGEST_PREDICTION)
