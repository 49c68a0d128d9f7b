"""Sequences from tables: a row for each sequence, or a log with a row for each item."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset
from fsr_framework.io import (
    RawTable,
    Roles,
    fault,
    first_line,
    read_lists,
    read_row_items,
)
from fsr_framework.records.items import Split
from fsr_sequences.reading.columns import guess_columns, log_needs_columns
from fsr_sequences.timed import TimedSequence


def read_rows(
    roles: Roles, column: Any, separator: str | None, choose: Callable[[list[str]], Split]
) -> Dataset:
    names = roles.table.find_all(column, "--sequence-column")
    if not names:
        if roles.keys_repeat():
            raise log_needs_columns(roles.table)
        names = guess_columns(roles, separator)
        roles.note_unused(names)
    return roles.dataset(read_lists(roles.table, names, choose))


def read_log(
    roles: Roles,
    time_column: Any,
    item_column: Any,
    separator: str | None,
    split: str | None = None,
) -> Dataset:
    table = roles.table
    names = table.find_all(item_column, "--item-column")
    if not (roles.keys and names):
        raise log_needs_columns(table)
    records = roles.group_rows()
    if time_column is None:
        ranks, times = np.arange(len(records)), None
        table.notes.append("Each row is an event, in the order of the file (see --time-column).")
    else:
        ranks, times = pd.factorize(_times(table, table.find(time_column, "--time-column")), True)
        table.notes.append("The rows of a record that share a time are one event.")
    items = read_row_items(roles, names, separator, split)
    events: list[dict[int, list[Any]]] = [{} for _ in range(records.max(initial=-1) + 1)]
    order = np.lexsort((ranks, records))
    for row, record, rank in zip(
        *(each.tolist() for each in (order, records[order], ranks[order])), strict=True
    ):
        if items[row]:
            events[record].setdefault(rank, []).extend(items[row])
    if times is None:
        return roles.dataset([list(each.values()) for each in events])
    by_rank = times.tolist()
    return roles.dataset([TimedSequence(e.values(), [by_rank[rank] for rank in e]) for e in events])


def _times(table: RawTable, name: Any) -> "pd.Series[Any]":
    times = table.required(name, table.typed(name))
    if times.dtype.kind in "iufMm" or pd.api.types.infer_dtype(times) in ("date", "decimal"):
        return times
    texts = times.astype(str)
    clock = texts.str.fullmatch(r"\d\d?:\d\d(:\d\d(\.\d+)?)?")
    if clock.all():
        return pd.to_timedelta(texts.where(texts.str.count(":") == 2, texts + ":00"))
    if texts.str.fullmatch(r"\d{1,18}").all():
        return texts.astype(np.int64)
    dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    if dates.notna().all():  # a typed file may hold them as text
        return dates.dt.tz_localize(None)
    line = first_line(~clock)
    problem = f"the column {name!r} holds values such as {texts[line]!r}, which have no order."
    raise fault(table.path, line, f"{problem} Write all as numbers or as 2024-01-31 12:00.")
