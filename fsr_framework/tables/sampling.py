"""Draws the records from which a table's conditions are made. No label is seen.

The sample depends on the records and their order, and not on how they are cut into parts.
"""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.core.language import IntArray
from fsr_framework.engine.running import tasks
from fsr_framework.records.frames import fixed_generator
from fsr_framework.tables.parts import Parts, stacked

MOST_ROWS = 2**18
MOST_CELLS = 2**24
SHOWN_VALUES = 257  # one more than the levels that a column may have
OPENING_ROWS = 4096


class TableSample(NamedTuple):
    """The records at the positions `rows`, and their `keys` in the table's index."""

    frame: pd.DataFrame
    rows: IntArray
    keys: "pd.Index[Any]"


def draw_sample(parts: Parts) -> TableSample:
    """Random records, and those that first show a category, so that no rare one is missed."""
    size = min(len(parts), MOST_ROWS, MOST_CELLS // max(1, len(parts.columns)))
    drawn = np.sort(fixed_generator().choice(len(parts), size, replace=False))
    with runtime.stage("sampling"):
        pieces = tasks.results(parts.map(_sample_part, parts.split_rows(drawn)))
    starts = [start for start, each in zip(parts.starts, parts.parts, strict=False) if each.length]
    rows = np.concatenate([start + each.rows for start, each in zip(starts, pieces, strict=True)])
    keys = pieces[0].keys.append([each.keys for each in pieces[1:]])
    frame = stacked([each.frame for each in pieces])
    kept = _sample_part(frame, np.searchsorted(rows, drawn))
    return TableSample(kept.frame.reset_index(drop=True), rows[kept.rows], keys[kept.rows])


def _sample_part(frame: pd.DataFrame, drawn: IntArray) -> TableSample:
    rows = np.unique(np.concatenate([drawn, *(_first_rows(each) for _, each in frame.items())]))
    return TableSample(frame.take(rows), rows, frame.index[rows])


def _first_rows(column: "pd.Series[Any]") -> IntArray:
    """Where the first `SHOWN_VALUES` distinct values occur first, and the first missing one."""
    missing = column.isna().to_numpy()
    firsts = np.zeros(0, dtype=np.int64)
    with contextlib.suppress(TypeError, NotImplementedError):  # lists cannot be hashed
        for cells in (column.head(OPENING_ROWS), column):
            firsts = np.flatnonzero(~cells.duplicated().to_numpy() & ~missing[: len(cells)])
            if len(firsts) >= SHOWN_VALUES:
                break
    return np.append(firsts[:SHOWN_VALUES], np.flatnonzero(missing)[:1])
