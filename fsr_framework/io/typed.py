"""A table as it stands in a file, and its columns as text, labels, numbers or dates."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.interface import FloatArray, IntArray
from fsr_framework.io.cells import Ambiguous, as_text, evident_decimals, parse_dates, parse_numbers
from fsr_framework.io.text import MISSING, fault, first_line
from fsr_framework.records.frames import find_column

FEW_STRAYS = 2
MANY_VALUES = 8
SAMPLE_ROWS = 100


@dataclass
class RawTable:
    """`frame` is indexed by line number. Columns named in `settled` have their final type."""

    path: Path
    frame: pd.DataFrame
    notes: list[str]
    decimal: str | None = None
    day_first: bool | None = None
    comma_delimited: bool = False
    settled: set[Any] = field(default_factory=set)
    unused: set[Any] = field(default_factory=set)  # empty margins, and what the file sets aside

    def find(self, wanted: Any, option: str) -> Any:
        """The name of the column that an option asks for, by name or 0-based index."""
        try:
            return find_column(self.frame, wanted, option)
        except InputError as error:
            raise InputError(" ".join([f"{self.path}: {error}", *self.notes])) from None

    def find_all(self, wanted: Any, option: str) -> list[Any]:
        """The same for several, each of which may be a list `A,B` or a range `51-55`."""
        names = []
        for each in [wanted] if isinstance(wanted, str | int) else wanted or ():
            whole = each in self.frame.columns or not isinstance(each, str)
            for part in [each] if whole else str(each).split(","):
                span = (
                    None if part in self.frame.columns else re.fullmatch(r"(\d+)-(\d+)", str(part))
                )
                if span:
                    ends: Any = [
                        self.frame.columns.get_loc(self.find(end, option)) for end in span.groups()
                    ]
                    names += list(self.frame.columns[np.min(ends) : np.max(ends) + 1])
                else:
                    names.append(self.find(part, option))
        return names

    def text(self, name: Any) -> "pd.Series[Any]":
        """The column as trimmed text, with None for missing values."""
        codes, values = self._distinct(name)
        return self._spread(name, codes, pd.Series(values, dtype=object))

    def labels(self, name: Any) -> "pd.Series[Any]":
        """The column as labels: its text, or its numbers if they have decimal commas."""
        codes, values = self._distinct(name)
        texts = pd.Series(values, dtype=object)
        is_text = name not in self.settled
        parts = [set(value.split(",")) for value in values if value and "," in value]
        alone = set(values) if self.comma_delimited and self.decimal is None else set()
        if is_text and parts and not any(each <= alone for each in parts):  # else 1,2 is 1 and 2
            numbers = self._numbers(name, codes, texts)
            texts = numbers if numbers.notna().equals(texts.notna()) else texts
        return self._spread(name, codes, texts)

    def typed(self, name: Any) -> "pd.Series[Any]":
        """The column as booleans, numbers or dates if all of it reads so, and otherwise as text."""
        column: pd.Series[Any] = self.frame[name]
        if name in self.settled or not pd.api.types.is_string_dtype(column.dtype):
            return column
        codes, values = self._distinct(name)
        texts = pd.Series(values, dtype=object)
        if {value.casefold() for value in values if value} in (
            {"true"},
            {"false"},
            {"true", "false"},
        ):
            truths = [value and value.casefold() == "true" for value in values]
            return self._spread(name, codes, pd.Series(truths, dtype="boolean"))
        if any(re.fullmatch(r"0\d+", value) for value in values if value):
            return self._spread(name, codes, texts)  # postcodes and the like
        parsed = self._numbers(name, codes, texts)
        if parsed.isna().all():
            try:
                parsed = parse_dates(texts, self.day_first)
            except Ambiguous as error:
                raise self._fault(name, codes, texts, *error.args) from None
        strays = texts.notna() & parsed.isna()
        if not strays.any():
            return self._spread(name, codes, parsed)
        self._report_strays(name, codes, texts, parsed, strays)
        return self._spread(name, codes, texts)

    def numbers(self, name: Any) -> FloatArray:
        """The column as floats, with NaN for missing values. Anything else is refused."""
        if self.frame[name].dtype.kind in "iuf":
            return np.asarray(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
        codes, values = self._distinct(name)
        texts = pd.Series(values, dtype=object)
        parsed = self._numbers(name, codes, texts)
        for word in texts[parsed.isna()].dropna():
            raise self._fault(name, codes, texts, word, "is not a number. Correct or remove it.")
        return parsed.to_numpy(dtype=float, na_value=np.nan)[codes]

    def required(self, name: Any, column: "pd.Series[Any]") -> "pd.Series[Any]":
        """The column, which must have no missing value."""
        if column.isna().any():
            line = first_line(column.isna())
            raise fault(self.path, line, f"{name!r} is missing. Fill it in, or delete the row.")
        return column

    def _distinct(self, name: Any) -> tuple[IntArray, list[str | None]]:
        try:
            codes, values = pd.factorize(self.frame[name])
        except TypeError as error:
            raise InputError(
                f"{self.path}: the column {name!r} holds lists, where single values are needed. "
                "Name another column, or leave it out with --ignore."
            ) from error
        missing = {""} if name in self.settled else MISSING  # a declared NA is a value
        texts = (as_text(value) for value in values.tolist())
        return codes, [None if text in missing else text for text in texts] + [None]

    def _spread(self, name: Any, codes: IntArray, values: "pd.Series[Any]") -> "pd.Series[Any]":
        if values.dtype == "Int64" and not values.iloc[np.unique(codes)].hasnans:
            values = values.fillna(0).astype(np.int64)
        return values.iloc[codes].set_axis(self.frame.index).rename(name)

    def _numbers(self, name: Any, codes: IntArray, texts: "pd.Series[Any]") -> "pd.Series[Any]":
        try:
            return parse_numbers(texts, self.decimal, self._likely_decimal)
        except Ambiguous as error:
            raise self._fault(name, codes, texts, *error.args) from None

    @functools.cached_property
    def _evident_decimals(self) -> set[str]:
        return evident_decimals(map(as_text, self.frame.head(SAMPLE_ROWS).to_numpy(object).flat))

    def _likely_decimal(self, text: str) -> str | None:
        """For a number such as 1.234: the mark that the table's other numbers use."""
        if len(self._evident_decimals) == 1:
            return min(self._evident_decimals)
        return "." if self.comma_delimited and "." in text and not self._evident_decimals else None

    def _fault(
        self, name: Any, codes: IntArray, texts: "pd.Series[Any]", value: str, problem: str
    ) -> InputError:
        line = first_line(self._spread(name, codes, texts == value))
        return fault(self.path, line, f"{value!r} in the column {name!r} {problem}")

    def _report_strays(
        self,
        name: Any,
        codes: IntArray,
        texts: "pd.Series[Any]",
        parsed: "pd.Series[Any]",
        strays: "pd.Series[bool]",
    ) -> None:
        if strays.to_numpy()[codes].sum() >= parsed.notna().to_numpy()[codes].sum():
            return
        kind = "dates" if parsed.dtype.kind == "M" else "numbers"
        words: Iterable[str] = texts[strays].unique()
        if len(set(words)) <= FEW_STRAYS and parsed.nunique() >= MANY_VALUES:
            word = next(iter(words))
            remedy = f"Correct it, pass --missing {word!r}, or keep the column as text with --text."
            raise self._fault(name, codes, texts, word, f"stands among {kind}. {remedy}")
        self.notes.append(
            f"The column {name!r} is read as text: beside {kind} it holds {list_some(words, 3)}. "
            "If those mean a missing value, name them in --missing."
        )
