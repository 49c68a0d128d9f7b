"""Lists the patterns that meet a criterion, or else the one that comes closest."""

from typing import Any, NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.questions import POSITIVES, SUPPORT
from fsr_framework.interface import PatternLanguage
from fsr_framework.significance.bars import ScoreBar
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.searching import search_or_closest
from fsr_framework.significance.sides import Side, Verdict

LEAST_CLOSE_SCORE = 1.0  # a p-value above a third is close to nothing


class Listed(NamedTuple):
    pattern: Any
    verdict: Verdict


def list_patterns(criterion: Criterion, top_k: int | None) -> tuple[list[Listed], Listed | None]:
    """The best `top_k` that pass, best first; and if none does, the closest."""
    found: list[Listed] = []
    sides = list(criterion.sides.values())
    for number, side in enumerate(sides):
        with runtime.share_of_stage(number / len(sides), (number + 1) / len(sides)):
            found += _list_side(criterion.language, side, top_k)
    passed = [each for each in found if each.verdict.passes]
    if not passed:
        return [], max(found, key=lambda each: each.verdict.strength, default=None)
    if len(sides) > 1:
        passed.sort(key=lambda each: (-each.verdict.strength, len(each.pattern)))
        firsts = {each.pattern: each for each in reversed(passed)}  # a lax bar passes both sides
        passed = [each for each in passed if firsts[each.pattern] is each]
    return passed[:top_k], None


def _list_side(language: PatternLanguage[Any], side: Side, top_k: int | None) -> list[Listed]:
    bar = side.bar
    if isinstance(bar, ScoreBar):
        from fsr_framework.engine.adapters import walkable  # numba is slow to import

        close = LEAST_CLOSE_SCORE if bar.has_p_values else 1e-3
        found = walkable(language).ranked(
            bar.statistic, side.labels, bar.least, top_k, closest_from=close
        )
        support, hits = found.entries[:, [SUPPORT, POSITIVES]].astype(np.int64).T
        return list(map(Listed, found.patterns, side.verdicts(support, hits, found.figures)))
    matches = side.passenger.listed(bar.center, bar.value) if side.passenger else None
    if matches is None:
        matches = search_or_closest(language, side.labels, bar.center, bar.value, top_k)
    if not matches:
        return []
    patterns, *counts = zip(*matches, strict=True)
    support, hits = np.array(counts, dtype=np.int64)
    return list(map(Listed, patterns, side.verdicts(support, hits, None)))
