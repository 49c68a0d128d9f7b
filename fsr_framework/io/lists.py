"""Lists of items in a file: on a line, in one cell of a row, or with a column for each."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import list_some
from fsr_framework.io.roles import Roles
from fsr_framework.io.text import MISSING, split_label
from fsr_framework.io.typed import RawTable
from fsr_framework.records.items import CHARACTERS, SAMPLE, WHOLE, Split, find_split, flat, is_list

_NUMBERED = re.compile(r"(.*?)[ _.]?\d+")
_LABEL = re.compile(r"\s*[^][\s,;|(){}]+[,;|]")
_HEADING = re.compile(
    r'"?(items?|baskets?|products?|transactions?|sequences?|seq|paths?|events|steps|journey)"?',
    re.I,
)


def find_lists(table: RawTable, names: list[Any], separator: str | None) -> list[Any]:
    """Among these columns, the one that holds lists, or those that hold an item each, or none."""
    sample = table.frame[names].iloc[:: len(table.frame) // SAMPLE + 1]
    if typed := [name for name in names if _holds_arrays(sample[name])]:
        return typed[:1]
    texts = {name: [c for c in _texts(sample[name]) if c not in MISSING] for name in names}
    if separator is None and len(steps := _steps(texts)) > 1:
        return steps

    def holds_lists(cells: list[str]) -> bool:
        split = find_split(cells, separator)
        is_amount = all(re.fullmatch(r"-?\d+(,\d+)?", cell) for cell in cells)
        return not is_amount and split is not None and split(cells) != [[c] for c in cells]

    listed = [name for name in names if holds_lists(texts[name])]
    return sorted(listed, key=lambda name: -sum(map(len, texts[name])))[:1]


def _steps(texts: dict[Any, list[str]]) -> list[Any]:
    """Columns that are numbered under one name, and that share their values."""
    stems: dict[str, list[Any]] = {}
    for name in texts:
        if found := _NUMBERED.fullmatch(str(name)):
            stems.setdefault(found[1], []).append(name)
    stem, names = max(stems.items(), key=lambda each: len(each[1]), default=("", []))

    def is_shared(name: Any) -> bool:
        others = {cell for other in names if other != name for cell in texts[other]}
        return sum(cell in others for cell in texts[name]) >= len(texts[name]) / 2

    def repeats(name: Any) -> bool:
        return len(set(texts[name])) <= len(texts[name]) / 2

    if stem != "column":
        return names
    shared = [name for name in names if is_shared(name)]
    return [name for name in names if name in shared or repeats(name)] if len(shared) > 1 else []


def read_lists(
    table: RawTable, names: list[Any], choose: Callable[[list[str]], Split]
) -> list[list[Any]]:
    """Each row's items. `choose` gives the split for the cells of a single column."""
    if len(names) > 1:
        table.notes.append(f"Each of the columns {list_some(names, 3)} holds one item.")
        rows = zip(*(table.text(name) for name in names), strict=True)
        return [[item for item in row if item is not None] for row in rows]
    column = table.frame[names[0]]
    if _holds_arrays(column):
        return [_plain(cell) if isinstance(cell, np.ndarray | list) else [] for cell in column]
    texts = _texts(column)
    present = ["" if text in MISSING else text for text in texts]
    split = choose(present)
    table.notes.append(split.note)
    return split(texts if split is CHARACTERS else present)  # NA may be a peptide


def read_row_items(roles: Roles, names: list[Any], separator: str | None) -> list[list[Any]]:
    """The items of each row of a long table. A name may hold commas, so few cells are split."""
    table = roles.table
    cells = table.frame[names[0]].head(SAMPLE)
    is_listed = _holds_arrays(cells) or are_bracketed([*filter(None, _texts(cells))], False)
    is_whole_record = not roles.keys_repeat() and find_lists(table, names, None)
    if len(names) > 1 or separator is not None or is_listed or is_whole_record:
        lists = read_lists(table, names, lambda texts: find_split(texts, separator) or WHOLE)
        rows = [flat(items) for items in lists]
    else:
        rows = [[] if item is None else [item] for item in table.text(names[0]).tolist()]
    if n_empty := rows.count([]):
        table.notes.append(f"{n_empty:,} rows name no item, and add none.")
    return rows


def are_bracketed(lines: list[str], label_first: bool) -> bool:
    """Whether each line is a list in brackets."""
    texts = labelled_lines(lines)[0] if label_first else lines
    return bool(texts) and all(map(is_list, texts))


def labelled_lines(lines: list[str]) -> tuple[list[str], list[str | None]]:
    """The lines that are not blank, each without its first field, and those fields."""
    lines = [line for line in lines if line.strip()]
    delimited = [_LABEL.match(line) for line in lines[:SAMPLE]]
    if sum(map(bool, delimited)) > len(delimited) / 2 and not any(
        "\t" in s for s in lines[:SAMPLE]
    ):
        lines = [re.sub("[,;|]", "\t", line, count=1) for line in lines]
    pairs = [split_label(line) for line in lines]
    return [rest for _, rest in pairs], [label for label, _ in pairs]


def without_heading(lines: list[str], notes: list[str]) -> list[str]:
    """The lines of a one-column file, less a first that only names the column."""
    heading = lines[0].strip() if lines else ""
    if not _HEADING.fullmatch(heading):
        return lines
    word = re.compile(r"\b" + heading.strip('"') + r"\b")
    if any(map(word.search, lines[1:])):
        return lines
    notes.append(f"Took the first line, {heading!r}, as a header.")
    return lines[1:]


def _texts(column: "pd.Series[Any]") -> list[str]:
    return ["" if pd.isna(cell) else str(cell).strip() for cell in column.tolist()]


def _holds_arrays(column: "pd.Series[Any]") -> bool:
    return column.dtype == object and any(isinstance(cell, np.ndarray | list) for cell in column)


def _plain(cell: Any) -> list[Any]:
    """A Parquet list, without its nulls."""
    items = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return [
        _plain(item) if isinstance(item, np.ndarray | list) else item
        for item in items
        if item is not None and item == item
    ]
