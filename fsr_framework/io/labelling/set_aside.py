"""The columns that options such as --count, --strata and --columns set aside from the records.

They come from the records' file, from the table of labels, or from a file of their own. A
language's reader knows only of strata, so it is asked for all its columns as strata.
"""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.labelling.pairing import Paired, columns_among
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.roles import ALL_COLUMNS, TAKE_COLUMNS
from fsr_framework.io.tables.typed import ColumnName
from fsr_framework.options import listed
from fsr_framework.records.strata import SIZE
from fsr_framework.records.units import DISTINCT
from fsr_framework.tables import is_partitioned, needs_all_rows

# What the options call one value and several. All but --count may name a file.
_NOUNS = {
    "--unit": ("unit", "units"),
    "--strata": ("stratum", "strata"),
    "--columns": ("value", "columns"),
}
COLUMNS = "--columns"  # it comes last among the options, and may name all that they leave
# What an option may name besides a column or a file.
_WORDS = {"--strata": SIZE, "--unit": DISTINCT}


class SetAside:
    """Gathers each option's columns. `named` has what the user gave for each option.

    A plain name is a column if there is one, or else a file, or else one of the `words`.
    """

    def __init__(self, named: dict[str, Any], labels: Path | None, options: dict[str, Any]) -> None:
        self.words: set[str] = set()
        self._labels, self._options = labels, options
        self._frames: dict[str, list[pd.DataFrame]] = {option: [] for option in named}
        self._in_records = {option: [*dict.fromkeys(listed(named[option]))] for option in named}
        wanted = self._in_records[COLUMNS]
        wanted[:] = [n for e in wanted for n in (e.split(",") if isinstance(e, str) else [e])]
        self._takes_all = bool(self._remove(COLUMNS, lambda name: name == ALL_COLUMNS))
        self._nouns = {
            e: _NOUNS.get(e, ("value", f"{e[2:]} values")) for e in named if e != "--count"
        }
        self._files = {option: self._remove(option, _is_path) for option in self._nouns}
        names = [name for option in self._nouns for name in self._in_records[option]]
        headings = columns_among(labels, names, options) if labels and names else {}
        self._in_labels = {
            option: [headings[name] for name in self._remove(option, headings.__contains__)]
            for option in self._nouns
        }

    def frame(self, option: str) -> pd.DataFrame | None:
        """The option's columns, with a row for each record."""
        frames = [each for each in self._frames[option] if each.shape[1]]
        if option == COLUMNS and self._takes_all and not frames:
            raise InputError(f"{COLUMNS} all: no column is left with one value for each record.")
        return pd.concat(frames, axis=1) if frames else None

    def column(self, option: str, missing: list[Any]) -> "pd.Series[Any]":
        """The option's one column, in which the words of `missing` are missing values."""
        frame = self.frame(option)
        if frame is None or frame.shape[1] != 1:
            raise InputError(f"{option} takes one column. Name just one.")
        return without_words(frame.iloc[:, 0], missing) if missing else frame.iloc[:, 0]

    def read(self, read: Callable[[list[Any]], Dataset], path: Path) -> Dataset:
        """The records, which `read(columns)` gives with those columns as their strata."""
        named = {option: names for option, names in self._in_records.items() if names}
        named |= {COLUMNS: self._in_records[COLUMNS]} if self._takes_all else {}
        optional = [
            (option, name)
            for option in self._nouns
            for name in named.get(option, ())
            if name == _WORDS.get(option) or _is_file(name)
        ]
        try:
            columns = [ColumnName.of(option, name) for option in named for name in named[option]]
            found = read(columns + [ALL_COLUMNS] * self._takes_all)
        except InputError as error:
            absent = [(option, name) for option, name in optional if repr(name) in str(error)]
            if not absent:
                raise
            self._take_as_no_columns(absent)
            return self.read(read, path)
        if found.strata is None:
            self._take_as_no_columns(optional)
            self._refuse_columns(path)
        else:
            self._share_out(found.strata, named)
        return found

    def join_files(self, found: Dataset, path: Path, label_column: Any) -> Dataset:
        """The records with the labels of their file, and with notes on every file that is used."""
        if self._labels is not None:
            if is_partitioned(found.records):
                raise needs_all_rows(
                    "--labels", "Put the label in a column and name it in --target"
                )
            file = Paired(self._labels, found, path, self._options, label_column)
            others = [name for names in self._in_labels.values() for name in names]
            labels = file.labels(others)
            unused = [name for name in file.unused if name not in others]
            if self._takes_all:
                self._in_labels[COLUMNS] += unused
            elif unused:
                file.notes.append(f"Columns not used: {list_some(unused)}. {TAKE_COLUMNS}")
            for option, names in self._in_labels.items():
                self._add(option, file, names)
            found = replace(file.joined(others), labels=labels, shorten=None)
        for option, entries in self._files.items():
            for entry in map(Path, map(str, entries)):
                if is_partitioned(found.records):
                    raise needs_all_rows(option)
                if self._labels is not None and entry.resolve() == self._labels.resolve():
                    raise InputError(
                        f"{entry} holds the labels. Give {option} the name of its column."
                    )
                file = Paired(entry, found, path, self._options)
                self._add(option, file, file.names)
                found = file.joined()
        return found

    def _remove(self, option: str, is_chosen: Callable[[Any], bool]) -> list[Any]:
        """The option's entries that are chosen, which are no longer sought in the records."""
        entries = self._in_records[option]
        self._in_records[option] = [each for each in entries if not is_chosen(each)]
        return [*filter(is_chosen, entries)]

    def _take_as_no_columns(self, entries: list[tuple[str, Any]]) -> None:
        for option, name in entries:
            self._in_records[option].remove(name)
            if _is_file(name):
                self._files[option].append(name)
            else:
                self.words.add(name)

    def _refuse_columns(self, path: Path) -> None:
        for option, names in self._in_records.items():
            if names and option not in self._nouns:
                raise InputError(f"{option} names a column, but {path} is read without columns.")
            if names:
                raise InputError(
                    f"{option}: there is no file {names[0]!r}, and {path} is read without columns. "
                    f"Name a file with one {self._nouns[option][0]} a line, in the order of the "
                    "records."
                )

    def _share_out(self, frame: pd.DataFrame, named: dict[str, list[Any]]) -> None:
        """The columns come in the order of the options. An entry `A,B` or `3-4` names two."""
        *others, last = named or ["--strata"]
        for option in others:
            n = sum(1 if name in frame else _count_columns(str(name)) for name in named[option])
            self._frames[option], frame = [frame.iloc[:, :n]], frame.iloc[:, n:]
            later = [each for each in named if each != option and {*named[each]} & {*named[option]}]
            if later or frame.shape[1] < len(named[last]):
                both = f"{option} and {(later or [last])[0]}"
                raise InputError(f"A column cannot serve both {both}. Drop one.")
        self._frames[last] = [frame]

    def _add(self, option: str, file: Paired, names: list[Any]) -> None:
        if names:
            self._frames[option].append(file.columns(names, self._nouns[option][1]))


def _count_columns(entry: str) -> int:
    ranges = (re.fullmatch(r"(\d+)-(\d+)", each) for each in entry.split(","))
    return sum(abs(int(each[2]) - int(each[1])) + 1 if each else 1 for each in ranges)


def _is_file(entry: Any) -> bool:
    return os.path.exists(str(entry)) and not Path(str(entry)).is_dir()  # noqa: PTH110


def _is_path(entry: Any) -> bool:
    """Whether it names a file as a column hardly would, with a suffix or a folder."""
    return isinstance(entry, os.PathLike) or (_is_file(entry) and bool({*"./"} & {*str(entry)}))
