"""The answer of a method whose statistic is not leverage."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fsr_framework.engine.goals.questions import ADJUSTED_DEVIANCE, FISHER, Statistic
from fsr_framework.interface import FloatArray

if TYPE_CHECKING:
    from fsr_framework.engine.walkable import Walkable


@dataclass(frozen=True)
class ScoreBar:
    """Report the patterns whose score is at least `least`.

    `level` is the same bar before the allowance for rounding. `deviations` are best scores on
    resampled labels. `log_adjust(scores)` gives the logarithms of adjusted p-values. `tree` is
    the language as the method left it, which may now list the patterns without another walk.
    """

    statistic: Statistic
    level: float
    least: float
    deviations: FloatArray
    log_adjust: Callable[[FloatArray], FloatArray]
    notes: tuple[str, ...] = ()
    tree: "Walkable | None" = None

    @property
    def has_p_values(self) -> bool:
        return self.statistic.kind in (FISHER, ADJUSTED_DEVIANCE)

    def log_p(self, scores: FloatArray) -> FloatArray:
        """Fisher's is exact. With strata it is a normal tail, which only ranks the patterns."""
        if self.statistic.kind == FISHER:
            return -scores
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(-np.sqrt(2 * scores)))


def tie_margin(statistic: Statistic, m: int) -> float:
    """Two scores that are equal on paper differ by less than this in floats."""
    if statistic.kind == FISHER:
        return 1e-12 + 16 * math.ulp(math.lgamma(m + 1))
    return 1e-9 + m * m * 2.0**-46
