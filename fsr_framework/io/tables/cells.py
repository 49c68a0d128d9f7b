"""Numbers and dates as people and spreadsheets write them. What does not parse becomes missing."""

import re
import warnings
from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.source import Input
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


class Texts:
    """A column's distinct `texts`, of which the last is None, and each row's place among them.

    Each text is parsed once, and the result is spread over the rows.
    """

    def __init__(self, source: Input, cells: "pd.Series[Any]", missing: Container[str]) -> None:
        self.name, self._source, self._index = cells.name, source, cells.index
        try:
            self.codes, values = factorized(cells)
        except TypeError as error:
            raise InputError(
                f"{source.path}: the column {self.name!r} holds lists, where single values are "
                "needed. Name another column, or leave it out with --ignore."
            ) from error
        texts = [None if text in missing else text for text in map(as_text, values)]
        self.texts = pd.Series([*texts, None], dtype=object)
        self.present = [*filter(None, texts)]

    def spread(self, values: "pd.Series[Any] | None" = None) -> "pd.Series[Any]":
        """For each row, the value that stands for its text, or else the text."""
        values = self.texts if values is None else values
        if values.dtype == "Int64" and not values.iloc[np.unique(self.codes)].hasnans:
            values = values.fillna(0).astype(np.int64)
        return pd.Series(values.array.take(self.codes), self._index, values.dtype, self.name, False)

    def strays(self, parsed: "pd.Series[Any]") -> tuple[list[str], int]:
        """The texts that did not parse, and the number of their rows."""
        marked = self.texts.notna() & parsed.isna()
        return self.texts[marked].unique().tolist(), int(marked.to_numpy()[self.codes].sum())

    def fault(self, text: str, problem: str) -> InputError:
        problem = f"{text!r} in the column {self.name!r} {problem}"
        return self._source.fault(self.spread(self.texts == text), problem)

    def is_padded(self) -> bool:
        """Whether some are digits with leading zeros, as postcodes are."""
        return any(re.fullmatch(r"0\d+", text) for text in self.present)

    def clues(self) -> set[str]:
        """What the texts show of their spelling: decimal marks, PADDED and the order of dates."""
        return evident_decimals(self.present) | {*self._orders(), *[PADDED] * self.is_padded()}

    def numbers(self, marks: str, likely: Callable[[str], str | None]) -> "pd.Series[Any]":
        """Currency and percent signs are dropped, so 12% is 12.

        Of the decimal `marks`, the one that reads more is taken, or else the `likely` one.
        """
        readings = {mark: [text and _number(text, mark) for text in self.texts] for mark in marks}
        fewest = min(reading.count(None) for reading in readings.values())
        best = [each for each in readings.values() if each.count(None) == fewest]
        numbers = best[0]
        for text, one, other in zip(self.texts, best[0], best[-1], strict=True):
            if one != other:
                if (mark := likely(text)) is None:
                    raise self.fault(text, f'could be {one} or {other}. Pass --decimal "." or ",".')
                numbers = readings[mark]
                break
        whole = all(not isinstance(number, float) for number in numbers)
        return pd.Series(numbers, dtype="Int64" if whole and fewest < len(numbers) else float)

    def dates(self, clues: set[str]) -> "pd.Series[Any]":
        """Dates, with or without times. If some have a time zone, all are put in UTC."""
        texts = self.texts
        plain = [
            each for each in self.present if _YEAR_FIRST.fullmatch(each) or _WORDED.fullmatch(each)
        ]
        dates = _to_dates(texts.where(texts.isin(plain)), False)
        if year_last := [*filter(_YEAR_LAST.fullmatch, self.present)]:
            day_first = self._is_day_first(year_last, clues & {DAY_FIRST, MONTH_FIRST})
            dates = dates.fillna(_to_dates(texts.where(texts.isin(year_last)), day_first))
        is_zoned = any(map(_ZONED.search, texts[dates.notna()]))
        return dates.dt.tz_localize("UTC") if is_zoned else dates

    def _orders(self) -> dict[str, str]:
        """DAY_FIRST and MONTH_FIRST, each with the first date that can have no other order."""
        dates = [*filter(None, map(_YEAR_LAST.fullmatch, reversed(self.present)))]
        places = {DAY_FIRST: 1, MONTH_FIRST: 3}
        return {order: e[0] for order, i in places.items() for e in dates if int(e[i]) > 12}

    def _is_day_first(self, dates: list[str], clues: set[str]) -> bool:
        if self._source["day_first"] is not None:
            return bool(self._source["day_first"])
        if len(own := self._orders()) > 1:
            problem = f"has the month first, unlike {own[DAY_FIRST]!r}. Correct one."
            raise self.fault(own[MONTH_FIRST], problem)
        if len(orders := {*own} or clues) == 1 or all(re.match(r"\d+\.", each) for each in dates):
            return orders != {MONTH_FIRST}
        raise self.fault(
            dates[0], "may have the day or the month first. Pass --day-first or --no-day-first."
        )


def _to_dates(texts: "pd.Series[Any]", day_first: bool) -> "pd.Series[Any]":
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(texts, format="mixed", dayfirst=day_first, utc=True, errors="coerce")
    dates = dates.dt.tz_localize(None)
    return dates if dates.dt.nanosecond.any() else dates.astype("datetime64[us]")
