"""Tells the format of a file of sequences, and reads it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.io import declared_format, detect_delimiter, read_lines, read_table, spmf_lines
from fsr_sequences.lines import read_fasta, read_spmf, read_tokens
from fsr_sequences.tables import read_column, read_log

SAMPLE_LINES = 500


def read(
    path: Path,
    *,
    format: str | None = None,
    target: Any = None,
    label_first: bool = False,
    sequence_column: Any = None,
    split: str | None = None,
    id_column: Any = None,
    time_column: Any = None,
    item_column: Any = None,
    strata_columns: Any = (),
    **options: Any,
) -> Dataset:
    log_columns = [id_column, time_column, item_column]
    if any(column is not None for column in log_columns):
        format = format or "log"
    elif sequence_column is not None or "delimiter" in options or declared_format(path):
        format = format or "table"
    lines = [] if format in ("log", "table") else read_lines(path, options.get("encoding"))
    format = format or _detect(lines, target)
    target = 0 if label_first else target
    if format in ("log", "table"):
        table = read_table(path, names_expected=[target, sequence_column, *log_columns], **options)
        if format == "log":
            found = read_log(table, target, id_column, time_column, item_column, strata_columns)
        else:
            found = read_column(table, target, sequence_column, split, strata_columns)
    elif format == "fasta":
        found = read_fasta(path, lines, target)
    elif target is not None and str(target) != "0":
        raise InputError(
            f"{path} is read as {format}, which has no columns for --target. Use --labels or "
            "--label-first, or name another --format."
        )
    elif format == "spmf":
        found = read_spmf(path, lines, target is not None)
    else:
        found = read_tokens(lines, target is not None, split)
    return replace(found, notes=[f"Format: {format}.", *found.notes])


def _detect(lines: list[str], target: Any) -> str:
    sample = [line.strip() for _, line in spmf_lines(lines)[0][:SAMPLE_LINES] if line.strip()]
    if next((line for line in sample if not line.startswith(";")), "").startswith(">"):
        return "fasta"
    if sum(line.split()[-1] in ("-1", "-2") for line in sample) > len(sample) / 2:
        return "spmf"
    delimiter = detect_delimiter(sample)
    if delimiter is None or sum(delimiter in line for line in sample) <= len(sample) / 2:
        return "tokens"
    # A tab after the label is usual in token lines; a table is asked for by a column.
    return "tokens" if delimiter == "\t" and target is None else "table"
