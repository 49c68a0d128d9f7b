"""Runs the checks that a language's records allow, for a label, a number or classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsr_framework.cautions import Caution, leaks, repeats, sizes
from fsr_framework.core.capabilities import HasItems, HasTable, record_index_of
from fsr_framework.core.language import BoolArray, PatternLanguage
from fsr_framework.outcomes.deciding import Outcome
from fsr_framework.records.strata import Strata

# Of the patterns found, so many of the best and of the shortest may account for a size effect.
BEST_PATTERNS, SHORTEST_PATTERNS = 4, 8


def check_records(
    language: PatternLanguage[Any],
    outcome: BoolArray | Outcome,
    strata: Strata | None,
    found: Sequence[Any],
) -> list[Caution]:
    """At most one caution of each kind. `found` are the significant patterns, best first."""
    labels = _binary_labels(outcome)
    codes = strata.codes if strata else None
    table = language.record_table() if isinstance(language, HasTable) else None
    items = language.record_items() if isinstance(language, HasItems) else None
    index = record_index_of(language)

    def cover(pattern: Any) -> BoolArray:
        return np.asarray(language.cover(pattern), dtype=bool)

    def size(positive: BoolArray) -> Caution | None:
        if items is None or (strata and strata.holds_size):
            return None
        return sizes.size_caution(items, positive, codes, map(cover, _leading(found)))

    def leak(positive: BoolArray) -> Caution | None:
        if table is not None:
            return leaks.leaking_column(table, positive)
        if items is not None:
            return leaks.leaking_item(items, positive)
        single = next((each for each in found[:BEST_PATTERNS] if len(each) == 1), None)
        return None if single is None else leaks.leaking_pattern(single, cover(single), positive)

    if not labels:
        assert isinstance(outcome, Outcome)
        return [*filter(None, [repeats.repeated_records(table, index, outcome.most_even(), codes)])]
    (meaning, first), *others = labels
    by_size = (_about(name, size(positive)) for name, positive in labels)
    # What marks one class among several is a finding. A leak gives them all away.
    leaked = _about(meaning, leak(first))
    cautions = [
        repeats.repeated_records(table, index, first, codes),
        next(filter(None, by_size), None),
        leaked if leaked and all(leak(positive) for _, positive in others) else None,
    ]
    return [each for each in cautions if each]


def _binary_labels(outcome: BoolArray | Outcome) -> list[tuple[str, BoolArray]]:
    """With what positive means in each, the most even first."""
    if not isinstance(outcome, Outcome):
        return [("", outcome)]
    return outcome.checked_labels()


def _about(meaning: str, caution: Caution | None) -> Caution | None:
    if caution is None or not meaning:
        return caution
    return Caution(f"Take {meaning} as positive. {caution}", caution.kind)


def _leading(found: Sequence[Any]) -> list[Any]:
    return [*found[:BEST_PATTERNS], *sorted(found[BEST_PATTERNS:], key=len)[:SHORTEST_PATTERNS]]
