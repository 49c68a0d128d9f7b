"""The terms of the model. Each may become a finding: a rule, or a column's slope or bands."""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.explaining.choosing.constants import BAND_SIZE, RARITY
from fsr_framework.explaining.tree import PatternTree
from fsr_framework.tables.conditions import NEVER, PATTERN, Conditions, Part, Parts, Slope

CACHED_BYTES = 2**27
_RULE = np.array([[0.0, 1.0]])


@dataclass(frozen=True, eq=False)
class Term:
    """Record i is at the level `codes()[i]`, and adds `coefficients @ design[:, level]`.

    A rule has `parts`, and its level is whether a record meets them all. Any other term has the
    levels of its `column`. A column has one term at most, and a rule of one condition counts as it.

    `bands` marks the levels of each group of records that is shown. `sides` marks those of each
    group that may stand for the term in the test: a band, or one side of a cut.

    `cost` is -2 ln of the term's chance among those like it, and `first_cost` is that of the
    simplest term on its column. `size` is how much it asks of a reader: 1 for a condition on half
    the records, and less for a rarer one.
    """

    codes: Callable[[], IntArray]
    counts: IntArray
    design: FloatArray
    bands: BoolArray
    sides: BoolArray
    cost: float
    first_cost: float
    size: float
    parts: Parts = ()
    column: int | None = None
    slope: Slope | None = None

    @property
    def columns(self) -> set[int]:
        own = [part.column for part in self.parts] if self.column is None else [self.column]
        return set(own) - {PATTERN}

    def is_fixed_by(self, columns: Sequence[int]) -> bool:
        """Whether records with equal values in these columns all have the same level."""
        return {part.column for part in self.parts} <= set(columns) if self.parts else False

    def values(self, coefficients: FloatArray) -> FloatArray:
        """What the term adds to each record's prediction."""
        if self.parts:
            return self.codes() * np.float32(coefficients[0])
        return (coefficients @ self.design).astype(np.float32).take(self.codes())

    def sums(self, *arrays: FloatArray) -> FloatArray:
        """[array, level]: the sum over the records at that level."""
        codes = self.codes()
        if self.parts:
            held = codes.astype(np.float32)
            return np.array([[each.sum() - (own := each @ held), own] for each in arrays], float)
        return np.array([np.bincount(codes, each, len(self.counts)) for each in arrays])


