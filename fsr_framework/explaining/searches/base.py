"""What the choice of findings asks of a search."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.moments import FITTED, PLAIN, Screen, new_lines, write_moments
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import (
    BEST_GAINS,
    COST_RATE,
    IMPORTANCE,
    LEAST_SHARE,
    VISIBLE,
    Charges,
)
from fsr_framework.explaining.model import Model, Response

PROPOSED = 24
RIVALS = 8


class Limits(NamedTuple):
    """What the test allows: the signs, and by length what a pattern needs to have any chance."""

    signs: tuple[int, ...]
    least_supports: dict[int, int]
    least_plain_gains: dict[int, float]
    marks: bool = False  # the label is one of several classes, and what marks it is sought


class Search(ABC):
    """Proposes candidates for what a model leaves unexplained.

    `exact_length` is the length up to which `search_thoroughly` tries every pattern of the
    language, or None if it does so at every length. After it, `has_new_rivals` says that `rivals`
    may give others than before, and `may_have_missed` that it is worth running again.
    """

    exact_length: int | None = None
    has_new_rivals = may_have_missed = False

    def __init__(self, response: Response, limits: Limits) -> None:
        self.baseline, self._limits = Model.baseline(response), limits
        self._plain, m = self.baseline.residuals(), len(response.values)
        self.simpler = functools.cache(self._find_simpler)
        self.null_deviance = self.baseline.deviance if response.is_binary else m
        self.charges = Charges(
            IMPORTANCE * self.null_deviance / math.sqrt(m), self.simpler, limits.marks
        )
        self.lengths = sorted(limits.least_supports)
        self.longest = max(self.lengths, default=0)  # may be lowered, to keep to short patterns
        self._moments = self.baseline.mean_moments()

    @functools.cached_property
    def _lines(self) -> IntArray:
        """Each record's moments, which only a search needs."""
        return new_lines(len(self._plain))

    @functools.cached_property
    def _plain_totals(self) -> tuple[float, float]:
        return self._write(self.baseline, PLAIN)

    def _write(self, model: Model, first: int) -> tuple[float, float]:
        return write_moments(self._lines, first, model.response.values, model.expectation)

    def _look_at(self, model: Model) -> None:
        """Take the residuals of this model."""
        self._totals = self._write(model, FITTED), self._plain_totals

    def scale_importance(self) -> None:
        """Ask less of a part where even the best pattern explains little."""
        best = max((each.plain_gain for each in self.propose(self.baseline)), default=0.0)
        explicable = BEST_GAINS * max(best, VISIBLE)
        self.charges.size_rate *= min(1, explicable / (self.null_deviance or 1))

    def _screen(self, length: int) -> Screen:
        limits = self._limits
        return Screen(
            *self._totals,
            COST_RATE,
            self.charges.size_rate,
            LEAST_SHARE / 3,
            float(limits.least_supports.get(length, 1)),
            float(limits.least_plain_gains.get(length, np.inf)),
            1 in limits.signs,
            -1 in limits.signs,
        )

    @abstractmethod
    def propose(self, model: Model) -> list[Candidate]:
        """Promising additions to the model, found quickly."""

    @abstractmethod
    def search_thoroughly(self, model: Model, findings: Sequence[Candidate]) -> list[Candidate]:
        """Additions that `propose` may have missed."""

    @abstractmethod
    def rivals(self, rest: Model, finding: Candidate) -> list[Candidate]:
        """What might take the place of a finding, given the model of the others."""

    @abstractmethod
    def _find_simpler(self, candidate: Candidate) -> list[Candidate]:
        """Those with a part fewer, which cover all its records."""

    @abstractmethod
    def twins(self, finding: Candidate) -> list[Candidate]:
        """Others, with no more parts, that are known to cover exactly its records."""

    def sharpened(self, model: Model, number: int, finding: Candidate) -> Candidate:
        """The finding, which is that term of the model, with its thresholds at their best."""
        return finding

    def longer_forms(self, finding: Candidate) -> list[Candidate]:
        """Patterns that a reader would rather see, if they fit as well."""
        return []
