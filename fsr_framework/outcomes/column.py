"""One of the columns that an outcome is read from, as the user gave it."""

import functools
import re
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.records.labels import YES, as_series, factorized, label_key, say_yes_or_no
from fsr_framework.records.values import as_number

# As pandas and Python write a duration, or ISO 8601 does.
_DURATION = re.compile(r"-?\d+ days?|(-?\d+ days?,? \+?)?\d+:\d\d:\d\d(\.\d+)?|P\d*D?T?[\d.HMS]*")


class Column:
    """`codes` gives each record's place among the `distinct` values, or -1 where not `known`.

    `role` is what errors call the column.
    """

    def __init__(self, values: Any, role: str = "The outcome") -> None:
        series = as_series(values)
        self.name = None if series.name is None else str(series.name)
        self.role = role
        self.dtype: Any = series.dtype
        codes, self.distinct = factorized(series)
        self.codes = codes.astype(np.min_scalar_type(-len(self.distinct) - 1))  # there may be 10^8
        self.known: BoolArray = self.codes >= 0

    @functools.cached_property
    def is_duration(self) -> bool:
        texts = map(str, self.distinct)
        return self.dtype.kind == "m" or all(len(e) > 2 and _DURATION.fullmatch(e) for e in texts)

    def numbers(self, remedy: str = "Correct those, or drop them with --missing.") -> FloatArray:
        """Each record's number, or its duration in seconds. A missing one is NaN."""
        if self.is_duration:
            durations = pd.to_timedelta(self.distinct, errors="coerce")
            numbers = np.asarray(durations / pd.Timedelta(seconds=1))
        else:
            numbers = np.array([as_number(str(each)) for each in self.distinct])
        if not (finite := np.isfinite(numbers)).all():
            words = list_some(self.distinct[i] for i in np.flatnonzero(~finite))
            raise InputError(f"{self.role} is a number, but it also holds {words}. {remedy}")
        return np.asarray(np.append(numbers, np.nan)[self.codes])

    def says_yes_or_no(self) -> bool:
        return len(self.distinct) < 20 and say_yes_or_no(map(label_key, self.distinct))

    def equals(self, value: Any) -> BoolArray:
        """Which records have this value. Case and spaces are forgiven, and 1 equals 1.0."""
        return self.among([label_key(each) == label_key(value) for each in self.distinct])

    def among(self, chosen: list[bool]) -> BoolArray:
        """Which records have one of the `distinct` values that are marked."""
        return np.asarray(np.array([*chosen, False])[self.codes])

    def booleans(self, remedy: str = "Write it so.") -> BoolArray:
        """Which records say 1, true or yes."""
        if not self.says_yes_or_no():
            raise InputError(
                f"{self.role} must be 0 or 1, true or false, or yes or no, but it holds "
                f"{list_some(self.distinct)}. {remedy}"
            )
        return self.among([label_key(each) in YES for each in self.distinct])
