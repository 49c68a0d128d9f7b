"""Sequences from tables: a row for each sequence, or a log with a row for each item."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import RawTable, Roles, Source
from fsr_framework.records.items import WORD_SPLITS
from fsr_sequences.reading.columns import guess_columns, log_needs_columns
from fsr_sequences.reading.outcome import take_duration
from fsr_sequences.reading.xes import NAME, OF_CASE, TIME
from fsr_sequences.splitting import choose_split
from fsr_sequences.timed import TimedSequence

_XES_COLUMNS = {"id_column": OF_CASE + NAME, "time_column": TIME, "item_column": NAME}
START = "start_timestamp"  # as pm4py names it


def read_table(source: Source) -> Dataset:
    table = source.table()
    _take_xes_columns(source, table)
    if source.format == "log":
        take_duration(source, table.frame)
    roles, split, separator = source.roles(table), source["split"], source["separator"]
    if source.format == "log":
        words = split if split in WORD_SPLITS else None
        return read_log(roles, source["time_column"], source["item_column"], separator, words)
    names = table.find_all(source["sequence_column"], "--sequence-column")
    if not names:
        if roles.keys_repeat():
            raise log_needs_columns(table)
        names = guess_columns(roles, separator)
    roles.note_unused(names)
    lists = io.read_lists(table, names, lambda texts: choose_split(texts, split, separator))
    return roles.dataset(lists)


def _take_xes_columns(source: Source, table: RawTable) -> None:
    """Columns that are named as in XES make the table a log, and stand in for absent flags."""
    headings = {str(name).casefold(): name for name in table.frame}
    absent = [option for option in _XES_COLUMNS if source[option] in (None, (), [])]
    found = {
        each: headings[_XES_COLUMNS[each]] for each in absent if _XES_COLUMNS[each] in headings
    }
    needed = {*absent} - {"time_column"}
    if needed and needed <= {*found} and not source.has("sequence_column"):
        source.format, source.options = "log", source.options | found


def read_log(
    roles: Roles, time_column: Any, item_column: Any, separator: str | None, split: Any = None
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
        time_column = table.find(time_column, "--time-column")
        ranks, times = pd.factorize(_times(table, time_column), True)
        table.notes.append("The rows of a record that share a time are one event.")
    starts = None if times is None else _starts(roles, time_column)
    roles.note_unused([*names, time_column, *([] if starts is None else [START])])
    items = io.read_row_items(roles, names, separator, split)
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
    earliest = {} if starts is None else starts.groupby([records, ranks]).min().to_dict()

    def timed(record: int, own: dict[int, list[Any]]) -> TimedSequence:
        begun = [earliest[record, rank] for rank in own] if earliest else None
        return TimedSequence(own.values(), [by_rank[rank] for rank in own], begun)

    return roles.dataset([timed(*each) for each in enumerate(events)])


def _starts(roles: Roles, time_column: Any) -> "pd.Series[Any] | None":
    """When each row began, if the log says so for all of them, in the way of its other times."""
    if START in roles.free and time_column != START:
        with contextlib.suppress(InputError):
            starts, ends = _times(roles.table, START), _times(roles.table, time_column)
            return starts if starts.dtype.kind == ends.dtype.kind else None
    return None


def _times(table: RawTable, name: Any) -> "pd.Series[Any]":
    times = table.typed(name)
    if times.hasnans:
        problem = f"{name!r} is missing. Fill it in, or delete the row."
        raise io.fault(table.path, io.first_line(times.isna()), problem)
    if isinstance(times.dtype, pd.DatetimeTZDtype) and name not in table.settled:
        times = times.dt.tz_localize(None)  # in UTC, as the times of XES are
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
    line = io.first_line(~clock)
    problem = f"the column {name!r} holds values such as {texts[line]!r}, which have no order."
    raise io.fault(table.path, line, f"{problem} Write all as numbers or as 2024-01-31 12:00.")
