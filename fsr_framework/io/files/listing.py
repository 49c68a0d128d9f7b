"""Finds the files in a folder that are the parts of one table, and names those that are not."""

import re
from collections import deque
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


def list_parts(folder: Path, takes_all: bool, notes: list[str]) -> dict[Path, Keys]:
    """The parts in the order of their names, each with the keys that a log gives it, if any."""
    parts: dict[Path, Keys] = {}
    others, seen, waiting = [], set(), deque([folder])
    while waiting:
        path = waiting.popleft()
        is_hidden = path != folder and re.match(r"\.|_[^=]*$", path.name)
        if is_hidden and _BOOKKEEPING.match(path.name):
            continue
        if is_hidden or path.resolve() in seen or not (path.is_dir() or _is_part(path, takes_all)):
            others.append(path.relative_to(folder))
        elif not path.is_dir():
            parts[path] = {}
        elif logged := logged_files(path, look_above=path == folder or path.is_symlink()):
            notes.append(f"Only the files that the Delta log lists as current in {path} are read.")
            parts |= logged
        else:
            for entry in sorted(path.iterdir()):  # links come last, so a file keeps its own name
                (waiting.append if entry.is_symlink() else waiting.appendleft)(entry)
        seen |= set() if is_hidden else {path.resolve()}
    if not parts:
        raise InputError(
            f"{folder} is a folder without .parquet or .csv files. Name a file in it, or pass "
            "--format to take all its files as the parts of one table."
        )
    if others:
        notes.append(
            f"Not read, as empty, read already or not named like parts: "
            f"{list_some(sorted(others), 5)}. --format takes any name that opens without . or _."
        )
    return {path: parts[path] for path in sorted(parts, key=name_order)}


def _is_part(path: Path, takes_all: bool) -> bool:
    if not (path.is_file() and path.stat().st_size):
        return False
    with path.open("rb") as file:
        is_parquet = file.read(4) == b"PAR1" and not _COPY_NAME.search(path.name)
    return bool(takes_all or is_parquet or _PART_NAME.search(path.name))


def keys_in_names(path: Path, folder: Path) -> dict[str, str | None]:
    """The columns that Spark and Hive write as names of folders, such as year=2024."""
    names = path.relative_to(folder).parts[:-1] if path.is_relative_to(folder) else ()
    pairs = [name.split("=", 1) for name in names if "=" in name]
    return {unquote(key): None if text in _NO_VALUE else unquote(text) for key, text in pairs}
