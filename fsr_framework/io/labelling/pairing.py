"""Pairs the records with the values in another file: by id if it has ids, or else by position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.io.files.dialect import SAMPLE_LINES, detect_delimiter, is_spaced, split_rows
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.files.text import as_label
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.reading import table_in
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.frames import count_records
from fsr_framework.records.identifiers import is_id_name
from fsr_framework.records.labels import is_plain_label

NOT_BOTH = "The labels can come from --labels or from the records' file, not both."
SHARED_OPTIONS = ("encoding", "missing", "decimal", "day_first")


class Paired:
    """A file of labels, units or strata, paired with the records that were `found`.

    `names` are its columns of values: `column` if the user named one, or else all but the ids.
    `found` gains notes on the file, and loses the ids that joined it.
    """

    def __init__(self, path: Path, found: KeyedDataset, options: Any, column: Any = None) -> None:
        self.found = found
        self.unused: list[Any] = []  # the columns besides its ids and the named one
        self._rows: Any = None  # for each record its row, or -1, if the file is joined
        source = _source(path, options, [column, *found.keys])
        if (is_typed := declared_format(path)) or _has_columns(source, bool(found.keys)):
            self.table = table_in(source)
            if self._take_table(column) or is_typed:
                self.note(*(f"{path}: {note}" for note in source.notes))
                if self._rows is None:
                    self.note(f"{path} shares no id with the records, so it goes by order.")
                return
        self._take_lines(source)
        if column is not None and str(column).casefold() != str(self.names[0]).casefold():
            raise InputError(f"{NOT_BOTH} With --labels, --target names a column of {path}.")

    def note(self, *notes: str) -> None:
        self.found = replace(self.found, notes=[*self.found.notes, *notes])

    def take_labels(self, others: list[Any]) -> None:
        """Label the records. `others` are the file's columns of strata and units."""
        names = [name for name in self.names if name not in others]
        if len(names) != 1:
            raise InputError(
                f"{self.table.path} has the columns {list_some(self.table.frame)}. Name the one "
                "that holds the labels with --target."
            )
        labels, records = self._spread(self.table.labels(names[0])), self.found.records
        surplus = records[len(labels) :] if isinstance(records, list) else []
        if surplus and all(isinstance(each, list) and not each for each in surplus):
            records = records[: len(labels)]
            self.note(
                f"Left out {len(surplus):,} blank lines at the end of {self.found.path}: they have "
                "no labels."
            )
        self.found = replace(self.found, records=records, labels=labels, shorten=None)
        self._drop(others)

    def column(self, name: Any, option: str) -> "pd.Series[Any]":
        """The column's value for each record."""
        values = self._spread(self.table.typed(name))
        check_paired(self.found, self.table.path, len(values), f"values for {option}")
        self.note(f"Took the {option[2:]} {str(name)!r} from the file {self.table.path}.")
        return values

    def _drop(self, names: Sequence[Any]) -> None:
        if isinstance(records := self.found.records, pd.DataFrame):
            self.found = replace(self.found, records=records.drop(columns=names, errors="ignore"))

    def _spread(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        """A column of the file, in the order of the records."""
        values = values.reset_index(drop=True)
        return values if self._rows is None else values.reindex(self._rows).reset_index(drop=True)

    def _take_table(self, column: Any) -> bool:
        """Whether the file is a table, rather than lines that happen to hold a delimiter."""
        table, declared = self.table, self.found.keys
        named = [] if column is None else [table.find(column, "--target")]
        others = [name for name in table.frame if name not in (*named, *table.unused)]
        if not (own := self._join(others)):
            own = [name for name in others if _counts_rows(table, name)][:1]
            rest = [name for name in others if name not in own and table.text(name).is_unique]
            ids = [name for name in rest if is_id_name(name) or (declared and named)]
            if ids and (declared or not own):
                raise InputError(
                    f"{table.path} names its rows in {ids[0]!r}, but the records have no such ids. "
                    "Name theirs with --id-column, or give one value a line, in their order."
                )
        rest = [name for name in others if name not in own]
        self.names: list[Any] = named or rest
        self.unused = rest if named else []
        is_whole = len(table.frame) == count_records(self.found.records)
        return bool(own or named or (is_whole and not all(map(_is_unnamed, table.frame))))

    def _join(self, others: list[Any]) -> list[Any]:
        """Match the records to the file's rows by id. Gives the file's id columns, if any."""
        fields, table = self.found.fields, self.table
        if fields is None or table.frame.shape[1] < 2:
            return []
        by_name = {str(name).casefold(): name for name in others}
        shared = [name for name in fields.frame if str(name).casefold() in by_name]
        keys = self.found.keys or _key_among(fields, shared) or _row_names(fields)
        own = [by_name[str(key).casefold()] for key in keys if key in shared]
        if len(keys) == 1 and (not own or _is_unnamed(own[0])):
            own = _holding(table, others, set(fields.ids(keys)))
        if not keys or len(own) < len(keys):
            return []
        ids, wanted = table.ids(own), fields.ids(keys)
        distinct = ~pd.DataFrame({name: table.text(name) for name in table.frame}).duplicated()
        if (repeated := ids[distinct].dropna().duplicated()).any():
            line: Any = repeated.idxmax()
            raise table.source.fault(
                line, f"the id {ids[line]!r} comes again. Keep one of its rows."
            )
        rows = {key: row for row, key in enumerate(ids) if key is not None}
        self._rows = np.array([rows.get(key, -1) for key in wanted])
        absent = wanted[self._rows < 0].tolist()
        if len(absent) == len(wanted):
            raise InputError(
                f"No id of {fields.path}, such as {absent[0]!r}, is in {table.path}, which has "
                f"{list_some(rows, 3) or 'none'}. Write the ids in the same way."
            )
        lacking = f" It lacks {len(absent):,} ids, such as {absent[0]!r}." if absent else ""
        self.note(f"Joined {table.path} on {list_some(keys)}.{lacking}")
        self._drop(keys)
        return own

    def _take_lines(self, source: Input) -> None:
        values, name = [*map(as_label, source.all_lines)], source.path.name.partition(".")[0]
        m, rest = count_records(self.found.records), set(values[1:]) - {None}
        if rest and values[0] and values[0] not in rest and not is_plain_label(values[0]):
            # Among words a lone first one may be a rare class, so the count must speak for it too.
            in_excess = len(values) > m and values[m] is not None
            if in_excess or all(map(is_plain_label, rest)):
                name = str(values.pop(0))
                self.note(f"Took the first line of {source.path}, {name!r}, as its header.")
        first = len(source.all_lines) - len(values) + 1
        while len(values) > m and values[-1] is None:
            values.pop()
        column = pd.Series(values, range(first, first + len(values)), dtype=object)
        frame = without_words(column, source["missing"]).to_frame(name)
        self.table, self.names = RawTable(source, frame, comma_delimited=True), [name]


def check_paired(found: KeyedDataset, other: Path, count: int, what: str) -> None:
    """Refuse `count` values from `other` unless they are as many as the records."""
    if count != (m := count_records(found.records)):
        remedy = "look for a header, a blank line or a file that was cut short"
        if what == "labels":
            remedy += ". A file of negative records goes in --negatives"
        if found.fields and count > 2 and found.fields.frame.shape[1] - count in (0, 1):
            remedy = f"if the records are the {count:,} columns, pass --transpose"
        raise InputError(
            f"{found.path} has {m:,} records but {other} has {count:,} {what}. They are paired "
            f"by position, so {remedy}."
        )


def headings_of(path: Path, options: dict[str, Any], expected: list[Any]) -> dict[str, Any]:
    """The file's column names by their lower case, if it is a table."""
    source = _source(path, options, expected)
    names = table_in(source).frame if declared_format(path) or _has_columns(source, True) else ()
    return {str(name).casefold(): name for name in names if not _is_unnamed(name)}


def _source(path: Path, options: dict[str, Any], expected: list[Any]) -> Input:
    shared = {name: options.get(name) for name in SHARED_OPTIONS}
    return Input(path, shared | {"names_expected": expected})


def _has_columns(source: Input, keyed: bool) -> bool:
    sample = [line for line in source.all_lines[:SAMPLE_LINES] if line.strip()]
    if delimiter := detect_delimiter(sample):
        widths = [len(row) for row in split_rows(sample, delimiter)]
        return widths.count(max(widths)) > len(widths) / 2
    return keyed and is_spaced(sample)


def _key_among(fields: RawTable, shared: list[Any]) -> list[Any]:
    """Of the columns that two tables share, one that tells the records apart, or all together."""
    named = [name for name in shared if not _is_unnamed(name)]
    ids = [[name] for name in named if is_id_name(name)]
    corner = [[name] for name in shared[:1] if name == "column_0"]
    candidates = [*ids, *([name] for name in named), named, *corner]
    unique = (names for names in candidates if names and fields.ids(names).dropna().is_unique)
    return next(unique, ids[0] if ids else [])


def _row_names(fields: RawTable) -> list[Any]:
    """The first column, if it holds a name for each record, as that of a transposed table does."""
    cells = fields.frame.iloc[:, 0] if fields.frame.shape[1] else pd.Series([None])
    are_names = all(isinstance(c, str) and re.search(r"[^\W\d]", c) for c in cells.head(20))
    return [cells.name] if are_names and cells.is_unique else []


def _holding(table: RawTable, names: list[Any], wanted: set[Any]) -> list[Any]:
    """The column that holds these ids under another name, if one clearly does.

    A saved index of 0 to 99 overlaps the ids 1 to 100, so an overlap alone is no proof.
    """
    held = {name: set(table.ids([name])) - {None} for name in names}
    best = max(held, key=lambda name: len(held[name] & wanted))
    is_most = len(held[best] & wanted) > min(len(wanted), len(table.frame)) / 2
    is_nested = held[best] <= wanted or wanted <= held[best]
    is_named = is_id_name(best) and not _counts_rows(table, best)
    return [best] if is_most and (is_nested or is_named) else []


def _is_unnamed(name: Any) -> bool:
    return bool(re.fullmatch(r"column_\d+", str(name)))


def _counts_rows(table: RawTable, name: Any) -> bool:
    texts = table.text(name).tolist()
    return any(texts == [str(i + first) for i in range(len(texts))] for first in (0, 1))
