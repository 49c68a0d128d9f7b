"""Classes, each of which is set against the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from fsr_framework.core.language import BoolArray
from fsr_framework.errors import InputError
from fsr_framework.outcomes.binary import Binary, BinaryWording
from fsr_framework.outcomes.column import Column
from fsr_framework.outcomes.contract import Outcome
from fsr_framework.records.labels import label_key
from fsr_framework.records.strata import Strata
from fsr_framework.records.values import natural_key, plain

MOST_LISTED, MOST_CLASSES = 20, 200


class ClassWording(BinaryWording):
    lists = "the classes of {name}, each against the rest"

    def opening(self) -> str:
        count = f"{self.overall['n_positives']:,} of {self.overall['support']:,} records"
        return f"{self.name}: {count}, {self.show(self.overall['rate'])}."

    @classmethod
    def tested_as(cls, n_targets: int) -> str:
        several = f"{n_targets} classes, each against the rest"
        return several if n_targets > 1 else "one class against the other"


@dataclass(frozen=True)
class Classes(Outcome):
    """The `values` are a pandas Categorical."""

    kind, wording = "classes", ClassWording

    @classmethod
    def read(cls, column: Column) -> Self:
        """Spellings that differ only in case or spaces are one class, named by the commonest."""
        distinct, names = column.distinct, dict[str, Any]()
        for i in np.argsort(-np.bincount(column.codes[column.known]), kind="stable").tolist():
            names.setdefault(label_key(distinct[i]), plain(distinct[i]))
        if len(names) > MOST_CLASSES:
            raise InputError(
                f"The outcome has {len(names):,} values, and at most {MOST_CLASSES} classes are "
                "tested. Merge the rare ones, or pass --outcome numeric if it is a number."
            )
        is_ordered = getattr(column.dtype, "ordered", False)
        order = column.dtype.categories.get_loc if is_ordered else natural_key
        classes = sorted(names.values(), key=order)
        numbers = np.array([*(classes.index(names[label_key(each)]) for each in distinct), -1])
        values = pd.Categorical.from_codes(numbers[column.codes], pd.Index(classes, dtype=object))
        return cls(values, column.known)

    def as_labels(self) -> Any:
        return self.values

    def checked_labels(self) -> list[tuple[str, BoolArray]]:
        targets = sorted(self.targets(), key=lambda each: abs(each.labels.mean() - 0.5))
        return [(f"the class {str(each.value)!r}", each.labels) for each in targets]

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

    def questions(self, *, two_sided: bool, strata: Strata | None) -> Sequence[Outcome]:
        targets = self.targets(strata=strata)
        if two_sided and len(self.target_values(two_sided=False)) == 2:
            targets = [min(targets, key=lambda each: np.count_nonzero(each.labels))]
        return [Binary(each.labels, self.known, target=each.value) for each in targets]
