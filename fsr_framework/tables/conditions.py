"""The conditions on a table's columns, as `explain` searches them."""

import copy
import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from fsr_framework.core.capabilities import offers
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.conjunctions.language import ConjunctionLanguage
from fsr_framework.engine.goals.questions import Answers

CHI_SQUARED_95 = 3.84
NEVER = 1e302  # the cost of a condition that has no share
PATTERN = -1  # the column of a part that is one of a language's own patterns


class Part(NamedTuple):
    """One condition of a pattern. `key` says which: as a rule, the levels that meet it."""

    column: int
    key: Any
    cost: float
    size: float
    on_grid: bool


Parts = tuple[Part, ...]  # in the order of their columns


class Slope(NamedTuple):
    """A column as one number from 0 to 1, which is `heights[level]`.

    The levels between two of the `edges` are shown as a band. `scale` lets the language work the
    number out on other records, and can be saved. Its second entry is the height of missing values.
    """

    heights: FloatArray
    edges: Sequence[int]
    scale: tuple[Any, ...]


class Choices:
    """The conditions on one column. Row i of `spans` is `low <= level < high`.

    A condition's *cost* is -2 ln of its share of the column's weight, and its *size* counts what
    there is to read: 2 for an interval. `set_costs[j]` is the cost of any j of the first
    `n_present` levels; with no such costs, levels do not form sets. The spans `on_grid` are the
    language's own conditions, which any method can test. A pattern has one column of a `group`.
    """

    column: int
    group: int
    title: str
    codes: IntArray  # each record's level
    n_levels: int
    n_present: int  # the levels from here on hold missing values
    is_ordered: bool
    spans: IntArray
    costs: FloatArray
    sizes: FloatArray
    on_grid: BoolArray
    set_costs: FloatArray = np.zeros(0)
    absence: Hashable = None  # the key of a condition that says only that an item is absent

    def condition(self, key: Any) -> Any:
        """A part as the language writes it."""
        raise NotImplementedError

    def on(self, rows: IntArray) -> Self:
        """The same conditions on some of the records."""
        taken = copy.copy(self)
        taken.codes = self.codes[rows]
        return taken

    @functools.cached_property
    def usual_cost(self) -> float:
        """The cost of a simple condition."""
        return float(np.median(self.costs[self.on_grid & (self.sizes == 1)]))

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
        if self.is_ordered:
            costs = self.cut_costs[present.argmax(axis=1)]
        else:
            sizes = np.sort(present.sum(axis=1))[:-1]
            costs = self.set_costs[sizes[sizes > 0]]
        # Each further band has an effect of its own, which chance alone would let gain this much.
        return float(costs.sum() + CHI_SQUARED_95 * (len(bands) - 2))

    @functools.cached_property
    def _numbers(self) -> dict[tuple[int, int], int]:
        return {(low, high): number for number, (low, high) in enumerate(self.spans.tolist())}

    def _key(self, low: int, high: int) -> Hashable:
        return range(low, high)

    def span(self, number: int) -> Part:
        key, cost = self._key(*self.spans[number].tolist()), float(self.costs[number])
        return Part(self.column, key, cost, float(self.sizes[number]), bool(self.on_grid[number]))

    def part(self, marked: BoolArray) -> Part:
        """The condition that the level is among those marked: a run, a set, or the missing one."""
        levels = marked.nonzero()[0].tolist()
        run = levels[0], levels[-1] + 1
        is_listed = run in self._numbers and len(levels) == len(range(*run))
        return self.span(self._numbers[run]) if is_listed else self._unlisted(levels)

    def _unlisted(self, levels: list[int]) -> Part:
        """A set is written by its members or by the others, whichever are fewer."""
        n_named, cost = min(len(levels), self.n_present - len(levels)), self.set_costs[len(levels)]
        return Part(self.column, tuple(levels), float(cost), n_named**0.5, False)

    def mask(self, key: Any) -> BoolArray:
        if isinstance(key, range):
            return np.asarray((self.codes >= key.start) & (self.codes <= key.stop - 1))
        return np.isin(np.arange(self.n_levels), key).take(self.codes)

    def wider(self, part: Part) -> list[Part]:
        """An interval with either of its ends dropped."""
        if part.size == 1 or not isinstance(part.key, range):
            return []
        runs = (0, part.key.stop), (part.key.start, self.n_present)
        return [self.span(self._numbers[each]) for each in runs if each in self._numbers]

    # Only fine conditions have the members below.

    def strata(self, count: int) -> list[Part]:
        """Conditions that part the records into about so many groups, with those that meet none."""
        levels = np.arange(self.n_levels)
        counts = np.bincount(self.codes, minlength=len(levels))[: self.n_present]
        groups = np.full(len(levels), -1)  # of the missing values
        if self.is_ordered and np.count_nonzero(counts) > count:
            groups[: len(counts)] = (counts.cumsum() - counts / 2) * count / (counts.sum() + 1)
        elif self.is_ordered:
            groups[: len(counts)] = levels[: len(counts)]
        else:  # the rarer categories are one group
            groups[np.argsort(-counts, kind="stable")] = levels[: len(counts)].clip(max=count)
        return [self.part(groups == each) for each in np.unique(groups)[:-1]]

    def sharpened(self, part: Part, within: BoolArray, benefits: FloatArray) -> Part:
        """The part with its cuts moved so that its records' benefits most exceed its cost."""
        return part

    def slopes(self) -> list[Slope]:
        return []


