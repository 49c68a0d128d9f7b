"""Finds the title and the header among the first rows of a text file or a sheet."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.dialect import SAMPLE_LINES
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.source import Input
from fsr_framework.options import listed

MOST_TITLES = 20
MOST_SUBHEADERS = 3
LEAST_RECORDS = 10  # fewer do not show which values a column takes
_NUMBER_LIKE = re.compile(r"[-+−(]?[$€£]?\s?\.?\d[\d\s.,:/'TZ+-]*([eE][-+]?\d+)?\s?[%$€£)]?")
_ORANGE_TYPES = re.compile(r"[cdst]|continuous|discrete|string|text|time")
_ORANGE_ROLES = re.compile(r"(?:(?:[cimw]|class|ignore|meta|weight|\w+=\S+)(?: |$))*")


class Cells(NamedTuple):
    """What a format's reader gives. The columns whose type is final go by their positions."""

    frame: pd.DataFrame
    settled: Sequence[int] = ()
    delimiter: str | None = None


def find_layout(source: Input, rows: list[list[str]]) -> tuple[int, Any, list[list[str]]]:
    """The number of rows before the first record, the header if there is one, and the records."""
    header, header_rows = source["header"], source["header_rows"]
    header = True if header is None and header_rows else header
    detect_titles = source["skip_rows"] is None and not source["transpose"]
    names = _expected_names(source)
    if header is not False and _has_row_names(rows, names):
        return 1, ["", *rows[0]], [row for row in rows[1:] if any(row)]
    n_titles = _count_titles(rows, detect_titles)
    if detect_titles and header is not False:
        n_titles = _find_header(rows, names, n_titles)
    _note_titles(source, rows[:n_titles])
    if not any(map(any, rows[n_titles:])):
        raise InputError(f"{source.path} holds no table. Check the file and --skip-rows.")
    first, *body = [row for row in rows[n_titles:] if any(row)]
    if _is_header(first, body, names) if header is None else header:
        n_more = _count_subheaders(body) if header_rows is None else header_rows - 1
        in_header = [i for i, row in enumerate(rows) if i >= n_titles and any(row)][: 1 + n_more]
        if n_more and body:
            example = next(filter(None, body[0]))[:40]
            source.note(
                f"The header has {1 + n_more} rows. Those under the names, such as the one with "
                f"{example!r}, are skipped (see --header-rows)."
            )
        return in_header[-1] + 1, first, body[n_more:]
    source.note("No header: the first row is a record, and columns go by number (see --header).")
    return n_titles, None, [first, *body]


def _expected_names(source: Input) -> set[str]:
    """The columns that the user named, which help to tell a header from a record."""
    given = [source[option] for option in source.options if option.endswith("_column")]
    given += [source.target, *listed(source["names_expected"])]
    names = (str(name).strip().casefold() for each in given for name in listed(each))
    return {*itertools.filterfalse(_NUMBER_LIKE.fullmatch, names)}


def _note_titles(source: Input, titles: list[list[str]]) -> None:
    if any(map(any, titles)):
        source.note(f"Skipped {len(titles)} lines above the table as a title (see --skip-rows).")


def named(frame: pd.DataFrame, header: list[str] | None) -> pd.DataFrame:
    """Name the columns, and drop the repeated headers that concatenated exports leave."""
    has_numbers = any(name and frame[i].dtype.kind in "iuf" for i, name in enumerate(header or ()))
    repeats = pd.Series(header is not None and not has_numbers, index=frame.index)
    for column, name in enumerate(header or ()):
        if name and repeats.any():
            repeats &= frame[column].isin([name, f"{name} "])
    frame = frame[~repeats] if repeats.any() else frame
    return frame.set_axis(header or [""] * frame.shape[1], axis=1)


def transposed(source: Input, rows: list[list[Any]]) -> list[list[Any]]:
    """The columns as rows, without the titles above the table. R leaves out the corner."""
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows[:SAMPLE_LINES]]
    n_titles = _count_titles(texts, source["skip_rows"] is None)
    _note_titles(source, texts[:n_titles])
    rows = [row for row in rows[n_titles:] if any(cell not in (None, "") for cell in row)]
    if {len(row) - 1 for row in rows[1:]} == {len(row) for row in rows[:1]}:
        rows[0] = [None, *rows[0]]
    return [list(column) for column in itertools.zip_longest(*rows)]


def typed_cells(source: Input, frame: pd.DataFrame) -> Cells:
    """The cells of a format that declares its types, with the rows counted from 1."""
    if source["transpose"]:  # its one column of text, if it has one, names the new columns
        texts: list[Any] = [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]
        numbered = [f"column_{i + 1}" for i in range(len(frame))]
        names = frame.pop(texts[0]).tolist() if len(texts) == 1 else numbered
        frame = frame.set_axis(names).T.infer_objects().reset_index(names="column_0")
    return Cells(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), range(frame.shape[1]))


