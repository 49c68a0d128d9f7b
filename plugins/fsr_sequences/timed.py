"""A sequence whose events have times, and the limit on the time between matched events."""

import datetime
import itertools
import math
import numbers
import operator
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from fsr_framework import InputError

NUMBERS, DATES, DURATIONS = "numbers", "dates", "durations"
SEVERAL = (list, set, frozenset, tuple, np.ndarray)  # the types of an event of several items
_SECOND = 10**9
_NANOSECONDS = {
    name: size
    for names, size in [
        ("ns", 1),
        ("us", 10**3),
        ("ms", 10**6),
        ("s sec secs second seconds", _SECOND),
        ("min mins minute minutes", 60 * _SECOND),
        ("h hr hrs hour hours", 3600 * _SECOND),
        ("d day days", 86400 * _SECOND),
        ("w week weeks", 7 * 86400 * _SECOND),
    ]
    for name in names.split()
}
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?|\.\d+) *([a-z]+) *")


class TimedSequence(list[Any]):
    """A list of events with their `times`: numbers, datetimes or timedeltas that never decrease.

    It equals the plain list of its events. Only `max_time_gap` and the facts read the times. If the
    events take time, `starts` says when each began, and `times` when it ended.
    """

    starts: list[Any] | None = None

    def __init__(
        self, events: Iterable[Any], times: Iterable[Any], starts: Iterable[Any] | None = None
    ) -> None:
        try:
            super().__init__(events)
            self.times, self.starts = list(times), None if starts is None else list(starts)
        except TypeError as error:
            raise InputError(f"TimedSequence takes events and times as lists ({error}).") from error
        for each in (self.times, self.starts):
            if each is not None and len(each) != len(self):
                raise InputError(
                    f"There are {len(self):,} events but {len(each):,} times. Give one time for "
                    "each event."
                )
        _check_times(self.times)
        if self.starts:
            kind_of([*self.times, *self.starts])

    def at(self, positions: Collection[int], events: Iterable[Any]) -> "TimedSequence":
        """These events, with the times of those at the positions."""
        times = ([each[i] for i in positions] for each in (self.times, self.starts) if each)
        return TimedSequence(events, *times) if self else self

    def __repr__(self) -> str:
        return f"TimedSequence({list(self)!r}, {self.times!r})"


def without_items(sequence: Any, ignored: set[str]) -> list[Any]:
    """The sequence less these items, and less the events that held nothing else."""
    kept: dict[int, Any] = {}
    for position, event in enumerate(sequence):
        if not isinstance(event, SEVERAL):
            if str(event) not in ignored:
                kept[position] = event
        elif (items := [item for item in event if str(item) not in ignored]) or not len(event):
            kept[position] = items
    if isinstance(sequence, TimedSequence):
        return sequence.at(kept, kept.values())
    return list(kept.values())


def kind_of(times: Iterable[Any]) -> str:
    """Whether the times are NUMBERS, DATES or DURATIONS."""
    kinds = sorted({_kind(each) for each in set(map(type, times))})
    if len(kinds) > 1:
        raise InputError(f"The times mix {' and '.join(kinds)}. Give them all in one way.")
    return kinds[0] if kinds else NUMBERS


def _kind(given: type) -> str:
    if issubclass(given, datetime.date | np.datetime64):
        return DATES
    if issubclass(given, datetime.timedelta | np.timedelta64):
        return DURATIONS
    if issubclass(given, numbers.Real | Decimal) and not issubclass(given, bool):
        return NUMBERS
    raise InputError(
        f"A time is a number, a datetime or a timedelta, not a {given.__name__}. Convert text "
        "with pandas.to_datetime, and drop the events that have no time."
    )


def _check_times(times: list[Any]) -> None:
    kind = kind_of(times)
    if any(map(operator.ne, times, times)):
        raise InputError("A time is missing (NaN or NaT). Drop its event, or give it a time.")
    if kind == NUMBERS and not all(map(math.isfinite, times)):
        raise InputError("A time is infinite. Drop its event, or give it a finite one.")
    try:
        fall = next((pair for pair in itertools.pairwise(times) if pair[1] < pair[0]), None)
    except TypeError as error:
        raise InputError(f"The times have no order ({error}). Give them all in one way.") from error
    if fall:
        raise InputError(f"The time {fall[1]} comes after {fall[0]}. Sort the events by time.")


class TimeGap(NamedTuple):
    """A duration in nanoseconds, or else a number in the unit of numeric times."""

    size: float
    is_duration: bool


def time_gap(value: Any) -> TimeGap:
    gap = None
    if isinstance(value, datetime.timedelta | np.timedelta64):
        gap = _from_timedelta(value)
    elif isinstance(value, str):
        gap = _from_text(value.strip().lower())
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        gap = TimeGap(int(value) if isinstance(value, numbers.Integral) else float(value), False)
    if gap is None or not 0 <= gap.size < math.inf:
        raise InputError(
            "max_time_gap must be a duration such as 90s, 30min, 12h, 7d or 2w, or for numeric "
            f"times a number of at least 0, not {value!r}."
        )
    return gap


def _from_timedelta(value: Any) -> TimeGap | None:
    import pandas as pd

    try:
        span = pd.Timedelta(value)
        whole_seconds = span.days * 86400 + span.seconds
        return TimeGap(whole_seconds * _SECOND + span.microseconds * 1000 + span.nanoseconds, True)
    except (ValueError, OverflowError):  # months and years have no one length
        return None


def _from_text(text: str) -> TimeGap | None:
    try:
        return TimeGap(int(text) if text.isdecimal() else float(text), False)
    except ValueError:
        amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text) or any(unit not in _NANOSECONDS for _, unit in amounts):
        return None
    return TimeGap(int(sum(Decimal(count) * _NANOSECONDS[unit] for count, unit in amounts)), True)
