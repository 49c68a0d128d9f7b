"""Subgroups on the compiled conjunction search."""

import functools
from typing import Any

from fsr_framework import InputError, PatternLanguage
from fsr_framework.core.language import FloatArray
from fsr_framework.engine.conjunctions.language import CodedColumn, ConjunctionLanguage
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.tables import is_partitioned, needs_all_rows
from fsr_framework.tables.conditions import Conditions
from fsr_subgroups.columns import as_ordered
from fsr_subgroups.dates import DateFeature
from fsr_subgroups.features import Feature
from fsr_subgroups.fine.families import Categories, DateRanks, Family, Ranks, Thresholds
from fsr_subgroups.fine.slopes import slope_values
from fsr_subgroups.pattern import Condition, Subgroup
from fsr_subgroups.table import OverTable, Table

MOST_RANKS = 100  # more ordered categories than this are searched as sets


class Subgroups(OverTable, ConjunctionLanguage[Subgroup]):
    shortcuts = "a smaller max_length (--max-length), fewer bins (--bins) or columns (--ignore)"

    def __init__(self, table: Table) -> None:
        self.table = table
        columns = [
            CodedColumn(feature.codes, feature.n_levels, feature.spans(table.intervals), number)
            for number, feature in enumerate(table.features)
        ]
        super().__init__(len(table.frame), columns, table.max_length, table.min_length)
        self._conditions: dict[int, Condition] = {}

    def _decode(self, code: list[int]) -> Subgroup:
        known = self._conditions
        return Subgroup(tuple([known.get(i) or self._condition(i) for i in code if i >= 0]))

    def _condition(self, number: int) -> Condition:
        column, low, high = self._span(number)
        self._conditions[number] = self.table.features[column.group].condition(low, high)
        return self._conditions[number]


class FineSubgroups(Subgroups):
    """The same patterns for `mine`, and finer ones besides for `explain`."""

    def conditions(self) -> Conditions:
        return Conditions(self._choices, self.known_lengths, Subgroup, is_fine=True)

    @functools.cached_property
    def _choices(self) -> list[Family]:
        made = enumerate(thread_map(self._family, self.table.features))
        useful = {number: family for number, family in made if family.on_grid.any()}
        for column, (number, family) in enumerate(useful.items()):
            family.column, family.group = column, number
        return list(useful.values())

    def _family(self, feature: Feature) -> Family:
        table, column = self.table, self.table.frame[feature.name]
        if isinstance(feature, DateFeature):
            return DateRanks(feature)
        if feature.order is not None and len(feature.values) and (ordered := as_ordered(column)):
            return Thresholds(feature, ordered, table.intervals, table.has_given_cuts(feature.name))
        if getattr(column.dtype, "ordered", False) and 2 < feature.n_present <= MOST_RANKS:
            return Ranks(feature, column.cat.categories.tolist())
        return Categories(feature)

    def slope_values(self, scale: tuple[Any, ...]) -> FloatArray:
        return slope_values(self.table.column(scale[0], f"the trend of {scale[0]!r}"), scale)

    def describe(self) -> list[str]:
        """The grid is only where the search for a finding starts, so it is left unsaid."""
        grid, most = self.table.grid_notes, self.table.max_length
        finer = f"A finding is a trend, bands, or up to {most} conditions on any of their values."
        return [f"{grid[0]} {finer}", *self.table.notes[len(grid) :]]


def build(
    records: Any, *, engine: str = "compiled", fine: bool = False, **options: Any
) -> PatternLanguage[Subgroup]:
    """The other options are those of `Table`."""
    is_plain = engine == "compiled" and options.get("bins") != "all"
    if fine and not is_plain:
        raise InputError('fine (--fine) needs the compiled engine, and bins other than "all".')
    kind = FineSubgroups if fine else Subgroups
    if is_partitioned(records):
        from fsr_subgroups.partitioned import PartitionedSubgroups

        if not is_plain:
            raise needs_all_rows("--bins all" if engine == "compiled" else f"--engine {engine}")
        return PartitionedSubgroups(records, lambda sample: kind(Table(sample, **options)))
    table = Table(records, **options)
    if engine == "pysubgroup":
        from fsr_subgroups.reference import PysubgroupSubgroups

        return PysubgroupSubgroups(table)
    if table.bins is None:
        from fsr_subgroups.sweep import AllThresholds

        return AllThresholds(table)
    return kind(table)
