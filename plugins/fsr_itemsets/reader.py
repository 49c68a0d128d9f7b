"""The formats of baskets, and how each is told from the others."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import NO_COLUMNS, Format, Source
from fsr_framework.records.items import find_split, items_named
from fsr_framework.records.labels import label_key
from fsr_itemsets.lines import UTILITIES, read_delimited, read_libsvm, read_listed, read_spaced
from fsr_itemsets.tables import MARKS, read_baskets

_LIBSVM = re.compile(r"\s*(?!\S*\d[-/.]\d\d?[-/.]\d)\S+\s+(qid|\d+):")  # not a date and its time


def read(path: Path, **options: Any) -> Dataset:
    source = Source(path, options)
    found = io.without_ignored(io.read_source(source, FORMATS), source, _without)
    return _label_by_item(found, source) if source.has("label_item") else found


def _is_table(source: Source) -> bool:
    if io.declared_format(source.path) or source.has("id_column", "item_column", "transpose"):
        return True
    return source.has("split") and io.is_table_of_texts(source)


def _are_lists(source: Source) -> bool:
    return source.has("split") or io.are_bracketed(_undelimited(source), source.label_first)


def _has_utilities(source: Source) -> bool:
    lines = _undelimited(source)
    if any(re.search(r"(^|\s)-1\s+-2(\s+SUtility:\S+)?\s*$", line) for line in lines):
        raise InputError(
            f"{source.path} holds SPMF sequences. Mine it with the sequences language."
        )
    return bool(lines) and all(map(UTILITIES.search, lines))


def _is_libsvm(source: Source) -> bool:
    lines = _undelimited(source)
    return sum(bool(_LIBSVM.match(line)) for line in lines) > len(lines) / 2


def _is_matrix(source: Source) -> bool:
    rows = [line.split()[source.label_first :] for line in _undelimited(source)]
    is_even = len(set(map(len, rows))) == 1 and any(len(set(row)) < len(row) for row in rows)
    return is_even and {label_key(cell) for row in rows[1:] for cell in set(row)} == {"0", "1"}


def _undelimited(source: Source) -> list[str]:
    """The sample, unless a delimiter is given, which rules out the formats that have none."""
    return [] if source.given_delimiter() else source.sample


def _are_numbers(source: Source) -> bool:
    return all(re.fullmatch(r"(\S+\s+(?=\d)|\S+\t)?[\d\s]*", line) for line in source.sample)


def _delimiter(source: Source) -> str | None:
    """What parts the lines into fields. A tab among numbers or after a label is just a space."""
    delimiter = source.delimiter
    follows_label = source.label_first and all(line.count("\t") <= 1 for line in source.sample)
    is_space = delimiter == " " or (delimiter == "\t" and (follows_label or _are_numbers(source)))
    return None if is_space else delimiter


def _rows(source: Source, delimiter: str) -> list[list[str]]:
    return [row for row in io.split_rows(source.sample, delimiter) if any(row)]


def _fits_table(source: Source) -> bool:
    """Whether a column is named, or the cells are marks, or a column's cells are lists."""
    if (delimiter := _delimiter(source)) is None:
        return False
    if source.names_target or source["separator"] == delimiter:
        return source.names_target
    rows = _rows(source, delimiter)
    cells = [label_key(cell) for row in rows[1:] for cell in row if cell]
    if source["quantities"] or sum(cell in MARKS for cell in cells) > len(cells) / 2:
        return True
    columns = zip(*rows[1:], strict=True) if len(set(map(len, rows))) == 1 else ()
    return any(find_split(column, source["separator"]) for column in columns)


def _fits_lists(source: Source) -> bool:
    if delimiter := _delimiter(source):
        return source["separator"] not in (None, delimiter)
    if source["delimiter"] in (" ", "space") or _are_numbers(source):
        return False
    texts, _ = io.labelled_lines(source.sample, source.label_first)
    return bool(find_split(texts, source["separator"]))


def _fits_basket(source: Source) -> bool:
    if (delimiter := _delimiter(source)) is None:
        return not (source.delimiter or _are_numbers(source)) and ".csv" in source.path.suffixes
    sizes = [sum(map(bool, row)) for row in _rows(source, delimiter)]
    if len(sizes) > 2 and len(set(sizes)) == 1 and not source.has("separator"):
        raise InputError(
            f"{source.path}: every line has the same number of fields, so it may be a table. Pass "
            "--id-column and --item-column for a row an item, --quantities for a column an item, "
            "or --format basket for a line a basket."
        )
    return True


def _fits_spmf(source: Source) -> bool:
    has_comments = any(line.lstrip().startswith(io.COMMENT_MARKS) for line in source.lines)
    if has_comments and not (source.delimiter or _are_numbers(source)):
        raise InputError(
            f"{source.path}: lines that open with #, % or @ may be baskets or comments. "
            "Pass --format fimi to keep them or --format spmf to skip them."
        )
    return has_comments


FORMATS = [
    Format("table", read_baskets, _is_table, _fits_table),
    Format("lists", read_listed, _are_lists, _fits_lists, NO_COLUMNS),
    Format("basket", read_delimited, None, _fits_basket, NO_COLUMNS),
    Format("spmf", read_spaced, _has_utilities, _fits_spmf, NO_COLUMNS),
    Format("libsvm", read_libsvm, _is_libsvm, None, NO_COLUMNS),
    Format("one-hot", read_baskets, _is_matrix),
    Format("long", read_baskets),
    Format("fimi", read_spaced, None, lambda source: True, NO_COLUMNS),
]


def _without(basket: list[Any], items: set[str]) -> list[Any]:
    return [item for item in basket if str(item) not in items]


def _label_by_item(found: Dataset, source: Source) -> Dataset:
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
