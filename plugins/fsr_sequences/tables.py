"""Sequences from tables: a row for each sequence, or a log with a row for each item."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import (
    MISSING,
    RawTable,
    Roles,
    fault,
    find_lists,
    first_line,
    read_lists,
    read_row_items,
)
from fsr_framework.records.identifiers import is_id_name
from fsr_framework.records.items import Split
from fsr_sequences.timed import TimedSequence
from fsr_sequences.xes import NAME, OF_CASE, TIME

SAMPLE_ROWS = 2000
_UNSET: tuple[Any, ...] = (None, (), [])
MANY_FLAGS = 6  # fewer columns of yes and no are rather facts about a record than its steps
_TIME = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d|1[2-9]\d{8}(\d{3})?$"
)
_TIME_NAME = re.compile(r"(time|date|stamp|\bts)$", re.I)


def standard_columns(table: RawTable, *given: Any) -> tuple[Any, ...] | None:
    """The columns of id, time and item, if XES's names for them can stand in for absent flags."""
    headings = {str(name).casefold(): name for name in table.frame}
    found = map(headings.get, (OF_CASE + NAME, TIME, NAME))
    columns = tuple(name if own in _UNSET else own for own, name in zip(given, found, strict=True))
    is_named = given[0] not in _UNSET and given[2] is not None
    return None if is_named or columns[0] is None or columns[2] is None else columns


def are_log_lines(lines: list[str]) -> bool:
    """Whether each line, apart from a header, has a date or a time in the same field."""
    rows = [re.split(r"[\s,;|]+", line.replace('"', "")) for line in lines[1:]]
    fields = itertools.chain(zip(*rows, strict=False), zip(*map(reversed, rows), strict=False))
    return len(rows) > 2 and any(all(map(_TIME.match, cells)) for cells in fields)


def read_rows(
    roles: Roles, column: Any, separator: str | None, choose: Callable[[list[str]], Split]
) -> Dataset:
    names = roles.table.find_all(column, "--sequence-column")
    if not names:
        if roles.keys_repeat():
            raise _log_needs_columns(roles.table)
        names = _guess_columns(roles, separator)
        roles.note_unused(names)
    return roles.dataset(read_lists(roles.table, names, choose))


def _guess_columns(roles: Roles, separator: str | None) -> list[Any]:
    """The longest column that holds neither times nor ids, or the columns of the steps."""
    table = roles.table
    if not roles.free:
        raise InputError(f"{table.path} has no column of sequences. Check --delimiter.")
    cells = {name: table.frame[name].head(SAMPLE_ROWS).dropna().map(str) for name in roles.free}
    untimed = [name for name in roles.free if not _holds_times(name, cells[name])]
    listed = find_lists(table, untimed, separator)
    plain = [name for name in untimed if not is_id_name(name) or any(" " in c for c in cells[name])]
    varied = [name for name in plain if cells[name].nunique() > 1]
    runs = _runs_of_like_columns({name: set(cells[name]) - MISSING for name in plain})
    # A run outranks numbered steps only if they leave most of it unused, as Jan.93 to Jan.98 do.
    runs = [run for run in runs if len(run) > 2 * len({*run} & {*listed})]
    flags = [run for run in runs if len(run) < MANY_FLAGS and _are_flags(cells[run[0]])]
    candidates = [
        listed,
        *([name] for name in varied or plain or untimed),
        *(r for r in runs if r not in flags),
    ]
    if not any(candidates):
        raise _log_needs_columns(table)
    names = max(
        filter(None, candidates), key=lambda each: sum(cells[n].map(len).sum() for n in each)
    )
    names = next((run for run in flags if names[0] in run), names)
    if len(names) > 1:
        return names
    if names != listed and _is_log(roles, names[0], has_times=len(untimed) < len(cells)):
        raise _log_needs_columns(table)
    table.notes.append(f"The sequences are in the column {names[0]!r} (see --sequence-column).")
    return names


def _runs_of_like_columns(values: dict[Any, set[str]]) -> list[list[Any]]:
    """Three or more columns side by side that draw on the same few states, under any names."""
    runs: list[list[Any]] = []
    seen: set[str] = set()
    for name, states in values.items():
        if runs and len(states & seen) >= max(1, min(len(states), len(seen)) / 2):
            runs[-1].append(name)
            seen |= states
        elif states:
            runs.append([name])
            seen = set(states)
    return [run for run in runs if len(run) >= 3]


def _are_flags(cells: "pd.Series[Any]") -> bool:
    return {*map(str.casefold, cells)} <= {"0", "1", "yes", "no", "y", "n", "true", "false"}


def _holds_times(name: Any, cells: "pd.Series[Any]") -> bool:
    is_named = _TIME_NAME.search(str(name)) and all(cell[:1].isdecimal() for cell in cells)
    return len(cells) > 0 and bool(is_named or all(map(_TIME.match, cells)))


def _is_log(roles: Roles, longest: Any, has_times: bool) -> bool:
    """Whether a few words fill that column, while another names a record on several rows.

    A log may be sorted by case, by time or not at all.
    """
    frame = roles.table.frame
    texts = {name: frame[name].dropna().map(str) for name in roles.free}

    def names_records(name: Any) -> bool:
        values, n_distinct = texts[name].to_numpy(), texts[name].nunique()
        if n_distinct == len(values) or is_id_name(name) or n_distinct < 5:
            return bool(is_id_name(name) and n_distinct < len(values))
        if (values[1:] == values[:-1]).mean() > 1 / 3:
            return True
        if name == longest or n_distinct > 0.8 * len(values):
            return False
        if roles.target is None:
            return has_times and n_distinct > texts[longest].nunique()
        labels = roles.table.text(roles.target)
        return labels.nunique() > 1 and bool(labels.groupby(texts[name]).nunique().max() == 1)

    repeats = texts[longest].nunique() <= len(texts[longest]) / 2
    return repeats and len(texts) > 1 and any(map(names_records, texts))


def _log_needs_columns(table: RawTable) -> InputError:
    return InputError(
        "An event log needs --id-column and --item-column, and --time-column unless its rows are "
        f"in order. The columns of {table.path} are {list_some(table.frame)}. If a row is a whole "
        "sequence, name its column with --sequence-column."
    )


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
        raise _log_needs_columns(table)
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
