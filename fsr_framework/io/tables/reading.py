"""Reads a table in any of its formats."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import check_count, list_some
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.source import Input
from fsr_framework.io.tables.arff import read_arff
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.delimited import read_delimited
from fsr_framework.io.tables.excel import read_excel
from fsr_framework.io.tables.layout import Cells, are_orange_rows
from fsr_framework.io.tables.packages import PACKAGES, read_package
from fsr_framework.io.tables.parquet import read_parquet
from fsr_framework.io.tables.typed import RawTable

_READERS: dict[str, Callable[[Input], Cells]] = {
    "csv": read_delimited,
    "parquet": read_parquet,
    "excel": read_excel,
    "arff": read_arff,
    **{format: functools.partial(read_package, format) for format in PACKAGES},
}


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
    numbers: Sequence[Any] = (),
) -> RawTable:
    """Read a table in any format. The keywords from `encoding` on are the options for tables.

    `names_expected` are columns that the user named, which help to tell a header from a record.
    `parse_numbers` is for callers that want few columns as text.

    >>> read_table(Path("examples/data/customers.csv")).labels("churned").nunique()
    2
    """
    return table_in(Input(path, locals()))


def table_in(source: Input, constants: Mapping[str, Any] = {}) -> RawTable:
    """The table, with a column for each of the `constants` that it lacks."""
    for name, least in (("header_rows", 1), ("skip_rows", 0)):
        if source[name] is not None:
            check_count(name, source[name], least=least)
    if source["transpose"]:
        source.note("Transposed: a column of the file is a record, and a row is a column.")
    format = source["format"] if source["format"] in _READERS else declared_format(source.path)
    frame, settled, delimiter = _READERS[format or "csv"](source)
    frame, unused = _without_orange_header(source, frame) if delimiter == "\t" else (frame, [])
    frame = _without_empty_rows(frame) if delimiter else frame
    unused += [
        i for i, (name, cells) in enumerate(frame.items()) if name == "" and not cells.count()
    ]
    frame = frame.set_axis(_unique_names(source, frame.columns), axis=1)
    table = RawTable(source, frame, frame.columns[list(settled)], delimiter == ",")
    table.unused = set(frame.columns[unused])
    table.add_constants(constants)
    table.recode(*(table.find_all(source[name], f"--{name}") for name in ("text", "numbers")))
    return table


def _without_orange_header(source: Input, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
    """Orange puts a line of types and one of roles under the names. Also the columns to skip."""
    if len(frame) < 3:
        return frame, []
    types, roles = (
        [c.strip() if isinstance(c, str) else "" for c in frame.iloc[i]] for i in (0, 1)
    )
    if not (are_orange_rows(types, roles) and not (frame.iloc[2:] == frame.iloc[0]).any().all()):
        return frame, []
    source.note("Lines 2 and 3 are Orange's types and roles, and no records.")
    frame = frame.iloc[2:].copy()
    for position, kind in enumerate(types):
        if kind in ("d", "discrete") or " " in kind:
            cells: Any = without_words(frame.iloc[:, position], ["?"]).astype("category")
            frame.isetitem(position, cells)
    unused = [i for i, role in enumerate(roles) if re.match(r"([imw]|ignore|meta|weight)\b", role)]
    if unused:
        source.note(f"Left out for their roles: {list_some(frame.columns[unused])}.")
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


def _unique_names(source: Input, given: Any) -> list[str]:
    names: dict[str, None] = {}
    renamed = []
    for number, each in enumerate(given):
        name = base = " ".join(str(each).split()) or f"column_{number}"
        while name in names:
            name = f"{name}_{number}"
        names[name] = None
        renamed += [name] * (name != base)
    if renamed:
        source.note(f"Columns with a repeated name are called {list_some(renamed)}.")
    return list(names)
