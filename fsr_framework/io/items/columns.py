"""Rules out the columns that a guess at the column of baskets or sequences must not take."""

import re
from typing import Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.io.items.lists import cell_texts
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.records.items import flat

LEAST_FILLED = 0.1
_PIECE = re.compile(r"[^][\s,;|(){}'\"<>]+")
_NUMBER = re.compile(r"[\d.:/+-][\d.:/+TZe-]*")
_TIME = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d?:\d\d:\d\d")
_TIME_NAME = re.compile(r"time|date|stamp|duration|dwell|(\b|_)(ts|dt|ms|secs?|seconds)\b", re.I)


def record_columns(table: RawTable, names: list[Any], option: str) -> list[Any]:
    """The columns less those that are nearly empty, or that list the times of another's items."""
    if table.frame.empty:
        return names
    cells = {name: cell_texts(table.sample(name)) for name in names}
    pieces = {name: [*map(_PIECE.findall, cells[name])] for name in names}
    counts = {name: np.array([*map(len, pieces[name])]) for name in names}
    filled = [name for name in names if (counts[name] > 0).mean() > LEAST_FILLED]
    doubts = {name: _doubt(name, pieces[name]) for name in filled}

    def runs_beside(name: Any, other: Any) -> bool:
        """Whether the other's cells are long where this one's lists are."""
        sizes = np.array([*map(len, cells[other])])
        varies = np.ptp(sizes) and np.ptp(counts[name]) and sizes.sum() >= counts[name].sum()
        is_even = np.array_equal(counts[name], counts[other])
        return is_even or bool(varies and np.corrcoef(counts[name], sizes)[0, 1] > 0.8)

    kept = []
    for name in filled:
        rivals = [
            each for each in filled if doubts[name] and each != name and runs_beside(name, each)
        ]
        best = min(rivals, key=doubts.__getitem__, default=None)
        if best is not None and doubts[best] == doubts[name]:
            raise InputError(
                f"{table.path}: {name!r} and {best!r} both hold lists of numbers, and one may be "
                f"the times or amounts of the other. Name the column of items in {option}."
            )
        are_times = doubts[name] and any(map(_TIME.match, flat(pieces[name])))
        if not are_times and (best is None or doubts[best] > doubts[name]):
            kept.append(name)
    return kept


def _doubt(name: Any, lists: list[list[str]]) -> int:
    """0 unless these are lists of numbers, and then higher the less they look like items."""
    items = flat(lists)
    n_numbers = sum(bool(_NUMBER.fullmatch(item)) for item in items)
    if len(items) < 1.5 * sum(map(bool, lists)) or n_numbers <= 0.9 * len(items):
        return 0
    if _TIME_NAME.search(str(name)) or any("." in item or ":" in item for item in items):
        return 3
    return 2 if len(set(items)) > len(items) / 2 else 1
