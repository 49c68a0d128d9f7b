"""Runs the checks that a language's records and the outcome allow."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from fsr_framework.cautions import REPEATS, Caution, amounts, leaks, repeats, series, sizes
from fsr_framework.core.capabilities import HasItems, HasTable, record_index_of
from fsr_framework.core.language import BoolArray, PatternLanguage
from fsr_framework.outcomes.contract import Outcome
from fsr_framework.records.strata import Strata

# Of the patterns found, so many of the best and of the shortest are checked against size.
BEST_PATTERNS, SHORTEST_PATTERNS = 4, 8
NO_UNIT = " A table in parts takes no --unit, so keep one record of each before it is written."
ONLY_SAMPLED = (
    "Repeated records, and columns that give the label away, were sought only in that sample, "
    "which can miss them. Make sure that the records are independent."
)


@runtime_checkable
class Sampled(Protocol):
    """A language on a table in parts. `sampled` is the same language on the rows of `sample`."""

    sample: Any
    sampled: PatternLanguage[Any]
    is_sampled_whole: bool


def check_records(
    language: PatternLanguage[Any],
    outcome: Outcome,
    strata: Strata | None,
    found: Sequence[Any],
    n_records: int,
) -> list[Caution]:
    """At most one caution of each kind. `found` are the significant patterns, best first.

    `n_records` exceeds the language's own if that holds a sample of them.
    """
    labels, numbers = outcome.checked_labels(), outcome.amounts()
    even = labels[0][1] if labels else outcome.most_even()
    codes = strata.codes if strata else None
    table = language.record_table() if isinstance(language, HasTable) else None
    items = language.record_items() if isinstance(language, HasItems) else None
    index = record_index_of(language)

    def cover(pattern: Any) -> BoolArray:
        return np.asarray(language.cover(pattern), dtype=bool)

    def size(meaning: str, positive: BoolArray) -> Caution | None:
        if items is None:
            return None
        covers = map(cover, _leading(found))
        if strata and strata.holds_size:
            return sizes.displacing_caution(items, positive, strata.codes, covers)
        return sizes.size_caution(items, positive, meaning, codes, covers)

    def leak(meaning: str, positive: BoolArray) -> Caution | None:
        if table is not None:
            return leaks.leaking_column(table, positive, meaning)
        if items is not None:
            return leaks.leaking_item(items, positive, meaning)
        for single in (each for each in found[:BEST_PATTERNS] if len(each) == 1):
            return leaks.leaking_pattern(single, cover(single), positive, meaning)
        return None

    leaked = None if table is None or numbers is None else amounts.leaking_columns(table, numbers)
    if not leaked and labels and (first := leak(*labels[0])):
        # What marks one class among several is a finding. A leak gives them all away.
        leaked = first if all(leak(*each) for each in labels[1:]) else None
    cautions = [
        repeats.repeated_records(table, index, even, codes, n_records),
        series.alike_in_time(table, index, even if numbers is None else numbers, codes),
        None if numbers is None else amounts.far_value(numbers),
        next(filter(None, (size(*each) for each in labels)), None),
        leaked,
    ]
    return [each for each in cautions if each]


def check_parts(language: Sampled, outcome: Outcome) -> list[Caution]:
    """For a table in parts, of which only a random sample can be seen at once."""
    rows = language.sample.rows
    if not (own := outcome[rows]).varies():
        return []
    found = check_records(language.sampled, own, None, (), len(outcome.known))
    among = "" if language.is_sampled_whole else f"In a sample of {len(rows):,} records: "
    return [Caution(f"{among}{e}" + NO_UNIT * (e.kind == REPEATS), e.kind) for e in found]


def _leading(found: Sequence[Any]) -> list[Any]:
    return [*found[:BEST_PATTERNS], *sorted(found[BEST_PATTERNS:], key=len)[:SHORTEST_PATTERNS]]
