"""Tells the format of a file of baskets, and reads it."""

import re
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
    labelled_lines,
    read_table,
    record_lines,
    split_rows,
    spmf_lines,
)
from fsr_framework.records.items import (
    find_split,
    given_split,
    ignored_items,
    items_named,
    on_ignored,
)
from fsr_framework.records.labels import label_key
from fsr_itemsets.lines import UTILITIES, read_delimited, read_libsvm, read_listed, read_spaced
from fsr_itemsets.tables import HELD, NOT_HELD, read_baskets

SAMPLE_LINES = 500
TABLES = ("long", "one-hot", "table")
ANY_TABLE = "any table"  # which one, its columns tell
_LIBSVM = re.compile(r"\s*(?!\S*\d[-/.]\d\d?[-/.]\d)\S+\s+(qid|\d+):")  # not a date and its time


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
    separator: str | None = None,
    ignore: Any = (),
    strata_columns: Any = (),
    split: str | None = None,
    ignore_item: Any = (),
    **options: Any,
) -> Dataset:
    target = 0 if label_first else target
    names_table = (id_column, item_column) != (None, None) or options.get("transpose")
    if format is None and (declared_format(path) or names_table):
        format = ANY_TABLE
    notes: list[str] = []
    if format not in (*TABLES, ANY_TABLE):
        lines, declared = record_lines(path, options.get("encoding"), notes)
        delimiter = options.get("delimiter") or declared
        if format is None and split is not None:
            format = ANY_TABLE if is_table_of_texts(path, lines, target, True) else "lists"
        format = format or _detect(path, lines, delimiter, separator, target, quantities)
    if format in (*TABLES, ANY_TABLE):
        table = read_table(path, names_expected=[target, id_column, item_column], **options)
        roles = Roles(table, target, ignore, strata_columns, id_column)
        given = None if format == ANY_TABLE else format
        format, found = read_baskets(roles, given, item_column, separator, split, quantities)
    elif options.get("transpose"):
        raise InputError(f"--transpose is for tables, but {path} is read as {format}. Drop one.")
    elif ignore or (target is not None and str(target) != "0"):
        raise InputError(
            f"{path} is read as {format}, which has no columns for --target or --ignore. Use "
            "--labels, --label-first or --label-item, or name another --format."
        )
    else:
        label_first = target is not None
        if format == "libsvm":
            found = read_libsvm(path, lines, quantities)
        elif format == "lists" or split is not None:
            found = read_listed(lines, label_first, given_split(split, separator))
        elif format == "basket":
            delimiter = detect_delimiter(lines, delimiter) or ","
            found = read_delimited(path, lines, delimiter, label_first, label_item is not None)
        else:
            found = read_spaced(lines, format == "spmf", label_first)
    ignored = ignored_items(ignore_item, split)
    notes += on_ignored(ignored, found.records)
    if unwanted := ignored | set(map(str, options.get("missing", ()))):
        found = replace(found, records=_without(found.records, unwanted))
    found = replace(found, notes=[f"Format: {format}.", *notes, *found.notes])
    return found if label_item is None else _label_by_item(found, str(label_item))


def _detect(
    path: Path,
    lines: list[str],
    given: str | None,
    separator: str | None,
    target: Any,
    quantities: bool,
) -> str:
    records = [line for _, line in spmf_lines(lines)[0]]
    sample = [line for line in records[:SAMPLE_LINES] if line.strip()]
    label_first = str(target) == "0"
    if given is None and (format := _by_marks(path, sample, label_first)):
        return format
    delimiter = detect_delimiter(sample, given)
    numbered = all(re.fullmatch(r"(\S+\s+(?=\d)|\S+\t)?[\d\s]*", line) for line in sample)
    tabbed_labels = label_first and all(line.count("\t") <= 1 for line in sample)
    if delimiter in (None, " ") or (delimiter == "\t" and (numbered or tabbed_labels)):
        texts = labelled_lines(sample)[0] if label_first else sample
        if delimiter != " " and not numbered and find_split(texts, separator):
            return "lists"
        if delimiter is None and not numbered and ".csv" in path.suffixes:
            return "basket"
        if delimiter is None and not numbered and len(records) < len(lines):
            raise InputError(
                f"{path}: lines that open with #, % or @ may be baskets or comments. "
                "Pass --format fimi to keep them or --format spmf to skip them."
            )
        return "fimi" if len(records) == len(lines) else "spmf"
    if target is not None and not label_first:
        return ANY_TABLE
    if separator == delimiter:
        return "basket"
    rows = [row for row in split_rows(sample, delimiter) if any(row)]
    cells = [label_key(cell) for row in rows[1:] for cell in row if cell]
    if quantities or sum(cell in HELD | NOT_HELD for cell in cells) > len(cells) / 2:
        return ANY_TABLE
    if len({len(row) for row in rows}) == 1 and any(
        find_split(column, separator) for column in zip(*rows[1:], strict=True)
    ):
        return ANY_TABLE
    if separator is not None:
        return "lists"
    if len(rows) > 2 and len({sum(map(bool, row)) for row in rows}) == 1:
        raise InputError(
            f"{path}: every line has the same number of fields, so it may be a table. Pass "
            "--id-column and --item-column for a row an item, --quantities for a column an item, "
            "or --format basket for a line a basket."
        )
    return "basket"


def _by_marks(path: Path, sample: list[str], label_first: bool) -> str | None:
    """The formats whose lines leave no doubt."""
    if any(re.search(r"(^|\s)-1\s+-2(\s+SUtility:\S+)?\s*$", line) for line in sample):
        raise InputError(f"{path} holds SPMF sequences. Mine it with the sequences language.")
    if sample and all(UTILITIES.search(line) for line in sample):
        return "spmf"
    if sum(bool(_LIBSVM.match(line)) for line in sample) > len(sample) / 2:
        return "libsvm"
    if are_bracketed(sample, label_first):
        return "lists"
    rows = [line.split()[label_first:] for line in sample]
    is_matrix = len(set(map(len, rows))) == 1 and any(len(set(row)) < len(row) for row in rows)
    if is_matrix and {label_key(cell) for row in rows[1:] for cell in set(row)} == {"0", "1"}:
        return "one-hot"
    return None


def _without(baskets: list[list[Any]], items: set[str]) -> list[list[Any]]:
    return [[item for item in basket if str(item) not in items] for basket in baskets]


def _label_by_item(found: Dataset, wanted: str) -> Dataset:
    chosen = items_named(wanted, {item for basket in found.records for item in basket})
    note = f"Baskets with {wanted!r} are positive, and no pattern holds that item."
    return replace(
        found,
        records=_without(found.records, set(map(str, chosen))),
        labels=[not chosen.isdisjoint(basket) for basket in found.records],
        notes=[*found.notes, note],
    )
