"""Guesses which columns of a table hold the sequences, and whether it is an event log."""

import itertools
import re
from typing import Any

import pandas as pd

from fsr_framework import InputError
from fsr_framework.errors import list_some
from fsr_framework.io import MISSING, RawTable, Roles, find_lists, record_columns
from fsr_framework.records.identifiers import is_id_name

SAMPLE_ROWS = 2000
MANY_FLAGS = 6  # fewer columns of yes and no are rather facts about a record than its steps
_TIME = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d|1[2-9]\d{8}(\d{3})?$"
)
_TIME_NAME = re.compile(r"(time|date|stamp|\bts)$", re.I)


def are_log_lines(lines: list[str]) -> bool:
    """Whether each line, apart from a header, has a date or a time in the same field."""
    rows = [re.split(r"[\s,;|]+", line.replace('"', "")) for line in lines[1:]]
    fields = itertools.chain(zip(*rows, strict=False), zip(*map(reversed, rows), strict=False))
    return len(rows) > 2 and any(all(map(_TIME.match, cells)) for cells in fields)


def guess_columns(roles: Roles) -> list[Any]:
    """The longest column that holds neither times nor ids, or the columns of the steps."""
    table = roles.table
    if not roles.free:
        raise InputError(f"{table.path} has no column of sequences. Check --delimiter.")
    cells = {name: table.frame[name].head(SAMPLE_ROWS).dropna().map(str) for name in roles.free}
    untimed = [name for name in roles.free if not _holds_times(name, cells[name])]
    possible = record_columns(table, untimed, "--sequence-column")
    if not possible or roles.keys_repeat():
        raise log_needs_columns(table)
    listed = find_lists(table, untimed, possible)
    plain = [name for name in untimed if not is_id_name(name) or any(" " in c for c in cells[name])]
    varied = [name for name in plain if name in possible and cells[name].nunique() > 1]

    def size(names: list[Any]) -> int:
        return sum(sum(map(len, cells[name])) for name in names)

    singles = ([name] for name in varied or [n for n in plain if n in possible] or possible)
    names = max(filter(None, [listed, *singles]), key=size)
    is_category = names != listed and cells[names[0]].nunique() <= min(20, len(table.frame) / 2)
    runs = _runs_of_like_columns({name: set(cells[name]) - MISSING for name in plain})
    for run in sorted(runs, key=size, reverse=True):
        if names[0] in run:  # Jan.93 to Jan.98 are numbered alike, but leave most months unused
            is_better = len(run) > 2 * len(names)
        else:
            are_flags = len(run) < MANY_FLAGS and _are_flags(cells[run[0]])
            is_better = not are_flags and (is_category or size(run) > size(names))
        if is_better:
            return run
    if len(names) > 1:
        return names
    if names != listed and _is_log(roles, names[0], has_times=len(untimed) < len(cells)):
        raise log_needs_columns(table)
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
    """Whether the longest column holds a few repeated items, and another holds repeated ids.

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
            n_items = texts[longest].nunique()
            return n_distinct > n_items and (has_times or (len(texts) == 2 and n_items > 2))
        labels = roles.table.text(roles.target)
        return labels.nunique() > 1 and bool(labels.groupby(texts[name]).nunique().max() == 1)

    repeats = texts[longest].nunique() <= len(texts[longest]) / 2
    return repeats and len(texts) > 1 and any(map(names_records, texts))


def log_needs_columns(table: RawTable) -> InputError:
    return InputError(
        "An event log needs --id-column and --item-column, and --time-column unless its rows are "
        f"in order. The columns of {table.path} are {list_some(table.frame)}. If a row is a whole "
        "sequence, name its column with --sequence-column."
    )
