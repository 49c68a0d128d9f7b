"""Thins a ranked list of patterns, most of which restate one another."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fsr_framework.core.language import P
from fsr_framework.output.data import Discovery, ResultData
from fsr_framework.tables import is_partitioned

MOST_OVERLAP = 0.5
MOST_CANDIDATES = 300
MOST_RECORD_TESTS = 3e8
MOST_TWINS = 20
FETCHED_COVERS = 100
LEAST_COMPARED = 50  # a listed pattern is the best of many, so its parts face a corrected level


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


class Unpadder:
    """Strips a pattern of needless parts, by its optional `shorter()` and the result's counts."""

    def __init__(self, result: ResultData[Any]) -> None:
        self._result = result
        self._listed = {each.pattern: each for each in result}
        self._level = result.delta / max(LEAST_COMPARED, len(result))

    def __call__(self, found: Discovery[Any]) -> Discovery[Any] | None:
        """The plain form, or None if that may be significant but was cut from the list."""
        while True:
            shorter: list[Any] = getattr(found.pattern, "shorter", list)()
            rests = [self._listed[each] for each in shorter if each in self._listed]
            p, rest = max(
                ((self._p_of_part(found, each), each) for each in rests),
                key=lambda pair: pair[0],
                default=(0, found),
            )
            if p <= self._level:
                cut = [
                    each for each in shorter if self._result.truncated and each not in self._listed
                ]
                return None if any(self._barely_wider(each, found) for each in cut) else found
            found = rest

    def _barely_wider(self, pattern: Any, found: Discovery[Any]) -> bool:
        """For a pattern whose positives are not known, go by its records, or by a sample."""
        language: Any = self._result.language
        cover = (language.sampled if is_partitioned(language) else language).cover
        wider, own = (np.count_nonzero(cover(each)) for each in (pattern, found.pattern))
        return bool(0 <= wider - own <= own / 20)

    def _p_of_part(self, whole: Discovery[Any], rest: Discovery[Any]) -> float:
        """The likelihood-ratio p-value of the part, among the records of the rest."""
        result = self._result
        if rest.support < whole.support or result.direction(rest.pattern) != result.direction(
            whole.pattern
        ):
            return 0.0  # as when a gap is closed: it is another pattern, and no plainer form
        share = whole.support / rest.support
        excess = result.n_records * (whole.quality - share * rest.quality)
        if (excess > 0) != (result.direction(whole.pattern) == "higher"):
            return 1.0
        deviance = 0.0
        for rows, row_sign in ((share, 1), (1 - share, -1)):
            for count, sign in ((rest.positives, 1), (rest.support - rest.positives, -1)):
                seen = rows * count + row_sign * sign * excess
                if rows * count > 0 and seen > 0:
                    deviance += seen * math.log(seen / (rows * count))
        return math.erfc(math.sqrt(max(deviance, 0))) / 2
