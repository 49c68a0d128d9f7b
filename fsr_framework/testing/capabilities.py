"""The rules for what a language may offer besides, and for Fisher's test, which uses it."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fsr_framework.core.capabilities import VisitsCovers, offers
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.goals.questions import FISHER, SCORE, Answers, Question, Statistic
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.testing.case import Case

TOLERANCE = 1e-8


def _visits(case: Case, refined_from: int = 1, least: int = 1) -> list[tuple[Any, Any]]:
    visits = []

    def visit(pattern: Any, rows: IntArray) -> bool:
        visits.append((pattern, rows.copy() if isinstance(rows, np.ndarray) else rows))
        return len(rows) >= refined_from

    case.language.visit_covers(visit, lambda: least)
    return visits


def _visited_covers(case: Case) -> Iterator[str]:
    if not offers(case.language, VisitsCovers):
        return
    visits = _visits(case)
    for pattern, count in Counter(pattern for pattern, _ in visits).items():
        if count > 1 or pattern not in case.covers:
            due = "once" if pattern in case.covers else "never, since search does not list it"
            yield f"visit_covers visits {pattern} {count} times, and must do so {due}"
    for pattern, rows in visits:
        expected = np.flatnonzero(case.covers[pattern]).tolist()
        if not isinstance(rows, np.ndarray) or rows.dtype.kind not in "iu":
            yield f"visit_covers must give the rows of {pattern} as an array of integers"
        if sorted(rows.tolist()) != expected:
            yield f"visit_covers gives {pattern} the rows {rows.tolist()}, not {expected}"
    supports = sorted({int(cover.sum()) for cover in case.covers.values()})
    for least in supports[:: 1 + len(supports) // 5]:
        # Both ways of pruning may lose only the patterns that are rarer than this.
        by_support, by_answer = _visits(case, least=least), _visits(case, refined_from=least)
        for how, kept in (("least_support()", by_support), ("visit", by_answer)):
            visited = {pattern for pattern, _ in kept}
            for pattern, cover in case.covers.items():
                if cover.sum() >= least and pattern not in visited:
                    yield (
                        f"visit_covers misses {pattern}, of support {cover.sum()}, when {how} "
                        f"asks for a support of {least}"
                    )


def _fisher_scores(case: Case, labels: BoolArray) -> dict[Any, float]:
    """Minus the logarithm of each pattern's p-value."""
    from scipy.stats import hypergeom

    covers = np.array(list(case.covers.values())).reshape(-1, case.m)
    p = hypergeom.sf(covers[:, labels].sum(axis=1) - 1, case.m, labels.sum(), covers.sum(axis=1))
    return dict(zip(case.covers, (-np.log(p)).tolist(), strict=True))


def _fisher_breaches(case: Case) -> Iterator[str]:
    from fsr_framework.engine.adapters import walkable  # numba is slow to import

    patterns, fisher = walkable(case.language), Statistic(FISHER)
    supports = np.array([cover.sum() for cover in case.covers.values()])
    most = len(supports) + 1
    for cap in (len(supports), len(supports) // 3):
        reaching = ((s, int((supports >= s).sum())) for s in range(1, case.m + 2))
        expected = next(each for each in reaching if each[1] <= cap)
        counted = PatternSearch(case.language).count_testable(np.full(case.m + 1, cap), budget=most)
        if counted != expected:
            yield f"count_testable gives (support, patterns) = {counted}, not {expected}"
    for labels in case.labels[case.labels.any(axis=1) & ~case.labels.all(axis=1)]:
        on, true = f"for the labels {labels.astype(int).tolist()}", _fisher_scores(case, labels)
        best = max(true.values(), default=0.0)
        [found] = patterns.answer(Question(fisher, np.zeros(1), 1), labels[np.newaxis]).thresholds
        if abs(found - best) > TOLERANCE:
            yield f"{on}, the least p-value is given as {np.exp(-found)}, not {np.exp(-best)}"
        least = best / np.pi + 0.01  # a level on which no p-value lies
        answer = patterns.ranked(fisher, labels, least, None)
        listed = dict(zip(answer.patterns, answer.figures[:, SCORE], strict=True))
        for pattern in {**listed, **{each: None for each in true if true[each] >= least}}:
            if not abs(listed.get(pattern, np.nan) - true.get(pattern, np.nan)) <= TOLERANCE:
                given, due = (np.exp(-each.get(pattern, np.nan)) for each in (listed, true))
                yield f"{on}, {pattern} is listed with p = {given}, but its cover gives {due}"


def _fisher(case: Case) -> Iterator[str]:
    if offers(case.language, VisitsCovers) or offers(case.language, Answers):
        yield from _fisher_breaches(case)
        return
    # The five members were never required to serve at center 0, which the other methods avoid.
    try:
        problem = next(_fisher_breaches(case), None)
    except Exception as error:
        problem = repr(error)
    if problem:
        warnings.warn(
            "Do not use Fisher's test, strata or explain with this language. They need search to "
            f"work at center 0 on labels that are all true, but {problem}.",
            stacklevel=3,
        )


def _shorter(case: Case) -> Iterator[str]:
    """`explain` tests these at the language's level, so each must be one of its patterns."""
    lengths = set(map(len, case.covers))  # a least length leaves some out, and they are dropped
    for pattern in case.covers:
        for each in pattern.shorter() if callable(getattr(pattern, "shorter", None)) else ():
            if len(each) >= len(pattern):
                yield f"shorter() of {pattern} gives {each}, which is no shorter"
            if len(each) in lengths and each not in case.covers and case.cover(each).any():
                yield f"shorter() of {pattern} gives {each}, which equals none that search lists"


CHECKS = {
    "visits match covers": _visited_covers,
    "Fisher's test matches covers": _fisher,
    "shorter patterns": _shorter,
}
