"""Lists of items in a table: in one cell of a row, or with a column for each."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import list_some
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.items.lines import are_bracketed
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.items import (
    CHARACTERS,
    SAMPLE,
    WHOLE,
    Split,
    find_split,
    flat,
    given_split,
)

_NUMBERED = re.compile(r"(.*?)[ _.]?\d+")


def find_lists(
    table: RawTable, names: list[Any], separator: str | None, singles: list[Any] | None = None
) -> list[Any]:
    """Among these columns, the one that holds lists, or those that hold an item each, or none.

    Only one of the `singles`, if they are given, may be taken alone.
    """
    singles = names if singles is None else singles
    sample = table.frame[names].iloc[:: len(table.frame) // SAMPLE + 1]
    if typed := [name for name in singles if _holds_arrays(sample[name])]:
        return typed[:1]
    texts = {name: [c for c in _texts(sample[name]) if c not in MISSING] for name in names}
    if separator is None and len(steps := _steps(texts)) > 1:
        return steps

    def holds_lists(cells: list[str]) -> bool:
        split = find_split(cells, separator)
        is_amount = all(re.fullmatch(r"-?\d+(,\d+)?", cell) for cell in cells)
        return not is_amount and split is not None and split(cells) != [[c] for c in cells]

    listed = [name for name in singles if holds_lists(texts[name])]
    return sorted(listed, key=lambda name: -sum(map(len, texts[name])))[:1]


def _steps(texts: dict[Any, list[str]]) -> list[Any]:
    """Columns that are numbered under one name. With no header, they must share their values."""
    stems: dict[str, list[Any]] = {}
    for name in texts:
        if found := _NUMBERED.fullmatch(str(name)):
            stems.setdefault(found[1], []).append(name)
    stem, names = max(stems.items(), key=lambda each: len(each[1]), default=("", []))

    n_columns = Counter(cell for name in names for cell in set(texts[name]))

    def is_shared(name: Any) -> bool:
        return sum(n_columns[cell] > 1 for cell in texts[name]) >= len(texts[name]) / 2

    def repeats(name: Any) -> bool:
        return len(set(texts[name])) <= len(texts[name]) / 2

    if stem != "column":  # t1, t10, t2 are in the order of the alphabet, and not of the steps
        return sorted(names, key=len) if names == sorted(names) else names
    shared = [name for name in names if is_shared(name)]
    return [name for name in names if name in shared or repeats(name)] if len(shared) > 1 else []


def read_lists(
    table: RawTable, names: list[Any], choose: Callable[[list[str]], Split]
) -> list[list[Any]]:
    """Each row's items. `choose` gives the split for the cells of a single column."""
    if len(names) > 1:
        table.notes.append(f"Each of the columns {list_some(names, 3)} holds one item.")
        rows = zip(*(table.names(name) for name in names), strict=True)
        return [[item for item in row if item is not None] for row in rows]
    column = table.frame[names[0]]
    if _holds_arrays(column):
        return [_plain(cell) if isinstance(cell, np.ndarray | list) else [] for cell in column]
    texts = _texts(column)
    present = ["" if text in MISSING else text for text in texts]
    split = choose(present)
    table.notes.append(split.note)
    return split(texts if split is CHARACTERS else present)  # NA may be a peptide


def read_row_items(
    roles: Roles, names: list[Any], separator: str | None, split: str | None
) -> list[list[Any]]:
    """The items of each row of a long table. A name may hold commas, so few cells are split."""
    table = roles.table
    cells = table.frame[names[0]].head(SAMPLE)
    is_listed = _holds_arrays(cells) or are_bracketed([*filter(None, _texts(cells))])
    is_whole_record = not roles.keys_repeat() and find_lists(table, names, None)
    given = given_split(split, separator)
    if len(names) > 1 or given or is_listed or is_whole_record:
        lists = read_lists(table, names, lambda texts: given or find_split(texts) or WHOLE)
        rows = [flat(items) for items in lists]
    else:
        rows = [[] if item is None else [item] for item in table.names(names[0]).tolist()]
    if n_empty := rows.count([]):
        table.notes.append(f"{n_empty:,} rows name no item, and add none.")
    return rows


def _texts(column: "pd.Series[Any]") -> list[str]:
    return ["" if pd.isna(cell) else str(cell).strip() for cell in column.tolist()]


def _holds_arrays(column: "pd.Series[Any]") -> bool:
    return column.dtype == object and any(isinstance(cell, np.ndarray | list) for cell in column)


def _plain(cell: Any) -> list[Any]:
    """A Parquet list, without its nulls."""
    items = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return [
        _plain(item) if isinstance(item, np.ndarray | list) else item
        for item in items
        if item is not None and item == item
    ]
