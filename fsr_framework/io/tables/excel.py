"""A sheet of an Excel workbook, with its cells as the workbook types them."""

import datetime
import io
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, import_extra, list_some, suggest
from fsr_framework.io.files.dialect import SAMPLE_LINES
from fsr_framework.io.files.opening import parsing, read_bytes
from fsr_framework.io.files.text import MISSING, SHEET_ERRORS, tidy
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import Number, as_text, in_own_type
from fsr_framework.io.tables.layout import Cells, find_layout, named, transposed


def read_excel(source: Input) -> Cells:
    """The rows, indexed by their numbers. Titles and headers are detected as in CSV."""
    start = source["skip_rows"] or 0
    rows = _cells(source)[start:]
    if source["transpose"]:
        rows, start = transposed(source, rows), 0
    texts = [["" if cell is None else as_text(cell) for cell in row] for row in rows[:SAMPLE_LINES]]
    n_above, header, _ = find_layout(source, texts)
    frame = pd.DataFrame(rows, dtype=object).iloc[n_above:]
    frame.index += start + 1
    if n_errors := int(frame.isin(SHEET_ERRORS).to_numpy().sum()):
        source.note(f"{n_errors:,} cells hold an error such as #N/A, and are missing.")
    frame = named(frame, header)
    return Cells(pd.concat([_typed(column) for _, column in frame.items()], axis=1), (), ",")


def _typed(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column of one type gets it. Any other is text, in which numbers keep their values."""
    values = in_own_type(column.mask(column.isin(MISSING), None))
    if values.dtype != object:
        return values
    kinds = set(map(type, values.dropna()))
    if datetime.time in kinds and len(kinds) > 1 and all(map(_is_duration, values.dropna())):
        return pd.to_timedelta(values.map(_duration, na_action="ignore"))
    cells = [Number(cell) if type(cell) in (int, float) else cell for cell in column]
    texts = [cell if cell is None or isinstance(cell, str) else str(cell) for cell in cells]
    return pd.Series(texts, column.index, dtype=object, name=column.name)


def _is_duration(cell: Any) -> bool:
    """Under a format such as h:mm, a duration of a day or more comes as a date in January 1900."""
    is_early = isinstance(cell, datetime.datetime) and cell < datetime.datetime(1900, 2, 28)
    return is_early or isinstance(cell, datetime.time | datetime.timedelta)


def _duration(cell: Any) -> Any:
    if isinstance(cell, datetime.time):
        return pd.Timedelta(cell.isoformat())
    return cell if isinstance(cell, datetime.timedelta) else cell - datetime.datetime(1899, 12, 31)


def _cells(source: Input) -> list[list[Any]]:
    path, name = source.path, source["sheet"]
    book = _workbook(path, formulas=True)
    names = [each.title for each in book.worksheets]
    chosen = names[0] if name is None and names else name
    if chosen not in names:
        raise InputError(f"{path} has no sheet {name!r}. {suggest(name, names)}")
    if len(names) > 1:
        source.note(f"Read the sheet {chosen!r} of {list_some(names)} (see --sheet).")
    sheet = book[chosen]
    if formulas := [cell.coordinate for row in sheet for cell in row if cell.data_type == "f"]:
        sheet = _workbook(path, formulas=False)[chosen]
        unsaved = [at for at in formulas if sheet[at].value is None and sheet[at].data_type == "n"]
        if unsaved:
            source.note(
                f"{len(unsaved):,} formulas, such as {unsaved[0]}, have no stored value and are "
                "missing. To compute them, open the workbook in a spreadsheet and save it."
            )
    rows = [[tidy(cell) if isinstance(cell, str) else cell for cell in row] for row in sheet.values]
    merged = sorted(sheet.merged_cells.ranges, key=str)
    for span in merged:
        for row in rows[span.min_row : span.max_row]:
            row[span.min_col - 1] = rows[span.min_row - 1][span.min_col - 1]
    if merged:
        source.note(
            f"{len(merged):,} ranges of merged cells, such as {merged[0]}, give their value to "
            "each of their rows, in their first column."
        )
    return rows


def _workbook(path: Path, formulas: bool) -> Any:
    openpyxl = import_extra("openpyxl", "files", "Reading Excel")
    with parsing(path, "a whole Excel workbook", "Save it as .xlsx or as CSV."):
        return openpyxl.load_workbook(io.BytesIO(read_bytes(path)), data_only=not formulas)
