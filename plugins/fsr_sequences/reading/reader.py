"""The formats of sequences, and how each is told from the others."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import NO_COLUMNS, Format, Source
from fsr_framework.records.items import WORD_SPLITS
from fsr_sequences.reading.columns import are_log_lines
from fsr_sequences.reading.lines import read_fasta, read_spade, read_spmf, read_tokens, spade_width
from fsr_sequences.reading.outcome import label_by_duration, label_by_item
from fsr_sequences.reading.tables import read_table
from fsr_sequences.reading.xes import read_xes
from fsr_sequences.timed import without_items


def read(path: Path, **options: Any) -> Dataset:
    source = Source(path, options)
    if source.has("label_item") and source.target is not None:
        raise InputError("The labels can come from --label-item or from a column, not both.")
    found = io.read_source(source, FORMATS)
    found = label_by_duration(found, source) if source["by_duration"] else found
    found = io.without_ignored(found, source, without_items)
    return label_by_item(found, source) if source.has("label_item") else found


def _is_spade(source: Source) -> bool:
    """With one item a line it may also be a log, which is taken if its columns are named."""
    width = 0 if io.declared_format(source.path) else spade_width(source.path)
    return width > 1 if _is_log(source) else width > 0 and not _names_columns(source)


def _is_log(source: Source) -> bool:
    return source.has("time_column", "item_column")


def _names_columns(source: Source) -> bool:
    return source.has("sequence_column", "id_column", "delimiter", "transpose")


def _is_table(source: Source) -> bool:
    if io.declared_format(source.path) or _names_columns(source):
        return True
    return _are_words(source) and io.is_table_of_texts(source)


def _are_words(source: Source) -> bool:
    return source["split"] in WORD_SPLITS


def _is_fasta(source: Source) -> bool:
    lines = map(str.strip, source.sample)
    return next((line for line in lines if not line.startswith(";")), "").startswith(">")


def _is_spmf(source: Source) -> bool:
    lines = [*map(str.strip, source.sample)]
    ends = (re.search(r"(^|\s)(-1|-2|SUtility:\S+)$", line[-40:]) for line in lines)
    return sum(map(bool, ends)) > len(lines) / 2 and io.detect_delimiter(lines) in (None, "\t")


def _fits_table(source: Source) -> bool:
    lines, separator = [*map(str.strip, source.sample)], source["separator"]
    delimiter = io.detect_delimiter([re.sub(r"\([^()]*\)", "()", line) for line in lines])
    if separator is None and are_log_lines(lines):
        if delimiter is None:
            raise InputError(
                f"Each line of {source.path} holds a time, so it may be an event log. Pass "
                "--id-column, --item-column and --time-column, or --format tokens if the times are "
                "items."
            )
        return True
    if delimiter is None or sum(delimiter in line for line in lines) <= len(lines) / 2:
        return False
    if source.names_target or (separator != delimiter and io.is_headed_table(lines)):
        return True
    # A tab after the label is usual in token lines; a table is asked for by a column.
    if (delimiter == "\t" and not source.has("target")) or delimiter == separator:
        return False
    rows = list(io.split_rows(lines, delimiter))
    is_even = max(Counter(map(len, rows)).values()) >= 0.9 * len(rows)
    is_headed = all(re.fullmatch(r"\D+\d+", cell) for cell in rows[0][1:]) and not any(
        cell in row for row in rows[1:] for cell in rows[0][1:2]
    )
    return (is_even or is_headed) and not io.are_bracketed(lines, source.label_first)


FORMATS = [
    Format("xes", read_xes, lambda source: io.is_xes(source.path)),
    Format("spade", read_spade, _is_spade, None, (*NO_COLUMNS, "label_first")),
    Format("log", read_table, _is_log),
    Format("table", read_table, _is_table, _fits_table),
    Format("tokens", read_tokens, _are_words, lambda source: True, NO_COLUMNS),
    Format("fasta", read_fasta, _is_fasta, None, ["transpose"]),
    Format("spmf", read_spmf, _is_spmf, None, NO_COLUMNS),
]
