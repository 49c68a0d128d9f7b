"""Draws one record from each unit, such as a patient, so that the records are independent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError
from fsr_framework.records.frames import fixed_generator
from fsr_framework.records.identifiers import is_id_name, numbers_records

DISTINCT = "distinct"  # as a unit: the equal rows of a table
COUNTED = "fsr_counted"  # in a frame's `attrs`: its rows were repeated on purpose, from counts
SAMPLED_ROWS = 1000
_EQUAL_ROWS = "equal rows"


def draw_one_each(units: pd.DataFrame, among: IntArray) -> tuple[IntArray, list[str]]:
    """One of the rows `among` for each unit, in order, and notes. Several columns are crossed.

    The draw depends on the units alone, so it sees no label and is the same in every run.
    """
    units = units.iloc[among]
    named = [repr(name) for name in units if isinstance(name, str)]
    name = " and ".join(named) or "as given"
    name = name.replace(repr(_EQUAL_ROWS), _EQUAL_ROWS)
    known = np.flatnonzero(units.notna().all(axis=1))
    codes = crossed(*(codes_of(column) for _, column in units.items()))
    shuffled = fixed_generator().permutation(known)
    rows = np.sort(shuffled[~pd.Series(codes[shuffled]).duplicated().to_numpy()])
    if len(rows) < 2:
        raise InputError(
            f"The records have {'only one' if len(rows) else 'no'} unit ({name}), so nothing is "
            "left to test. Give --unit a column that tells patients, customers or the like apart."
        )
    notes = [f"Drew one record from each unit ({name}): {len(rows):,} of {len(units):,} remain."]
    if lacking := len(units) - len(known):
        notes.append(f"Dropped {lacking:,} records that have no unit.")
    return among[rows], notes


def with_equal_rows(units: pd.DataFrame | None, table: Any) -> pd.DataFrame:
    """The units, with a column that is alike for the equal rows of `table` if one is given."""
    units = pd.DataFrame() if units is None else units
    if table is None:
        return units
    if isinstance(table, np.ndarray) and table.ndim == 2:
        table = pd.DataFrame(table)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The unit {DISTINCT!r} is for the rows of a table. Give each record's unit instead."
        )
    codes = (codes_of(table[name]) for name in content_columns(table))
    return units.assign(**{_EQUAL_ROWS: crossed(np.zeros(len(table), dtype=np.int64), *codes)})


def content_columns(table: pd.DataFrame) -> Iterator[Any]:
    """The columns in which a copy of a row equals it: all but those that number or name rows."""

    def names_rows(name: Any) -> bool:
        head = table[name].iloc[:SAMPLED_ROWS]  # the head of a whole wide table is a large copy
        if is_text(head.dtype):
            return is_id_name(name) and codes_of(head).max(initial=0) + 1 == len(head)
        return numbers_records(head, table.columns)

    return (name for name in table if not names_rows(name))


def is_text(dtype: Any) -> bool:
    return dtype.kind in "OU"


def codes_of(column: "pd.Series[Any]") -> IntArray:
    """Numbers the column's values from 0, with -1 for missing ones."""
    try:
        return pd.factorize(column)[0]
    except (TypeError, NotImplementedError):  # cells that are lists
        return pd.factorize(column.map(str))[0]


def crossed(first: Any, *others: Any) -> IntArray:
    """Numbers the combinations of several codes from 0."""
    codes = np.asarray(first, dtype=np.int64) + 1
    for each in others:
        width = int(each.max(initial=0)) + 2
        if int(codes.max(initial=0)) * width >= 2**62:
            codes = pd.factorize(codes)[0]
        codes = codes * width + each + 1
    return pd.factorize(codes)[0]
