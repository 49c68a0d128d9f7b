"""Tells what kind of values a column holds, and tests a condition on them."""

import contextlib
import datetime
import numbers
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsr_framework import InputError
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.records.values import Vocabulary, plain
from fsr_subgroups.filters import DATE_PARTS
from fsr_subgroups.pattern import Condition

_BLANKS = ("", "?", "-", "--", ".", "NA", "N/A", "n/a", "NaN", "nan", "NULL")
_NUMBER = re.compile(
    r"[-+]?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
)


class Ordered(NamedTuple):
    """A column of numbers, times or durations. `values` leaves out the rows not `present`."""

    values: NDArray[Any]
    present: BoolArray | None
    zone: datetime.tzinfo | None = None

    def spread(self, found: NDArray[Any], missing: Any) -> NDArray[Any]:
        """One entry for each value, as one for each row."""
        if self.present is None:
            return found
        rows = np.full(len(self.present), missing, dtype=found.dtype)
        rows[self.present] = found
        return rows

    def shown(self, value: Any) -> Any:
        """A raw value as the user knows it."""
        if self.values.dtype.kind == "M":
            time = pd.Timestamp(value)
            return time.tz_localize("UTC").tz_convert(self.zone) if self.zone else time
        return pd.Timedelta(value) if self.values.dtype.kind == "m" else plain(value)

    def raw(self, value: Any) -> Any:
        """A user's value in a form that compares exactly with the column."""
        kind, is_number = self.values.dtype.kind, isinstance(value, numbers.Real)
        if (kind in "Mm") == is_number:
            raise TypeError(f"{value!r} is not of the column's kind")
        if kind == "M":
            time = pd.Timestamp(value)
            if self.zone and time.tz is None:
                time = time.tz_localize(self.zone)
            return time.to_datetime64()
        if kind == "m":
            return pd.Timedelta(value).to_timedelta64()
        # A bare Python float would be rounded to the precision of a float32 column.
        return (
            int(value) if isinstance(value, numbers.Integral) and kind != "f" else np.float64(value)
        )


def as_ordered(column: "pd.Series[Any]") -> Ordered | None:
    """The column's values if they have an order to cut; None for categories, text and booleans."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        values = column.to_numpy()
        present = values == values
        return Ordered(values, None) if present.all() else Ordered(values[present], present)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    present = column.notna().to_numpy()
    kept = column[present]
    kind = pd.api.types.infer_dtype(kept)
    mask = None if present.all() else present
    if kind in ("datetime64", "datetime", "date"):
        zone = getattr(kept.iloc[0], "tzinfo", None) if len(kept) else None
        times = pd.DatetimeIndex(pd.to_datetime(kept, utc=True)).tz_localize(None)
        return Ordered(times.to_numpy(), mask, zone)
    if kind in ("timedelta64", "timedelta"):
        return Ordered(pd.TimedeltaIndex(kept).to_numpy(), mask)
    if kind == "integer":
        values = np.array(kept.tolist()) if kept.dtype == object else kept.to_numpy()
        return Ordered(values if values.dtype.kind in "iu" else values.astype(float), mask)
    if kind in ("floating", "mixed-integer-float", "decimal"):
        is_single = getattr(kept.dtype, "numpy_dtype", None) == np.float32
        values = kept.to_numpy(dtype=np.float32 if is_single else float)
        present = present.copy()
        present[present] = values == values  # Arrow keeps NaN apart from null
        return Ordered(values[values == values], None if present.all() else present)
    return None


def opens_with_numbers(column: "pd.Series[Any]") -> bool:
    """A quick look at whether `as_numbers` is worth trying."""
    texts = (str(cell).strip() for cell in column.array[:10] if pd.isna(cell) is not True)
    return all(text in _BLANKS or _NUMBER.fullmatch(text) for text in texts)


def as_numbers(column: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """A column of text as numbers, if it holds only numbers and blanks. 007 is no number."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind not in "OU":
        return None
    texts = column.map(str).astype(object).map(str.strip, na_action="ignore")
    texts = texts.mask(column.isna() | texts.isin(_BLANKS))
    if not all(map(_NUMBER.fullmatch, texts.dropna())):
        return None
    return pd.to_numeric(texts)


