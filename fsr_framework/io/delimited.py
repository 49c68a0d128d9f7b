"""Delimited text: finds the delimiter, the title and the header, and lets pandas parse the rest."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, check_count
from fsr_framework.io.text import MISSING, fault

SAMPLE_LINES = 500
MOST_TITLES = 20
DELIMITERS = "\t;|,"  # a tie goes to the earlier: commas also stand inside numbers and names
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_NUMBER_LIKE = re.compile(r"[-+−(]?[$€£]?\s?\.?\d[\d\s.,:/'TZ+-]*([eE][-+]?\d+)?\s?[%$€£)]?")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each row's fields, without the spaces around them."""
    rows = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            yield [field.strip() for field in row]
    except csv.Error as error:
        raise InputError(
            f"Line {rows.line_num} cannot be split ({error}). Check its quotes."
        ) from error


def declared_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that a first line such as Excel's `sep=;` names."""
    found = re.fullmatch(r'"?sep=(.)"?', lines[0]) if lines else None
    return found[1] if found else None


def detect_delimiter(lines: Sequence[str], given: str | None = None) -> str | None:
    """The delimiter that gives the most lines one number of fields, or None if none occurs."""
    if given is not None:
        delimiter = _NAMED.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n' or not delimiter.isascii():
            raise InputError(f'--delimiter must be one character, "tab" or "space", not {given!r}.')
        return delimiter
    sample = [line[:100_000] for line in lines[:SAMPLE_LINES]]

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in split_rows(sample, delimiter) if len(row) > 1)
        return max(widths.values(), default=0) + widths.total()

    best = max(DELIMITERS, key=agreement)
    return best if agreement(best) else None


def read_delimited(
    path: Path,
    text: str,
    *,
    delimiter: str | None,
    header: bool | None,
    skip_rows: int | None,
    names_expected: Sequence[str],
    parse_numbers: bool,
) -> tuple[pd.DataFrame, list[str], str]:
    """The rows as text, indexed by line number; notes; and the delimiter.

    With `parse_numbers`, columns of plain numbers are parsed at once, which saves time and memory.
    """
    start = 0 if skip_rows is None else check_count("skip_rows", skip_rows, least=0)
    lines = text.split("\n", start + SAMPLE_LINES)[start : start + SAMPLE_LINES]
    if declared := declared_delimiter(lines):
        delimiter, lines, start = delimiter or declared, lines[1:], start + 1
    spaced = _is_spaced(lines)
    delimiter = detect_delimiter(lines, delimiter) or (" " if spaced else ",")
    rows = list(split_rows(map(str.strip, lines) if delimiter == " " else lines, delimiter))
    names = {name.strip().casefold() for name in names_expected if not _NUMBER_LIKE.fullmatch(name)}
    notes = []
    n_titles = _count_titles(rows, skip_rows is None)
    if skip_rows is None and header is not False:
        n_titles = _find_header(rows, names, n_titles)
    if any(map(any, rows[:n_titles])):
        notes.append(f"Skipped {n_titles} lines above the table as a title (see --skip-rows).")
    if not any(map(any, rows[n_titles:])):
        raise InputError(f"{path} holds no table. Check the file and --skip-rows.")
    first, *body = [row for row in rows[n_titles:] if any(row)]
    if header is None:
        header = _is_header(first, body, names)
    if not header:
        notes.append(
            "No header: the first row is a record, and columns go by number (see --header)."
        )
    sample = body if header else [first, *body]
    width = max(map(len, [first, *body]))
    columns = itertools.zip_longest(*sample, fillvalue="")
    numeric = [i for i, cells in enumerate(columns) if parse_numbers and _all_plain(cells)]
    n_above = start + n_titles + header + header * sum(name.count("\n") for name in first)
    frame = _parse(path, text, delimiter, n_above, width, numeric)
    named = len(first) if header else _usual_width([first, *body])
    frame = _without_overflow(path, frame, named)
    if header:
        frame = frame[~_repeats(frame, first)]
    frame.columns = pd.Index(first if header else [""] * named)
    return frame, notes, delimiter


def _is_spaced(lines: Sequence[str]) -> bool:
    widths = {len(line.split()) for line in lines} - {0}
    return len(widths) == 1 and widths != {1}


def _usual_width(rows: Sequence[list[str]]) -> int:
    """The most fields that a row has, leaving aside the odd row with a stray delimiter."""
    widths = Counter(map(len, rows))
    return max(width for width, count in widths.items() if count >= max(widths.values()) / 10)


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
    votes = 0
    for cell, below in columns:
        values = [value for value in below if value not in MISSING]
        if cell in MISSING or not values:
            continue
        if cell in values:
            votes -= 1
        elif cell.casefold() in names:
            return True
        elif sum(bool(_NUMBER_LIKE.fullmatch(value)) for value in values) > len(values) / 2:
            votes += -1 if _NUMBER_LIKE.fullmatch(cell) else 2
        elif len(set(values)) <= len(values) / 2:
            votes += 1
    return votes >= 0


def _all_plain(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if cell not in MISSING]
    may_group_thousands = all(re.fullmatch(r"-?(0|[1-9]\d{0,2}(\.\d{3})?)", c) for c in present)
    has_points = any("." in cell for cell in present)
    return all(map(_PLAIN_NUMBER.fullmatch, present)) and not (may_group_thousands and has_points)


def _parse(
    path: Path, text: str, delimiter: str, n_above: int, width: int, numeric: list[int]
) -> pd.DataFrame:
    body = text.split("\n", n_above)[n_above:]
    types: dict[Any, Any] = dict.fromkeys(set(range(width)) - set(numeric), object)
    missing: Any = {column: MISSING if column in numeric else {""} for column in range(width)}
    # The added first line sets the width, so that pandas never makes an index of a column.
    content = "\n".join([delimiter.join("0" * width), *body])
    try:
        frame = pd.read_csv(
            io.BytesIO(content.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=0,
            names=range(width),
            dtype=types,
            keep_default_na=False,
            na_values=missing,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"line (\d+), saw (\d+)|row (\d+)", str(error))
        if found and found[1]:
            raise _too_wide(path, int(found[1]) + n_above - 1, width) from error
        line = int(found[3]) + n_above if found else n_above + 1
        raise fault(
            path, line, "a quote opens here and never closes. Close or remove it."
        ) from error
    frame.index += n_above + 1
    return frame


def first_line(marked: "pd.Series[bool]") -> int:
    """The line of the first marked row, in a table that is indexed by line."""
    return int(marked.index[int(marked.argmax())])


def _too_wide(path: Path, line: int, width: int) -> InputError:
    return fault(
        path,
        line,
        f"this row has more fields than the table's {width}. Put quotes around a value that holds "
        "the delimiter, or check --delimiter and --skip-rows.",
    )


def _without_overflow(path: Path, frame: pd.DataFrame, width: int) -> pd.DataFrame:
    beyond = frame.iloc[:, width:].map(lambda cell: pd.notna(cell) and bool(str(cell).strip()))
    if beyond.to_numpy().any():
        raise _too_wide(path, first_line(beyond.any(axis=1)), width)
    return frame.iloc[:, :width]


def _repeats(frame: pd.DataFrame, header: list[str]) -> "pd.Series[bool]":
    """The rows that repeat the header, as where two exports were joined."""
    repeats = pd.Series(True, index=frame.index)
    for column, name in enumerate(header):
        if name and repeats.any():
            repeats &= frame[column].isin([name, f"{name} "])
    return repeats
