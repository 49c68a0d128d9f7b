"""Facts about sequences: their lengths, ends, positions, counts and times."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import IntArray
from fsr_framework.records import facts
from fsr_sequences.strands import are_bases
from fsr_sequences.timed import DATES, DURATIONS, TimedSequence, kind_of

POSITION, GC_SHARE = "position ", "share of G and C"
MOST_POSITIONS = 200


@dataclass
class Facts:
    """`events` has the event of each of the items' `ids`, numbered through the sequences.

    `lengths` count events. With `both_strands`, only what is the same on both is a fact.
    """

    items: RecordItems
    events: IntArray
    lengths: IntArray
    times: "Times | None"
    both_strands: bool

    def names(self) -> list[str]:
        names = [facts.LENGTH, *[GC_SHARE] * are_bases(self.items.names)]
        if self.both_strands:
            return names
        common, length = facts.common_items(self.items), int(self.lengths[0])
        names += [facts.FIRST, facts.LAST, *(facts.COUNT + each for each in common)]
        if length <= MOST_POSITIONS and not np.ptp(self.lengths):
            names += [f"{POSITION}{n}" for n in range(2, length)]
        if self.times:
            kinds = facts.WAIT_BEFORE, facts.TIME_IN if self.times.has_starts else facts.WAIT_AFTER
            names += [facts.DURATION, *(kind + each for each in common for kind in kinds)]
        return names

    def __getitem__(self, name: str) -> Any:
        if name == facts.LENGTH:
            return self.lengths
        if name == GC_SHARE:
            count = sum(facts.item_fact(self.items, facts.COUNT + base) for base in "GCgc")
            return count / np.where(self.lengths, self.lengths, np.nan)
        if name in (facts.FIRST, facts.LAST):
            return self._at(0 if name == facts.FIRST else self.lengths - 1)
        if name.startswith(POSITION):
            return self._at(int(name.removeprefix(POSITION)) - 1)
        if self.times and name == facts.DURATION:
            return self.times.durations()
        for kind in facts.OF_TIME[1:]:
            if self.times and name.startswith(kind):
                places = facts.places_of(self.items, name.removeprefix(kind))
                return self.times.longest(kind, self.events[places])
        return facts.item_fact(self.items, name)

    def _at(self, position: Any) -> "pd.Categorical":
        """Each sequence's event at this position from 0, as text. It is missing past the end."""
        is_there = (position >= 0) & (position < self.lengths)
        events = np.where(is_there, np.cumsum(self.lengths) - self.lengths + position, -1)
        events = events.astype(self.events.dtype)
        starts, stops = (np.searchsorted(self.events, events, side) for side in ("left", "right"))
        texts, ids = self._texts, self.items.ids
        values = np.full(len(starts), None)
        values[stops > starts] = texts[ids[starts[stops > starts]]]
        for row in np.flatnonzero(stops - starts > 1):
            values[row] = " & ".join(texts[ids[starts[row] : stops[row]]])
        return pd.Categorical(values)

    @functools.cached_property
    def _texts(self) -> Any:
        return np.array([*map(str, self.items.names)], dtype=object)


class Times:
    """When the events of timed sequences start and end. Without `starts` they take no time."""

    def __init__(self, sequences: Sequence[TimedSequence]) -> None:
        self._n_records = len(sequences)
        self._owners = np.repeat(np.arange(len(sequences)), [len(each) for each in sequences])
        self._ends = self._starts = _joined([each.times for each in sequences if each])
        self.has_starts = all(each.starts is not None for each in sequences if each)
        if self.has_starts:
            self._starts = _joined([each.starts for each in sequences if each])

    def durations(self) -> "pd.Series[Any]":
        spans = self._ends.groupby(self._owners).max() - self._starts.groupby(self._owners).min()
        return spans.reindex(range(self._n_records))

    def longest(self, kind: str, events: IntArray) -> "pd.Series[Any]":
        """For each sequence, the longest such time among these events. It is missing with none."""
        spans = self._spans[kind].iloc[events]
        return spans.groupby(self._owners[events]).max().reindex(range(self._n_records))

    @functools.cached_property
    def _spans(self) -> dict[str, "pd.Series[Any]"]:
        before = self._starts - self._ends.groupby(self._owners).shift()
        spans = {facts.WAIT_BEFORE: before, facts.WAIT_AFTER: before.shift(-1)}
        return spans | ({facts.TIME_IN: self._ends - self._starts} if self.has_starts else {})


def times_of(sequences: Sequence[Any]) -> Times | None:
    """None unless the sequences have times."""
    kinds = {isinstance(e, TimedSequence) and len(e.times) == len(e) for e in sequences if len(e)}
    try:
        return Times(sequences) if kinds == {True} else None
    except (ValueError, OverflowError):  # they are of several kinds, or out of range
        return None


def _joined(lists: Sequence[Any]) -> "pd.Series[Any]":
    times = list(itertools.chain.from_iterable(lists))
    if (kind := kind_of(times)) == DATES:
        return pd.Series(pd.to_datetime(times, utc=True))
    return pd.Series(pd.to_timedelta(times) if kind == DURATIONS else np.array(times, dtype=float))
