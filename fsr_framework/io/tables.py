"""Reads a table in any of its formats."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, import_extra, list_some, suggest
from fsr_framework.io.arff import read_arff
from fsr_framework.io.delimited import read_delimited
from fsr_framework.io.text import MISSING, read_bytes, read_text, tidy
from fsr_framework.io.typed import RawTable

_ARFF = re.compile(r"(?:[ \t]*(?:%.*)?\n)*[ \t]*@(?:relation|attribute)\s", re.I)


def declared_format(path: Path) -> str | None:
    """`parquet`, `excel` or `arff` if the file's first bytes or its name say so."""
    opening = read_bytes(path, 4) if path.is_file() else b""
    if opening == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or as CSV.")
    formats = {b"PAR1": "parquet", b"PK\x03\x04": "excel"}
    return formats.get(opening, "arff" if ".arff" in map(str.lower, path.suffixes) else None)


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
    """Read CSV, ARFF, Parquet or Excel. The keywords from `encoding` on are `TABLE_OPTIONS`.

    `names_expected` are columns that the user named, which help to tell a header from a record.
    `parse_numbers` is for callers that want few columns as text.
    """
    format = format or declared_format(path)
    words = frozenset([missing] if isinstance(missing, str) else map(str, missing))
    notes: list[str] = []
    settled: Sequence[int] = ()
    if format == "parquet":
        frame = _read_parquet(path)
        settled = range(frame.shape[1])
    else:
        if format == "excel":
            content, delimiter = _sheet_as_csv(path, sheet, notes), ","
        else:
            content = read_text(path, encoding)
        if format == "arff" or (format is None and _ARFF.match(content[:100_000])):
            frame, settled = read_arff(path, content)
            delimiter = ","
        else:
            frame, layout, delimiter = read_delimited(
                path,
                content,
                delimiter=delimiter,
                header=header,
                skip_rows=skip_rows,
                names_expected=[str(name) for name in names_expected if name is not None],
                parse_numbers=parse_numbers and not (words or text or decimal == ","),
            )
            notes += layout
            frame = _without_empty_rows(frame)
    unnamed = [i for i, name in enumerate(frame.columns) if name == ""]
    frame = frame.set_axis(_unique_names(list(frame.columns), notes), axis=1)
    table = RawTable(path, frame, notes, MISSING | words, decimal, day_first, delimiter == ",")
    for name in table.find_all(text, "--text"):
        frame[name] = table.text(name).astype("category")
    table.settled = set(frame.columns[list(settled)])
    table.margins = {name for name in frame.columns[unnamed] if frame[name].isna().all()}
    return table


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = frame.index
    for _, column in frame.items():
        if len(empty):
            cells = column.loc[empty]
            blanks = [cell for cell in cells.dropna().unique() if not str(cell).strip()]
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


def _read_parquet(path: Path) -> pd.DataFrame:
    arrow = import_extra("pyarrow", "files", "Reading Parquet")
    try:
        frame = pd.read_parquet(arrow.BufferReader(read_bytes(path)))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(
            f"{path} is not a whole Parquet file ({error}). Export it again."
        ) from error
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _sheet_as_csv(path: Path, sheet: str | None, notes: list[str]) -> str:
    """A sheet has the same titles and gaps as an export of it, so it takes the same road."""
    import_extra("openpyxl", "files", "Reading Excel")
    content = io.BytesIO(read_bytes(path))
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.ExcelFile(content, engine="openpyxl") as book,
        ):
            sheets = book.sheet_names
            chosen = sheets[0] if sheet is None else sheet
            if chosen in sheets:
                cells = book.parse(chosen, header=None, dtype=object, na_filter=False)
    except Exception as error:  # openpyxl lets the errors of zipfile and of XML parsers through
        raise InputError(
            f"{path} is not a whole Excel workbook ({error}). If it is a zip archive, unpack it."
        ) from error
    if chosen not in sheets:
        raise InputError(f"{path} has no sheet {sheet!r}. {suggest(sheet, sheets)}")
    if len(sheets) > 1:
        notes.append(f"Read the sheet {chosen!r} of {list_some(sheets)} (see --sheet).")
    return tidy(cells.to_csv(index=False, header=False, lineterminator="\n"))
