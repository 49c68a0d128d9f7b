"""The conditions on a table's columns, as `explain` searches them."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Choices:
    """The conditions on one column. Row i of `spans` is `low <= level < high`.

    A condition's *cost* is -2 ln of its share of the column's weight, and its *size* counts what
    there is to read: 2 for an interval. `set_costs[j]` is the cost of any j of the first
    `len(set_costs) - 1` levels; with no such costs, levels do not form sets. The spans `on_grid`
    are the language's own conditions, which any method can test.
    """

    n_levels: int
    group: int
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray
    on_grid: BoolArray
    set_costs: FloatArray = field(default_factory=lambda: np.zeros(0))

    @functools.cached_property
    def usual_cost(self) -> float:
        """The cost of a simple condition."""
        return float(np.median(self.costs[self.on_grid & (self.sizes == 1)]))


class Part(NamedTuple):
    """One condition of a pattern. `key` is the language's own name for it."""

    column: int
    key: Hashable
    cost: float
    size: float
    on_grid: bool


class Slope(NamedTuple):
    """A column as one number from 0 to 1, which is `heights[level]`.

    `bands` names a few runs of levels, in order. `scale` lets the language work the number out on
    other records, and can be saved.
    """

    column: int
    name: str
    heights: FloatArray
    bands: Sequence[tuple[str, int, int]]
    scale: tuple[Any, ...]


class Conditions:
    """A language's own conditions, on the records in `rows`. A subclass may offer finer ones.

    Args:
        columns: each column's `codes`, `n_levels`, `spans` and `group`.
        decode: gives the pattern of some conditions, which are numbered through the columns.
    """

    is_fine = False

    def __init__(
        self, columns: Sequence[Any], decode: Callable[[list[int]], Any], rows: IntArray | slice
    ) -> None:
        self._decode, self._codes = decode, [column.codes[rows] for column in columns]
        self._firsts = np.cumsum([0, *(len(column.spans) for column in columns)]).tolist()
        self.choices = [_own_choices(column) for column in columns]

    def codes(self, column: int) -> IntArray:
        """Each record's level."""
        return np.asarray(self._codes[column])

    def span(self, column: int, number: int) -> Part:
        choices = self.choices[column]
        cost, size = float(choices.costs[number]), float(choices.sizes[number])
        return Part(column, self._span_key(column, number), cost, size, choices.on_grid[number])

    def _span_key(self, column: int, number: int) -> Hashable:
        return int(self._firsts[column] + number)

    def _bounds(self, part: Any) -> IntArray:
        return np.asarray(self.choices[part.column].spans[part.key - self._firsts[part.column]])

    def mask(self, part: Part) -> BoolArray:
        (low, high), codes = self._bounds(part).tolist(), self._codes[part.column]
        return np.asarray((codes >= low) & (codes < high))

    def wider(self, part: Part) -> list[Part]:
        """An interval with either of its ends dropped."""
        if part.size == 1:
            return []
        choices = self.choices[part.column]
        shares_an_end = (choices.spans == self._bounds(part)).any(axis=1) & (choices.sizes == 1)
        return [self.span(part.column, i) for i in np.flatnonzero(shares_an_end).tolist()]

    def pattern(self, parts: Sequence[Any]) -> Any:
        """The pattern of some parts, which come in the order of their columns."""
        return self._decode([part.key for part in parts])

    def subset(self, column: int, members: BoolArray) -> Part:
        """The condition that the level is among those marked, for a column with `set_costs`."""
        raise NotImplementedError

    def can_sharpen(self, parts: Sequence[Part]) -> bool:
        return False

    def sharpened(
        self, part: Part, within: BoolArray, benefits: FloatArray, cost_rate: float
    ) -> Part:
        """The part with its cuts moved so that the records that it takes in have most benefit."""
        return part

    def slopes(self) -> list[Slope]:
        return []


def _own_choices(column: Any) -> Choices:
    spans = np.asarray(column.spans, dtype=np.int64)
    # An interval lies within the one-sided conditions that begin and end where it does.
    highest = np.zeros(column.n_levels + 1, dtype=np.int64)
    np.maximum.at(highest, spans[:, 0], spans[:, 1])
    is_interval = (spans[:, 0] > 0) & (spans[:, 1] < highest[spans[:, 0]])
    n_intervals = np.count_nonzero(is_interval)
    counts = np.where(is_interval, 4 * n_intervals, len(spans) - n_intervals)
    on_grid = np.ones(len(spans), dtype=bool)
    return Choices(
        column.n_levels,
        column.group,
        spans,
        2 * np.log(counts),
        1 + is_interval.astype(float),
        on_grid,
    )
