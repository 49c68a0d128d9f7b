"""The formats of sequences, and how each is told from the others."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import Input
from fsr_framework.records.items import WORD_SPLITS
from fsr_sequences.reading.columns import are_log_lines
from fsr_sequences.reading.lines import read_fasta, read_spade, read_spmf, read_tokens, spade_width
from fsr_sequences.reading.outcome import label_by_duration, label_by_item
from fsr_sequences.reading.tables import read_table
from fsr_sequences.reading.xes import read_xes
from fsr_sequences.timed import without_items

_READERS = {
    "xes": read_xes,
    "fasta": read_fasta,
    "spade": read_spade,
    "spmf": read_spmf,
    "tokens": read_tokens,
}
_SPMF_END = re.compile(r"(^|\s)(-1|-2|SUtility:\S+)$")


def read(path: Path, **options: Any) -> Dataset:
    source = Input(path, options)
    if source.has("label_item") and source.target is not None:
        raise InputError("The labels can come from --label-item or from a column, not both.")
    source.format = source.format or _detect_format(source)
    found = source.read(_READERS.get(source.format, read_table))
    found = label_by_duration(found, source) if source["by_duration"] else found
    found = io.without_ignored(found, source, without_items)
    return label_by_item(found, source) if source.has("label_item") else found


def _detect_format(source: Input) -> str:
    if source.is_named(".xes") or source.opens_with(io.XES):
        return "xes"
    is_typed, is_log = io.declared_format(source.path), source.has("time_column", "item_column")
    names_columns = source.has("sequence_column", "id_column", "delimiter", "transpose")
    # With one item a line, SPADE may also be a log, which is taken if its columns are named.
    if not is_typed and spade_width(source) > is_log and (is_log or not names_columns):
        return "spade"
    if is_log or is_typed or names_columns:
        return "log" if is_log else "table"
    if source["split"] in WORD_SPLITS:
        return "table" if io.is_table_of_texts(source) else "tokens"
    lines = [*map(str.strip, source.sample)]
    if next((line for line in lines if not line.startswith(";")), "").startswith(">"):
        return "fasta"
    are_ended = sum(bool(_SPMF_END.search(line[-40:])) for line in lines) > len(lines) / 2
    if are_ended and io.detect_delimiter(lines) in (None, "\t"):
        return "spmf"
    return "table" if _are_rows(source, lines) else "tokens"


def _are_rows(source: Input, lines: list[str]) -> bool:
    separator = source["separator"]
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
