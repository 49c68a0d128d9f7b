"""Numbers and dates as people and spreadsheets write them. What does not parse becomes missing."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.io.files.text import MISSING
from fsr_framework.records.labels import factorized

PADDED, DAY_FIRST, MONTH_FIRST = "padded", "day first", "month first"
_GROUPERS = " '\u2019\u202f"
_DECORATED = re.compile(r"(\()?([-+]?) ?([$€£¥]?) ?([-+]?[\d.,][^%$€£¥()]*?) ?([%$€£¥]?)(?(1)\))")
_ZONE = r"(?:Z|UTC|[-+]\d\d(?::?\d\d)?)"
_CLOCK = r"[ T,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AaPp][Mm])? ?"
_TIME = rf"(?:{_CLOCK}{_ZONE}?)?"
_ZONED = re.compile(rf"{_CLOCK}{_ZONE}$", re.I)
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}" + _TIME)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(?:\d{4}|(?<![.])\d\d)" + _TIME)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WORDED = re.compile(
    rf"(?:[a-z]{{3,9}}, )?(?:\d\d?[- ]{_MONTH},?[- ]|{_MONTH} \d\d?,? )\d\d(?:\d\d)?{_TIME}", re.I
)

# What may be a truth value, a number or a date, or has spaces around it. Arrow can match it too.
_NO_PLAIN_WORD = (
    rf"(?i)^(?:[-+−(.,$€£¥\d][-+−().,$€£¥%\de{_GROUPERS}]*$|[-+]?inf|(?:true|false)$|[^!-~]"
    rf"|\d{{1,4}}[-/.]\d\d?[-/.]\d|(?:[a-z]{{3,9}}, )?(?:\d\d?[- ])?{_MONTH},?[- ]\d)|[^!-~]$"
)


class Ambiguous(Exception):
    """A text with two readings. The arguments are the text, and the rest of the error message."""


class Number(str):
    """A cell that a workbook stores as a number, in a column of text. Its decimal mark is "."."""


def as_text(value: Any) -> str:
    if isinstance(value, Number):
        return value
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return str(int(value) if whole else value).strip()


def missing_key(value: Any) -> str:
    """What `--missing` matches by: the text, in which -9.0 is -9."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", as_text(value))


def without_words(column: "pd.Series[Any]", words: Sequence[Any]) -> "pd.Series[Any]":
    """The column, with the values that `--missing` names made missing."""
    if not words:
        return column
    try:
        codes, values = factorized(column)
    except TypeError:  # a column of lists
        return column
    keys = set(map(missing_key, words))
    named = np.array([*(missing_key(value) in keys for value in values), False])[codes]
    if not named.any():
        return column
    return (column.convert_dtypes() if column.dtype.kind in "iub" else column).mask(named)


