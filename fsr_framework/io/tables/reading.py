"""Reads a table in any of its formats."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, check_count, list_some
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.files.text import SHEET_ERRORS, read_text
from fsr_framework.io.tables.arff import is_arff, read_arff
from fsr_framework.io.tables.binary import PACKAGES, read_package, read_parquet
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.delimited import read_delimited, read_large
from fsr_framework.io.tables.excel import read_excel
from fsr_framework.io.tables.layout import LayoutHints, are_orange_rows
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.items import flat


def read_table(
    path: Path,
    *,
    format: str | None = None,
    names_expected: Sequence[Any] = (),
    parse_numbers: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    missing: Sequence[str] = (),
    text: Sequence[Any] = (),
    sheet: str | None = None,
    header_rows: int | None = None,
    transpose: bool = False,
) -> RawTable:
    """Read a table in any format. The keywords from `encoding` on are the options for tables.

    `names_expected` are columns that the user named, which help to tell a header from a record.
    `parse_numbers` is for callers that want few columns as text.
    """
    format = format or declared_format(path)
    expected = [list(each) if isinstance(each, tuple) else each for each in names_expected]
    hints = LayoutHints(
        True if header is None and header_rows else header,
        None if header_rows is None else check_count("header_rows", header_rows),
        None if skip_rows is None else check_count("skip_rows", skip_rows, least=0),
        [str(name) for name in flat(expected) if name is not None],
        transpose,
    )
    notes = ["Transposed: a column of the file is a record, and a row is a column."] * transpose
    settled: Sequence[int] = ()
    unused: list[int] = []
    words = [missing] if isinstance(missing, str | int | float) else list(missing)
    parse_numbers = parse_numbers and not (text or decimal == ",")
    is_plain = parse_numbers and format != "arff" and encoding in (None, "utf-8")
    if format == "parquet" or format in PACKAGES:
        if format == "parquet":
            frame = read_parquet(path, notes)
        else:
            frame = read_package(path, format, encoding, words, notes)
        frame = _transposed(frame) if transpose else frame
        settled = range(frame.shape[1])
    elif format == "excel":
        frame, delimiter = _without_empty_rows(read_excel(path, notes, sheet, hints)), ","
    elif is_plain and (large := read_large(path, notes, hints, delimiter)):
        frame, delimiter, settled = large
        if delimiter == "\t":
            frame, unused = _without_orange_header(frame, notes)
        frame = _without_empty_rows(frame)
    else:
        content = read_text(path, encoding)
        if format == "arff" or (format is None and is_arff(content)):
            if transpose:
                raise InputError(f"{path} is ARFF, whose rows are records. Leave out --transpose.")
            frame, settled = read_arff(path, content)
        else:
            frame, delimiter = read_delimited(path, content, notes, hints, delimiter, parse_numbers)
            if delimiter == "\t":
                frame, unused = _without_orange_header(frame, notes)
            frame = _without_empty_rows(frame)
            if "#" in content and (n_errors := sum(map(content.count, SHEET_ERRORS))):
                notes.append(f"{n_errors:,} cells hold an error such as #N/A, and are missing.")
    unused += [
        i for i, (name, cells) in enumerate(frame.items()) if name == "" and _is_empty(cells)
    ]
    frame = frame.set_axis(_unique_names(list(frame.columns), notes), axis=1)
    for name in frame if words else ():
        frame[name] = without_words(frame[name], words)
    table = RawTable(path, frame, notes, decimal, day_first, delimiter == ",")
    table.settled = set(frame.columns[list(settled)])
    table.unused = set(frame.columns[unused])
    for name in table.find_all(text, "--text"):
        frame[name] = table.text(name).astype("category")
    return table


def _transposed(frame: pd.DataFrame) -> pd.DataFrame:
    """A typed table turned over. Its one column of text, if it has one, names the new columns."""
    texts = [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]
    names = frame[texts[0]] if len(texts) == 1 else [f"column_{i + 1}" for i in range(len(frame))]
    turned = frame.drop(columns=texts * (len(texts) == 1)).set_axis(list(names)).T
    turned = turned.infer_objects().reset_index(names="column_0")
    return turned.set_axis(pd.RangeIndex(1, len(turned) + 1))


def _is_empty(column: "pd.Series[Any]") -> bool:
    return bool(column.isna().all())


def _without_orange_header(frame: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, list[int]]:
    """Orange puts a line of types and one of roles under the names. Also the columns to skip."""
    if len(frame) < 3:
        return frame, []
    types, roles = (
        [c.strip() if isinstance(c, str) else "" for c in frame.iloc[i]] for i in (0, 1)
    )
    if not (are_orange_rows(types, roles) and not (frame.iloc[2:] == frame.iloc[0]).any().all()):
        return frame, []
    notes.append("Lines 2 and 3 are Orange's types and roles, and no records.")
    frame = frame.iloc[2:].copy()
    for position, kind in enumerate(types):
        if kind in ("d", "discrete") or " " in kind:
            cells: Any = without_words(frame.iloc[:, position], ["?"]).astype("category")
            frame.isetitem(position, cells)
    unused = [i for i, role in enumerate(roles) if re.match(r"([imw]|ignore|meta|weight)\b", role)]
    if unused:
        notes.append(f"Left out for their roles: {list_some(frame.columns[unused])}.")
    return frame, unused


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = frame.index
    for _, column in sorted(frame.items(), key=lambda pair: pair[1].dtype.kind == "O"):
        if len(empty):  # numbers come first, which clear most rows at once
            cells = column.loc[empty] if len(empty) < len(column) else column
            texts = cells.dropna().unique() if cells.dtype.kind == "O" else ()
            blanks = [cell for cell in texts if not str(cell).strip()]
            empty = empty[cells.isna() | cells.isin(blanks)]
    return frame.drop(index=empty) if len(empty) else frame.copy(deep=False)


def _unique_names(given: Sequence[Any], notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    renamed = []
    for number, each in enumerate(given):
        name = base = " ".join(str(each).split()) or f"column_{number}"
        while name in names:
            name = f"{name}_{number}"
        names[name] = None
        renamed += [name] * (name != base)
    if renamed:
        notes.append(f"Columns with a repeated name are called {list_some(renamed)}.")
    return list(names)
