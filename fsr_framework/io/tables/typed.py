"""A table as it stands in a file, and its columns as text, labels, numbers or dates."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.io.files.text import MISSING, fault, first_line
from fsr_framework.io.tables.cells import (
    Ambiguous,
    as_text,
    evident_decimals,
    parse_dates,
    parse_numbers,
)
from fsr_framework.records.frames import find_column
from fsr_framework.records.labels import factorized
from fsr_framework.tables.multi_select import find_separator, sample_texts

FEW_STRAYS = 2
MANY_VALUES = 8
SAMPLE_ROWS = 100


class ColumnName(str):
    """A column that reaches a reader among the strata, with the option that really names it."""

    option: str

    @classmethod
    def of(cls, option: str, name: Any) -> "ColumnName":
        column = cls(name)
        column.option = option
        return column


def _fits_among(word: str, names: list[str]) -> bool:
    """Whether most names are codes in capitals, as the word is, and several are as long."""
    codes = [name for name in names if name.isalpha() and name.isupper()]
    n_as_long = sum(len(code) == len(word) for code in codes)
    return word.isupper() and len(codes) > len(names) / 2 and n_as_long >= 3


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

    def find_all(self, wanted: Any, asked_by: str) -> list[Any]:
        """The same for several, each of which may be a list `A,B` or a range `51-55`."""
        names = []
        for each in [wanted] if isinstance(wanted, str | int) else wanted or ():
            option = getattr(each, "option", asked_by)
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
        texts, dtype = pd.Series(values, dtype=object), self.frame[name].dtype
        if isinstance(dtype, pd.StringDtype) and not any("," in each for each in values if each):
            return self._spread(name, codes, texts.astype(dtype))  # faster than Python's strings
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
        if self._holds_ticked_codes(name, values):
            self.notes.append(
                f"The column {name!r} is read as lists of codes. If its commas are decimal marks, "
                'pass --decimal ",".'
            )
            return self._spread(name, codes, texts)
        parsed = self._numbers(name, codes, texts)
        self._note_decimal_commas(name, texts[parsed.notna()])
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

    def names(self, name: Any) -> "pd.Series[Any]":
        """A column of ids or items as text. Among codes such as MZ and NB, NA is one too."""
        texts = self.text(name)
        cells = self.frame[name][texts.isna()].dropna().map(as_text)
        words = [word for word in cells.unique() if word.isalpha()]
        if not words:
            return texts
        present = texts.dropna().unique().tolist()
        if kept := [word for word in words if _fits_among(word, present)]:
            texts = texts.fillna(cells[cells.isin(kept)]).astype(object)
            texts = texts.where(texts.notna(), None)
            note = f"In {name!r}, {list_some(kept)} is read as a name (see --missing)."
            self.notes += [note] * (note not in self.notes)
        return texts

    def _holds_ticked_codes(self, name: Any, values: list[str | None]) -> bool:
        """Whether cells such as 1,3 are the options that were ticked, and no decimals."""
        present = [value for value in values if value]
        if self.decimal == "," or not all(re.fullmatch(r"\d+(, ?\d+)*", v) for v in present):
            return False
        return find_separator(sample_texts(self.text(name))) == ","

    def _note_decimal_commas(self, name: Any, numbers: "pd.Series[Any]") -> None:
        """They are unusual where commas part the fields too."""
        if self.decimal is not None or not self.comma_delimited:
            return
        if example := next((text for text in numbers if re.fullmatch(r"\d+,\d\d?", text)), None):
            self.notes.append(
                f"The column {name!r} is read with decimal commas, so {example!r} is one number. "
                "If it lists codes, name it in --text and --multi-select."
            )

    def _distinct(self, name: Any) -> tuple[IntArray, list[str | None]]:
        try:
            codes, values = factorized(self.frame[name])
        except TypeError as error:
            raise InputError(
                f"{self.path}: the column {name!r} holds lists, where single values are needed. "
                "Name another column, or leave it out with --ignore."
            ) from error
        missing = {""} if name in self.settled else MISSING  # a declared NA is a value
        texts = (as_text(value) for value in values)
        return codes, [None if text in missing else text for text in texts] + [None]

    def _spread(self, name: Any, codes: IntArray, values: "pd.Series[Any]") -> "pd.Series[Any]":
        if values.dtype == "Int64" and not values.iloc[np.unique(codes)].hasnans:
            values = values.fillna(0).astype(np.int64)
        spread = values.array.take(codes)
        return pd.Series(spread, self.frame.index, values.dtype, name, copy=False)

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