def as_categories(column: "pd.Series[Any]") -> tuple[IntArray, Vocabulary]:
    """Each row's category by number, with missing values one past the last."""
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError) as error:
        raise InputError(
            f"The column {column.name!r} holds lists or other values that cannot be categories. "
            "Drop it, turn it into text, or name a column of options in --multi-select."
        ) from error
    found = distinct.tolist()
    categories = Vocabulary(found)
    renumbered = [categories.ids[value] for value in found] + [len(categories)]
    return np.array(renumbered, dtype=np.min_scalar_type(len(categories) + 1))[codes], categories


def date_part(column: "pd.Series[Any]", part: str) -> NDArray[Any]:
    """Each row's hour, weekday or month in the column's time zone, or -1."""
    if column.isna().all():
        return np.full(len(column), -1)
    if (ordered := as_ordered(column)) is None or ordered.values.dtype.kind != "M":
        raise wrong_type(column, f"the {part} of {column.name!r}")
    times = pd.DatetimeIndex(ordered.values, tz="UTC").tz_convert(ordered.zone)
    return ordered.spread(getattr(times, DATE_PARTS[part]).to_numpy(), -1)


def meets(column: "pd.Series[Any]", condition: Condition) -> BoolArray:
    """Which rows meet the condition, which may come from another table with such a column."""
    if condition.operator in DATE_PARTS:
        return np.isin(date_part(column, condition.operator), condition.values)
    ordered = as_ordered(column)
    if condition.operator in ("missing", "present"):
        return np.equal(_is_missing(column, ordered), condition.operator == "missing")
    if condition.operator not in ("<", ">=", "between"):
        found = _is_among(column, ordered, condition.values)
        if not found.any() and all(_is_other_type(column, each) for each in condition.values):
            raise wrong_type(column, condition)
        is_negated = condition.operator in ("!=", "not in")
        return ~(found | _is_missing(column, ordered)) if is_negated else found
    if column.isna().all():
        return np.zeros(len(column), dtype=bool)
    if ordered is None and (converted := as_numbers(column)) is not None:
        return meets(converted, condition)
    try:
        if ordered is None:
            raise TypeError("the column has no order")
        if ordered.zone is None and getattr(condition.values[0], "tzinfo", None):
            raise TypeError("the cut has a time zone, and the column has none")
        cuts = [ordered.raw(value) for value in condition.values]
    except (TypeError, ValueError) as error:
        raise wrong_type(column, condition) from error
    found = ordered.values < cuts[0] if condition.operator == "<" else ordered.values >= cuts[0]
    if condition.operator == "between":
        found &= ordered.values < cuts[1]
    return ordered.spread(found, False)


def wrong_type(column: "pd.Series[Any]", condition: Condition | str) -> InputError:
    return InputError(
        f"Cannot test {condition}: the column holds values such as "
        f"{plain(column.dropna().iloc[0])!r}. Give it the type that it had when it was mined."
    )


def _is_other_type(column: "pd.Series[Any]", value: Any) -> bool:
    """Whether a word is sought among numbers, dates or booleans, or one of those among words."""

    def is_word(each: Any) -> bool:
        is_text = isinstance(each, str) and each not in ("True", "False")
        return is_text and not any(map(str.isdecimal, each))  # V57 is a code, as 250 is

    cells = column.dropna().unique().tolist()
    if isinstance(value, str):
        is_foreign = is_word(value) or any(isinstance(cell, datetime.date) for cell in cells)
        return bool(cells) and is_foreign and not any(isinstance(cell, str) for cell in cells)
    return bool(cells) and all(map(is_word, cells))


def _is_missing(column: "pd.Series[Any]", ordered: Ordered | None) -> BoolArray:
    if ordered is None:
        return column.isna().to_numpy()
    return ordered.spread(np.zeros(len(ordered.values), dtype=bool), True)


def _is_among(
    column: "pd.Series[Any]", ordered: Ordered | None, values: Sequence[Any]
) -> BoolArray:
    codes, categories = as_categories(column)
    holds_numbers = ordered is not None and ordered.values.dtype.kind in "iuf"
    is_wanted = np.zeros(len(categories) + 2, dtype=bool)  # the last takes what is not found
    for value in values:
        if isinstance(value, datetime.time) and column.dtype.kind == "m":
            value = pd.Timedelta(value.isoformat())  # times of day are read as durations
        with contextlib.suppress(ValueError):
            # Codes such as "250" and "V57" read as numbers in a file that has no letters.
            is_code = holds_numbers and isinstance(value, str)
            is_wanted[categories.find(float(value) if is_code else value)] = True
    return is_wanted.take(codes)
