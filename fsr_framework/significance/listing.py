"""Lists the patterns that meet a criterion, or else the one that comes closest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fsr_framework import runtime
from fsr_framework.interface import PatternLanguage
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.sides import Side, Verdicts


@dataclass(frozen=True)
class Listed:
    """Patterns with their verdicts, kept in columns since there may be millions."""

    patterns: Sequence[Any]
    verdicts: Verdicts

    def take(self, rows: Sequence[int]) -> "Listed":
        columns = {name: [cells[i] for i in rows] for name, cells in self.verdicts.items()}
        return Listed([self.patterns[i] for i in rows], columns)


def list_patterns(criterion: Criterion, top_k: int | None) -> Listed:
    """Each side's best `top_k` that pass, best first; or if none does, the closest alone."""
    sides, lists = list(criterion.sides.values()), []
    for number, side in enumerate(sides):
        with runtime.share_of_stage(number / len(sides), (number + 1) / len(sides)):
            lists.append(_list_side(criterion.language, side, top_k))
    return lists[0] if len(lists) == 1 else _merged(*lists)


def _merged(upper: Listed, lower: Listed) -> Listed:
    columns = {name: upper.verdicts[name] + lower.verdicts[name] for name in upper.verdicts}
    both = Listed([*upper.patterns, *lower.patterns], columns)
    order = sorted(
        range(len(both.patterns)), key=lambda i: (-columns["strength"][i], len(both.patterns[i]))
    )
    passed: dict[Any, int] = {}
    for i in order:
        if columns["passes"][i]:
            passed.setdefault(both.patterns[i], i)  # a lax threshold may pass it on both sides
    return both.take(list(passed.values()) or order[:1])


def _list_side(language: PatternLanguage[Any], side: Side, top_k: int | None) -> Listed:
    threshold = side.threshold
    found = (threshold.search or PatternSearch(language)).best(
        threshold.score,
        side.labels,
        threshold.least,
        top_k,
        least_support=threshold.least_support,
        or_closest=True,
    )
    return Listed(found.patterns, side.verdicts(found))
