"""A beam search over conjunctions, which proposes candidates to `explain`.

It is quick on a table of any size, and it may miss a pattern whose parts show nothing alone.
"""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.engine.running.jit import kernel
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.interface import BoolArray, FloatArray, IntArray

WIDTH = 8
ALIKE = 2  # of the patterns on the same columns, a beam holds at most so many
RETRIED = 2  # in the best so many, each condition is chosen afresh given the others
LEAST_RISE = 1.02  # a condition that raises the score by less is padding
NEARLY_ALL = 0.8
FEW_PAIRS = 2e9  # in records or conditions, summed over the pairs of columns
EXCESS, VARIANCE, SKEW, COUNT = range(4)

Code = tuple[int, ...]
Scores = dict[Code, float]


class Aim(NamedTuple):
    """A side to search, 1 for more positives than fitted or -1, and its least support by length."""

    sign: int
    least_supports: Sequence[int]


class BeamSearch:
    """What a `ConjunctionLanguage` offers besides its exact searches."""

    n_records: int
    _column_of: IntArray
    _groups: IntArray
    _starts: IntArray
    _depth: int
    _span: Callable[..., tuple[Any, int, int]]
    _mask: Callable[..., BoolArray]
    _decode: Callable[[list[int]], Any]

    @functools.cached_property
    def _supports(self) -> IntArray:
        raise NotImplementedError

    def propose(self, labels: BoolArray, fitted: FloatArray, aims: Sequence[Aim]) -> list[Any]:
        """Patterns of each length whose labels are far from the fitted chances."""
        if not len(self._groups):
            return []
        scorer = _Scorer(self, labels, fitted)
        codes = [code for aim in aims for code in self._climb(scorer, aim)]
        return [self._decode(list(code)) for code in dict.fromkeys(codes)]

    def has_few_pairs(self) -> bool:
        """Whether an exact search of the patterns of two conditions takes seconds at most."""
        work = len(self._groups) ** 2 * self.n_records + 10 * len(self._column_of) ** 2
        return work / 2 <= FEW_PAIRS

    def smaller_sides(self) -> dict[Any, Any]:
        """For a condition that most records meet, the one that nearly all the others meet."""
        sides = {}
        for larger in np.flatnonzero(2 * self._supports > self.n_records).tolist():
            column, low, high = self._span(larger)
            apart = (column.spans[:, 1] <= low) | (column.spans[:, 0] >= high)
            others = np.flatnonzero(apart) + self._starts[self._column_of[larger]]
            rest = self.n_records - self._supports[larger]
            if self._supports[others].max(initial=0) > NEARLY_ALL * rest:
                smaller = int(others[self._supports[others].argmax()])
                sides[self._decode([larger])] = self._decode([smaller])
        return sides

    def _climb(self, scorer: "_Scorer", aim: Aim) -> list[Code]:
        proposed: list[Code] = []
        beam: Scores = {(): 0.0}
        for least in aim.least_supports[: self._depth]:
            found = self._extend(scorer, beam, aim.sign, least)
            best = list(self._narrow(found))[:RETRIED]
            rests = {code[:i] + code[i + 1 :]: 0.0 for code in best for i in range(len(code))}
            found |= self._extend(scorer, rests, aim.sign, least)
            beam = self._narrow(found)
            proposed += beam
        return proposed

    def _extend(self, scorer: "_Scorer", parents: Scores, sign: int, least: int) -> Scores:
        """The best ways to add one condition to each parent."""
        found: Scores = {}
        for parent, (ids, supports, scores) in zip(
            parents, scorer.children(list(parents)), strict=True
        ):
            good = (supports >= least) & (sign * scores > LEAST_RISE * parents[parent])
            ranked = np.flatnonzero(good)[np.argsort(-sign * scores[good], kind="stable")]
            for i in ranked.tolist():
                found[tuple(sorted((*parent, int(ids[i]))))] = sign * float(scores[i])
        return found

    def _narrow(self, found: Scores) -> Scores:
        beam: Scores = {}
        seen: Counter[bytes] = Counter()
        for code in sorted(found, key=found.__getitem__, reverse=True):
            columns = self._column_of[list(code)].tobytes()
            seen[columns] += 1
            if seen[columns] <= ALIKE:
                beam[code] = found[code]
            if len(beam) == WIDTH:
                break
        return beam


