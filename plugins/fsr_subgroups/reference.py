"""Subgroups on pysubgroup's depth-first search, as an independent check and a benchmark peer."""

import math
import threading
from typing import Any, Self

import numpy as np

from fsr_framework import InputError, Match
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.errors import import_extra
from fsr_framework.search.ranking import Ranking
from fsr_subgroups.pattern import Condition, Subgroup
from fsr_subgroups.table import OverTable, Table

ps: Any = import_extra("pysubgroup", "reference", 'engine="pysubgroup"')


_ONE_AT_A_TIME = threading.Lock()  # pysubgroup keeps the number of rows in a class attribute


class _Selector(ps.SelectorBase):  # type: ignore[misc]
    """One of our conditions as a selector."""

    def __new__(cls, *_: Any) -> Self:
        return object.__new__(cls)  # the base class would share selectors between tables

    def set_descriptions(self) -> None:
        """Only that sharing needs them."""

    def __init__(self, table: Table, condition: Condition) -> None:
        self.table, self.condition = table, condition
        self.attribute_name = condition.column

    @property
    def selectors(self) -> tuple[Self]:
        return (self,)

    def covers(self, _: Any) -> BoolArray:
        return self.table.mask(self.condition)


class _Quality:
    """A quality function that keeps its own results, since pysubgroup's would drop ties."""

    def __init__(self, labels: BoolArray, ranking: Ranking[Subgroup], shortest: int) -> None:
        self.labels, self.ranking, self.shortest = labels, ranking, max(1, shortest)

    def calculate_constant_statistics(self, *_: Any) -> None:
        """There are none."""

    def calculate_statistics(self, subgroup: Any, *_: Any) -> tuple[int, int]:
        cover = subgroup.representation
        return int(np.count_nonzero(cover)), int(np.count_nonzero(cover & self.labels))

    def optimistic_estimate(self, _: Any, __: Any, ___: Any, counts: tuple[int, int]) -> float:
        return math.inf if counts[0] and self.ranking.can_gain(counts[1]) else -math.inf

    def evaluate(self, subgroup: Any, _: Any, __: Any, counts: tuple[int, int]) -> float:
        if subgroup.depth >= self.shortest and self.ranking.wants(*counts):
            conditions = tuple(selector.condition for selector in subgroup.selectors)
            self.ranking.offer(Subgroup(conditions), *counts)
        return -math.inf


class PysubgroupSubgroups(OverTable):
    def __init__(self, table: Table) -> None:
        if table.bins is None:
            raise InputError('pysubgroup cannot honour bins="all". Use the compiled engine.')
        self.table, self.n_records = table, len(table.frame)
        self._conditions = [
            feature.condition(low, high)
            for feature in table.features
            for low, high in feature.spans(table.intervals).tolist()
        ]

    def max_frequency(self) -> float:
        if self.table.min_length > 1:
            return float(self.sup_quality(np.ones((1, self.n_records), dtype=bool), 0.0)[0])
        supports = (np.count_nonzero(self.table.mask(each)) for each in self._conditions)
        return int(max(supports, default=0)) / self.n_records

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        best = [self.search(vector, center, math.ulp(0), 1) for vector in labels]
        scores = [sum(each.positives - center * each.support for each in found) for found in best]
        return np.asarray(np.array(scores) / self.n_records)

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> list[Match[Subgroup]]:
        ranking: Ranking[Subgroup] = Ranking(self.n_records, center, threshold, top_k)
        task = ps.SubgroupDiscoveryTask(
            self.table.frame,
            None,
            [_Selector(self.table, condition) for condition in self._conditions],
            _Quality(np.asarray(labels, dtype=bool), ranking, self.table.min_length),
            depth=self.table.max_length,
            min_quality=0,
        )
        with _ONE_AT_A_TIME:
            ps.DFS(ps.BitSetRepresentation).execute(task)
        return ranking.matches()
