"""Finds the files in a folder that are the parts of one table, and names those that are not."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from fsr_framework.errors import InputError, list_some
from fsr_framework.io.files.lakes import Keys, logged_files
from fsr_framework.records.values import name_order

# A part that is packed in a way that is not read stops the run. Hadoop and Hive write no suffix.
_PART_NAME = re.compile(
    r"\.(parquet|parq|pq|csv|tsv|part)(\.(gz|bz2|xz|lzma|zip|zstd?|lz4|snappy|br|deflate|7z))?$"
    r"|^(part-(\w-)?\d+|\d{6}_\d+)(_copy_\d+)?(\.(gz|bz2))?$",
    re.IGNORECASE,
)
_COPY_NAME = re.compile(r"(\.(bak|old|orig|tmp)|~|_COPYING_)$")
_BOOKKEEPING = re.compile(r"\.|_(SUCCESS|(common_|spark_)?metadata|started_|committed_)")
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "")


class Listing:
    """The `parts` of a folder in the order of their names, and `notes` on what was left out.

    Each part comes with the keys that a log gives it, if any.
    """

    def __init__(self, folder: Path, takes_all: bool) -> None:
        self._folder, self._takes_all = folder, takes_all
        self._found: dict[Path, Keys] = {}
        self._others: list[Path] = []
        self.notes: list[str] = []
        try:
            if not self._add_share_of_table(folder.resolve()):
                self._add_folder(folder, [])
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from error
        self.parts = self._without_repeats()
        if not self.parts:
            raise InputError(
                f"{folder} is a folder without .parquet or .csv files. Name a file in it, or pass "
                "--format to take all its files as the parts of one table."
            )
        if self._others:
            self.notes.append(
                f"Not read, as empty or not named like parts: {self._names(self._others)}. "
                "--format takes files of any name that does not start with . or _."
            )

    def _add_share_of_table(self, folder: Path) -> bool:
        """Whether the folder lies within a table that has a log, as one of its partitions does."""
        for table in folder.parents:
            if (table / "_delta_log").is_dir() and "=" not in str(folder.relative_to(table)):
                return False  # it only lies beside that table's files
            if (files := logged_files(table)) is not None:
                inside = [path for path in files if path.is_relative_to(folder)]
                self._add_logged(
                    table, {self._folder / path.relative_to(folder): files[path] for path in inside}
                )
                return True
        return False

    def _add_logged(self, table: Path, files: dict[Path, Keys]) -> None:
        if lost := [path for path in files if not path.is_file()]:
            raise InputError(f"The log of {table} lists {lost[0]}, which is not there. Fetch it.")
        if not files:
            raise InputError(f"The log of {table} lists no current file in {self._folder}.")
        self._found |= files
        self.notes.append(
            f"Only the files in the current version of the Delta table {table} count."
        )

    def _add_folder(self, folder: Path, above: list[Path]) -> None:
        if folder.resolve() in above:  # a link that leads round in a ring
            return
        if (files := logged_files(folder)) is not None:
            self._add_logged(folder, files)
            return
        for path in folder.iterdir():
            is_hidden = path.name[0] in "._" and not (path.is_dir() and "=" in path.name)
            if is_hidden and _BOOKKEEPING.match(path.name):
                continue
            if path.is_dir() and not is_hidden:
                self._add_folder(path, [*above, folder.resolve()])
            elif path.is_file() and path.stat().st_size and not is_hidden and self._is_part(path):
                self._found[path] = {}
            else:
                self._others.append(path)

    def _is_part(self, path: Path) -> bool:
        if self._takes_all or _PART_NAME.search(path.name):
            return True
        with path.open("rb") as file:
            return file.read(4) == b"PAR1" and not _COPY_NAME.search(path.name)

    def _without_repeats(self) -> dict[Path, Keys]:
        """A file that links lead to is read once, by its own name if that is in the folder."""
        root = self._folder.resolve()
        chosen: dict[Path, Path] = {}
        for path in sorted(self._found, key=name_order):
            real = path.resolve()
            if real not in chosen or real == root / os.path.relpath(path, self._folder):
                chosen[real] = path
        if repeats := self._found.keys() - chosen.values():
            self.notes.append(f"Not read a second time through a link: {self._names([*repeats])}.")
        return {path: self._found[path] for path in sorted(chosen.values(), key=name_order)}

    def _names(self, paths: list[Path]) -> str:
        return list_some(sorted(path.relative_to(self._folder) for path in paths), 5)


def keys_in_names(path: Path, folder: Path) -> dict[str, str | None]:
    """The columns that Spark and Hive write as names of folders, such as year=2024."""
    names = path.relative_to(folder).parts[:-1] if path.is_relative_to(folder) else ()
    pairs = [name.split("=", 1) for name in names if "=" in name]
    return {unquote(key): None if text in _NO_VALUE else unquote(text) for key, text in pairs}
