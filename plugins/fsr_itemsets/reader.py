"""The formats of baskets, and how each is told from the others."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import Input
from fsr_framework.records.items import find_split, items_named
from fsr_framework.records.labels import label_key
from fsr_itemsets.lines import UTILITIES, read_lines
from fsr_itemsets.tables import MARKS, read_baskets

_LIBSVM = re.compile(r"\s*(?!\S*\d[-/.]\d\d?[-/.]\d)\S+\s+(qid|\d+):")  # not a date and its time
_NUMBERS = re.compile(r"(\S+\s+(?=\d)|\S+\t)?[\d\s]*")  # a label may come first
_SEQUENCE_END = re.compile(r"(^|\s)-1\s+-2(\s+SUtility:\S+)?\s*$")


def read(path: Path, **options: Any) -> Dataset:
    source = Input(path, options)
    source.format = source.format or _evident_format(source) or _likely_format(source)
    reader = read_baskets if source.format in ("table", "one-hot", "long") else read_lines
    found = io.without_ignored(source.read(reader), source, _without)
    return _label_by_item(found, source) if source.has("label_item") else found


def _evident_format(source: Input) -> str | None:
    """The format that the options ask for, or that the first lines leave no doubt of."""
    if io.declared_format(source.path) or source.has("id_column", "item_column", "transpose"):
        return "table"
    if source.has("split"):
        return "table" if io.is_table_of_texts(source) else "lists"
    if source.given_delimiter() or not (lines := source.sample):
        return None
    if io.are_bracketed(lines, source.label_first):
        return "lists"
    if any(map(_SEQUENCE_END.search, lines)):
        raise InputError(
            f"{source.path} holds SPMF sequences. Mine it with the sequences language."
        )
    if all(map(UTILITIES.search, lines)):
        return "spmf"
    if sum(bool(_LIBSVM.match(line)) for line in lines) > len(lines) / 2:
        return "libsvm"
    rows = [line.split()[source.label_first :] for line in lines]
    is_even = len(set(map(len, rows))) == 1 and any(len(set(row)) < len(row) for row in rows)
    is_matrix = is_even and {label_key(cell) for row in rows[1:] for cell in set(row)} == {"0", "1"}
    return "one-hot" if is_matrix else None


def _likely_format(source: Input) -> str:
    lines, are_numbers = source.sample, all(map(_NUMBERS.fullmatch, source.sample))
    delimiter = io.detect_delimiter(lines, source.given_delimiter())
    # A tab among numbers or after a label is just a space.
    follows_label = source.label_first and all(line.count("\t") <= 1 for line in lines)
    if delimiter not in (None, " ") and not (delimiter == "\t" and (follows_label or are_numbers)):
        return _delimited_format(source, str(delimiter))
    texts, _ = io.labelled_lines(lines, source.label_first)
    if not (are_numbers or delimiter == " ") and find_split(texts, source["separator"]):
        return "lists"
    are_words = not (delimiter or are_numbers)
    if are_words and source.is_named(".csv"):
        return "basket"
    if not any(line.lstrip().startswith(io.COMMENT_MARKS) for line in source.lines):
        return "fimi"
    if are_words:
        raise InputError(
            f"{source.path}: lines that open with #, % or @ may be baskets or comments. "
            "Pass --format fimi to keep them or --format spmf to skip them."
        )
    return "spmf"


def _delimited_format(source: Input, delimiter: str) -> str:
    """It is a table if a column is named, the cells are marks, or a column's cells are lists."""
    if source.names_target or (separator := source["separator"]) == delimiter:
        return "table" if source.names_target else "basket"
    rows = [row for row in io.split_rows(source.sample, delimiter) if any(row)]
    cells = [label_key(cell) for row in rows[1:] for cell in row if cell]
    are_marks = source["quantities"] or sum(cell in MARKS for cell in cells) > len(cells) / 2
    columns = zip(*rows[1:], strict=True) if len(set(map(len, rows))) == 1 else ()
    if are_marks or any(find_split(column, separator) for column in columns):
        return "table"
    if separator is None and len(rows) > 2 and len({sum(map(bool, row)) for row in rows}) == 1:
        raise InputError(
            f"{source.path}: every line has the same number of fields, so it may be a table. Pass "
            "--id-column and --item-column for a row an item, --quantities for a column an item, "
            "or --format basket for a line a basket."
        )
    return "basket" if separator is None else "lists"


def _without(basket: list[Any], items: set[str]) -> list[Any]:
    return [item for item in basket if str(item) not in items]


def _label_by_item(found: Dataset, source: Input) -> Dataset:
    """A basket of that item alone has no negative twin, unless empty baskets are recorded too.

    To keep it would make every other item seem to repel this one.
    """
    wanted = str(source["label_item"])
    chosen = items_named(wanted, {item for basket in found.records for item in basket})
    baskets = [[item for item in basket if item not in chosen] for basket in found.records]
    labels: list[bool | None] = [not chosen.isdisjoint(basket) for basket in found.records]
    source.note(f"Baskets with {wanted!r} are positive, and no pattern holds that item.")
    records_empty = source.format in ("one-hot", "libsvm") and not all(found.records)
    if not (records_empty or all(baskets)):
        labels = [label if basket else None for label, basket in zip(labels, baskets, strict=True)]
        source.note(
            f"{baskets.count([]):,} baskets hold no other item, and get no label. Empty baskets "
            "are seldom recorded, so these would be positive by construction."
        )
    return replace(found, records=baskets, labels=labels)
