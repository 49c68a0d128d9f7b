"""Pairs the records with the values in another file: by id if it has ids, or else by position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.dialect import detect_delimiter, is_spaced, split_rows
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.files.text import as_label, fault, first_line, read_lines
from fsr_framework.io.tables.cells import missing_key, without_words
from fsr_framework.io.tables.layout import SAMPLE_LINES
from fsr_framework.io.tables.reading import read_table
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.frames import count_records
from fsr_framework.records.identifiers import is_id_name
from fsr_framework.records.labels import is_plain_label

SHARED_OPTIONS = ("encoding", "missing", "decimal", "day_first")


class Paired:
    """A file of labels, units or strata, paired with the records that were found in `source`.

    `names` are its columns of values: `column` if the user named one, or else all but the ids.
    """

    def __init__(
        self, path: Path, found: Dataset, source: Path, options: dict[str, Any], column: Any = None
    ) -> None:
        self._found, self._source = found, source
        self.notes: list[str] = []
        self._keys: list[Any] = []  # the records' columns that it is joined on
        self.unused: list[Any] = []  # the columns besides its ids and the named one
        self._rows: Any = None  # for each record its row, or -1, if the file is joined
        options = _shared(options)
        self._fields = found.fields if isinstance(found, KeyedDataset) else None
        declared = list(found.keys) if isinstance(found, KeyedDataset) else []
        m = count_records(found.records)
        lines = None if declared_format(path) else read_lines(path, options.get("encoding"))
        if lines is None or _has_columns(lines, bool(declared)):
            self.table = read_table(path, names_expected=[column, *declared], **options)
            if self._take_table(declared, column, m) or lines is None:
                self.notes += [f"{path}: {note}" for note in self.table.notes]
                if self._rows is None:
                    self.notes.append(f"{path} shares no id with the records, so it goes by order.")
                return
        self._take_lines(path, lines, m, options)
        if column is not None and str(column).casefold() != str(self.names[0]).casefold():
            raise InputError(
                "The labels can come from --labels or from the records' file, not both. With "
                f"--labels, --target names a column of {path}."
            )

    def labels(self, others: list[Any]) -> "pd.Series[Any]":
        """A label for each record. `others` are the file's columns of strata and units."""
        names = [name for name in self.names if name not in others]
        if len(names) != 1:
            raise InputError(
                f"{self.table.path} has the columns {list_some(self.table.frame)}. Name the one "
                "that holds the labels with --target."
            )
        labels = self._spread(self.table.labels(names[0]))
        records = self._found.records
        surplus = records[len(labels) :] if isinstance(records, list) else []
        if surplus and all(isinstance(each, list) and not each for each in surplus):
            self._found = replace(self._found, records=records[: len(labels)])
            self.notes.append(
                f"Left out {len(surplus):,} blank lines at the end of {self._source}: they have no "
                "labels."
            )
        return labels

    def columns(self, names: list[Any], what: str) -> pd.DataFrame:
        """These columns, with a row for each record. `what` says what they are."""
        frame = pd.DataFrame({name: self._spread(self.table.typed(name)) for name in names})
        check_paired(self._found, self._source, self.table.path, len(frame), what)
        self.notes.append(f"Took the {what} {list_some(names)} from the file {self.table.path}.")
        return frame

    def joined(self, dropped: Sequence[Any] = ()) -> Dataset:
        """The records with notes on this file, less the ids that joined them and `dropped`."""
        records = self._found.records
        if isinstance(records, pd.DataFrame):
            records = records.drop(columns=[*self._keys, *dropped], errors="ignore")
        return replace(self._found, records=records, notes=[*self._found.notes, *self.notes])

    def _spread(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        """A column of the file, in the order of the records."""
        values = values.reset_index(drop=True)
        return values if self._rows is None else values.reindex(self._rows).reset_index(drop=True)

    def _take_table(self, declared: list[Any], column: Any, m: int) -> bool:
        """Whether the file is a table, rather than lines that happen to hold a delimiter."""
        table = self.table
        named = [] if column is None else [table.find(column, "--target")]
        others = [name for name in table.frame if name not in (*named, *table.unused)]
        own = self._join(declared, others)
        if not own:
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
        is_headed = len(table.frame) == m and not all(map(_is_unnamed, table.frame))
        return bool(own or named or is_headed)

    def _join(self, declared: list[Any], others: list[Any]) -> list[Any]:
        """Match the records to the file's rows by id. Gives the file's id columns, if any."""
        fields, table = self._fields, self.table
        if fields is None or table.frame.shape[1] < 2:
            return []
        by_name = {str(name).casefold(): name for name in others}
        shared = [name for name in fields.frame if str(name).casefold() in by_name]
        keys = declared or _key_among(fields, shared) or _row_names(fields)
        own = [by_name[str(key).casefold()] for key in keys if key in shared]
        if len(keys) == 1 and (not own or _is_unnamed(own[0])):
            own = _holding(table, others, set(_ids(fields, keys)))
        if not keys or len(own) < len(keys):
            return []
        ids, wanted_ids = _ids(table, own), _ids(fields, keys)
        distinct = ~pd.DataFrame({name: table.text(name) for name in table.frame}).duplicated()
        if (repeated := ids[distinct].dropna().duplicated()).any():
            line = first_line(repeated)
            raise fault(
                table.path, line, f"the id {ids[line]!r} comes again. Keep one of its rows."
            )
        rows = {key: row for row, key in enumerate(ids) if key is not None}
        self._keys, self._rows = keys, np.array([rows.get(key, -1) for key in wanted_ids])
        absent = wanted_ids[self._rows < 0]
        if len(absent) == len(wanted_ids):
            raise InputError(
                f"No id of {fields.path}, such as {absent.iloc[0]!r}, is in {table.path}, which "
                f"has {list_some(rows, 3) or 'none'}. Write the ids in the same way."
            )
        lacking = (
            f" It lacks {len(absent):,} ids, such as {absent.iloc[0]!r}." if len(absent) else ""
        )
        self.notes.append(f"Joined {table.path} on {list_some(keys)}.{lacking}")
        return own

    def _take_lines(self, path: Path, lines: list[str], m: int, options: dict[str, Any]) -> None:
        values, name = [as_label(line) for line in lines], path.name.partition(".")[0]
        rest = set(values[1:]) - {None}
        if rest and values[0] and values[0] not in rest and not is_plain_label(values[0]):
            # Among words a lone first one may be a rare class, so the count must speak for it too.
            in_excess = len(values) > m and values[m] is not None
            if in_excess or all(map(is_plain_label, rest)):
                name = str(values.pop(0))
                self.notes.append(f"Took the first line of {path}, {name!r}, as its header.")
        first = len(lines) - len(values) + 1
        while len(values) > m and values[-1] is None:
            values.pop()
        column = pd.Series(values, range(first, first + len(values)), dtype=object)
        frame = pd.DataFrame({name: without_words(column, options.get("missing", ()))})
        self.table = RawTable(
            path, frame, [], options.get("decimal"), options.get("day_first"), True
        )
        self.names = [name]


def check_paired(found: Dataset, path: Path, source: Path, count: int, what: str) -> None:
    """Refuse `count` values from `source` unless they are as many as the records of `path`."""
    if count != (m := count_records(found.records)):
        remedy = "look for a header, a blank line or a file that was cut short"
        if what == "labels":
            remedy += ". A file of negative records goes in --negatives"
        fields = found.fields if isinstance(found, KeyedDataset) else None
        if fields is not None and count > 2 and fields.frame.shape[1] - count in (0, 1):
            remedy = f"if the records are the {count:,} columns, pass --transpose"
        raise InputError(
            f"{path} has {m:,} records but {source} has {count:,} {what}. They are paired by "
            f"position, so {remedy}."
        )


def columns_among(path: Path, names: list[Any], options: dict[str, Any]) -> dict[Any, Any]:
    """Those of the names that head a column of the file, if it is a table, with those headings."""
    options = _shared(options)
    if not (declared_format(path) or _has_columns(read_lines(path, options.get("encoding")), True)):
        return {}
    table = read_table(path, names_expected=names, **options)
    headings = {str(each).casefold(): each for each in table.frame if not _is_unnamed(each)}
    return {name: headings[key] for name in names if (key := str(name).casefold()) in headings}


def _shared(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in SHARED_OPTIONS if name in options}


def _has_columns(lines: list[str], keyed: bool) -> bool:
    sample = [line for line in lines[:SAMPLE_LINES] if line.strip()]
    if delimiter := detect_delimiter(sample):
        widths = [len(row) for row in split_rows(sample, delimiter)]
        return widths.count(max(widths)) > len(widths) / 2
    return keyed and is_spaced(sample)


def _ids(table: RawTable, names: list[Any]) -> "pd.Series[Any]":
    """Each row's id, or None. 7.0 is 7, since a column with a gap is often saved as floats."""
    parts = zip(*(table.names(name) for name in names), strict=True)
    ids = [None if None in each else " / ".join(map(missing_key, each)) for each in parts]
    return pd.Series(ids, table.frame.index, dtype=object)


def _key_among(fields: RawTable, shared: list[Any]) -> list[Any]:
    """Of the columns that two tables share, one that tells the records apart, or all together."""
    named = [name for name in shared if not _is_unnamed(name)]
    ids = [[name] for name in named if is_id_name(name)]
    candidates = [
        *ids,
        *([name] for name in named),
        named,
        *([n] for n in shared[:1] if n == "column_0"),
    ]
    unique = (names for names in candidates if names and _ids(fields, names).dropna().is_unique)
    return next(unique, ids[0] if ids else [])


def _row_names(fields: RawTable) -> list[Any]:
    """The first column, if it holds a name for each record, as that of a transposed table does."""
    for name, cells in fields.frame.iloc[:, :1].items():
        are_names = all(isinstance(c, str) and re.search(r"[^\W\d]", c) for c in cells.head(20))
        return [name] if are_names and cells.is_unique else []
    return []


def _holding(table: RawTable, names: list[Any], wanted: set[Any]) -> list[Any]:
    """The column that holds these ids under another name, if one clearly does.

    A saved index of 0 to 99 overlaps the ids 1 to 100, so an overlap alone is no proof.
    """
    held = {name: set(_ids(table, [name])) - {None} for name in names}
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
