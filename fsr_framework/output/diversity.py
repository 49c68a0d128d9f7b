"""Thins a ranked list of patterns, most of which restate one another."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fsr_framework.core.language import P
from fsr_framework.output.data import Discovery, ResultData
from fsr_framework.output.padding import Unpadder
from fsr_framework.tables import is_partitioned

MOST_OVERLAP = 0.5
MOST_CANDIDATES = 300
MOST_RECORD_TESTS = 3e8
MOST_TWINS = 20
FETCHED_COVERS = 100


def pick_distinct(result: ResultData[P]) -> tuple[Discovery[P], ...]:
    """The shortest pattern of each cover. Only patterns with equal counts can share one."""
    counts = Counter((each.support, each.positives) for each in result)
    shortest: dict[Any, Any] = {}
    tied = [each.pattern for each in result if counts[each.support, each.positives] > 1]
    n_covered = 0
    for each in result:
        key: Any = each.support, each.positives
        if counts[key] > 1:
            if n_covered % FETCHED_COVERS == 0:
                _fetch_covers(result, tied[n_covered : n_covered + FETCHED_COVERS])
            n_covered += 1
            key = hashlib.sha256(np.packbits(result.cover(each.pattern)).tobytes()).digest()
        if key not in shortest or each.length < shortest[key].length:
            shortest[key] = each
    return tuple(shortest.values())


def pick_diverse(result: ResultData[P], n: int) -> tuple[Discovery[P], ...]:
    """Greedily the best pattern whose Jaccard overlap with each one picked is at most a half.

    If there is none it takes the one that overlaps least, but never a repeated cover.
    """
    candidates = _candidates(result, n)
    if not candidates:
        return ()
    _fetch_covers(result, (each.pattern for each in candidates))
    covers = np.array([np.packbits(result.cover(each.pattern)) for each in candidates])
    overlaps = np.zeros(len(candidates))
    picked: list[int] = []
    while len(picked) < n and overlaps.min() < 1:
        best = int(np.maximum(overlaps, MOST_OVERLAP).argmin())
        picked.append(best)
        overlaps = np.maximum(overlaps, [_jaccard(cover, covers[best]) for cover in covers])
    return tuple(candidates[rank] for rank in sorted(picked))


def pick_highlights(result: ResultData[P], n: int) -> tuple[Discovery[P], ...]:
    """At most n good patterns without needless parts. No two share over half their records."""
    unpadded = Unpadder(result)
    picked: dict[Discovery[P], Any] = {}

    def cover_if_apart(found: Discovery[P]) -> Any:
        cover = np.packbits(result.cover(found.pattern))
        return (
            cover
            if all(_jaccard(cover, each) <= MOST_OVERLAP for each in picked.values())
            else None
        )

    candidates = _candidates(result, n)
    forms = (form for each in candidates for form in (each, unpadded(each)))
    _fetch_covers(result, (form.pattern for form in forms if form is not None))
    for candidate in candidates:
        plain = unpadded(candidate) if cover_if_apart(candidate) is not None else None
        if plain is not None and (cover := cover_if_apart(plain)) is not None:
            picked[plain] = cover
        if len(picked) == n:
            break
    return tuple(each for each in result if each in picked) or result.patterns[:1]


def twins_of(result: ResultData[P], found: Discovery[P]) -> list[P]:
    """The result's other patterns of the same length or shorter that cover the same records."""
    counts = found.support, found.positives
    alike = [
        each.pattern
        for each in result
        if (each.support, each.positives) == counts and each.length <= found.length
    ]
    others = [each for each in alike[:MOST_TWINS] if each != found.pattern]
    if not others:
        return []
    _fetch_covers(result, [found.pattern, *others])
    cover = result.cover(found.pattern)
    return [each for each in others if np.array_equal(result.cover(each), cover)]


def _fetch_covers(result: ResultData[P], patterns: Iterable[P]) -> None:
    """A table in parts finds many covers in one pass. Any other leaves `patterns` unread."""
    if is_partitioned(result.language):
        result.language.keep_covers(patterns)  # type: ignore[union-attr]


def _candidates(result: ResultData[P], n: int) -> list[Discovery[P]]:
    """Covers cost time, so a long list is represented by patterns spread over its ranks."""
    firsts: dict[tuple[int, int], Discovery[P]] = {}
    for each in result:
        firsts.setdefault((each.support, each.positives), each)
    budget = max(5 * n, min(MOST_CANDIDATES, int(MOST_RECORD_TESTS / result.n_records)))
    candidates = list(result if len(result) <= budget or len(firsts) < n else firsts.values())
    if len(candidates) <= budget:
        return candidates
    spread = np.linspace(budget // 2, len(candidates) - 1, budget // 2).astype(int)
    return candidates[: budget // 2] + [candidates[rank] for rank in spread]


def _jaccard(one: Any, other: Any) -> float:
    shared, either = (np.bitwise_count(each).sum(dtype=int) for each in (one & other, one | other))
    return float(shared / either)
