"""Sequences from tables: a column of whole sequences, or a log with a row for each item."""

from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import RawTable, fault, first_line
from fsr_sequences.lines import split_texts


def read_column(
    table: RawTable, target: Any, column: Any, split: str | None, strata: Any
) -> Dataset:
    label_name = None if target is None else table.find(target, "--target")
    if column is None:
        others = [
            name
            for name in table.frame
            if name not in (label_name, *table.find_all(strata, "--strata"))
        ]
        if not others:
            raise InputError(f"{table.path} has no column of sequences. Check --delimiter.")
        name = max(others, key=lambda each: table.frame[each].dropna().map(str).map(len).sum())
        table.notes.append(
            f"The sequences are in the longest column, {name!r} (see --sequence-column)."
        )
    else:
        name = table.find(column, "--sequence-column")
    cells = table.frame[name].tolist()
    if any(isinstance(cell, np.ndarray) for cell in cells):  # a Parquet column of lists
        sequences = [cell.tolist() if isinstance(cell, np.ndarray) else [] for cell in cells]
    else:
        # NA may be a peptide, so only an empty cell is an empty sequence.
        sequences, note = split_texts(["" if pd.isna(cell) else str(cell) for cell in cells], split)
        table.notes.append(note)
    labels = None if target is None else table.labels(label_name)
    return Dataset(sequences, labels, table.notes, strata=table.strata(strata))


def read_log(
    table: RawTable, target: Any, id_column: Any, time_column: Any, item_column: Any, strata: Any
) -> Dataset:
    if id_column is None or item_column is None:
        raise InputError(
            "An event log needs --id-column and --item-column, and --time-column unless its rows "
            f"are in order. The columns of {table.path} are {list_some(table.frame)}."
        )
    records, labels = table.groups(id_column, target)
    items = table.text(table.find(item_column, "--item-column"))
    if time_column is None:
        times = np.arange(len(records))
        table.notes.append("Each row is an event, in the order of the file (see --time-column).")
    else:
        times = _ranks(table, table.find(time_column, "--time-column"))
        table.notes.append("The rows of a record that share a time are one event.")
    if items.hasnans:
        table.notes.append(f"{items.isna().sum():,} rows name no item, and add none.")
    sequences: list[list[list[str]]] = [[] for _ in range(records.max(initial=-1) + 1)]
    order = np.lexsort((times, records))
    previous = None
    moments = zip(records[order].tolist(), times[order].tolist(), strict=True)
    for moment, item in zip(moments, items.iloc[order].tolist(), strict=True):
        if item is not None:
            if moment != previous:
                sequences[moment[0]].append([])
            sequences[moment[0]][-1].append(item)
            previous = moment
    return Dataset(sequences, labels, table.notes, strata=table.strata(strata, records))


def _ranks(table: RawTable, name: Any) -> Any:
    times = table.required(name, table.typed(name))
    if times.dtype.kind not in "iufMm":
        texts = times.astype(str)
        clock = texts.str.fullmatch(r"\d\d?:\d\d(:\d\d(\.\d+)?)?")
        if clock.all():
            times = pd.to_timedelta(texts.where(texts.str.count(":") == 2, texts + ":00"))
        elif texts.str.fullmatch(r"\d{1,18}").all():
            times = texts.astype(np.int64)
        else:
            line = first_line(~clock)
            problem = (
                f"the column {name!r} holds values such as {texts[line]!r}, which have no order."
            )
            raise fault(table.path, line, f"{problem} Write all as numbers or as 2024-01-31 12:00.")
    return pd.factorize(times, sort=True)[0]
