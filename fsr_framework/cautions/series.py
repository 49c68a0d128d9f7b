"""Finds an outcome whose neighbours in time are alike, so that the records are not independent."""

import datetime
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.cautions import MOST_COUNTED, SURE_Z, TIME, Caution
from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.records.strata import stratum_rates

LEAST_TIMES, MOST_TIMES = 30, 10_000
MOST_CLOCKS = 3  # the columns of times that are tried
LAG = 4  # a longer one finds weaker dependence, but takes a season's rise and fall for it too
_TIME_NAMES = ("date", "day", "period", "t", "time", "timestamp", "week", "year")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def alike_in_time(
    table: pd.DataFrame | None, index: Any, values: Any, strata: IntArray | None
) -> Caution | None:
    """A caution if the outcome's `values` wander in the order of a column of times."""
    values = values.astype(float)
    values = (values if strata is None else values - stratum_rates(strata, values))[:MOST_COUNTED]
    for name, times in itertools.islice(_clocks(table, index), MOST_CLOCKS):
        known = times == times
        days = [times.astype("M8[D]")] if times.dtype.kind == "M" else []
        # Dense events may show no dependence from one to the next, though their days do.
        for each in [times, *(e for e in days if (e != times)[known].any())]:
            if _dependence(each[known], values[known]) >= SURE_Z:
                return Caution(
                    f"Neighbours in time, by {name!r}, have like outcomes beyond any trend or "
                    "step, and chance alone gives findings among such series. Take the change "
                    "from one time to the next as the outcome, or keep times that lie far apart.",
                    TIME,
                )
    return None


def _clocks(table: pd.DataFrame | None, index: Any) -> Iterator[tuple[str, Any]]:
    """The index and the columns that hold dates, or numbers under a name such as `week`."""
    columns: list[Any] = [index.to_series()] if isinstance(index, pd.DatetimeIndex) else []
    for name, dtype in () if table is None else table.dtypes.items():
        if table is not None and (dtype.kind in "MO" or str(name).lower() in _TIME_NAMES):
            columns.append(table[name])
    for column in (each.iloc[:MOST_COUNTED] for each in columns):
        name = "index" if column.name is None else str(column.name)
        first = next((each for each in column.array[:100] if pd.isna(each) is not True), None)
        if column.dtype.kind in "iuf":
            yield name, column.to_numpy(dtype=float, na_value=np.nan)
        elif isinstance(first, datetime.date) or _ISO_DATE.match(str(first)):
            times = pd.to_datetime(column.to_numpy(), "coerce", utc=True, format="ISO8601")
            yield name, times.tz_localize(None).to_numpy()


def _dependence(times: Any, values: FloatArray) -> float:
    """The standard score of the lag-1 correlation of the changes over `LAG` times.

    Records of one time count as their mean, and means by their rank. Independent noise gives these
    changes no correlation. Unlike the values themselves, they get next to none from a step, or from
    a trend or a rhythm of the calendar, which is taken out.
    """
    distinct, places = np.unique(times, return_inverse=True)
    if len(distinct) < LEAST_TIMES:
        return 0.0
    means = (np.bincount(places, values) / np.bincount(places))[:MOST_TIMES]
    ranks = pd.Series(np.round(means / (values.std() or 1), 9)).rank().to_numpy()
    # At uneven times, a change depends on the hours at both its ends. So the ranks lose them too.
    ranks = _without(ranks, _calendar(distinct[:MOST_TIMES])[2:])
    changes = _without(ranks[LAG:] - ranks[:-LAG], _calendar(distinct[LAG:MOST_TIMES]))
    products = changes[1:] * changes[:-1]
    variance = 1.5 * float(products @ products)  # products that lie LAG apart share two values
    return float(products.sum()) / math.sqrt(variance) if variance > 1e-6 else 0.0


def _without(values: FloatArray, groupings: list[IntArray]) -> FloatArray:
    """Less the means of each grouping in turn, if it has enough values to a group."""
    for groups in groupings:
        sizes = np.bincount(groups)
        if len(values) >= 4 * np.count_nonzero(sizes):
            values = values - (np.bincount(groups, values) / np.maximum(sizes, 1))[groups]
    return values


def _calendar(times: Any) -> list[IntArray]:
    """All the times as one group; and for dates their month, weekday, hour and hour of the week."""
    whole = np.zeros(len(times), dtype=np.int64)
    if times.dtype.kind != "M":
        return [whole]
    months, hours = (times.astype(unit).astype(np.int64) for unit in ("M8[M]", "M8[h]"))
    return [whole, months % 12, hours // 24 % 7, hours % 24, hours % 168]
