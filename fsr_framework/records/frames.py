"""Tables from any library as pandas frames, and rows from any kind of records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError, list_some, suggest
from fsr_framework.records.arrow import arrow_frame, python_values

# By library and class: the tables that Arrow converts.
_ARROW_TABLES = ("polars", "DataFrame"), ("pyarrow", "Table"), ("pyarrow", "RecordBatch")
# The tables whose rows are not in memory yet, and the call that fetches them.
_LAZY_TABLES = {
    ("polars", "LazyFrame"): ".collect()",
    ("pyarrow", "FileSystemDataset"): ".to_table()",
    ("pyarrow", "InMemoryDataset"): ".to_table()",
    ("pyarrow", "RecordBatchReader"): ".read_all()",
    ("duckdb", "DuckDBPyRelation"): ".df()",
    ("pyspark", "DataFrame"): ".toPandas()",
}


def is_table(records: Any) -> bool:
    return isinstance(records, pd.DataFrame) or _class_of(records) in (
        *_ARROW_TABLES,
        *_LAZY_TABLES,
    )


def _class_of(records: Any) -> tuple[str, str]:
    return type(records).__module__.partition(".")[0].lstrip("_"), type(records).__name__


def as_frame(records: Any, *, with_index: bool = True) -> pd.DataFrame:
    """A pandas, Polars or Arrow table, a NumPy array, or a dict of columns, as a DataFrame.

    `with_index` keeps those columns of an Arrow table that were the named index of a pandas frame.
    """
    if call := _LAZY_TABLES.get(_class_of(records)):
        raise InputError(
            f"This {type(records).__name__} has not computed its rows. Call {call} on it first."
        )
    if _class_of(records) in _ARROW_TABLES:
        names = getattr(records, "column_names", ()) if with_index else ()
        try:
            records = arrow_frame(records)
        except ImportError:  # Polars converts through pyarrow
            records = records.to_dict(as_series=False)
        for name in names:
            if name in records.index.names and name not in records.columns:
                records[name] = records.index.get_level_values(name)
    if isinstance(records, np.ndarray | dict | list):
        try:
            records = pd.DataFrame(records, copy=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"The records do not form a table: {error}.") from error
    if not isinstance(records, pd.DataFrame):
        raise InputError(
            f"The records must be a table (a DataFrame or a 2-D array), not a "
            f"{type(records).__name__}. To read a file, use fsr.read."
        )
    repeated = records.columns[records.columns.duplicated()]
    if len(repeated):
        raise InputError(f"Several columns are named {list_some(repeated.unique())}. Rename them.")
    return records


def as_list(records: Any, each: str) -> list[Any]:
    """Records that come one by one, where `each` says what a record should be."""
    if isinstance(records, str | bytes | dict) or is_table(records) or not np.iterable(records):
        raise InputError(
            f"The records must be a list, each {each}, not a {type(records).__name__}. "
            "To read a file, use fsr.read."
        )
    return python_values(records)


def lone_column(records: Any) -> Any:
    """The column of a table that has just one, of lists or text. Other records are unchanged."""
    if not is_table(records):
        return records
    frame = as_frame(records, with_index=False)
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind in "OU"]
    firsts = {name: next(iter(frame[name].head(100).dropna()), None) for name in names}
    listed = [name for name, cell in firsts.items() if pd.api.types.is_list_like(cell)]
    if frame.shape[1] == 1 and (listed or isinstance(firsts.get(frame.columns[0]), str)):
        return frame.iloc[:, 0]
    if listed:
        raise InputError(
            f"The column {listed[0]!r} holds lists. If they are the records, pass that column "
            f"alone: records[{listed[0]!r}]."
        )
    return frame


def first_misfit(records: Sequence[Any], refused: tuple[type, ...]) -> int | None:
    """The position of the first record that has no length or is of a refused type."""
    kinds = set(map(type, records))
    misfits = {kind for kind in kinds if issubclass(kind, refused) or not hasattr(kind, "__len__")}
    return next(i for i, each in enumerate(records) if type(each) in misfits) if misfits else None


def index_of(records: Any) -> "pd.Index[Any] | None":
    """The pandas index of the records, if they have one."""
    return records.index if isinstance(records, pd.DataFrame | pd.Series) else None


def in_order_of(index: "pd.Index[Any] | None", values: Any, role: str) -> Any:
    """A Series or a frame of labels, strata or the like, matched to the records' index."""
    if index is None or values.index.equals(index):
        return values
    if not (index.is_unique and values.index.is_unique and index.isin(values.index).all()):
        raise InputError(
            f"The index of the {role} does not match the records', so they cannot be paired "
            f"safely. Give both the same index, or pass {role}.to_numpy() to pair by position."
        )
    return values.reindex(index)


def find_column(frame: pd.DataFrame, wanted: Any, option: str) -> Any:
    """The column with this name (case and outer spaces forgiven) or this 0-based index."""
    if wanted in frame.columns:
        return wanted
    text = str(wanted).strip()
    alike = [name for name in frame.columns if str(name).strip().casefold() == text.casefold()]
    if len(alike) == 1:
        return alike[0]
    if text.removeprefix("-").isdecimal():
        count = frame.shape[1]
        if -count <= int(text) < count:
            return frame.columns[int(text)]
        raise InputError(f"{option} is {text}, but the columns are numbered 0 to {count - 1}.")
    raise InputError(f"{option}: there is no column {text!r}. {suggest(text, frame.columns)}")


def count_records(records: Any) -> int:
    return int(records.shape[0]) if hasattr(records, "shape") else len(records)


def take(records: Any, rows: IntArray) -> Any:
    """The records at these positions, in the same kind of container."""
    if isinstance(records, pd.DataFrame | pd.Series):
        return records.iloc[rows]
    if hasattr(records, "tocsr"):
        return records.tocsr()[rows]
    if isinstance(records, np.ndarray):
        return records[rows]
    if _class_of(records) in _ARROW_TABLES:
        return as_frame(records).iloc[rows].reset_index(drop=True)
    records = records if isinstance(records, list) else python_values(records)
    return [records[row] for row in rows.tolist()]


def fixed_generator() -> np.random.Generator:
    """The same draws in every run, independent of any data generated from an integer seed."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=tuple(b"records")))
