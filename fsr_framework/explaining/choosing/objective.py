"""What `explain` minimises. It is a fixed function of the list of terms:

    deviance(loss + importance * the sum of their sizes) + the sum of their penalties

The importance pays for the reader's time, and the penalties pay for the search, as in the risk
inflation objective (Foster and George, 1994). For a number, whose noise is unknown, the deviance is
the logarithm of the loss, and for any other outcome it is the loss itself.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing.constants import COST_RATE, FIRST_PART, IMPORTANCE, RARITY
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.choosing.terms import Term
from fsr_framework.tables.conditions import CHI_SQUARED_95

TIE = 0.5  # of two halves, the one with the higher outcome is shown


class Objective:
    """`rough` is a model of a few terms, which tells how much there is to explain, and the noise.

    A condition is shown by its smaller side, or with `prefers_higher` by the side with the higher
    outcome.
    """

    def __init__(self, baseline: Model, rough: Model | None, prefers_higher: bool = False) -> None:
        self.baseline, self._rough, self._prefers_higher = baseline, rough, prefers_higher
        observed = baseline.observed
        self._has_free_scale = observed.loss.has_free_scale
        self._freedom = max(1, observed.n_records - observed.n_strata)
        explained = max(0.0, 1 - rough.loss / (baseline.loss or 1)) if rough else 0.0
        self.importance: float = IMPORTANCE * baseline.loss * explained**RARITY
        self.penalty = functools.cache(self._penalty)

    def __call__(self, model: Model) -> float:
        loss = self._loss(model)
        deviance = (
            self._freedom * math.log(loss) if self._has_free_scale else self.rate(model) * loss
        )
        return deviance + sum(map(self.penalty, model.terms))

    def _loss(self, model: Model) -> float:
        return model.loss + self.importance * sum(map(self._size, model.terms)) + 1e-9

    def rate(self, model: Model) -> float:
        """How much the objective falls for each unit of loss that is saved."""
        # Each intercept fits some noise, which in matched pairs would double every gain.
        total = self._loss(model) if self._has_free_scale else model.observed.n_records
        return self._freedom / total

    def least_fall(self, model: Model) -> float:
        """A smaller change may be a rounding error, or is not worth the search that follows it."""
        return TIE / 2 + self.rate(model) * self.importance / 50

    def prices(self, terms: Sequence[Term]) -> FloatArray:
        """For each term, the loss that it must save to be important; and for each, its penalty."""
        sizes = [self.importance * self._size(each) for each in terms]
        return np.array([sizes, [self.penalty(each) for each in terms]])

    def merits(self, model: Model, prices: FloatArray, gains: FloatArray) -> FloatArray:
        """About how much the objective falls if one term joins the model and saves its gain."""
        saved = gains - prices[0]
        if self._has_free_scale:
            loss = self._loss(model)
            saved = -loss * np.log1p(-(saved / loss).clip(max=1 - 1e-6))
        return np.asarray(self.rate(model) * saved - prices[1])

    def _size(self, term: Term) -> float:
        if self._prefers_higher and len(term.parts) == 1 and term.parts[0].size == 1:
            return term.size * math.pow(term.counts.min() / max(1, term.counts[1]), RARITY)
        return term.size

    def _penalty(self, term: Term) -> float:
        cost = term.cost - term.first_cost + FIRST_PART * (term.first_cost + CHI_SQUARED_95)
        is_lower = bool(term.parts) and term.sums(self.baseline.moments.residuals)[0, 1] < 0
        side = is_lower * (CHI_SQUARED_95 if self._prefers_higher else TIE)
        return COST_RATE * cost * self._noise(term) + side

    def _noise(self, term: Term) -> float:
        """How much more a rule gains by chance than it would if the noise were even."""
        if not (self._rough and self._has_free_scale and term.parts):
            return 1.0
        residuals, weights, _ = self._rough.moments
        sums, squares, counts = term.sums(residuals, residuals**2, weights)
        variances = (squares - sums**2 / counts.clip(1e-9)) / counts.clip(1e-9)
        return max(1.0, float(variances[::-1] @ counts / (variances @ counts + 1e-9)))
