"""Arrow and Polars values as pandas and Python ones, with nothing rounded on the way."""

import importlib
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError

EXACT_IN_FLOATS = 2**53


def arrow_frame(table: Any, **conversion: Any) -> pd.DataFrame:
    """An Arrow or Polars table as a frame, in which integers beside a null are not rounded."""
    types = importlib.import_module("pyarrow.types")
    try:
        frame: pd.DataFrame = table.to_pandas(**conversion)
    except (ValueError, TypeError, NotImplementedError, OverflowError) as error:
        # The libraries do not say which column failed, so each is tried alone.
        if len(names := getattr(table, "column_names", table.columns)) == 1:
            raise InputError(
                f"The column {names[0]!r} has a type or a value that pandas cannot hold ({error}). "
                "Cast it to a 64-bit number or to text, or drop it."
            ) from error
        for name in names:
            arrow_frame(table.select([name]))
        raise
    table = table.to_arrow() if hasattr(table, "to_arrow") else table
    for name, column in zip(table.column_names, table.columns, strict=True):
        if list(frame.columns).count(name) != 1 or not types.is_integer(_innermost(column.type)):
            continue
        if types.is_nested(column.type):
            frame[name] = pd.Series(column.to_pylist(), frame.index, dtype=object)
        elif frame[name].dtype.kind == "f" and frame[name].abs().max() >= EXACT_IN_FLOATS:
            frame[name] = pd.array(column.to_pylist())
    return frame


def _innermost(kind: Any) -> Any:
    return _innermost(kind.value_type) if hasattr(kind, "value_type") else kind


def python_values(column: Any) -> list[Any]:
    """The cells of a column of any library. Iterating over Arrow's would give its own scalars."""
    for method in ("to_pylist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    cells = list(column)
    return [cell.as_py() for cell in cells] if cells and hasattr(cells[0], "as_py") else cells
