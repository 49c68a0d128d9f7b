"""Sequences from tables: a row for each sequence, or a log with a row for each item."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import Input, RawTable, Roles
from fsr_framework.options import listed
from fsr_framework.records.items import WORD_SPLITS
from fsr_sequences.reading.columns import guess_columns, log_needs_columns
from fsr_sequences.reading.outcome import take_duration
from fsr_sequences.reading.xes import NAME, OF_CASE, TIME
from fsr_sequences.splitting import guess_split
from fsr_sequences.timed import TimedSequence

_XES_COLUMNS = {"id_column": OF_CASE + NAME, "time_column": TIME, "item_column": NAME}
START = "start_timestamp"  # as pm4py names it


def read_table(source: Input) -> Dataset:
    table = io.table_in(source)
    _take_xes_columns(source, table)
    if source.format == "log":
        take_duration(source, table.frame)
        if source["split"] not in WORD_SPLITS:  # a row's item is not cut at its spaces
            source.options["split"] = None
        return read_log(Roles(table))
    roles = Roles(table)
    names = table.find_all(source["sequence_column"], "--sequence-column") or guess_columns(roles)
    roles.note_unused(names)
    return roles.dataset(io.read_lists(table, names, guess_split))


def _take_xes_columns(source: Input, table: RawTable) -> None:
    """Columns that are named as in XES make the table a log, and stand in for absent flags."""
    headings = {str(name).casefold(): name for name in table.frame}
    absent = {option: name for option, name in _XES_COLUMNS.items() if not listed(source[option])}
    found = {option: headings[name] for option, name in absent.items() if name in headings}
    needed = {*absent} - {"time_column"}
    if needed and needed <= {*found} and not source.has("sequence_column"):
        source.format, source.options = "log", source.options | found


def read_log(roles: Roles) -> Dataset:
    table, time_column = roles.table, roles.table.source["time_column"]
    names = table.find_all(table.source["item_column"], "--item-column")
    if not (roles.keys and names):
        raise log_needs_columns(table)
    records = roles.group_rows()
    ranks, times, starts = np.arange(len(records)), None, None
    if time_column is None:
        table.notes.append("Each row is an event, in the order of the file (see --time-column).")
    else:
        time_column = table.find(time_column, "--time-column")
        ranks, times = pd.factorize(_times(table, time_column), True)
        table.notes.append("The rows of a record that share a time are one event.")
        if START in roles.free and time_column != START:
            with contextlib.suppress(InputError):  # starts count if all rows have one of this kind
                begun = _times(table, START)
                starts = begun if begun.dtype.kind == times.dtype.kind else None
    roles.note_unused([*names, time_column, *([] if starts is None else [START])])
    items = io.read_row_items(roles, names)
    events: list[dict[int, list[Any]]] = [{} for _ in range(records.max(initial=-1) + 1)]
    order = np.lexsort((ranks, records))
    for row, record, rank in zip(
        order.tolist(), records[order].tolist(), ranks[order].tolist(), strict=True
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


def _times(table: RawTable, name: Any) -> "pd.Series[Any]":
    times = table.typed(name)
    if times.hasnans:
        raise table.source.fault(
            times.isna(), f"{name!r} is missing. Fill it in, or delete the row."
        )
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
    problem = (
        f"the column {name!r} holds values such as {texts[~clock].iloc[0]!r}, which have no order."
    )
    raise table.source.fault(~clock, f"{problem} Write all as numbers or as 2024-01-31 12:00.")
