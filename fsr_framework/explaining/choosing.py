"""From a language, an outcome and a test to the ordered findings."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.guarantee import Test, Verdict
from fsr_framework.explaining.model import Model, Response
from fsr_framework.explaining.searches.base import Search
from fsr_framework.explaining.searches.table import TableSearch
from fsr_framework.explaining.searches.tree import Covers, TreeSearch
from fsr_framework.explaining.selection import Selection
from fsr_framework.tables.conditions import Conditions

MOST_OF_A_CLASS = 2**17  # a taller table is searched on a sample
MOST_ACCOUNTED_FOR = 3


class Chosen(NamedTuple):
    """`bands` are those of a trend, each with its text and its records."""

    candidate: Candidate
    verdict: Verdict
    twins: Sequence[Any]
    bands: Sequence[tuple[str, BoolArray]]


class Choice(NamedTuple):
    """`exact_length` is as for a `Search`, which saw `n_searched` of the records.

    `accounted_for` are conditions that pass the test, but owe most of their effect to the findings.
    """

    findings: list[Chosen]
    is_truncated: bool
    exact_length: int | None
    n_searched: int
    accounted_for: Sequence[Candidate] = ()


def choose_in_tree(covers: Covers, values: NDArray[Any], test: Test, room: int) -> Choice:
    search = TreeSearch(covers, Response.of(values, test.strata), test.limits())
    judge = functools.cache(test.judge)
    selection = Selection(search, lambda each: judge(each).passes, room)
    findings = [
        Chosen(each, judge(each), [twin.pattern for twin in search.twins(each)], ())
        for each in _by_importance(search, selection.choose())
    ]
    return Choice(findings, selection.is_truncated, search.exact_length, len(values))


def choose_in_table(
    conditions: Callable[[IntArray | slice], Conditions],
    values: NDArray[Any],
    test: Test,
    room: int,
) -> Choice:
    """A tall table is searched on a sample. The test and the last word on cuts take all records."""
    whole = search = TableSearch(
        conditions(slice(None)), Response.of(values, test.strata), test.limits()
    )
    rows = sample_rows(values)
    if len(rows) < len(values):
        response = Response.of(values[rows], None if test.strata is None else test.strata[rows])
        search = TableSearch(conditions(rows), response, test.limits(len(rows) / len(values)))
    judge = functools.cache(test.judge)

    def passes(candidate: Candidate) -> bool:
        own = whole.candidate(candidate.parts)
        return own.sign == candidate.sign and judge(own).passes

    selection = Selection(search, passes, room)
    chosen = _by_importance(search, selection.choose())
    twins = {each.pattern: [twin.parts for twin in search.twins(each)] for each in chosen}
    echoes = itertools.islice(filter(passes, _accounted_for(search, chosen)), MOST_ACCOUNTED_FOR)
    accounted_for = [whole.candidate(each.parts) for each in echoes]
    chosen = [_under_own_pattern(search, each, chosen, passes) for each in chosen]
    if search is not whole:
        chosen = Selection(whole, passes, room).settle(
            [whole.candidate(each.parts, each.slope) for each in chosen]
        )
    findings = []
    for each in chosen:
        others = map(whole.candidate, () if each.slope else twins.get(each.pattern, ()))
        same = [
            other.pattern for other in others if other.support == each.support == each.shared(other)
        ]
        bands = whole.bands(each.slope) if each.slope else ()
        findings.append(Chosen(each, judge(whole.candidate(each.parts)), same, bands))
    return Choice(findings, selection.is_truncated, search.exact_length, len(rows), accounted_for)


def sample_rows(values: NDArray[Any]) -> IntArray:
    """So many of each class: a logistic model's terms do not depend on the classes' shares."""
    rng = np.random.default_rng(0)
    if values.dtype != bool:
        return np.sort(
            rng.choice(len(values), min(len(values), 2 * MOST_OF_A_CLASS), replace=False)
        )
    classes = np.flatnonzero(values), np.flatnonzero(~values)
    most = max(MOST_OF_A_CLASS, 2 * MOST_OF_A_CLASS - min(map(len, classes)))
    return np.sort(
        np.concatenate([rng.choice(each, min(most, len(each)), replace=False) for each in classes])
    )


def _accounted_for(search: TableSearch, findings: Sequence[Candidate]) -> Iterator[Candidate]:
    """The best conditions that no finding tells of, and that lose most of their gain to them."""

    def is_told(single: Candidate, finding: Candidate) -> bool:
        overlaps = single.shared(finding) * len(single.plain) > single.support * finding.support
        agrees = overlaps == (single.sign == finding.sign)
        return single.columns[0] in finding.columns and (agrees or finding.length == 1)

    singles = search.best_conditions() if findings else []
    if untold := [one for one in singles if not any(is_told(one, each) for each in findings)]:
        model = Model.of(search.baseline.response, (each.term for each in findings))
        gains = model.score([each.term for each in untold]).gains()
        yield from (e for e, g in zip(untold, gains, strict=True) if g * e.sign < e.plain_gain / 2)


def _under_own_pattern(
    search: TableSearch,
    finding: Candidate,
    findings: Sequence[Candidate],
    passes: Callable[[Candidate], bool],
) -> Candidate:
    """A trend may not go by the pattern of another finding, such as a step on the same slope."""
    taken = {each.pattern for each in findings if not each.slope}
    if not finding.slope or finding.pattern not in taken:
        return finding
    others = (each for each in search.other_thresholds(finding) if each.pattern not in taken)
    return next(filter(passes, others), finding)


def _by_importance(search: Search, findings: Sequence[Candidate]) -> list[Candidate]:
    """Each in turn is the one that adds the most, for its size, to those before it."""
    left, model, ordered = list(findings), search.baseline, []
    while len(left) > 1:
        gains = np.abs(model.score([each.term for each in left]).gains())
        ordered.append(left.pop(int((gains / np.sqrt([each.size for each in left])).argmax())))
        model = model.plus(ordered[-1].term)
    return ordered + left
