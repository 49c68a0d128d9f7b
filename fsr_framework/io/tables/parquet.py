"""A Parquet file, whole or a few row groups at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, import_extra, list_some
from fsr_framework.io.files.opening import read_bytes
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import in_own_type
from fsr_framework.io.tables.layout import Cells, typed_cells
from fsr_framework.records.arrow import arrow_frame
from fsr_framework.tables import parts


@contextmanager
def _opened(path: Path, whole: bool = False) -> Iterator[Any]:
    """A whole file may be packed, or a pipe."""
    arrow = import_extra("pyarrow", "files", "Reading Parquet")
    parquet = import_extra("pyarrow.parquet", "files", "Reading Parquet")
    content = arrow.BufferReader(read_bytes(path)) if whole else path
    try:
        # In nanoseconds, which is the default, a date past 2262 would wrap around.
        yield parquet.ParquetFile(content, coerce_int96_timestamp_unit="us")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (arrow.ArrowException, ValueError, OSError) as error:
        raise InputError(
            f"{path} is not a whole Parquet file, or has a rare type ({error}). Export it again."
        ) from error


def read_parquet(source: Input) -> Cells:
    with _opened(source.path, whole=True) as file:
        frame = arrow_frame(file.read(), integer_object_nulls=True)
    stored: list[Any] = [name for name in frame.index.names if name not in (None, *frame.columns)]
    if stored:
        source.note(f"The stored index, {list_some(stored)}, follows the other columns.")
        for name in stored:
            frame[name] = frame.index.get_level_values(name)
    return typed_cells(source, pd.concat([in_own_type(each) for _, each in frame.items()], axis=1))


def row_group_runs(path: Path, most_cells: int) -> list[list[int]]:
    """The row groups, in runs of up to so many cells."""
    with _opened(path) as file:
        about, groups = file.metadata, range(file.num_row_groups)
    largest = max([1, *(about.row_group(i).num_rows * about.num_columns for i in groups)])
    step = max(1, most_cells // largest)
    return [[*groups[start : start + step]] for start in groups[::step]] or [[]]


def declared_kinds(path: Path) -> dict[str, str | None]:
    with _opened(path) as file:
        fields = file.schema_arrow
    return {e.name: _kind(e.type) for e in fields if not e.name.startswith("__index_level_")}


def _kind(declared: Any) -> str | None:
    from pyarrow import types

    declared = declared.value_type if types.is_dictionary(declared) else declared
    if types.is_integer(declared) or types.is_floating(declared) or types.is_decimal(declared):
        return parts.NUMBERS
    if types.is_timestamp(declared) or types.is_date(declared):
        return parts.ZONED_DATES if getattr(declared, "tz", None) else parts.DATES
    if types.is_duration(declared):
        return parts.DURATIONS
    if types.is_boolean(declared):
        return parts.BOOLEANS
    return None if types.is_null(declared) else parts.TEXT


def read_row_groups(path: Path, groups: Sequence[int], names: Sequence[Any]) -> pd.DataFrame:
    """The named columns of these row groups. With no names, all the columns and no rows."""
    stored = list(declared_kinds(path))
    wanted = [each for each in stored if each in names] or stored[: 1 if names else None]
    with _opened(path) as file:
        cells = file.read_row_groups(groups if names else [], wanted, use_threads=False)
        return arrow_frame(cells, ignore_metadata=True, split_blocks=True, use_threads=False)
