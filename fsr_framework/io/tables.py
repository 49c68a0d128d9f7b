"""Reads a table in any of its formats."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import check_count, list_some
from fsr_framework.io.arff import is_arff, read_arff
from fsr_framework.io.binary import PACKAGES, read_package, read_parquet
from fsr_framework.io.cells import missing_key
from fsr_framework.io.delimited import read_delimited
from fsr_framework.io.excel import read_excel
from fsr_framework.io.formats import declared_format
from fsr_framework.io.text import SHEET_ERRORS, read_text
from fsr_framework.io.typed import RawTable
from fsr_framework.records.items import flat

_ORANGE_TYPES = re.compile(r"[cdst]|continuous|discrete|string|text|time")
_ORANGE_ROLES = re.compile(r"(?:(?:[cimw]|class|ignore|meta|weight|\w+=\S+)(?: |$))*")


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
) -> RawTable:
    """Read a table in any format. The keywords from `encoding` on are `TABLE_OPTIONS`.

    `names_expected` are columns that the user named, which help to tell a header from a record.
    `parse_numbers` is for callers that want few columns as text.
    """
    format = format or declared_format(path)
    expected = [list(each) if isinstance(each, tuple) else each for each in names_expected]
    layout: dict[str, Any] = {
        "header": header,
        "skip_rows": None if skip_rows is None else check_count("skip_rows", skip_rows, least=0),
        "names_expected": [str(name) for name in flat(expected) if name is not None],
    }
    notes: list[str] = []
    settled: Sequence[int] = ()
    unused: list[int] = []
    if format == "parquet" or format in PACKAGES:
        is_parquet = format == "parquet"
        frame = (
            read_parquet(path, notes) if is_parquet else read_package(path, format, encoding, notes)
        )
        settled = range(frame.shape[1])
    elif format == "excel":
        frame, delimiter = _without_empty_rows(read_excel(path, notes, sheet=sheet, **layout)), ","
    else:
        content = read_text(path, encoding)
        if format == "arff" or (format is None and is_arff(content)):
            frame, settled = read_arff(path, content)
        else:
            parse_numbers = parse_numbers and not (text or decimal == ",")
            frame, delimiter = read_delimited(
                path, content, notes, delimiter=delimiter, parse_numbers=parse_numbers, **layout
            )
            if delimiter == "\t":
                frame, unused = _without_orange_header(frame, notes)
            frame = _without_empty_rows(frame)
            if "#" in content and (n_errors := sum(map(content.count, SHEET_ERRORS))):
                notes.append(f"{n_errors:,} cells hold an error such as #N/A, and are missing.")
    unused += [
        i for i, (name, cells) in enumerate(frame.items()) if name == "" and _is_empty(cells)
    ]
    frame = frame.set_axis(_unique_names(list(frame.columns), notes), axis=1)
    if words := [missing] if isinstance(missing, str | int | float) else list(missing):
        for name in frame:
            frame[name] = without_words(frame[name], words)
    table = RawTable(path, frame, notes, decimal, day_first, delimiter == ",")
    table.settled = set(frame.columns[list(settled)])
    table.unused = set(frame.columns[unused])
    for name in table.find_all(text, "--text"):
        frame[name] = table.text(name).astype("category")
    return table


def without_words(column: "pd.Series[Any]", words: Sequence[Any]) -> "pd.Series[Any]":
    """The column, with the values that `--missing` names made missing."""
    try:
        codes, values = pd.factorize(column)
    except TypeError:  # a column of lists
        return column
    keys = set(map(missing_key, words))
    named = np.array([*(missing_key(value) in keys for value in values.tolist()), False])[codes]
    if not named.any():
        return column
    return (column.convert_dtypes() if column.dtype.kind in "iub" else column).mask(named)


def _is_empty(column: "pd.Series[Any]") -> bool:
    return bool(column.isna().all())


def _without_orange_header(frame: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, list[int]]:
    """Orange puts a line of types and one of roles under the names. Also the columns to skip."""
    if len(frame) < 3:
        return frame, []
    types, roles = (
        [c.strip() if isinstance(c, str) else "" for c in frame.iloc[i]] for i in (0, 1)
    )
    if not (
        any(map(_ORANGE_TYPES.fullmatch, types))
        and all(_ORANGE_TYPES.fullmatch(each) or " " in each or not each for each in types)
        and all(map(_ORANGE_ROLES.fullmatch, roles))
        and not (frame.iloc[2:] == frame.iloc[0]).any().all()
    ):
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
    for _, column in frame.items():
        if len(empty):
            cells = column.loc[empty]
            texts = cells.dropna().unique() if cells.dtype.kind == "O" else ()
            blanks = [cell for cell in texts if not str(cell).strip()]
            empty = empty[cells.isna() | cells.isin(blanks)]
    return frame.drop(index=empty)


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
