"""Baskets from tables: a column for each item, or a row for each item of a basket."""

from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import RawTable, fault, first_line
from fsr_framework.records.labels import label_key

HELD = frozenset(["1", "true", "t", "yes", "y", "x"])
NOT_HELD = frozenset(["0", "false", "f", "no", "n"])


def read_one_hot(
    table: RawTable, target: Any, ignore: Any, quantities: bool, strata: Any
) -> Dataset:
    names, labels = table.parted(target, ignore, strata)
    baskets: list[list[str]] = [[] for _ in table.frame.index]
    for name in names:
        for row in np.flatnonzero(_marks(table, name, quantities)).tolist():
            baskets[row].append(str(name))
    return Dataset(baskets, labels, table.notes, strata=table.strata(strata))


def _marks(table: RawTable, name: Any, quantities: bool) -> Any:
    column = table.labels(name)
    codes, values = pd.factorize(column)
    held = []
    for value in values.tolist():
        key = label_key(value)
        amount = pd.to_numeric(key, errors="coerce") if quantities else np.nan
        if key not in HELD | NOT_HELD and np.isnan(amount):
            raise fault(
                table.path,
                first_line(column == value),
                f"the column {name!r} holds {value!r}, but a one-hot table holds 0 and 1. Pass "
                "--quantities for amounts, --ignore for a column that is no item, or mine the "
                "table as subgroups.",
            )
        held.append(key in HELD or amount > 0)
    return np.array([*held, False])[codes]


def read_long(
    table: RawTable, target: Any, id_column: Any, item_column: Any, strata: Any
) -> Dataset:
    if id_column is None or item_column is None:
        raise InputError(
            f"A long table needs --id-column and --item-column. The columns of {table.path} are "
            f"{list_some(table.frame)}."
        )
    records, labels = table.groups(id_column, target)
    baskets: list[list[str]] = [[] for _ in range(records.max(initial=-1) + 1)]
    items = table.text(table.find(item_column, "--item-column"))
    for record, item in zip(records.tolist(), items.tolist(), strict=True):
        if item is not None:
            baskets[record].append(item)
    if items.hasnans:
        table.notes.append(f"{items.isna().sum():,} rows name no item, and add none.")
    return Dataset(baskets, labels, table.notes, strata=table.strata(strata, records))
