"""The columns that options such as --count, --strata and --columns set aside from the records.

They come from the records' file, from the table of labels, or from a file of their own. A
language's reader knows only of strata, so it is asked for all its columns as strata.
"""

import os
from collections import defaultdict
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.io.labelling.pairing import Paired, headings_of
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.roles import ALL_COLUMNS, TAKE_COLUMNS, ColumnName, KeyedDataset
from fsr_framework.options import listed
from fsr_framework.records.strata import SIZE
from fsr_framework.records.units import DISTINCT
from fsr_framework.tables import is_partitioned, needs_all_rows

COLUMNS = "--columns"  # it may name all that the other options leave
_WORDS = {"--strata": SIZE, "--unit": DISTINCT}  # what an option may name besides columns and files
_NOUNS = {"--strata": "stratum", "--unit": "unit"}


class SetAside:
    """Gathers each option's columns. `named` has what the user gave for each option.

    A plain name is a column if there is one, or else a file, or else one of the `words`.
    """

    def __init__(self, named: dict[str, Any], labels: Path | None, options: dict[str, Any]) -> None:
        self.words: set[str] = set()
        self._labels, self._options = labels, options
        self._columns: dict[str, list[pd.Series[Any]]] = defaultdict(list)
        wanted = [
            n for e in listed(named[COLUMNS]) for n in (e.split(",") if isinstance(e, str) else [e])
        ]
        self._takes_all = ALL_COLUMNS in wanted
        named = named | {COLUMNS: [each for each in wanted if each != ALL_COLUMNS]}
        given = [
            (option, each) for option in named for each in dict.fromkeys(listed(named[option]))
        ]
        self._files = [ColumnName.of(option, each) for option, each in given if _is_path(each)]
        names = [ColumnName.of(option, each) for option, each in given if not _is_path(each)]
        headings = headings_of(labels, options, names) if labels and names else {}
        self._in_labels = [
            (headings[n.casefold()], n.option) for n in names if n.casefold() in headings
        ]
        self._in_records = [name for name in names if name.casefold() not in headings]

    def frame(self, option: str) -> pd.DataFrame | None:
        """The option's columns, with a row for each record."""
        if option == COLUMNS and self._takes_all and not self._columns[option]:
            raise InputError(f"{COLUMNS} all: no column is left with one value for each record.")
        return pd.concat(self._columns[option], axis=1) if self._columns[option] else None

    def column(self, option: str) -> "pd.Series[Any]":
        """The option's one column."""
        if len(self._columns[option]) != 1:
            raise InputError(f"{option} takes one column. Name just one.")
        return without_words(self._columns[option][0], listed(self._options.get("missing")))

    def read(self, read: Callable[[list[Any]], KeyedDataset]) -> KeyedDataset:
        """The records, which `read(columns)` gives with those columns as their strata."""
        names = self._in_records
        optional = [name for name in names if name == _WORDS.get(name.option) or _is_file(name)]
        try:
            found = read(names + [ALL_COLUMNS] * self._takes_all)
        except InputError as error:
            if not (absent := [name for name in optional if repr(name) in str(error)]):
                raise
            self._take_as_no_columns(absent)
            return self.read(read)
        if found.strata is not None:
            # A reader of another package gives a column for each name, or strata of its own.
            options = found.options or [name.option for name in names]
            if found.strata.shape[1] < len(options):
                raise InputError(f"A column cannot serve both {' and '.join(options)}. Drop one.")
            for option, (_, column) in zip_longest(options, found.strata.items()):
                self._columns[option or "--strata"].append(column)
            return found
        self._take_as_no_columns(optional)
        for name in self._in_records:
            raise InputError(
                f"{name.option}: there is no file {name!r}, and {found.path} is read without "
                f"columns. Name a file with one {_NOUNS.get(name.option, 'value')} a line, in the "
                "order of the records."
            )
        return found

    def join_files(self, found: KeyedDataset, label_column: Any) -> KeyedDataset:
        """The records with the labels of their file, and with notes on every file that is used."""
        if self._labels is not None:
            if is_partitioned(found.records):
                raise needs_all_rows(
                    "--labels", "Put the label in a column and name it in --target"
                )
            file = Paired(self._labels, found, self._options, label_column)
            file.take_labels(others := [name for name, _ in self._in_labels])
            unused = [name for name in file.unused if name not in others]
            if self._takes_all:
                self._in_labels += [(name, COLUMNS) for name in unused]
            elif unused:
                file.note(f"Columns not used: {list_some(unused)}. {TAKE_COLUMNS}")
            for name, option in self._in_labels:
                self._columns[option].append(file.column(name, option))
            found = file.found
        for entry in self._files:
            if is_partitioned(found.records):
                raise needs_all_rows(entry.option)
            if self._labels is not None and Path(entry).resolve() == self._labels.resolve():
                raise InputError(
                    f"{entry} holds the labels. Give {entry.option} the name of its column."
                )
            file = Paired(Path(entry), found, self._options)
            self._columns[entry.option] += [file.column(name, entry.option) for name in file.names]
            found = file.found
        return found

    def _take_as_no_columns(self, names: list[ColumnName]) -> None:
        for name in names:
            self._in_records = [each for each in self._in_records if each is not name]
            (self._files.append if _is_file(name) else self.words.add)(name)


def _is_file(entry: Any) -> bool:
    return os.path.exists(str(entry)) and not Path(str(entry)).is_dir()  # noqa: PTH110


def _is_path(entry: Any) -> bool:
    """Whether it names a file as a column hardly would, with a suffix or a folder."""
    return isinstance(entry, os.PathLike) or (_is_file(entry) and bool({*"./"} & {*str(entry)}))
