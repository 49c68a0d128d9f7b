"""A pattern that may become a finding, with its plain figures on the records that are searched."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.explaining.model import Term, deviance_ratio
from fsr_framework.tables.conditions import Part, Slope


@dataclass(eq=False)
class Candidate:
    """`cost` is that of all its parts, and `first_cost` that of the dearest if it were simple.

    `plain` is each record's outcome less the mean of its stratum. A trend has a `slope`, and enters
    the model as that `slope_term` in place of its cover. `log_weight` is its share of the error
    rate among the patterns of its length, if the language gives weights.
    """

    pattern: Any
    length: int
    cost: float
    first_cost: float
    size: float
    plain: FloatArray
    moments: tuple[float, float]  # a record's variance and third moment about that mean
    is_binary: bool
    find_cover: Callable[[], BoolArray]
    parts: tuple[Part, ...] = ()
    log_weight: float | None = None
    slope: Slope | None = None
    slope_term: Term | None = None
    is_refused: bool = False  # it is known that it can never be a finding

    @property
    def columns(self) -> list[int]:
        return [part.column for part in self.parts]

    @property
    def is_in_language(self) -> bool:
        """Whether it is one of the language's own patterns, which a method's test covers."""
        return all(part.on_grid for part in self.parts)

    @functools.cached_property
    def _bits(self) -> NDArray[np.uint8]:
        return np.packbits(self.find_cover())

    @property
    def cover(self) -> BoolArray:
        return np.unpackbits(self._bits, count=len(self.plain)).view(bool)

    @property
    def term(self) -> Term:
        return self.slope_term or Term(self.cover.view(np.uint8))

    @functools.cached_property
    def support(self) -> int:
        return int(np.bitwise_count(self._bits).sum())

    @functools.cached_property
    def excess(self) -> float:
        return float(self.plain.compress(self.cover).sum())

    @functools.cached_property
    def squares(self) -> float:
        return float(np.square(self.plain.compress(self.cover)).sum())

    @functools.cached_property
    def plain_gain(self) -> float:
        """About how much deviance it would save if it were the only finding."""
        m, s, (variance, skew) = len(self.plain), self.support, self.moments
        chi_squared = self.excess**2 / (variance * s * (1 - s / m) + 0.01)
        if not self.is_binary:
            return chi_squared
        return float(
            chi_squared
            * deviance_ratio(self.excess, s * variance, s * skew, m * variance, m * skew)
        )

    @property
    def sign(self) -> int:
        """1 if its plain rate is higher than the others', and -1 if it is lower."""
        return 1 if self.excess > 0 else -1

    def shared(self, other: "Candidate") -> int:
        """How many records hold both."""
        return int(np.bitwise_count(self._bits & other._bits).sum())

    def correlation(self, other: "Candidate") -> float:
        """Of the two covers, without its sign."""
        m, s, t = len(self.plain), self.support, other.support
        return abs(m * self.shared(other) - s * t) / math.sqrt(s * (m - s) * t * (m - t) or 1)
