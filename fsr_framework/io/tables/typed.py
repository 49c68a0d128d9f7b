"""A table as it stands in a file, and its columns as text, labels, numbers or dates."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import FloatArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import (
    PADDED,
    Texts,
    as_text,
    evident_decimals,
    missing_key,
    without_words,
)
from fsr_framework.options import listed
from fsr_framework.records.frames import find_column
from fsr_framework.records.identifiers import is_code_name, is_id_name
from fsr_framework.records.items import SAMPLE
from fsr_framework.tables.multi_select import find_separator, sample_texts

Clues = dict[Any, set[str]]  # for each column, what `Texts.clues` finds

FEW_STRAYS, STRAY_SHARE = 2, 0.05  # distinct words, and of the rows
MANY_VALUES = 8
SAMPLE_ROWS = 100
_CODE = re.compile(r"[A-Z][A-Z./ -]*\d[\w.-]*|[a-z]\d+|\d+[A-Z]\w*")  # V45, PC 175, c16, 851A


def _fits_among(word: str, names: list[str]) -> bool:
    """Whether most names are codes in capitals, as the word is, and several are as long."""
    codes = [name for name in names if name.isalpha() and name.isupper()]
    n_as_long = sum(len(code) == len(word) for code in codes)
    return word.isupper() and len(codes) > len(names) / 2 and n_as_long >= 3


class RawTable:
    """`frame` is indexed by line number. Columns named in `settled` have their final type.

    `clues` come from all the parts of a table, and decide what this part leaves open.
    """

    def __init__(
        self,
        source: Input,
        frame: pd.DataFrame,
        settled: Iterable[Any] = (),
        comma_delimited: bool = False,
    ) -> None:
        self.source, self.path, self.notes = source, source.path, source.notes
        self.frame, self.settled, self.comma_delimited = frame, set(settled), comma_delimited
        self.decimal: str | None = source["decimal"]
        self.unused: set[Any] = set()  # empty margins, and what the file sets aside
        self.as_text: list[Any] = []  # the columns that --text names
        self.clues: Clues = {}
        self.has_comma_numbers = False

    def find(self, wanted: Any, option: str) -> Any:
        """The name of the column that an option asks for, by name or 0-based index."""
        try:
            return find_column(self.frame, wanted, option)
        except InputError as error:
            raise InputError(" ".join([f"{self.path}: {error}", *self.notes])) from None

    def find_all(self, wanted: Any, option: str) -> list[Any]:
        """The same for several, each of which may be a list `A,B` or a range `51-55`."""
        names = []
        for each in listed(wanted):
            whole = each in self.frame.columns or not isinstance(each, str)
            for part in [each] if whole else str(each).split(","):
                span = part not in self.frame.columns and re.fullmatch(r"(\d+)-(\d+)", str(part))
                ends = [self.find(end, option) for end in (span.groups() if span else [part])]
                at = self.frame.columns.get_indexer(pd.Index(ends))
                names += list(self.frame.columns[at.min() : at.max() + 1])
        return names

    def add_constants(self, values: Mapping[str, Any]) -> None:
        for name in [name for name in values if name not in self.frame]:
            self.frame[name] = values[name]
            self.settled.add(name)

    def recode(self, text: list[Any], numbers: list[Any]) -> None:
        """Apply --missing, and --text and --numbers to the columns that they name."""
        self.as_text, missing = text, self.source["missing"]
        for name in self.frame.columns if missing or numbers else ():
            self.frame[name] = without_words(self.frame[name], missing)
            if name in numbers and self.frame[name].dtype.kind not in "iuf":
                self.frame[name] = self._only_numbers(self.texts(name))

    def texts(self, name: Any) -> Texts:
        missing = {""} if name in self.settled else MISSING  # a declared NA is a value
        return Texts(self.source, self.frame[name], missing)

    def sample(self, name: Any) -> "pd.Series[Any]":
        """Some of the column's cells, from all its length."""
        return pd.Series(self.frame[name].iloc[:: len(self.frame) // SAMPLE + 1])

    def text(self, name: Any) -> "pd.Series[Any]":
        """The column as trimmed text, with None for missing values."""
        return self.texts(name).spread()

    def labels(self, name: Any) -> "pd.Series[Any]":
        """The column as labels: its text, or its numbers if they have decimal commas."""
        column, dtype = self.texts(name), self.frame[name].dtype
        parts = [set(text.split(",")) for text in column.present if "," in text]
        may_group = any(re.fullmatch(r"-?\d+(\.\d{3})+", text) for text in column.present)
        has_marks = parts or (may_group and (self.decimal or self._likely_decimal(name, "")) == ",")
        if isinstance(dtype, pd.StringDtype) and not has_marks:
            return column.spread(column.texts.astype(dtype))  # faster than Python's strings
        alone = set(column.present) if self.comma_delimited and self.decimal is None else set()
        are_several = any(each <= alone for each in parts)  # 1,2 is then the labels 1 and 2
        if has_marks and not are_several and name not in self.settled:
            numbers = self._numbers(column)
            if numbers.count() == len(column.present):
                return column.spread(numbers)
        return column.spread()

    def typed(self, name: Any) -> "pd.Series[Any]":
        """The column as booleans, numbers or dates if all of it reads so, and otherwise as text."""
        cells: pd.Series[Any] = self.frame[name]
        if name in self.as_text:
            return self._with_codes(name, _fits_among).astype("category")
        if name in self.settled or not pd.api.types.is_string_dtype(cells.dtype):
            return cells
        column = self.texts(name)
        clues = self.clues.get(name, set())
        if column.present and {*map(str.casefold, column.present)} <= {"true", "false"}:
            truths = [text and text.casefold() == "true" for text in column.texts]
            return column.spread(pd.Series(truths, dtype="boolean"))
        if PADDED in clues or column.is_padded():
            return column.spread()
        if self._holds_ticked_codes(column):
            self.source.note(
                f"The column {name!r} is read as lists of codes. If its commas are decimal marks, "
                'pass --decimal ",".'
            )
            return column.spread()
        parsed = self._numbers(column)
        parsed = column.dates(clues) if parsed.isna().all() else parsed
        if parsed.count() == len(column.present):
            self._note_decimal_commas(column)
            return column.spread(parsed)
        self._report_strays(column, parsed)
        return column.spread()

    def numbers(self, name: Any) -> FloatArray:
        """The column as floats, with NaN for missing values. Anything else is refused."""
        if self.frame[name].dtype.kind in "iuf":
            return np.asarray(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
        column = self.texts(name)
        parsed = self._numbers(column)
        for word in column.strays(parsed)[0]:
            raise column.fault(word, "is not a number. Correct or remove it.")
        return parsed.to_numpy(dtype=float, na_value=np.nan)[column.codes]

    def names(self, name: Any) -> "pd.Series[Any]":
        """A column of ids or items as text. NA is one under --text, or among codes such as MZ."""
        return self._with_codes(name, lambda *both: name in self.as_text or _fits_among(*both))

    def ids(self, names: Iterable[Any]) -> "pd.Series[Any]":
        """Each row's id, or None. 7.0 is 7, since a column with a gap is often saved as floats."""
        parts = zip(*map(self.names, names), strict=True)
        ids = [None if None in each else " / ".join(map(missing_key, each)) for each in parts]
        return pd.Series(ids, self.frame.index, dtype=object)

    def _with_codes(self, name: Any, is_code: Callable[[str, list[str]], bool]) -> "pd.Series[Any]":
        """The column as text, with those words for a missing value that are codes here."""
        texts = self.text(name)
        cells = self.frame[name][texts.isna()].dropna().map(as_text)
        words = [word for word in cells.unique() if word.isalpha()]
        if not words:
            return texts
        present = texts.dropna().unique().tolist()
        if kept := [word for word in words if is_code(word, present)]:
            texts = texts.fillna(cells[cells.isin(kept)]).astype(object)
            texts = texts.where(texts.notna(), None)
            self.source.note(f"In {name!r}, {list_some(kept)} is read as a name (see --missing).")
        elif name not in self.as_text:
            self.source.note(
                f"In {name!r}, {list_some(words)} is missing. If it is a name, see --text."
            )
        return texts

    def _holds_ticked_codes(self, column: Texts) -> bool:
        """Whether cells such as 1,3 are the options that were ticked, and no decimals."""
        if self.decimal == "," or not all(re.fullmatch(r"\d+(, ?\d+)*", t) for t in column.present):
            return False
        return find_separator(sample_texts(column.spread())) == ","

    def _note_decimal_commas(self, column: Texts) -> None:
        """They are unusual where commas part the fields too."""
        if self.decimal is not None or not self.comma_delimited:
            return
        if example := next((t for t in column.present if re.fullmatch(r"\d+,\d\d?", t)), None):
            self.source.note(
                f"The column {column.name!r} is read with decimal commas, so {example!r} is one "
                "number. If it lists codes, name it in --text and --multi-select."
            )

    def _numbers(self, column: Texts) -> "pd.Series[Any]":
        likely = functools.partial(self._likely_decimal, column.name)
        parsed = column.numbers(self.decimal or ".,", likely)
        self.has_comma_numbers |= any("," in text for text in column.texts[parsed.notna()])
        return parsed

    def _only_numbers(self, column: Texts) -> "pd.Series[Any]":
        """Typed by hand, a column may have 1,5 beside 1.5. Whatever is no number is missing."""
        parsed = self._numbers(column)
        for mark in ".," if self.decimal is None and column.strays(parsed)[0] else "":
            if ((other := column.numbers(mark, lambda _: None)).notna() & parsed.isna()).any():
                parsed = parsed.astype(float).fillna(other.astype(float))
        words, n_rows = column.strays(parsed)
        if words:
            said = f"{n_rows:,} cells are no numbers and are missing: {list_some(words, 3)}."
            self.source.note(f"In {column.name!r}, {said}")
        return column.spread(parsed)

    @functools.cached_property
    def _evident_decimals(self) -> set[str]:
        return evident_decimals(map(as_text, self.frame.head(SAMPLE_ROWS).to_numpy(object).flat))

    def _likely_decimal(self, name: Any, text: str) -> str | None:
        """For a number such as 1.234: the mark that the column's or the table's others use."""
        own, others = self.clues.get(name, set()), set[str]().union(*self.clues.values())
        marks = own & {*".,"} or others & {*".,"} or self._evident_decimals
        if len(marks) == 1:
            return min(marks)
        return "." if self.comma_delimited and "." in text and not marks else None

    def _report_strays(self, column: Texts, parsed: "pd.Series[Any]") -> None:
        """Stop if a few cells keep numbers or dates from being read. With more, give a notice."""
        name, (words, n_strays) = column.name, column.strays(parsed)
        n_parsed = column.spread(parsed).count()
        if n_strays >= n_parsed:
            return
        kind = "dates" if parsed.dtype.kind == "M" else "numbers"
        are_codes = is_id_name(name) or is_code_name(name) or any(map(_CODE.fullmatch, words))
        are_rare = kind == "numbers" and not are_codes and n_strays <= STRAY_SHARE * n_parsed
        remedy = f"pass --numbers {name!r} to keep only its numbers"
        if kind == "dates" or (len(words) == 1 and not re.search(r"\d", words[0])):
            remedy = f"pass --missing {words[0]!r}"
        if (len(words) <= FEW_STRAYS or are_rare) and parsed.nunique() >= MANY_VALUES:
            others = f", as do {list_some(words[1:], 4)}" if words[1:] else ""
            remedy = f"Correct it, {remedy}, or keep the column as text with --text."
            raise column.fault(words[0], f"stands among {kind}{others}. {remedy}")
        self.source.note(
            f"The column {name!r} is read as text: beside {kind} it holds {list_some(words, 3)}. "
            f"If those mean a missing value, {remedy}."
        )
