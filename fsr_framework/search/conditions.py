"""The compiled conjunction search over named yes/no conditions."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from fsr_framework.core.bounds import log_conjunction_count
from fsr_framework.core.language import BoolArray
from fsr_framework.engine.conjunctions.language import CodedColumn, ConjunctionLanguage
from fsr_framework.errors import InputError, suggest
from fsr_framework.hooks.construction import NotesArguments
from fsr_framework.records.conjunction import Conjunction
from fsr_framework.records.frames import index_of
from fsr_framework.records.values import natural_key

_MET = np.array([[1, 2]])


class ConditionLanguage(NotesArguments, ConjunctionLanguage[Conjunction]):
    """Conjunctions of up to `max_length` conditions.

    Args:
        conditions: for each name, which records meet it; a dict or a boolean DataFrame.
        groups: a group for some of the names. A pattern takes at most one condition from a group.

    >>> language = ConditionLanguage({"old": [1, 1, 0, 0], "ill": [1, 0, 1, 0]}, max_length=2)
    >>> [match] = language.search([1, 0, 0, 0], center=0.25, threshold=0, top_k=1)
    >>> sorted(match.pattern), match.support
    (['ill', 'old'], 1)
    """

    def __init__(
        self,
        conditions: Mapping[str, Any] | pd.DataFrame,
        max_length: int = 3,
        groups: Mapping[str, Hashable] | None = None,
    ) -> None:
        masks = {str(name): _as_mask(name, met) for name, met in conditions.items()}
        sizes = {len(mask) for mask in masks.values()}
        if len(sizes) != 1 or len(masks) != len(conditions.keys()):
            raise InputError(
                "Give at least one condition, each with its own name and one value for every "
                f"record. These have {len(masks)} distinct names and the lengths {sorted(sizes)}."
            )
        self._masks = {name: masks[name] for name in sorted(masks, key=natural_key)}
        self._names = list(self._masks)
        self._max_length = max_length
        self.record_index = index_of(conditions)
        numbers: dict[Hashable, int] = {}
        columns = []
        for name, mask in self._masks.items():
            group = ("group", groups[name]) if groups and name in groups else name
            columns.append(
                CodedColumn(mask.view(np.uint8), 2, _MET, numbers.setdefault(group, len(numbers)))
            )
        super().__init__(sizes.pop(), columns, max_length)

    @classmethod
    def from_selectors(
        cls, selectors: Iterable[Any], frame: pd.DataFrame, max_length: int = 3
    ) -> Self:
        """The language of pysubgroup's selectors on a frame, at most one an attribute."""
        named: dict[str, Any] = {}
        for selector in dict.fromkeys(selectors):  # its `str` rounds, so two may print alike
            named[repr(selector) if str(selector) in named else str(selector)] = selector
        masks = {name: np.asarray(selector.covers(frame)) for name, selector in named.items()}
        groups = {name: getattr(each, "attribute_name", each) for name, each in named.items()}
        return cls(pd.DataFrame(masks, index=frame.index), max_length, groups)

    def cover(self, pattern: Conjunction) -> BoolArray:
        for name in pattern:
            if name not in self._masks:
                raise InputError(f"There is no condition {name!r}. {suggest(name, self._names)}")
        return np.asarray(np.all([self._masks[name] for name in pattern], axis=0))

    def log_cover_count(self) -> float:
        return log_conjunction_count(Counter(self._groups.tolist()).values(), self._max_length)

    def describe(self) -> list[str]:
        return [f"Patterns: up to {self._max_length} of {len(self._names):,} conditions."]

    def _decode(self, code: list[int]) -> Conjunction:
        return Conjunction(self._names[number] for number in code if number >= 0)


def _as_mask(name: Hashable, met: Any) -> BoolArray:
    values = np.asarray(met)
    if values.ndim != 1 or (
        values.dtype != bool and (pd.isna(values).any() or not np.isin(values, [0, 1]).all())
    ):
        raise InputError(f"The condition {name!r} must be True or False for each record.")
    return np.array(values, dtype=bool)
