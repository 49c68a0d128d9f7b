"""Tables in which a row stands for as many records as a column of frequencies says."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, LimitError
from fsr_framework.records.identifiers import whole_numbers
from fsr_framework.records.units import codes_of, crossed
from fsr_framework.records.values import plain

MOST_RECORDS = 20_000_000
_COUNT_NAME = re.compile(r"counts?|cnt|freq|frequency|n|number|total|weight|wt|_freq_", re.I)


def as_counts(path: Path, column: "pd.Series[Any]") -> "pd.Series[int]":
    """The column that --count names, as whole numbers."""
    numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    valid = (numbers >= 0) & (numbers == np.floor(numbers)) & (column.dtype.kind != "b")
    if not valid.all():
        record = int(valid.argmin())
        raise InputError(
            f"{path}: --count needs whole numbers of at least 0, but in data row {record + 1:,} "
            f"{column.name!r} holds {plain(column.iloc[record])!r}. Correct it. Shares and "
            "sampling weights are no counts, and the tests do not hold for them."
        )
    if not numbers.any():
        raise InputError(f"{path}: every count in {column.name!r} is 0. Check --count.")
    if numbers.sum() > MOST_RECORDS:
        raise LimitError(
            f"The counts in {column.name!r} add up to {numbers.sum():,.0f} records, past the limit "
            f"of {MOST_RECORDS:,}. Draw a random sample of the records, and count those."
        )
    return pd.Series(numbers, name=column.name).astype(int)


def count_doubts(records: Any, others: list[Any]) -> list[str]:
    """A notice if a column seems to count each combination of the others, and of `others`."""
    names = records.columns if isinstance(records, pd.DataFrame) else ()
    for name in filter(lambda name: _COUNT_NAME.fullmatch(str(name)), names):
        rest = [column for each, column in records.items() if each != name] + others
        counts = whole_numbers(records[name])
        if rest and counts is not None and counts.min() >= 0 and _is_cross_table(rest):
            return [
                f"The rows look like a table of frequencies, yet each is read as one record. If "
                f"{name!r} says how many records a row stands for, name it in --count."
            ]
    return []


def _is_cross_table(columns: list[Any]) -> bool:
    """Whether the rows are unique, and cover at least 1 in 20 of the possible combinations."""
    codes = [codes_of(pd.Series(column)) for column in columns]
    levels, m = [max(1, int(each.max()) + 1) for each in codes], len(codes[0])
    return math.prod(levels) <= 20 * m and max(levels) < m and crossed(*codes).max() + 1 == m
