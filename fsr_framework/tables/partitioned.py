"""Conjunctions over a table in parts. Histograms add up over parts, and the search runs on sums."""

import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, FloatArray, IntArray, P
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions import histograms
from fsr_framework.engine.conjunctions.boxes import Axes
from fsr_framework.engine.conjunctions.covering import Covering, count_cells, design
from fsr_framework.engine.conjunctions.histograms import MOST_LEVELS
from fsr_framework.engine.conjunctions.language import ConjunctionLanguage
from fsr_framework.engine.counting.flags import pack_flags
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT, aligned_zeros
from fsr_framework.engine.counting.tally import Labels
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.engine.goals.questions import Question, WalkResult
from fsr_framework.engine.running import tasks
from fsr_framework.engine.running.simd import LANES
from fsr_framework.errors import InputError, LimitError
from fsr_framework.runtime import share_of_stage
from fsr_framework.tables import needs_all_rows
from fsr_framework.tables.conditions import Conditions
from fsr_framework.tables.parts import as_parts, gathered
from fsr_framework.tables.sampling import draw_sample

MOST_CELLS = 2**22  # of all the histograms, at 64 bytes each
KEPT_COVERS = 120  # as much memory as one batch of label vectors
KEPT_BITS = 2**31  # on a smaller table, more are kept

Encoder = Callable[[pd.DataFrame], Iterable[IntArray]]
Packed = NDArray[np.uint8]
Coverer = Callable[[pd.DataFrame], Iterable[Packed]]


