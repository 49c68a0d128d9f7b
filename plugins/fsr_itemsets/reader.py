"""Tells the format of a file of baskets, and reads it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.errors import suggest
from fsr_framework.io import (
    declared_delimiter,
    declared_format,
    detect_delimiter,
    read_lines,
    read_table,
    split_rows,
    spmf_lines,
)
from fsr_framework.records.labels import label_key
from fsr_itemsets.lines import read_delimited, read_libsvm, read_spaced
from fsr_itemsets.tables import HELD, NOT_HELD, read_long, read_one_hot

SAMPLE_LINES = 500


def read(
    path: Path,
    *,
    format: str | None = None,
    target: Any = None,
    label_first: bool = False,
    label_item: str | None = None,
    quantities: bool = False,
    id_column: Any = None,
    item_column: Any = None,
    ignore: Any = (),
    strata_columns: Any = (),
    **options: Any,
) -> Dataset:
    if id_column is not None or item_column is not None:
        format = format or "long"
    elif declared_format(path):
        format = format or "one-hot"
    lines = [] if format in ("long", "one-hot") else read_lines(path, options.get("encoding"))
    delimiter = options.get("delimiter")
    if declared := declared_delimiter(lines):
        delimiter, lines = delimiter or declared, lines[1:]
    target = 0 if label_first else target
    format = format or _detect(path, lines, delimiter, target, quantities)
    if format in ("long", "one-hot"):
        table = read_table(path, names_expected=[target, id_column, item_column], **options)
        if format == "long":
            found = read_long(table, target, id_column, item_column, strata_columns)
        else:
            found = read_one_hot(table, target, ignore, quantities, strata_columns)
    else:
        if ignore or (target is not None and str(target) != "0"):
            raise InputError(
                f"{path} is read as {format}, which has no columns for --target or --ignore. Use "
                "--labels, --label-first or --label-item, or name another --format."
            )
        label_first = target is not None
        if format == "libsvm":
            found = read_libsvm(path, lines, quantities)
        elif format == "basket":
            delimiter = detect_delimiter(lines, delimiter) or ","
            found = read_delimited(path, lines, delimiter, label_first, label_item is not None)
        else:
            found = read_spaced(lines, format == "spmf", label_first)
    found = replace(found, notes=[f"Format: {format}.", *found.notes])
    return found if label_item is None else _label_by_item(found, str(label_item))


def _detect(path: Path, lines: list[str], given: str | None, target: Any, quantities: bool) -> str:
    records = [line for _, line in spmf_lines(lines)[0]]
    sample = [line for line in records[:SAMPLE_LINES] if line.strip()]
    if given is None:
        if sum(bool(re.match(r"\s*\S+\s+(qid|\d+):", line)) for line in sample) > len(sample) / 2:
            return "libsvm"
        if any(line.split()[-2:] == ["-1", "-2"] for line in sample):
            raise InputError(f"{path} holds SPMF sequences. Mine it with the sequences language.")
    delimiter = detect_delimiter(sample, given)
    numbered = all(re.fullmatch(r"(\S+\s+(?=\d)|\S+\t)?[\d\s]*", line) for line in sample)
    tabbed_labels = str(target) == "0" and all(line.count("\t") <= 1 for line in sample)
    if (
        delimiter == " "
        or (numbered and delimiter in (None, "\t"))
        or (tabbed_labels and delimiter == "\t")
    ):
        return "fimi" if len(records) == len(lines) else "spmf"
    if delimiter is None:
        if ".csv" in path.suffixes:
            return "basket"
        if len(records) < len(lines):
            raise InputError(
                f"{path}: lines that open with #, % or @ may be baskets or comments. "
                "Pass --format fimi to keep them or --format spmf to skip them."
            )
        return "fimi"
    rows = [row for row in split_rows(sample, delimiter) if any(row)]
    cells = [label_key(cell) for row in rows[1:] for cell in row if cell]
    marks = sum(cell in HELD | NOT_HELD for cell in cells)
    if quantities or marks > len(cells) / 2 or (target is not None and str(target) != "0"):
        return "one-hot"
    if len(rows) > 2 and len({sum(map(bool, row)) for row in rows}) == 1:
        raise InputError(
            f"{path}: every line has the same number of fields, so it may be a table. Pass "
            "--id-column and --item-column for a row an item, --quantities for a column an item, "
            "or --format basket for a line a basket."
        )
    return "basket"


def _label_by_item(found: Dataset, wanted: str) -> Dataset:
    items = {item for basket in found.records for item in basket}
    chosen = {item for item in items if label_key(item) == label_key(wanted)}
    if not chosen:
        raise InputError(
            f"--label-item: no basket holds {wanted!r}. {suggest(wanted, sorted(items))}"
        )
    return Dataset(
        [[item for item in basket if item not in chosen] for basket in found.records],
        [not chosen.isdisjoint(basket) for basket in found.records],
        [*found.notes, f"Baskets with {wanted!r} are positive, and no pattern holds that item."],
        strata=found.strata,
    )
