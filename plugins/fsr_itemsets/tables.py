"""Baskets from tables: a column for each item, a row for each item, or a row for each basket."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError, io
from fsr_framework.errors import list_some
from fsr_framework.io import Input, RawTable, Roles
from fsr_framework.records.identifiers import is_id_name, numbers_records
from fsr_framework.records.items import SPACES, find_split, flat
from fsr_framework.records.labels import label_key

HELD = frozenset(["1", "true", "t", "yes", "y", "x"])
MARKS = HELD | {"0", "false", "f", "no", "n"}
SAMPLE_ROWS = 100


def read_baskets(source: Input) -> Dataset:
    """A table in the format that was named, or else in the one that its columns show."""
    roles = Roles(table := io.table_in(source))
    names = table.find_all(source["item_column"], "--item-column")
    is_named = source.has("format") or source.format != "table"
    if not is_named and (roles.keys_repeat() or (roles.keys and names)):
        source.format = "long"
    if source.format == "long":
        return roles.dataset(_read_long(roles, names))
    if source.format == "table":
        names = _basket_columns(source, roles, names)
    if source.format == "one-hot" or not (names or is_named):
        source.format = "one-hot"
        return roles.dataset(_read_one_hot(table, roles.free, source["quantities"]))
    if not names:
        raise InputError(f"{table.path} shows no column of baskets. Name it with --item-column.")
    lists = io.read_lists(table, names, lambda texts: find_split(texts) or SPACES)
    roles.note_unused(names)
    return roles.dataset([flat(each) for each in lists])


def _basket_columns(source: Input, roles: Roles, named: list[Any]) -> list[Any]:
    """The column of baskets or the columns of their items, or none for a one-hot table."""
    table = roles.table
    if named:
        is_split = source.has("format", "split", "separator") or io.find_lists(table, named)
        if len(named) == 1 and not is_split:
            raise _long_needs_columns(table)
        return named
    if not source.has("split") and (source["quantities"] or _is_marked(table, roles.free)):
        return []
    singles = io.record_columns(table, roles.free, "--item-column")
    if source.has("split"):
        sizes = {name: table.frame[name].dropna().map(str).map(len).sum() for name in singles}
        names = sorted(singles, key=lambda name: -sizes[name])[:1]
    else:
        names = io.find_lists(table, roles.free, singles)
    if len(names) == 1:
        what = "texts" if source.has("split") else "baskets"
        table.notes.append(f"The {what} are in the column {names[0]!r} (see --item-column).")
    return names if source.has("format") or len(names) == 1 or _are_slots(table, names) else []


def _is_marked(table: RawTable, names: list[Any]) -> bool:
    """Whether every column but a few ids holds only marks for yes and no."""
    head = table.frame[names].head(SAMPLE_ROWS)
    columns = (column.dropna() for name, column in head.items() if not is_id_name(name))
    cells = {str(cell) for column in columns for cell in column}
    return set(map(label_key, cells)) <= MARKS


def _are_slots(table: RawTable, names: list[Any]) -> bool:
    """Whether the columns are a basket's first item, second item and so on, and no amounts."""
    if not names:
        return False
    filled = table.frame[names].notna().to_numpy()
    is_ragged = not filled.all() and bool((filled[:, :-1] >= filled[:, 1:]).all())
    has_zeros = any((table.text(name) == "0").any() for name in names)
    return not has_zeros and (is_ragged or bool(re.match("(?i)item|product|article", names[0])))


def _read_one_hot(table: RawTable, names: list[Any], quantities: bool) -> list[list[str]]:
    if ids := [name for name in names if _is_id(table, name)]:
        table.notes.append(f"Left out as identifiers: {list_some(ids)}.")
    baskets: list[list[str]] = [[] for _ in table.frame.index]
    for name in names:
        if name not in ids:
            for row in np.flatnonzero(_marks(table, name, quantities)).tolist():
                baskets[row].append(str(name))
    return baskets


def _is_id(table: RawTable, name: Any) -> bool:
    if not (is_id_name(name) or name == table.frame.columns[0]):
        return False
    column = table.typed(name)
    if numbers_records(column, table.frame.columns):
        return True
    is_heading = is_id_name(name) or (name == "column_0" and column.dtype == object)
    return is_heading and len(column) > 2 and column.nunique() == len(column)


def _marks(table: RawTable, name: Any, quantities: bool) -> Any:
    column = table.labels(name)
    codes, values = pd.factorize(column)
    held = []
    for value in values.tolist():
        key = label_key(value)
        amount = pd.to_numeric(key, errors="coerce") if quantities else np.nan
        if key not in MARKS and np.isnan(amount):
            raise table.source.fault(
                column == value,
                f"the column {name!r} holds {value!r}, but a one-hot table holds 0 and 1. Pass "
                "--quantities for amounts, --ignore for a column that is no item, --item-column "
                "with --separator or --id-column for one of items, --split words for text, or mine "
                "the table as subgroups.",
            )
        held.append(key in HELD or amount > 0)
    return np.array([*held, False])[codes]


def _read_long(roles: Roles, names: list[Any]) -> list[list[Any]]:
    if not (roles.keys and names):
        raise _long_needs_columns(roles.table)
    records = roles.group_rows()
    roles.note_unused(names)
    baskets: list[list[Any]] = [[] for _ in range(records.max(initial=-1) + 1)]
    rows = io.read_row_items(roles, names)
    for record, items in zip(records.tolist(), rows, strict=True):
        baskets[record] += items
    return baskets


def _long_needs_columns(table: RawTable) -> InputError:
    return InputError(
        "A long table needs --id-column and --item-column, and a column of baskets needs "
        f"--item-column and --separator, or --split words for text. The columns of {table.path} "
        f"are {list_some(table.frame)}."
    )
