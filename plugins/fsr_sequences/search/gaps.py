"""How far a match may step from each event, under `max_gap` and `max_time_gap`."""

import itertools
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import InputError
from fsr_framework.core.language import IntArray
from fsr_sequences.timed import DATES, NUMBERS, TimedSequence, TimeGap, kind_of, time_gap


def reach_of(
    sequences: Sequence[Any], lengths: IntArray, max_gap: int | None, max_time_gap: Any
) -> IntArray | None:
    """For each event, one past the last that may follow it; None if no limit bars any.

    It never decreases, so of the ends of matches before an event, the nearest reaches farthest.
    """
    if max_gap is None and max_time_gap is None:
        return None
    reach = stops = np.repeat(np.cumsum(lengths), lengths)
    if max_gap is not None:
        reach = np.minimum(reach, np.arange(len(stops)) + 1 + min(max_gap, len(stops)))
    if max_time_gap is not None:
        gap, times = time_gap(max_time_gap), _times_of(sequences)
        if times:
            reach = np.minimum(reach, _reach_in_time(stops, *_windows(times, gap, max_time_gap)))
    return None if np.array_equal(reach, stops) else reach.astype(np.int32)


def within_halves(reach: IntArray | None, lengths: IntArray) -> IntArray:
    """The reach, cut off where each sequence's first half ends."""
    halves = np.repeat(lengths // 2, 2)
    stops = np.repeat(np.cumsum(halves), halves).astype(np.int32)
    return stops if reach is None else np.minimum(reach, stops)


def _times_of(sequences: Sequence[Any]) -> list[Any]:
    for number, each in enumerate(sequences):
        if len(each) and not (isinstance(each, TimedSequence) and len(each.times) == len(each)):
            raise InputError(
                f"max_time_gap needs a time for each event, which sequence {number} lacks. Read a "
                "log with --time-column, or in Python pass fsr_sequences.TimedSequence(events, "
                "times). To count events instead, use max_gap."
            )
    return list(itertools.chain.from_iterable(each.times for each in sequences if len(each)))


def _windows(times: list[Any], gap: TimeGap, given: Any) -> tuple[Any, Any]:
    """The times on one scale, and the latest time that may follow each."""
    kind = kind_of(times)
    if kind == NUMBERS and gap.is_duration:
        raise InputError(
            f"max_time_gap is the duration {given}, but the times are plain numbers, whose unit "
            "is unknown. Give it as a number in their unit, such as 1800 for 30min in seconds."
        )
    if kind != NUMBERS and not gap.is_duration and gap.size:
        raise InputError(
            f"max_time_gap is the plain number {given}, but the times are {kind}. Give it a "
            f"unit, such as {given}s, {given}min, {given}h or {given}d."
        )
    try:
        if kind != NUMBERS:
            clock: Any = (
                pd.to_datetime(times, utc=True) if kind == DATES else pd.to_timedelta(times)
            )
            tick = pd.Timedelta(1, clock.unit).value
            return _whole_windows(clock.asi8, int(gap.size) // tick)
        if all(issubclass(each, numbers.Integral) for each in set(map(type, times))):
            return _whole_windows(np.array(times, dtype=np.int64), int(gap.size))
        values = np.array(times, dtype=np.float64)
        # In binary 0.7 + 0.1 falls short of 0.8, which is within the gap as the user wrote them.
        return values, values + gap.size + 2 * np.spacing(np.abs(values) + gap.size)
    except (ValueError, OverflowError) as error:
        raise InputError(f"A time is out of range ({error}). Correct it, or drop it.") from error


def _whole_windows(ticks: IntArray, gap: int) -> tuple[Any, Any]:
    since_first = (ticks - ticks.min()).astype(np.uint64)  # unsigned, so that nothing overflows
    span = since_first.max()
    return since_first, since_first + np.minimum(span - since_first, np.uint64(min(gap, int(span))))


def _reach_in_time(stops: IntArray, times: Any, latest: Any) -> IntArray:
    distinct, ranks = np.unique(times, return_inverse=True)
    offsets = stops * len(distinct)  # puts each sequence's times after those of the one before
    keys = offsets + ranks
    if (np.diff(keys) < 0).any():
        raise InputError("The times of a sequence decrease. Sort its events by time.")
    reach = np.searchsorted(keys, offsets + np.searchsorted(distinct, latest, side="right"))
    return np.asarray(np.maximum.accumulate(reach))
