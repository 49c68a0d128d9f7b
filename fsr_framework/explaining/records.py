"""Answers what an outcome may ask about the records: a prediction, or the findings for a label."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsr_framework.answers.finding import Finding
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.explaining.choosing.choice import rough_models
from fsr_framework.explaining.choosing.proposals import Proposals
from fsr_framework.explaining.choosing.terms import Terms
from fsr_framework.explaining.guarantee import Test
from fsr_framework.explaining.sharing import Settings
from fsr_framework.explaining.source import Source
from fsr_framework.explaining.tree import PatternTree
from fsr_framework.outcomes import Loss, Outcome
from fsr_framework.outcomes.binary import Binary
from fsr_framework.output.files import printable


class _TestedByWeights(Binary):
    """With no binary labels on offer it needs no method, whose resamples would limit delta."""

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return []


@dataclass(frozen=True)
class SearchedRecords:
    """The `Records` of one run. `find` runs the search again on the same records."""

    source: Source
    tree: PatternTree | None
    test: Test
    settings: Settings
    find: Callable[[Outcome, Settings], Sequence[Finding[Any]]]

    @property
    def strata(self) -> IntArray | None:
        return self.test.strata_at(())

    def predict(self, loss: Loss) -> FloatArray:
        terms = Terms(self.source.conditions, self.tree, self.source.language.n_records)
        limits = self.test.limits(list(self.tree.least_supports) if self.tree else [])
        _, model = rough_models(Proposals(terms, limits._replace(signs=(1, -1))), self.test, loss)
        return loss.expected(model.predictions).astype(float)

    def predictors(self, labels: BoolArray, delta: float) -> list[str]:
        changes: Any = {"alternative": "two-sided", "min_support": 1, "room": 1, "delta": delta}
        outcome = _TestedByWeights(labels, np.ones(len(labels), bool))
        found = self.find(outcome, replace(self.settings, method=None, resamples=None, **changes))
        return [printable(each.pattern) for each in found]

    def groups(self, findings: Sequence[Finding[Any]]) -> IntArray:
        """Numbers the records that no finding and no stratum tells apart."""
        language, strata = self.source.covering, self.strata
        groups = (
            np.zeros(language.n_records, np.int64) if strata is None else strata.astype(np.int64)
        )
        bands = [band.pattern for each in findings for band in each.bands]
        for pattern in [each.pattern for each in findings] + bands:
            groups = np.unique(2 * groups + language.cover(pattern), return_inverse=True)[1]
        return groups