class PartitionedConjunctions(CompiledLanguage[P]):
    """The patterns of a language that was built on a `sample`, over all the records of the parts.

    This process holds the labels and the summed histograms. Each search by new label vectors is
    one pass over the parts.
    """

    is_partitioned = True

    def __init__(
        self, records: Any, build: Callable[[pd.DataFrame], ConjunctionLanguage[P]]
    ) -> None:
        self.parts = as_parts(records)
        self.sample = draw_sample(self.parts)
        sampled = build(self.sample.frame)
        self.sampled: Any = sampled
        self._columns, self._depth = sampled._columns, sampled._depth
        super().__init__(len(self.parts), self._depth, sampled.min_length)
        self.shortcuts = sampled.shortcuts
        self._expected: BoolArray | None = None
        self._known: IntArray | None = None  # [cell]: the expected labels' positives, the support
        self._covers: dict[P, list[Packed]] = {}

    @abstractmethod
    def _encoder(self) -> tuple[Sequence[Any], Encoder]:
        """The names of the columns to read, and what gives each column's levels on a part."""

    @abstractmethod
    def _coverer(self, patterns: Sequence[P]) -> tuple[Sequence[Any], Coverer]:
        """The names of the columns to read, and what gives each cover on a part as packed bits."""

    def _decode(self, code: list[int]) -> P:
        pattern: P = self.sampled._decode(code)
        return pattern

    @property
    def is_sampled_whole(self) -> bool:
        return len(self.sample.rows) == self.n_records

    @abstractmethod
    def conditions_on(self, rows: IntArray) -> Conditions:
        """Those of `sampled`, on these of all the records."""

    def paired(self, labels: Any) -> Any:
        """Labels are paired by position, so a Series must not have an index that says otherwise."""
        labels = gathered(labels)
        if not isinstance(labels, pd.Series) or len(labels) != self.n_records:
            return labels
        is_in_order = labels.index[self.sample.rows].equals(self.sample.keys)
        if is_in_order or labels.index.equals(pd.RangeIndex(len(labels))):
            return labels
        raise InputError(
            "The labels' index does not follow the order of the records. Pass a column of the Dask "
            "DataFrame, or labels.to_numpy() to pair them by position."
        )

    def expect_labels(self, labels: BoolArray) -> None:
        """These labels will be searched, so the next pass counts them too."""
        self._check_size()
        if self._expected is None or not np.array_equal(labels, self._expected):
            self._expected, self._known = labels, None

    def _check_size(self) -> None:
        sizes = (column.n_levels for column in self._columns)
        ranked = sorted(zip(self._encoder()[0], sizes, strict=True), key=lambda each: -each[1])
        levels = [count for _, count in ranked]
        cells, largest = count_cells(levels, self._depth).sum(), math.prod(levels[: self._depth])
        if ranked and levels[0] > MOST_LEVELS:
            problem = f"a column may have at most {MOST_LEVELS} levels"
        elif cells > MOST_CELLS:
            problem = f"the counts may have {MOST_CELLS:,} cells, and these need {cells:,.0f}"
        elif largest > histograms.MOST_CELLS:
            problem = f"the columns of one pattern may span {histograms.MOST_CELLS:,} cells"
        else:
            return
        most = ", ".join(f"{str(name)!r} ({count:,})" for name, count in ranked[:3])
        shortcuts = "without those (--ignore)" if levels[0] > MOST_LEVELS else self.shortcuts
        raise LimitError(
            f"In a table that lies in parts, {problem}. The columns with the most levels are "
            f"{most}. Try {shortcuts}; or give the records, or a sample of them, "
            "as one file or one pandas DataFrame."
        )

    @functools.cached_property
    def _covering(self) -> Covering:
        self._check_size()
        levels = tuple(column.n_levels for column in self._columns)
        return design(levels, 1, self._depth, self.n_records // len(self.parts.parts))

    @functools.cached_property
    def _axes(self) -> Axes:
        lows, highs = np.concatenate([column.spans for column in self._columns]).T.copy()
        shift = max(0, 30 - self.n_records.bit_length())
        ids = np.arange(len(lows))
        groups, starts = self.sampled._groups, self.sampled._starts
        return Axes(self._covering.levels, groups, starts, lows, highs, ids, shift)

    def answer(self, question: Question, labels: BoolArray) -> WalkResult:
        if question.statistic.rates is not None:
            raise needs_all_rows("A test within strata (--strata)")
        if question.statistic.function:
            raise needs_all_rows("A method with a score of its own", "Use another (--method)")
        cells = int(self._covering.offsets[-1]) if self._columns else 1
        step, thresholds = VECTORS * (MOST_CELLS // cells), question.thresholds
        for start in range(0, len(labels), step):
            # The thresholds of the other vectors follow, as those of earlier walks do.
            turned = question._replace(thresholds=np.roll(thresholds, -start))
            run = self._new_run(turned, labels[start : start + step])
            with share_of_stage(start / len(labels), min(1, (start + step) / len(labels))):
                walk = self._plan(run.labels, run.goal)
            with share_of_stage(min(1, (start + step) / len(labels)), 1, alike=1):
                found = run.walk(walk, self.shortcuts)
            thresholds = np.roll(found.thresholds, start)
        return found._replace(thresholds=thresholds).decoded(self._decode)

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        if not self._columns:
            return NO_BRANCHES
        counts = self._counts(labels.vectors)
        return histograms.counted_walk(self._covering, self._axes, counts)

    def _counts(self, vectors: BoolArray) -> IntArray:
        """[group, cell, lane]. The expected labels also give their complement and all ones."""
        expected = self._expected
        if len(vectors) == 1 and expected is not None:
            n_same = np.count_nonzero(vectors[0] == expected)
            if n_same in (0, len(expected)) or vectors[0].all():
                positives, support = self._known_counts()
                counts: IntArray = aligned_zeros((1, len(support), LANES), np.int32)
                counts[0, :, WEIGHT] = support
                others = support - positives if n_same == 0 else support
                counts[0, :, 0] = positives if n_same == len(expected) else others
                return counts
        group, lane = divmod(len(vectors), VECTORS)
        if expected is None or self._known is not None or lane == 0:
            return self._count(list(vectors))
        counts = self._count([*vectors, expected])
        self._known = counts[group].T[[lane, WEIGHT]]
        return counts

    def _known_counts(self) -> IntArray:
        if self._known is None:
            nobody = np.zeros(self.n_records, dtype=bool)
            labels = nobody if self._expected is None else self._expected
            self._known = self._count([labels])[0].T[[0, WEIGHT]]
        return self._known

    def _count(self, vectors: Sequence[BoolArray]) -> IntArray:
        names, encode = self._encoder()
        count = functools.partial(_count_part, encode=encode, covering=self._covering)
        return np.array(tasks.total(self.parts.map(count, self.parts.split_labels(vectors), names)))

    def cover(self, pattern: P) -> BoolArray:
        """It takes a pass over the pattern's columns, unless `keep_covers` has fetched it."""
        self.keep_covers([pattern])
        lengths = (each.length for each in self.parts.parts if each.length)
        pieces = zip(self._covers[pattern], lengths, strict=True)
        return np.concatenate([np.unpackbits(bits, count=n) for bits, n in pieces]).view(bool)

    def keep_covers(self, patterns: Iterable[P]) -> None:
        """Fetch in one pass the covers that will be asked for, or the first that fit."""
        room = max(KEPT_COVERS, KEPT_BITS // self.n_records)
        wanted = list(dict.fromkeys(patterns))[:room]
        if lacking := [each for each in wanted if each not in self._covers]:
            if len(self._covers) + len(lacking) > room:
                self._covers = {e: self._covers[e] for e in wanted if e in self._covers}
            names, cover = self._coverer(lacking)
            found = tasks.results(self.parts.map(lambda part: list(cover(part)), columns=names))
            self._covers.update(zip(lacking, map(list, zip(*found, strict=True)), strict=True))

    def sums(self, patterns: Sequence[P], values: Sequence[NDArray[Any]]) -> FloatArray:
        """[pattern]: its support, and then the sum of each array over its records."""
        if not patterns:
            return np.zeros((0, 1 + len(values)))
        names, cover = self._coverer(patterns)
        own = [
            [np.packbits(e[start:stop]) if e.dtype == bool else e[start:stop] + 0.0 for e in values]
            for start, stop in itertools.pairwise(self.parts.starts)
        ]
        return np.asarray(tasks.total(self.parts.map(functools.partial(_sums, cover), own, names)))


def _count_part(
    frame: pd.DataFrame, labels: Packed, encode: Encoder, covering: Covering
) -> IntArray:
    codes = np.empty((len(covering.levels), len(frame)), dtype=np.uint8)
    for own, levels in zip(codes, encode(frame), strict=True):
        own[:] = levels
    flags = pack_flags(np.unpackbits(labels, axis=1, count=len(frame)).view(bool))
    return histograms.count_sets(covering, codes, flags)


def _sums(cover: Coverer, frame: pd.DataFrame, values: Sequence[NDArray[Any]]) -> FloatArray:
    def of(bits: Packed) -> Iterator[float]:
        yield np.bitwise_count(bits).sum()
        for each in values:
            if each.dtype.kind == "f":
                yield each.compress(np.unpackbits(bits, count=len(frame)).view(bool)).sum()
            else:
                yield np.bitwise_count(bits & each).sum()

    return np.array([list(of(bits)) for bits in cover(frame)], dtype=float)
