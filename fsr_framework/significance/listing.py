"""Lists the patterns that meet a criterion, or else the one that comes closest."""

import math
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import PatternLanguage
from fsr_framework.significance.criteria import Criterion
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.sides import Side, Verdicts


def list_patterns(criterion: Criterion, top_k: int | None) -> Verdicts:
    """Each side's best `top_k` that pass, best first; or if none does, the closest alone.

    The verdicts have the further column "pattern". They are columns, since there may be millions.
    """
    sides, lists = list(criterion.sides.values()), list[Verdicts]()
    for number, side in enumerate(sides):
        with runtime.share_of_stage(number / len(sides), (number + 1) / len(sides)):
            # No pattern that is weaker than all of a full list could be kept.
            full = (each for each in lists if len(each["pattern"]) == top_k and each["passes"][0])
            weakest = max((each["strength"][-1] for each in full), default=-math.inf)
            lists.append(_list_side(criterion.language, side, top_k, weakest))
    return lists[0] if len(lists) == 1 else _merged(*lists)


def _merged(upper: Verdicts, lower: Verdicts) -> Verdicts:
    columns = {name: upper[name] + lower[name] for name in upper}
    lengths = np.array(list(map(len, columns["pattern"])))
    order = np.lexsort((lengths, -np.array(columns["strength"], dtype=float))).tolist()
    passed: dict[Any, int] = {}
    for i in order:
        if columns["passes"][i]:
            passed.setdefault(columns["pattern"][i], i)  # a lax threshold may pass it on both sides
    rows = list(passed.values()) or order[:1]
    return {name: [cells[i] for i in rows] for name, cells in columns.items()}


def _list_side(
    language: PatternLanguage[Any], side: Side, top_k: int | None, weakest: float
) -> Verdicts:
    threshold = side.threshold
    found = (threshold.search or PatternSearch(language)).best(
        threshold.score,
        side.labels,
        max(threshold.least, weakest - 1e-9 * abs(weakest)),
        top_k,
        least_support=threshold.least_support,
        or_closest=True,
    )
    return side.verdicts(found) | {"pattern": list(found.patterns)}
