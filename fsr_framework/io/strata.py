"""Strata, from columns of the records' file and from files of their own."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.text import as_label, read_lines
from fsr_framework.io.typed import RawTable
from fsr_framework.specs import Dataset, PathLike


def part_strata(strata: Any, has_columns: bool, path: PathLike) -> tuple[list[Any], list[Path]]:
    """The entries that name columns, and those that name files."""
    single = isinstance(strata, str | int | os.PathLike)
    columns, files = [], []
    for entry in [strata] if single else [] if strata is None else strata:
        if isinstance(entry, os.PathLike) or os.path.isfile(str(entry)):  # noqa: PTH113
            files.append(Path(entry))
        else:
            columns.append(entry)
    if columns and not has_columns:
        raise _no_columns(columns, path)
    return columns, files


def _no_columns(columns: list[Any], path: PathLike) -> InputError:
    return InputError(
        f"--strata: there is no file {columns[0]!r}, and {path} is read without columns. Name a "
        "file with one stratum a line, in the order of the records."
    )


def gather_strata(
    found: Dataset, columns: list[Any], files: list[Path], m: int, path: PathLike, encoding: Any
) -> pd.DataFrame | None:
    if columns and found.strata is None:
        raise _no_columns(columns, path)
    parts = [found.strata.reset_index(drop=True)] if columns else []
    for file in files:
        values = [as_label(line) for line in read_lines(file, encoding)]
        while len(values) > m and values[-1] is None:
            values.pop()
        name = values.pop(0) if len(values) == m + 1 and values[0] not in values[1:] else file.stem
        if len(values) != m:
            raise InputError(f"{path} has {m:,} records but {file} has {len(values):,} strata.")
        table = RawTable(file, pd.DataFrame({name: values}, dtype=object), [])
        parts.append(table.typed(name))
    return pd.concat(parts, axis=1) if parts else None
