"""Classes, each of which is set against the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import CLASSES, BoolArray
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.contract import Outcome, Question
from fsr_framework.records.labels import label_key
from fsr_framework.records.strata import Strata

MOST_LISTED = 20


@dataclass(frozen=True)
class Classes(Outcome):
    """The `values` are a pandas Categorical."""

    kind = CLASSES

    def describe(self) -> str:
        counts = pd.Series(self.values).value_counts(sort=False)
        shown = [f"{str(name)!r} ({count:,})" for name, count in counts.items() if count]
        listed = ", ".join(shown[:MOST_LISTED]) + ", ..." * (len(shown) > MOST_LISTED)
        return f"the outcome has {len(shown)} classes, {listed}"

    def labels(self, value: Any) -> BoolArray:
        same = [label_key(each) == label_key(value) for each in self.values.categories]
        return np.asarray(np.array([*same, False])[self.values.codes])

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        """Of two classes, the lower side of one is the upper side of the other."""
        classes: list[Any] = self.values.remove_unused_categories().categories.tolist()
        return classes[1:] if two_sided and len(classes) == 2 else classes

    def questions(self, *, two_sided: bool, strata: Strata | None) -> Sequence[Question]:
        targets = self.targets(strata=strata)
        if two_sided and len(self.target_values(two_sided=False)) == 2:
            targets = [min(targets, key=lambda each: np.count_nonzero(each.labels))]
        return [Binary(each.labels, self.known, self.name, target=each.value) for each in targets]
