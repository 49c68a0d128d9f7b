"""Chooses the findings of a number, by a linear model of it or of its logarithm."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing import Choice
from fsr_framework.explaining.guarantee import Test
from fsr_framework.explaining.model import Model, Response
from fsr_framework.records.strata import stratum_rates

CLIPPED = 0.005  # of the values at each end, so that a few outliers do not choose the findings


def choose(
    chooser: Callable[[NDArray[Any], Test, int], Choice], values: FloatArray, test: Test, room: int
) -> tuple[Choice, bool]:
    """The choice, and whether it was made on the logarithms."""
    means = values.mean() if test.strata is None else stratum_rates(test.strata, values)  # type: ignore[arg-type]
    test, clipped = replace(test, excess=values - means), _clipped(values)
    choice = chooser(clipped, test, room)
    if clipped.min() <= 0:
        return choice, False
    logs = np.log(clipped)

    def log_spread(scaled: FloatArray) -> float:
        model = Model.of(
            Response.of(scaled, test.strata), (each.candidate.term for each in choice.findings)
        )
        return float(np.log(scaled.std()) + np.log(max(model.loss, 1e-9)) / 2)

    # Box and Cox's likelihood, in which a logarithm's errors are scaled by the geometric mean.
    if log_spread(logs) + logs.mean() < log_spread(clipped):
        return chooser(logs, test, room), True
    return choice, False


def _clipped(values: FloatArray) -> FloatArray:
    """Where nearly all are equal, the tails are those of the other values."""
    low, high = np.quantile(values, [CLIPPED, 1 - CLIPPED], method="nearest")
    if low == high:
        others = np.quantile(values[values != low], [CLIPPED, 1 - CLIPPED], method="nearest")
        low, high = min(low, others[0]), max(high, others[1])
    return np.asarray(values.clip(low, high))