def in_own_type(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Python numbers, times or durations in the type that they share. Integers stay exact."""
    kind = pd.api.types.infer_dtype(column) if column.dtype == object else None
    if kind in ("integer", "integer-na") and column.hasnans:
        return pd.Series(
            pd.array(column.where(column.notna(), None).tolist()), column.index, name=column.name
        )
    if kind in ("floating", "mixed-integer-float"):
        return column.astype(float)
    return column.infer_objects() if kind in ("integer", "datetime", "timedelta") else column


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}{_GROUPERS}]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def plain_number(text: str) -> int | float:
    """A whole number stays exact if it fits in 64 bits."""
    is_whole = re.fullmatch(r"[-+]?\d{1,19}", text) and abs(int(text)) < 2**63
    return int(text) if is_whole else float(text)


def _number(text: str, decimal: str) -> int | float | None:
    if isinstance(text, Number):
        return int(text) if re.fullmatch(r"-?\d{1,18}", text) else float(text)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return float(text) if len(text) - len(text.lstrip("+-")) < 2 else None
    parts = _DECORATED.fullmatch(text.replace("−", "-"))
    if not parts or not _PATTERNS[decimal].fullmatch(parts[2] + parts[4]):
        return None
    digits = re.sub(rf"[^-+\deE{decimal}]", "", parts[2] + parts[4]).replace(",", ".")
    number = plain_number(digits)
    return -number if parts[1] else number


def are_plain_words(texts: "pd.Series[Any]") -> bool:
    """Whether none of the texts can be a number, a date, a boolean or a missing value."""
    return not (texts.str.contains(_NO_PLAIN_WORD, na=False).any() or texts.isin(MISSING).any())


def evident_decimals(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    marked = (text for text in texts if "." in text or "," in text)
    readings = ([mark for mark in ".," if _number(text, mark) is not None] for text in marked)
    return {marks[0] for marks in readings if len(marks) == 1}


def clues_among(texts: list[str]) -> set[str]:
    """What the texts show of their spelling: decimal marks, PADDED, DAY_FIRST and MONTH_FIRST."""
    dates = [*filter(None, map(_YEAR_LAST.fullmatch, texts))]
    shown = {
        PADDED: is_padded(texts),
        DAY_FIRST: any(int(date[1]) > 12 for date in dates),
        MONTH_FIRST: any(int(date[3]) > 12 for date in dates),
    }
    return evident_decimals(texts) | {clue for clue in shown if shown[clue]}


def is_padded(texts: list[str]) -> bool:
    """Whether some are digits with leading zeros, as postcodes are."""
    return any(re.fullmatch(r"0\d+", text) for text in texts)


def parse_numbers(
    texts: "pd.Series[Any]", decimal: str | None, likely: Callable[[str], str | None]
) -> "pd.Series[Any]":
    """Currency and percent signs are dropped, so 12% is 12.

    Without `decimal`, the mark that reads more is taken, or else the `likely` one for a value.
    """
    readings = {mark: [text and _number(text, mark) for text in texts] for mark in decimal or ".,"}
    fewest = min(reading.count(None) for reading in readings.values())
    numbers, *others = [each for each in readings.values() if each.count(None) == fewest]
    for text, one, other in zip(texts, numbers, others[0] if others else numbers, strict=True):
        if one != other:
            if (mark := likely(text)) is None:
                raise Ambiguous(text, f'could be {one} or {other}. Pass --decimal "." or ",".')
            numbers = readings[mark]
            break
    whole = all(not isinstance(number, float) for number in numbers)
    return pd.Series(numbers, dtype="Int64" if whole and fewest < len(texts) else float)


def parse_dates(texts: "pd.Series[Any]", day_first: bool | None) -> "pd.Series[Any]":
    """Dates, with or without times. If some have a time zone, all are put in UTC."""
    year_last = [found for text in texts if text and (found := _YEAR_LAST.fullmatch(text))]
    if day_first is None and year_last:
        day_first = _is_day_first(year_last)
    plain = texts.map(
        lambda text: bool(text and (_YEAR_FIRST.fullmatch(text) or _WORDED.fullmatch(text)))
    )
    dates = _to_dates(texts.where(plain), False)
    if year_last:
        ordered = texts.where(texts.isin([found[0] for found in year_last]))
        dates = dates.fillna(_to_dates(ordered, bool(day_first)))
    is_zoned = any(map(_ZONED.search, texts[dates.notna()]))
    return dates.dt.tz_localize("UTC") if is_zoned else dates


def _to_dates(texts: "pd.Series[Any]", day_first: bool) -> "pd.Series[Any]":
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(texts, format="mixed", dayfirst=day_first, utc=True, errors="coerce")
    dates = dates.dt.tz_localize(None)
    return dates if dates.dt.nanosecond.any() else dates.astype("datetime64[us]")


def _is_day_first(dates: list[re.Match[str]]) -> bool:
    late_first = next((date for date in dates if int(date[1]) > 12), None)
    late_second = next((date for date in dates if int(date[3]) > 12), None)
    if late_first and late_second:
        raise Ambiguous(
            late_second[0], f"has the month first, unlike {late_first[0]!r}. Correct one."
        )
    if late_first or late_second or all(date[2] == "." for date in dates):
        return late_second is None
    problem = "may have the day or the month first. Pass --day-first or --no-day-first."
    raise Ambiguous(dates[0][0], problem)
