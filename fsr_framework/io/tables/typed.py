"""A table as it stands in a file, and its columns as text, labels, numbers or dates."""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import FloatArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.io.files.text import MISSING, fault, first_line
from fsr_framework.io.tables.cells import (
    Ambiguous,
    as_text,
    evident_decimals,
    parse_dates,
    parse_numbers,
    without_words,
)
from fsr_framework.options import listed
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


class _Column:
    """A column's distinct `texts`, of which the last is None, and each row's place among them.

    Each text is parsed once, and the result is spread over the rows.
    """

    def __init__(self, table: "RawTable", name: Any) -> None:
        self.name, self._path, self._index = name, table.path, table.frame.index
        try:
            self.codes, values = factorized(table.frame[name])
        except TypeError as error:
            raise InputError(
                f"{table.path}: the column {name!r} holds lists, where single values are needed. "
                "Name another column, or leave it out with --ignore."
            ) from error
        missing = {""} if name in table.settled else MISSING  # a declared NA is a value
        texts = [None if text in missing else text for text in map(as_text, values)]
        self.texts = pd.Series([*texts, None], dtype=object)
        self.present = [*filter(None, texts)]

    def spread(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        if values.dtype == "Int64" and not values.iloc[np.unique(self.codes)].hasnans:
            values = values.fillna(0).astype(np.int64)
        spread = values.array.take(self.codes)
        return pd.Series(spread, self._index, values.dtype, self.name, copy=False)

    def n_rows(self, marked: "pd.Series[bool]") -> int:
        return int(marked.to_numpy()[self.codes].sum())

    def parsed(self, parse: Callable[..., "pd.Series[Any]"], *options: Any) -> "pd.Series[Any]":
        try:
            return parse(self.texts, *options)
        except Ambiguous as error:
            raise self.fault(*error.args) from None

    def fault(self, text: str, problem: str) -> InputError:
        line = first_line(self.spread(self.texts == text))
        return fault(self._path, line, f"{text!r} in the column {self.name!r} {problem}")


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
        for each in listed(wanted):
            option = getattr(each, "option", asked_by)
            whole = each in self.frame.columns or not isinstance(each, str)
            for part in [each] if whole else str(each).split(","):
                span = part not in self.frame.columns and re.fullmatch(r"(\d+)-(\d+)", str(part))
                ends = [self.find(end, option) for end in (span.groups() if span else [part])]
                at = self.frame.columns.get_indexer(pd.Index(ends))
                names += list(self.frame.columns[at.min() : at.max() + 1])
        return names

    def recode(self, names: Iterable[Any], missing: Sequence[Any], text: list[Any]) -> None:
        """Apply --missing and --text to these columns."""
        for name in names if missing or text else ():
            self.frame[name] = without_words(self.frame[name], missing)
            if name in text:
                self.frame[name] = self.text(name).astype("category")

    def text(self, name: Any) -> "pd.Series[Any]":
        """The column as trimmed text, with None for missing values."""
        column = _Column(self, name)
        return column.spread(column.texts)

    def labels(self, name: Any) -> "pd.Series[Any]":
        """The column as labels: its text, or its numbers if they have decimal commas."""
        column, dtype = _Column(self, name), self.frame[name].dtype
        parts = [set(text.split(",")) for text in column.present if "," in text]
        if isinstance(dtype, pd.StringDtype) and not parts:
            return column.spread(column.texts.astype(dtype))  # faster than Python's strings
        alone = set(column.present) if self.comma_delimited and self.decimal is None else set()
        are_several = any(each <= alone for each in parts)  # 1,2 is then the labels 1 and 2
        if parts and not are_several and name not in self.settled:
            numbers = self._numbers(column)
            if numbers.count() == len(column.present):
                return column.spread(numbers)
        return column.spread(column.texts)

    def typed(self, name: Any) -> "pd.Series[Any]":
        """The column as booleans, numbers or dates if all of it reads so, and otherwise as text."""
        cells: pd.Series[Any] = self.frame[name]
        if name in self.settled or not pd.api.types.is_string_dtype(cells.dtype):
            return cells
        column = _Column(self, name)
        texts = column.texts
        if column.present and {*map(str.casefold, column.present)} <= {"true", "false"}:
            truths = [text and text.casefold() == "true" for text in texts]
            return column.spread(pd.Series(truths, dtype="boolean"))
        if any(re.fullmatch(r"0\d+", text) for text in column.present):
            return column.spread(texts)  # postcodes and the like
        if self._holds_ticked_codes(column):
            self.notes.append(
                f"The column {name!r} is read as lists of codes. If its commas are decimal marks, "
                'pass --decimal ",".'
            )
            return column.spread(texts)
        parsed = self._numbers(column)
        self._note_decimal_commas(name, texts[parsed.notna()])
        if parsed.isna().all():
            parsed = column.parsed(parse_dates, self.day_first)
        if parsed.count() == len(column.present):
            return column.spread(parsed)
        self._report_strays(column, parsed)
        return column.spread(texts)

    def numbers(self, name: Any) -> FloatArray:
        """The column as floats, with NaN for missing values. Anything else is refused."""
        if self.frame[name].dtype.kind in "iuf":
            return np.asarray(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
        column = _Column(self, name)
        parsed = self._numbers(column)
        for word in column.texts[parsed.isna()].dropna():
            raise column.fault(word, "is not a number. Correct or remove it.")
        return parsed.to_numpy(dtype=float, na_value=np.nan)[column.codes]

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

    def _holds_ticked_codes(self, column: _Column) -> bool:
        """Whether cells such as 1,3 are the options that were ticked, and no decimals."""
        if self.decimal == "," or not all(re.fullmatch(r"\d+(, ?\d+)*", t) for t in column.present):
            return False
        return find_separator(sample_texts(column.spread(column.texts))) == ","

    def _note_decimal_commas(self, name: Any, numbers: "pd.Series[Any]") -> None:
        """They are unusual where commas part the fields too."""
        if self.decimal is not None or not self.comma_delimited:
            return
        if example := next((text for text in numbers if re.fullmatch(r"\d+,\d\d?", text)), None):
            self.notes.append(
                f"The column {name!r} is read with decimal commas, so {example!r} is one number. "
                "If it lists codes, name it in --text and --multi-select."
            )

    def _numbers(self, column: _Column) -> "pd.Series[Any]":
        return column.parsed(parse_numbers, self.decimal, self._likely_decimal)

    @functools.cached_property
    def _evident_decimals(self) -> set[str]:
        return evident_decimals(map(as_text, self.frame.head(SAMPLE_ROWS).to_numpy(object).flat))

    def _likely_decimal(self, text: str) -> str | None:
        """For a number such as 1.234: the mark that the table's other numbers use."""
        if len(self._evident_decimals) == 1:
            return min(self._evident_decimals)
        return "." if self.comma_delimited and "." in text and not self._evident_decimals else None

    def _report_strays(self, column: _Column, parsed: "pd.Series[Any]") -> None:
        name, strays = column.name, column.texts.notna() & parsed.isna()
        if column.n_rows(strays) >= column.n_rows(parsed.notna()):
            return
        kind = "dates" if parsed.dtype.kind == "M" else "numbers"
        words = column.texts[strays].unique().tolist()
        if len(words) <= FEW_STRAYS and parsed.nunique() >= MANY_VALUES:
            remedy = f"pass --missing {words[0]!r}, or keep the column as text with --text."
            raise column.fault(words[0], f"stands among {kind}. Correct it, {remedy}")
        self.notes.append(
            f"The column {name!r} is read as text: beside {kind} it holds {list_some(words, 3)}. "
            "If those mean a missing value, name them in --missing."
        )
