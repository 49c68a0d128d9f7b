"""Assigns a table's columns their roles, and groups the rows of a long table into records."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.options import listed
from fsr_framework.records.identifiers import is_id_name, names_entity
from fsr_framework.records.labels import label_key
from fsr_framework.records.units import codes_of

TAKE_COLUMNS = "`explain` takes them with --columns."


class ColumnName(str):
    """A column that reaches a reader among the strata, with the option that really names it."""

    option: str

    @classmethod
    def of(cls, option: str, name: Any) -> "ColumnName":
        column = cls(name)
        column.option = option
        return column


ALL_COLUMNS = ColumnName.of("--columns", "all")


@dataclass(frozen=True)
class KeyedDataset(Dataset):
    """The records of `path`, to which other files can be joined.

    `fields` has a row for each record, and `keys` are those of its columns that name the record.
    `options` says which option asked for each column of `strata`.
    """

    fields: RawTable | None = None
    keys: Sequence[Any] = ()
    options: Sequence[str] = ()
    path: Path = Path()


class Roles:
    """Sets aside the target, the strata, the keys and what is ignored; `free` is the rest."""

    def __init__(self, table: RawTable) -> None:
        self.table, source = table, table.source
        self.target = None if source.target is None else table.find(source.target, "--target")
        self.strata: dict[Any, str] = {}  # with the option that names each
        asked = listed(source["strata_columns"])
        self._takes_all = any(each is ALL_COLUMNS for each in asked)
        for each in asked[: len(asked) - self._takes_all]:
            option = getattr(each, "option", "--strata")
            for name in table.find_all(each, option):
                first = "--target" if name == self.target else self.strata.setdefault(name, option)
                if first != option:
                    raise InputError(f"A column cannot serve both {first} and {option}. Drop one.")
        self.keys = table.find_all(source["id_column"], "--id-column")
        if ignored := table.find_all(source["ignore"], "--ignore"):
            table.notes.append(f"Ignored as asked: {list_some(ignored)}.")
        taken = {self.target, *self.strata, *self.keys, *ignored, *table.unused}
        self.free = [name for name in table.frame if name not in taken]
        self.groups: Any = None  # each row's record, in a long table

    def note_unused(self, used: list[Any]) -> None:
        """With --columns all, those that have one value for each record are used after all."""
        unused = [name for name in self.free if name not in used]
        if self._takes_all:
            steady = [name for name in unused if not self._first_change(self.table.typed(name))]
            self.strata |= dict.fromkeys(steady, ALL_COLUMNS.option)
            unused = [name for name in unused if name not in self.strata]
        if unused:
            why = "They change within a record." if self._takes_all else TAKE_COLUMNS
            self.table.notes.append(f"Columns not used: {list_some(unused)}. {why}")

    def keys_repeat(self) -> bool:
        return bool(self.keys) and bool(self._key_texts().dropna().duplicated().any())

    def group_rows(self) -> IntArray:
        """Make one record of the rows that share their keys, and give each row's record."""
        table, keys = self.table, self._key_texts()
        named = " and ".join(map(repr, self.keys))
        table.notes.append(f"A record is the rows of one {named}, in order of first appearance.")
        if n_lost := int(keys.isna().any(axis=1).sum()):
            table.notes.append(f"Dropped {n_lost:,} rows that have no id.")
            keys = keys.dropna()
            table.frame = table.frame.loc[keys.index]
        self.groups = keys.groupby(self.keys, sort=False).ngroup().to_numpy()
        return np.asarray(self.groups)

    def dataset(self, records: Any) -> KeyedDataset:
        table = self.table
        labels = None if self.target is None else self._labels()
        strata = {name: self._stratum(name) for name in self.strata}
        frame = pd.DataFrame(strata).reset_index(drop=True) if strata else None
        if self.groups is not None:
            # A column that names whom a record belongs to, such as a customer, is kept too.
            owners = [name for name in table.frame if names_entity(name) and name not in self.keys]
            names = self.keys + [e for e in owners if not self._first_change(table.frame[e])]
            table = copy.copy(table)
            table.frame = table.frame[names].iloc[np.unique(self.groups, return_index=True)[1]]
        keys, asked = self.keys, [*self.strata.values()]
        ids = table.ids(keys).to_numpy() if len(keys) > 1 else self._ids(table)
        return KeyedDataset(records, labels, table.notes, None, frame, table, keys, asked, ids=ids)

    def _ids(self, table: RawTable) -> Any:
        """The values of the key, or else of a unique column with a name such as `id`."""
        frame = table.frame
        if self.keys:
            return frame[self.keys[0]].to_numpy()
        names = [name for name in frame if name != self.target]
        titles = [name for name in names if str(name).casefold() in ("name", "title", "file")]
        is_corner = "column_0" in names[:1] and "column_1" not in frame  # above R's row names
        for name in [*filter(is_id_name, names), *titles, *names[:is_corner]]:
            cells = frame[name]
            if all(map(pd.api.types.is_scalar, cells.head(10))) and cells.is_unique:
                return cells.to_numpy()
        return None

    def _key_texts(self) -> pd.DataFrame:
        return pd.DataFrame({name: self.table.names(name) for name in self.keys})

    def _labels(self) -> "pd.Series[Any]":
        labels = self.table.labels(self.target)
        if self.groups is None:
            return labels
        keys = labels.map({value: label_key(value) for value in labels.dropna().unique()})
        if line := self._first_change(keys):
            record = " and ".join(f"{key} {self.table.text(key)[line]!r}" for key in self.keys)
            problem = f"the rows of {record} have different labels. Give them all the same one."
            raise self.table.source.fault(line, problem)
        return labels.groupby(self.groups).first()

    def _stratum(self, name: Any) -> "pd.Series[Any]":
        values = self.table.typed(name)
        if line := self._first_change(values):
            problem = f"{name!r} changes within a record, which must have one value. Name another."
            raise self.table.source.fault(line, problem)
        return values if self.groups is None else values.groupby(self.groups).first()

    def _first_change(self, column: "pd.Series[Any]") -> Any:
        """The first line whose value is not the first that its record has, if any."""
        if self.groups is None:
            return None
        codes = pd.Series(codes_of(column), column.index).where(column.notna())
        changes = codes.notna() & (codes != codes.groupby(self.groups).transform("first"))
        return changes.idxmax() if changes.any() else None
