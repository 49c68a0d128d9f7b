"""Table formats that keep deleted rows on disk, so that a listing of their folder is not the table.

A Delta table's log is followed. The others are refused.
"""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from fsr_framework.errors import InputError, import_extra, list_some
from fsr_framework.io.files.opening import parsing

Keys = dict[str, Any]  # a file's value in each column that it may not store itself

# What each format keeps in a table's folder, and a program that reads it.
_NOT_READ = [
    ("an Iceberg", ["metadata/*.metadata.json*", "metadata/*.avro"], "PyIceberg, DuckDB or Spark"),
    ("a Hudi", [".hoodie/hoodie.properties"], "Spark or the hudi package"),
    ("a Paimon", ["snapshot/snapshot-*", "manifest"], "Spark or Flink"),
]
# Under these Delta features, a file's rows and columns mean what they seem to.
_HARMLESS = {"timestampNtz", "typeWidening", "v2Checkpoint", "vacuumProtocolCheck"}
_HARMLESS_IF_UNUSED = {"columnMapping", "deletionVectors"}
_EXPORT = "Read it with {}, and write its current rows to a new folder as plain Parquet."


def logged_files(folder: Path, look_above: bool) -> dict[Path, Keys]:
    """The folder's current files, if it is a table with a log or a partition of one. Else none."""
    real = folder.resolve()
    for table in (real, *real.parents) if look_above else (real,):
        if (table / "_delta_log").is_dir() and (table == real or "=" in real.name):
            files = _delta_files(table)
            inside = [path for path in files if table == real or path.is_relative_to(real)]
            if lost := [path for path in inside if not path.is_file()]:
                raise InputError(f"The log of {table} lists {lost[0]}, which is not there.")
            if not inside:
                raise InputError(f"The log of {table} lists no current file in {folder}.")
            return {folder / os.path.relpath(path, real): files[path] for path in inside}
        for name, marks, reader in _NOT_READ:
            if all(any(table.glob(mark)) for mark in marks):
                raise InputError(
                    f"{table} is {name} table, whose files may hold rows that were deleted or "
                    f"replaced. {_EXPORT.format(reader)}"
                )
    return {}


def _delta_files(table: Path) -> dict[Path, Keys]:
    purpose = f"Following the log of the Delta table {table}"
    deltalake = import_extra("deltalake", "delta", purpose)
    arrow = import_extra("pyarrow", "files", purpose)
    export = _EXPORT.format("Spark or DuckDB")
    with parsing(table, "a Delta table with a log that can be read", export):
        log = deltalake.DeltaTable(table.resolve())
        entries = arrow.table(log.get_add_actions(flatten=True)).to_pylist()
    unknown = {*(log.protocol().reader_features or ())} - _HARMLESS - _HARMLESS_IF_UNUSED
    if log.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
        unknown.add("columnMapping")
    if any(entry.get("deletion_vector.cardinality") for entry in entries):
        unknown.add("deletionVectors")
    if unknown:
        raise InputError(
            f"The Delta table {table} uses {list_some(sorted(unknown))}, so its files do not show "
            f"its rows as they are. {export}"
        )
    # A column that was added later is missing in the older files.
    names = [field.name for field in log.schema().fields]
    return {
        table / unquote(entry["path"]).removeprefix("file://"): {
            name: entry.get(f"partition.{name}") for name in names
        }
        for entry in entries
    }
