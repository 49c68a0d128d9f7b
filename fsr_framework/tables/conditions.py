"""The conditions on a table's columns, as `explain` searches them."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from fsr_framework.core.capabilities import offers
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.conjunctions.language import Column, ConjunctionLanguage
from fsr_framework.engine.goals.questions import Answers

CHI_SQUARED_95 = 3.84
ALL_ROWS = slice(None)
NEVER = 1e302  # the cost of a condition that has no share
PATTERN = -1  # the column of a part that is one of a language's own patterns


@dataclass(frozen=True)
class Choices:
    """The conditions on one column. Row i of `spans` is `low <= level < high`.

    A condition's *cost* is -2 ln of its share of the column's weight, and its *size* counts what
    there is to read: 2 for an interval. `set_costs[j]` is the cost of any j of the first
    `len(set_costs) - 1` levels; with no such costs, levels do not form sets. The spans `on_grid`
    are the language's own conditions, which any method can test. The levels from `n_present` on
    hold missing values.
    """

    n_levels: int
    group: int
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray
    on_grid: BoolArray
    set_costs: FloatArray = field(default_factory=lambda: np.zeros(0))
    n_present: int = 0
    is_ordered: bool = False

    @functools.cached_property
    def usual_cost(self) -> float:
        """The cost of a simple condition."""
        return float(np.median(self.costs[self.on_grid & (self.sizes == 1)]))

    @functools.cached_property
    def grid_edges(self) -> IntArray:
        return np.unique(np.append(self.spans[self.on_grid], [0, self.n_levels]))

    @functools.cached_property
    def cut_costs(self) -> FloatArray:
        """The cost of a cut below each ordered level."""
        costs, (lows, highs) = np.zeros(self.n_present), self.spans.T
        is_lowest = (lows == 0) & (highs < self.n_present)
        costs[highs[is_lowest]] = self.costs[is_lowest]
        return costs

    def cost_of_bands(self, bands: BoolArray) -> float:
        """Of some groups of levels, [band, level], that hold all the values between them."""
        present = bands[:, : self.n_present]
        sizes = np.sort(present.sum(axis=1))[:-1]
        costs = (
            self.cut_costs[present.argmax(axis=1)]
            if self.is_ordered
            else self.set_costs[sizes[sizes > 0]]
        )
        # Each further band has an effect of its own, which chance alone would let gain this much.
        return float(costs.sum() + CHI_SQUARED_95 * (len(bands) - 2))


class Part(NamedTuple):
    """One condition of a pattern. `key` is the language's own name for it."""

    column: int
    key: Hashable
    cost: float
    size: float
    on_grid: bool


Parts = tuple[Part, ...]  # in the order of their columns


class Slope(NamedTuple):
    """A column as one number from 0 to 1, which is `heights[level]`.

    The levels between two of the `edges` are shown as a band. `scale(height)` lets the language
    work the number out on other records, with that height for a missing value, and can be saved.
    """

    name: str
    heights: FloatArray
    edges: Sequence[int]
    scale: Callable[[float | None], tuple[Any, ...]]


class Conditions:
    """A language's own conditions, on the records in `rows`. A subclass may offer finer ones.

    Args:
        columns: each column's `codes`, `n_levels`, `spans` and `group`.
        decode: gives the pattern of some conditions, which are numbered through the columns.
        lengths: how many conditions a pattern may have.
    """

    is_fine = False

    def __init__(
        self,
        columns: Sequence[Column] = (),
        decode: Callable[[list[int]], Any] = tuple,
        lengths: Sequence[int] = (),
        rows: IntArray | slice = ALL_ROWS,
    ) -> None:
        self.lengths, self.longest, self.rows = lengths, max(lengths, default=0), rows
        self._decode, self._codes = decode, [column.codes[rows] for column in columns]
        self._firsts = np.cumsum([0, *(len(column.spans) for column in columns)]).tolist()
        self.choices = [_own_choices(column) for column in columns]
        # The keys of conditions that no finding may have, and of those that cannot make one alone.
        self.presences, self.absences = set[Hashable](), set[Hashable]()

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

    def part(self, column: int, levels: BoolArray) -> Part:
        """The condition that the level is among those marked: a run, a set, or the missing one."""
        low, high = np.flatnonzero(levels)[[0, -1]]
        return self.span(
            column, int((self.choices[column].spans == [low, high + 1]).all(axis=1).argmax())
        )

    def name(self, column: int) -> str:
        """Only a table's own patterns name their columns, and only those have bands."""
        [condition] = self.pattern([self.span(column, 0)])
        return str(condition.column)

    # Only fine conditions have the members below.

    def strata(self, column: int, count: int) -> list[Part]:
        """Conditions that part the records into about so many groups, with those that meet none."""
        choices, levels = self.choices[column], np.arange(self.choices[column].n_levels)
        counts = np.bincount(self.codes(column), minlength=len(levels))[: choices.n_present]
        groups = np.full(len(levels), -1)  # of the missing values
        if choices.is_ordered and np.count_nonzero(counts) > count:
            groups[: len(counts)] = (counts.cumsum() - counts / 2) * count / (counts.sum() + 1)
        elif choices.is_ordered:
            groups[: len(counts)] = levels[: len(counts)]
        else:  # the rarer categories are one group
            groups[np.argsort(-counts, kind="stable")] = levels[: len(counts)].clip(max=count)
        return [self.part(column, groups == each) for each in np.unique(groups)[:-1]]

    def can_sharpen(self, part: Part) -> bool:
        """Whether a cut could move to a place that the scans do not try."""
        return False

    def sharpened(
        self, part: Part, within: BoolArray, benefits: FloatArray, cost_rate: float
    ) -> Part:
        """The part with its cuts moved so that the records that it takes in have most benefit."""
        raise NotImplementedError

    def slopes(self, column: int) -> list[Slope]:
        return []


@runtime_checkable
class HasConditions(Protocol):
    def conditions(self, rows: IntArray | slice) -> Conditions:
        """On these records. What they are, and their costs, must not depend on the rows."""


def conditions_of(language: object, rows: IntArray | slice = ALL_ROWS) -> Conditions | None:
    """None for a language that is no table, or whose subclass has searches of its own."""
    is_unchanged = offers(language, Answers)
    if is_unchanged and isinstance(language, HasConditions):
        return language.conditions(rows)
    if is_unchanged and isinstance(language, ConjunctionLanguage):
        return Conditions(language._columns, language._decode, language.known_lengths, rows)
    return None


def _own_choices(column: Column) -> Choices:
    spans = np.asarray(column.spans, dtype=np.int64)
    # An interval lies within the one-sided conditions that begin and end where it does.
    highest = np.zeros(column.n_levels + 1, dtype=np.int64)
    np.maximum.at(highest, spans[:, 0], spans[:, 1])
    is_interval = (spans[:, 0] > 0) & (spans[:, 1] < highest[spans[:, 0]])
    n_intervals = np.count_nonzero(is_interval)
    counts = np.where(is_interval, 4 * n_intervals, len(spans) - n_intervals)
    on_grid = np.ones(len(spans), dtype=bool)
    # The levels are ordered if every run of them, but the whole, is a condition.
    n_present = int(spans[np.diff(spans).ravel() > 1, 1].max(initial=0))
    n_runs = n_present * (n_present + 1) // 2 - 1
    return Choices(
        column.n_levels,
        column.group,
        spans,
        2 * np.log(counts),
        1 + is_interval.astype(float),
        on_grid,
        n_present=n_present,
        is_ordered=n_present > 2 and np.count_nonzero(spans[:, 1] <= n_present) == n_runs,
    )
