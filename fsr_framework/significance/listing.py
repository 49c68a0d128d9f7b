"""Lists the patterns that meet a criterion, or else the one that comes closest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.goals.questions import POSITIVES, SUPPORT
from fsr_framework.interface import PatternLanguage
from fsr_framework.significance.bars import ScoreBar
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.searching import search_or_closest
from fsr_framework.significance.sides import Side, Verdicts

LEAST_CLOSE_SCORE = 1.0  # a p-value above a third is close to nothing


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
            passed.setdefault(both.patterns[i], i)  # a lax bar may pass it on both sides
    return both.take(list(passed.values()) or order[:1])


def _list_side(language: PatternLanguage[Any], side: Side, top_k: int | None) -> Listed:
    bar = side.bar
    if isinstance(bar, ScoreBar):
        from fsr_framework.engine.adapters import walkable  # numba is slow to import

        close = LEAST_CLOSE_SCORE if bar.has_p_values else 1e-3
        found = (bar.tree or walkable(language)).ranked(
            bar.statistic, side.labels, bar.least, top_k, closest_from=close
        )
        support, hits = found.entries[:, [SUPPORT, POSITIVES]].astype(np.int64).T
        return Listed(found.patterns, side.verdicts(support, hits, found.figures))
    matches = side.shared_walk.listed(bar.center, bar.value) if side.shared_walk else None
    if matches is None:
        matches = search_or_closest(language, side.labels, bar.center, bar.value, top_k)
    support, hits = (np.array([each[i] for each in matches], dtype=np.int64) for i in (1, 2))
    return Listed([each[0] for each in matches], side.verdicts(support, hits, None))