class OwnChoices(Choices):
    """A language's own conditions on a column. It knows them by their numbers."""

    def __init__(self, language: ConjunctionLanguage[Any], column: int) -> None:
        self.codes, self.n_levels, spans, self.group = language._columns[column]
        self.column, self._first, self.spans = column, int(language._starts[column]), spans
        # An interval lies within the one-sided conditions that begin and end where it does.
        highest = np.zeros(self.n_levels + 1, dtype=np.int64)
        np.maximum.at(highest, spans[:, 0], spans[:, 1])
        is_interval = (spans[:, 0] > 0) & (spans[:, 1] < highest[spans[:, 0]])
        n_intervals = np.count_nonzero(is_interval)
        self.costs = 2 * np.log(np.where(is_interval, 4 * n_intervals, len(spans) - n_intervals))
        self.sizes, self.on_grid = 1.0 + is_interval, np.ones(len(spans), dtype=bool)
        # The levels are ordered if every run of them, but the whole, is a condition.
        n = self.n_present = int(spans[np.diff(spans).ravel() > 1, 1].max(initial=0))
        self.is_ordered = n > 2 and np.count_nonzero(spans[:, 1] <= n) == n * (n + 1) // 2 - 1
        if self.is_ordered:  # only a table's patterns have such columns, and they name them
            [condition] = language._decode([self._first])
            self.title = str(condition.column)

    def condition(self, key: range) -> int:
        return self._first + self._numbers[key.start, key.stop]


@dataclass(frozen=True)
class Conditions:
    """`join` makes a pattern of a tuple of conditions, and `lengths` say how many it may have.

    `rows` are the positions of the records, if these are a sample.
    """

    columns: Sequence[Choices] = ()
    lengths: Sequence[int] = ()
    join: Callable[[Any], Any] = tuple
    is_fine: bool = False
    rows: IntArray | None = None

    @property
    def longest(self) -> int:
        return max(self.lengths, default=0)

    def pattern(self, parts: Sequence[Part]) -> Any:
        return self.join(tuple(self.columns[part.column].condition(part.key) for part in parts))

    def on(self, rows: IntArray) -> "Conditions":
        return replace(self, columns=[each.on(rows) for each in self.columns], rows=rows)


@runtime_checkable
class HasConditions(Protocol):
    def conditions(self) -> Conditions:
        """What they are, and their costs, must not depend on any outcome."""


def conditions_of(language: object) -> Conditions | None:
    """None for a language that is no table, or whose subclass has searches of its own."""
    is_unchanged = offers(language, Answers)
    if is_unchanged and isinstance(language, HasConditions):
        return language.conditions()
    if is_unchanged and isinstance(language, ConjunctionLanguage):
        columns = [OwnChoices(language, each) for each in range(len(language._columns))]
        return Conditions(columns, language.known_lengths, language._decode)
    return None
