"""The formats with one basket a line: FIMI, SPMF, lists, basket CSV and LIBSVM."""

import math
import re
import sys

from fsr_framework import Dataset, io
from fsr_framework.io import Input, as_label
from fsr_framework.records.items import SPACES, Split, find_split, flat
from fsr_framework.records.labels import SeveralLabels
from fsr_framework.records.values import as_number

UTILITIES = re.compile(r":-?[\d.]+:[-\d. ]+$")  # of the basket, and of each item
_NUMBERED_HEADING = re.compile(r"(item|product|article|v|col|column)[ _.]?\d+", re.I)


def read_lines(source: Input) -> Dataset:
    source.refuse_columns()
    if source.format == "libsvm":
        return _read_libsvm(source)
    if source.format == "lists" or source.has("split"):
        texts, labels = io.labelled_lines(source.lines, source.label_first)
        split = source.given_split() or find_split(texts) or SPACES
        source.note(split.note)
        return Dataset([*map(flat, split(texts))], labels)
    return _read_delimited(source) if source.format == "basket" else _read_spaced(source)


def _read_spaced(source: Input) -> Dataset:
    """FIMI or SPMF. A blank line is an empty basket."""
    is_spmf = source.format == "spmf"
    numbered, names = io.spmf_lines(source.lines) if is_spmf else (enumerate(source.lines), {})
    texts, labels = io.labelled_lines([line for _, line in numbered], source.label_first)
    if is_spmf and any(map(UTILITIES.search, texts)):
        texts = [UTILITIES.sub("", text) for text in texts]
        source.note("The utilities are left out: an item is held or it is not.")
    named = Split(lambda text: [sys.intern(names.get(item, item)) for item in text.split()], "")
    return Dataset((named if names else SPACES)(texts), labels)


def _read_delimited(source: Input) -> Dataset:
    """An empty row is a basket only where a file of labels may be counting on it."""
    label_first = source.label_first
    delimiter = io.detect_delimiter(source.lines, source.given_delimiter()) or ","
    rows = list(io.split_rows(source.lines, delimiter))
    for number, row in enumerate(rows, 1):
        if any("\n" in item for item in row):
            raise source.fault(number, "a quote opens here and runs past the line. Close it.")
    if label_first or source.has("label_item"):
        rows = io.without_titles(source, rows)
    first = rows[0][label_first:] if rows else []
    numbered = len(first) > 1 and all(map(_NUMBERED_HEADING.fullmatch, first))
    if numbered and all(map(set(first).isdisjoint, rows[1:])):
        source.note(f"Took the first line ({first[0]}, {first[1]}, ...) as a header.")
        del rows[0]
    labels = [as_label(row.pop(0)) for row in rows] if label_first else None
    return Dataset([[sys.intern(item) for item in row if item] for row in rows], labels)


def _read_libsvm(source: Input) -> Dataset:
    baskets, labels = [], []
    for number, line in enumerate(source.lines, 1):
        label, *entries = line.partition("#")[0].split() or [""]
        if not label:
            continue
        if ":" in label:
            raise source.fault(
                number, f"the line opens with {label!r}, not a label. Add the label."
            )
        basket = []
        for entry in entries:
            index, _, text = entry.partition(":")
            if index == "qid":
                continue
            amount = as_number(text)
            if not index.isdecimal() or math.isnan(amount):
                raise source.fault(number, f"{entry!r} is not INDEX:VALUE. Check it and --format.")
            if amount not in (0, 1) and not source["quantities"]:
                remedy = "To take any amount above 0 as holding the item, pass --quantities."
                raise source.fault(number, f"{entry!r} has a value other than 0 and 1. {remedy}")
            if amount > 0:
                basket.append(sys.intern(index))
        baskets.append(basket)
        labels.append(SeveralLabels(label) if "," in label else as_label(label))
    return Dataset(baskets, labels)
