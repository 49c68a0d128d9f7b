"""The formats with one basket a line: FIMI, SPMF, lists, basket CSV and LIBSVM."""

import math
import re
import sys
from pathlib import Path

from fsr_framework import Dataset
from fsr_framework.io import as_label, fault, labelled_lines, split_rows, spmf_lines, without_titles
from fsr_framework.records.items import SPACES, Split, find_split, flat
from fsr_framework.records.labels import SeveralLabels

UTILITIES = re.compile(r":-?[\d.]+:[-\d. ]+$")  # of the basket, and of each item
_NUMBERED_HEADING = re.compile(r"(item|product|article|v|col|column)[ _.]?\d+", re.I)


def read_spaced(lines: list[str], metadata: bool, label_first: bool) -> Dataset:
    """FIMI, or with `metadata` SPMF. A blank line is an empty basket."""
    numbered, names = spmf_lines(lines) if metadata else (list(enumerate(lines, 1)), {})
    texts, labels, notes = [line for _, line in numbered], None, []
    if label_first:
        texts, labels = labelled_lines(texts)
    if metadata and any(map(UTILITIES.search, texts)):
        texts = [UTILITIES.sub("", text) for text in texts]
        notes.append("The utilities are left out: an item is held or it is not.")
    named = Split(lambda text: [sys.intern(names.get(item, item)) for item in text.split()], "")
    return Dataset((named if names else SPACES)(texts), labels, notes)


def read_listed(lines: list[str], label_first: bool, given: Split | None) -> Dataset:
    """Lines that are lists in brackets, or whose items a separator parts."""
    texts, labels = labelled_lines(lines) if label_first else (lines, None)
    split = given or find_split(texts) or SPACES
    return Dataset([flat(items) for items in split(texts)], labels, [split.note])


def read_delimited(
    path: Path, lines: list[str], delimiter: str, label_first: bool, labelled_by_item: bool
) -> Dataset:
    """An empty row is a basket only where a file of labels may be counting on it."""
    rows = list(split_rows(lines, delimiter))
    for number, row in enumerate(rows, 1):
        if any("\n" in item for item in row):
            raise fault(path, number, "a quote opens here and runs past the line. Close it.")
    notes: list[str] = []
    if label_first or labelled_by_item:
        rows = without_titles(rows, notes)
    first = rows[0][label_first:] if rows else []
    numbered = len(first) > 1 and all(map(_NUMBERED_HEADING.fullmatch, first))
    if numbered and all(map(set(first).isdisjoint, rows[1:])):
        notes.append(f"Took the first line ({first[0]}, {first[1]}, ...) as a header.")
        del rows[0]
    labels = [as_label(row.pop(0)) for row in rows] if label_first else None
    return Dataset([[sys.intern(item) for item in row if item] for row in rows], labels, notes)


def read_libsvm(path: Path, lines: list[str], quantities: bool) -> Dataset:
    baskets, labels = [], []
    for number, line in enumerate(lines, 1):
        label, *entries = line.partition("#")[0].split() or [""]
        if not label:
            continue
        if ":" in label:
            raise fault(path, number, f"the line opens with {label!r}, not a label. Add the label.")
        basket = []
        for entry in entries:
            index, _, text = entry.partition(":")
            if index == "qid":
                continue
            amount = _amount(text)
            if not index.isdecimal() or math.isnan(amount):
                raise fault(path, number, f"{entry!r} is not INDEX:VALUE. Check it and --format.")
            if amount not in (0, 1) and not quantities:
                remedy = "To take any amount above 0 as holding the item, pass --quantities."
                raise fault(path, number, f"{entry!r} has a value other than 0 and 1. {remedy}")
            if amount > 0:
                basket.append(sys.intern(index))
        baskets.append(basket)
        labels.append(SeveralLabels(label) if "," in label else as_label(label))
    return Dataset(baskets, labels)


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