class Terms:
    """Makes the terms on some records. Equal terms are one object."""

    def __init__(self, conditions: Conditions, tree: PatternTree | None, n_records: int) -> None:
        self.conditions, self.tree, self.n_records = conditions, tree, n_records
        self._columns = conditions.columns
        self._owners: list[Any] = [*conditions.columns, tree]  # of the parts, since PATTERN is -1
        self.column_cost = 2 * math.log(max(1, len(conditions.columns)))
        self._made: dict[Hashable, Term] = {}
        self.cover = functools.lru_cache(CACHED_BYTES // n_records + 8)(self._cover)
        self.counts = functools.cache(self._counts)
        self.slopes = functools.cache(self._slopes)
        self.simpler = functools.cache(self._simpler)
        self.testable = functools.cache(self._testable)

    @property
    def rules(self) -> list[Term]:
        return [each for each in self._made.values() if each.parts]

    def _cover(self, parts: Parts) -> BoolArray:
        if len(parts) != 1:
            covers = (self.cover((part,)) for part in parts)
            return functools.reduce(np.logical_and, covers, np.ones(self.n_records, dtype=bool))
        return np.asarray(self._owners[parts[0].column].mask(parts[0].key))

    def _counts(self, column: int) -> IntArray:
        return np.bincount(self._columns[column].codes, minlength=self._columns[column].n_levels)

    def allows(self, parts: Parts) -> bool:
        """Whether a finding may be made of these parts. Absences alone say what patterns say."""
        is_barred = all(map(self._is_absence, parts)) or any(e.cost >= NEVER for e in parts)
        return self._has_a_length(parts) and not is_barred

    def _is_absence(self, part: Part) -> bool:
        column, key = part[:2]
        return bool(key.is_absent if column == PATTERN else key == self._columns[column].absence)

    def _has_a_length(self, parts: Parts) -> bool:
        if any(part.column == PATTERN for part in parts):
            return len(parts) <= max(1, self.conditions.longest)
        return len(parts) in self.conditions.lengths

    def cost_of(self, part: Part) -> float:
        return part.cost + self.column_cost * (part.column != PATTERN)

    def _first_cost(self, part: Part) -> float:
        if self.tree and part.column == PATTERN:
            return self.tree.first_cost
        return self.column_cost + min(part.cost, self._columns[part.column].usual_cost)

    def _has_bands(self, column: int) -> bool:
        return self.conditions.is_fine or self._columns[column].is_ordered

    def rule(self, unordered: Iterable[Part]) -> Term:
        parts = tuple(sorted(unordered, key=lambda part: part.column))
        if parts not in self._made:
            support = int(np.count_nonzero(self.cover(parts)))
            column = parts[0].column
            is_a_columns = len(parts) == 1 and column != PATTERN and self._has_bands(column)
            size = 1.0 if is_a_columns else sum(part.size for part in parts)
            self._made[parts] = Term(
                lambda: self.cover(parts).view(np.uint8),
                np.array([self.n_records - support, support]),
                _RULE,
                _RULE > 0,
                _RULE > 0,
                sum(map(self.cost_of, parts)),
                max(map(self._first_cost, parts)),
                size * (2 * support / self.n_records) ** RARITY,
                parts,
                column if is_a_columns else None,
            )
        return self._made[parts]

    def banded(self, column: int, bands: BoolArray) -> Term:
        """The term with an effect of its own for each band of levels."""
        if (key := (column, bands.tobytes())) not in self._made:
            self._made[key] = self._of_column(column, bands, None)
        return self._made[key]

    def _slopes(self, column: int) -> list[Term]:
        levels, found = np.arange(self._columns[column].n_levels), []
        for slope in self._columns[column].slopes():
            runs = [(levels >= a) & (levels < b) for a, b in itertools.pairwise(slope.edges)]
            found.append(self._of_column(column, np.array(runs), slope))
        return found

    def _of_column(self, column: int, present: BoolArray, slope: Slope | None) -> Term:
        """Missing values get a band beside the `present` ones, and an effect of their own."""
        choices, counts, missing = self._columns[column], self.counts(column), ~present.any(axis=0)
        bands = np.vstack([present, missing]) if missing @ counts else present
        if slope:
            centred = slope.heights - np.average(slope.heights, weights=counts)
            # Two standard deviations count as 1, so that the prior treats it as it does a rule.
            spread = 2 * math.sqrt(np.average(centred**2, weights=counts)) or 1
            design = np.vstack([centred / spread, *bands[len(present) :]])
            cost, size = choices.usual_cost, 1.0
        else:
            design = np.delete(bands, (bands @ counts).argmax(), axis=0).astype(float)
            cost, shares = choices.cost_of_bands(bands), design @ counts / self.n_records
            size = BAND_SIZE * float(((2 * shares) ** RARITY).sum())
        below = np.logical_or.accumulate(present) if choices.is_ordered else present[:1]
        sides = np.array([*(below[-1] & ~below[:-1]), *below[:-1], *([] if slope else bands)])
        costs = self.column_cost + cost, self.column_cost + min(cost, choices.usual_cost)
        levels = (lambda: choices.codes), counts, design, bands, sides
        return Term(*levels, *costs, size, (), column, slope)

    def _simpler(self, term: Term) -> Sequence[Term]:
        """The rules with a part fewer, which cover all its records."""
        forms = []
        for number, part in enumerate(term.parts):
            others = term.parts[:number] + term.parts[number + 1 :]
            forms += [others, *((*others, each) for each in self._owners[part.column].wider(part))]
        return [self.rule(each) for each in forms if self._has_a_length(each)]

    def _testable(self, term: Term) -> Sequence[Parts]:
        """The pattern of each of the term's sides."""
        return self._patterns(term, term.sides) or [term.parts]

    def shown(self, term: Term) -> Sequence[Parts]:
        """The pattern of each band that has records."""
        return self._patterns(term, term.bands[term.bands @ term.counts > 0])

    def _patterns(self, term: Term, groups: BoolArray) -> list[Parts]:
        if term.parts or term.column is None:
            return []
        return [(self._columns[term.column].part(each),) for each in groups]
