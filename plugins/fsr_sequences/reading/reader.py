"""Tells the format of a file of sequences, and reads it."""

import functools
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.io import (
    Roles,
    are_bracketed,
    declared_format,
    detect_delimiter,
    is_table_of_texts,
    is_xes,
    read_table,
    record_lines,
    split_rows,
    spmf_lines,
)
from fsr_framework.records.items import ignored_items, on_ignored
from fsr_sequences.reading.columns import are_log_lines, standard_columns
from fsr_sequences.reading.lines import (
    read_fasta,
    read_spade,
    read_spmf,
    read_tokens,
    spade_width,
)
from fsr_sequences.reading.outcome import label_by_item
from fsr_sequences.reading.tables import read_log, read_rows
from fsr_sequences.reading.xes import read_xes
from fsr_sequences.splitting import choose_split
from fsr_sequences.timed import without_items

SAMPLE_LINES = 500


def read(
    path: Path,
    *,
    format: str | None = None,
    target: Any = None,
    label_first: bool = False,
    label_item: str | None = None,
    sequence_column: Any = None,
    split: str | None = None,
    separator: str | None = None,
    id_column: Any = None,
    time_column: Any = None,
    item_column: Any = None,
    strata_columns: Any = (),
    ignore_item: Any = (),
    **options: Any,
) -> Dataset:
    if label_item is not None and (target is not None or label_first):
        raise InputError("The labels can come from --label-item or from a column, not both.")
    choose = functools.partial(choose_split, split=split, separator=separator)
    columns = [sequence_column, id_column, time_column, item_column]
    names_columns = sequence_column is not None or id_column is not None or "delimiter" in options
    names_columns |= bool(options.get("transpose"))
    format = format or _by_options(path, [time_column, item_column], names_columns)
    notes: list[str] = []
    if format not in ("log", "table", "xes"):
        lines, _ = record_lines(path, options.get("encoding"), notes)
        format = format or _detect(path, lines, target, label_first, separator, split == "words")
    target = 0 if label_first else target
    if format == "xes":
        found = read_xes(path, target, item_column, time_column, strata_columns, options)
    elif format in ("log", "table"):
        table = read_table(path, names_expected=[target, *columns], **options)
        if sequence_column is None and (standard := standard_columns(table, *columns[1:])):
            format, (id_column, time_column, item_column) = "log", standard
        roles = Roles(table, target, (), strata_columns, id_column)
        if format == "log":
            words = split if split == "words" else None
            found = read_log(roles, time_column, item_column, separator, words)
        else:
            found = read_rows(roles, sequence_column, separator, choose)
    elif options.get("transpose"):
        raise InputError(f"--transpose is for tables, but {path} is read as {format}. Drop one.")
    elif format == "fasta":
        found = read_fasta(path, lines, target)
    elif target is not None and (str(target) != "0" or format == "spade"):
        raise InputError(
            f"{path} is read as {format}, which has no columns for --target. Use --labels, "
            "--label-first or --label-item, or name another --format."
        )
    elif format == "spade":
        found = read_spade(path, lines)
    elif format == "spmf":
        found = read_spmf(path, lines, target is not None)
    else:
        found = read_tokens(lines, target is not None, label_item is not None, choose)
    ignored = ignored_items(ignore_item, split)
    notes += on_ignored(ignored, found.records)
    if unwanted := ignored | set(map(str, options.get("missing", ()))):
        found = replace(found, records=[without_items(each, unwanted) for each in found.records])
    found = replace(found, notes=[f"Format: {format}.", *notes, *found.notes])
    return found if label_item is None else label_by_item(found, str(label_item))


def _by_options(path: Path, log_columns: list[Any], names_columns: bool) -> str | None:
    """The format that the file declares or the options imply, if any."""
    if is_xes(path):
        return "xes"
    is_typed = declared_format(path) is not None
    if any(column is not None for column in log_columns):
        return "spade" if not is_typed and spade_width(path) > 1 else "log"
    if is_typed or names_columns:
        return "table"
    return "spade" if spade_width(path) else None


def _detect(
    path: Path,
    lines: list[str],
    target: Any,
    label_first: bool,
    separator: str | None,
    are_words: bool,
) -> str:
    if are_words:
        return "table" if is_table_of_texts(path, lines, target, True) else "tokens"
    sample = [line.strip() for _, line in spmf_lines(lines)[0][:SAMPLE_LINES] if line.strip()]
    if next((line for line in sample if not line.startswith(";")), "").startswith(">"):
        return "fasta"
    ends = (re.search(r"(^|\s)(-1|-2|SUtility:\S+)$", line[-40:]) for line in sample)
    if sum(map(bool, ends)) > len(sample) / 2 and detect_delimiter(sample) in (None, "\t"):
        return "spmf"
    labelled = label_first or str(target) == "0"
    delimiter = detect_delimiter(sample)
    if separator is None and are_log_lines(sample):
        if delimiter is None:
            raise InputError(
                f"Each line of {path} holds a time, so it may be an event log. Pass --id-column, "
                "--item-column and --time-column, or --format tokens if the times are items."
            )
        return "table"
    if delimiter is None or sum(delimiter in line for line in sample) <= len(sample) / 2:
        return "tokens"
    is_table = separator != delimiter and is_table_of_texts(path, sample, target, False)
    if is_table or (target is not None and not labelled):
        return "table"
    # A tab after the label is usual in token lines; a table is asked for by a column.
    if (delimiter == "\t" and target is None) or delimiter == separator:
        return "tokens"
    rows = list(split_rows(sample, delimiter))
    is_ragged = max(Counter(map(len, rows)).values()) < 0.9 * len(rows)
    is_headed = all(re.fullmatch(r"\D+\d+", cell) for cell in rows[0][1:]) and not any(
        cell in row for row in rows[1:] for cell in rows[0][1:2]
    )
    return "tokens" if are_bracketed(sample, labelled) or (is_ragged and not is_headed) else "table"
