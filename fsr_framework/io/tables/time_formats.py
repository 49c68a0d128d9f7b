"""Dates and durations in Stata, SPSS and SAS, where a display format says what a number counts.

pyreadstat converts only some of these formats, and makes a time of day of a duration.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

_MICROSECONDS = {"ms": 10**3, "second": 10**6, "day": 86400 * 10**6}
_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "half-year": 2}
_SPSS_EPOCH, _EPOCH = "1582-10-14", "1960-01-01"
# For each package: how the name of a format opens, its unit, and its epoch or None for a duration.
_FORMATS: dict[str, list[tuple[str, str, str | None]]] = {
    "stata": [
        (r"%-?t[cC][Hh][Hh]:MM(:SS(\.s+)?)?(_?[aApP][mM])?$", "ms", None),
        (r"%-?t[cC]", "ms", _EPOCH),
        (r"%-?t?d", "day", _EPOCH),
        (r"%-?tw", "week", _EPOCH),
        (r"%-?tm", "month", _EPOCH),
        (r"%-?tq", "quarter", _EPOCH),
        (r"%-?th", "half-year", _EPOCH),
    ],
    "spss": [
        (r"[DM]?TIME", "second", None),
        (r"[AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR", "second", _SPSS_EPOCH),
    ],
    "sas": [
        (r"TIME|HHMM|HOUR|MMSS|TOD|NLTIM|(E|B|IS)8601(T[MZX]|LZ)", "second", None),
        (
            r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM|EURDFDT"
            r"|(E|B|IS)8601(D[TNZX]|LX)",
            "second",
            _EPOCH,
        ),
        (
            r"DATE|DDMMYY|MMDDYY|YYMM|MMYY|MONYY|YYMON|YYQ|YYWEEK|WEEK|WORDDAT|JULIAN|JULDAY|NLDATE"
            r"|EURDF|(E|B|IS)8601DA|(DAY|DOWNAME|MONTH|MONNAME|QTRR?|YEAR)[\d.]*$",
            "day",
            _EPOCH,
        ),
    ],
}


def as_declared(column: "pd.Series[Any]", package: str, format: str) -> "pd.Series[Any]":
    """The numbers as dates or durations, if the format says so. A period is its first day."""
    name = format if package == "stata" else format.upper()
    found = next((each for each in _FORMATS[package] if re.match(each[0], name)), None)
    if found is None or column.dtype.kind not in "iuf":
        return column
    _, unit, epoch = found
    counts = column.astype(float)
    if unit in _A_YEAR:
        years, part = divmod(np.floor(counts.to_numpy()), _A_YEAR[unit])
        months, days = (0, 7 * part) if unit == "week" else (part * 12 // _A_YEAR[unit], 0 * part)
        firsts = np.datetime64(_EPOCH, "M") + (12 * years + months).astype("m8[M]")
        return pd.Series((firsts + days.astype("m8[D]")).astype("M8[us]"), column.index)
    whole = np.floor(counts.to_numpy())  # apart from the fraction, so that no digit is lost
    fraction = (counts.to_numpy() - whole) * _MICROSECONDS[unit]
    rounded = fraction.round(-1 if epoch == _SPSS_EPOCH else 0)  # as fine as a double is there
    spans = whole.astype("m8[us]") * _MICROSECONDS[unit] + rounded.astype("m8[us]")
    return pd.Series(spans if epoch is None else np.datetime64(epoch) + spans, column.index)
