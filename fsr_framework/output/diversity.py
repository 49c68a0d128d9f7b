"""Thins a ranked list of patterns, most of which restate one another."""

import hashlib
from collections import Counter
from typing import Any

import numpy as np

from fsr_framework.interface import P
from fsr_framework.output.outcome import Discovery, Outcome

MOST_OVERLAP = 0.5
MOST_CANDIDATES = 300
MOST_RECORD_TESTS = 3e8


def pick_distinct(result: Outcome[P]) -> tuple[Discovery[P], ...]:
    """The shortest pattern of each cover. Only patterns with equal counts can share one."""
    counts = Counter((each.support, each.positives) for each in result)
    shortest: dict[Any, Any] = {}
    for each in result:
        key: Any = each.support, each.positives
        if counts[key] > 1:
            key = hashlib.sha256(np.packbits(result.cover(each.pattern)).tobytes()).digest()
        if key not in shortest or each.length < shortest[key].length:
            shortest[key] = each
    return tuple(shortest.values())


def pick_diverse(result: Outcome[P], n: int, *, fill: bool) -> tuple[Discovery[P], ...]:
    """Greedily the best pattern whose Jaccard overlap with each one picked is at most a half.

    If there is none, `fill` takes the one that overlaps least, but never a repeated cover. Covers
    cost time, so a long list is represented by candidates spread over its ranks.
    """
    firsts: dict[tuple[int, int], Discovery[P]] = {}
    for each in result:
        firsts.setdefault((each.support, each.positives), each)
    budget = max(5 * n, min(MOST_CANDIDATES, int(MOST_RECORD_TESTS / result.n_records)))
    candidates = list(result if len(result) <= budget or len(firsts) < n else firsts.values())
    if len(candidates) > budget:
        spread = np.linspace(budget // 2, len(candidates) - 1, budget // 2).astype(int)
        candidates = candidates[: budget // 2] + [candidates[rank] for rank in spread]
    if not candidates:
        return ()
    covers = np.array([np.packbits(result.cover(each.pattern)) for each in candidates])
    supports = np.array([each.support for each in candidates])
    overlaps = np.zeros(len(candidates))
    picked: list[int] = []
    while len(picked) < n and (overlaps.min() < 1 if fill else overlaps.min() <= MOST_OVERLAP):
        best = int(np.maximum(overlaps, MOST_OVERLAP).argmin())
        picked.append(best)
        shared = np.array(
            [np.bitwise_count(cover & covers[best]).sum(dtype=int) for cover in covers]
        )
        overlaps = np.maximum(overlaps, shared / (supports + supports[best] - shared))
    return tuple(candidates[rank] for rank in sorted(picked))