Children = tuple[IntArray, FloatArray, FloatArray]


class _Scorer:
    """Scores all the conditions within a parent's cover, from one histogram of each column."""

    def __init__(self, language: Any, labels: BoolArray, fitted: FloatArray) -> None:
        self._language = language
        self._moments = residual_moments(labels, fitted)
        self._variance = float(self._moments[:, VARIANCE].sum())
        columns = language._columns
        self._firsts = np.cumsum([0, *(column.n_levels for column in columns)])
        self._spans = np.concatenate([c.spans for c in columns])
        self._spans = self._spans + self._firsts[language._column_of, np.newaxis]
        self._group_of = language._groups[language._column_of]
        self._known: dict[Code, Children] = {}

    def children(self, parents: list[Code]) -> list[Children]:
        """For each parent, the conditions worth adding, with their supports and signed scores."""
        new = [parent for parent in parents if parent not in self._known]
        self._known.update(zip(new, thread_map(self._score, new), strict=True))
        return [self._known[parent] for parent in parents]

    def _score(self, parent: Code) -> Children:
        language = self._language
        rows: IntArray = np.arange(language.n_records)
        for condition in parent:
            rows = rows[language._mask(condition, rows)]
        moments = self._moments.take(rows, axis=0)
        below = np.zeros((self._firsts[-1] + 1, 4))
        for column, first in zip(language._columns, self._firsts.tolist(), strict=False):
            _sum_moments(column.codes, rows, moments, below[first + 1 :])
        below = below.cumsum(axis=0)
        sums = below[self._spans[:, 1]] - below[self._spans[:, 0]]
        free = ~np.isin(self._group_of, self._group_of[list(parent)])
        ids = np.flatnonzero(free & (sums[:, COUNT] > 0) & (sums[:, COUNT] < len(rows)))
        scores = signed_gains(sums[ids], self._variance)
        kept = _leaders(scores, language._column_of[ids])
        return ids[kept], sums[ids[kept], COUNT], scores[kept]


def _leaders(scores: FloatArray, columns: IntArray) -> IntArray:
    """The positions of the highest and the lowest few scores of the best columns."""
    kept = []
    for signed in (scores, -scores):
        order = np.lexsort((-signed, columns))
        ranks = np.arange(len(order)) - np.searchsorted(columns, columns)
        leaders = order[(ranks < ALIKE) & (signed[order] > 0)]
        kept.append(leaders[np.argsort(-signed[leaders], kind="stable")[: 2 * WIDTH]])
    return np.concatenate(kept)


def residual_moments(labels: BoolArray, fitted: FloatArray) -> FloatArray:
    """For each record, its excess over the fitted chance, its variance and its third moment."""
    variance = fitted * (1 - fitted)
    return np.column_stack([labels - fitted, variance, variance * (1 - 2 * fitted)])


def signed_gains(sums: FloatArray, total_variance: float) -> FloatArray:
    """About how much deviance each cover would save, signed as its excess of positives.

    It is the likelihood ratio of a scaled Poisson count with the cover's first three moments, so
    that a few surprising records do not pass for a strong pattern.
    """
    excess, variance = sums[:, EXCESS], sums[:, VARIANCE].clip(min=0) + 0.01
    x = (excess * sums[:, SKEW] / variance**2).clip(min=-1 + 1e-9)
    x[np.abs(x) < 1e-4] = 1e-4
    damping = 2 * ((1 + x) * np.log1p(x) - x) / x**2
    outside = (1 - variance / (total_variance + 0.02)).clip(min=1e-6)
    # The records outside the cover are skewed the other way, which counts as the cover grows.
    return np.asarray(excess * np.abs(excess) / variance * damping**outside / outside)


@kernel
def _sum_moments(codes: IntArray, rows: IntArray, moments: FloatArray, sums: FloatArray) -> None:
    for i in range(len(rows)):
        level = codes[rows[i]]
        sums[level, COUNT] += 1.0
        sums[level, EXCESS] += moments[i, EXCESS]
        sums[level, VARIANCE] += moments[i, VARIANCE]
        sums[level, SKEW] += moments[i, SKEW]
