"""A sequence whose events have times, and the limit on the time between matched events."""

import contextlib
import datetime
import itertools
import math
import numbers
import operator
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from fsr_framework import InputError

NUMBERS, DATES, DURATIONS = "numbers", "dates", "durations"
SEVERAL = (list, set, frozenset, tuple, np.ndarray)  # the types of an event of several items
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6} | {e: n * 10**9 for e, n in _SECONDS.items()}
# An amount and its unit. "m" is left out, since it may mean minutes or months.
_AMOUNT = re.compile(r"(\d*\.?\d+) *(?:(ns|us|ms)|(s|min|h|d|w)(?:ec|econd|ute|r|our|ay|eek)?s?) *")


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
    return with_events(sequence, kept)


def with_events(sequence: Any, events: dict[int, Any]) -> list[Any]:
    """The events, with the times that the sequence has at their positions."""
    if not isinstance(sequence, TimedSequence):
        return list(events.values())
    times = (
        [each[i] for i in events] for each in (sequence.times, sequence.starts) if each is not None
    )
    return TimedSequence(events.values(), *times)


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
    import pandas as pd  # slow to import

    with contextlib.suppress(ValueError, OverflowError):  # months and years have no one length
        gap: Any = value.strip().lower() if isinstance(value, str) else value
        if isinstance(gap, str) and gap and not _AMOUNT.sub("", gap):
            amounts = (Decimal(n) * _NANOSECONDS[a or b] for n, a, b in _AMOUNT.findall(gap))
            return TimeGap(int(sum(amounts)), True)
        if isinstance(gap, str):
            gap = int(gap) if gap.isdecimal() else float(gap)
        if is_duration := isinstance(gap, datetime.timedelta | np.timedelta64):
            span = pd.Timedelta(gap)  # its `value` would overflow at 292 years
            gap = (span.days * 86_400 + span.seconds) * 10**9
            gap += span.microseconds * 1000 + span.nanoseconds
        if (
            isinstance(gap, numbers.Real)
            and not isinstance(gap, bool)
            and 0 <= float(gap) < math.inf
        ):
            return TimeGap(
                int(gap) if isinstance(gap, numbers.Integral) else float(gap), is_duration
            )
    raise InputError(
        "max_time_gap must be a duration such as 90s, 30min, 12h, 7d or 2w, or for numeric times a "
        f"number of at least 0, not {value!r}."
    )
