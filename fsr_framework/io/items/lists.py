"""Lists of items in a table: in one cell of a row, or with a column for each."""

import re
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import list_some
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.items.lines import are_bracketed
from fsr_framework.io.source import Input
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.items import (
    CHARACTERS,
    SAMPLE,
    WHOLE,
    Split,
    find_split,
    flat,
    ignored_items,
)

_NUMBERED = re.compile(r"(.*?)[ _.]?\d+")


def find_lists(table: RawTable, names: list[Any], singles: list[Any] | None = None) -> list[Any]:
    """Among these columns, the one that holds lists, or those that hold an item each, or none.

    Only one of the `singles`, if they are given, may be taken alone.
    """
    singles, separator = names if singles is None else singles, table.source["separator"]
    if typed := [name for name in singles if _holds_arrays(table.sample(name))]:
        return typed[:1]
    texts = {name: [*filter(None, cell_texts(table.sample(name)))] for name in names}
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
    table: RawTable, names: list[Any], guess: Callable[[list[str]], Split]
) -> list[list[Any]]:
    """Each row's items. `guess` gives the split of a single column, unless an option does."""
    if len(names) > 1:
        table.notes.append(f"Each of the columns {list_some(names, 3)} holds one item.")
        rows = zip(*(table.names(name) for name in names), strict=True)
        return [[item for item in row if item is not None] for row in rows]
    column = table.frame[names[0]]
    if _holds_arrays(column):
        return [_plain(cell) if isinstance(cell, np.ndarray | list) else [] for cell in column]
    texts = cell_texts(column)
    split = table.source.given_split() or guess(texts)
    table.notes.append(split.note)
    return split(cell_texts(column, ()) if split is CHARACTERS else texts)  # NA may be a peptide


def read_row_items(roles: Roles, names: list[Any]) -> list[list[Any]]:
    """The items of each row of a long table. A name may hold commas, so few cells are split."""
    table = roles.table
    cells = table.frame[names[0]].head(SAMPLE)
    is_listed = _holds_arrays(cells) or are_bracketed([*filter(None, cell_texts(cells))])
    is_whole_record = not roles.keys_repeat() and find_lists(table, names)
    if len(names) > 1 or table.source.given_split() or is_listed or is_whole_record:
        rows = [*map(flat, read_lists(table, names, lambda texts: find_split(texts) or WHOLE))]
    else:
        rows = [[] if item is None else [item] for item in table.names(names[0]).tolist()]
    if n_empty := rows.count([]):
        table.notes.append(f"{n_empty:,} rows name no item, and add none.")
    return rows


def without_ignored(found: Dataset, source: Input, remove: Callable[..., Any]) -> Dataset:
    """The records less the items that --ignore-item and --missing name."""
    ignored = ignored_items(source.options.get("ignore_item", ()), source["split"])
    if not (unwanted := ignored | set(map(str, source["missing"]))):
        return found
    if absent := ignored and ignored - {str(item) for each in found.records for item in flat(each)}:
        source.note(f"--ignore-item: no record holds {list_some(sorted(absent), 5)}.")
    return replace(found, records=[remove(each, unwanted) for each in found.records])


def cell_texts(column: "pd.Series[Any]", missing: Container[str] = MISSING) -> list[str]:
    """The cells as trimmed text, which is empty for a missing value."""
    texts = ("" if pd.isna(cell) is True else str(cell).strip() for cell in column.tolist())
    return ["" if text in missing else text for text in texts]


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