def are_orange_rows(types: list[str], roles: list[str]) -> bool:
    """Orange puts a line of types and one of roles under the names."""
    return (
        any(map(_ORANGE_TYPES.fullmatch, types))
        and all(_ORANGE_TYPES.fullmatch(each) or " " in each or not each for each in types)
        and all(map(_ORANGE_ROLES.fullmatch, roles))
    )


def _count_subheaders(rows: list[list[str]]) -> int:
    """The rows under a header that describe the columns: questions, their ids, or units."""
    if rows and are_orange_rows(rows[0], []):
        return 0  # they are read
    count = 0
    while count < min(MOST_SUBHEADERS, len(rows)) and _describes(rows[count], rows[count + 1 :]):
        count += 1
    return count


def _describes(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row is a subheader: no cell fits its column, and two or more clearly do not."""
    n_unlike = 0
    for cell, column in zip(row, itertools.zip_longest(*below, fillvalue=""), strict=False):
        values = [value for value in column if value not in MISSING]
        if cell in MISSING or not values or set(values) == {cell}:  # the last is a ticked box
            continue
        if _NUMBER_LIKE.fullmatch(cell) or cell.casefold() in map(str.casefold, values):
            return False
        are_numbers = sum(bool(_NUMBER_LIKE.fullmatch(v)) for v in values) > len(values) / 2
        are_few = len(values) >= LEAST_RECORDS and _lone_share(values[MOST_SUBHEADERS:]) < 0.02
        n_unlike += are_numbers or are_few
    return n_unlike >= 2


def _lone_share(values: list[str]) -> float:
    """The share of the values that come once, which estimates the chance of a new one."""
    return list(Counter(values).values()).count(1) / len(values)


def _has_row_names(rows: list[list[str]], names: set[str]) -> bool:
    """R writes a name before each row, and nothing above those names."""
    body = [row for row in rows[1:] if any(row)]
    return (
        len(body) > 1
        and len(rows[0]) > 1
        and all(rows[0])
        and all(len(row) == len(rows[0]) + 1 for row in body)
        and any(row[-1] for row in body)
        and len({row[0] for row in body}) == len(body)
        and not _is_header(body[0], body[1:], names)
        and _is_header(["", *rows[0]], body, names)
    )


def _count_titles(rows: Sequence[list[str]], detect: bool) -> int:
    """The rows above the table: empty ones, and sparse ones above a full row."""
    filled = [sum(map(bool, row)) for row in rows]
    n_empty = next((i for i, count in enumerate(filled) if count), 0)
    if not detect or not any(filled):
        return n_empty
    usual = sorted(count for count in filled if count)[sum(map(bool, filled)) // 2]
    for number, row in enumerate(rows[:MOST_TITLES]):
        lone = filled[number] <= 1 and usual > 1 and not any(row[1:])
        set_apart = 0 in filled[number + 1 : number + 2] and len(row) < usual
        sparse = filled[number] <= (usual + 1) // 2 < usual and not any(row[filled[number] :])
        if filled[number] and not (lone or set_apart or sparse):
            # A short record is no title, so only a header may follow one.
            return (
                number
                if _is_header(row, rows[number + 1 :], set()) or _all_lone(rows[:number])
                else n_empty
            )
    return n_empty


def _find_header(rows: Sequence[list[str]], names: set[str], guess: int) -> int:
    """The first row that holds the names that the user gave, if one near the top does."""
    holding = [i for i, row in enumerate(rows) if names and names <= {*map(str.casefold, row)}]
    return holding[0] if len(holding) == 1 and guess < holding[0] < MOST_TITLES else guess


def _all_lone(rows: Sequence[list[str]]) -> bool:
    return all(len(row) <= 1 and not _NUMBER_LIKE.fullmatch("".join(row)) for row in rows)


def _is_header(first: list[str], body: Sequence[list[str]], names: set[str]) -> bool:
    """Each column votes on whether its first cell is like the cells below."""
    numbered = [cell for cell in first if cell.isdecimal()]
    others = [row for row in body if row != first]
    columns = list(zip(first, itertools.zip_longest(*others, fillvalue=""), strict=False))
    counts_up = len(numbered) > 2 and numbered == [str(i) for i in range(len(numbered))]
    if counts_up and not (columns and all(cell in below for cell, below in columns)):
        return True  # pandas' names for the columns of an array, unless all are values too
    votes, elsewhere = 0, {cell for row in others for cell in row}
    for cell, below in columns:
        values = [value for value in below if value not in MISSING]
        if cell in MISSING or not values:
            continue
        if cell in values:
            votes -= 2 if _NUMBER_LIKE.fullmatch(cell) else 1
        elif cell.casefold() in names:
            return True
        elif sum(bool(_NUMBER_LIKE.fullmatch(value)) for value in values) > len(values) / 2:
            votes += -1 if _NUMBER_LIKE.fullmatch(cell) else 2
        elif len(set(values)) <= len(values) / 2:
            votes += -1 if cell in elsewhere else 1
    # Joined exports repeat their header, but a row that comes so often is a record.
    return votes >= 0 and len(body) - len(others) < max(LEAST_RECORDS, 0.4 * len(body))
