"""A table's finer conditions, in the form in which `explain` searches them."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.toolkit import thread_map
from fsr_framework.tables.conditions import ALL_ROWS, Conditions, Part, Slope
from fsr_subgroups.dates import DateFeature
from fsr_subgroups.fine.families import Categories, DateRanks, Family, Ranks, Thresholds
from fsr_subgroups.fine.slopes import slopes_of
from fsr_subgroups.fine.tiers import roundest_cuts
from fsr_subgroups.pattern import Condition, Subgroup
from fsr_subgroups.table import Table

MOST_RANKS = 100  # more ordered categories than this are searched as sets
NEAR_CUTS = 5  # a cut may move past so many of its neighbours in one step
AS_GOOD = 3.84  # cuts whose deviances differ by less fit alike: chi-squared at 5%


class Key(NamedTuple):
    """A condition, with what selects its records: its levels, or the limits of its values."""

    condition: Condition
    levels: tuple[int, ...] | range = ()
    limits: tuple[Any, Any] | None = None


def families_of(table: Table) -> list[Family]:
    def family(feature: Any) -> Family:
        column = table.frame[feature.name]
        if isinstance(feature, DateFeature):
            return DateRanks(feature)
        if feature.order is not None and len(feature.values):
            return Thresholds(feature, column, table.intervals, table.has_given_cuts(feature.name))
        if getattr(column.dtype, "ordered", False) and 2 < feature.n_present <= MOST_RANKS:
            return Ranks(feature, column.cat.categories.tolist())
        return Categories(feature)

    return [each for each in thread_map(family, table.features) if each.choices.on_grid.any()]


class FineConditions(Conditions):
    is_fine = True

    def __init__(
        self, families: Sequence[Any], lengths: Sequence[int], rows: IntArray | slice = ALL_ROWS
    ) -> None:
        super().__init__(lengths=lengths, rows=rows)
        self._families = families
        self._parts: dict[tuple[int, bytes], Part] = {}
        self.span = functools.cache(self.span)  # type: ignore[method-assign]
        self.choices = [each.choices for each in families]
        self._cached_codes = functools.cache(lambda column: families[column].codes(rows))
        self._values = functools.cache(lambda column: families[column].values(rows))

    def codes(self, column: int) -> IntArray:
        return np.asarray(self._cached_codes(column))

    def _span_key(self, column: int, number: int) -> Key:
        family = self._families[column]
        low, high = family.choices.spans[number].tolist()
        condition = family.condition(low, high)
        if isinstance(family, Thresholds) and condition.values:
            cuts = [None, *family.cuts.values, None]
            return Key(condition, limits=(cuts[low], cuts[high]))
        return Key(condition, range(low, high))

    def part(self, column: int, levels: BoolArray) -> Part:
        if (key := (column, levels.tobytes())) not in self._parts:
            self._parts[key] = self._new_part(column, levels)
        return self._parts[key]

    def _new_part(self, column: int, members: BoolArray) -> Part:
        family, levels = self._families[column], tuple(np.flatnonzero(members).tolist())
        low, high = levels[0], levels[-1] + 1
        listed = np.flatnonzero((family.choices.spans == [low, high]).all(axis=1))
        if len(listed) and len(levels) == high - low:
            return self.span(column, int(listed[0]))
        if isinstance(family, Thresholds):
            return self._limited(column, [family.cuts.values[e - 1] for e in (low, high)])
        condition = family.subset(members)
        cost, size = family.choices.set_costs[len(levels)], len(condition.values) ** 0.5
        return Part(column, Key(condition, levels), float(cost), size, False)

    def _limited(self, column: int, limits: Sequence[Any]) -> Part:
        family = self._families[column]
        cuts = np.array([cut for cut in limits if cut is not None])
        on_grid = np.isin(cuts, family.cuts.values[family.cuts.on_grid]).all()
        key = Key(family.between(*limits), limits=(limits[0], limits[1]))
        return Part(column, key, family.cost(cuts), float(len(cuts)), bool(on_grid))

    def mask(self, part: Any) -> BoolArray:
        if part.key.limits is None:
            is_member = np.zeros(self.choices[part.column].n_levels, dtype=bool)
            is_member[list(part.key.levels)] = True
            return is_member.take(self.codes(part.column))
        return self._within(part.column, *part.key.limits)

    def _within(self, column: int, low: Any, high: Any) -> BoolArray:
        values, present = self._values(column)
        found = np.ones(len(values), dtype=bool) if present is None else present.copy()
        if low is not None:
            found &= values >= low
        if high is not None:
            found &= values < high
        return found

    def wider(self, part: Any) -> list[Part]:
        if part.key.limits is not None and part.size > 1:
            low, high = part.key.limits
            return [self._limited(part.column, each) for each in ((low, None), (None, high))]
        if isinstance(family := self._families[part.column], Ranks) and part.size > 1:
            levels = part.key.levels
            wanted = np.array([[levels.start, family.n_present], [0, levels.stop]])
            numbers = (family.choices.spans[:, np.newaxis] == wanted).all(axis=2).any(axis=1)
            return [self.span(part.column, i) for i in np.flatnonzero(numbers).tolist()]
        return []

    def pattern(self, parts: Sequence[Any]) -> Subgroup:
        return Subgroup(tuple(part.key.condition for part in parts))

    def slopes(self, column: int) -> list[Slope]:
        family = self._families[column]
        return [] if isinstance(family, DateRanks) else slopes_of(family)

    def name(self, column: int) -> str:
        return str(self._families[column].title)

    def can_sharpen(self, part: Any) -> bool:
        has_cuts = part.key.limits is not None
        return has_cuts and bool(part.size > 1 or self._families[part.column].cuts.other_weight)

    def sharpened(
        self, part: Any, within: BoolArray, benefits: FloatArray, cost_rate: float
    ) -> Part:
        family = self._families[part.column]
        limits = list(part.key.limits)
        for end in (end for end in (0, 1) if limits[end] is not None):
            cuts = family.cuts.values
            place = int(np.searchsorted(cuts, limits[end]))
            near = [
                cuts[place - NEAR_CUTS] if place >= NEAR_CUTS else None,
                cuts[place + NEAR_CUTS] if place + NEAR_CUTS < len(cuts) else None,
            ]
            if (other := limits[1 - end]) is not None:
                is_nearer = near[1 - end] is None or (other > near[0] if end else other < near[1])
                near[1 - end] = other if is_nearer else near[1 - end]
            rows = np.flatnonzero(within & self._within(part.column, *near))
            values = self._values(part.column)[0][rows]
            order = np.argsort(values)
            # An upper limit takes in the values below it, and a lower limit gives them up.
            benefit = np.append(0, np.cumsum(benefits[rows[order]])) * (1 if end else -1)
            limits[end] = _best_cut(family, limits[end], values[order], benefit, cost_rate)
        return self._limited(part.column, limits)


def _best_cut(
    family: Thresholds, present: Any, ordered: NDArray[Any], benefit: FloatArray, cost_rate: float
) -> Any:
    """`benefit[r]` is that of a cut with r of the ordered values below it."""
    firsts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    if not len(firsts):
        return present
    known = family.cuts.values
    options = np.append(present, known[(known > ordered[0]) & (known <= ordered[-1])])
    if family.cuts.other_weight and np.isfinite(ordered[[0, -1]]).all():
        best = benefit[firsts].argmax()
        worse = np.flatnonzero(benefit[firsts] < benefit[firsts[best]] - AS_GOOD)
        first, last = (
            worse[worse < best].max(initial=-1) + 1,
            worse[worse > best].min(initial=len(firsts)) - 1,
        )
        options = np.append(options, roundest_cuts(ordered, firsts[[first]], firsts[[last]]))
    merits = benefit[np.searchsorted(ordered, options)]
    return options[(merits + 2 * cost_rate * np.log(family.weights_of(options))).argmax()]
